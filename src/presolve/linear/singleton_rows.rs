//! A row of floats with one open variable is a bound. Over integers, propagation has seen to that.

use super::{Row, exact};
use crate::model::{IntSet, Relation, keys_within};
use crate::presolve::draft::{Change, Draft};

pub fn apply(draft: &mut Draft) {
    draft.rewrite(|draft, _, constraint| {
        let row = Row::of(Some(constraint).filter(|it| matches!(it.relation, Relation::Float(_)))?, draft)?;
        let mut open = row.terms.iter().filter(|term| !draft.is_fixed(term.1));
        let &(own, var) = open.next().filter(|_| open.next().is_none())?;
        let mut constants = row.terms.iter().filter(|term| term.1 != var);
        let rest = constants.try_fold(row.rhs, |rest, &(factor, it)| {
            exact::sum(rest, exact::product(-factor, draft.end_towards(1.0, it))?)
        })?;
        let bound = exact::quotient(rest, own)?;
        let end =
            |is_bounded: bool, sign: f64| if is_bounded || row.is_equation { bound } else { sign * f64::INFINITY };
        let (min, max) = (end(own < 0.0, -1.0), end(own > 0.0, 1.0));
        let allowed = match draft.is_float(var) {
            true => keys_within([(min, max)]),
            false => exact::is_whole(bound).then(|| IntSet::range(min as i64, max as i64))?,
        };
        // Bounds that cross may do so within the tolerance.
        let image = draft.aliases().find(var);
        (!draft
            .aliases()
            .root_domain(image.root)
            .intersection(&allowed.preimage(image.scale, image.offset))
            .is_empty())
        .then_some(())?;
        draft.narrow(var, &allowed);
        Some(Change::Remove)
    });
}

#[cfg(test)]
mod tests {
    #[test]
    fn keeps_the_optimum() {
        super::super::testing::verify(super::apply);
    }
}
