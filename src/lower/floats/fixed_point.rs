//! Real coefficients as integers over one denominator.

use crate::engine::{INFINITY, View};
use crate::model::common_denominator;

/// A greater one takes more coefficients as exact fractions, and leaves less room in 64 bits.
const MAX_EXACT_DENOMINATOR: i64 = 1_000_000_000;

/// A coefficient this near to a fraction, relatively, is taken for it.
const SNAP: f64 = 4.0 * f64::EPSILON;
/// A fraction with a greater denominator may be that near by chance.
const MAX_MEANT_DENOMINATOR: f64 = 1e6;

pub struct FixedPoint {
    pub numerators: Vec<i64>,
    pub denominator: f64,
    /// By how much a sum with these coefficients can differ from the real one.
    pub error: f64,
    /// Where they were taken for fractions: by how much it can differ beyond its own last digits, as its terms cancel.
    pub noise: f64,
}

/// Each coefficient comes with the bounds of what it multiplies. Coefficients that are simple fractions
/// are taken as exactly those; others are rounded finely enough to stay within `allowed_error`. If they
/// `are_quotients`, even a whole one may have been rounded.
pub fn fixed_point(terms: &[(f64, (i64, i64))], are_quotients: bool, allowed_error: f64) -> Option<FixedPoint> {
    let coefficients: Vec<(f64, i64)> = terms.iter().map(|&(it, (min, max))| (it, max.max(-min))).collect();
    let exact = common_denominator(coefficients.iter().map(|it| it.0), SNAP, MAX_EXACT_DENOMINATOR);
    let weight: f64 = coefficients.iter().map(|&(_, magnitude)| magnitude as f64).sum();
    // A sum that stays below 1 keeps its relative precision.
    let reach: f64 = coefficients.iter().map(|&(value, magnitude)| value.abs() * magnitude as f64).sum();
    let allowed_error = allowed_error * reach.min(1.0);
    let denominator = exact.map_or((weight.max(1.0) / allowed_error).log2().ceil().exp2(), |exact| exact as f64);
    let scaled = |&(value, magnitude): &(f64, i64)| {
        let reach = if magnitude == INFINITY && exact.is_some() { 1 } else { magnitude.max(1) };
        Some((value * denominator).round())
            .filter(|it| it.abs() * reach as f64 <= View::SAFE_MAGNITUDE as f64)
            .map(|it| it as i64)
    };
    let numerators = coefficients.iter().map(scaled).collect::<Option<_>>()?;
    let error = if exact.is_some() { 0.0 } else { weight / denominator / 2.0 };
    Some(FixedPoint {
        numerators,
        denominator,
        error,
        noise: 1.5 * SNAP * cancellation(terms, are_quotients, denominator),
    })
}

/// How much of the terms whose coefficients are not exactly their fractions can cancel. A missing bound is passed over
/// for a fraction that was meant, as another reading of it moves no numerator below 10^15.
fn cancellation(terms: &[(f64, (i64, i64))], are_quotients: bool, denominator: f64) -> f64 {
    let number = |bound: i64| match bound.abs() {
        INFINITY.. if denominator > MAX_MEANT_DENOMINATOR => bound as f64 * f64::INFINITY,
        INFINITY.. => 0.0,
        _ => bound as f64,
    };
    let (mut above, mut below, mut inexact) = (0.0, 0.0, 0.0);
    for &(coefficient, (min, max)) in terms.iter().filter(|term| term.0 != 0.0) {
        let [a, b] = [min, max].map(|bound| coefficient * number(bound));
        (above, below) = (above + a.max(b).max(0.0), below - a.min(b).min(0.0));
        let is_exact = coefficient.mul_add(denominator, -(coefficient * denominator).round()) == 0.0;
        // A constant often has more digits than a float holds.
        inexact += if is_exact && !are_quotients && min < max { 0.0 } else { a.abs().max(b.abs()) };
    }
    f64::min(inexact, 2.0 * f64::min(above, below))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn simple_fractions_are_exact_and_others_are_close() {
        let exact =
            fixed_point(&[(0.1, (0, 9)), (-1.0 / 3.0, (0, 9)), (2.0, (0, INFINITY)), (0.0, (0, 1))], false, 1e-9)
                .unwrap();
        assert_eq!((exact.numerators, exact.denominator, exact.error), (vec![3, -10, 60, 0], 30.0, 0.0));
        let roots = [2.0_f64, 3.0, 5.0].map(|it| (it.sqrt(), (0, 10)));
        let close = fixed_point(&roots, false, 1e-9).unwrap();
        let missed: f64 = roots
            .iter()
            .zip(&close.numerators)
            .map(|(it, &n)| 10.0 * (it.0 - n as f64 / close.denominator).abs())
            .sum();
        assert!(missed <= close.error && close.error <= 1e-9);
        assert!(fixed_point(&[(1e300, (0, 1))], false, 1e-9).is_none());
    }
}
