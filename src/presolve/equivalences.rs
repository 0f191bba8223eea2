//! Literals that imply each other through binary clauses are one literal.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use super::draft::Draft;
use crate::aliases::Literal;
use crate::model::VarId;

pub fn apply(draft: &mut Draft) {
    let node = |lit: Literal| NodeIndex::new(2 * lit.root.index() + usize::from(lit.is_greater));
    let aliases = draft.aliases();
    let clauses = draft.constraints().filter_map(|(_, constraint)| aliases.as_binary_clause(constraint));
    let clauses = clauses.filter(|lits| lits.iter().all(|lit| aliases.is_boolean(lit.root)));
    let implications = clauses.flat_map(|[a, b]| [(node(!a), node(b)), (node(!b), node(a))]);
    let graph: DiGraph<(), ()> = DiGraph::from_edges(implications);
    for component in kosaraju_scc(&graph) {
        for pair in component.windows(2) {
            let [a, b] = [pair[0].index(), pair[1].index()];
            draft.equate(VarId::new(a / 2), VarId::new(b / 2), a % 2 != b % 2);
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn keeps_all_solutions() {
        super::super::testing::verify(super::apply, |case| {
            let cycle = [case.bool(), case.new_bool(), case.bool()];
            for (from, to) in [(0, 1), (1, 2), (2, 0)].map(|(from, to)| (&cycle[from], &cycle[to])) {
                let is_clause = case.rng.bool();
                case.post(if is_clause {
                    format!("bool_clause([{to}],[{from}])")
                } else {
                    format!("bool_le({from},{to})")
                });
            }
        });
    }
}
