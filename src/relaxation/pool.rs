//! All columns and rows of the relaxation. The simplex holds only those that matter at the moment.

use rustc_hash::FxHashMap;

use super::accumulator::Accumulator;
use crate::engine::{Base, Domains};
use crate::model::float_of;

/// Integers up to this are exact as floats, and so are their sums.
pub const MAX_EXACT: f64 = (1_u64 << 52) as f64;
/// By how much the numbers in a row may be off, relatively, unless they are integers: decimals have no exact binary
/// form, and substituting one row into another rounds.
pub const DATA_NOISE: f64 = 1e-13;
/// Where claims rest on a tolerance anyway, a cut's rounding errors are weighed by this range at most. They grow with
/// the values no faster than the tolerance does.
const TYPICAL_RANGE: f64 = 1e4;

#[derive(Clone, Debug)]
pub struct Column {
    /// Canonical.
    pub base: Base,
    pub is_continuous: bool,
    /// It is discrete, or an equation makes it so.
    pub is_integral: bool,
    /// Whether the simplex takes its bounds at each node. Those of a continuous column that only rows constrain
    /// would add nothing, and make explanations longer.
    pub follows_domain: bool,
    /// Other columns determine it in the engine, but not in the rows, so its value is no guide to a solution.
    pub is_dependent: bool,
    /// At the root.
    pub lower: f64,
    pub upper: f64,
    /// Its place in [`Pool::definitions`], if presolve has replaced it.
    pub definition: Option<usize>,
}

/// A lower bound in the engine as a number, rounded down where a float cannot hold it.
#[inline]
pub fn lower_as_number(value: i64, is_continuous: bool) -> f64 {
    match value as f64 {
        _ if is_continuous => float_of(value),
        number if number < -MAX_EXACT => f64::NEG_INFINITY,
        number => number.min(MAX_EXACT),
    }
}

impl Column {
    fn bounds_by(&self, lower: impl Fn(Base) -> i64) -> (f64, f64) {
        let [min, mirrored] = [self.base, self.base.mirror()].map(|it| lower_as_number(lower(it), self.is_continuous));
        let min = min.max(self.lower).min(self.upper);
        (min, (self.base.mirror_sum() as f64 - mirrored).min(self.upper).max(min))
    }

    #[inline]
    pub fn bounds(&self, domains: &Domains) -> (f64, f64) {
        if self.follows_domain { self.bounds_by(|base| domains.lower(base)) } else { (self.lower, self.upper) }
    }

    pub fn take_root_bounds(&mut self, domains: &Domains) {
        let (lower, upper) = self.bounds_by(|base| domains.root_lower(base));
        // The engine does not know that a continuous variable is integral.
        (self.lower, self.upper) = if self.is_integral { (lower.floor(), upper.ceil()) } else { (lower, upper) };
    }

    pub fn is_fixed(&self) -> bool {
        self.lower >= self.upper
    }

    pub fn is_binary(&self) -> bool {
        self.is_integral && (self.lower, self.upper) == (0.0, 1.0)
    }

    pub fn magnitude(&self) -> f64 {
        self.upper.max(-self.lower)
    }

    /// The bounds at which a term with this coefficient is least, and greatest.
    #[inline]
    pub fn ends(&self, coefficient: f64) -> (f64, f64) {
        if coefficient > 0.0 { (self.lower, self.upper) } else { (self.upper, self.lower) }
    }

    /// The least value of a term with this coefficient.
    #[inline]
    pub fn least(&self, coefficient: f64) -> f64 {
        coefficient * self.ends(coefficient).0
    }

    /// The greatest value of a term with this coefficient.
    #[inline]
    pub fn greatest(&self, coefficient: f64) -> f64 {
        coefficient * self.ends(coefficient).1
    }
}

/// `lower <= terms <= upper`, in the order of the columns. One without terms has been dropped.
#[derive(Clone, Debug, Default)]
pub struct Row {
    pub terms: Vec<(f64, usize)>,
    pub lower: f64,
    pub upper: f64,
    /// All its numbers and variables are integers.
    pub is_integral: bool,
    pub is_cut: bool,
}

impl Row {
    pub fn at_most(terms: Vec<(f64, usize)>, upper: f64) -> Self {
        Self { terms, lower: f64::NEG_INFINITY, upper, ..Self::default() }
    }

    pub fn activity(&self, values: &[f64]) -> f64 {
        self.terms.iter().map(|&(coefficient, column)| coefficient * values[column]).sum()
    }

    pub fn norm(&self) -> f64 {
        self.terms.iter().map(|term| term.0 * term.0).sum::<f64>().sqrt()
    }

    /// The greatest magnitude of a coefficient.
    pub fn largest_coefficient(&self) -> f64 {
        self.terms.iter().map(|term| term.0.abs()).fold(0.0, f64::max)
    }

    /// The distance of a point from the row, if it is on the wrong side.
    pub fn efficacy(&self, values: &[f64]) -> f64 {
        let activity = self.activity(values);
        let violation = (activity - self.upper).max(self.lower - activity);
        if violation > 0.0 { violation / self.norm() } else { 0.0 }
    }

    pub fn is_equation(&self) -> bool {
        self.lower >= self.upper
    }

    pub fn coefficient(&self, column: usize) -> Option<f64> {
        self.terms.binary_search_by_key(&column, |term| term.1).ok().map(|index| self.terms[index].0)
    }

    /// Each finite side as a sign and a bound, with `sign * terms <= bound`.
    pub fn sides(&self) -> impl Iterator<Item = (f64, f64)> + use<> {
        [(1.0, self.upper), (-1.0, -self.lower)].into_iter().filter(|side| side.1.is_finite())
    }
}

/// `column = terms + constant`.
#[derive(Clone, Debug)]
pub struct Definition {
    pub column: usize,
    pub terms: Vec<(f64, usize)>,
    pub constant: f64,
}

/// The column to minimise.
#[derive(Clone, Debug)]
pub struct Goal {
    pub column: usize,
    /// -1 if it is to be maximised.
    pub sign: f64,
    /// The equation that alone holds the column, if there is one. The simplex then has costs in place of both.
    pub row: Option<usize>,
}

#[derive(Default)]
pub struct Pool {
    pub columns: Vec<Column>,
    places: FxHashMap<Base, usize>,
    pub rows: Vec<Row>,
    /// A definition may use columns that later ones define.
    pub definitions: Vec<Definition>,
    pub goal: Option<Goal>,
    /// Whether the model has continuous variables, so that its claims rest on a tolerance.
    pub has_tolerance: bool,
    /// Whether the rows say all that the model does, and only the optimum is wanted.
    pub may_drop_solutions: bool,
    /// Dropped cuts, whose places new ones take.
    vacant: Vec<usize>,
    sum: Accumulator,
}

impl Pool {
    pub fn base(&self, column: usize) -> Base {
        self.columns[column].base
    }

    pub fn find(&self, base: Base) -> Option<usize> {
        self.places.get(&base.canonical()).copied()
    }

    pub fn column(&mut self, base: Base, domains: &Domains) -> usize {
        *self.places.entry(base.canonical()).or_insert_with(|| {
            let is_continuous = domains.is_continuous(base);
            let mut column = Column {
                base: base.canonical(),
                is_continuous,
                is_integral: !is_continuous,
                follows_domain: !is_continuous,
                is_dependent: false,
                lower: f64::NEG_INFINITY,
                upper: f64::INFINITY,
                definition: None,
            };
            column.take_root_bounds(domains);
            self.has_tolerance |= is_continuous;
            self.columns.push(column);
            self.columns.len() - 1
        })
    }

    pub fn is_goal(&self, column: usize) -> bool {
        self.goal.as_ref().is_some_and(|goal| goal.column == column)
    }

    pub fn goal_row(&self) -> Option<usize> {
        self.goal.as_ref()?.row
    }

    /// The multiple of the goal's row that cancels the goal times its sign, and that row's index.
    pub fn goal_multiplier(&self) -> Option<(f64, usize)> {
        let goal = self.goal.as_ref()?;
        goal.row.map(|index| (-goal.sign / self.goal_coefficient(goal, index), index))
    }

    /// What each column adds to the goal times its sign; empty unless the goal has a row.
    pub fn costs(&self) -> Vec<(f64, usize)> {
        let Some((factor, index)) = self.goal_multiplier() else { return Vec::new() };
        let others = self.rows[index].terms.iter().filter(|term| !self.is_goal(term.1));
        others.map(|&(coefficient, column)| (factor * coefficient, column)).collect()
    }

    /// What the costs lack of the goal times its sign; zero unless the goal has a row.
    pub fn cost_offset(&self) -> f64 {
        let Some(goal @ &Goal { row: Some(index), .. }) = self.goal.as_ref() else { return 0.0 };
        goal.sign * self.rows[index].upper / self.goal_coefficient(goal, index)
    }

    pub fn goal_coefficient(&self, goal: &Goal, row: usize) -> f64 {
        self.rows[row].coefficient(goal.column).expect("the goal's row has the goal")
    }

    /// The rows that constrain a solution, each with its index.
    pub fn constraints(&self) -> impl Iterator<Item = (usize, &Row)> {
        self.rows.iter().enumerate().filter(|(index, row)| !row.terms.is_empty() && Some(*index) != self.goal_row())
    }

    pub fn term_count(&self) -> usize {
        self.rows.iter().map(|row| row.terms.len()).sum()
    }

    /// 1 if a base rises with its column, and -1 if it falls.
    pub fn sign(base: Base) -> f64 {
        if base == base.canonical() { 1.0 } else { -1.0 }
    }

    /// The value of a base when its column has the given one.
    pub fn orient(base: Base, value: f64) -> f64 {
        if base == base.canonical() { value } else { base.mirror_sum() as f64 - value }
    }

    /// A base's value in a solution; one without a column is at its lower bound.
    pub fn value(&self, base: Base, values: &[f64], domains: &Domains) -> f64 {
        let value = self.find(base).and_then(|column| values.get(column));
        value.map_or(domains.lower(base) as f64, |&value| Self::orient(base, value))
    }

    /// The magnitude of a column that rounding errors are weighed by.
    #[inline]
    pub fn reach(&self, column: usize) -> f64 {
        let Column { lower, upper, .. } = self.columns[column];
        let magnitude = self.columns[column].magnitude();
        if self.has_tolerance { magnitude.min(TYPICAL_RANGE + lower.max(-upper).max(0.0)) } else { magnitude }
    }

    /// The same row without repeated, fixed and replaced columns, and in their order.
    pub fn normalised(&mut self, mut row: Row) -> Row {
        let (mut shift, mut shift_size, mut is_exact) = (0.0, 0.0, true);
        let is_whole = |number: f64| number.fract() == 0.0 && number.abs() <= MAX_EXACT;
        while let Some((coefficient, column)) = row.terms.pop() {
            is_exact &= is_whole(coefficient);
            let constant = match &self.columns[column] {
                Column { definition: Some(index), .. } => {
                    let Definition { terms, constant, .. } = &self.definitions[*index];
                    row.terms.extend(terms.iter().map(|&(factor, other)| (coefficient * factor, other)));
                    *constant
                }
                it if it.is_fixed() && !self.is_goal(column) => it.lower,
                _ => {
                    self.sum.add_term(coefficient, column);
                    continue;
                }
            };
            is_exact &= is_whole(constant);
            (shift, shift_size) = (shift + coefficient * constant, shift_size + (coefficient * constant).abs());
        }
        row.terms = self.sum.take_terms();
        row.terms.sort_unstable_by_key(|term| term.1);
        is_exact &= shift_size <= MAX_EXACT;
        // Cancellation may leave a side far smaller than its error.
        let margin =
            |side: f64| if is_exact || 1e-3 * shift_size <= side.abs().max(1.0) { 0.0 } else { 1e-15 * shift_size };
        (row.lower, row.upper) = (row.lower - shift, row.upper - shift);
        (row.lower, row.upper) = (row.lower - margin(row.lower), row.upper + margin(row.upper));
        row.is_integral = is_exact
            && row.terms.iter().all(|&(coefficient, column)| is_whole(coefficient) && self.columns[column].is_integral)
            && row.sides().all(|(_, side)| is_whole(side));
        row
    }

    /// Adds a normalised row, and returns its index.
    pub fn push(&mut self, row: Row) -> usize {
        let index = self.vacant.pop().unwrap_or(self.rows.len());
        self.rows.resize_with(self.rows.len().max(index + 1), Row::default);
        self.rows[index] = row;
        index
    }

    pub fn drop_cut(&mut self, index: usize) {
        self.rows[index] = Row::default();
        self.vacant.push(index);
    }
}
