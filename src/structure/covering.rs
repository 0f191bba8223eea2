//! Set covering: a cost that adds up Booleans, and constraints that each make it pay for one of some. With two in each,
//! that is a vertex cover, a stable set or a clique.

use std::fmt;

use rustc_hash::FxHashMap;

use super::permutations::objective_weights;
use crate::aliases::{Aliased, Aliases, Literal};
use crate::model::{Comparison, Constraint, Relation, Term, VarId};

/// Fewer are quickly searched through.
const MIN_COLUMNS: usize = 12;

#[derive(Clone, Debug)]
pub struct Covering {
    /// Each adds to the cost where it holds.
    pub columns: Vec<Literal>,
    /// One column of each holds.
    pub rows: Vec<Vec<u32>>,
}

impl fmt::Display for Covering {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "a covering of {} rows by {} columns", self.rows.len(), self.columns.len())
    }
}

fn is_inequality(constraint: &&Constraint) -> bool {
    matches!(constraint.relation, Relation::Clause { .. } | Relation::Linear { comparison: Comparison::AtMost, .. })
}

/// Only where the rows are most of the model; else its heuristics would propose in vain.
pub fn detect(aliased: &Aliased) -> Option<Covering> {
    let (aliases, count) = (&aliased.aliases, aliased.constraints().count());
    let candidates = || aliased.unconditional_constraints().filter(is_inequality);
    (2 * candidates().count() > count).then_some(())?;
    let weights = objective_weights(aliased)?.into_iter().filter(|it| aliases.root_domain(it.0).size() == 2);
    let columns: Vec<Literal> = weights.map(|(root, weight)| Literal { root, is_greater: weight > 0 }).collect();
    (columns.len() >= MIN_COLUMNS).then_some(())?;
    let numbers: FxHashMap<Literal, u32> = columns.iter().copied().zip(0..).collect();
    let rows: Vec<Vec<u32>> = candidates().filter_map(|it| covered(&it.relation, &numbers, aliases)).collect();
    (2 * rows.len() > count).then_some(Covering { columns, rows })
}

/// The columns of an inequality that holds exactly if one of them does.
fn covered(relation: &Relation, numbers: &FxHashMap<Literal, u32>, aliases: &Aliases) -> Option<Vec<u32>> {
    let sum = match relation {
        Relation::Clause { positive, negative } => {
            let term = |coefficient: i64| move |&var: &VarId| Term { coefficient, var };
            let terms: Vec<Term> = positive.iter().map(term(-1)).chain(negative.iter().map(term(1))).collect();
            aliases.over_roots(&terms, negative.len() as i64 - 1)?
        }
        _ => aliases.sum_of(relation)?,
    };
    let (mut excess, mut least_step, mut row) = (-sum.rhs, i128::MAX, Vec::new());
    for (weight, root) in sum.terms {
        row.push(*numbers.get(&Literal { root, is_greater: weight < 0 })?);
        let (min, max) = aliases.bounds(root)?;
        let (low, high) = (weight.checked_mul(min.into())?, weight.checked_mul(max.into())?);
        (excess, least_step) = (excess.checked_add(low.max(high))?, least_step.min(high.checked_sub(low)?.abs()));
    }
    (!row.is_empty() && (1..=least_step).contains(&excess)).then_some(row)
}
