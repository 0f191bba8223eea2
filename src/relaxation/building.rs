//! The first rows of the pool: from what lowering noted down, and from the linear float constraints.

use super::linearization::{Linearization, Statement};
use super::pool::Pool;
use crate::engine::{BaseSum, Domains, Lit};
use crate::lp::{Row, Terms, is_whole};
use crate::propagators::{FloatConstraint, FloatSystem, Linear, Real, Scaled};

/// A row with a larger big-M says next to nothing, and upsets the simplex.
const MAX_BIG_M: f64 = 1e11;

/// How a sum compares with its `rhs`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sense {
    AtMost,
    Equal,
}

impl Pool {
    /// Builds the rows at the root, where bounds give the tightest big-M.
    pub fn new(linearization: &Linearization, floats: &FloatSystem, domains: &mut Domains) -> Self {
        let mut pool = Self::default();
        linearization.statements.iter().for_each(|statement| pool.add_statement(statement, domains));
        for clause in linearization.clauses() {
            pool.add_clause(clause, domains);
        }
        for constraint in &floats.constraints {
            if !matches!(constraint, FloatConstraint::Linear(it) if pool.add_float_row(it, floats, domains)) {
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
        pool
    }

    /// `expression <= 0`, or `= 0`, as a normalised row. `None` if its constant overflows.
    pub fn row_of(&mut self, expression: &BaseSum, sense: Sense, domains: &Domains) -> Option<Row> {
        let (mut terms, mut constant) = (Vec::with_capacity(expression.terms.len()), -expression.rhs);
        for &(weight, base) in &expression.terms {
            let (min, max) = (domains.root_lower(base), base.mirror_sum() - domains.root_lower(base.mirror()));
            let (sign, at_zero) = if base == base.canonical() { (1.0, 0) } else { (-1.0, base.mirror_sum()) };
            constant = constant.checked_add(weight.checked_mul(if min == max { min } else { at_zero }.into())?)?;
            if min < max {
                terms.push((sign * weight as f64, self.column(base, domains)));
            }
        }
        Some(self.normalised(Row::comparing(terms, -constant as f64, sense == Sense::Equal)))
    }

    /// Adds `expression <= 0`, or `= 0`, unless the engine's bounds say all that it does. Returns its index.
    pub fn add(&mut self, expression: BaseSum, sense: Sense, domains: &Domains) -> Option<usize> {
        let row = self.row_of(&expression, sense, domains).filter(|row| row.terms.len() > 1)?;
        Some(self.push(row))
    }

    pub fn add_clause(&mut self, lits: &[Lit], domains: &Domains) -> Option<usize> {
        lits.iter().all(|&lit| domains.root_lower(lit.into()) == 0).then_some(())?;
        self.add(BaseSum::new(lits.iter().map(|&lit| (-1, lit.into())), -1), Sense::AtMost, domains)
    }

    fn add_statement(&mut self, statement: &Statement, domains: &Domains) {
        let side = |sign: i128| {
            BaseSum::new(statement.terms.iter().map(|term| (sign * term.weight, term.base)), sign * statement.rhs)
        };
        if statement.is_equation && domains.is_true(statement.condition) {
            self.add(side(1), Sense::Equal, domains);
            return;
        }
        for mut expression in [Some(side(1)), statement.is_equation.then(|| side(-1))].into_iter().flatten() {
            match expression.greatest_excess(domains) {
                _ if domains.is_false(statement.condition) => continue,
                Some(..=0) => continue,
                Some(big_m) => expression.terms.push((-big_m, (!statement.condition).into())),
                None if domains.is_true(statement.condition) => {}
                None => continue,
            }
            self.add(expression, Sense::AtMost, domains);
        }
    }

    /// A row over these real numbers, as one over the pool's columns. It is not yet normalised.
    pub fn real_row(&mut self, given: &Row, real: impl Fn(usize) -> Real, domains: &Domains) -> Row {
        let (mut row, mut shift, mut shift_size) = (Row { terms: Vec::new(), ..*given }, 0.0, 0.0);
        let mut is_exact = given.noise.relative == 0.0;
        for (factor, real) in given.terms.iter().map(|&(factor, column)| (factor, real(column))) {
            let (view, base) = (real.view(), real.view().base());
            let (constant, slope) = match real {
                _ if domains.root_width(base) == 0 => (real.number(domains.min(view)), 0.0),
                Real::Continuous(_) => (0.0, 1.0),
                Real::Discrete(Scaled { denominator, .. }) => {
                    let at_zero =
                        i128::from(view.scale()) * Self::orient(base, 0.0) as i128 + i128::from(view.offset());
                    (at_zero as f64 / denominator, view.scale() as f64 / denominator)
                }
            };
            if slope != 0.0 {
                row.terms.push((Self::sign(base) * factor * slope, self.column(base, domains)));
            }
            shift += factor * constant;
            shift_size += (factor * constant).abs() + if constant == 0.0 { 0.0 } else { shift.abs() };
            is_exact &= [factor, constant, slope, shift_size].into_iter().all(is_whole);
            row.noise.absolute += factor.abs() * real.error();
        }
        row.noise.relative += if is_exact { 0.0 } else { 2.0 * f64::EPSILON };
        if shift_size > 0.0 && !(is_exact && is_whole(given.upper)) {
            row.noise.absolute += (row.noise.relative + f64::EPSILON) * (shift_size + given.upper.abs());
        }
        Row { lower: row.lower - shift, upper: row.upper - shift, ..row }
    }

    /// Returns false if it has a condition, and no big-M for lack of bounds.
    fn add_float_row(&mut self, given: &Linear, floats: &FloatSystem, domains: &Domains) -> bool {
        let row = self.real_row(&given.row, |column| floats.columns[column], domains);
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
            let terms: Terms = row.terms.iter().map(|&(it, column)| (sign * it, column)).collect();
            let greatest = || terms.iter().map(|&(it, column)| self.columns[column].greatest(it));
            let big_m = greatest().sum::<f64>() - bound + 1e-14 * greatest().map(f64::abs).sum::<f64>();
            is_complete &= big_m < MAX_BIG_M;
            if big_m > 0.0 && big_m < MAX_BIG_M {
                let is_off = Real::Discrete(Scaled::exactly((!given.condition).into()));
                let relaxed = Row { noise: row.noise, ..Row::at_most(vec![(-big_m, 0)], bound) };
                let mut relaxed = self.real_row(&relaxed, |_| is_off, domains);
                relaxed.terms.extend(terms);
                let relaxed = self.normalised(relaxed);
                self.push(relaxed);
            }
        }
        is_complete
    }
}
