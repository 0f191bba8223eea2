//! A linear constraint in floating point, with a bound on how far its numbers are from those that it stands for.

use super::MAX_EXACT;

/// A linear expression: coefficients and their columns.
pub type Terms = Vec<(f64, usize)>;

pub fn is_whole(number: f64) -> bool {
    number.fract() == 0.0 && number.abs() <= MAX_EXACT
}

/// By how much a solution may miss a row, since decimals have no exact binary form and deriving a row rounds. The last
/// digit of a side or of a bound is not counted here: whoever computes with one allows for it.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Noise {
    /// This share of the magnitude of each term.
    pub relative: f64,
    /// And this much more.
    pub absolute: f64,
}

/// `lower <= terms <= upper`. No column repeats.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Row {
    pub terms: Terms,
    pub lower: f64,
    pub upper: f64,
    pub noise: Noise,
    /// All its numbers and variables are known to be integers.
    pub is_integral: bool,
    /// It follows from other constraints.
    pub is_cut: bool,
}

impl Row {
    pub fn new(terms: Terms, lower: f64, upper: f64) -> Self {
        Self { terms, lower, upper, ..Self::default() }
    }

    pub fn at_most(terms: Terms, upper: f64) -> Self {
        Self::new(terms, f64::NEG_INFINITY, upper)
    }

    /// `terms <= upper`, or `=`.
    pub fn comparing(terms: Terms, upper: f64, is_equation: bool) -> Self {
        Self::new(terms, if is_equation { upper } else { f64::NEG_INFINITY }, upper)
    }

    pub fn activity(&self, values: &[f64]) -> f64 {
        self.terms.iter().map(|&(coefficient, column)| coefficient * values[column]).sum()
    }

    /// By how much a point misses the row, and the magnitude that this is relative to.
    pub fn violation(&self, values: &[f64]) -> (f64, f64) {
        let (activity, terms) = (self.activity(values), self.terms.iter().map(|term| term.0 * values[term.1]));
        let numbers = terms.chain(self.sides().map(|side| side.1));
        ((activity - self.upper).max(self.lower - activity), numbers.map(f64::abs).fold(1.0, f64::max))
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
        self.terms.iter().find(|term| term.1 == column).map(|term| term.0)
    }

    /// The side that a multiple of the row has above it.
    pub fn side(&self, multiplier: f64) -> f64 {
        if multiplier > 0.0 { self.upper } else { self.lower }
    }

    /// Each finite side as a sign and a bound, with `sign * terms <= bound`.
    pub fn sides(&self) -> impl Iterator<Item = (f64, f64)> + use<> {
        [(1.0, self.upper), (-1.0, -self.lower)].into_iter().filter(|side| side.1.is_finite())
    }
}
