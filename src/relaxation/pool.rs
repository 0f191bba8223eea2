//! All columns and rows of the relaxation. The simplex holds only those that matter at the moment.

use rustc_hash::FxHashMap;

use crate::engine::{Base, Domains};
use crate::lp::{Accumulator, MAX_EXACT, Noise, Row, Terms, is_whole};
use crate::model::float_of;

/// A coefficient that cancellation has left with a larger relative error has that charged to its column's bounds.
const MAX_RELATIVE_NOISE: f64 = 1e-13;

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

/// `column = terms + constant`.
#[derive(Clone, Debug)]
pub struct Definition {
    pub column: usize,
    pub terms: Terms,
    pub constant: f64,
    pub noise: Noise,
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
    /// Their terms are in the order of the columns. One without terms has been dropped.
    pub rows: Vec<Row>,
    /// A definition may use columns that later ones define.
    pub definitions: Vec<Definition>,
    pub goal: Option<Goal>,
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
    pub fn costs(&self) -> Terms {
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
        let terms = &self.rows[row].terms;
        terms[terms.partition_point(|term| term.1 < goal.column)].0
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

    /// The same row without repeated, fixed and replaced columns, and in their order. All that this rounds goes into its
    /// noise.
    pub fn normalised(&mut self, mut row: Row) -> Row {
        let Noise { relative, mut absolute } = row.noise;
        let inexactness = |number: f64| if is_whole(number) { 0.0 } else { f64::EPSILON };
        let (mut shift, mut shift_size, mut worst, mut is_shift_exact) = (0.0, 0.0, 0.0_f64, true);
        // Each term comes with its relative error.
        let with_error = |(coefficient, column)| (coefficient, column, relative.max(inexactness(coefficient)));
        let mut pending: Vec<(f64, usize, f64)> = row.terms.drain(..).map(with_error).collect();
        while let Some((coefficient, column, mut error)) = pending.pop() {
            let constant = match &self.columns[column] {
                Column { definition: Some(index), .. } => {
                    let Definition { terms, constant, noise, .. } = &self.definitions[*index];
                    (error, absolute) = (error + noise.relative, absolute + 1.01 * coefficient.abs() * noise.absolute);
                    let product = |&(factor, other): &(f64, usize)| (coefficient * factor, other);
                    pending.extend(terms.iter().map(product).map(|it| (it.0, it.1, error + inexactness(it.0))));
                    *constant
                }
                it if it.is_fixed() && !self.is_goal(column) => it.lower,
                _ => {
                    worst = worst.max(error);
                    self.sum.add_term(coefficient, column);
                    continue;
                }
            };
            shift += coefficient * constant;
            shift_size += (coefficient * constant).abs() + if constant == 0.0 { 0.0 } else { shift.abs() };
            absolute += error * (coefficient * constant).abs();
            is_shift_exact &= constant == 0.0 || error == 0.0 && is_whole(constant);
        }
        let side_size = row.sides().map(|side| side.1.abs()).fold(0.0, f64::max);
        is_shift_exact &= is_whole(shift_size + side_size) && row.sides().all(|side| is_whole(side.1));
        if shift_size > 0.0 && !is_shift_exact {
            absolute += f64::EPSILON * (4.0 * shift_size + side_size);
        }
        (row.lower, row.upper, row.noise) = (row.lower - shift, row.upper - shift, Noise { relative: worst, absolute });
        for (sum, size, column) in self.sum.drain_with_sizes() {
            // A term that met no other is as it was.
            let is_as_given = size == sum.abs() || worst == 0.0 && size <= MAX_EXACT;
            let error = if is_as_given { 0.0 } else { (worst + f64::EPSILON) * size };
            let is_kept = sum.abs() > 2.0 * error;
            if error > MAX_RELATIVE_NOISE * sum.abs() {
                row.noise.absolute += (if is_kept { error } else { 3.0 * error }) * self.columns[column].magnitude();
            } else if is_kept {
                row.noise.relative = row.noise.relative.max(error / sum.abs());
            }
            row.terms.extend(is_kept.then_some((sum, column)));
        }
        row.terms.sort_unstable_by_key(|term| term.1);
        row.is_integral = row.noise == Noise::default()
            && row.terms.iter().all(|term| self.columns[term.1].is_integral)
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
