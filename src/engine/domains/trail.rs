//! Decision levels, and undoing them.

use super::{Domains, Truth};
use crate::engine::ids::ClauseRef;
use crate::engine::{Atom, Base, BaseKind, Lit, PropagatorId};

/// A place on the trail.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Position(pub(in crate::engine) u32);

impl Position {
    /// Shared by all that holds without a decision.
    pub const ROOT: Self = Self(0);
    pub(in crate::engine) const FIRST: Self = Self(1);

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reason {
    Decision,
    /// This true literal implies it.
    Lit(Lit),
    /// These two do.
    Pair(Lit, Lit),
    /// The clause's first literal is implied, as all its others are false.
    Clause(ClauseRef),
    /// A bound moved past values that were already gone.
    Holes,
    /// An equality holds since the bounds met.
    Fixed,
    /// A run of `stored_atoms`.
    Stored {
        start: u32,
        len: u32,
    },
    /// The propagator explains it when asked.
    Lazy {
        propagator: PropagatorId,
        tag: u32,
    },
    /// The same, where the propagator inferred a literal that the trail shows as a bound. The memo has the tag
    /// and the literal.
    LazyOnLit {
        propagator: PropagatorId,
        memo: u32,
    },
}

/// A literal became true, or a lower bound rose.
#[derive(Clone, Copy, Debug)]
pub struct Entry {
    pub base: Base,
    pub old: i64,
    pub new: i64,
    /// The change to the same bound before this one.
    pub previous: Position,
    pub level: u32,
    pub reason: Reason,
}

impl Entry {
    pub(super) fn of_lit(lit: Lit, reason: Reason) -> Self {
        Self { base: lit.into(), old: 0, new: 1, previous: Position::ROOT, level: 0, reason }
    }
}

/// A number that backtracking restores.
#[derive(Clone, Copy, Debug)]
pub struct Cell(u32);

impl Cell {
    /// A later cell among those made by one call.
    pub fn plus(self, index: usize) -> Self {
        Self(self.0 + index as u32)
    }
}

/// The lengths of the stacks when a level began.
#[derive(Clone, Copy)]
pub struct LevelStart {
    trail: usize,
    assigned: usize,
    stored_atoms: usize,
    memos: usize,
    old_cells: usize,
}

impl Domains {
    pub fn level(&self) -> usize {
        self.levels.len()
    }

    /// Grows with each change of a domain, at the root too, until backtracking.
    pub(in crate::engine) fn change_count(&self) -> usize {
        self.forgotten + self.trail.len()
    }

    /// The literals that became true above the root, in order.
    pub fn assigned(&self) -> &[Lit] {
        &self.assigned
    }

    /// The position that the next change will get.
    pub fn now(&self) -> Position {
        Position(self.trail.len() as u32)
    }

    #[inline(always)]
    pub(in crate::engine) fn entry(&self, position: Position) -> &Entry {
        &self.trail[position.index()]
    }

    /// The first position of a level above the root.
    pub(in crate::engine) fn level_start(&self, level: usize) -> Position {
        Position(self.levels[level - 1].trail as u32)
    }

    pub(in crate::engine) fn open_level(&mut self) {
        debug_assert!(!self.levels.is_empty() || self.trail.len() == 1, "the root is at a fixpoint");
        self.levels.push(LevelStart {
            trail: self.trail.len(),
            assigned: self.assigned.len(),
            stored_atoms: self.stored_atoms.len(),
            memos: self.memos.len(),
            old_cells: self.old_cells.len(),
        });
        if self.late.len() <= self.level() {
            self.late.resize_with(self.level() + 1, Vec::new);
        }
    }

    /// Moves all that happened at the root to [`Position::ROOT`]; it will never be explained or undone.
    pub(in crate::engine) fn forget_root_history(&mut self) {
        for lit in self.assigned.drain(..) {
            self.positions[lit.var().index()] = Position::ROOT;
        }
        self.forgotten += self.trail.len() - 1;
        for entry in self.trail.drain(1..) {
            if let BaseKind::Side(side) = entry.base.kind() {
                self.latest[side.index()] = Position::ROOT;
                self.root_lower[side.index()] = entry.new;
            }
        }
        self.stored_atoms.clear();
        self.memos.clear();
        self.old_cells.clear();
    }

    /// Returns to the end of a lower level, and reports each literal that stops being true.
    pub(in crate::engine) fn undo_to(&mut self, level: usize, mut released: impl FnMut(Lit)) {
        let start = self.levels[level];
        let late = self.late[level + 1..=self.levels.len()].iter_mut().flat_map(|lits| lits.drain(..));
        self.assigned.extend(late);
        for lit in self.assigned.drain(start.assigned..) {
            self.truth[lit.index()] = Truth::Open;
            self.truth[(!lit).index()] = Truth::Open;
            released(lit);
        }
        for entry in self.trail.drain(start.trail..).rev() {
            if let BaseKind::Side(side) = entry.base.kind() {
                self.lower[side.index()] = entry.old;
                self.latest[side.index()] = entry.previous;
            }
        }
        for (cell, value) in self.old_cells.drain(start.old_cells..).rev() {
            self.cells[cell.0 as usize] = value;
        }
        self.stored_atoms.truncate(start.stored_atoms);
        self.memos.truncate(start.memos);
        self.levels.truncate(level);
    }

    #[inline]
    pub(in crate::engine) fn store(&mut self, atoms: &[Atom]) -> Reason {
        let start = self.stored_atoms.len() as u32;
        self.stored_atoms.extend_from_slice(atoms);
        Reason::Stored { start, len: atoms.len() as u32 }
    }

    pub(in crate::engine) fn stored(&self, start: u32, len: u32) -> &[Atom] {
        &self.stored_atoms[start as usize..][..len as usize]
    }

    /// Keeps numbers until backtracking, and returns the tag that recalls them.
    pub(in crate::engine) fn store_memo(&mut self, numbers: &[i64]) -> u32 {
        self.memos.extend_from_slice(numbers);
        (self.memos.len() - numbers.len()) as u32
    }

    pub(in crate::engine) fn memo(&self, tag: u32) -> &[i64] {
        &self.memos[tag as usize..]
    }

    /// Makes consecutive cells, and returns the first.
    pub fn new_cells(&mut self, values: impl IntoIterator<Item = i64>) -> Cell {
        let first = Cell(self.cells.len() as u32);
        self.cells.extend(values);
        first
    }

    #[inline(always)]
    pub fn cell(&self, cell: Cell) -> i64 {
        self.cells[cell.0 as usize]
    }

    #[inline(always)]
    pub fn set_cell(&mut self, cell: Cell, value: i64) {
        let old = std::mem::replace(&mut self.cells[cell.0 as usize], value);
        if old != value {
            self.old_cells.push((cell, old));
        }
    }
}
