//! Reading the past off the trail.

use super::encoding::Encoding;
use super::{Domains, Meaning, Position};
use crate::engine::{Atom, Base, BaseKind, Lit, Side, View};

impl Domains {
    #[inline(always)]
    pub(in crate::engine) fn lit_position(&self, lit: Lit) -> Position {
        self.positions[lit.var().index()]
    }

    /// The entry at which an atom that holds became true.
    #[inline]
    pub(in crate::engine) fn position_of(&self, atom: Atom) -> Position {
        debug_assert!(self.holds(atom), "{atom:?} does not hold");
        match atom.base.kind() {
            BaseKind::Lit(lit) if atom.value > 0 => self.lit_position(lit),
            BaseKind::Side(side) if atom.value > self.root_lower[side.index()] => {
                let mut position = self.latest[side.index()];
                if self.entry(position).old >= atom.value
                    && let Encoding::Dense(dense) = &self.encodings[side.var().index()]
                {
                    return self.positions
                        [dense.at_least(if side.is_positive() { atom.value } else { 1 - atom.value }).index()];
                }
                while self.entry(position).old >= atom.value {
                    position = self.entry(position).previous;
                }
                position
            }
            _ => Position::ROOT,
        }
    }

    /// The level at which an atom that holds became true.
    pub fn level_of(&self, atom: Atom) -> usize {
        self.entry(self.position_of(atom)).level as usize
    }

    /// The latest change of a bound before `moment`.
    #[inline]
    pub(in crate::engine) fn change_before(&self, side: Side, moment: Position) -> Position {
        let mut position = self.latest[side.index()];
        while position >= moment {
            position = self.entry(position).previous;
        }
        position
    }

    #[inline(always)]
    pub(in crate::engine) fn lower_before(&self, base: Base, moment: Position) -> i64 {
        match base.kind() {
            BaseKind::Lit(lit) => (self.is_true(lit) && self.lit_position(lit) < moment).into(),
            BaseKind::Side(side) => {
                let (mut position, mut bound) = (self.latest[side.index()], self.lower[side.index()]);
                while position >= moment {
                    let entry = self.entry(position);
                    (position, bound) = (entry.previous, entry.old);
                }
                bound
            }
        }
    }

    /// An atom that keeps the value out of the view's domain.
    pub fn absence(&self, view: View, value: i64) -> Option<Atom> {
        self.absence_before(view, value, self.now())
    }

    pub(in crate::engine) fn absence_before(&self, view: View, value: i64, moment: Position) -> Option<Atom> {
        let unequal = self.existing_equals(view, value).map(|equal| (!equal).atom());
        let mut candidates = unequal.into_iter().chain([!view.at_most(value), !view.at_least(value)]);
        candidates.find(|atom| self.lower_before(atom.base, moment) >= atom.value)
    }

    /// A lower bound that holds without any decision.
    #[inline(always)]
    pub fn root_lower(&self, base: Base) -> i64 {
        match base.kind() {
            BaseKind::Lit(lit) => (self.is_true(lit) && self.lit_position(lit) == Position::ROOT).into(),
            BaseKind::Side(side) => self.root_lower[side.index()],
        }
    }

    /// The distance between the bounds that hold without any decision.
    pub fn root_width(&self, base: Base) -> u64 {
        (base.mirror_sum() - self.root_lower(base.mirror())).abs_diff(self.root_lower(base))
    }

    /// The entries that raised an integer's bound, the latest first.
    pub(in crate::engine) fn changes(&self, base: Base) -> impl Iterator<Item = Position> {
        let latest = if let BaseKind::Side(side) = base.kind() { Some(self.latest[side.index()]) } else { None };
        std::iter::successors(latest, |&it| Some(self.entry(it).previous)).take_while(|&it| it != Position::ROOT)
    }

    /// The view's least value without any decision.
    pub fn root_min(&self, view: View) -> i64 {
        view.image(self.root_lower(view.base()))
    }

    pub(in crate::engine) fn latest_change(&self, side: Side) -> Position {
        self.latest[side.index()]
    }

    /// Whether an equality literal was decided by the bounds, and so has no trail entry of its own.
    #[inline(always)]
    pub(in crate::engine) fn follows_from_bounds(&self, lit: Lit) -> bool {
        matches!(self.meaning(lit.var()), Meaning::Equals(..)) && self.entry(self.lit_position(lit)).base != lit.into()
    }

    /// The bounds that decided a true literal `x = v` or `x != v`; the second is trivial where one is enough.
    pub(in crate::engine) fn deciding_bounds(&self, lit: Lit) -> [Atom; 2] {
        let Meaning::Equals(var, value) = self.meaning(lit.var()) else { unreachable!("an equality literal") };
        let (from, until) = (var.side().at_least(value), (-var.side()).at_least(-value));
        match lit.is_positive() {
            true => [from, until],
            false if self.holds(!from) => [!from, Lit::TRUE.atom()],
            false => [!until, Lit::TRUE.atom()],
        }
    }

    /// Why the entry at `moment` moved a bound on to `needed`: all values from the old bound up to there were gone.
    pub(in crate::engine) fn explain_holes(&self, side: Side, moment: Position, needed: i64, atoms: &mut Vec<Atom>) {
        let old = self.entry(moment).old;
        let (first, last) = if side.is_positive() { (old, needed - 1) } else { (1 - needed, -old) };
        atoms.push(side.at_least(old));
        let removed = self.equality_vars_within(side.var(), first, last);
        atoms.extend(removed.map(|(_, var)| var.lit(false).atom()));
    }
}
