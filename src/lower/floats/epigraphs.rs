//! A maximum or an absolute value that nothing gains by raising needs no choice of operand: it is enough that it is at
//! least each of them. The same goes for a minimum that nothing gains by lowering. So least absolute misses and
//! minimax models are linear programs. In a solution, such a result is computed anew, with all that is defined from it.

use super::definitions::Directions;
use super::unconditional_relation;
use super::var_map::VarMap;
use crate::lower::Lowerer;
use crate::model::FloatComparison::{AtMost, Less};
use crate::model::{Constraint, FloatRelation, Reification, Relation, Sense, VarId};

/// By variable: the directions in which a move could harm a solution.
struct Locks(Vec<Directions>);

impl Locks {
    /// Adds the locks of something that changes with the variable at this rate.
    fn add(&mut self, var: VarId, rate: f64, Directions { down, up }: Directions) {
        let (down, up) = if rate < 0.0 { (up, down) } else { (down, up) };
        let own = &mut self.0[var.index()];
        own.down |= down;
        own.up |= up;
    }

    fn add_constraint(&mut self, constraint: &Constraint) {
        if let (Relation::Float(relation), Reification::Always | Reification::If(_)) =
            (&constraint.relation, constraint.reification)
            && let FloatRelation::Linear { terms, comparison: AtMost | Less, .. } = &**relation
        {
            terms.iter().for_each(|&(rate, var)| self.add(var, rate, Directions::UP));
        } else {
            constraint.for_each_var(|var| self.add(var, 1.0, Directions::BOTH));
        }
    }
}

/// A variable's definition, and the variables that it reads, each after a rate at which it can change with them.
struct Definition<'a> {
    var: VarId,
    index: usize,
    relation: &'a FloatRelation,
    inputs: Vec<(f64, VarId)>,
}

impl Lowerer<'_> {
    /// Marks the constraints that inequalities can stand for, and returns those: each is a sum that is at most zero.
    pub(super) fn relax_extrema(
        &mut self,
        constraints: &[&Constraint],
        is_absorbed: &mut [bool],
    ) -> Vec<[(f64, VarId); 2]> {
        let is_extremum = |it: &FloatRelation| matches!(it, FloatRelation::Abs { .. } | FloatRelation::Extremum { .. });
        let mut left = constraints.iter().zip(&*is_absorbed).filter(|it| !it.1).map(|it| it.0);
        if !left.any(|it| unconditional_relation(it).is_some_and(is_extremum)) {
            return Vec::new();
        }
        let (definitions, mut locks) = self.read_definitions(constraints, is_absorbed);
        let definitions = readers_first(definitions, self.model.variables.len());
        for Definition { var, relation, inputs, .. } in &definitions {
            locks.add(*var, 1.0, self.domain_locks(relation, *var));
            let own = locks.0[var.index()];
            inputs.iter().for_each(|&(rate, input)| locks.add(input, rate, own));
        }
        let (mut inequalities, mut may_move, mut computed) = (Vec::new(), vec![false; locks.0.len()], Vec::new());
        for Definition { var, index, relation, inputs } in definitions.into_iter().rev() {
            let is_minimum = matches!(relation, FloatRelation::Extremum { is_maximum: false, .. });
            let sign = if is_minimum { -1.0 } else { 1.0 };
            let own = locks.0[var.index()];
            let may_tighten = if is_minimum { !own.up } else { !own.down };
            if is_extremum(relation) && may_tighten && !inputs.is_empty() {
                inequalities.extend(inputs.iter().map(|&(rate, input)| [(sign * rate, input), (-sign, var)]));
                is_absorbed[index] = true;
            }
            may_move[var.index()] = is_absorbed[index] || inputs.iter().any(|input| may_move[input.1.index()]);
            computed.extend(may_move[var.index()].then(|| (var, relation.clone())));
        }
        self.floats.computed.extend(computed.into_iter().rev());
        inequalities
    }

    /// The equations and extrema that define a variable, and the locks from all else.
    fn read_definitions<'a>(
        &self,
        constraints: &[&'a Constraint],
        is_absorbed: &[bool],
    ) -> (Vec<Definition<'a>>, Locks) {
        let (model, indices) = (self.model, self.definitions(constraints));
        let definition = |var: VarId| {
            let index = indices.get(var).filter(|&index| !is_absorbed[index] && self.is_undefined(var))?;
            let relation = unconditional_relation(constraints[index])?;
            let inputs = match *relation {
                FloatRelation::Abs { operand, .. } => vec![(1.0, operand), (-1.0, operand)],
                FloatRelation::Extremum { ref operands, .. } => operands.iter().map(|&it| (1.0, it)).collect(),
                _ => self.solved(relation, var)?.into_iter().filter_map(|(rate, it)| Some((rate, it?))).collect(),
            };
            Some(Definition { var, index, relation, inputs })
        };
        let definitions: Vec<Definition> = model.var_ids().filter_map(definition).collect();
        let (mut is_read, mut locks) = (is_absorbed.to_vec(), Locks(vec![Directions::NONE; model.variables.len()]));
        definitions.iter().for_each(|it| is_read[it.index] = true);
        constraints.iter().zip(is_read).filter(|it| !it.1).for_each(|it| locks.add_constraint(it.0));
        let searched = model.plan.branched_vars().chain(model.plan.hints().map(|it| it.0));
        // Solutions without an objective are told apart by the values that the search gives their outputs.
        let listed = model.output_vars().filter(|_| model.objective.is_none());
        searched.chain(listed).for_each(|var| locks.add(var, 1.0, Directions::BOTH));
        if let Some(objective) = &model.objective {
            let worse = if objective.sense == Sense::Minimize { Directions::UP } else { Directions::DOWN };
            locks.add(objective.var, 1.0, worse);
        }
        (definitions, locks)
    }
}

/// Each before those of the variables that it reads. Those in a cycle are left out, with all that they read.
fn readers_first(definitions: Vec<Definition>, var_count: usize) -> Vec<Definition> {
    let (mut readers, mut places) = (vec![0_u32; var_count], VarMap::default());
    for (place, definition) in definitions.iter().enumerate() {
        places.insert(definition.var, place);
        definition.inputs.iter().for_each(|input| readers[input.1.index()] += 1);
    }
    let mut ready: Vec<VarId> = definitions.iter().map(|it| it.var).filter(|var| readers[var.index()] == 0).collect();
    let (mut waiting, mut ordered): (Vec<_>, _) = (definitions.into_iter().map(Some).collect(), Vec::new());
    while let Some(var) = ready.pop() {
        let Some(definition) = places.get(var).and_then(|place| waiting[place].take()) else { continue };
        for &(_, input) in &definition.inputs {
            readers[input.index()] -= 1;
            ready.extend((readers[input.index()] == 0).then_some(input));
        }
        ordered.push(definition);
    }
    ordered
}
