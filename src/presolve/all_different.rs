//! Cliques of `x != y` become alldifferent.

use super::draft::{Change, Draft};
use super::occurrences::ConstraintId;
use crate::combinatorial::{Edge, LabelledGraph, cover_by_cliques, pairs};
use crate::model::{Comparison, Constraint, Global, IntSet, Reification, VarId};

pub fn apply(draft: &mut Draft) {
    let mut graph = LabelledGraph::<VarId, (ConstraintId, u32)>::default();
    for (id, constraint) in draft.constraints().filter(|it| it.1.reification == Reification::Always) {
        if let Some((x, y, 0)) = draft.aliases().as_difference(&constraint.relation, Comparison::NotEqual) {
            graph.add_edge(x, y, Edge { label: (id, constraint.line), is_covered: false });
        }
    }
    for clique in cover_by_cliques(&mut graph) {
        for (id, _) in pairs(&clique).map(|pair| graph[pair].label) {
            if draft.constraint(id).is_some() {
                draft.change(id, Change::Remove);
            }
        }
        let line = graph[(clique[0], clique[1])].label.1;
        let relation = Global::AllDifferent { vars: clique.into(), except: IntSet::default() }.into();
        draft.add(Constraint { relation, reification: Reification::Always, strength: None, defines: None, line });
    }
}

#[cfg(test)]
mod tests {
    use super::super::testing::verify;
    use crate::combinatorial::pairs;

    #[test]
    fn keeps_all_solutions() {
        verify(super::apply, |case| {
            let vars = [case.int(), case.new_int(0, 3), case.new_int(-1, 2), case.new_int(0, 3)];
            for (a, b) in pairs(&[0, 1, 2, 3]) {
                let difference = u8::from(case.rng.u8(..12) == 0);
                case.post(format!("int_lin_ne([1,-1],[{},{}],{difference})", vars[a], vars[b]));
            }
        });
    }
}
