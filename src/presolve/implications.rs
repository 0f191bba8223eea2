//! `r <-> c` and `b -> r`, where nothing else reads `r`, become `b -> c`.

use super::draft::{Change, Draft};
use super::occurrences::{ConstraintId, Occurrences};
use super::postsolve::Step;
use super::propagation::negated;
use super::unused_definitions::is_decidable;
use crate::aliases::Literal;
use crate::model::{Constraint, Reification, Relation, Term, VarId};

pub fn apply(draft: &mut Draft) {
    let occurrences = draft.occurrences();
    for root in occurrences.roots() {
        let Some([Some(first), Some(second)]) = draft.few_places(root, &occurrences) else { continue };
        let [(id, reified), (clause_id, clause)] =
            if is_condition(first.1, root, &occurrences, draft) { [first, second] } else { [second, first] };
        let Some(lits) =
            draft.aliases().as_binary_clause(clause).filter(|_| is_condition(reified, root, &occurrences, draft))
        else {
            continue;
        };
        let [own, other] = if lits[0].root == root { lits } else { [lits[1], lits[0]] };
        if own.root == root && merge(id, reified.clone(), own, other, draft).is_some() {
            draft.change(clause_id, Change::Remove);
            occurrences.tie(other.root);
        }
    }
}

/// Whether the root controls a sum. A condition on one variable stays, as it is a literal that costs nothing, unless
/// it is one of two that are all there is to that variable.
fn is_condition(constraint: &Constraint, root: VarId, occurrences: &Occurrences, draft: &Draft) -> bool {
    let Relation::Linear { terms, .. } = &constraint.relation else { return false };
    let is_branch = |term: &Term| draft.few_places(draft.aliases().find(term.var).root, occurrences).is_some();
    constraint.reification.control().is_some_and(|control| draft.aliases().find(control).root == root)
        && (terms.len() > 1 || terms.iter().all(is_branch))
        && is_decidable(&constraint.relation)
}

/// One of the two literals is true, and the first is of the constraint's control.
fn merge(id: ConstraintId, constraint: Constraint, own: Literal, other: Literal, draft: &mut Draft) -> Option<()> {
    let control = constraint.reification.control()?;
    draft.aliases().is_boolean(other.root).then_some(())?;
    let relation = match constraint.reification {
        _ if draft.aliases().literal(control, true)? == own => constraint.relation.clone(),
        Reification::Iff(_) => negated(&constraint.relation, draft)?,
        _ => return None,
    };
    let condition = draft.literal(other.root, !other.is_greater);
    draft.change(id, Change::Replace(relation, Reification::If(condition)));
    let by = vec![Constraint { reification: Reification::Iff(control), ..constraint }];
    draft.eliminate(Step::Forced { root: own.root, by });
    Some(())
}

#[cfg(test)]
mod tests {
    use super::super::testing::{normal_form, verify};

    #[test]
    fn keeps_all_solutions() {
        verify(super::apply, |case| {
            let mut other = case.bool();
            for _ in 0..2 {
                let (name, arguments) = (case.word("int_le int_eq int_ne"), case.ints(2));
                let (suffix, control) = (case.word("_reif _imp"), case.new_bool());
                case.post(format!("{name}{suffix}({arguments},{control})"));
                let clause = case.word("[A],[B] [B],[A] [A,B],[] [],[A,B]").replace('A', &control).replace('B', &other);
                case.post(format!("bool_clause({clause})"));
                other = if case.rng.u8(..4) == 0 { control } else { case.bool() };
            }
        });
    }

    #[test]
    fn the_spellings_of_a_condition_meet() {
        let form = |hidden, constraints| normal_form("0..9: x; 0..9: y; bool: b", hidden, constraints);
        let implication = form("", "int_lin_le_imp([1,-1],[x,y],-2,b)");
        assert_eq!(form("bool: r", "int_lin_le_reif([1,-1],[x,y],-2,r); bool_clause([r],[b])"), implication);
        assert_eq!(form("bool: r", "int_lin_le_reif([-1,1],[x,y],1,r); bool_clause([],[r,b])"), implication);
        assert_eq!(form("0..1: n", "bool2int(b,n); int_lin_le([1,-1,1000],[x,y,n],998)"), implication);
    }
}
