//! The values between a variable's bounds.

use super::encoding::Encoding;
use super::{Domains, Truth};
use crate::engine::{BaseKind, BoolVar, IntVar, Side, View};
use crate::model::IntSet;

impl Domains {
    /// The least value of the side's domain from `value` on, which is within the bounds.
    #[inline]
    pub(super) fn first_value_from(&self, side: Side, value: i64) -> i64 {
        let step = side.orient(1);
        let mut value = side.orient(value);
        match &self.encodings[side.var().index()] {
            Encoding::Dense(dense) => {
                while dense.min < value && value < dense.max && self.is_false(dense.equals(value).lit(true)) {
                    value += step;
                }
            }
            Encoding::Lazy(lazy) => loop {
                if lazy.allowed.ranges().len() > 1 {
                    let next = if step > 0 { lazy.allowed.first_from(value) } else { lazy.allowed.last_until(value) };
                    value = next.unwrap_or(value);
                }
                match lazy.equals.get(value) {
                    Some(var) if self.is_false(var.lit(true)) => value += step,
                    _ => break,
                }
            },
        }
        side.orient(value)
    }

    /// The existing variables `var = v` with `v` in `first..=last`.
    pub(super) fn equality_vars_within(
        &self,
        var: IntVar,
        first: i64,
        last: i64,
    ) -> impl Iterator<Item = (i64, BoolVar)> {
        let (dense, lazy) = match &self.encodings[var.index()] {
            Encoding::Dense(dense) => {
                let values = first.max(dense.min + 1)..last.min(dense.max - 1) + 1;
                (Some(values.map(|value| (value, dense.equals(value)))), None)
            }
            Encoding::Lazy(lazy) => (None, Some(lazy.equals.within(first, last))),
        };
        dense.into_iter().flatten().chain(lazy.into_iter().flatten())
    }

    /// The least value of the view that is at least `value`.
    #[inline]
    pub fn next_value(&self, view: View, value: i64) -> Option<i64> {
        let wanted = view.at_least(value);
        if self.refutes(wanted) {
            return None;
        }
        let from = wanted.value.max(self.lower(wanted.base));
        Some(view.image(match wanted.base.kind() {
            BaseKind::Lit(_) => from,
            BaseKind::Side(side) => self.first_value_from(side, from),
        }))
    }

    #[inline]
    pub fn contains(&self, view: View, value: i64) -> bool {
        match self.existing_equals(view, value) {
            Some(lit) => !self.is_false(lit),
            None => self.min(view) <= value && value <= self.max(view),
        }
    }

    /// The view's values in increasing order.
    pub fn values(&self, view: View) -> impl Iterator<Item = i64> {
        std::iter::successors(Some(self.min(view)), move |value| self.next_value(view, value.checked_add(1)?))
    }

    /// The number of values, saturating.
    pub fn size(&self, view: View) -> u64 {
        let BaseKind::Side(side) = view.base().kind() else { return 2 - u64::from(self.is_fixed(view)) };
        let (min, max) = self.bounds(side.var().side().into());
        match &self.encodings[side.var().index()] {
            Encoding::Dense(_) if max - min < 2 => max.abs_diff(min) + 1,
            Encoding::Dense(dense) => {
                // No equality between the bounds is true, so each true literal among theirs is a removed value.
                let [first, end] = [min + 1, max].map(|value| 2 * dense.equals(value).index());
                let removed: u32 = self.truth[first..end].iter().map(|&truth| u32::from(truth == Truth::True)).sum();
                max.abs_diff(min) + 1 - u64::from(removed)
            }
            Encoding::Lazy(lazy) => {
                let removed = lazy.equals.within(min, max);
                let removed = removed.filter(|&(v, var)| self.is_false(var.lit(true)) && lazy.allowed.contains(v));
                lazy.allowed.size_within(min, max) - removed.count() as u64
            }
        }
    }

    /// The domain of the view's base, at a cost that depends on its literals and gaps only.
    pub fn base_domain(&self, view: View) -> IntSet {
        let BaseKind::Side(side) = view.base().kind() else {
            return IntSet::range(self.lower(view.base()), self.upper(view.base()));
        };
        let (min, max) = self.bounds(side.var().side().into());
        let equalities = self.equality_vars_within(side.var(), min, max);
        let removed: IntSet = equalities.filter(|(_, var)| self.is_false(var.lit(true))).map(|(v, _)| v).collect();
        let mut domain = IntSet::range(min, max).intersection(&removed.complement());
        if let Encoding::Lazy(lazy) = &self.encodings[side.var().index()] {
            domain = domain.intersection(&lazy.allowed);
        }
        domain.preimage(side.orient(1), 0)
    }

    /// The view's domain. Where a scaled view has very many values, the gaps between them are left in.
    pub fn domain(&self, view: View) -> IntSet {
        let base = self.base_domain(view);
        if view.scale() > 1 && base.size() <= 1 << 20 {
            return base.values().map(|value| view.image(value)).collect();
        }
        IntSet::from_ranges(base.ranges().iter().map(|&(min, max)| (view.image(min), view.image(max))))
    }

    /// The value that has `rank` smaller ones. The rank is less than the size.
    pub fn value_at_rank(&self, view: View, mut rank: u64) -> i64 {
        for &(min, max) in self.base_domain(view).ranges() {
            if rank <= max.abs_diff(min) {
                return view.image(min.saturating_add_unsigned(rank));
            }
            rank -= max.abs_diff(min) + 1;
        }
        self.max(view)
    }
}
