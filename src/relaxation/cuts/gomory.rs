//! Gomory's mixed-integer cuts (Balas, Ceria, Cornuéjols and Natraj, "Gomory cuts revisited", 1996): the rounding of
//! the tableau's row for a fractional integer. That row is added up anew from the pool's rows, so it is valid.

use super::knapsack::{Flows, Knapsack};
use super::round::Round;

/// The rows that are tried in a round, the most fractional first. Each costs a solve and a pass over its rows.
const MAX_ROWS: usize = 150;
/// A round ends early after this many rows in a row without a cut, or this much work: a fixed part, and a part for
/// each term of the rows. More finds more cuts where the tableau is dense, and those slow the simplex most.
const MAX_FAILURES: usize = 12;
const BASE_WORK: u64 = 1_000_000;
const WORK_PER_TERM: u64 = 120;
const MIN_FRACTION: f64 = 0.01;
/// A row whose multipliers differ by more than this factor gives an unstable cut.
const MAX_SPREAD: f64 = 1e6;

pub fn separate(round: &mut Round) {
    let distance = |value: f64| (value - value.round()).abs();
    let integers = round.program.driver.columns().iter().filter(|&&column| round.pool.columns[column].is_integral);
    let mut fractional: Vec<(f64, usize)> = integers.map(|&column| (distance(round.values[column]), column)).collect();
    fractional.retain(|it| it.0 > MIN_FRACTION);
    fractional.iter_mut().for_each(|it| it.0 *= 1.0 + round.rng.f64());
    fractional.sort_by(|a, b| b.0.total_cmp(&a.0));
    let deadline = round.program.work() + BASE_WORK + WORK_PER_TERM * round.pool.term_count() as u64;
    let mut failures = 0;
    for (_, column) in fractional.into_iter().take(MAX_ROWS) {
        if failures >= MAX_FAILURES || round.program.work() > deadline {
            break;
        }
        let before = round.cut_count();
        let Some(multipliers) = round.program.tableau_multipliers(column) else { continue };
        offer_if_stable(multipliers, &[1.0, -1.0], round);
        failures = if round.cut_count() > before { 0 } else { failures + 1 };
    }
    // Where costs are nearly equal, rounding the goal's row bounds how many items are taken, as no other row does.
    offer_if_stable(round.program.dual_multipliers(), &[1.0], round);
}

fn offer_if_stable(mut multipliers: Vec<(f64, usize)>, signs: &[f64], round: &mut Round) {
    let size = |&(multiplier, index): &(f64, usize)| (multiplier * round.pool.rows[index].terms[0].0).abs();
    let largest = multipliers.iter().map(size).fold(0.0, f64::max);
    multipliers.retain(|it| size(it) > 1e-11 * largest);
    if multipliers.iter().all(|it| size(it) * MAX_SPREAD > largest) && multipliers.len() <= round.max_terms() {
        offer_cuts_of_sum(&multipliers, signs, round);
    }
}

/// Rounds the sum of these multiples of active rows, times each sign.
pub fn offer_cuts_of_sum(multipliers: &[(f64, usize)], signs: &[f64], round: &mut Round) {
    for &(multiplier, index) in multipliers {
        round.sum.add(multiplier, &round.pool.rows[index].terms);
        round.program.add_work(3 * round.pool.rows[index].terms.len());
    }
    let terms = round.sum.take_terms();
    if terms.is_empty() || terms.len() > 4 * round.max_terms() {
        return;
    }
    for &sign in signs {
        if let Some(knapsack) = Knapsack::new(&terms, multipliers, sign, Flows::Integral, round) {
            knapsack.offer_best_cut(round);
        }
    }
}
