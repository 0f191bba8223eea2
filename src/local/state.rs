//! The assignment, and its violations kept up to date.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::definitions::Definitions;
use super::measures::Measure;
use crate::model::{Assignment, IntSet, Model, Sense, VarId};

const NOWHERE: usize = usize::MAX;

/// New values for searched variables.
pub type Change = [(VarId, i64)];

pub(super) struct Tracked {
    pub measure: Measure,
    /// The open variables but the defined one, each with its coefficient.
    pub terms: Vec<(VarId, i64)>,
    /// The variable that it defines, with its coefficient.
    pub defines: Option<(VarId, i64)>,
    violation: u64,
    /// What one unit of violation counts as.
    unit: f64,
    weight: f64,
    /// Its index in `violated`.
    place: usize,
    is_dirty: bool,
}

/// The constraints on one variable.
#[derive(Clone, Default)]
struct Occurrences {
    /// Each with the variable's coefficient there.
    always: Vec<(usize, i64)>,
    /// Those that only ask whether it has one value, sorted by that value.
    by_value: Vec<(i64, usize)>,
}

pub struct State {
    pub model: Model,
    pub values: Assignment,
    pub(super) definitions: Definitions,
    occurrences: Vec<Occurrences>,
    pub(super) constraints: Vec<Tracked>,
    pub(super) violated: Vec<usize>,
    /// Definitions are evaluated in the order of their ranks, and the other constraints after them.
    dirty_definitions: BinaryHeap<Reverse<(u32, u32)>>,
    dirty_others: Vec<usize>,
    /// What the latest change replaced.
    old_values: Vec<(VarId, i64)>,
    old_violations: Vec<(usize, u64)>,
    /// The objective variable, and the sign that makes it a cost.
    pub(super) objective: Option<(VarId, i64)>,
    /// The greatest cost that is no violation.
    pub target: i64,
    /// What one unit of cost above that counts as.
    pub cost_unit: f64,
    cost_weight: f64,
    pub ticks: u64,
}

fn penalty(violation: f64, unit: f64) -> f64 {
    if violation > 0.0 { 1.0 + violation * unit } else { 0.0 }
}

impl State {
    /// Starts with each variable at the value of its domain that is nearest to zero.
    pub fn new(model: Model) -> Self {
        let (definitions, mut occurrences) =
            (Definitions::new(&model), vec![Occurrences::default(); model.variables.len()]);
        let values = Assignment(model.var_ids().map(|var| nearest(model.domain(var), 0)).collect());
        let constraints = model.constraints.iter().enumerate().map(|(index, constraint)| {
            let (measure, mut terms) = Measure::of(constraint, &model, &values);
            for &(var, coefficient) in &terms {
                match measure {
                    Measure::Hit { var: asked, value, .. } if asked == var && coefficient != 0 => {
                        occurrences[var.index()].by_value.push((value, index))
                    }
                    _ => occurrences[var.index()].always.push((index, coefficient)),
                }
            }
            let unit = 1.0 / terms.iter().map(|term| term.1.unsigned_abs()).max().unwrap_or(1).max(1) as f64;
            let defined = terms.iter().position(|term| definitions.source[term.0.index()] == Some(index));
            let defines = defined.map(|place| terms.remove(place));
            Tracked { measure, terms, defines, violation: 0, unit, weight: 1.0, place: NOWHERE, is_dirty: false }
        });
        let constraints: Vec<Tracked> = constraints.collect();
        occurrences.iter_mut().for_each(|it| it.by_value.sort_unstable());
        let mut this = Self {
            objective: model.objective.as_ref().map(|it| (it.var, if it.sense == Sense::Minimize { 1 } else { -1 })),
            model,
            values,
            definitions,
            occurrences,
            constraints,
            violated: Vec::new(),
            dirty_definitions: BinaryHeap::new(),
            dirty_others: Vec::new(),
            old_values: Vec::new(),
            old_violations: Vec::new(),
            target: i64::MAX,
            cost_unit: 1.0,
            cost_weight: 1.0,
            ticks: 0,
        };
        (0..this.constraints.len()).for_each(|index| this.mark_dirty(index));
        this.apply(&[]);
        this
    }

    /// The variables that are neither fixed nor computed.
    pub fn searched_vars(&self) -> impl Iterator<Item = VarId> {
        let is_searched =
            |&var: &VarId| self.definitions.source[var.index()].is_none() && self.model.domain(var).size() > 1;
        self.model.var_ids().filter(is_searched)
    }

    pub fn cost(&self) -> Option<i64> {
        self.objective.map(|(var, sign)| sign * self.values[var])
    }

    fn cost_penalty(&self) -> f64 {
        self.cost()
            .map_or(0.0, |cost| self.cost_weight * penalty(cost.saturating_sub(self.target) as f64, self.cost_unit))
    }

    pub fn is_feasible(&self) -> bool {
        self.violated.is_empty()
    }

    pub fn is_too_costly(&self) -> bool {
        self.cost().is_some_and(|cost| cost > self.target)
    }

    #[cfg(test)]
    pub fn violations(&self) -> Vec<u64> {
        self.constraints.iter().map(|it| it.violation).collect()
    }

    /// Makes what is violated now count for more: the constraints, or where there are none the cost.
    pub fn raise_weights(&mut self) {
        self.violated.iter().for_each(|&index| self.constraints[index].weight += 1.0);
        self.cost_weight += f64::from(self.violated.is_empty());
        self.ticks += self.violated.len() as u64;
    }

    #[inline]
    fn mark_dirty(&mut self, index: usize) {
        match &mut self.constraints[index] {
            Tracked { is_dirty: true, .. } => return,
            Tracked { defines: None, .. } => self.dirty_others.push(index),
            _ => self.dirty_definitions.push(Reverse((self.definitions.rank[index], index as u32))),
        }
        self.constraints[index].is_dirty = true;
    }

    /// Sets a value, and tells the running sums. Returns the old one.
    #[inline]
    fn write(&mut self, var: VarId, value: i64) -> i64 {
        let old = std::mem::replace(&mut self.values.0[var.index()], value);
        self.ticks += 1 + self.occurrences[var.index()].always.len() as u64 / 2;
        for &(index, coefficient) in self.occurrences[var.index()].always.iter().filter(|it| it.1 != 0) {
            self.constraints[index].measure.count(coefficient, old, -1);
            self.constraints[index].measure.count(coefficient, value, 1);
        }
        old
    }

    fn assign(&mut self, var: VarId, value: i64) {
        if self.values[var] == value {
            return;
        }
        let old = self.write(var, value);
        self.old_values.push((var, old));
        let occurrences = std::mem::take(&mut self.occurrences[var.index()]);
        occurrences.always.iter().for_each(|&(index, _)| self.mark_dirty(index));
        for value in [old, value] {
            let from = &occurrences.by_value[occurrences.by_value.partition_point(|it| it.0 < value)..];
            from.iter().take_while(|it| it.0 == value).for_each(|&(_, index)| self.mark_dirty(index));
        }
        self.occurrences[var.index()] = occurrences;
    }

    fn set_violation(&mut self, index: usize, violation: u64) {
        self.constraints[index].violation = violation;
        match (self.constraints[index].place, violation) {
            (NOWHERE, 1..) => {
                self.constraints[index].place = self.violated.len();
                self.violated.push(index);
            }
            (place, 0) if place != NOWHERE => {
                self.violated.swap_remove(place);
                self.violated.get(place).into_iter().for_each(|&moved| self.constraints[moved].place = place);
                self.constraints[index].place = NOWHERE;
            }
            _ => {}
        }
    }

    /// Evaluates a dirty constraint, and returns the rise in its weighted violation.
    #[inline]
    fn evaluate(&mut self, index: usize) -> f64 {
        if let Some((var, coefficient)) = self.constraints[index].defines {
            // Outside its domain, it stops at the nearest value, and its definition is violated.
            let measure = &self.constraints[index].measure;
            let wanted = measure.define(&self.model.constraints[index], var, coefficient, &self.model, &self.values);
            let wanted = wanted.map_or(0, |value| value.clamp((-i64::MAX).into(), i64::MAX.into()) as i64);
            self.assign(var, nearest(self.model.domain(var), wanted));
        }
        let (constraint, tracked) = (&self.model.constraints[index], &mut self.constraints[index]);
        let (old, new) = (tracked.violation, tracked.measure.violation(constraint, &self.model, &self.values));
        tracked.is_dirty = false;
        self.ticks += tracked.measure.ticks();
        if old == new {
            return 0.0;
        }
        let rise = tracked.weight * (penalty(new as f64, tracked.unit) - penalty(old as f64, tracked.unit));
        self.old_violations.push((index, old));
        self.set_violation(index, new);
        rise
    }

    /// Changes searched variables, computes what follows, and returns the rise in the weighted violations.
    pub fn apply(&mut self, change: &Change) -> f64 {
        self.old_values.clear();
        self.old_violations.clear();
        let mut rise = -self.cost_penalty();
        change.iter().for_each(|&(var, value)| self.assign(var, value));
        while let Some(Reverse((_, index))) = self.dirty_definitions.pop() {
            rise += self.evaluate(index as usize);
        }
        while let Some(index) = self.dirty_others.pop() {
            rise += self.evaluate(index);
        }
        rise + self.cost_penalty()
    }

    /// Takes back the latest change.
    pub fn undo(&mut self) {
        while let Some((var, value)) = self.old_values.pop() {
            self.write(var, value);
        }
        while let Some((index, violation)) = self.old_violations.pop() {
            self.set_violation(index, violation);
        }
    }
}

/// The member that is nearest to a value, of a set that is not empty.
#[inline]
pub fn nearest(domain: &IntSet, value: i64) -> i64 {
    if let [(min, max)] = *domain.ranges() {
        return value.clamp(min, max);
    }
    let neighbours = [domain.last_until(value), domain.first_from(value)];
    neighbours.into_iter().flatten().min_by_key(|it| it.abs_diff(value)).unwrap_or(value)
}
