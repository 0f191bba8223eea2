//! Variables that a constraint defines are computed rather than searched.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use crate::check::{apply, entry_at, holds};
use crate::model::{Assignment, Comparison, Constraint, IntSet, Model, Reification, Relation, VarId};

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

impl Definitions {
    /// Takes `defines_var` as it is given, and a definition of the objective; cycles lose theirs.
    pub fn new(model: &Model, domains: &[IntSet]) -> Self {
        let mut source = vec![None; model.variables.len()];
        let objective = model.objective.as_ref().map(|objective| objective.var);
        for fallback in [None, objective] {
            for (index, constraint) in model.constraints.iter().enumerate() {
                let candidate = if fallback.is_some() {
                    fallback.filter(|_| constraint.defines.is_none())
                } else {
                    constraint.defines
                };
                if let Some(var) =
                    candidate.filter(|&var| domains[var.index()].size() > 1 && can_define(constraint, var))
                {
                    source[var.index()].get_or_insert(index);
                }
            }
        }
        let mut graph = DiGraph::<(), ()>::new();
        model.constraints.iter().for_each(|_| _ = graph.add_node(()));
        for (index, constraint) in model.constraints.iter().enumerate() {
            constraint.for_each_var(|var| {
                graph.extend_with_edges(source[var.index()].map(|it| (NodeIndex::new(index), NodeIndex::new(it))))
            });
        }
        let (mut rank, mut is_cyclic) = (vec![0; model.constraints.len()], vec![false; model.constraints.len()]);
        for (component, place) in kosaraju_scc(&graph).into_iter().zip(0..) {
            component
                .iter()
                .for_each(|node| (rank[node.index()], is_cyclic[node.index()]) = (place, component.len() > 1));
        }
        source.iter_mut().for_each(|source| _ = source.take_if(|&mut index| is_cyclic[index]));
        Self { source, rank }
    }
}

/// The value that a constraint gives its result, if it has one. Linear ones are computed from their running sum.
pub fn result_of(constraint: &Constraint, model: &Model, values: &Assignment) -> Option<i128> {
    let value = |var: &VarId| i128::from(values[*var]);
    match (&constraint.relation, constraint.reification) {
        (relation, Reification::If(_) | Reification::Iff(_)) => Some(holds(relation, model, values).into()),
        (Relation::Arithmetic { operator, left, right, .. }, _) => apply(*operator, value(left), value(right)),
        (Relation::Abs { operand, .. }, _) => Some(value(operand).abs()),
        (Relation::Maximum { operands, .. }, _) => operands.iter().map(value).max(),
        (Relation::Minimum { operands, .. }, _) => operands.iter().map(value).min(),
        (Relation::Element { index, array, .. }, _) => entry_at(array, values[*index]).map(value),
        _ => None,
    }
}
