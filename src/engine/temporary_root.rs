//! A first level that is treated as the root, for a short search with most variables fixed.
//!
//! Its atoms are propagated together, no backjump undoes them, and nogoods leave out all that follows from them. Those
//! nogoods are short, but hold only there, so they go when the level does.

use super::domains::{Position, Reason};
use super::{Atom, Engine, Outcome};

impl Atom {
    /// The decision of such a level. It always holds.
    pub const TEMPORARY_ROOT: Self = Self { base: super::Base::ZERO, value: i64::MIN };
}

impl Engine {
    /// At the root's fixpoint: opens the level. Fails if the atoms contradict each other or the domains.
    pub fn open_temporary_root(&mut self, atoms: &[Atom]) -> Outcome {
        debug_assert_eq!(self.domains.level(), 0);
        self.decide(Atom::TEMPORARY_ROOT);
        self.lasting_clauses = Some(self.clauses.learned.len());
        self.add_to_temporary_root(atoms)
    }

    /// Returns to the level, and adds to its atoms.
    pub fn add_to_temporary_root(&mut self, atoms: &[Atom]) -> Outcome {
        debug_assert!(self.has_temporary_root());
        self.backtrack(1);
        self.charge(atoms.len());
        let domains = &mut self.domains;
        atoms
            .iter()
            .try_for_each(|&atom| if domains.holds(atom) { Ok(()) } else { domains.set(atom, Reason::Decision) })
    }

    pub fn has_temporary_root(&self) -> bool {
        self.lasting_clauses.is_some()
    }

    /// The level that no backjump undoes.
    pub(super) fn base_level(&self) -> usize {
        self.has_temporary_root().into()
    }

    /// The engine has returned to the root.
    pub(super) fn end_temporary_root(&mut self) {
        if let Some(count) = self.lasting_clauses.take() {
            self.clauses.truncate_learned(count);
            self.domains.first_in_question = Position::FIRST;
        }
    }
}
