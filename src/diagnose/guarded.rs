//! A model whose constraints can be switched off: each holds if a Boolean, its guard, is true.

use fixedbitset::FixedBitSet;

use crate::model::{Constraint, FloatRelation, IntSet, Model, Reification, Relation, VarId, Variable, Vars};

/// More passes reach definitions that are nested deeper. What they leave costs time, but changes no answer.
const MAX_PASSES: usize = 8;

pub struct Guarded {
    /// It has no objective and no search annotations.
    pub model: Model,
    pub guards: Vec<VarId>,
}

impl Guarded {
    /// The model's assumptions become its guards.
    pub fn by_assumptions(model: Model) -> Self {
        let Model { variables, mut constraints, outputs, assumptions, tolerances, .. } = model;
        for assumption in &assumptions {
            constraints[assumption.constraint].relation = Relation::Conjunction(Vars::default());
        }
        Self {
            model: Model { variables, constraints, outputs, tolerances, ..Model::default() },
            guards: assumptions.iter().map(|assumption| assumption.var).collect(),
        }
    }

    /// Puts the constraints with these indices under a new guard. All must pass [`can_be_guarded`].
    pub fn add_guard(&mut self, indices: &[usize]) {
        let guard = self.model.add_boolean();
        self.guards.push(guard);
        for &index in indices {
            let constraint = &mut self.model.constraints[index];
            let (Reification::If(control) | Reification::Iff(control)) = constraint.reification else {
                if let Relation::Global(global) = &constraint.relation {
                    constraint.relation = Relation::ReifiedGlobal(global.clone());
                }
                (constraint.reification, constraint.defines) = (Reification::If(guard), None);
                continue;
            };
            // The relation gets a control of its own, which equals the old one if the guard is true.
            let own = self.model.add_boolean();
            let constraint = &mut self.model.constraints[index];
            let is_half = constraint.reification == Reification::If(control);
            constraint.reification = if is_half { Reification::If(own) } else { Reification::Iff(own) };
            constraint.defines = Some(own);
            for (premise, conclusion) in [(control, own), (own, control)] {
                let clause = Relation::Clause { positive: [conclusion].into(), negative: [guard, premise].into() };
                self.model.add(clause, Reification::Always);
            }
        }
    }

    /// The indices of the guards that can be part of a conflict. Others guard what the compiler found to hold anyway.
    pub fn effective(&self) -> Vec<usize> {
        let mut is_used = FixedBitSet::with_capacity(self.model.variables.len());
        self.model.constraints.iter().for_each(|it| it.for_each_var(|var| is_used.insert(var.index())));
        let has_effect = |guard: VarId| is_used[guard.index()] || !self.model.domain(guard).contains(1);
        (0..self.guards.len()).filter(|&index| has_effect(self.guards[index])).collect()
    }

    /// A model that has a solution exactly if these guards can all be true. Their constraints hold outright in it, so
    /// that presolve and the linear relaxation see them, and what only served the others is gone.
    pub fn specialised(&self, chosen: &[usize]) -> Model {
        let Model { mut variables, mut constraints, tolerances, .. } = self.model.clone();
        chosen.iter().for_each(|&index| fix(&mut variables, self.guards[index], true));
        for _ in 0..MAX_PASSES {
            let before = constraints.len();
            constraints.retain_mut(|constraint| is_left_open(constraint, &mut variables));
            drop_unneeded(&mut constraints, &mut variables);
            if constraints.len() == before {
                break;
            }
        }
        Model { variables, constraints, tolerances, ..Model::default() }
    }
}

/// Float functions have no reified form.
pub fn can_be_guarded(constraint: &Constraint) -> bool {
    match &constraint.relation {
        Relation::Float(relation) => matches!(**relation, FloatRelation::Linear { .. } | FloatRelation::Member { .. }),
        _ => true,
    }
}

fn truth(variables: &[Variable], var: VarId) -> Option<bool> {
    variables[var.index()].domain.single_value().map(|value| value == 1)
}

fn fix(variables: &mut [Variable], var: VarId, value: bool) {
    let domain = &mut variables[var.index()].domain;
    *domain = domain.intersection(&IntSet::range(value.into(), value.into()));
}

/// Unit propagation. Returns whether the constraint still says anything.
fn is_left_open(constraint: &mut Constraint, variables: &mut [Variable]) -> bool {
    match constraint.reification {
        Reification::Always => {}
        Reification::If(control) if truth(variables, control) == Some(false) => return false,
        Reification::If(control) | Reification::Iff(control) if truth(variables, control) == Some(true) => {
            if let Relation::ReifiedGlobal(global) = &constraint.relation {
                constraint.relation = Relation::Global(global.clone());
            }
            (constraint.reification, constraint.defines) = (Reification::Always, None);
        }
        _ => return true,
    }
    match &constraint.relation {
        Relation::Conjunction(vars) => {
            vars.iter().for_each(|&var| fix(variables, var, true));
            false
        }
        Relation::Clause { positive, negative } => {
            let literals = positive.iter().map(|&var| (var, true)).chain(negative.iter().map(|&var| (var, false)));
            let mut possible = literals.filter(|&(var, value)| truth(variables, var) != Some(!value));
            let (Some((var, value)), None) = (possible.next(), possible.next()) else { return true };
            fix(variables, var, value);
            false
        }
        _ => true,
    }
}

/// Drops the constraints that a free Boolean can satisfy at no cost to the others, and fixes unused variables.
fn drop_unneeded(constraints: &mut Vec<Constraint>, variables: &mut [Variable]) {
    // The variables whose being false satisfies a constraint.
    fn escapes(constraint: &Constraint) -> &[VarId] {
        match (&constraint.reification, &constraint.relation) {
            (Reification::If(control), _) => std::slice::from_ref(control),
            (Reification::Always, Relation::Clause { negative, .. }) => negative,
            _ => &[],
        }
    }
    let mut other_uses = vec![0_u32; variables.len()];
    constraints.iter().for_each(|constraint| constraint.for_each_var(|var| other_uses[var.index()] += 1));
    for (variable, _) in variables.iter_mut().zip(&other_uses).filter(|(_, uses)| **uses == 0) {
        variable.domain = variable.domain.first_from(0).or(variable.domain.last_until(0)).into_iter().collect();
    }
    let uses = other_uses.clone();
    constraints.iter().flat_map(escapes).for_each(|var| other_uses[var.index()] -= 1);
    let is_free = |var: VarId| variables[var.index()].domain.size() == 2;
    constraints.retain(|constraint| match constraint.reification {
        Reification::Iff(control) => !is_free(control) || uses[control.index()] > 1,
        _ => !escapes(constraint).iter().any(|&var| is_free(var) && other_uses[var.index()] == 0),
    });
}
