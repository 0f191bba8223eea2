//! The rows and columns of the pool that are in the simplex. Rows enter when violated and leave when idle.

use super::free_rounding::FreeRounding;
use super::pool::{Goal, Pool, Row};
use crate::engine::Domains;
use crate::lp::{self, Limits, Simplex, Snapshot, Status};

/// In a mostly linear model with more rows than this, inequalities of two terms wait until they are violated.
const MAX_EAGER_ROWS: usize = 5000;
/// The rows that have entered for being violated, at most. More give better bounds, and slower pivots.
const MAX_LAZY_ROWS: usize = 8000;
/// A row leaves the simplex once it has been slack at this many exchanges in a row. Sooner keeps the simplex small,
/// but lets rows come and go. A cut leaves the pool once it has not been violated at `MAX_WAITING` more.
const MAX_IDLE: u32 = 4;
const MAX_WAITING: u32 = 40;
/// How far the solution must be from a row for that to enter. A cut can do without a small gain.
const MIN_EFFICACY: f64 = 1e-6;
const MIN_CUT_EFFICACY: f64 = 1e-3;

#[derive(Clone, Copy)]
struct Tracked {
    /// In the pool.
    index: usize,
    idle: u32,
    may_leave: bool,
}

pub struct Program {
    simplex: Simplex,
    rows: Vec<Tracked>,
    /// The pool's other rows.
    waiting: Vec<Tracked>,
    /// The pool's column for each of the simplex's, and the reverse.
    pub columns: Vec<usize>,
    places: Vec<Option<usize>>,
    /// The latest solution, by column of the pool. One outside the simplex is at a bound, or follows its definition.
    pub values: Vec<f64>,
    /// The same, with integers rounded where that costs nothing.
    pub rounded_values: Vec<f64>,
    free_rounding: FreeRounding,
    /// What the simplex's objective lacks of the goal times its sign.
    offset: f64,
    other_work: u64,
}

/// Near zero, where the lower bound is missing.
fn resting_value((lower, upper): (f64, f64)) -> f64 {
    if lower.is_finite() { lower } else { upper.min(0.0) }
}

impl Program {
    /// Starts with the model's rows if it `is_eager`, and otherwise with none.
    pub fn new(pool: &Pool, is_eager: bool) -> Self {
        let mut this = Self {
            simplex: Simplex::new([], []),
            rows: Vec::new(),
            waiting: Vec::new(),
            columns: Vec::new(),
            places: Vec::new(),
            values: Vec::new(),
            rounded_values: Vec::new(),
            free_rounding: if is_eager { FreeRounding::new(pool) } else { FreeRounding::default() },
            offset: pool.cost_offset(),
            other_work: 0,
        };
        this.catch_up(pool);
        match &pool.goal {
            Some(Goal { row: Some(_), .. }) => this.add_columns(pool, pool.costs()),
            Some(goal) => {
                this.add_columns(pool, [(goal.sign, goal.column)]);
                // A bound that held the goal would hide the rows that do, and a node's bound is the cutoff.
                let (lower, upper) = (pool.columns[goal.column].lower - 1.0, pool.columns[goal.column].upper + 1.0);
                let bounds = if goal.sign > 0.0 { (lower, f64::INFINITY) } else { (f64::NEG_INFINITY, upper) };
                this.simplex.set_bounds(0, bounds.0, bounds.1);
            }
            None => {}
        }
        let is_small = pool.constraints().count() <= MAX_EAGER_ROWS;
        let is_needed = |row: &Row| !row.is_cut && (is_small || row.terms.len() > 2 || row.is_equation());
        let tracked =
            pool.constraints().map(|(index, row)| Tracked { index, idle: 0, may_leave: !(is_eager && is_needed(row)) });
        let entering: Vec<Tracked>;
        (this.waiting, entering) = tracked.partition(|row| row.may_leave && !pool.rows[row.index].is_cut);
        this.add_rows(pool, entering);
        this
    }

    pub fn iterations(&self) -> u64 {
        self.simplex.iterations()
    }

    pub fn work(&self) -> u64 {
        self.simplex.work() + self.other_work
    }

    pub fn add_work(&mut self, work: usize) {
        self.other_work += work as u64;
    }

    /// Whether the solution has a value for the column that the rows stand behind.
    pub fn covers(&self, pool: &Pool, column: usize) -> bool {
        self.places.get(column).is_some_and(|place| place.is_some() || pool.columns[column].definition.is_some())
    }

    /// Makes room for the columns that the pool has gained.
    fn catch_up(&mut self, pool: &Pool) {
        self.values.extend(pool.columns[self.places.len()..].iter().map(|it| resting_value((it.lower, it.upper))));
        self.places.resize(pool.columns.len(), None);
    }

    /// Adds those that are new, with these costs.
    fn add_columns(&mut self, pool: &Pool, costs: impl IntoIterator<Item = (f64, usize)>) {
        let mut added = Vec::new();
        for (cost, column) in costs {
            self.places[column].get_or_insert_with(|| {
                added.push(lp::Column { cost, lower: pool.columns[column].lower, upper: pool.columns[column].upper });
                self.columns.push(column);
                self.columns.len() - 1
            });
        }
        self.simplex.add_columns(added);
    }

    fn add_rows(&mut self, pool: &Pool, entering: Vec<Tracked>) {
        self.catch_up(pool);
        self.add_columns(pool, entering.iter().flat_map(|row| &pool.rows[row.index].terms).map(|term| (0.0, term.1)));
        for Row { terms, lower, upper, .. } in entering.iter().map(|row| &pool.rows[row.index]) {
            let terms = terms.iter().filter_map(|&(coefficient, column)| Some((coefficient, self.places[column]?)));
            self.simplex.add_row(&lp::Row { terms: terms.collect(), lower: *lower, upper: *upper });
        }
        self.rows.extend(entering.into_iter().map(|row| Tracked { idle: 0, ..row }));
    }

    /// Takes note of a new row of the pool, which enters once it is violated.
    pub fn await_row(&mut self, index: usize) {
        self.waiting.push(Tracked { index, idle: 0, may_leave: true });
    }

    /// The columns whose bounds change from node to node, each with its place in the simplex.
    fn moving_columns<'a>(columns: &'a [usize], pool: &'a Pool) -> impl Iterator<Item = (usize, usize)> {
        columns.iter().copied().enumerate().filter(|&(_, it)| pool.columns[it].follows_domain && !pool.is_goal(it))
    }

    /// Whether the latest solution is within the current domains.
    pub fn is_within(&mut self, pool: &Pool, domains: &Domains) -> bool {
        self.add_work(6 * self.columns.len());
        Self::moving_columns(&self.columns, pool).all(|(_, column)| {
            let (lower, upper) = pool.columns[column].bounds(domains);
            lower - 1e-7 <= self.values[column] && self.values[column] <= upper + 1e-7
        })
    }

    pub fn take_bounds(&mut self, pool: &Pool, domains: &Domains) {
        for (place, column) in Self::moving_columns(&self.columns, pool) {
            let (lower, upper) = pool.columns[column].bounds(domains);
            self.simplex.set_bounds(place, lower, upper);
        }
        self.add_work(8 * self.columns.len());
    }

    /// The cutoff is on the goal times its sign.
    pub fn solve(&mut self, pool: &Pool, limits: Limits) -> Status {
        let status = self.simplex.solve(self.less_offset(limits));
        self.take_solution(pool, status);
        status
    }

    /// The same, by [`Simplex::solve_precisely`].
    pub fn solve_precisely(&mut self, pool: &Pool, limits: Limits) -> Status {
        let status = self.simplex.solve_precisely(self.less_offset(limits));
        self.take_solution(pool, status);
        status
    }

    /// The limits with their cutoff on the simplex's objective.
    fn less_offset<'a>(&self, limits: Limits<'a>) -> Limits<'a> {
        Limits { cutoff: limits.cutoff - self.offset, ..limits }
    }

    fn take_solution(&mut self, pool: &Pool, status: Status) {
        if matches!(status, Status::Optimal | Status::Unbounded) {
            for (place, &column) in self.columns.iter().enumerate() {
                self.values[column] = self.simplex.value(place);
            }
            self.follow_definitions(pool);
            self.rounded_values.clone_from(&self.values);
            let work = self.free_rounding.apply(&mut self.rounded_values, pool);
            self.add_work(work + 3 * self.columns.len());
        }
    }

    fn follow_definitions(&mut self, pool: &Pool) {
        for definition in pool.definitions.iter().rev() {
            let terms = definition.terms.iter().map(|&(coefficient, column)| coefficient * self.values[column]);
            self.values[definition.column] = definition.constant + terms.sum::<f64>();
            self.other_work += definition.terms.len() as u64;
        }
    }

    /// The goal times its sign, by the latest solve.
    pub fn objective(&self) -> f64 {
        self.simplex.objective() + self.offset
    }

    /// Multiples of the pool's rows whose sum is infeasible, or else bounds the goal. A positive one takes its row's
    /// upper side.
    pub fn multipliers(&self, pool: &Pool, status: Status) -> Vec<(f64, usize)> {
        if status == Status::Infeasible {
            return self.simplex.ray().map(|(it, row)| (-it, self.rows[row].index)).collect();
        }
        let mut multipliers = self.dual_multipliers();
        multipliers.extend(pool.goal_multiplier());
        multipliers
    }

    /// Multiples of the pool's rows whose sum has the goal's coefficient for each basic column.
    pub fn dual_multipliers(&self) -> Vec<(f64, usize)> {
        self.simplex.duals().map(|(it, row)| (-it, self.rows[row].index)).collect()
    }

    /// Multiples of the pool's rows whose sum has a coefficient of 1 for a basic column, and of 0 for the others.
    pub fn tableau_multipliers(&mut self, column: usize) -> Option<Vec<(f64, usize)>> {
        let place = self.places[column].filter(|&place| self.simplex.is_basic(place))?;
        Some(self.simplex.tableau_multipliers(place).map(|(it, row)| (it, self.rows[row].index)).collect())
    }

    pub fn active_rows(&self) -> impl Iterator<Item = usize> {
        self.rows.iter().map(|row| row.index)
    }

    pub fn snapshot(&mut self) -> Snapshot {
        self.simplex.snapshot()
    }

    pub fn restore(&mut self, snapshot: &Snapshot) {
        self.simplex.restore(snapshot);
    }

    /// The objective after some iterations with a column at least this, or else at most; infinite past the cutoff.
    pub fn try_bound(&mut self, column: usize, bound: f64, is_lower: bool, limits: Limits) -> f64 {
        let Some(place) = self.places[column] else { return self.objective() };
        let (lower, upper) = self.simplex.bounds(place);
        let (lower, upper) = if is_lower { (bound.min(upper), upper) } else { (lower, bound.max(lower)) };
        self.simplex.set_bounds(place, lower, upper);
        match self.simplex.solve(self.less_offset(limits)) {
            Status::Infeasible | Status::CutOff => f64::INFINITY,
            _ => self.objective(),
        }
    }

    /// A copy of the simplex, whose columns are those of [`Self::columns`].
    pub fn copy_simplex(&mut self) -> Simplex {
        self.add_work(20 * (self.columns.len() + self.rows.len()));
        self.simplex.clone()
    }

    /// Gives values to the columns outside the simplex, if a waiting row may have them.
    fn rest_other_columns(&mut self, pool: &Pool, domains: &Domains) {
        self.catch_up(pool);
        if self.waiting.iter().any(|row| !pool.rows[row.index].is_cut) {
            for (column, it) in pool.columns.iter().enumerate().filter(|(column, _)| self.places[*column].is_none()) {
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
        let matters = || pool.goal.is_none() || row.terms.iter().any(|term| self.places[term.1].is_some());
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
        let cuts: Vec<Tracked> = self.waiting.extract_if(.., |it| pool.rows[it.index].is_cut).collect();
        cuts.into_iter().for_each(|cut| pool.drop_cut(cut.index));
    }

    /// Takes in these cuts and the rows that the solution violates most, and lets idle ones go. Returns whether any entered.
    pub fn exchange_rows(&mut self, pool: &mut Pool, cuts: Vec<Row>, domains: &Domains) -> bool {
        self.rest_other_columns(pool, domains);
        let mut entering = self.take_violated(pool);
        entering.extend(cuts.into_iter().map(|cut| Tracked { index: pool.push(cut), idle: 0, may_leave: true }));
        for (place, row) in self.rows.iter_mut().enumerate() {
            row.idle = if row.may_leave && self.simplex.is_slack(place) { row.idle + 1 } else { 0 };
        }
        let has_entered = !entering.is_empty();
        // Any change costs a factorisation, which a few idle rows are not worth.
        if has_entered || 10 * self.rows.iter().filter(|row| row.idle >= MAX_IDLE).count() > self.rows.len() {
            self.retire_rows(MAX_IDLE);
        }
        if has_entered {
            self.add_rows(pool, entering);
        }
        has_entered
    }

    /// Lets the rows go that have been idle for this long.
    pub fn retire_rows(&mut self, idle: u32) {
        let is_kept: Vec<bool> = self.rows.iter().map(|row| row.idle < idle).collect();
        if is_kept.contains(&false) {
            self.simplex.retain_rows(&is_kept);
            self.waiting.extend(self.rows.extract_if(.., |row| row.idle >= idle).map(|row| Tracked { idle: 0, ..row }));
        }
    }

    fn take_violated(&mut self, pool: &mut Pool) -> Vec<Tracked> {
        let mut violated = Vec::new();
        for mut tracked in std::mem::take(&mut self.waiting) {
            let row = &pool.rows[tracked.index];
            self.other_work += 6 + 2 * row.terms.len() as u64;
            tracked.idle += u32::from(row.is_cut);
            if let Some(efficacy) = self.entering_efficacy(row, pool) {
                violated.push((efficacy, tracked));
            } else if tracked.idle > MAX_WAITING {
                pool.drop_cut(tracked.index);
            } else {
                self.waiting.push(tracked);
            }
        }
        violated.sort_by(|a, b| b.0.total_cmp(&a.0));
        let lazy = self.rows.iter().filter(|row| row.may_leave && row.idle < MAX_IDLE).count();
        let count = violated.len().min(100 + self.rows.len() / 2).min(MAX_LAZY_ROWS.saturating_sub(lazy));
        self.waiting.extend(violated.drain(count..).map(|it| it.1));
        violated.into_iter().map(|it| it.1).collect()
    }
}
