//! Variables that a constraint defines are computed rather than searched.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use crate::check::{self, holds};
use crate::model::{Assignment, Comparison, Constraint, Model, Reification, Relation, VarId};

pub struct Definitions {
    /// By variable: the constraint that defines it.
    pub source: Vec<Option<usize>>,
    /// By constraint: a number that is greater than that of any constraint that defines one of its variables.
    pub rank: Vec<u32>,
}

fn can_define(constraint: &Constraint, var: VarId) -> bool {
    let mut occurrences = 0;
    constraint.for_each_var(|other| occurrences += usize::from(other == var));
    occurrences == 1
        && match (&constraint.relation, constraint.reification) {
            (_, Reification::If(control) | Reification::Iff(control)) => control == var,
            (Relation::Linear { terms, comparison: Comparison::Equal, .. }, _) => {
                terms.iter().all(|it| it.var != var || it.coefficient != 0)
            }
            (relation, _) => relation.result() == Some(var),
        }
}

/// The variable that a constraint without `defines_var` most likely computes.
fn likely_defined(constraint: &Constraint, is_candidate: impl Fn(&VarId) -> bool, model: &Model) -> Option<VarId> {
    match (&constraint.relation, constraint.reification) {
        (_, Reification::Iff(control)) => Some(control).filter(is_candidate),
        (_, Reification::If(_)) => None,
        (Relation::Linear { terms, comparison: Comparison::Equal, .. }, _) => {
            let units = terms.iter().filter(|term| term.coefficient.unsigned_abs() == 1).map(|term| term.var);
            let widest = units.max_by_key(|&var| model.domain(var).size());
            widest.filter(is_candidate).filter(|&var| model.domain(var).size() > 2)
        }
        (relation, _) => relation.result().filter(is_candidate),
    }
}

impl Definitions {
    /// Takes `defines_var` as it is given, and guesses at the variables that the model does not search on.
    pub fn new(model: &Model) -> Self {
        let mut this = Self { source: vec![None; model.variables.len()], rank: vec![0; model.constraints.len()] };
        let mut is_searched = vec![false; model.variables.len()];
        model.plan.branched_vars().for_each(|var| is_searched[var.index()] = true);
        model.objective.iter().for_each(|objective| is_searched[objective.var.index()] = false);
        let is_open = |var: &VarId| model.domain(*var).size() > 1;
        for (index, constraint) in model.constraints.iter().enumerate() {
            if let Some(var) = constraint.defines.filter(|var| is_open(var) && can_define(constraint, *var)) {
                this.source[var.index()].get_or_insert(index);
            }
        }
        for (index, constraint) in model.constraints.iter().enumerate().filter(|it| it.1.defines.is_none()) {
            let is_candidate = |var: &VarId| is_open(var) && !is_searched[var.index()];
            if let Some(var) = likely_defined(constraint, is_candidate, model).filter(|&it| can_define(constraint, it))
            {
                this.source[var.index()].get_or_insert(index);
            }
        }
        // Cycles lose their guesses first, and their Booleans last, which are poor variables to search on.
        _ = this.rank_and_break_cycles(model, |it| it.defines.is_none())
            && this.rank_and_break_cycles(model, |it| it.reification == Reification::Always)
            && this.rank_and_break_cycles(model, |_| true);
        this
    }

    /// Returns whether there were cycles.
    fn rank_and_break_cycles(&mut self, model: &Model, may_drop: impl Fn(&Constraint) -> bool) -> bool {
        let mut graph = DiGraph::<(), ()>::new();
        model.constraints.iter().for_each(|_| _ = graph.add_node(()));
        for (index, constraint) in model.constraints.iter().enumerate() {
            constraint.for_each_var(|var| {
                graph.extend_with_edges(self.source[var.index()].map(|it| (NodeIndex::new(index), NodeIndex::new(it))))
            });
        }
        let mut is_cyclic = vec![false; model.constraints.len()];
        for (component, place) in kosaraju_scc(&graph).into_iter().zip(0..) {
            for node in &component {
                (self.rank[node.index()], is_cyclic[node.index()]) = (place, component.len() > 1);
            }
        }
        for source in &mut self.source {
            source.take_if(|&mut index| is_cyclic[index] && may_drop(&model.constraints[index]));
        }
        is_cyclic.contains(&true)
    }
}

/// The value that a constraint gives its result, if it has one. Linear ones are computed from their running sum.
pub fn result_of(constraint: &Constraint, model: &Model, values: &Assignment) -> Option<i128> {
    match constraint.reification {
        Reification::Always => check::result_of(&constraint.relation, |var| Some(values[var]))?,
        _ => Some(holds(&constraint.relation, model, values).into()),
    }
}
