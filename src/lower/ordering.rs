//! Constraints on order: lexicographic order, precedence of values, and the place of an extremum.

use super::{Control, Lowerer, ONE, Posted, ZERO, sizes};
use crate::engine::{Lit, View};
use crate::model::Indexed;

impl Lowerer<'_> {
    /// `condition -> left < right`, or `<=`. A literal for each position says that the prefixes before it are equal.
    pub(super) fn lex(&mut self, left: &[View], right: &[View], strict: bool, condition: Lit) -> Posted {
        if self.engine.domains.is_false(condition) {
            return Ok(());
        }
        let mut tied = condition;
        for (&x, &y) in left.iter().zip(right) {
            let still_tied = self.new_lit();
            let decided = self.all_of(&[tied, !still_tied])?;
            self.clause([!still_tied, tied])?;
            self.precede(x, ZERO, y, Control::when(tied))?;
            self.precede(y, ZERO, x, Control::when(still_tied))?;
            self.precede(x, ONE, y, Control::when(decided))?;
            tied = still_tied;
        }
        let may_tie = left.len() < right.len() || left.len() == right.len() && !strict;
        self.clause([Lit::constant(may_tie), !tied])
    }

    /// A literal for each value and position says that the value has occurred.
    pub(super) fn value_precede(&mut self, chain: &[i64], vars: &[View]) -> Posted {
        if let [first, .., last] = *chain
            && self.sizes.is_lazy(chain.len() as u64 * vars.len() as u64, sizes::CHAIN_PAIRS)
            && chain.iter().copied().eq(first..=last)
            && first.unsigned_abs() < View::SAFE_MAGNITUDE as u64
            && vars.iter().all(|&var| self.engine.domains.max(var) <= last)
        {
            return self.rise_by_steps(first, last, vars);
        }
        let mut seen = vec![Lit::FALSE; chain.len()];
        for &var in vars {
            let earlier = seen.clone();
            for (link, &value) in chain.iter().enumerate() {
                let occurs = self.equals(var, value);
                let is_allowed = if link == 0 { Lit::TRUE } else { earlier[link - 1] };
                self.clause([!occurs, is_allowed])?;
                if link + 1 < chain.len() {
                    seen[link] = self.any_of(&[earlier[link], occurs])?;
                    self.clause([!seen[link], is_allowed])?;
                }
            }
        }
        Ok(())
    }

    /// For a chain of consecutive values that no variable exceeds: each is at most one above the greatest before it.
    fn rise_by_steps(&mut self, first: i64, last: i64, vars: &[View]) -> Posted {
        let mut greatest = View::constant(first - 1);
        for (&var, ceiling) in vars.iter().zip(first..) {
            self.precede(var, View::constant(-1), greatest, Control::ALWAYS)?;
            let next = self.new_int(first - 1, last.min(ceiling));
            self.maximum(&[greatest, var], next, Control::ALWAYS, None)?;
            // Implied, but only this carries a late value's demand backwards.
            self.precede(next, View::constant(-1), greatest, Control::ALWAYS)?;
            greatest = next;
        }
        Ok(())
    }

    pub(super) fn arg_extremum(&mut self, is_maximum: bool, operands: &Indexed, index: View) -> Posted {
        self.member(Lit::TRUE, index, &operands.indices())?;
        let views: Vec<View> =
            operands.vars.iter().map(|&var| if is_maximum { self.view(var) } else { -self.view(var) }).collect();
        let (min, max) = self.union_of(&views).bounds().expect("an index has an operand");
        let greatest = self.new_int(min, max);
        self.maximum(&views, greatest, Control::ALWAYS, None)?;
        (operands.first_index..).zip(views).try_for_each(|(position, view)| {
            let (is_chosen, is_passed) = (self.equals(index, position), self.literal(index.at_least(position + 1)));
            self.precede(greatest, ZERO, view, Control { holds: is_chosen, fails: is_passed })
        })
    }
}
