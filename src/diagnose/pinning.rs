//! A model's variables, fixed to the values that were printed.

use super::Finding;
use crate::flatzinc::{PrintedOutput, PrintedSolution};
use crate::model::{IntSet, Model, Shown, VarId, Variable, float_of, keys_within};

pub fn pin(model: &Model, solution: &PrintedSolution) -> Result<Vec<Variable>, Finding> {
    if model.variables.iter().any(|variable| variable.domain.is_empty()) {
        return Err(Finding::EmptyDomain);
    }
    let mut variables = model.variables.clone();
    for PrintedOutput { output, values } in &solution.outputs {
        for (index, (shown, value)) in output.items.iter().zip(values).enumerate() {
            let mut fix = |var: VarId, value: &IntSet| {
                let nearest = |domain| nearest_within(domain, value, model, var);
                let domain = &mut variables[var.index()].domain;
                *domain = nearest(&*domain).ok_or_else(|| match nearest(model.domain(var)) {
                    None => Finding::OutsideDomain(output.item_name(index)),
                    Some(_) => Finding::TwoValues(output.item_name(index)),
                })?;
                Ok(())
            };
            match shown {
                Shown::Bool(var) | Shown::Int(var) | Shown::Float(var) => fix(*var, value)?,
                Shown::Set(set) if value.values().any(|member| set.member(member).is_none()) => {
                    return Err(Finding::OutsideDomain(output.item_name(index)));
                }
                Shown::Set(set) => set
                    .entries()
                    .try_for_each(|(member, var)| fix(var, &IntSet::from_iter([value.contains(member).into()])))?,
            }
        }
    }
    Ok(variables)
}

/// The part of `value` in `domain`. A float that was rounded to just outside it moves to its edge.
fn nearest_within(domain: &IntSet, value: &IntSet, model: &Model, var: VarId) -> Option<IntSet> {
    let common = domain.intersection(value);
    if !common.is_empty() {
        return Some(common);
    }
    let (key, _) = value.bounds().filter(|_| model.is_float(var))?;
    let near = domain.intersection(&loosened(value, model));
    near.first_from(key).or(near.last_until(key)).map(|key| IntSet::range(key, key))
}

/// The keys of the floats that are within the tolerance of these.
pub fn loosened(keys: &IntSet, model: &Model) -> IntSet {
    let moved = |key, sign: f64| float_of(key) + sign * model.tolerances.feasibility * float_of(key).abs().max(1.0);
    keys_within(keys.ranges().iter().map(|&(min, max)| (moved(min, -1.0), moved(max, 1.0))))
}
