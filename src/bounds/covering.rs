//! A set covering in the engine's terms, with the exact cost of each column.

use rustc_hash::FxHashMap;

use crate::engine::{Base, Domains};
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

/// A column in the engine, and its index among those that were found.
type Found = (Base, usize);

/// By the base of a term of the cost.
fn columns_by_term(found: &Covering, lowerer: &mut Lowerer) -> FxHashMap<Base, Vec<Found>> {
    let mut by_term = FxHashMap::<Base, Vec<Found>>::default();
    for (index, &Column { root, value, term }) in found.columns.iter().enumerate() {
        let [view, own] = [root, term.root].map(|it| lowerer.view(it));
        let base = if term.is_greater { own } else { -own }.base();
        let column = if root == term.root { base } else { (!lowerer.equals(view, value)).into() };
        by_term.entry(base).or_default().push((column, index));
    }
    by_term
}

fn is_step(base: Base, domains: &Domains) -> bool {
    domains.upper(base) == domains.lower(base) + 1
}

/// There are none once an option has been taken, as the others would then charge for a term that is avoided.
fn open_columns(term: Base, mut columns: Vec<Found>, domains: &Domains) -> Vec<Found> {
    let is_taken = columns.iter().any(|&(column, _)| column != term && domains.upper(column) == 0);
    columns.retain(|&(column, _)| !is_taken && is_step(column, domains));
    columns
}

impl WeightedCovering {
    /// A row is left out if it holds already, or can hold at no cost.
    pub(super) fn new(found: &Covering, cost: &Cost, lowerer: &mut Lowerer) -> Option<Self> {
        let (parts, mut by_term) = (cost.parts.as_ref()?, columns_by_term(found, lowerer));
        let domains = &lowerer.engine.domains;
        let (mut bases, mut costs, mut numbers) = (Vec::new(), Vec::new(), vec![None; found.columns.len()]);
        let mut floor = parts.min(domains)? - parts.rhs;
        for term in parts.terms.iter().filter(|term| is_step(term.base, domains)) {
            let open = open_columns(term.base, by_term.remove(&term.base).unwrap_or_default(), domains);
            for &(column, index) in &open {
                numbers[index] = Some(bases.len() as u32);
                bases.push(column);
            }
            bases.extend(open.is_empty().then_some(term.base));
            costs.resize(bases.len(), term.weight as i64);
            // All of its columns but one take the step anyway.
            floor -= term.weight * open.len().saturating_sub(1) as i128;
        }
        let columns = bases.into_iter().map(|base| (base, domains.lower(base))).collect();
        let numbered = |row: &Vec<u32>| row.iter().map(|&it| numbers[it as usize]).collect();
        let rows: Vec<Vec<u32>> = found.rows.iter().filter_map(numbered).collect();
        (!rows.is_empty()).then(|| Self { columns, costs, rows, cost: cost.view.base(), floor: floor as i64 })
    }
}
