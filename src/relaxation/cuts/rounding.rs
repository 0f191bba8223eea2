//! Complemented mixed-integer rounding of a knapsack (Marchand and Wolsey, 2001).

use super::implications::NEAR;
use super::knapsack::{Item, Knapsack};

/// The capacity over the divisor is at least this far from a whole number, or the cut would be weak or unstable.
const MIN_FRACTION: f64 = 0.01;
/// More divisors and complements find deeper cuts, and each takes a pass over the items.
const MAX_DIVISORS: usize = 8;
const MAX_COMPLEMENTS: usize = 8;
const MAX_QUOTIENT: f64 = 1e9;

/// For magnitudes up to `MAX_QUOTIENT`. It is much faster than `floor` on processors without an instruction for it.
#[inline(always)]
fn floor(value: f64) -> f64 {
    let truncated = value as i64 as f64;
    truncated - f64::from(truncated > value)
}

/// The rounding function, scaled so that its slope is at most 1 and continuous items keep their weights.
#[derive(Clone, Copy)]
struct Rounding {
    divisor: f64,
    inverse: f64,
    fraction: f64,
}

impl Rounding {
    fn new(capacity: f64, divisor: f64, largest: f64) -> Option<Self> {
        let fraction = capacity / divisor - floor(capacity / divisor);
        let is_stable = (MIN_FRACTION..=1.0 - MIN_FRACTION).contains(&fraction)
            && largest.max(capacity.abs()) < MAX_QUOTIENT * divisor;
        is_stable.then_some(Self { divisor, inverse: 1.0 / divisor, fraction })
    }

    #[inline(always)]
    fn of(self, weight: f64) -> f64 {
        let (quotient, whole) = (weight * self.inverse, floor(weight * self.inverse));
        // In this form the error is relative to the weight, which may be tiny and have a huge range.
        match quotient - whole > self.fraction {
            true => weight - self.divisor * self.fraction * (whole + 1.0),
            false => self.divisor * (1.0 - self.fraction) * whole,
        }
    }
}

pub fn best_rounding(knapsack: &Knapsack) -> Option<Knapsack> {
    let (relief, continuous_norm) = knapsack
        .relieving()
        .fold((0.0, 0.0), |(sum, norm), it| (sum + it.weight * it.value, norm + it.weight * it.weight));
    let largest = knapsack.integers.iter().fold(0.0, |largest: f64, item| largest.max(item.weight.abs()));
    // The integers that are off their bounds go first; the others count for the norm alone.
    let mut integers = knapsack.integers.clone();
    integers.sort_by(|a, b| b.value.total_cmp(&a.value));
    let inside = integers.partition_point(|item| item.value > NEAR);
    let efficacy = |integers: &[Item], capacity: f64, divisor: f64| {
        let rounding = Rounding::new(capacity, divisor, largest)?;
        let violation = relief - rounding.of(capacity)
            + integers[..inside].iter().map(|it| rounding.of(it.weight) * it.value).sum::<f64>();
        (violation > 0.0).then_some(())?;
        let norm = continuous_norm + integers.iter().map(|item| rounding.of(item.weight).powi(2)).sum::<f64>();
        Some(violation / norm.sqrt().max(1e-9))
    };
    let mut divisors = vec![1.0];
    for divisor in integers[..inside].iter().map(|item| item.weight.abs()).chain([largest + 1.0]) {
        if divisor > 1e-5
            && divisors.len() <= MAX_DIVISORS
            && divisors.iter().all(|it| (it - divisor).abs() > 1e-6 * divisor)
        {
            divisors.push(divisor);
        }
    }
    let mut capacity = knapsack.capacity;
    let best_of = |divisors: &[f64]| {
        let scored = divisors.iter().filter_map(|&divisor| Some((efficacy(&integers, capacity, divisor)?, divisor)));
        scored.reduce(|best, it| if it.0 > best.0 * 1.001 { it } else { best })
    };
    let (_, divisor) = best_of(&divisors)?;
    let (mut best, divisor) = best_of(&[1.0, 0.5, 0.25, 0.125].map(|share| share * divisor))?;
    for index in 0..inside.min(MAX_COMPLEMENTS) {
        let before = integers[index];
        if before.range < MAX_QUOTIENT {
            let shift = integers[index].complement();
            match efficacy(&integers, capacity + shift, divisor).filter(|&it| it > best * 1.001) {
                Some(better) => (best, capacity) = (better, capacity + shift),
                None => integers[index] = before,
            }
        }
    }
    let rounding = Rounding::new(capacity, divisor, largest)?;
    integers.iter_mut().for_each(|item| item.weight = rounding.of(item.weight));
    let margin = knapsack.margin + 16.0 * f64::EPSILON * (divisor + capacity.abs()) * (1 + integers.len()) as f64;
    Some(Knapsack {
        integers,
        continuous: knapsack.relieving().copied().collect(),
        capacity: rounding.of(capacity),
        margin,
    })
}
