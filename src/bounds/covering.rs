//! A set covering in the engine's terms, with the exact cost of each column.

use rustc_hash::FxHashMap;

use crate::aliases::Literal;
use crate::engine::Base;
use crate::lower::{Cost, Lowerer};
use crate::structure::Covering;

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
        let mut base_of =
            |it: &Literal| if it.is_greater { lowerer.view(it.root) } else { -lowerer.view(it.root) }.base();
        let bases: Vec<Base> = found.columns.iter().map(&mut base_of).collect();
        let (parts, domains) = (cost.parts.as_ref()?, &lowerer.engine.domains);
        let steps = || parts.terms.iter().filter(|term| domains.upper(term.base) == domains.lower(term.base) + 1);
        let columns: Vec<(Base, i64)> = steps().map(|term| (term.base, domains.lower(term.base))).collect();
        let numbers: FxHashMap<Base, u32> = columns.iter().map(|column| column.0).zip(0..).collect();
        let numbered = |row: &Vec<u32>| row.iter().map(|&it| numbers.get(&bases[it as usize]).copied()).collect();
        let rows: Vec<Vec<u32>> = found.rows.iter().filter_map(numbered).collect();
        let (costs, floor) =
            (steps().map(|term| term.weight as i64).collect(), (parts.min(domains)? - parts.rhs) as i64);
        (!rows.is_empty()).then(|| Self { columns, costs, rows, cost: cost.view.base(), floor })
    }
}
