//! A path down a binary search tree, which says what has been explored: all that lies to its left.

use crate::engine::{Atom, Lit};

#[derive(Clone, Copy)]
struct Branch {
    /// The first branch.
    atom: Atom,
    /// The second branch adds no constraint; it only notes that the first was tried.
    postpones: bool,
    is_second: bool,
    /// The second branches up to here.
    discrepancies: u32,
}

/// Which second branches a pass takes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Reach {
    #[default]
    All,
    /// At most this many on a path.
    Discrepancies(u32),
    /// Those among the first so many decisions.
    Depth(u32),
}

/// The search takes each branch of the path as a decision on a level of its own.
#[derive(Default)]
pub struct Path {
    branches: Vec<Branch>,
    /// Restarts keep this many branches.
    kept: usize,
    reach: Reach,
    /// A branch was left out, so the end of the pass proves nothing.
    pub has_cut: bool,
}

impl Path {
    pub fn with_reach(reach: Reach) -> Self {
        Self { reach, ..Self::default() }
    }

    /// A pass over the subtree in which these atoms hold.
    pub fn below(atoms: &[Atom]) -> Self {
        let last_branch = |&atom: &Atom| Branch { atom: !atom, postpones: false, is_second: true, discrepancies: 0 };
        Self { branches: atoms.iter().map(last_branch).collect(), kept: atoms.len(), reach: Reach::All, has_cut: true }
    }

    pub fn len(&self) -> usize {
        self.branches.len()
    }

    pub fn get(&self, depth: usize) -> Option<Atom> {
        self.branches.get(depth).map(|branch| match branch {
            Branch { is_second: false, atom, .. } => *atom,
            Branch { postpones: true, .. } => Lit::TRUE.atom(),
            Branch { atom, .. } => !*atom,
        })
    }

    /// The first branches that were tried and then put off.
    pub fn postponed(&self) -> impl Iterator<Item = Atom> {
        self.branches.iter().filter(|branch| branch.postpones && branch.is_second).map(|branch| branch.atom)
    }

    pub fn push(&mut self, atom: Atom, postpones: bool) {
        let discrepancies = self.branches.last().map_or(0, |last| last.discrepancies);
        self.branches.push(Branch { atom, postpones, is_second: false, discrepancies });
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
    /// `None` if the pass is over.
    pub fn advance(&mut self, depth: usize) -> Option<usize> {
        let mut untried = self.branches.iter().enumerate().take(depth).rev().filter(|(_, branch)| !branch.is_second);
        let (mut index, &branch) = untried.find(|&(index, branch)| {
            let is_within_reach = match self.reach {
                Reach::All => true,
                Reach::Discrepancies(most) => branch.discrepancies < most,
                Reach::Depth(most) => index < most as usize,
            };
            self.has_cut |= !is_within_reach;
            is_within_reach
        })?;
        let is_kept = index < self.kept;
        // A run of rising bounds on one variable needs its last only, which keeps the path short.
        let implies = |it: &Branch| {
            it.is_second && !it.postpones && it.atom.base == branch.atom.base && it.atom.value >= branch.atom.value
        };
        let may_merge = self.reach == Reach::All && !branch.postpones && (is_kept || index > self.kept);
        if may_merge && index > 0 && implies(&self.branches[index - 1]) {
            index -= 1;
        }
        self.truncate(index);
        self.branches.push(Branch { is_second: true, discrepancies: branch.discrepancies.saturating_add(1), ..branch });
        if is_kept {
            self.keep();
        }
        Some(index)
    }
}
