//! Inequalities that always hold, and coefficients that are larger than they need to be (Savelsbergh, "Preprocessing and
//! probing techniques for mixed integer programming problems", 1994).

use super::draft::{Change, Draft, linear};
use crate::aliases::RootSum;
use crate::model::{Comparison, Reification, Relation};

pub fn apply(draft: &mut Draft) {
    draft.rewrite(|draft, _, constraint| {
        let Relation::Linear { terms, comparison: Comparison::AtMost, rhs } = &constraint.relation else { return None };
        (!matches!(constraint.reification, Reification::Iff(_))).then_some(())?;
        let sum = draft.aliases().over_roots(terms, *rhs)?;
        match (draft.excess(1, &sum)?, constraint.reification) {
            (..=0, _) => Some(Change::Remove),
            (excess, Reification::Always) => Some(Change::Replace(tightened(sum, excess, draft)?, Reification::Always)),
            _ => None,
        }
    });
}

/// One step from its worst bound, a term with a coefficient of `excess` satisfies the inequality already, so none needs
/// a larger one. `None` if nothing changes.
fn tightened(mut sum: RootSum, excess: i128, draft: &Draft) -> Option<Relation> {
    sum.terms.iter().find(|term| term.0.abs() > excess)?;
    for (coefficient, root) in &mut sum.terms {
        let tightened = (*coefficient).clamp(-excess, excess);
        let worst = i128::from(draft.bound_towards(*coefficient, *root)?);
        (sum.rhs, *coefficient) = (sum.rhs.checked_sub((*coefficient - tightened) * worst)?, tightened);
    }
    linear(&sum, Comparison::AtMost)
}

#[cfg(test)]
mod tests {
    use super::super::testing::{normal_form, verify};

    #[test]
    fn keeps_all_solutions() {
        verify(super::apply, |case| {
            let weights = format!("{},{}", case.numbers(2), 4 * case.number());
            let arguments = format!("[{weights}],[{},{}],{}", case.ints(2), case.bit(), 3 * case.number());
            case.post_somehow(&("int_lin_le", arguments));
        });
    }

    #[test]
    fn a_large_coefficient_is_tightened() {
        let form = |factor: i64| normal_form("0..9: x; 0..9: y", "", &format!("int_lin_le([1,{factor}],[x,y],0)"));
        assert_eq!(form(-1000), form(-9));
        assert_ne!(form(-9), form(-8));
    }
}
