//! The bound of a quadratic assignment: each variable pays for each value as if its heaviest partners had the nearest
//! other values, and the cheapest matching of variables and values adds that up.
//!
//! Gilmore, "Optimal and suboptimal algorithms for the quadratic assignment problem", 1962; Lawler, "The quadratic
//! assignment problem", 1963.

use rustc_hash::FxHashMap;

use super::Bounds;
use crate::engine::{Base, Lit};
use crate::lower::{Cost, Lowerer, Posted};
use crate::model::IntSet;
use crate::propagators::Hungarian;
use crate::structure::{Matrix, QuadraticAssignment};

const MAX_VALUES: u64 = 512;
/// Weights and entries up to these can be multiplied and added up in 64 bits.
const MAX_WEIGHT: i128 = 1 << 20;
const MAX_ENTRY: i64 = 1 << 24;
const MAX_MATRICES: usize = 8;

impl Bounds {
    /// Each look-up counts half for each of its variables.
    pub(super) fn by_gilmore_lawler(
        &mut self,
        found: &QuadraticAssignment,
        cost: &Cost,
        lowerer: &mut Lowerer,
    ) -> Posted {
        let (views, domains) = (lowerer.all_views(), &lowerer.engine.domains);
        let sites: Vec<IntSet> = found.vars.iter().map(|var| domains.domain(views[var.index()])).collect();
        let values = IntSet::from_ranges(sites.iter().flat_map(|it| it.ranges()).copied());
        let fits = (sites.len() as u64..=MAX_VALUES).contains(&values.size());
        let Some((parts, mut rest)) = cost.parts.as_ref().filter(|_| fits).and_then(|it| Some((it, it.min(domains)?)))
        else {
            return Ok(());
        };
        let values: Vec<i64> = values.values().collect();
        let mut unused: FxHashMap<Base, i128> = parts.terms.iter().map(|term| (term.base, term.weight)).collect();
        let mut doubled = Matrix::from_fn(sites.len(), values.len(), |_| 0);
        let small = found.matrices.iter().filter(|it| it.entries.values.iter().all(|it| it.abs() <= MAX_ENTRY));
        for matrix in small.take(MAX_MATRICES) {
            let mut weights = Matrix::from_fn(sites.len(), sites.len(), |_| 0);
            for &([first, second], result) in &matrix.look_ups {
                let result = views[result.index()];
                let (view, sign) = if unused.contains_key(&result.base()) { (result, 1) } else { (-result, -1) };
                let is_usable = view.scale() == 1 && weights[(first, second)] == 0;
                if let Some(weight) = unused.remove(&view.base()).filter(|&it| is_usable && it <= MAX_WEIGHT) {
                    weights[(first, second)] = sign * weight as i64;
                    rest -= weight * i128::from(domains.min(view));
                }
            }
            // No solution reads an entry that is missing, so any value will do.
            let entry = |(a, b): (usize, usize)| matrix.entries.get([values[a], values[b]]).unwrap_or(0);
            let entries = Matrix::from_fn(values.len(), values.len(), entry);
            add_least_products(&weights, &entries, &mut doubled);
            add_least_products(&weights.transposed(), &entries.transposed(), &mut doubled);
        }
        let lits =
            doubled.map(|(var, value), _| if sites[var].contains(values[value]) { Lit::TRUE } else { Lit::FALSE });
        let mut hungarian = Hungarian::new(&lits, &doubled);
        let mut matching = hungarian.start();
        if hungarian.mend(&mut matching, domains).is_ok() {
            let least = rest + i128::from(num_integer::div_ceil(matching.bound(), 2));
            self.raise_parts(cost, least, "Gilmore and Lawler", lowerer)?;
        }
        Ok(())
    }
}

/// For each variable and value: the least that the other variables' weights can make of the other values' entries.
fn add_least_products(weights: &Matrix<i64>, entries: &Matrix<i64>, costs: &mut Matrix<i64>) {
    let sorted_others = |matrix: &Matrix<i64>, own: usize| {
        let mut row = matrix.row(own).to_vec();
        row.remove(own);
        row.resize(entries.width() - 1, 0);
        row.sort_unstable();
        row
    };
    let ascending: Vec<Vec<i64>> = (0..entries.height()).map(|value| sorted_others(entries, value)).collect();
    for var in 0..weights.height() {
        let own = sorted_others(weights, var);
        for (value, entries) in ascending.iter().enumerate() {
            costs[(var, value)] += own.iter().rev().zip(entries).map(|(weight, entry)| weight * entry).sum::<i64>();
        }
    }
}
