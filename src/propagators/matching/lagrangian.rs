//! Prices for the budgets beside an assignment. With any prices, the cheapest matching bounds the cost, and with the best
//! ones it is as strong as the linear program.
//!
//! Geoffrion, "Lagrangean relaxation for integer programming", 1974.

use super::Hungarian;
use crate::engine::{Domains, Lit};
use crate::structure::{CellSum, Matrix};

/// Prices are multiples of one over this.
pub const PRICE_SCALE: i64 = 1 << 12;
/// Priced cells up to this magnitude can be added up in 64 bits.
const MAX_CELL: i64 = 1 << 48;
/// The bisection for a price ends when its range is this many times smaller than it. More gives a closer bound, later.
const PRECISION: i64 = 256;
/// With several budgets, each price is set this often. More gives a closer bound, later.
const ROUNDS: usize = 3;
/// All matchings together take about this many steps at most.
const MAX_STEPS: usize = 100_000_000;

/// `PRICE_SCALE * costs + prices · budgets`.
fn priced(costs: &CellSum, budgets: &[CellSum], prices: &[i64]) -> Option<CellSum> {
    let total = |part: &dyn Fn(&CellSum) -> i64| {
        let terms = budgets.iter().zip(prices).map(|(budget, &price)| i128::from(price) * i128::from(part(budget)));
        let total = i128::from(PRICE_SCALE) * i128::from(part(costs)) + terms.sum::<i128>();
        (total.abs() <= MAX_CELL.into()).then_some(total as i64)
    };
    let mut sum = CellSum { constant: total(&|it| it.constant)?, ..CellSum::zero(&costs.by_cell) };
    for place in costs.by_cell.places() {
        sum.by_cell[place] = total(&|it| it.by_cell[place])?;
    }
    Some(sum)
}

/// A sum that is at most `PRICE_SCALE * costs` where no budget is above zero. `None` if no budget has a price.
pub fn price_budgets(lits: &Matrix<Lit>, costs: &CellSum, budgets: &[CellSum], domains: &Domains) -> Option<CellSum> {
    let (mut prices, mut steps) = (vec![0; budgets.len()], 0);
    for index in (0..budgets.len()).cycle().take(if budgets.len() > 1 { ROUNDS * budgets.len() } else { 1 }) {
        let mut tried = prices.clone();
        let mut is_kept_at = |price: i64| {
            (steps < MAX_STEPS).then_some(())?;
            tried[index] = price;
            let mut hungarian = Hungarian::new(lits, &priced(costs, budgets, &tried)?.by_cell);
            let mut matching = hungarian.start();
            hungarian.mend(&mut matching, domains).ok()?;
            steps += hungarian.steps + 10 * lits.cells().len();
            let cells = matching.rows.iter().copied().zip(0..).filter(|cell| cell.0 < lits.height());
            Some(budgets[index].constant + cells.map(|cell| budgets[index].by_cell[cell]).sum::<i64>() <= 0)
        };
        // The least price at which the matching keeps the budget is in `low + 1..=high`.
        let (mut low, mut high, mut price) = (0, None, 0);
        while let Some(is_kept) = is_kept_at(price) {
            (low, high) = if is_kept { (low, Some(price)) } else { (price, high) };
            price = match high {
                Some(high) if high - low <= 1 + high / PRECISION => break,
                Some(high) => low.midpoint(high),
                None if low < MAX_CELL => (8 * low).max(PRICE_SCALE),
                None => break,
            };
        }
        prices[index] = high.unwrap_or(low.max(prices[index]));
    }
    prices.iter().any(|&price| price > 0).then(|| priced(costs, budgets, &prices))?
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::Engine;

    #[test]
    fn prices_raise_the_bound_and_keep_it_below_the_optimum() {
        let (rng, mut engine, mut raised) = (&mut fastrand::Rng::with_seed(0), Engine::new(), 0);
        let all = (0..256).map(|code: usize| [0, 2, 4, 6].map(|shift| code >> shift & 3));
        let permutations: Vec<[usize; 4]> = all.filter(|it| (0..4).all(|column| it.contains(&column))).collect();
        for _ in 0..300 {
            let count = rng.usize(2..4);
            let sum = |_| CellSum { by_cell: Matrix::from_fn(4, 4, |_| rng.i64(-3..20)), constant: -rng.i64(20..40) };
            let (sums, lits) =
                (Vec::from_iter((0..count).map(sum)), Matrix::from_fn(4, 4, |_| engine.domains.new_bool()));
            let at = |sum: &CellSum, it: &[usize; 4]| {
                sum.constant + (0..4).map(|row| sum.by_cell[(row, it[row])]).sum::<i64>()
            };
            let Some(priced) = price_budgets(&lits, &sums[0], &sums[1..], &engine.domains) else { continue };
            for kept in permutations.iter().filter(|it| sums[1..].iter().all(|budget| at(budget, it) <= 0)) {
                assert!(at(&priced, kept) <= PRICE_SCALE * at(&sums[0], kept));
            }
            let least = |sum: &CellSum| permutations.iter().map(|it| at(sum, it)).min().unwrap();
            raised += usize::from(least(&priced) > PRICE_SCALE * least(&sums[0]));
        }
        assert!(raised > 100, "{raised}");
    }
}
