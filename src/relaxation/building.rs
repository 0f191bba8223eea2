//! The first rows of the pool: from what lowering noted down, and from the linear float constraints.

use super::linearization::{Linearization, Statement};
use super::pool::{MAX_EXACT, Pool, Row};
use crate::engine::{Base, Domains, INFINITY, Lit, View};
use crate::propagators::{FloatConstraint, FloatSystem, Real, Row as FloatRow, RowKind, Scaled};

/// A row with a larger big-M says next to nothing, and upsets the simplex.
const MAX_BIG_M: f64 = 1e11;

/// How an expression compares with zero.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sense {
    AtMost,
    Equal,
}

/// A linear expression in integers, over any bases.
#[derive(Clone, Default)]
pub struct Expression {
    pub terms: Vec<(i128, Base)>,
    pub constant: i128,
}

impl Expression {
    pub fn of(terms: impl IntoIterator<Item = (i128, Base)>, constant: i128) -> Self {
        Self { terms: terms.into_iter().collect(), constant }
    }

    pub fn add(&mut self, factor: i64, view: View) {
        self.terms.push((i128::from(factor) * i128::from(view.scale()), view.base()));
        self.constant += i128::from(factor) * i128::from(view.offset());
    }

    /// The greatest value at the root, if there is one.
    fn max(&self, domains: &Domains) -> Option<i128> {
        self.terms.iter().try_fold(self.constant, |total, &(weight, base)| {
            let bound = if weight > 0 { domains.upper(base) } else { domains.lower(base) };
            total.checked_add(weight.checked_mul(bound.into()).filter(|_| bound.abs() < INFINITY)?)
        })
    }
}

impl Pool {
    /// Builds the rows at the root, where bounds give the tightest big-M.
    pub fn new(linearization: &Linearization, floats: &FloatSystem, domains: &mut Domains) -> Self {
        let mut pool = Self::default();
        pool.may_drop_solutions = linearization.may_drop_solutions && linearization.is_whole();
        linearization.statements.iter().for_each(|statement| pool.add_statement(statement, domains));
        for clause in linearization.clauses() {
            pool.add_clause(clause, domains);
        }
        for constraint in &floats.constraints {
            if !matches!(constraint, FloatConstraint::Row(row) if pool.add_float_row(row, floats, domains)) {
                pool.may_drop_solutions = false;
                for column in constraint.columns() {
                    let column = pool.column(floats.columns[column].view().base(), domains);
                    pool.columns[column].follows_domain = true;
                }
            }
        }
        for &base in &linearization.maxima {
            pool.find(base).into_iter().for_each(|column| pool.columns[column].is_dependent = true);
        }
        pool.add_links(domains);
        pool.may_drop_solutions &= pool.has_exact_numbers(domains);
        pool
    }

    /// Whether no integer among the coefficients and bounds is too large for a float.
    fn has_exact_numbers(&self, domains: &Domains) -> bool {
        let integers = self.columns.iter().filter(|column| !column.is_continuous);
        let bounds = integers.flat_map(|column| [domains.lower(column.base), domains.upper(column.base)]);
        let sides = self.rows.iter().flat_map(Row::sides).map(|side| side.1);
        let coefficients = self.rows.iter().flat_map(|row| &row.terms).map(|term| term.0);
        let finite_bounds = bounds.filter(|bound| bound.abs() < INFINITY).map(|bound| bound as f64);
        finite_bounds.chain(sides).chain(coefficients).all(|number| number.abs() <= MAX_EXACT)
    }

    /// `expression <= 0`, or `= 0`, as a normalised row. `None` if its constant overflows.
    pub fn row_of(&mut self, expression: &Expression, sense: Sense, domains: &Domains) -> Option<Row> {
        let (mut terms, mut constant) = (Vec::with_capacity(expression.terms.len()), expression.constant);
        for &(weight, base) in &expression.terms {
            let (min, max) = (domains.root_lower(base), base.mirror_sum() - domains.root_lower(base.mirror()));
            let (sign, at_zero) = if base == base.canonical() { (1.0, 0) } else { (-1.0, base.mirror_sum()) };
            constant = constant.checked_add(weight.checked_mul(if min == max { min } else { at_zero }.into())?)?;
            if min < max {
                terms.push((sign * weight as f64, self.column(base, domains)));
            }
        }
        let upper = -constant as f64;
        Some(self.normalised(Row {
            lower: if sense == Sense::Equal { upper } else { f64::NEG_INFINITY },
            ..Row::at_most(terms, upper)
        }))
    }

    /// Adds `expression <= 0`, or `= 0`, unless the engine's bounds say all that it does. Returns its index.
    pub fn add(&mut self, expression: Expression, sense: Sense, domains: &Domains) -> Option<usize> {
        let row = self.row_of(&expression, sense, domains).filter(|row| row.terms.len() > 1)?;
        Some(self.push(row))
    }

    pub fn add_clause(&mut self, lits: &[Lit], domains: &Domains) -> Option<usize> {
        lits.iter().all(|&lit| domains.root_lower(lit.into()) == 0).then_some(())?;
        self.add(Expression::of(lits.iter().map(|&lit| (-1, lit.into())), 1), Sense::AtMost, domains)
    }

    fn add_statement(&mut self, statement: &Statement, domains: &Domains) {
        let side = |sign: i128| {
            Expression::of(statement.terms.iter().map(|term| (sign * term.weight, term.base)), -sign * statement.rhs)
        };
        if statement.is_equation && domains.is_true(statement.condition) {
            self.add(side(1), Sense::Equal, domains);
            return;
        }
        for mut expression in [Some(side(1)), statement.is_equation.then(|| side(-1))].into_iter().flatten() {
            match expression.max(domains) {
                _ if domains.is_false(statement.condition) => continue,
                Some(..=0) => continue,
                Some(big_m) => expression.terms.push((-big_m, (!statement.condition).into())),
                None if domains.is_true(statement.condition) => {}
                None => {
                    self.may_drop_solutions = false;
                    continue;
                }
            }
            self.add(expression, Sense::AtMost, domains);
        }
    }

    /// `terms <= upper` over real numbers, not yet normalised.
    pub fn real_row(&mut self, terms: impl IntoIterator<Item = (f64, Real)>, upper: f64, domains: &Domains) -> Row {
        let mut row = Row::at_most(Vec::new(), upper);
        for (factor, real) in terms {
            let (view, base) = (real.view(), real.view().base());
            let (constant, slope) = match real {
                _ if domains.root_width(base) == 0 => {
                    row.upper -= factor * real.number(domains.min(view));
                    continue;
                }
                Real::Continuous(_) => (0.0, 1.0),
                Real::Discrete(Scaled { denominator, .. }) => {
                    (view.offset() as f64 / denominator, view.scale() as f64 / denominator)
                }
            };
            row.upper -= factor * (constant + slope * Self::orient(base, 0.0));
            row.terms.push((Self::sign(base) * factor * slope, self.column(base, domains)));
        }
        row
    }

    /// Returns false if it has a condition, and no big-M for lack of bounds.
    fn add_float_row(&mut self, given: &FloatRow, floats: &FloatSystem, domains: &Domains) -> bool {
        let terms = || given.terms.iter().map(|&(coefficient, column)| (coefficient, floats.columns[column]));
        let error =
            |(factor, real): (f64, Real)| if let Real::Discrete(it) = real { factor.abs() * it.error } else { 0.0 };
        let error: f64 = terms().map(error).sum();
        let mut row = self.real_row(terms(), given.rhs, domains);
        row.lower = if given.kind == RowKind::Equal { row.upper - error } else { f64::NEG_INFINITY };
        row.upper += error;
        let row = self.normalised(row);
        if domains.is_false(given.condition) || row.terms.is_empty() {
            return true;
        }
        if domains.is_true(given.condition) {
            self.push(row);
            return true;
        }
        let mut is_complete = true;
        for (sign, bound) in row.sides() {
            let terms: Vec<(f64, usize)> = row.terms.iter().map(|&(it, column)| (sign * it, column)).collect();
            let greatest = || terms.iter().map(|&(it, column)| self.columns[column].greatest(it));
            let big_m = greatest().sum::<f64>() - bound + 1e-14 * greatest().map(f64::abs).sum::<f64>();
            is_complete &= big_m < MAX_BIG_M;
            if big_m > 0.0 && big_m < MAX_BIG_M {
                let is_off = Real::Discrete(Scaled::exactly((!given.condition).into()));
                let mut relaxed = self.real_row([(-big_m, is_off)], bound, domains);
                relaxed.upper += 4.0 * f64::EPSILON * big_m;
                relaxed.terms.extend(terms);
                let relaxed = self.normalised(relaxed);
                self.push(relaxed);
            }
        }
        is_complete
    }
}
