//! Cuts from single rows, and from sums of rows in which the continuous variables that are off their bounds cancel
//! (Marchand and Wolsey, "Aggregation and mixed integer rounding to solve MIPs", 2001).

use super::knapsack::{Flows, Item, Knapsack, Source};
use super::mixing::Mixture;
use super::round::{MIN_EFFICACY, Round};
use crate::lp::Accumulator;

/// The rows in a sum, and in one that is still mixing well. Longer sums seldom give cuts.
const MAX_ROWS: usize = 6;
const MAX_MIXED_ROWS: usize = 20;
/// A row's multiplier stays within this factor of the first row's.
const MAX_MULTIPLIER: f64 = 1e4;
/// A round starts from this many rows at most, at random.
const MAX_STARTS: usize = 3000;

pub fn separate(round: &mut Round) {
    let mut starts = round.tight_rows();
    starts.retain(|&index| !round.pool.rows[index].is_cut);
    round.rng.shuffle(&mut starts);
    // By flow: the rows that can cancel it.
    let mut crossing = vec![Vec::new(); round.pool.columns.len()];
    for &index in &starts {
        let (row, columns) = (&round.pool.rows[index], &round.pool.columns);
        let is_variable_bound = row.terms.len() == 2 && row.terms.iter().any(|term| columns[term.1].is_binary());
        let flows = row.terms.iter().filter(|term| round.implications.is_flow(term.1) && !is_variable_bound);
        flows.for_each(|&(coefficient, column)| crossing[column].push((coefficient, index)));
    }
    let mut sum = Accumulator::default();
    for index in starts.into_iter().take(MAX_STARTS) {
        let (row, activity) = (&round.pool.rows[index], round.rows[index].activity);
        let is_clique_like =
            row.is_integral && row.terms.iter().all(|term| term.0.abs() == 1.0 && !round.implications.is_flow(term.1));
        for (sign, _) in row.sides().filter(|&(sign, side)| !is_clique_like && side - sign * activity < 1e-6) {
            follow_path((sign, index), &crossing, &mut sum, round);
            sum.clear();
        }
    }
}

fn follow_path(
    first: (f64, usize),
    crossing: &[Vec<(f64, usize)>],
    sum: &mut Accumulator,
    round: &mut Round,
) -> Option<()> {
    let (mut multipliers, mut next) = (Vec::new(), first);
    let (mut mixture, mut best_mixture, mut has_cut) = (Mixture::default(), MIN_EFFICACY, false);
    loop {
        sum.add(next.0, &round.pool.rows[next.1].terms);
        multipliers.push(next);
        let terms: Vec<(f64, usize)> = sum.terms().collect();
        let knapsack = Knapsack::new(&terms, &multipliers, 1.0, Flows::Continuous, round)?;
        has_cut = has_cut || multipliers.len() <= MAX_ROWS && knapsack.offer_best_cut(round);
        let is_mixing = mixture.extend(&knapsack);
        if is_mixing && mixture.length > 1 && mixture.cut.efficacy() > 0.7 * best_mixture {
            best_mixture = best_mixture.max(mixture.cut.efficacy());
            mixture.cut.offer(round);
        }
        let limit = if is_mixing {
            MAX_MIXED_ROWS
        } else if has_cut {
            0
        } else {
            MAX_ROWS
        };
        (multipliers.len() < limit && terms.len() <= round.max_terms()).then_some(())?;
        next = next_row(&knapsack, &multipliers, crossing, round)?;
    }
}

/// The row that cancels the item which costs a cut most: one that it would drop, and then the furthest from its bound.
fn next_row(
    knapsack: &Knapsack,
    multipliers: &[(f64, usize)],
    crossing: &[Vec<(f64, usize)>],
    round: &Round,
) -> Option<(f64, usize)> {
    let mut items: Vec<&Item> = knapsack.continuous.iter().filter(|item| item.value > 1e-6).collect();
    items.sort_by(|a, b| {
        (b.weight > 0.0).cmp(&(a.weight > 0.0)).then((b.weight * b.value).abs().total_cmp(&(a.weight * a.value).abs()))
    });
    items.into_iter().find_map(|item| {
        let Source::Column(column) = item.quantity.source else { return None };
        let rows = crossing[column].iter().map(|&(own, index)| (-item.weight * item.quantity.sign / own, index));
        let is_usable = |&(multiplier, index): &(f64, usize)| {
            (1.0 / MAX_MULTIPLIER..MAX_MULTIPLIER).contains(&multiplier.abs())
                && multipliers.iter().all(|it| it.1 != index)
        };
        rows.filter(is_usable).min_by_key(|&(_, index)| !round.pool.rows[index].is_equation())
    })
}
