//! Which output variables merely follow from others: a total, or an end that is a start plus a duration.

use fixedbitset::FixedBitSet;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::model::{Comparison, FloatComparison, FloatRelation, Global, Model, Relation, VarId};

/// The variables of an equation, each with whether its coefficient is 1 or -1.
fn equation_terms(relation: &Relation) -> Option<Vec<(VarId, bool)>> {
    match relation {
        Relation::Linear { terms, comparison: Comparison::Equal, .. } => {
            Some(terms.iter().map(|it| (it.var, it.coefficient.unsigned_abs() == 1)).collect())
        }
        Relation::Float(it) if let FloatRelation::Linear { terms, comparison: FloatComparison::Equal, .. } = &**it => {
            Some(terms.iter().map(|it| (it.1, it.0.abs() == 1.0)).collect())
        }
        _ => None,
    }
}

/// By variable. Those that the model says it defines are among them, and so are the results of functions and globals. In
/// any other equation, it is the latest variable that is the only one there of its output.
pub fn computed_vars(model: &Model) -> FixedBitSet {
    let outputs = model.outputs.iter().enumerate().rev();
    let output_of: FxHashMap<VarId, usize> = outputs
        .flat_map(|(index, it)| it.items.iter().flat_map(|it| it.vars()).map(move |&var| (var, index)))
        .collect();
    let is_open = |var: &VarId| model.domain(*var).size() > 1;
    let mut computed = FixedBitSet::with_capacity(model.variables.len());
    computed.extend(model.constraints.iter().filter_map(|it| it.defines).map(VarId::index));
    // Pairs of an output and one that it is computed from.
    let mut sources = FxHashSet::default();
    for relation in model.unconditional_constraints().filter(|it| it.defines.is_none()).map(|it| &it.relation) {
        let results: &[VarId] = match relation.as_global() {
            Some(Global::BinPacking { loads, .. }) => &loads.vars,
            Some(Global::Cardinality { counts, .. }) => counts.vars(),
            Some(Global::Inverse(forth, back))
                if forth.vars.iter().any(|it| output_of.contains_key(it) && !back.vars.contains(it)) =>
            {
                &back.vars
            }
            _ => &[],
        };
        computed.extend(results.iter().copied().filter(is_open).map(VarId::index));
        let Some(mut terms) = equation_terms(relation) else { continue };
        terms.retain(|it| is_open(&it.0));
        let mut counts = FxHashMap::<usize, usize>::default();
        terms.iter().filter_map(|it| output_of.get(&it.0)).for_each(|&output| *counts.entry(output).or_default() += 1);
        let is_alone = |own: &usize| counts[own] == 1 && counts.keys().all(|&other| !sources.contains(&(other, *own)));
        let has_hidden_choice =
            terms.iter().any(|it| !output_of.contains_key(&it.0) && !model.variables[it.0.index()].introduced);
        let candidates = terms.iter().filter(|it| it.1 && output_of.get(&it.0).is_some_and(is_alone));
        if let Some(var) = candidates.map(|it| it.0).max().filter(|_| terms.len() > 1 && !has_hidden_choice) {
            computed.insert(var.index());
            sources.extend(
                counts.keys().filter(|&&other| other != output_of[&var]).map(|&other| (output_of[&var], other)),
            );
        }
    }
    computed
}
