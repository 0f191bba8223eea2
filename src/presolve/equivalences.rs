//! Literals that imply each other through binary clauses are one literal.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use super::{Aliases, Image, Presolved};
use crate::model::{Comparison, Constraint, Relation, VarId};

/// A root with two values takes the greater one, or the lesser.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Literal {
    pub root: VarId,
    pub is_greater: bool,
}

impl std::ops::Not for Literal {
    type Output = Self;

    fn not(self) -> Self {
        Self { is_greater: !self.is_greater, ..self }
    }
}

impl Aliases {
    /// The literal that a Boolean has this value, unless it is fixed.
    pub fn literal(&self, var: VarId, value: bool) -> Option<Literal> {
        let Image { root, scale, .. } = self.find(var);
        (self.root_domain(root).size() == 2).then_some(Literal { root, is_greater: value == (scale > 0) })
    }
}

/// The two literals of a constraint that is a binary clause.
pub fn as_binary_clause(constraint: &Constraint, aliases: &Aliases) -> Option<[Literal; 2]> {
    aliases.always_holds(constraint).then_some(())?;
    match &constraint.relation {
        Relation::Clause { positive, negative } if positive.len() + negative.len() == 2 => {
            let mut lits = positive.iter().map(|&var| (var, true)).chain(negative.iter().map(|&var| (var, false)));
            let mut next = || lits.next().and_then(|(var, value)| aliases.literal(var, value));
            Some([next()?, next()?])
        }
        Relation::Linear { terms, comparison: Comparison::AtMost, rhs: 0 } => match **terms {
            [left, right] if (left.coefficient, right.coefficient) == (1, -1) => {
                [left.var, right.var].iter().all(|&var| aliases.bounds(var) == Some((0, 1))).then_some(())?;
                Some([aliases.literal(left.var, false)?, aliases.literal(right.var, true)?])
            }
            _ => None,
        },
        _ => None,
    }
}

pub fn merge_literals(presolved: &mut Presolved) {
    let node = |lit: Literal| NodeIndex::new(2 * lit.root.index() + usize::from(lit.is_greater));
    let aliases = &presolved.aliases;
    let clauses = presolved.constraints().filter_map(|(_, constraint)| as_binary_clause(constraint, aliases));
    let clauses = clauses.filter(|lits| lits.iter().all(|lit| aliases.root_domain(lit.root).bounds() == Some((0, 1))));
    let implications = clauses.flat_map(|[a, b]| [(node(!a), node(b)), (node(!b), node(a))]);
    let graph: DiGraph<(), ()> = DiGraph::from_edges(implications);
    for component in kosaraju_scc(&graph) {
        for pair in component.windows(2) {
            let [a, b] = [pair[0].index(), pair[1].index()];
            presolved.aliases.equate(VarId::new(a / 2), VarId::new(b / 2), a % 2 != b % 2);
        }
    }
}
