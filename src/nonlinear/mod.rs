//! The mathematics of non-linear float constraints: linear cuts around them, and local optima. It works on boxes and
//! points, and knows nothing of the search.

mod chains;
mod convexity;
mod envelopes;
mod graph;
mod norms;
mod polish;
mod quadratic;
mod separation;
#[cfg(test)]
mod tests;

pub use graph::ExpressionGraph;
pub use polish::Polish;
pub use quadratic::{Affine, Squares, as_squares};

use crate::lp::{Noise, Row, Terms};
use crate::model::{FloatFunction, merge_like_terms};
use crate::propagators::{Interval, slopes};

/// A cut with larger numbers than this would mislead the simplex method, and is left out.
const MAX_COEFFICIENT: f64 = 1e9;
/// How much weaker than exact a cut is, for the rounding in its numbers. It is relative to their magnitudes.
const SAFETY: f64 = 1e-13;
/// By how much its coefficients may be off, relatively.
const SLOPE_NOISE: f64 = 16.0 * f64::EPSILON;

/// The column to minimise, times a sign.
#[derive(Clone, Copy)]
pub struct Objective {
    pub sign: f64,
    pub column: usize,
}

impl Objective {
    pub fn cost(self, point: &[f64]) -> f64 {
        self.sign * point[self.column]
    }
}

/// A row with only an upper side.
#[derive(Clone, Debug)]
pub struct Cut {
    pub row: Row,
    /// It holds for the solutions in which these columns are within these intervals.
    pub region: Vec<(usize, Interval)>,
}

impl Cut {
    /// `rhs` is given as a sum. `None` if the numbers are too large to be of use.
    fn new(terms: impl Into<Terms>, rhs: &[f64], region: Vec<(usize, Interval)>) -> Option<Self> {
        let mut terms = terms.into();
        let magnitude: f64 = rhs.iter().map(|it| it.abs()).sum();
        let is_usable = terms.iter().all(|it| it.0.abs() <= MAX_COEFFICIENT) && magnitude <= MAX_COEFFICIENT.powi(2);
        let count = merge_like_terms(&mut terms);
        terms.truncate(count);
        let noise = Noise { relative: SLOPE_NOISE, absolute: 0.0 };
        let row = Row { noise, is_cut: true, ..Row::at_most(terms, rhs.iter().sum::<f64>() + SAFETY * magnitude) };
        is_usable.then_some(Self { row, region })
    }

    /// By how much a point misses it, relative to the magnitudes involved where those are above 1.
    pub fn violation(&self, point: &[f64]) -> f64 {
        let products = || self.row.terms.iter().map(|&(coefficient, column)| coefficient * point[column]);
        (products().sum::<f64>() - self.row.upper) / products().map(f64::abs).fold(1.0, f64::max)
    }
}

/// The partial derivatives. Each is not finite where there is none.
fn gradient(function: FloatFunction, x: f64, y: f64) -> [f64; 2] {
    match function {
        FloatFunction::Pow => [y * x.powf(y - 1.0), x.powf(y) * x.ln()],
        _ => slopes(function, Interval::point(x), Interval::point(y))
            .map_or([f64::NAN; 2], |it| it.map(Interval::middle)),
    }
}
