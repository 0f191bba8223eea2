//! Filtering on demand: a propagator may leave a variable's domain stale until the search is about to branch on it.
//!
//! Fixing one of n variables can narrow all the others, which makes a trail of n² entries on the way to a solution.
//! Narrowing each just before its own turn makes one of n.

use super::{Atom, Base, Conflict, Engine};

/// After this many variables in a row turn out stale, all are brought up to date. The search is then comparing their
/// domains, as `smallest` does. More saves trail entries, and repeats that comparison more often.
const MAX_STALE_IN_A_ROW: u32 = 8;

#[derive(Clone, Default)]
pub struct OnDemand {
    /// The variable of the latest decision that was withdrawn, and how many others came directly before it.
    stale: Option<(Base, u32)>,
}

impl Engine {
    /// At a fixpoint: lets the propagators that asked for it see a decision first. Returns whether it is still open.
    #[inline]
    pub fn filter_for(&mut self, decision: Atom) -> Result<bool, Conflict> {
        if self.agenda.filters_on_demand() { self.filter_by_propagators(decision) } else { Ok(true) }
    }

    /// At a fixpoint: brings all stale domains up to date. Returns whether there were none.
    pub fn filter_all(&mut self) -> Result<bool, Conflict> {
        let is_settled = self.run_deferred()?;
        if !self.agenda.filters_on_demand() {
            return Ok(is_settled);
        }
        let before = self.domains.change_count();
        self.agenda.signal_all_branches();
        self.propagate_fully().map(|()| is_settled && self.domains.change_count() == before)
    }

    fn filter_by_propagators(&mut self, decision: Atom) -> Result<bool, Conflict> {
        let subject = self.domains.subject(decision.base);
        self.agenda.signal_branch(subject);
        self.agenda.proposal = Some(decision);
        let outcome = self.propagate();
        self.agenda.proposal = None;
        let earlier = self.on_demand.stale.take();
        outcome?;
        if !self.domains.holds(decision) && !self.domains.refutes(decision) {
            return Ok(true);
        }
        match earlier.map_or(0, |(last, count)| count + u32::from(last != subject)) {
            MAX_STALE_IN_A_ROW => self.agenda.signal_all_branches(),
            count => self.on_demand.stale = Some((subject, count)),
        }
        Ok(false)
    }
}
