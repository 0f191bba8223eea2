//! One round of separation: what a separator may read, and how its cuts are made fit for the simplex.

use fastrand::Rng;

use super::implications::Implications;
use super::selection::select;
use crate::engine::{Base, BaseSum, Domains};
use crate::lp::{Accumulator, Noise, Row};
use crate::model::common_denominator;
use crate::relaxation::building::Sense;
use crate::relaxation::pool::{Column, Pool};
use crate::relaxation::presolve::tighten_coefficients;
use crate::relaxation::program::Program;

/// The least distance from the solution at which a cut is worth a row.
pub const MIN_EFFICACY: f64 = 1e-4;
/// A coefficient below this share of the largest is replaced by its bound. Smaller ones would make bases unstable.
const MIN_COEFFICIENT: f64 = 1e-7;
/// A cut over integers is scaled to whole numbers if its least coefficient then is at most this.
const MAX_SCALE: i64 = 200;
/// A derived cut has at most this many terms, and this share of the columns beyond them. Dense cuts slow every pivot.
const BASE_TERMS: usize = 60;
const TERMS_PER_COLUMN: f64 = 0.12;

/// A continuous column without a bound weighs a cut's errors by this magnitude, plus twice its value. Further out, it
/// takes other terms of the cut with it, and the cut's relative noise covers that.
const NEARBY: f64 = 1e4;
const CUT_NOISE: f64 = 1e-13;

/// The magnitude of a column that rounding errors are weighed by.
fn reach(column: &Column, value: f64) -> f64 {
    match column.magnitude() {
        f64::INFINITY if column.is_continuous => NEARBY + 2.0 * value.abs(),
        magnitude => magnitude,
    }
}

/// An active row at the solution.
#[derive(Clone, Copy, Default)]
pub struct RowState {
    pub activity: f64,
    /// The distance from its nearer side.
    pub slack: f64,
    /// How large its terms can be, for weighing rounding errors.
    pub reach: f64,
}

pub struct Round<'a> {
    pub pool: &'a mut Pool,
    pub program: &'a mut Program,
    pub domains: &'a Domains,
    pub implications: &'a Implications,
    /// The solution, by column.
    pub values: Vec<f64>,
    /// By row of the pool.
    pub rows: Vec<RowState>,
    /// Empty between uses.
    pub sum: &'a mut Accumulator,
    pub rng: &'a mut Rng,
    cuts: Vec<(f64, Row)>,
}

impl<'a> Round<'a> {
    pub fn new(
        pool: &'a mut Pool,
        program: &'a mut Program,
        domains: &'a Domains,
        implications: &'a Implications,
        (sum, rng): (&'a mut Accumulator, &'a mut Rng),
    ) -> Self {
        let (values, mut rows, mut work) = (program.values.clone(), vec![RowState::default(); pool.rows.len()], 0);
        for index in program.active_rows() {
            let (row, activity) = (&pool.rows[index], pool.rows[index].activity(&values));
            let reach = row
                .terms
                .iter()
                .map(|&(coefficient, column)| coefficient.abs() * reach(&pool.columns[column], values[column]))
                .sum();
            rows[index] =
                RowState { activity, slack: (row.upper - activity).min(activity - row.lower).max(0.0), reach };
            work += 10 + 6 * row.terms.len();
        }
        program.add_work(work);
        Self { pool, program, domains, implications, values, rows, sum, rng, cuts: Vec::new() }
    }

    /// A base's value in the solution.
    pub fn value(&self, base: Base) -> f64 {
        self.pool.value(base, &self.values, self.domains)
    }

    pub fn reach(&self, column: usize) -> f64 {
        reach(&self.pool.columns[column], self.values.get(column).copied().unwrap_or(0.0))
    }

    /// Counts arithmetic operations.
    pub fn charge(&mut self, work: usize) {
        self.program.add_work(work);
    }

    /// The active rows that the solution lies on.
    pub fn tight_rows(&self) -> Vec<usize> {
        self.program.active_rows().filter(|&index| self.rows[index].slack < 1e-6).collect()
    }

    /// The violated cuts so far.
    pub fn cut_count(&self) -> usize {
        self.cuts.len()
    }

    pub fn max_terms(&self) -> usize {
        BASE_TERMS + (TERMS_PER_COLUMN * self.program.driver.columns().len() as f64) as usize
    }

    /// Offers the cut `expression <= 0`, which is taken as it is, however long. Returns whether it is violated.
    pub fn offer_expression(&mut self, expression: &BaseSum) -> bool {
        let sum: f64 = expression.terms.iter().map(|&(weight, base)| weight as f64 * self.value(base)).sum();
        self.charge(20 * expression.terms.len());
        sum - expression.rhs as f64 > MIN_EFFICACY
            && self.pool.row_of(expression, Sense::AtMost, self.domains).is_some_and(|row| self.keep(row))
    }

    /// Offers a cut with only an upper side. Returns whether it is violated, once it has been tidied.
    pub fn offer(&mut self, cut: Row) -> bool {
        self.charge(100 + 60 * cut.terms.len());
        let mut cut = self.pool.normalised(cut);
        self.drop_small_terms(&mut cut);
        if cut.terms.is_empty() || cut.terms.len() > self.max_terms() || !cut.upper.is_finite() {
            return false;
        }
        tighten_coefficients(&mut cut, &self.pool.columns);
        cut.upper += std::mem::take(&mut cut.noise.absolute);
        self.scale(&mut cut);
        cut.upper.is_finite() && self.keep(cut)
    }

    fn keep(&mut self, cut: Row) -> bool {
        self.values.extend(self.pool.columns[self.values.len()..].iter().map(|column| column.lower));
        let efficacy = cut.efficacy(&self.values);
        let is_worthy = efficacy > MIN_EFFICACY && efficacy.is_finite();
        self.cuts.extend(is_worthy.then_some((efficacy, Row { is_cut: true, ..cut })));
        is_worthy
    }

    fn drop_small_terms(&self, cut: &mut Row) {
        let largest = cut.largest_coefficient();
        cut.terms.retain(|&(coefficient, column)| {
            let least = self.pool.columns[column].least(coefficient);
            let is_small = coefficient.abs() < MIN_COEFFICIENT * largest;
            if is_small {
                (cut.upper, cut.is_integral) =
                    (cut.upper - least + 4.0 * f64::EPSILON * (least.abs() + cut.upper.abs()), false);
            }
            !is_small
        });
    }

    /// To small whole numbers where it can, which rounds the side down and makes the slack an integer.
    fn scale(&self, cut: &mut Row) {
        let magnitudes = || cut.terms.iter().map(|term| term.0.abs());
        let (least, largest) = (magnitudes().fold(f64::MAX, f64::min), cut.largest_coefficient());
        let are_integral =
            cut.terms.iter().all(|term| self.pool.columns[term.1].is_integral && self.reach(term.1) < 1e6);
        let whole =
            are_integral.then(|| common_denominator(magnitudes().map(|it| it / least), 1e-8, MAX_SCALE)).flatten();
        cut.is_integral = whole.is_some() && (cut.upper / least).abs() < 1e9;
        let factor = whole.filter(|_| cut.is_integral).map_or((-largest.log2().round()).exp2(), |it| it as f64 / least);
        cut.upper *= factor;
        for (coefficient, column) in &mut cut.terms {
            *coefficient *= factor;
            if cut.is_integral {
                let error = (*coefficient - coefficient.round()).abs()
                    + (f64::EPSILON + cut.noise.relative) * coefficient.abs();
                (*coefficient, cut.upper) = (coefficient.round(), cut.upper + error * self.reach(*column));
            }
        }
        if cut.is_integral {
            (cut.upper, cut.noise) = ((cut.upper + 1e-6).floor(), Noise::default());
        } else {
            cut.noise.relative = cut.noise.relative.max(CUT_NOISE);
        }
    }

    pub fn into_best_cuts(self) -> Vec<Row> {
        let (cuts, work) = select(self.cuts, self.pool, &self.values, self.program.active_rows().count());
        self.program.add_work(work);
        cuts
    }
}
