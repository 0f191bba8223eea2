//! Set covering: a cost that adds up Booleans, and constraints that each make it pay for one of some. With two in each,
//! that is a vertex cover, a stable set or a clique.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Bounds;
use crate::engine::{Base, View};
use crate::lower::{Cost, Lowerer, Sum};
use crate::model::{Comparison, Constraint, Reification, Relation};

/// Fewer are quickly searched through.
const MIN_COLUMNS: usize = 12;

pub struct Covering {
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

impl Bounds {
    /// Only where the rows are most of the model; else its heuristics would propose in vain.
    pub(super) fn find_covering(&mut self, cost: &Cost, lowerer: &mut Lowerer) {
        let (Some(parts), domains) = (&cost.parts, &lowerer.engine.domains) else { return };
        let steps = || parts.terms.iter().filter(|term| domains.upper(term.base) == domains.lower(term.base) + 1);
        let columns: Vec<(Base, i64)> = steps().map(|term| (term.base, domains.lower(term.base))).collect();
        let costs = steps().map(|term| term.weight as i64).collect();
        let Some(least) = parts.min(domains).filter(|_| columns.len() >= MIN_COLUMNS) else { return };
        let numbers: FxHashMap<Base, u32> = columns.iter().map(|column| column.0.mirror()).zip(0..).collect();
        let rows: Vec<Vec<u32>> =
            lowerer.model.constraints.iter().filter_map(|it| covered(it, &numbers, lowerer)).collect();
        if 2 * rows.len() > lowerer.aliased.constraints().count() {
            self.notes.push(format!("a covering of {} rows by {} columns", rows.len(), columns.len()));
            let (floor, cost) = ((least - parts.rhs) as i64, cost.view.base());
            self.covering = Some(Arc::new(Covering { columns, costs, rows, cost, floor }));
        }
    }
}

/// The columns of a constraint that holds exactly if one of them takes its step. `numbers` goes by their mirrors.
fn covered(constraint: &Constraint, numbers: &FxHashMap<Base, u32>, lowerer: &mut Lowerer) -> Option<Vec<u32>> {
    (constraint.reification == Reification::Always).then_some(())?;
    let mut term = |factor: i64, var| {
        let view: View = lowerer.view(var);
        let is_column = [view.base(), view.base().mirror()].iter().any(|base| numbers.contains_key(base));
        (is_column || lowerer.engine.domains.is_fixed(view)).then_some((factor, view))
    };
    let (terms, rhs): (Option<Vec<_>>, i64) = match &constraint.relation {
        Relation::Linear { terms, comparison: Comparison::AtMost, rhs } => {
            (terms.iter().map(|it| term(it.coefficient, it.var)).collect(), *rhs)
        }
        Relation::Clause { positive, negative } => {
            let signed = positive.iter().map(|&var| (-1, var)).chain(negative.iter().map(|&var| (1, var)));
            (signed.map(|(sign, var)| term(sign, var)).collect(), negative.len() as i64 - 1)
        }
        _ => return None,
    };
    let sum = Sum::new(&terms?, rhs, &lowerer.engine.domains)?;
    let excess = sum.max(&lowerer.engine.domains)? - sum.rhs;
    (1..=sum.terms.iter().map(|term| term.weight).min()?).contains(&excess).then_some(())?;
    sum.terms.iter().map(|term| numbers.get(&term.base).copied()).collect()
}
