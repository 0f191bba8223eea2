//! Recognising floats that stand for simple fractions, by continued fractions.

use num_integer::Integer;

/// A factor up to `limit` that makes all values whole numbers, each to within this share of its magnitude.
pub fn common_denominator(values: impl IntoIterator<Item = f64>, tolerance: f64, limit: i64) -> Option<i64> {
    values.into_iter().try_fold(1, |common: i64, value| {
        Some(common.lcm(&denominator_of(value, tolerance, limit)?)).filter(|&common| common <= limit)
    })
}

fn denominator_of(value: f64, tolerance: f64, limit: i64) -> Option<i64> {
    let (mut rest, mut previous, mut denominator) = (value.abs(), 0.0, 1.0);
    while denominator <= limit as f64 {
        let product = value * denominator;
        if (product - product.round()).abs() <= tolerance * product.abs() {
            return Some(denominator as i64);
        }
        rest = 1.0 / rest.fract();
        (previous, denominator) = (denominator, rest.floor() * denominator + previous);
    }
    None
}
