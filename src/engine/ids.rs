//! The names of clauses and propagators, which the trail holds as reasons without knowing either.

/// Where a clause begins in the arena.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct ClauseRef(pub(super) u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PropagatorId(pub(super) u32);

impl PropagatorId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}
