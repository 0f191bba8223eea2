//! A linear objective that one linear constraint works against is a knapsack. Its optimum is a bound, and where no
//! other constraint is in the way, a solution.

use rustc_hash::FxHashMap;

use super::Bounds;
use crate::combinatorial::{KnapsackItem, best_knapsack};
use crate::engine::{Base, Domains, View};
use crate::lower::{Cost, Lowerer, Posted, Sum};
use crate::model::{Comparison, Relation};

/// Fewer items are quickly searched through.
const MIN_ITEMS: usize = 4;
/// With more constraints than this over the objective's terms, no one of them says much.
const MAX_ROWS: usize = 3;
/// More solve harder knapsacks, and delay the search where they do not.
const TICKS: usize = 30_000_000;

impl Bounds {
    pub(super) fn by_knapsack(&mut self, cost: &Cost, lowerer: &mut Lowerer) -> Posted {
        let Some(parts) = cost.parts.as_ref().filter(|parts| parts.terms.len() >= MIN_ITEMS) else { return Ok(()) };
        let profits: FxHashMap<Base, i128> = parts.terms.iter().map(|term| (term.base.mirror(), term.weight)).collect();
        let is_most = |count: usize| 4 * count > 3 * profits.len();
        let mut rows = Vec::new();
        for constraint in lowerer.model.unconditional_constraints() {
            if let Relation::Linear { terms, comparison, rhs } = &constraint.relation
                && *comparison != Comparison::NotEqual
                && is_most(terms.len())
                && rows.len() <= MAX_ROWS
            {
                let terms = lowerer.term_views(terms);
                let row = Sum::new(&terms, *rhs, &lowerer.engine.domains);
                let reverse = row.as_ref().filter(|_| *comparison == Comparison::Equal).map(Sum::negated);
                rows.extend(row.into_iter().chain(reverse).filter(|row| {
                    is_most(row.terms.iter().filter(|term| profits.contains_key(&term.base)).count())
                        && row.terms.iter().all(|term| term.base != cost.view.base())
                }));
            }
        }
        for row in rows.iter().filter(|_| rows.len() <= MAX_ROWS) {
            if let Some((least, values)) = solve(parts, &profits, row, &lowerer.engine.domains)
                && self.raise_parts(cost, least, &format!("a knapsack of {} items", values.len()), lowerer)?
            {
                self.suggestion = Some(("knapsack", values));
            }
        }
        Ok(())
    }
}

/// The least sum of the parts that the row allows, and the values that give it.
fn solve(
    parts: &Sum,
    profits: &FxHashMap<Base, i128>,
    row: &Sum,
    domains: &Domains,
) -> Option<(i128, Vec<(View, i64)>)> {
    let (least, most) = (row.min(domains)?, row.max(domains)?);
    let capacity = row.rhs - least;
    (most - least <= View::SAFE_MAGNITUDE.into() && (0..most - least).contains(&capacity)).then_some(())?;
    let item = |base: Base, weight: i128| {
        let (profit, copies) = (*profits.get(&base)?, domains.upper(base) - domains.lower(base));
        (copies > 0).then_some((base, KnapsackItem { weight: weight as i64, profit: profit as i64, copies }))
    };
    let (bases, items): (Vec<Base>, Vec<_>) = row.terms.iter().filter_map(|it| item(it.base, it.weight)).unzip();
    let mut ticks_left = TICKS;
    let (profit, copies) = best_knapsack(&items, capacity as i64, &mut ticks_left)?;
    let forgone = items.iter().map(|item| item.profit * item.copies).sum::<i64>() - profit;
    let values = bases.into_iter().zip(copies).map(|(base, copies)| (base.into(), domains.lower(base) + copies));
    Some((parts.min(domains)? + i128::from(forgone), values.collect()))
}
