//! Real coefficients as integers over one denominator.

use crate::engine::{INFINITY, View};
use crate::model::common_denominator;

/// A greater one takes more coefficients as exact fractions, and leaves less room in 64 bits.
const MAX_EXACT_DENOMINATOR: i64 = 1_000_000_000;

pub struct FixedPoint {
    pub numerators: Vec<i64>,
    pub denominator: f64,
    /// By how much a sum with these coefficients can differ from the real one.
    pub error: f64,
}

/// Each coefficient comes with the greatest magnitude that it multiplies. Coefficients that are simple fractions
/// are taken as exactly those; others are rounded finely enough to stay within `allowed_error`.
pub fn fixed_point(coefficients: &[(f64, i64)], allowed_error: f64) -> Option<FixedPoint> {
    let exact = common_denominator(coefficients.iter().map(|it| it.0), 4.0 * f64::EPSILON, MAX_EXACT_DENOMINATOR);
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
    Some(FixedPoint { numerators, denominator, error: if exact.is_some() { 0.0 } else { weight / denominator / 2.0 } })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn simple_fractions_are_exact_and_others_are_close() {
        let exact = fixed_point(&[(0.1, 9), (-1.0 / 3.0, 9), (2.0, INFINITY), (0.0, 1)], 1e-9).unwrap();
        assert_eq!((exact.numerators, exact.denominator, exact.error), (vec![3, -10, 60, 0], 30.0, 0.0));
        let roots = [2.0_f64, 3.0, 5.0].map(|it| (it.sqrt(), 10));
        let close = fixed_point(&roots, 1e-9).unwrap();
        let missed: f64 = roots
            .iter()
            .zip(&close.numerators)
            .map(|(it, &n)| 10.0 * (it.0 - n as f64 / close.denominator).abs())
            .sum();
        assert!(missed <= close.error && close.error <= 1e-9);
        assert!(fixed_point(&[(1e300, 1)], 1e-9).is_none());
    }
}
