//! The work on the relaxation at the root: rounds of cuts, fixing by reduced costs as the best solution improves, and
//! presolving again once many integers are fixed.

use super::pool::{Column, Pool};
use super::program::Program;
use super::propagator::Relaxation;
use super::reading::Reading;
use crate::engine::{Base, Conflict, Engine, Outcome};
use crate::lp::{Certificate, Limits, Status};

/// Rounds of cuts end after this many in a row that added less than `MIN_PROGRESS` of what all have added to the
/// bound. More rounds give a smaller tree, with slower nodes.
const MAX_STALLS: u32 = 3;
const MIN_PROGRESS: f64 = 0.01;
/// Nor does a round count that adds less than this share of the bound.
const MIN_GAIN: f64 = 2e-5;
const MAX_CUT_ROUNDS: u32 = 60;
/// No round begins once they have taken this many ticks, and as many as the first solution did.
const MAX_CUT_TICKS: u64 = 20_000_000;
/// The rounds of a model that is not mostly linear, where the relaxation has little of the work.
const MAX_SPARE_CUT_ROUNDS: u32 = 20;

/// With which rows the root has been solved, cuts aside.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum RootStage {
    Unsolved,
    /// Others are violated, and have yet to enter.
    SomeRows,
    AllRows,
}

#[derive(Default)]
pub struct RootWork {
    /// The latest optimal solution, by column, and its certificate.
    values: Vec<Option<f64>>,
    certificate: Option<Certificate>,
    cut_rounds: u32,
    stalls: u32,
    /// The objective before the first round of cuts, and before the latest.
    objectives: Option<(f64, f64)>,
    /// The ticks when the first solution was there.
    first_ticks: u64,
    /// The integers that were not fixed when the pool was last presolved.
    open_integers: usize,
}

fn open_integers(pool: &Pool) -> usize {
    pool.columns.iter().filter(|it| !it.is_continuous && !it.is_fixed() && it.definition.is_none()).count()
}

impl RootWork {
    pub fn new(pool: &Pool) -> Self {
        Self { open_integers: open_integers(pool), ..Self::default() }
    }

    pub fn note_solution(&mut self, certificate: Certificate, pool: &Pool, program: &Program) {
        let values = program.rounded_values.iter().enumerate();
        self.values = values.map(|(column, &value)| program.covers(pool, column).then_some(value)).collect();
        self.certificate = Some(certificate);
    }

    /// Whether another round of cuts may pay, now that the objective is this.
    fn counts_round(&mut self, objective: f64, max_rounds: u32) -> bool {
        if let Some((first, latest)) = self.objectives {
            let has_gained =
                objective - latest > (MIN_PROGRESS * (objective - first)).max(MIN_GAIN * objective.abs().max(1.0));
            self.stalls = if has_gained { 0 } else { self.stalls + 1 };
        }
        self.objectives = Some((self.objectives.map_or(objective, |it| it.0), objective));
        self.cut_rounds += 1;
        self.stalls < MAX_STALLS && self.cut_rounds <= max_rounds
    }
}

impl Relaxation {
    /// One step of the work at the root, of about this many ticks at most: solving, and then taking in violated rows
    /// or else cuts. Returns whether more may help.
    pub fn strengthen(
        &mut self,
        engine: &mut Engine,
        ticks: u64,
        should_stop: &dyn Fn() -> bool,
    ) -> Result<bool, Conflict> {
        self.take_root_bounds(engine);
        let limits = Limits { work: Self::work_of(ticks), should_stop, ..Limits::NONE };
        self.solve(&engine.domains, limits);
        self.infer(engine, limits)?;
        if !matches!(self.status, Status::Optimal | Status::Unbounded) {
            return Ok(self.was_interrupted());
        }
        if self.program.has_violated_constraint(&self.pool, &engine.domains) {
            return Ok(self.program.exchange_rows(&mut self.pool, Vec::new(), &engine.domains));
        }
        let max_rounds = if self.is_mostly_linear { MAX_CUT_ROUNDS } else { MAX_SPARE_CUT_ROUNDS };
        if self.root.cut_rounds == 0 {
            self.root.first_ticks = self.ticks();
        }
        let has_time = self.ticks() - self.root.first_ticks < MAX_CUT_TICKS.max(self.root.first_ticks);
        if self.is_solved() && self.root.counts_round(self.program.objective(), max_rounds) && has_time {
            if self.root.cut_rounds == 1 {
                engine.propagate()?;
                let work = self.separators.study(&self.pool, self.is_mostly_linear.then_some(engine))?;
                self.program.add_work(work);
            }
            if self.separate(engine) {
                let simplex = &mut self.program.driver.simplex;
                if simplex.has_used_interior() {
                    simplex.allow_fresh_start();
                }
                return Ok(true);
            }
        }
        self.program.retire_rows(1);
        self.solve(&engine.domains, limits);
        Ok(false)
    }

    /// Adds cuts against the latest solution, which is optimal. They hold everywhere, also if they were found at a
    /// node. Returns whether any row entered.
    pub fn separate(&mut self, engine: &Engine) -> bool {
        let cuts = self.separators.separate(&mut self.pool, &mut self.program, &engine.domains);
        self.earlier.cuts += cuts.len() as u64;
        self.note_new_cuts(&cuts);
        let has_entered = self.program.exchange_rows(&mut self.pool, cuts, &engine.domains);
        if has_entered {
            self.status = Status::Interrupted;
        }
        has_entered
    }

    fn take_root_bounds(&mut self, engine: &Engine) {
        // A missing bound makes each certificate dearer, and the best solution often implies one.
        let is_wanted = |it: &&mut Column| it.follows_domain || it.magnitude().is_infinite() && it.definition.is_none();
        self.pool.columns.iter_mut().filter(is_wanted).for_each(|column| column.take_root_bounds(&engine.domains));
        self.program.add_work(8 * self.pool.columns.len());
    }

    /// At the root: fixes what the root's reduced costs rule out, now that the cost has a tighter bound.
    pub fn fix_by_reduced_costs(&mut self, engine: &mut Engine) -> Outcome {
        if let Some(certificate) = &self.root.certificate {
            let reading = Reading::new(certificate, &self.pool, &engine.domains);
            self.inferrer.infer(reading.into_inferences(&engine.domains), engine)?;
        }
        engine.propagate().map(|()| self.take_root_bounds(engine))
    }

    /// The share of the integers that has been fixed at the root since the last presolve.
    pub fn fixed_share(&self) -> f64 {
        1.0 - (open_integers(&self.pool) + 1) as f64 / (self.root.open_integers + 1) as f64
    }

    /// Presolves again, with the cuts in use as rows. The work at the root then starts over.
    pub fn restart(&mut self, engine: &mut Engine) -> Outcome {
        self.program.drop_waiting_cuts(&mut self.pool);
        let work = self.program.work() as usize + self.pool.presolve(self.is_mostly_linear, &mut engine.domains)?;
        self.earlier.iterations += self.program.driver.simplex.iterations();
        self.program = Program::new(&self.pool, self.is_mostly_linear);
        self.program.add_work(work);
        self.status = Status::Interrupted;
        self.root = RootWork { values: std::mem::take(&mut self.root.values), ..RootWork::new(&self.pool) };
        Ok(())
    }

    pub fn root_stage(&self) -> RootStage {
        match self.root.cut_rounds {
            0 if self.root.values.is_empty() => RootStage::Unsolved,
            0 => RootStage::SomeRows,
            _ => RootStage::AllRows,
        }
    }

    /// What it took to get there.
    pub fn first_solve_ticks(&self) -> u64 {
        self.root.first_ticks
    }

    /// By canonical base: what moving it by one from its value at the root adds to the cost, at least.
    pub fn reduced_costs(&self) -> impl Iterator<Item = (Base, f64)> {
        self.root
            .certificate
            .iter()
            .flat_map(|it| &it.terms)
            .map(|term| (self.pool.base(term.column), term.coefficient.abs()))
    }

    /// A base's value in the latest optimal solution at the root.
    pub fn root_value(&self, base: Base) -> Option<f64> {
        let value = self.root.values.get(self.pool.find(base)?)?;
        value.map(|value| Pool::orient(base, value))
    }
}
