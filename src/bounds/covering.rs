//! A set covering in the engine's terms, with the exact cost of each column.

use rustc_hash::FxHashMap;

use crate::engine::Base;
use crate::lower::{Cost, Lowerer};
use crate::structure::{Column, Covering};

pub struct WeightedCovering {
    /// Each is at its least value, which comes with it, or one above.
    pub columns: Vec<(Base, i64)>,
    /// By column: what that step costs.
    pub costs: Vec<i64>,
    /// One column of each takes the step.
    pub rows: Vec<Vec<u32>>,
    /// The cost's base is at least `floor` and the steps.
    pub cost: Base,
    pub floor: i64,
}

impl WeightedCovering {
    /// A row is left out if it holds already, or can hold at no cost.
    pub(super) fn new(found: &Covering, cost: &Cost, lowerer: &mut Lowerer) -> Option<Self> {
        let (parts, mut options) = (cost.parts.as_ref()?, FxHashMap::<Base, Vec<(usize, Base)>>::default());
        for (index, &Column { root, value, term }) in found.columns.iter().enumerate() {
            let [view, own] = [root, term.root].map(|it| lowerer.view(it));
            let base = if term.is_greater { own } else { -own }.base();
            let column = if root == term.root { base } else { (!lowerer.equals(view, value)).into() };
            options.entry(base).or_default().push((index, column));
        }
        let domains = &lowerer.engine.domains;
        let (mut columns, mut costs, mut numbers) = (Vec::new(), Vec::new(), vec![None; found.columns.len()]);
        let (mut floor, is_step) =
            (parts.min(domains)? - parts.rhs, |it: Base| domains.upper(it) == domains.lower(it) + 1);
        for term in parts.terms.iter().filter(|term| is_step(term.base)) {
            let (first, mut open) = (columns.len(), options.remove(&term.base).unwrap_or_default());
            let is_settled = open.iter().any(|option| domains.upper(option.1) == 0 && option.1 != term.base);
            open.retain(|option| is_step(option.1) && !is_settled);
            open.iter().zip(first as u32..).for_each(|(option, number)| numbers[option.0] = Some(number));
            columns.extend(
                open.iter()
                    .map(|it| it.1)
                    .chain(open.is_empty().then_some(term.base))
                    .map(|it| (it, domains.lower(it))),
            );
            costs.resize(columns.len(), term.weight as i64);
            // All of its columns but one take the step anyway.
            floor -= term.weight * (columns.len() - first - 1) as i128;
        }
        let numbered = |row: &Vec<u32>| row.iter().map(|&it| numbers[it as usize]).collect();
        let rows: Vec<Vec<u32>> = found.rows.iter().filter_map(numbered).collect();
        (!rows.is_empty()).then(|| Self { columns, costs, rows, cost: cost.view.base(), floor: floor as i64 })
    }
}
