//! The relaxation as the search uses it: solve at a node, infer, and say what the solution is.

use super::cuts::Separators;
use super::inference::Inferrer;
use super::linearization::Linearization;
use super::pool::{Goal, Pool, lower_as_number};
use super::program::{Node, Program};
use super::reading::Reading;
use super::root::RootWork;
use super::sharing::SharedCut;
use crate::engine::{Atom, Base, Cell, Conflict, Domains, Engine, Lit, Outcome, View};
use crate::lp::{Limits, Simplex, Snapshot, Status};
use crate::propagators::FloatSystem;

/// The pivots for a node of a search that has other ways to go on. More give its bound, and fewer nodes a second.
const NODE_ITERATIONS: u64 = 200;
/// Arithmetic operations that take about as long as one of the engine's ticks.
const WORK_PER_TICK: u64 = 10;
/// The rounds of cuts for non-linear constraints at a node. More give a better bound, and fewer nodes a second.
const CURVE_ROUNDS: u32 = 2;
const INTEGRALITY: f64 = 1e-6;
/// A certificate is refined if its errors cost more than this share of the objective.
const MAX_LOSS: f64 = 1e-7;

#[derive(Clone, Copy, Debug, Default)]
pub struct LpCounters {
    pub iterations: u64,
    pub cuts: u64,
    /// Bounds that it tightened, and conflicts.
    pub prunings: u64,
}

/// An integer that the solution leaves between two values.
#[derive(Clone, Copy, Debug)]
pub struct Fractional {
    /// Its column, a small number that stays the same for the whole search.
    pub column: usize,
    /// The atom that rounds it up.
    pub up: Atom,
    pub fraction: f64,
}

pub struct Relaxation {
    pub(super) pool: Pool,
    pub(super) program: Program,
    pub(super) separators: Separators,
    pub(super) inferrer: Inferrer,
    pub(super) root: RootWork,
    pub(super) is_mostly_linear: bool,
    /// Of the programs before this one, and of all cuts.
    pub(super) earlier: LpCounters,
    /// What other threads have yet to hear of, if there are any.
    pub(super) new_cuts: Option<Vec<SharedCut>>,
    /// How the latest solve ended.
    pub(super) status: Status,
    /// What the cost's base is at least, at the node of the latest solve.
    floor: f64,
    /// The solves at nodes so far, and which of them is the latest on the path to this node.
    solves: i64,
    solve_number: Cell,
    /// The work at which the pool is next searched for violated rows.
    exchange_due: u64,
}

impl Relaxation {
    /// Builds it at the root. `cost` is the view to minimise.
    pub fn new(
        linearization: &Linearization,
        floats: &FloatSystem,
        cost: Option<View>,
        is_mostly_linear: bool,
        engine: &mut Engine,
    ) -> Result<Self, Conflict> {
        let mut pool = Pool::new(linearization, floats, &mut engine.domains);
        pool.goal = cost.map(View::base).map(|base| Goal {
            column: pool.column(base, &engine.domains),
            sign: Pool::sign(base),
            row: None,
        });
        let work = 100 * pool.term_count() + pool.presolve(is_mostly_linear, &mut engine.domains)?;
        let mut program = Program::new(&pool, is_mostly_linear);
        program.add_work(work);
        Ok(Self {
            separators: Separators::new(linearization, floats, &engine.domains),
            inferrer: Inferrer::new(engine)?,
            root: RootWork::new(&pool),
            pool,
            program,
            is_mostly_linear,
            earlier: LpCounters::default(),
            new_cuts: None,
            status: Status::Interrupted,
            floor: f64::NEG_INFINITY,
            solves: 0,
            solve_number: engine.domains.new_cells([-1]),
            exchange_due: 0,
        })
    }

    pub fn ticks(&self) -> u64 {
        self.program.work() / WORK_PER_TICK
    }

    /// Ticks in the units of [`Simplex::work`].
    pub fn work_of(ticks: u64) -> u64 {
        ticks.saturating_mul(WORK_PER_TICK)
    }

    pub fn counters(&self) -> LpCounters {
        let iterations = self.earlier.iterations + self.program.driver.simplex.iterations();
        LpCounters { iterations, prunings: self.inferrer.prunings, ..self.earlier }
    }

    /// Adds a clause that holds from now on.
    pub fn add_clause(&mut self, lits: &[Lit], domains: &Domains) {
        self.pool.add_clause(lits, domains).into_iter().for_each(|index| self.program.await_row(index));
    }

    /// Solves at a node that is at its fixpoint, within a few pivots, and infers what follows.
    pub fn propagate(&mut self, engine: &mut Engine) -> Outcome {
        self.solve_node(engine, Limits { iterations: NODE_ITERATIONS, ..Limits::NONE })
    }

    /// The same, within this many ticks.
    pub fn propagate_within(&mut self, engine: &mut Engine, ticks: u64) -> Outcome {
        self.solve_node(engine, Limits { work: Self::work_of(ticks), ..Limits::NONE })
    }

    fn solve_node(&mut self, engine: &mut Engine, limits: Limits) -> Outcome {
        let is_below_latest = self.is_solved() && engine.domains.cell(self.solve_number) == self.solves;
        let is_cut_off = self.program.objective() > self.cutoff(&engine.domains);
        if is_below_latest && !is_cut_off && self.program.is_within(&self.pool, &engine.domains) {
            return Ok(());
        }
        self.solves += 1;
        engine.domains.set_cell(self.solve_number, self.solves);
        self.solve(&engine.domains, limits);
        while self.is_solved() && (self.program.work() >= self.exchange_due || self.needs_all_rows()) {
            let before = self.program.work();
            let has_entered = self.program.exchange_rows(&mut self.pool, Vec::new(), &engine.domains);
            self.exchange_due = self.program.work() + 8 * (self.program.work() - before) + 2000;
            self.solve(&engine.domains, limits);
            self.exchange_due = self.exchange_due.max(self.program.work() + 2 * (self.program.work() - before));
            if !has_entered {
                break;
            }
        }
        self.follow_curves(&engine.domains, limits);
        self.infer(engine, limits)
    }

    /// A curve has no rows but its cuts, and each node needs them around its own solution.
    fn follow_curves(&mut self, domains: &Domains, limits: Limits) {
        for _ in 0..CURVE_ROUNDS {
            if !self.is_solved() {
                return;
            }
            let cuts = self.separators.separate_curves(&mut self.pool, &mut self.program, domains);
            if cuts.is_empty() {
                return;
            }
            self.earlier.cuts += cuts.len() as u64;
            self.program.exchange_rows(&mut self.pool, cuts, domains);
            self.solve(domains, limits);
        }
    }

    /// An integral solution is about to be taken for one of the model.
    fn needs_all_rows(&self) -> bool {
        self.is_mostly_linear && self.fractional().next().is_none()
    }

    /// The goal times its sign must be at most this.
    fn cutoff(&self, domains: &Domains) -> f64 {
        let Some(Goal { column, sign, .. }) = self.pool.goal else { return f64::INFINITY };
        let it = &self.pool.columns[column];
        let base = if sign > 0.0 { it.base.mirror() } else { it.base };
        let lower = if it.is_continuous { domains.root_lower(base) } else { domains.lower(base) };
        let most = -lower_as_number(lower, it.is_continuous) + if sign > 0.0 { base.mirror_sum() as f64 } else { 0.0 };
        most + 1e-9 * most.abs() + if it.is_continuous { 1e-9 } else { 1e-4 }
    }

    pub(super) fn solve(&mut self, domains: &Domains, limits: Limits) {
        self.program.take_bounds(&self.pool, domains);
        self.status = self.program.solve(&self.pool, Limits { cutoff: self.cutoff(domains), ..limits });
    }

    /// Infers from the latest solve. If its multipliers do not bear out what it found, it solves with more care.
    pub(super) fn infer(&mut self, engine: &mut Engine, limits: Limits) -> Outcome {
        let (before, has_bound) = (engine.domains.now(), self.infer_once(engine, limits)?);
        let is_borne_out = match self.status {
            Status::Infeasible | Status::CutOff => false,
            Status::Optimal => has_bound || !self.is_mostly_linear,
            _ => true,
        };
        if is_borne_out || engine.domains.now() != before && self.status == Status::Optimal {
            return Ok(());
        }
        self.status = self.program.solve_precisely(&self.pool, limits);
        self.infer_once(engine, limits).map(drop)
    }

    /// Returns whether the certificate bounds the goal, or there is no goal.
    fn infer_once(&mut self, engine: &mut Engine, limits: Limits) -> Result<bool, Conflict> {
        self.floor = f64::NEG_INFINITY;
        if self.status != Status::Infeasible && (self.pool.goal.is_none() || self.status == Status::Unbounded) {
            return Ok(true);
        }
        let (node, status) = (Node { pool: &self.pool, domains: &engine.domains }, self.status);
        let (allowed_loss, mut reading) = (MAX_LOSS * self.program.objective().abs().max(1.0), None);
        let certificate = self.program.driver.certify(&node, (status, false), limits, |certificate| {
            let reading = reading.insert(Reading::new(certificate, node.pool, node.domains));
            match status {
                Status::Infeasible => reading.is_refutation() || reading.is_bounded() && reading.floor().is_some(),
                Status::Optimal | Status::CutOff => reading.is_bounded() && certificate.loss <= allowed_loss,
                _ => true,
            }
        });
        self.program.add_work(25 * certificate.terms.len());
        let Some(reading) = reading.filter(Reading::is_bounded) else { return Ok(false) };
        self.floor = reading.floor().unwrap_or(f64::NEG_INFINITY);
        if engine.domains.level() == 0 && self.is_solved() {
            self.root.note_solution(certificate, &self.pool, &self.program);
        }
        self.inferrer.infer(reading.into_inferences(&engine.domains), engine)?;
        Ok(self.floor.is_finite() || self.pool.goal_row().is_none())
    }

    /// Whether the latest solve reached the optimum.
    pub fn is_solved(&self) -> bool {
        self.status == Status::Optimal
    }

    /// Whether the latest solve ran out of its work, so that another would go on.
    pub fn was_interrupted(&self) -> bool {
        self.status == Status::Interrupted
    }

    /// The least value of the cost's base by the latest solve. It is for choices, not for proofs.
    pub fn objective(&self) -> f64 {
        let shift =
            self.pool.goal.as_ref().filter(|goal| goal.sign < 0.0).map(|goal| self.pool.base(goal.column).mirror_sum());
        self.program.objective() + shift.unwrap_or(0) as f64
    }

    /// A value that the cost's base cannot be below at the node of the latest solve, whatever the rounding errors.
    pub fn floor(&self) -> f64 {
        self.floor
    }

    pub fn base_of(&self, column: usize) -> Base {
        self.pool.base(column)
    }

    pub fn column_of(&self, base: Base) -> Option<usize> {
        self.pool.find(base)
    }

    /// The column's base, if it is an integer to branch on.
    fn integer_base(&self, column: usize) -> Option<Base> {
        let it = &self.pool.columns[column];
        let is_left_to_engine = it.is_dependent && self.is_mostly_linear || self.pool.is_goal(column);
        (!it.is_continuous && !is_left_to_engine).then_some(it.base)
    }

    /// The integers that the simplex holds.
    pub fn integer_bases(&self) -> impl Iterator<Item = Base> {
        self.program.driver.columns().iter().filter_map(|&column| self.integer_base(column))
    }

    /// The same, each with its column and its value in the latest solution; none unless that is optimal.
    pub fn integers(&self) -> impl Iterator<Item = (usize, Base, f64)> {
        let columns = self.program.driver.columns().iter().copied().filter(|_| self.is_solved());
        columns
            .filter_map(|column| Some((column, self.integer_base(column)?, *self.program.rounded_values.get(column)?)))
    }

    /// A step towards the latest solution, on the first integer that is not fixed.
    pub fn follow(&self, domains: &Domains) -> Option<Atom> {
        self.integers().find_map(|(_, base, value)| {
            let is_open = |atom: &Atom| !domains.holds(*atom) && !domains.refutes(*atom);
            [base.at_least(value.round() as i64), base.at_most(value.round() as i64)].into_iter().find(is_open)
        })
    }

    /// A base's value in the latest solution, if that is optimal and the base is part of it.
    pub fn value(&self, base: Base) -> Option<f64> {
        let column = self.pool.find(base).filter(|&it| self.is_solved() && self.program.covers(&self.pool, it))?;
        Some(Pool::orient(base, self.program.values[column]))
    }

    pub fn fractional(&self) -> impl Iterator<Item = Fractional> {
        self.integers().filter(|it| (it.2 - it.2.round()).abs() > INTEGRALITY).map(|(column, base, value)| Fractional {
            column,
            up: base.at_least(value.ceil() as i64),
            fraction: value - value.floor(),
        })
    }

    /// The simplex as it stands, to come back to until its rows change.
    pub fn snapshot(&mut self) -> Snapshot {
        self.program.driver.simplex.snapshot()
    }

    /// Strong branching: what rounding a value up or down adds to the objective within some pivots; infinite if that
    /// seems to leave no solution. The simplex must stand at `start`, and does so afterwards.
    pub fn gain(&mut self, start: &Snapshot, it: Fractional, is_up: bool, iterations: u64, domains: &Domains) -> f64 {
        let (before, limits) =
            (self.program.objective(), Limits { iterations, cutoff: self.cutoff(domains), ..Limits::NONE });
        let bounds = if is_up { (it.up.value as f64, f64::MAX) } else { (f64::MIN, (it.up.value - 1) as f64) };
        let after = self.program.try_bounds(start, it.column, bounds, limits);
        (after - before).max(0.0)
    }

    /// A copy of the simplex to work on, and the base of each of its columns that is an integer.
    pub fn copy_simplex(&mut self) -> (Simplex, Vec<Option<Base>>) {
        self.program.add_work(20 * (self.program.driver.columns().len() + self.program.driver.rows.len()));
        let driver = &self.program.driver;
        (driver.simplex.clone(), driver.columns().iter().map(|&column| self.integer_base(column)).collect())
    }

    /// Counts work that was done on a copy.
    pub fn add_work(&mut self, work: u64) {
        self.program.add_work(work as usize);
    }
}
