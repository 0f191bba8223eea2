//! One valid inequality from any multiples of the rows (Neumaier and Shcherbina, "Safe bounds in linear and
//! mixed-integer linear programming", 2004).
//!
//! The sum is taken in floating point with a bound on each rounding error, and the errors loosen the inequality. A
//! column without bounds blocks that where its coefficient should cancel. Among integers, the multipliers are then
//! scaled to whole numbers, which cancel exactly. In a model with continuous variables, a coefficient that has
//! cancelled to within `CANCELLATION` is taken as zero.

use super::accumulator::Accumulator;
use super::pool::{DATA_NOISE, MAX_EXACT, Pool};
use crate::model::common_denominator;

/// Relative to the sum of the magnitudes that went into the coefficient.
const CANCELLATION: f64 = 1e-9;
/// A row that adds this little, relative to the one that adds most, is noise. Leaving it out is always valid.
const NEGLIGIBLE: f64 = 1e-12;
/// There, a bound beyond this counts as missing.
const FAR: f64 = 1e7;
const MAX_DENOMINATOR: i64 = 1 << 20;

/// `terms <= bound`, for every solution.
#[derive(Clone)]
pub struct Certificate {
    pub terms: Vec<(f64, usize)>,
    pub bound: f64,
    /// By how much the goal's coefficient may be off, relatively. The goal often lacks a bound to charge that to.
    pub goal_error: f64,
}

impl Certificate {
    /// A positive multiplier takes its row's upper side, and a negative one its lower side.
    pub fn combine(mut multipliers: Vec<(f64, usize)>, pool: &Pool, sum: &mut Accumulator) -> Option<Self> {
        let side = |multiplier: f64, index: usize| {
            if multiplier > 0.0 { pool.rows[index].upper } else { pool.rows[index].lower }
        };
        let weight = |&(multiplier, index): &(f64, usize)| (multiplier * pool.rows[index].terms[0].0).abs();
        let least = NEGLIGIBLE * multipliers.iter().map(weight).fold(0.0, f64::max);
        multipliers.retain(|it| side(it.0, it.1).is_finite() && (weight(it) > least || Some(it.1) == pool.goal_row()));
        let are_integral = multipliers.iter().all(|&(_, index)| pool.rows[index].is_integral);
        let error_rate = (multipliers.len() + 4) as f64 * f64::EPSILON + if are_integral { 0.0 } else { DATA_NOISE };
        let mut add_up = |multipliers: &[(f64, usize)], error_rate: f64| {
            let (mut bound, mut size) = (0.0, 0.0);
            for &(multiplier, index) in multipliers {
                sum.add(multiplier, &pool.rows[index].terms);
                let product = multiplier * side(multiplier, index);
                (bound, size) = (bound + product, size + product.abs());
            }
            Self::loosened(bound + error_rate * size, size, error_rate, pool, sum)
        };
        add_up(&multipliers, error_rate).or_else(|| {
            let largest = multipliers.iter().map(|it| it.0.abs()).fold(0.0, f64::max);
            let fractions = multipliers.iter().map(|it| it.0 / largest);
            let factor =
                common_denominator(fractions, 1e-10, MAX_DENOMINATOR).filter(|_| are_integral)? as f64 / largest;
            multipliers.iter_mut().for_each(|it| it.0 = (it.0 * factor).round());
            multipliers.retain(|it| it.0 != 0.0);
            add_up(&multipliers, 0.0)
        })
    }

    /// Each coefficient is off by at most `error_rate` times its size. A rate of zero means whole numbers.
    fn loosened(bound: f64, mut largest: f64, error_rate: f64, pool: &Pool, sum: &mut Accumulator) -> Option<Self> {
        let mut this = Self { terms: Vec::new(), bound, goal_error: 0.0 };
        for (coefficient, size, column) in sum.drain_with_sizes() {
            let (it, error) = (&pool.columns[column], error_rate * size);
            largest = largest.max(size);
            let has_cancelled = coefficient.abs() <= CANCELLATION * size;
            if has_cancelled && pool.has_tolerance && it.magnitude() > FAR || coefficient == 0.0 && error == 0.0 {
                continue;
            }
            if pool.goal.as_ref().is_some_and(|goal| goal.column == column && -goal.sign * coefficient > 1e6 * error) {
                this.goal_error = error / coefficient.abs();
                this.terms.push((coefficient, column));
                continue;
            }
            // Measured from a bound, the column has one sign, so erring to one side costs only that bound.
            let (coefficient, anchor) = if it.lower.abs() <= it.upper.abs() {
                (coefficient - error, (-it.lower).max(0.0))
            } else {
                (coefficient + error, it.upper.max(0.0))
            };
            this.bound += if error > 0.0 { 2.0 * error * anchor } else { 0.0 };
            let least = it.least(coefficient);
            if has_cancelled && coefficient != 0.0 {
                // No node's bound would make this term matter.
                this.bound -= least - least.abs() * 1e-6;
            } else if coefficient != 0.0 {
                this.terms.push((coefficient, column));
            }
        }
        (this.bound.is_finite() && (error_rate > 0.0 || largest <= MAX_EXACT)).then_some(this)
    }
}
