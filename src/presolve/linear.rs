//! Inequalities that always hold, and coefficients that are larger than they need to be.

use super::aliases::RootSum;
use super::{Aliases, Derived, Presolved};
use crate::model::{Comparison, Reification, Relation, VarId};

/// Bounds beyond this may stand for infinity.
const MAX_BOUND: u64 = 1 << 62;

pub fn simplify(presolved: &mut Presolved) {
    presolved.drop_where(|this, _, constraint| {
        let Relation::Linear { terms, comparison: Comparison::AtMost, rhs } = &constraint.relation else {
            return false;
        };
        let Some(sum) = this.aliases.over_roots(terms, *rhs) else { return false };
        match (overshoot(&sum, &this.aliases), constraint.reification) {
            (Some(..=0), Reification::Always | Reification::If(_)) => true,
            (Some(overshoot), Reification::Always) => {
                let Some(tightened) = tighten(&sum, overshoot, &this.aliases) else { return false };
                this.derived.push(tightened);
                true
            }
            _ => false,
        }
    });
}

/// The bound of the root at which its term is greatest.
fn worst_bound(coefficient: i128, root: VarId, aliases: &Aliases) -> Option<i128> {
    let (min, max) = aliases.root_domain(root).bounds()?;
    Some(if coefficient > 0 { max } else { min }).filter(|bound| bound.unsigned_abs() <= MAX_BOUND).map(i128::from)
}

/// By how much the sum can exceed its bound.
fn overshoot(sum: &RootSum, aliases: &Aliases) -> Option<i128> {
    sum.terms.iter().try_fold(-sum.rhs, |total, &(coefficient, root)| {
        total.checked_add(coefficient.checked_mul(worst_bound(coefficient, root, aliases)?)?)
    })
}

/// One step from its worst bound, a term with a coefficient of `overshoot` satisfies the inequality already, so
/// none needs a larger one. `None` if nothing changes.
fn tighten(sum: &RootSum, overshoot: i128, aliases: &Aliases) -> Option<Derived> {
    sum.terms.iter().find(|term| term.0.abs() > overshoot)?;
    let mut rhs = sum.rhs;
    let terms = sum.terms.iter().map(|&(coefficient, root)| {
        let tightened = coefficient.clamp(-overshoot, overshoot);
        rhs = rhs.checked_sub((coefficient - tightened) * worst_bound(coefficient, root, aliases)?)?;
        Some((tightened.try_into().ok()?, root))
    });
    Some(Derived::Inequality { terms: terms.collect::<Option<_>>()?, rhs: rhs.try_into().ok()? })
}
