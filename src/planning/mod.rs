//! The models behind a planner's second run: one that starts from an earlier solution, one that changes it little, and one
//! whose solutions are far from earlier ones. Each only adds variables, so a solution begins with one of the user's model.

mod cells;
mod computed;
#[cfg(test)]
mod tests;

pub use cells::Cells;

use crate::model::{
    Assignment, Comparison, IntSet, Model, Objective, Reification, Relation, Sense, Step, Term, VarId, Variable, key_of,
};

/// How far an objective may be from a value: by the greater of these. The first is relative to the value.
#[derive(Clone, Copy, Debug, Default)]
pub struct Allowance {
    pub relative: f64,
    pub absolute: f64,
}

impl Allowance {
    pub fn around(self, value: f64) -> f64 {
        self.absolute.max(self.relative * value.abs())
    }
}

/// These values are tried first, before the model's own warm start.
pub fn start_from(hints: Vec<(VarId, i64)>, model: &mut Model) {
    model.plan.steps.insert(0, Step::WarmStart(hints));
}

/// The model with its integers fixed at these values.
pub fn pinned(model: &Model, values: &[(VarId, i64)]) -> Model {
    let mut pinned = model.clone();
    values.iter().for_each(|&(var, value)| pinned.narrow(var, &IntSet::range(value, value)));
    pinned
}

pub fn limit_changes(start: &Cells, most: u32, model: &mut Model) {
    let changes = start.add_distance(model);
    model.narrow(changes, &IntSet::range(0, most.into()));
}

/// The model's own goals come after that.
pub fn minimize_changes(start: &Cells, model: &mut Model) {
    let changes = Objective { name: "changes".into(), sense: Sense::Minimize, var: start.add_distance(model) };
    model.plan.later_goals.splice(..0, model.objective.replace(changes));
}

/// A model whose solutions are nearly as good as the first of `earlier`, and better the more they differ from the nearest
/// of them; then from all (Hebrard, Hnich, O'Sullivan and Walsh, "Finding diverse and similar solutions in constraint
/// programming", 2005). Also returns that least distance.
pub fn alternative(model: &Model, earlier: &[Assignment], allowance: Allowance) -> (Model, VarId) {
    let (mut other, first) = (model.clone(), &earlier[0]);
    other.plan.later_goals.clear();
    if let Some(Objective { sense, var, .. }) = other.objective.take() {
        let (value, sign) = (model.as_float(var, first[var]), if sense == Sense::Minimize { 1 } else { -1 });
        let worst = match model.is_float(var) {
            true => key_of(value + sign as f64 * allowance.around(value).max(model.tolerances.margin(value))),
            false => first[var].saturating_add(sign * (allowance.around(value) * (1.0 + 1e-12)) as i64),
        };
        other.narrow(var, &if sign > 0 { IntSet::range(i64::MIN, worst) } else { IntSet::range(worst, i64::MAX) });
    }
    let mut distances: Vec<VarId> = earlier.iter().map(|it| Cells::of(model, it).add_distance(&mut other)).collect();
    let most = other.domain(distances[0]).bounds().map_or(0, |it| it.1);
    let least = other.add_integer(0, most);
    other.define(least, Relation::Minimum { operands: distances[..].into(), result: least });
    let weight = most * distances.len() as i64;
    distances.push(least);
    let terms = distances.iter().map(|&var| (if var == least { weight } else { 1 }, var));
    let var = other.add_sum(terms.collect(), 0);
    other.objective = Some(Objective { name: "distance".into(), sense: Sense::Maximize, var });
    other.plan.steps.retain(|step| !matches!(step, Step::WarmStart(_)));
    start_from(model.own_integers().map(|var| (var, first[var])).collect(), &mut other);
    (other, least)
}

impl Model {
    fn narrow(&mut self, var: VarId, set: &IntSet) {
        self.variables[var.index()].domain = self.domain(var).intersection(set);
    }

    fn add_integer(&mut self, min: i64, max: i64) -> VarId {
        self.add_variable(Variable { domain: IntSet::range(min, max), introduced: true, is_float: false })
    }

    fn define(&mut self, var: VarId, relation: Relation) {
        self.add(relation, Reification::Always);
        self.constraints.last_mut().into_iter().for_each(|constraint| constraint.defines = Some(var));
    }

    /// A variable for a sum of terms that are not negative, or for a constant less some Booleans.
    fn add_sum(&mut self, terms: Vec<(i64, VarId)>, constant: i64) -> VarId {
        let most = |&(weight, var): &(i64, VarId)| (weight * self.domain(var).bounds().map_or(0, |it| it.1)).max(0);
        let sum = self.add_integer(0, constant + terms.iter().map(most).sum::<i64>());
        let terms = terms.into_iter().chain([(-1, sum)]).map(|(coefficient, var)| Term { coefficient, var });
        self.define(sum, Relation::Linear { terms: terms.collect(), comparison: Comparison::Equal, rhs: -constant });
        sum
    }
}
