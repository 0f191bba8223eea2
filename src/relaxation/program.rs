//! The rows and columns of the pool that are in the simplex. Rows enter when violated and leave when idle.

use super::free_rounding::FreeRounding;
use super::pool::{Goal, Pool};
use crate::engine::Domains;
use crate::lp::{self, Driver, Extent, Limits, Problem, Row, Snapshot, Status, Terms};

/// In a mostly linear model with more rows than this, inequalities of two terms wait until they are violated.
const MAX_EAGER_ROWS: usize = 5000;
/// The rows that have entered for being violated, at most, unless the others are more. More give better bounds, and slower pivots.
const MAX_LAZY_ROWS: usize = 8000;
/// A row leaves the simplex once it has been slack at this many exchanges in a row. Sooner keeps the simplex small,
/// but lets rows come and go. A cut leaves the pool once it has not been violated at `MAX_WAITING` more.
const MAX_IDLE: u32 = 4;
const MAX_WAITING: u32 = 40;
/// How far the solution must be from a row for that to enter. A cut can do without a small gain.
const MIN_EFFICACY: f64 = 1e-6;
const MIN_CUT_EFFICACY: f64 = 1e-3;

/// The pool at a node, as a certificate reads it.
pub struct Node<'a> {
    pub pool: &'a Pool,
    pub domains: &'a Domains,
}

impl Problem for Node<'_> {
    fn row(&self, index: usize) -> Option<&Row> {
        Some(&self.pool.rows[index])
    }

    fn extent(&self, column: usize) -> Extent {
        let it = &self.pool.columns[column];
        Extent { root: (it.lower, it.upper), here: it.bounds(self.domains) }
    }

    fn goal(&self) -> Option<(f64, usize)> {
        self.pool.goal.as_ref().map(|goal| (goal.sign, goal.column))
    }

    fn goal_row(&self) -> Option<(f64, usize)> {
        self.pool.goal_multiplier()
    }
}

/// A row of the pool outside the simplex.
#[derive(Clone, Copy)]
struct Waiting {
    index: usize,
    /// For a cut: the exchanges at which it was not violated.
    age: u32,
}

pub struct Program {
    /// It knows a row by its index in the pool.
    pub driver: Driver<usize>,
    waiting: Vec<Waiting>,
    /// The latest solution, by column of the pool. One outside the simplex is at a bound, or follows its definition.
    pub values: Vec<f64>,
    /// The same, with integers rounded where that costs nothing.
    pub rounded_values: Vec<f64>,
    free_rounding: FreeRounding,
    /// What the simplex's objective lacks of the goal times its sign.
    offset: f64,
}

/// Near zero, where the lower bound is missing.
fn resting_value((lower, upper): (f64, f64)) -> f64 {
    if lower.is_finite() { lower } else { upper.min(0.0) }
}

impl Program {
    /// Starts with the model's rows if it `is_eager`, and otherwise with none.
    pub fn new(pool: &Pool, is_eager: bool) -> Self {
        let mut this = Self {
            driver: Driver::default(),
            waiting: Vec::new(),
            values: Vec::new(),
            rounded_values: Vec::new(),
            free_rounding: if is_eager { FreeRounding::new(pool) } else { FreeRounding::default() },
            offset: pool.cost_offset(),
        };
        this.catch_up(pool);
        match &pool.goal {
            Some(Goal { row: Some(_), .. }) => this.add_columns(pool, pool.costs()),
            Some(goal) => {
                this.add_columns(pool, [(goal.sign, goal.column)]);
                // A bound that held the goal would hide the rows that do, and a node's bound is the cutoff.
                let (lower, upper) = (pool.columns[goal.column].lower - 1.0, pool.columns[goal.column].upper + 1.0);
                let bounds = if goal.sign > 0.0 { (lower, f64::INFINITY) } else { (f64::NEG_INFINITY, upper) };
                this.driver.simplex.set_bounds(0, bounds.0, bounds.1);
            }
            None => {}
        }
        let is_small = pool.constraints().count() <= MAX_EAGER_ROWS;
        let is_needed = |row: &Row| !row.is_cut && (is_small || row.terms.len() > 2 || row.is_equation());
        let rows = pool.constraints().map(|(index, row)| (index, !(is_eager && is_needed(row))));
        let (waiting, entering): (Vec<_>, _) =
            rows.partition(|&(index, may_leave)| may_leave && !pool.rows[index].is_cut);
        waiting.into_iter().for_each(|(index, _)| this.await_row(index));
        this.add_rows(pool, entering);
        this
    }

    pub fn work(&self) -> u64 {
        self.driver.work()
    }

    pub fn add_work(&mut self, work: usize) {
        self.driver.charge(work);
    }

    /// Whether the solution has a value for the column that the rows stand behind.
    pub fn covers(&self, pool: &Pool, column: usize) -> bool {
        self.driver.place(column).is_some() || column < self.values.len() && pool.columns[column].definition.is_some()
    }

    /// Makes room for the columns that the pool has gained.
    fn catch_up(&mut self, pool: &Pool) {
        self.values.extend(pool.columns[self.values.len()..].iter().map(|it| resting_value((it.lower, it.upper))));
    }

    /// Adds those that are new, with these costs.
    fn add_columns(&mut self, pool: &Pool, costs: impl IntoIterator<Item = (f64, usize)>) {
        self.driver.add_columns(costs.into_iter().map(|(cost, column)| {
            (column, lp::Column { cost, lower: pool.columns[column].lower, upper: pool.columns[column].upper })
        }));
    }

    /// Each comes with whether it may leave again.
    fn add_rows(&mut self, pool: &Pool, entering: Vec<(usize, bool)>) {
        self.catch_up(pool);
        self.add_columns(pool, entering.iter().flat_map(|row| &pool.rows[row.0].terms).map(|term| (0.0, term.1)));
        entering.into_iter().for_each(|(index, may_leave)| self.driver.add_row(index, &pool.rows[index], may_leave));
    }

    /// Takes note of a row of the pool, which enters once it is violated.
    pub fn await_row(&mut self, index: usize) {
        self.waiting.push(Waiting { index, age: 0 });
    }

    /// Its bounds, if they change from node to node.
    #[inline]
    fn moving_bounds(column: usize, pool: &Pool, domains: &Domains) -> Option<(f64, f64)> {
        let it = &pool.columns[column];
        (it.follows_domain && !pool.is_goal(column)).then(|| it.bounds(domains))
    }

    /// Whether the latest solution is within the current domains.
    pub fn is_within(&mut self, pool: &Pool, domains: &Domains) -> bool {
        self.add_work(6 * self.driver.columns().len());
        self.driver.columns().iter().all(|&column| {
            let is_within = |(lower, upper): (f64, f64)| (lower - 1e-7..=upper + 1e-7).contains(&self.values[column]);
            Self::moving_bounds(column, pool, domains).is_none_or(is_within)
        })
    }

    pub fn take_bounds(&mut self, pool: &Pool, domains: &Domains) {
        self.driver.take_bounds(|column| Self::moving_bounds(column, pool, domains));
    }

    /// The cutoff is on the goal times its sign.
    pub fn solve(&mut self, pool: &Pool, limits: Limits) -> Status {
        let status = self.driver.simplex.solve(self.less_offset(limits));
        self.take_solution(pool, status);
        status
    }

    /// The same, by [`lp::Simplex::solve_precisely`].
    pub fn solve_precisely(&mut self, pool: &Pool, limits: Limits) -> Status {
        let status = self.driver.simplex.solve_precisely(self.less_offset(limits));
        self.take_solution(pool, status);
        status
    }

    /// The limits with their cutoff on the simplex's objective.
    fn less_offset<'a>(&self, limits: Limits<'a>) -> Limits<'a> {
        Limits { cutoff: limits.cutoff - self.offset, ..limits }
    }

    fn take_solution(&mut self, pool: &Pool, status: Status) {
        if matches!(status, Status::Optimal | Status::Unbounded) {
            self.driver.values().for_each(|(column, value)| self.values[column] = value);
            self.follow_definitions(pool);
            self.rounded_values.clone_from(&self.values);
            let work = self.free_rounding.apply(&mut self.rounded_values, pool);
            self.add_work(work + 3 * self.driver.columns().len());
        }
    }

    fn follow_definitions(&mut self, pool: &Pool) {
        for definition in pool.definitions.iter().rev() {
            let terms = definition.terms.iter().map(|&(coefficient, column)| coefficient * self.values[column]);
            self.values[definition.column] = definition.constant + terms.sum::<f64>();
            self.driver.charge(definition.terms.len());
        }
    }

    /// The goal times its sign, by the latest solve.
    pub fn objective(&self) -> f64 {
        self.driver.simplex.objective() + self.offset
    }

    /// Multiples of the pool's rows whose sum has the goal's coefficient for each basic column.
    pub fn dual_multipliers(&self) -> Terms {
        self.driver.multipliers(Status::Optimal).into_iter().map(|(it, row)| (it, self.driver.rows[row].key)).collect()
    }

    /// Multiples of the pool's rows whose sum has a coefficient of 1 for a basic column, and of 0 for the others.
    pub fn tableau_multipliers(&mut self, column: usize) -> Option<Terms> {
        let place = self.driver.place(column).filter(|&place| self.driver.simplex.is_basic(place))?;
        Some(self.driver.simplex.tableau_multipliers(place).map(|(it, row)| (it, self.driver.rows[row].key)).collect())
    }

    pub fn active_rows(&self) -> impl Iterator<Item = usize> {
        self.driver.rows.iter().map(|row| row.key)
    }

    /// As [`Driver::try_bounds`], in terms of the goal times its sign.
    pub fn try_bounds(&mut self, start: &Snapshot, column: usize, bounds: (f64, f64), limits: Limits) -> f64 {
        self.driver.try_bounds(start, column, bounds, self.less_offset(limits)) + self.offset
    }

    /// Gives values to the columns outside the simplex, if a waiting row may have them.
    fn rest_other_columns(&mut self, pool: &Pool, domains: &Domains) {
        self.catch_up(pool);
        if self.waiting.iter().any(|row| !pool.rows[row.index].is_cut) {
            for (column, it) in pool.columns.iter().enumerate().filter(|it| self.driver.place(it.0).is_none()) {
                self.values[column] = resting_value(it.bounds(domains));
            }
            self.follow_definitions(pool);
            self.add_work(6 * pool.columns.len());
        }
    }

    /// The efficacy of a waiting row, if it is violated enough to enter.
    fn entering_efficacy(&self, row: &Row, pool: &Pool) -> Option<f64> {
        let least = if row.is_cut { MIN_CUT_EFFICACY } else { MIN_EFFICACY };
        // With a goal, only what is connected to it can matter.
        let matters = || pool.goal.is_none() || row.terms.iter().any(|term| self.driver.place(term.1).is_some());
        Some(row.efficacy(&self.values)).filter(|&efficacy| efficacy > least && matters())
    }

    /// Whether a row other than a cut is waiting to enter.
    pub fn has_violated_constraint(&mut self, pool: &Pool, domains: &Domains) -> bool {
        self.rest_other_columns(pool, domains);
        self.waiting
            .iter()
            .map(|it| &pool.rows[it.index])
            .any(|row| !row.is_cut && self.entering_efficacy(row, pool).is_some())
    }

    pub fn drop_waiting_cuts(&mut self, pool: &mut Pool) {
        let cuts: Vec<Waiting> = self.waiting.extract_if(.., |it| pool.rows[it.index].is_cut).collect();
        cuts.into_iter().for_each(|cut| pool.drop_cut(cut.index));
    }

    /// Takes in these cuts and the rows that the solution violates most, and lets idle ones go. Returns whether any entered.
    pub fn exchange_rows(&mut self, pool: &mut Pool, cuts: Vec<Row>, domains: &Domains) -> bool {
        self.rest_other_columns(pool, domains);
        let mut entering = self.take_violated(pool);
        entering.extend(cuts.into_iter().map(|cut| pool.push(cut)));
        self.driver.age_rows();
        let (has_entered, rows) = (!entering.is_empty(), &self.driver.rows);
        // Any change costs a factorisation, which a few idle rows are not worth.
        if has_entered || 10 * rows.iter().filter(|row| row.idle >= MAX_IDLE).count() > rows.len() {
            self.retire_rows(MAX_IDLE);
        }
        if has_entered {
            self.add_rows(pool, entering.into_iter().map(|index| (index, true)).collect());
        }
        has_entered
    }

    /// Lets the rows go that have been idle for this long.
    pub fn retire_rows(&mut self, idle: u32) {
        self.driver.retire_rows(|row| row.idle >= idle).into_iter().for_each(|index| self.await_row(index));
    }

    fn take_violated(&mut self, pool: &mut Pool) -> Vec<usize> {
        let mut violated = Vec::new();
        for mut waiting in std::mem::take(&mut self.waiting) {
            let row = &pool.rows[waiting.index];
            self.add_work(6 + 2 * row.terms.len());
            waiting.age += u32::from(row.is_cut);
            if let Some(efficacy) = self.entering_efficacy(row, pool) {
                violated.push((efficacy, waiting));
            } else if waiting.age > MAX_WAITING {
                pool.drop_cut(waiting.index);
            } else {
                self.waiting.push(waiting);
            }
        }
        violated.sort_by(|a, b| b.0.total_cmp(&a.0));
        let rows = &self.driver.rows;
        let lazy = rows.iter().filter(|row| row.may_leave && row.idle < MAX_IDLE).count();
        let count =
            violated.len().min(100 + rows.len() / 2).min(MAX_LAZY_ROWS.max(rows.len() - lazy).saturating_sub(lazy));
        self.waiting.extend(violated.drain(count..).map(|it| it.1));
        violated.into_iter().map(|it| it.1.index).collect()
    }
}
