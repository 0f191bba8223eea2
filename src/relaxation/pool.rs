//! All columns and rows of the relaxation. The simplex holds only the rows that matter at the moment.

use rustc_hash::FxHashMap;

use super::linearization::{Linearization, Statement};
use crate::engine::{Base, Domains, INFINITY, Lit, View};
use crate::propagators::{FloatConstraint, FloatSystem, Interval, Real, Row as FloatRow, RowKind, Scaled};

/// Integers up to this are exact as floats.
pub const MAX_EXACT: i128 = 1 << 53;

/// `lower <= terms <= upper`, in the order of the columns.
#[derive(Clone, Debug)]
pub struct Row {
    pub terms: Vec<(f64, usize)>,
    pub lower: f64,
    pub upper: f64,
    /// All its numbers and variables are integers.
    pub is_integral: bool,
}

impl Row {
    pub fn activity(&self, values: &[f64]) -> f64 {
        self.terms.iter().map(|&(coefficient, column)| coefficient * values[column]).sum()
    }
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

#[derive(Default)]
pub struct Pool {
    /// Each is a canonical base, read as an integer or as a continuous variable.
    pub columns: Vec<Real>,
    places: FxHashMap<Base, usize>,
    pub rows: Vec<Row>,
    pub term_count: usize,
}

impl Pool {
    /// Builds the rows at the root, where bounds give the tightest big-M.
    pub fn new(linearization: &Linearization, floats: &FloatSystem, slack: f64, domains: &mut Domains) -> Self {
        let mut pool = Self::default();
        linearization.statements.iter().for_each(|statement| pool.add_statement(statement, domains));
        linearization.clauses().for_each(|clause| pool.add_clause(clause, domains));
        for constraint in &floats.constraints {
            if let FloatConstraint::Row(row) = constraint {
                let signs = if row.kind == RowKind::Equal { &[1.0, -1.0][..] } else { &[1.0] };
                signs.iter().for_each(|&sign| pool.add_float_row(row, sign, floats, slack, domains));
            }
        }
        pool.add_links(domains);
        pool
    }

    pub fn base(&self, column: usize) -> Base {
        self.columns[column].view().base()
    }

    pub fn find(&self, base: Base) -> Option<usize> {
        self.places.get(&base.canonical()).copied()
    }

    pub fn column(&mut self, base: Base, domains: &Domains) -> usize {
        *self.places.entry(base.canonical()).or_insert_with(|| {
            let view = View::from(base.canonical());
            self.columns.push(if domains.is_continuous(base) {
                Real::Continuous(view)
            } else {
                Real::Discrete(Scaled::exactly(view))
            });
            self.columns.len() - 1
        })
    }

    /// The value of a base when its column has the given one.
    pub fn orient(base: Base, value: f64) -> f64 {
        if base == base.canonical() { value } else { base.mirror_sum() as f64 - value }
    }

    /// A base's value in a solution; one without a column is at its lower bound.
    pub fn value(&self, base: Base, values: &[f64], domains: &Domains) -> f64 {
        self.find(base).map_or(domains.lower(base) as f64, |column| Self::orient(base, values[column]))
    }

    pub fn push(&mut self, mut row: Row) {
        row.terms.sort_unstable_by_key(|term| term.1);
        self.term_count += row.terms.len();
        self.rows.push(row);
    }

    /// Adds `expression <= 0`, or `= 0`, unless it says nothing or its numbers are too large.
    pub fn add(&mut self, expression: Expression, is_equation: bool, domains: &Domains) -> Option<()> {
        let Expression { terms: given, mut constant } = expression;
        let mut terms: Vec<(i128, Base)> = Vec::with_capacity(given.len());
        for (weight, base) in given {
            let (min, max) = (domains.root_lower(base), base.mirror_sum() - domains.root_lower(base.mirror()));
            let (sign, at_zero) = if base == base.canonical() { (1, 0) } else { (-1, base.mirror_sum()) };
            constant = constant.checked_add(weight.checked_mul(if min == max { min } else { at_zero }.into())?)?;
            terms.extend((min < max).then_some((sign * weight, base.canonical())));
        }
        terms.sort_unstable_by_key(|term| term.1);
        let merged =
            terms.chunk_by(|a, b| a.1 == b.1).map(|same| (same.iter().map(|term| term.0).sum::<i128>(), same[0].1));
        let terms: Vec<(i128, Base)> = merged.filter(|term| term.0 != 0).collect();
        (terms.len() > 1 && terms.iter().map(|term| term.0).chain([constant]).all(|number| number.abs() <= MAX_EXACT))
            .then_some(())?;
        let terms = terms.into_iter().map(|(weight, base)| (weight as f64, self.column(base, domains))).collect();
        let upper = -constant as f64;
        self.push(Row { terms, lower: if is_equation { upper } else { f64::NEG_INFINITY }, upper, is_integral: true });
        Some(())
    }

    pub fn add_clause(&mut self, lits: &[Lit], domains: &Domains) {
        if !lits.iter().any(|&lit| domains.root_lower(lit.into()) == 1) {
            self.add(Expression::of(lits.iter().map(|&lit| (-1, lit.into())), 1), false, domains);
        }
    }

    fn add_statement(&mut self, statement: &Statement, domains: &Domains) {
        let side = |sign: i128| {
            Expression::of(statement.terms.iter().map(|term| (sign * term.weight, term.base)), -sign * statement.rhs)
        };
        if statement.is_equation && domains.is_true(statement.condition) {
            self.add(side(1), true, domains);
            return;
        }
        for mut expression in [Some(side(1)), statement.is_equation.then(|| side(-1))].into_iter().flatten() {
            match expression.max(domains) {
                _ if domains.is_false(statement.condition) => continue,
                Some(..=0) => continue,
                Some(big_m) => expression.terms.push((-big_m, (!statement.condition).into())),
                None if domains.is_true(statement.condition) => {}
                None => continue,
            }
            self.add(expression, false, domains);
        }
    }

    /// Adds `sign * terms <= sign * rhs`, loosened by the relative `slack` as propagation is.
    fn add_float_row(&mut self, row: &FloatRow, sign: f64, floats: &FloatSystem, slack: f64, domains: &Domains) {
        let (mut terms, mut upper, mut greatest, mut magnitude) =
            (FxHashMap::<usize, f64>::default(), sign * row.rhs, 0.0, 1.0_f64);
        let mut add_term = |pool: &mut Self, factor: f64, base: Base, upper: &mut f64| {
            *upper -= factor * Self::orient(base, 0.0);
            *terms.entry(pool.column(base, domains)).or_default() +=
                if base == base.canonical() { factor } else { -factor };
        };
        for &(coefficient, column) in &row.terms {
            let (real, factor) = (floats.columns[column], sign * coefficient);
            let range = Interval::point(factor) * real.interval(domains);
            greatest += range.max;
            magnitude = magnitude.max(range.abs().min);
            match real {
                _ if domains.is_fixed(real.view()) => upper -= range.min,
                Real::Continuous(view) => add_term(self, factor, view.base(), &mut upper),
                Real::Discrete(Scaled { view, denominator, .. }) => {
                    upper -= factor * view.offset() as f64 / denominator;
                    add_term(self, factor * view.scale() as f64 / denominator, view.base(), &mut upper);
                }
            }
        }
        let big_m = (greatest - sign * row.rhs) * (1.0 + slack);
        if domains.is_false(row.condition) || big_m <= 0.0 || big_m.is_infinite() && !domains.is_true(row.condition) {
            return;
        }
        if !domains.is_true(row.condition) {
            add_term(self, -big_m, (!row.condition).into(), &mut upper);
        }
        let (terms, upper) = (
            terms.into_iter().map(|(column, it)| (it, column)).filter(|term| term.0 != 0.0).collect(),
            upper + slack * magnitude.max(upper.abs()),
        );
        self.push(Row { terms, lower: f64::NEG_INFINITY, upper, is_integral: false });
    }
}
