//! Geometric-mean scaling (Tomlin, "On scaling linear programming problems", 1975). Factors are powers of two, so
//! scaling loses no digit.

use super::lists::Lists;
use super::matrix::Entry;

/// More passes even the coefficients out a little more, and each reads the whole matrix twice.
const PASSES: usize = 4;
/// Larger factors would even out more, but part the scaled tolerances from the true ones.
const MAX_COLUMN_FACTOR: f64 = 65536.0;

/// The least and the greatest of some magnitudes.
#[derive(Clone, Copy)]
struct Spread {
    least: f64,
    greatest: f64,
}

impl Spread {
    const EMPTY: Self = Self { least: f64::INFINITY, greatest: 0.0 };

    fn with(self, value: f64) -> Self {
        Self { least: self.least.min(value.abs()), greatest: self.greatest.max(value.abs()) }
    }

    /// Makes their geometric mean 1. Magnitudes far below the greatest do not count.
    fn factor(self) -> f64 {
        let Self { least, greatest } = self;
        if greatest > 0.0 { 1.0 / (least.max(1e-8 * greatest).sqrt() * greatest.sqrt()) } else { 1.0 }
    }
}

pub fn nearest_power_of_two(value: f64) -> f64 {
    value.clamp(1e-100, 1e100).log2().round().exp2()
}

/// The factor that brings these coefficients near to 1.
pub fn factor_for(coefficients: impl Iterator<Item = f64>) -> f64 {
    nearest_power_of_two(coefficients.fold(Spread::EMPTY, Spread::with).factor())
}

/// What to multiply each column by. The rows are to be scaled after that.
pub fn column_factors(rows: &Lists<Entry>, column_count: usize) -> Vec<f64> {
    let mut factors = vec![1.0; column_count];
    for _ in 0..PASSES {
        let mut spreads = vec![Spread::EMPTY; column_count];
        for row in (0..rows.len()).map(|row| rows.get(row)) {
            let scaled = row.iter().map(|&(column, value)| value * factors[column as usize]);
            let factor = scaled.fold(Spread::EMPTY, Spread::with).factor();
            for &(column, value) in row {
                spreads[column as usize] = spreads[column as usize].with(value * factor);
            }
        }
        factors = spreads.into_iter().map(|it| it.factor().clamp(1.0 / MAX_COLUMN_FACTOR, MAX_COLUMN_FACTOR)).collect();
    }
    factors.into_iter().map(nearest_power_of_two).collect()
}
