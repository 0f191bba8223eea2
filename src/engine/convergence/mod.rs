//! What the engine does when a round of propagation grows long, so that none takes time in proportion to the width
//! of a domain (Bordeaux, Hamadi and Vardi, "An analysis of slow convergence in interval propagation", 2007).
//!
//! It looks for a cycle that fails, then puts the precedences in order. If bounds still creep, it tries to refute the
//! constraints around them. Failing that, it puts off the propagators that move them until the next decision.

mod consequence;
mod cycles;
mod neighbourhood;
mod omega;
mod precedences;

pub use consequence::Consequence;
pub use precedences::Push;

use rustc_hash::FxHashSet;

use super::domains::{Entry, Position};
use super::{Base, Domains, Engine, Outcome, PropagatorId};
use neighbourhood::Neighbourhood;
use omega::Omega;

/// A round is examined once it has this many entries, and each time that doubles. Fewer would end cycles sooner,
/// and tax ordinary rounds.
pub const FIRST_CHECK: usize = 512;
/// A variable is wide if it spans this many values. Narrower ones are cheaper to walk through than to reason about.
const WIDE: u64 = 1 << 12;
/// A bound creeps if it has moved this often in one round, at a pace that needs `CREEP_STEPS` more to cross the domain.
/// Lower numbers cut creeping sooner, and weaken more rounds that would have ended.
const CREEP_MOVES: usize = 16;
const CREEP_STEPS: u64 = 512;
/// A variable that never crept before is suspected only in a round with this many entries for each variable, since
/// long chains of precedences move bounds often too.
const ENTRIES_PER_VARIABLE: usize = 32;
/// Refutations that fail may take this many ticks, and one in `REFUTATION_SHARE` of all further ones. More prove more
/// models infeasible, and slow those that have solutions.
const REFUTATION_GRANT: u64 = 1_000_000;
const REFUTATION_SHARE: u64 = 16;
/// What one attempt may take at first. That doubles each time it is too little. More saves repeated attempts, and
/// wastes more on a hopeless one.
const FIRST_ATTEMPT: u64 = 20_000;
/// A round is put in order only if it has one entry for this many arcs that the last ordering visited. More order long
/// chains sooner, and waste more on dense graphs.
const ARCS_PER_ENTRY: usize = 4;

/// Whether the variable is discrete, and wide at the root.
fn is_wide(base: Base, domains: &Domains) -> bool {
    domains.root_width(base) >= WIDE && !domains.is_continuous(base)
}

/// A propagator that was woken at this level and has not run.
#[derive(Clone)]
struct Postponed {
    propagator: PropagatorId,
    notes: Vec<u32>,
    level: usize,
}

#[derive(Clone, Default)]
pub struct Convergence {
    /// The variables that ever crept, as canonical bases.
    slow: Vec<Base>,
    is_slow: FxHashSet<Base>,
    /// The bounds that creep in this round, and the propagators that have moved them since.
    creeping: FxHashSet<Base>,
    suspended: FxHashSet<usize>,
    postponed: Vec<Postponed>,
    switches: Vec<Base>,
    /// The ticks of the refutations that failed.
    wasted: u64,
    /// How often an attempt was too short.
    overruns: u32,
    /// The arcs that the last ordering of precedences visited.
    ordering_work: usize,
}

impl Convergence {
    #[inline(always)]
    pub fn is_cutting_short(&self) -> bool {
        !self.creeping.is_empty()
    }

    #[inline(always)]
    pub fn undo_to(&mut self, level: usize) {
        while self.postponed.pop_if(|it| it.level > level).is_some() {}
    }
}

impl Engine {
    /// Wakes the propagators that earlier rounds put off.
    #[inline(always)]
    pub(super) fn begin_round(&mut self) {
        if self.convergence.is_cutting_short() || !self.convergence.postponed.is_empty() {
            self.resume_postponed();
        }
    }

    #[cold]
    fn resume_postponed(&mut self) {
        let Convergence { creeping, suspended, postponed, .. } = &mut self.convergence;
        creeping.clear();
        suspended.clear();
        postponed.iter().for_each(|it| self.agenda.wake(it.propagator, &it.notes));
        // Those of lower levels are due again after backtracking.
        postponed.retain(|it| it.level < self.domains.level());
    }

    /// Runs what is left in the queue, except for the propagators that move a creeping bound a little.
    #[cold]
    pub(super) fn finish_round(&mut self, limit: Position) -> Outcome {
        while self.domains.now() < limit
            && let Some(propagator) = self.agenda.pop(&mut self.notes)
        {
            let (before, level) = (self.domains.now(), self.domains.level());
            if self.convergence.suspended.contains(&propagator.index()) {
                self.convergence.postponed.push(Postponed { propagator, notes: self.notes.clone(), level });
                continue;
            }
            self.run(propagator)?;
            let creeps = |entry: &Entry| {
                self.convergence.creeping.contains(&entry.base)
                    && entry.new.abs_diff(entry.old) < self.domains.width(entry.base) / CREEP_STEPS
            };
            if self.domains.trail[before.index()..].iter().any(creeps) {
                self.convergence.suspended.insert(propagator.index());
            }
            self.propagate_clauses()?;
        }
        if self.unsettled().is_none() {
            self.resume_postponed();
        }
        Ok(())
    }

    /// If the last round stopped short of its fixpoint: an open variable that crept. The search must branch again.
    pub fn unsettled(&self) -> Option<Base> {
        self.convergence.creeping.iter().copied().find(|&base| !self.domains.is_fixed(base.into()))
    }

    /// Examines the round that began at `since`.
    #[cold]
    pub(super) fn speed_up_round(&mut self, since: Position) -> Outcome {
        if let Some(conditions) = cycles::find(&self.domains, &self.propagators, since) {
            return Err(self.reject(&conditions));
        }
        let length = self.domains.now().index() - since.index();
        let middle = Position(since.0 + length as u32 / 2);
        let repeats = self.domains.trail[middle.index()..].iter().filter(|entry| entry.previous >= since);
        let repeated: Vec<Base> = repeats.map(|entry| entry.base).collect();
        let is_overlong = length > self.overlong_round();
        let suspects: FxHashSet<Base> =
            repeated.iter().copied().filter(|&base| is_overlong || self.is_slow(base)).collect();
        let creeping: Vec<Base> = suspects.into_iter().filter(|&base| self.creeps(base, since)).collect();
        if creeping.is_empty() {
            let may_pay = 4 * repeated.len() > length && length >= self.convergence.ordering_work / ARCS_PER_ENTRY;
            return if may_pay { self.propagate_precedences(middle) } else { Ok(()) };
        }
        creeping.iter().for_each(|&base| self.mark_slow(base));
        self.convergence.creeping.extend(creeping);
        self.refute_around_slow_variables()
    }

    /// The length from which any bound in a round is suspected of creeping.
    pub(super) fn overlong_round(&self) -> usize {
        ENTRIES_PER_VARIABLE * self.domains.int_count()
    }

    fn creeps(&self, base: Base, since: Position) -> bool {
        let mut moves = self.domains.changes(base).take_while(|&position| position >= since);
        moves.nth(CREEP_MOVES - 1).is_some_and(|position| {
            let pace = self.domains.lower(base).abs_diff(self.domains.entry(position).old) / CREEP_MOVES as u64;
            is_wide(base, &self.domains) && pace < self.domains.width(base) / CREEP_STEPS
        })
    }

    /// Notes that propagation or search has crept through the variable's domain.
    pub fn mark_slow(&mut self, base: Base) {
        if self.convergence.is_slow.insert(base.canonical()) {
            self.convergence.slow.push(base.canonical());
        }
    }

    pub fn is_slow(&self, base: Base) -> bool {
        self.convergence.is_slow.contains(&base.canonical())
    }

    pub fn is_wide(&self, base: Base) -> bool {
        is_wide(base, &self.domains)
    }

    /// The variables that have crept and are still wide at the root.
    pub fn slow_variables(&self) -> impl Iterator<Item = Base> {
        self.convergence.slow.iter().copied().filter(|&base| self.is_wide(base))
    }

    /// The narrow variables that the linear consequences around the slow variables depend on.
    pub fn switches(&self) -> &[Base] {
        &self.convergence.switches
    }

    /// Fails if the constraints around the slow variables contradict each other in linear terms. It does nothing
    /// while it has had its share of the work.
    pub fn refute_around_slow_variables(&mut self) -> Outcome {
        let allowance = FIRST_ATTEMPT << self.convergence.overruns;
        if self.convergence.wasted + allowance > REFUTATION_GRANT + self.ticks() / REFUTATION_SHARE {
            return Ok(());
        }
        let mut neighbourhood = Neighbourhood::around(&self.slow_variables().collect::<Vec<_>>(), self);
        self.convergence.switches = std::mem::take(&mut neighbourhood.switches);
        let (mut omega, gathering) = (Omega { work_left: allowance }, neighbourhood.work);
        let nogood = neighbourhood.refute(&self.domains, &mut omega);
        let work = gathering + allowance - omega.work_left;
        self.charge(work as usize);
        if let Some(nogood) = nogood {
            return Err(self.reject(&nogood));
        }
        self.convergence.wasted += work;
        self.convergence.overruns += u32::from(omega.work_left == 0);
        Ok(())
    }
}
