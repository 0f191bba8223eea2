//! The feasibility pump (Fischetti, Glover and Lodi, "The feasibility pump", 2005): round the relaxation's solution,
//! find the point of the relaxation that is nearest to that, and so on until the two meet.

use fastrand::Rng;
use rustc_hash::FxHashSet;

use crate::engine::Base;
use crate::lp::{Limits, Status};
use crate::relaxation::Relaxation;

const MAX_ROUNDS: usize = 60;
/// When a rounding comes again, up to this many of the values that are furthest from it are rounded the other way.
const MAX_FLIPS: usize = 20;

/// The values of the integers at the point that came nearest to being integral, within this many ticks.
pub fn pump(relaxation: &mut Relaxation, ticks: u64, rng: &mut Rng) -> Vec<(Base, f64)> {
    let (mut simplex, bases) = relaxation.copy_simplex();
    let integers: Vec<usize> = (0..bases.len()).filter(|&column| bases[column].is_some()).collect();
    let (start, budget, mut seen) = (simplex.work(), Relaxation::work_of(ticks), FxHashSet::default());
    let (mut least_distance, mut nearest) = (f64::INFINITY, Vec::new());
    (0..bases.len()).for_each(|column| simplex.set_cost(column, 0.0));
    for _ in 0..MAX_ROUNDS {
        let values: Vec<f64> = integers.iter().map(|&column| simplex.value(column)).collect();
        let distance: f64 = values.iter().map(|value| (value - value.round()).abs()).sum();
        if distance < least_distance {
            least_distance = distance;
            nearest = integers.iter().zip(&values).filter_map(|(&it, &value)| Some((bases[it]?, value))).collect();
        }
        let mut rounded: Vec<i64> = values.iter().map(|value| value.round() as i64).collect();
        if !seen.insert(rounded.clone()) {
            let lower = |index: usize| simplex.bounds(integers[index]).0;
            flip_furthest(&mut rounded, &values, lower, rng);
        }
        for ((&column, &value), target) in integers.iter().zip(&values).zip(rounded) {
            let cost = cost_towards(target as f64, value, simplex.bounds(column));
            simplex.set_cost(column, cost);
        }
        let work = budget.saturating_sub(simplex.work() - start);
        if distance < 1e-6 || simplex.solve(Limits { work, ..Limits::NONE }) != Status::Optimal {
            break;
        }
    }
    relaxation.add_work(simplex.work() - start);
    nearest
}

/// Rounds some of the values the other way, mostly those that are furthest from a whole number.
fn flip_furthest(rounded: &mut [i64], values: &[f64], lower: impl Fn(usize) -> f64, rng: &mut Rng) {
    let mut misses: Vec<(f64, usize)> =
        values.iter().map(|value| (value - value.round()).abs() + 0.3 * rng.f64()).zip(0..).collect();
    misses.sort_by(|a, b| b.0.total_cmp(&a.0));
    for &(_, index) in misses.iter().take(rng.usize(1..=MAX_FLIPS)) {
        let is_at_lower = rounded[index] as f64 <= lower(index);
        rounded[index] += if is_at_lower || values[index] > rounded[index] as f64 { 1 } else { -1 };
    }
}

/// The cost that pushes a value towards its target. It may pass a target that lies between its bounds.
fn cost_towards(target: f64, value: f64, (lower, upper): (f64, f64)) -> f64 {
    if target <= lower {
        1.0
    } else if target >= upper {
        -1.0
    } else if (value - target).abs() > 1e-6 && (upper - lower).is_finite() {
        (value - target).signum()
    } else {
        0.0
    }
}
