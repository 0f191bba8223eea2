//! The assignment, and its violations kept up to date.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use fastrand::Rng;

use super::definitions::Definitions;
use super::measures::Measure;
use super::moves::Change;
use crate::engine::saturate;
use crate::model::{Assignment, IntSet, Model, Sense, VarId};

const NOWHERE: usize = usize::MAX;

struct Tracked {
    measure: Measure,
    vars: Vec<VarId>,
    /// The variable that it defines, with its coefficient.
    defines: Option<(VarId, i64)>,
    violation: u64,
    /// What one unit of violation counts as.
    unit: f64,
    weight: f64,
    /// Its index in `violated`.
    place: usize,
    is_dirty: bool,
}

pub struct State<'a> {
    model: &'a Model,
    pub values: Assignment,
    pub domains: Vec<IntSet>,
    definitions: Definitions,
    /// By variable: its constraints, each with its coefficient there.
    occurrences: Vec<Vec<(usize, i64)>>,
    constraints: Vec<Tracked>,
    violated: Vec<usize>,
    dirty: BinaryHeap<Reverse<(u32, usize)>>,
    /// What the latest change replaced.
    old_values: Vec<(VarId, i64)>,
    old_violations: Vec<(usize, u64)>,
    /// The objective variable, the sign that makes it a cost, and what one unit of that counts as.
    cost: Option<(VarId, i64, f64)>,
    /// The greatest cost that is no violation.
    pub target: i64,
    cost_weight: f64,
    pub ticks: u64,
}

fn penalty(violation: f64, unit: f64) -> f64 {
    if violation > 0.0 { 1.0 + violation * unit } else { 0.0 }
}

impl<'a> State<'a> {
    /// Starts with each variable at the value of its domain that is nearest to zero.
    pub fn new(model: &'a Model, domains: Vec<IntSet>) -> Self {
        let (definitions, mut occurrences) = (Definitions::new(model, &domains), vec![Vec::new(); domains.len()]);
        let values = Assignment(domains.iter().map(|domain| nearest(domain, 0)).collect());
        let constraints = model.constraints.iter().enumerate().map(|(index, constraint)| {
            let (mut measure, mut terms) = Measure::of(constraint);
            terms
                .iter()
                .filter(|term| term.1 != 0)
                .for_each(|&(var, coefficient)| measure.count(coefficient, values[var], 1));
            terms.retain(|term| domains[term.0.index()].size() > 1);
            terms.iter().for_each(|&(var, coefficient)| occurrences[var.index()].push((index, coefficient)));
            let defines = terms.iter().copied().find(|term| definitions.source[term.0.index()] == Some(index));
            let unit = 1.0 / terms.iter().map(|term| term.1.unsigned_abs()).max().unwrap_or(1).max(1) as f64;
            let vars =
                terms.into_iter().map(|term| term.0).filter(|&var| defines.is_none_or(|it| it.0 != var)).collect();
            Tracked { measure, vars, defines, violation: 0, unit, weight: 1.0, place: NOWHERE, is_dirty: true }
        });
        let constraints: Vec<Tracked> = constraints.collect();
        let cost = model.objective.as_ref().map(|objective| {
            let unit = definitions.source[objective.var.index()].map_or(1.0, |index| constraints[index].unit);
            (objective.var, if objective.sense == Sense::Minimize { 1 } else { -1 }, unit)
        });
        let dirty = definitions.rank.iter().copied().zip(0..).map(Reverse).collect();
        let mut this = Self {
            model,
            values,
            domains,
            definitions,
            occurrences,
            constraints,
            violated: Vec::new(),
            dirty,
            old_values: Vec::new(),
            old_violations: Vec::new(),
            cost,
            target: i64::MAX,
            cost_weight: 1.0,
            ticks: 0,
        };
        this.apply(&[]);
        this
    }

    /// The variables that are neither fixed nor computed.
    pub fn searched_vars(&self) -> impl Iterator<Item = VarId> {
        self.model
            .var_ids()
            .filter(|var| self.definitions.source[var.index()].is_none() && self.domains[var.index()].size() > 1)
    }

    pub fn cost(&self) -> Option<i64> {
        self.cost.map(|(var, sign, _)| sign * self.values[var])
    }

    fn cost_penalty(&self) -> f64 {
        self.cost
            .zip(self.cost())
            .map_or(0.0, |((.., unit), cost)| self.cost_weight * penalty(cost.saturating_sub(self.target) as f64, unit))
    }

    pub fn is_solution(&self) -> bool {
        self.violated.is_empty() && self.cost().is_none_or(|cost| cost <= self.target)
    }

    #[cfg(test)]
    pub fn violations(&self) -> Vec<u64> {
        self.constraints.iter().map(|it| it.violation).collect()
    }

    /// Makes what is violated now count for more.
    pub fn raise_weights(&mut self) {
        self.violated.iter().for_each(|&index| self.constraints[index].weight += 1.0);
        self.cost_weight += f64::from(self.violated.is_empty());
        self.ticks += self.violated.len() as u64;
    }

    /// A searched variable that some violation rests on.
    pub fn culprit(&mut self, rng: &mut Rng) -> Option<VarId> {
        let is_too_costly = self.cost().is_some_and(|cost| cost > self.target);
        let mut var = match self.violated.get(rng.usize(..(self.violated.len() + usize::from(is_too_costly)).max(1))) {
            Some(&index) => {
                let Tracked { vars, measure, .. } = &self.constraints[index];
                let start = rng.usize(..vars.len().max(1));
                let found =
                    (start..start + vars.len()).position(|at| measure.blames(self.values[vars[at % vars.len()]]))?;
                self.ticks += found as u64;
                vars[(start + found) % vars.len()]
            }
            None => self.cost?.0,
        };
        while let Some(index) = self.definitions.source[var.index()] {
            var = *rng.choice(&self.constraints[index].vars)?;
        }
        Some(var).filter(|var| self.domains[var.index()].size() > 1)
    }

    fn write(&mut self, var: VarId, value: i64, marks_dirty: bool) {
        let old = std::mem::replace(&mut self.values.0[var.index()], value);
        self.ticks += 2 * self.occurrences[var.index()].len() as u64;
        for &(index, coefficient) in &self.occurrences[var.index()] {
            let tracked = &mut self.constraints[index];
            if coefficient != 0 {
                tracked.measure.count(coefficient, old, -1);
                tracked.measure.count(coefficient, value, 1);
            }
            if marks_dirty && !std::mem::replace(&mut tracked.is_dirty, true) {
                self.dirty.push(Reverse((self.definitions.rank[index], index)));
            }
        }
    }

    fn assign(&mut self, var: VarId, value: i64) {
        if self.values[var] != value {
            self.old_values.push((var, self.values[var]));
            self.write(var, value, true);
        }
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

    /// Changes searched variables, computes what follows, and returns the rise in the weighted violations.
    pub fn apply(&mut self, change: &Change) -> f64 {
        self.old_values.clear();
        self.old_violations.clear();
        let mut rise = -self.cost_penalty();
        change.iter().for_each(|&(var, value)| self.assign(var, value));
        while let Some(Reverse((_, index))) = self.dirty.pop() {
            let (constraint, tracked) = (&self.model.constraints[index], &self.constraints[index]);
            if let Some((var, coefficient)) = tracked.defines {
                // Outside its domain, it stops at the nearest value, and its definition is violated.
                let wanted = tracked.measure.define(constraint, var, coefficient, self.model, &self.values);
                self.assign(var, nearest(&self.domains[var.index()], wanted.map_or(0, saturate)));
            }
            let tracked = &mut self.constraints[index];
            let (old, new) = (tracked.violation, tracked.measure.violation(constraint, self.model, &self.values));
            tracked.is_dirty = false;
            self.ticks +=
                if matches!(tracked.measure, Measure::Recomputed) { 4 + tracked.vars.len() as u64 } else { 4 };
            if old != new {
                rise += tracked.weight * (penalty(new as f64, tracked.unit) - penalty(old as f64, tracked.unit));
                self.old_violations.push((index, old));
                self.set_violation(index, new);
            }
        }
        rise + self.cost_penalty()
    }

    /// Takes back the latest change.
    pub fn undo(&mut self) {
        while let Some((var, value)) = self.old_values.pop() {
            self.write(var, value, false);
        }
        while let Some((index, violation)) = self.old_violations.pop() {
            self.set_violation(index, violation);
        }
    }
}

/// The member that is nearest to a value, of a set that is not empty.
pub fn nearest(domain: &IntSet, value: i64) -> i64 {
    [domain.last_until(value), domain.first_from(value)]
        .into_iter()
        .flatten()
        .min_by_key(|it| it.abs_diff(value))
        .unwrap_or(value)
}
