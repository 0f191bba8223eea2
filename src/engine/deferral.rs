//! Keeps the trail of a long descent linear.
//!
//! In a chain of n sums, such as a stock from day to day, each decision moves the bounds of all later variables a
//! little: n² entries on the way to a solution. So once the trail is very long, a round stops a short way from its
//! decision. The propagators at that front run when a later change wakes them, or else before a leaf.

use fixedbitset::FixedBitSet;

use super::convergence::FIRST_CHECK;
use super::{Conflict, Engine, Outcome, PropagatorId};

/// The entries after which a round begins to end. More see a failure further ahead, and make a longer trail. The
/// models of the tests are too small for more than one.
const REACH: usize = if cfg!(test) { 1 } else { 32 };

#[derive(Clone)]
pub struct Deferral {
    /// The length of trail from which rounds stop short.
    min_trail: usize,
    /// Propagators that were woken and did not run, each with the lowest level at which that happened.
    deferred: Vec<(PropagatorId, usize)>,
    is_deferred: FixedBitSet,
}

impl Deferral {
    pub fn never() -> Self {
        Self { min_trail: usize::MAX, deferred: Vec::new(), is_deferred: FixedBitSet::new() }
    }

    fn defer(&mut self, propagator: PropagatorId, level: usize) {
        self.is_deferred.grow(propagator.index() + 1);
        if !self.is_deferred.put(propagator.index()) {
            self.deferred.push((propagator, level));
        }
    }

    #[inline(always)]
    pub fn undo_to(&mut self, level: usize) {
        while let Some((propagator, _)) = self.deferred.pop_if(|it| it.1 > level) {
            self.is_deferred.remove(propagator.index());
        }
    }
}

impl Engine {
    /// Below the root, rounds stop short once the trail has this many entries.
    pub fn defer_from(&mut self, entries: usize) {
        self.deferral.min_trail = entries;
    }

    #[inline(always)]
    pub(super) fn should_defer(&self) -> bool {
        self.domains.trail.len() >= self.deferral.min_trail && self.domains.level() > 0
    }

    /// Empties the queue, unless propagators that take notes keep it going for long.
    #[cold]
    pub(super) fn propagate_nearby(&mut self) -> Outcome {
        let end = self.domains.trail.len() + REACH;
        self.propagate_clauses()?;
        while self.domains.trail.len() < end
            && let Some(propagator) = self.agenda.pop(&mut self.notes)
        {
            self.run_and_signal(propagator)?;
        }
        // A decision on a variable of many constraints must reach them all.
        let (mut waiting, mut notes) = (Vec::new(), Vec::new());
        while let Some(propagator) = self.agenda.pop(&mut notes) {
            waiting.push((propagator, std::mem::take(&mut notes)));
        }
        for (propagator, notes) in waiting {
            self.notes = notes;
            self.run_and_signal(propagator)?;
        }
        // Notes cannot wait, as their propagator relies on having seen each change.
        let end = self.domains.trail.len() + FIRST_CHECK;
        while self.domains.trail.len() < end
            && let Some(propagator) = self.agenda.pop(&mut self.notes)
        {
            match self.notes.is_empty() {
                true => self.deferral.defer(propagator, self.domains.level()),
                false => self.run_and_signal(propagator)?,
            }
        }
        Ok(())
    }

    fn run_and_signal(&mut self, propagator: PropagatorId) -> Outcome {
        self.run(propagator).and_then(|()| self.propagate_clauses())
    }

    /// Runs the propagators that were deferred, and all that follows. Returns whether that changed nothing.
    pub fn run_deferred(&mut self) -> Result<bool, Conflict> {
        if self.deferral.deferred.is_empty() {
            return Ok(true);
        }
        let before = self.domains.now();
        self.deferral.deferred.iter().for_each(|&(propagator, _)| self.agenda.wake(propagator, &[]));
        self.propagate_fully().map(|()| self.domains.now() == before)
    }
}
