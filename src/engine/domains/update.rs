//! Changing domains, while bounds and literals stay in step.

use super::encoding::Encoding;
use super::{Conflict, Domains, Entry, Meaning, Outcome, Position, Reason, Truth};
use crate::engine::{Atom, BaseKind, LIMIT, Lit, Side, View};
use crate::model::IntSet;

impl Domains {
    /// Makes an atom true that does not hold yet.
    #[inline(always)]
    pub(in crate::engine) fn set(&mut self, atom: Atom, reason: Reason) -> Outcome {
        debug_assert!(!self.holds(atom));
        let atom = atom.base.at_least(atom.value.min(LIMIT + 1));
        if self.refutes(atom) {
            return Err(self.refuse(atom, reason));
        }
        match (atom.base.kind(), reason) {
            (BaseKind::Side(side), _) => self.raise(side, atom.value, reason),
            (BaseKind::Lit(lit), Reason::Lazy { propagator, tag })
                if matches!(self.meaning(lit.var()), Meaning::AtLeast(..)) =>
            {
                let memo = self.store_memo(&[tag.into(), lit.0.into()]);
                self.assign(lit, Reason::LazyOnLit { propagator, memo });
            }
            (BaseKind::Lit(lit), _) => self.assign(lit, reason),
        }
        Ok(())
    }

    pub(in crate::engine) fn refuse(&mut self, atom: Atom, reason: Reason) -> Conflict {
        self.refused = (atom, reason);
        Conflict
    }

    /// Fails if a bound has passed the limit, which means that no later proof is complete.
    #[inline(always)]
    pub(in crate::engine) fn check_limit(&mut self) -> Outcome {
        let Some(side) = self.past_limit.take().filter(|side| self.lower[side.index()] > LIMIT) else { return Ok(()) };
        self.limit_reached = true;
        Err(self.refuse(!side.at_least(LIMIT + 1), Reason::Decision))
    }

    /// Makes an open literal true. This cannot fail, since an open literal is consistent with the bounds.
    #[inline(always)]
    pub(in crate::engine) fn assign(&mut self, lit: Lit, reason: Reason) {
        if self.meaning(lit.var()) == Meaning::Itself {
            self.record_lit(lit, reason);
        } else {
            self.assign_on_integer(lit, reason);
        }
    }

    fn assign_on_integer(&mut self, lit: Lit, reason: Reason) {
        match self.meaning(lit.var()) {
            Meaning::Itself => unreachable!("the literal speaks about an integer"),
            Meaning::AtLeast(var, value) if lit.is_positive() => self.raise(var.side(), value, reason),
            Meaning::AtLeast(var, value) => self.raise(-var.side(), 1 - value, reason),
            Meaning::Equals(var, value) => {
                self.record_lit(lit, reason);
                for (side, value) in [(var.side(), value), (-var.side(), -value)] {
                    if lit.is_positive() && self.lower[side.index()] < value {
                        self.record_bound(side, value, Reason::Lit(lit));
                    } else if !lit.is_positive() && self.lower[side.index()] == value {
                        self.settle(side);
                    }
                }
            }
        }
    }

    #[inline]
    fn raise(&mut self, side: Side, value: i64, reason: Reason) {
        self.record_bound(side, value, reason);
        self.settle(side);
    }

    /// Moves a bound on to a value of the domain, and assigns the equality if the bounds meet.
    #[inline]
    fn settle(&mut self, side: Side) {
        let bound = self.lower[side.index()];
        let value = self.first_value_from(side, bound);
        if value > bound {
            self.record_bound(side, value, Reason::Holes);
        }
        if value == -self.lower[(-side).index()]
            && let Some(var) = self.equality_var(side.var(), side.orient(value))
        {
            self.record_lit(var.lit(true), Reason::Fixed);
        }
    }

    #[inline(always)]
    pub(super) fn mark_true(&mut self, lit: Lit, position: Position) {
        mark_true(&mut self.truth, &mut self.positions, lit, position);
    }

    #[inline(always)]
    fn record_lit(&mut self, lit: Lit, reason: Reason) {
        debug_assert_eq!(self.truth(lit), Truth::Open);
        self.mark_true(lit, self.now());
        self.assigned.push(lit);
        self.trail.push(Entry { level: self.level() as u32, ..Entry::of_lit(lit, reason) });
    }

    /// Raises a bound and assigns the literals that it passes.
    fn record_bound(&mut self, side: Side, new: i64, reason: Reason) {
        let position = self.now();
        let old = std::mem::replace(&mut self.lower[side.index()], new);
        let previous = std::mem::replace(&mut self.latest[side.index()], position);
        self.trail.push(Entry { base: side.into(), old, new, previous, level: self.level() as u32, reason });
        if new > LIMIT {
            self.past_limit = Some(side);
        }

        // The values that the variable loses, and the thresholds between them and the values that remain.
        let rising = side.is_positive();
        let (first, last) = if rising { (old, new - 1) } else { (1 - new, -old) };
        let (first_threshold, last_threshold) = if rising { (first + 1, last + 1) } else { (first, last) };
        let Self { truth, positions, assigned, .. } = self;
        let mut assign = |lit: Lit| {
            if truth[lit.index()] == Truth::Open {
                mark_true(truth, positions, lit, position);
                assigned.push(lit);
            }
        };
        match &self.encodings[side.var().index()] {
            Encoding::Dense(dense) => {
                (first_threshold..last_threshold + 1).for_each(|value| assign(dense.at_least(value).lit(rising)));
                (first.max(dense.min + 1)..dense.max.min(last + 1)).for_each(|v| assign(dense.equals(v).lit(false)));
            }
            Encoding::Lazy(lazy) => {
                lazy.at_least.within(first_threshold, last_threshold).for_each(|(_, var)| assign(var.lit(rising)));
                lazy.equals.within(first, last).for_each(|(_, var)| assign(var.lit(false)));
            }
        }
    }

    /// Makes an atom true at the root.
    pub fn require(&mut self, atom: Atom) -> Outcome {
        debug_assert_eq!(self.level(), 0);
        if self.holds(atom) { Ok(()) } else { self.set(atom, Reason::Decision) }
    }

    /// Removes, at the root, all values of the view that are not in the set.
    pub fn restrict(&mut self, view: View, set: &IntSet) -> Outcome {
        let allowed = set.preimage(view.scale(), view.offset());
        let base = view.base();
        let Some((min, max)) = allowed.bounds() else { return self.require(Lit::FALSE.atom()) };
        self.require(base.at_least(min))?;
        self.require(base.at_most(max))?;
        let BaseKind::Side(side) = base.kind() else {
            let mut excluded = [(0, base.at_least(1)), (1, base.at_most(0))].into_iter();
            return excluded
                .try_for_each(|(value, atom)| if allowed.contains(value) { Ok(()) } else { self.require(atom) });
        };
        let (var, allowed) = (side.var(), if side.is_positive() { allowed } else { allowed.preimage(-1, 0) });
        let (min, max) = self.bounds(var.side().into());
        let gaps: Vec<(i64, i64)> = allowed.gaps().filter(|&(first, last)| first <= max && min <= last).collect();
        for (first, last) in gaps {
            for (side, near, far) in [(var.side(), first, last), (-var.side(), -last, -first)] {
                if self.holds(side.at_least(near)) {
                    self.require(side.at_least(far + 1))?;
                }
            }
            for equal in self.equality_vars_within(var, first, last).collect::<Vec<_>>() {
                self.require(equal.1.lit(false).atom())?;
            }
        }
        if let Encoding::Lazy(lazy) = &mut self.encodings[var.index()] {
            lazy.allowed = lazy.allowed.intersection(&allowed);
        }
        // Removing an equality may have moved a bound into a gap that was already passed.
        if [self.lower(base), self.upper(base)].iter().all(|&bound| set.contains(view.image(bound))) {
            return Ok(());
        }
        self.restrict(view, set)
    }
}

#[inline(always)]
fn mark_true(truth: &mut [Truth], positions: &mut [Position], lit: Lit, position: Position) {
    truth[lit.index()] = Truth::True;
    truth[(!lit).index()] = Truth::False;
    positions[lit.var().index()] = position;
}
