//! The relaxation as the search uses it: solve at a node, infer, and say what the solution is.

use super::certificate::{Accumulator, Certificates, Registry, combine};
use super::cuts::Separator;
use super::linearization::Linearization;
use super::pool::Pool;
use super::program::{Goal, Program};
use super::simplex::Status;
use crate::engine::{Atom, Base, Cell, Conflict, Domains, Engine, Lit, Outcome, PropagatorId, View};
use crate::propagators::{FloatSystem, Real};

const NODE_ITERATIONS: u64 = 200;
const ROOT_ITERATIONS: u64 = 2000;
/// Arithmetic operations that take about as long as one of the engine's ticks.
const WORK_PER_TICK: u64 = 10;
/// Rounds of cuts end after this many that barely moved the bound.
const MAX_STALLS: u32 = 3;
const MAX_CUT_ROUNDS: u32 = 30;
const INTEGRALITY: f64 = 1e-5;

#[derive(Clone, Copy, Debug, Default)]
pub struct LpCounters {
    pub iterations: u64,
    pub cuts: u64,
    /// Bounds that it tightened, and conflicts.
    pub prunings: u64,
}

pub struct Relaxation {
    pool: Pool,
    program: Program,
    separator: Separator,
    goal: Option<Goal>,
    certificates: Certificates,
    /// How many of the certificates are still in use.
    certificate_count: Cell,
    registry: PropagatorId,
    accumulator: Accumulator,
    /// Whether the latest solve reached the optimum.
    is_solved: bool,
    /// The solves at nodes so far, and which of them is the latest on the path to this node.
    solves: i64,
    solve_number: Cell,
    /// The work at which the pool is next searched for violated rows.
    exchange_due: u64,
    /// By column.
    root_values: Vec<Option<f64>>,
    cut_rounds: u32,
    stalls: u32,
    bound_at_last_cuts: f64,
    counters: LpCounters,
}

impl Relaxation {
    /// Builds it at the root. `cost` is the view to minimise.
    pub fn new(
        linearization: &Linearization,
        floats: &FloatSystem,
        slack: f64,
        cost: Option<View>,
        engine: &mut Engine,
    ) -> Result<Self, Conflict> {
        let mut pool = Pool::new(linearization, floats, slack, &mut engine.domains);
        let goal = cost.map(View::base).map(|base| Goal {
            column: pool.column(base, &engine.domains),
            sign: if base == base.canonical() { 1.0 } else { -1.0 },
        });
        let certificates = Certificates::default();
        engine.add_propagator(Registry(certificates.clone()))?;
        let mut program = Program::new(&pool, goal, &engine.domains);
        program.add_work(100 * pool.term_count);
        Ok(Self {
            separator: Separator::new(&pool, linearization),
            pool,
            program,
            goal,
            certificates,
            certificate_count: engine.domains.new_cells([0]),
            registry: engine.last_propagator(),
            accumulator: Accumulator::default(),
            is_solved: false,
            solves: 0,
            solve_number: engine.domains.new_cells([-1]),
            exchange_due: 0,
            root_values: Vec::new(),
            cut_rounds: 0,
            stalls: 0,
            bound_at_last_cuts: f64::NEG_INFINITY,
            counters: LpCounters::default(),
        })
    }

    pub fn ticks(&self) -> u64 {
        self.program.work() / WORK_PER_TICK
    }

    pub fn counters(&self) -> LpCounters {
        LpCounters { iterations: self.program.iterations(), ..self.counters }
    }

    /// Adds a clause that holds from now on.
    pub fn add_clause(&mut self, lits: &[Lit], domains: &Domains) {
        self.pool.add_clause(lits, domains);
    }

    /// Solves at a node that is at its fixpoint, and infers what follows.
    pub fn propagate(&mut self, engine: &mut Engine) -> Outcome {
        let is_below_latest = self.is_solved && engine.domains.cell(self.solve_number) == self.solves;
        if is_below_latest && self.program.is_within(&self.pool, &engine.domains) {
            return Ok(());
        }
        self.solves += 1;
        engine.domains.set_cell(self.solve_number, self.solves);
        let mut status = self.program.solve(&self.pool, &engine.domains, NODE_ITERATIONS);
        if status == Status::Optimal && self.program.work() >= self.exchange_due {
            let before = self.program.work();
            if self.program.exchange_rows(&self.pool, &engine.domains) {
                status = self.program.solve(&self.pool, &engine.domains, NODE_ITERATIONS);
            }
            self.exchange_due = 3 * self.program.work() - 2 * before;
        }
        self.infer(status, engine)
    }

    /// One round of work at the root, on violated rows or else on cuts. Returns whether more may help.
    pub fn strengthen(&mut self, engine: &mut Engine) -> Result<bool, Conflict> {
        let status = self.program.solve(&self.pool, &engine.domains, ROOT_ITERATIONS);
        self.infer(status, engine)?;
        if status != Status::Optimal {
            return Ok(status == Status::Interrupted && self.note_cut_round());
        }
        if self.program.exchange_rows(&self.pool, &engine.domains) {
            return Ok(true);
        }
        let bound = self.goal.map_or(0.0, |goal| goal.sign * self.program.values[goal.column]);
        let gain = bound - std::mem::replace(&mut self.bound_at_last_cuts, bound);
        self.stalls = if gain > 1e-4 * bound.abs().max(1.0) { 0 } else { self.stalls + 1 };
        if self.stalls >= MAX_STALLS || !self.note_cut_round() {
            return Ok(false);
        }
        self.counters.cuts += self.separator.separate(&mut self.pool, &mut self.program, &engine.domains) as u64;
        Ok(self.program.exchange_rows(&self.pool, &engine.domains))
    }

    fn note_cut_round(&mut self) -> bool {
        self.cut_rounds += 1;
        self.cut_rounds <= MAX_CUT_ROUNDS
    }

    fn infer(&mut self, status: Status, engine: &mut Engine) -> Outcome {
        self.is_solved = status == Status::Optimal;
        if self.is_solved && engine.domains.level() == 0 {
            self.root_values = self
                .program
                .values
                .iter()
                .enumerate()
                .map(|(column, &it)| self.program.has_column(column).then_some(it))
                .collect();
        }
        let Some(multipliers) = self.program.certificate(status) else { return Ok(()) };
        self.program.add_work(20 * multipliers.iter().map(|&(_, row)| self.pool.rows[row].terms.len()).sum::<usize>());
        let Some(mut certificate) = combine(&multipliers, &self.pool, &engine.domains, &mut self.accumulator) else {
            return Ok(());
        };
        let (index, before) = (engine.domains.cell(self.certificate_count) as usize, engine.domains.now());
        let outcome = engine.run_delegate(self.registry, index, &mut *certificate);
        let inferences = (engine.domains.now().index() - before.index()) as u64 + u64::from(outcome.is_err());
        if inferences > 0 && engine.domains.level() > 0 {
            let mut certificates = self.certificates.borrow_mut();
            certificates.truncate(index);
            certificates.push(certificate);
            engine.domains.set_cell(self.certificate_count, index as i64 + 1);
        }
        self.counters.prunings += inferences;
        outcome
    }

    /// The least value of the cost's base, by the latest solve.
    pub fn bound(&self) -> Option<f64> {
        self.goal.map(|goal| if goal.sign > 0.0 { 0.0 } else { self.pool.base(goal.column).mirror_sum() as f64 } + goal.sign * self.program.values[goal.column])
    }

    /// A step towards the latest solution, on the first integer that is not fixed.
    pub fn follow(&self, domains: &Domains) -> Option<Atom> {
        let mut columns = self.program.columns.iter().skip(self.goal.iter().len()).filter(|_| self.is_solved);
        columns.find_map(|&column| {
            let (base, value) = (self.pool.base(column), self.program.values[column].round() as i64);
            let is_open =
                |atom: &Atom| !domains.is_continuous(base) && !domains.holds(*atom) && !domains.refutes(*atom);
            [base.at_least(value), base.at_most(value)].into_iter().find(is_open)
        })
    }

    /// A base's value in the latest solution, if that is optimal and the base is part of it.
    pub fn value(&self, base: Base) -> Option<f64> {
        let column = self.pool.find(base).filter(|&column| self.is_solved && self.program.has_column(column))?;
        Some(Pool::orient(base, self.program.values[column]))
    }

    /// The same in the latest optimal solution at the root.
    pub fn root_value(&self, base: Base) -> Option<f64> {
        Some(Pool::orient(base, (*self.root_values.get(self.pool.find(base)?)?)?))
    }

    /// For each integer that the solution leaves between two values: the atom that rounds it up, and the fraction.
    pub fn fractional(&self) -> impl Iterator<Item = (Atom, f64)> {
        let columns = self
            .program
            .columns
            .iter()
            .filter(|&&column| self.is_solved && self.goal.is_none_or(|goal| goal.column != column));
        columns.filter_map(|&column| {
            let value = self.program.values[column];
            let is_fractional =
                matches!(self.pool.columns[column], Real::Discrete(_)) && (value - value.round()).abs() > INTEGRALITY;
            is_fractional.then(|| (self.pool.base(column).at_least(value.ceil() as i64), value - value.floor()))
        })
    }
}
