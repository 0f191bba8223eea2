//! The convex hull of an element over variables.
//!
//! The result is the sum of `chosen * entry` over the cases, and each such product is at most `chosen * max` and at
//! most `entry - min * (1 - chosen)`. Picking one of the two for each case gives a row; the hull has all those rows.

use super::{Round, Separator};
use crate::engine::{BaseSum, View};
use crate::relaxation::linearization::Choice;

pub struct Choices(pub Vec<Choice>);

impl Separator for Choices {
    fn separate(&mut self, round: &mut Round) {
        for choice in &self.0 {
            round.charge(60 * choice.cases.len());
            tightest(choice, round).iter().for_each(|cut| _ = round.offer_expression(cut));
        }
    }
}

/// The tightest row at the solution, for each direction.
fn tightest(choice: &Choice, round: &Round) -> [BaseSum; 2] {
    let value = |view: View| round.value(view.base()) * view.scale() as f64 + view.offset() as f64;
    [false, true].map(|negated| {
        let orient = |view: View| if negated { -view } else { view };
        let mut row = BaseSum::default();
        row.add(1, orient(choice.result));
        for &(chosen, entry) in &choice.cases {
            let (entry, share) = (orient(entry), value(chosen.into()));
            let (min, max) = (round.domains.root_min(entry), -round.domains.root_min(-entry));
            if share * max as f64 <= value(entry) - min as f64 * (1.0 - share) {
                row.add(-max, chosen.into());
            } else {
                row.add(-1, entry);
                row.add(min, (!chosen).into());
            }
        }
        row
    })
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;

    use crate::engine::{Lit, View};
    use crate::propagators::Element;
    use crate::propagators::testing::{Consistency, verify};
    use crate::relaxation::Linearization;
    use crate::relaxation::tests::relax;

    #[test]
    fn the_hull_loses_no_solution() {
        let cuts = Cell::new(0);
        verify(Consistency::Checking, |case| {
            let (index, result) = (case.int(0, 2), case.int(-3, 3));
            let values: Vec<i64> = case.engine.domains.values(index).collect();
            let cases: Vec<(Lit, View)> =
                values.iter().map(|&value| (case.engine.domains.equals(index, value), case.int(-2, 2))).collect();
            case.post(Element::new(&cases, result));
            let mut linearization = Linearization::default();
            linearization.add_choice(&cases, result);
            cuts.set(cuts.get() + relax(case, &linearization, result).cuts);
            move |at| cases.iter().any(|&(selected, entry)| at.is_true(selected) && at.value(entry) == at.value(result))
        });
        assert!(cuts.get() > 20, "{} cuts", cuts.get());
    }
}
