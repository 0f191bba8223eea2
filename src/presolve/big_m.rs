//! A row that one Boolean switches off by its large coefficient is an implication.

use super::draft::{Change, Draft, linear};
use crate::model::{Comparison, Reification, Relation};

pub fn apply(draft: &mut Draft) {
    draft.rewrite(|draft, _, constraint| {
        let Relation::Linear { terms, comparison: Comparison::AtMost, rhs } = &constraint.relation else { return None };
        // With one other term it is a clause over that term's bound, either way.
        (constraint.reification == Reification::Always && terms.len() > 2).then_some(())?;
        let mut switches = terms.iter().filter(|term| draft.aliases().is_boolean(draft.aliases().find(term.var).root));
        let switch =
            switches.next().filter(|_| switches.next().is_none()).map(|it| draft.aliases().find(it.var).root)?;
        let mut sum = draft.aliases().over_roots(terms, *rhs)?;
        let excess = draft.excess(1, &sum)?;
        let (weight, _) =
            sum.terms.remove(sum.terms.iter().position(|term| term.1 == switch && term.0.abs() >= excess)?);
        sum.rhs -= weight.max(0);
        let relation = linear(&sum, Comparison::AtMost)?;
        Some(Change::Replace(relation, Reification::If(draft.literal(switch, weight > 0))))
    });
}

#[cfg(test)]
mod tests {
    #[test]
    fn keeps_all_solutions() {
        super::super::testing::verify(super::apply, |case| {
            let (weights, vars, big) = (case.numbers(2), case.ints(2), 5 * case.number());
            let row = format!("int_lin_le([{weights},{big}],[{vars},{}],{})", case.bit(), big.max(0) + case.number());
            case.post(row);
        });
    }
}
