//! Constraints that are clauses.

use super::{Control, Lowerer, Posted};
use crate::engine::{Lit, View};
use crate::model::IntSet;
use crate::propagators::AtMostOne;

/// Up to this many literals, at-most-one is a binary clause for each pair. Those propagate faster, and grow
/// quadratically.
const MAX_PAIRWISE: usize = 5;

impl Lowerer<'_> {
    pub(super) fn disjunction(&mut self, lits: &[Lit], control: Control) -> Posted {
        self.clause(lits.iter().copied().chain([!control.holds]))?;
        lits.iter().try_for_each(|&lit| self.clause([!control.fails, !lit]))
    }

    /// A literal that is true exactly if all of these are.
    pub(super) fn all_of(&mut self, lits: &[Lit]) -> Posted<Lit> {
        let domains = &self.engine.domains;
        let negated: Vec<Lit> = lits.iter().filter(|&&lit| !domains.is_true(lit)).map(|&lit| !lit).collect();
        match negated[..] {
            [] => Ok(Lit::TRUE),
            [only] => Ok(!only),
            _ if negated.iter().any(|&lit| domains.is_true(lit)) => Ok(Lit::FALSE),
            _ => {
                let all = self.new_lit();
                self.disjunction(&negated, Control::iff(!all)).map(|()| all)
            }
        }
    }

    pub(super) fn any_of(&mut self, lits: &[Lit]) -> Posted<Lit> {
        Ok(!self.all_of(&lits.iter().map(|&lit| !lit).collect::<Vec<_>>())?)
    }

    /// The control, where `condition` is true.
    pub(super) fn only_if(&mut self, condition: Lit, control: Control) -> Posted<Control> {
        Ok(Control {
            holds: self.all_of(&[condition, control.holds])?,
            fails: self.all_of(&[condition, control.fails])?,
        })
    }

    pub(super) fn differ(&mut self, a: Lit, b: Lit, control: Control) -> Posted {
        let clauses =
            [[!control.holds, a, b], [!control.holds, !a, !b], [!control.fails, a, !b], [!control.fails, !a, b]];
        clauses.into_iter().try_for_each(|clause| self.clause(clause))
    }

    pub(super) fn xor(&mut self, lits: &[Lit], control: Control) -> Posted {
        let (&last, others) = lits.split_last().unwrap_or((&Lit::FALSE, &[]));
        let (&first, middle) = others.split_first().unwrap_or((&Lit::FALSE, &[]));
        let mut parity = first;
        for &lit in middle {
            let next = self.new_lit();
            self.differ(parity, lit, Control::iff(next))?;
            parity = next;
        }
        self.differ(parity, last, control)
    }

    pub(super) fn at_most_one(&mut self, lits: &[Lit]) -> Posted {
        let lits: Box<[Lit]> = lits.iter().copied().filter(|&lit| !self.engine.domains.is_false(lit)).collect();
        self.linearize_at_most(lits.iter().map(|&lit| (1, lit.into())), 1);
        if lits.len() > MAX_PAIRWISE {
            return self.add(AtMostOne { lits });
        }
        self.without_linearizing(|this| {
            (0..lits.len()).try_for_each(|i| lits[..i].iter().try_for_each(|&other| this.clause([!lits[i], !other])))
        })
    }

    /// The one literal that says `view` is in the set, if there is such a literal.
    pub(super) fn membership_literal(&mut self, view: View, set: &IntSet) -> Option<Lit> {
        let (min, max) = self.engine.domains.bounds(view);
        Some(match *set.intersection(&IntSet::range(min, max)).ranges() {
            [] => Lit::FALSE,
            [(first, last)] if first == min => self.literal(view.at_most(last)),
            [(first, last)] if last == max => self.literal(view.at_least(first)),
            [(first, last)] if first == last => self.equals(view, first),
            [(first, below), (above, last)] if (first, last) == (min, max) && below + 2 == above => {
                !self.equals(view, below + 1)
            }
            _ => return None,
        })
    }

    /// `condition -> view in set`.
    pub(super) fn member(&mut self, condition: Lit, view: View, set: &IntSet) -> Posted {
        if self.engine.domains.is_false(condition) {
            return Ok(());
        }
        if self.engine.domains.is_true(condition) {
            return Ok(self.engine.domains.restrict(view, set)?);
        }
        let (min, max) = self.engine.domains.bounds(view);
        for &(first, last) in set.complement().intersection(&IntSet::range(min, max)).ranges() {
            let domains = &self.engine.domains;
            if min < first && last < max && (first == last || domains.is_dense(view)) {
                let from_first =
                    std::iter::successors(domains.next_value(view, first), |it| domains.next_value(view, it + 1));
                for value in from_first.take_while(|&value| value <= last).collect::<Vec<_>>() {
                    let equal = self.equals(view, value);
                    self.clause([!condition, !equal])?;
                }
            }
            if first < last || first == min || last == max {
                let (from, until) = (self.literal(view.at_least(first)), self.literal(view.at_most(last)));
                self.clause([!condition, !from, !until])?;
            }
        }
        Ok(())
    }
}
