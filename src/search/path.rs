//! A path down a binary search tree, which says what has been explored: all that lies to its left.

use crate::engine::Atom;

#[derive(Clone, Copy)]
struct Branch {
    atom: Atom,
    /// The opposite branch is done.
    is_second: bool,
}

/// The search takes each branch of the path as a decision on a level of its own.
#[derive(Default)]
pub struct Path {
    branches: Vec<Branch>,
    /// Restarts keep this many branches.
    kept: usize,
}

impl Path {
    pub fn len(&self) -> usize {
        self.branches.len()
    }

    pub fn get(&self, level: usize) -> Option<Atom> {
        self.branches.get(level).map(|branch| branch.atom)
    }

    pub fn push(&mut self, atom: Atom) {
        self.branches.push(Branch { atom, is_second: false });
    }

    pub fn truncate(&mut self, len: usize) {
        self.branches.truncate(len);
        self.kept = self.kept.min(len);
    }

    /// Makes the whole path outlast restarts.
    pub fn keep(&mut self) {
        self.kept = self.len();
    }

    pub fn kept(&self) -> usize {
        self.kept
    }

    pub fn restart(&mut self) {
        self.truncate(self.kept);
    }

    /// Moves on from the subtree under the first `depth` branches. Returns how many branches stay as they were, or
    /// `None` if the whole tree is done.
    pub fn advance(&mut self, depth: usize) -> Option<usize> {
        let mut index = self.branches[..depth.min(self.len())].iter().rposition(|branch| !branch.is_second)?;
        let (atom, is_kept) = (!self.branches[index].atom, index < self.kept);
        // A run of rising bounds on one variable needs its last only, which keeps the path short.
        let implies =
            |earlier: &Branch| earlier.is_second && earlier.atom.base == atom.base && earlier.atom.value <= atom.value;
        if index > 0 && implies(&self.branches[index - 1]) && (is_kept || index > self.kept) {
            index -= 1;
        }
        self.truncate(index);
        self.branches.push(Branch { atom, is_second: true });
        if is_kept {
            self.keep();
        }
        Some(index)
    }
}
