//! Domains, clauses, the propagator queue and conflict analysis. Knows no constraint and no search strategy.

mod activity;
mod agenda;
#[cfg(test)]
mod audit;
mod base_sum;
mod clauses;
mod convergence;
mod deferral;
mod domains;
mod ids;
mod learning;
mod lists;
mod literal;
mod on_demand;
mod prefetch;
mod propagator;
mod reasons;
mod reduction;
mod sharing;
mod simplification;
mod temporary_root;
mod view;
mod vivification;

pub use agenda::{Priority, Signal, Subscriptions};
#[cfg(test)]
pub use audit::{Claim, Conclusion};
pub use base_sum::BaseSum;
pub use convergence::{Consequence, Push};
pub use domains::{Cell, Conflict, Domains, Layout, Meaning, Outcome};
pub use ids::PropagatorId;
pub use literal::{Atom, Base, BaseKind, BoolVar, INFINITY, IntVar, LIMIT, Lit, Side, saturate};
pub use propagator::{Context, Explainer, Link, Propagator, because, lazily, recalling};
pub use sharing::{SharedAtom, SharedClause};
pub use view::View;

use activity::Activity;
use agenda::Agenda;
use clauses::Clauses;
use convergence::Convergence;
use deferral::Deferral;
use domains::{Position, Reason};
use learning::Analysis;
use on_demand::OnDemand;
use reasons::Reasons;
use reduction::Reduction;
use simplification::Dormant;

use crate::parameters::Parameters;

/// The root's history is dropped at this length. A longer one shows longer cycles, and takes more memory.
const MAX_ROOT_HISTORY: usize = 1 << 22;
/// In conflicts.
const LBD_MEMORY: f64 = 2000.0;

#[derive(Clone, Copy, Debug, Default)]
pub struct Counters {
    pub propagations: u64,
    pub nogoods: u64,
    /// Conflicts that undid more than one level.
    pub backjumps: u64,
    /// Conflicts in which an earlier nogood took part again.
    pub reuses: u64,
    /// The ticks that learning took.
    pub learning_ticks: u64,
    /// The recent mean number of levels in a nogood, temporary roots aside.
    pub typical_lbd: f64,
    /// The sum of all those numbers.
    pub total_lbd: u64,
}

/// How far a pass over the trail has come.
#[derive(Clone, Copy)]
struct Progress {
    /// In `assigned`: literals whose clauses were visited.
    watched: usize,
    /// In `assigned`: literals whose subscribers were signalled.
    signalled_lits: usize,
    signalled_entries: usize,
}

impl Progress {
    fn all_of(domains: &Domains) -> Self {
        let lits = domains.assigned.len();
        Self { watched: lits, signalled_lits: lits, signalled_entries: domains.trail.len() }
    }
}

#[derive(Clone)]
pub struct Engine {
    pub domains: Domains,
    pub counters: Counters,
    /// The first decision stays for long, so nogoods name it rather than the many facts that follow from it.
    pub has_sole_assumption: bool,
    clauses: Clauses,
    agenda: Agenda,
    propagators: Vec<Box<dyn Propagator>>,
    progress: Progress,
    convergence: Convergence,
    on_demand: OnDemand,
    deferral: Deferral,
    /// The Boolean and integer variables that the tables above have room for.
    known_variables: usize,
    /// By level, from the first above the root.
    decisions: Vec<Atom>,
    analysis: Analysis,
    activity: Activity,
    reduction: Reduction,
    dormant: Dormant,
    /// Under a temporary root: how many of the learned clauses hold without it.
    lasting_clauses: Option<usize>,
    outbox: Option<sharing::Outbox>,
    notes: Vec<u32>,
    conflict: Vec<Atom>,
    lits: Vec<Lit>,
}

impl Engine {
    pub fn new() -> Self {
        let domains = Domains::new();
        Self {
            progress: Progress::all_of(&domains),
            domains,
            counters: Counters::default(),
            has_sole_assumption: false,
            clauses: Clauses::default(),
            agenda: Agenda::default(),
            propagators: Vec::new(),
            convergence: Convergence::default(),
            on_demand: OnDemand::default(),
            deferral: Deferral::never(),
            known_variables: 0,
            decisions: Vec::new(),
            analysis: Analysis::default(),
            activity: Activity::new(),
            reduction: Reduction::new(Parameters::default()),
            dormant: Dormant::default(),
            lasting_clauses: None,
            outbox: None,
            notes: Vec::new(),
            conflict: Vec::new(),
            lits: Vec::new(),
        }
    }

    /// Before anything is learned.
    pub fn tune(&mut self, parameters: Parameters) {
        self.reduction = Reduction::new(parameters);
    }

    pub fn propagator_count(&self) -> usize {
        self.propagators.len()
    }

    /// Work done so far, in units that do not depend on the clock.
    pub fn ticks(&self) -> u64 {
        self.clauses.ticks + self.agenda.ticks + self.analysis.ticks + 8 * self.counters.propagations
    }

    /// Counts work that was done on the engine's behalf.
    pub fn charge(&mut self, ticks: usize) {
        self.agenda.ticks += ticks as u64;
    }

    /// Makes room for variables that were created since the last call.
    #[inline(always)]
    fn catch_up(&mut self) {
        let (bools, ints) = (self.domains.bool_count(), self.domains.int_count());
        if self.known_variables != bools + ints {
            self.known_variables = bools + ints;
            self.clauses.grow_to(2 * bools);
            self.agenda.grow_to(2 * bools, ints);
            self.activity.grow_to(bools, ints);
        }
    }

    /// Adds a clause before the search begins.
    pub fn add_clause(&mut self, lits: impl IntoIterator<Item = Lit>) -> Outcome {
        if self.simplify_clause(lits)? {
            self.clauses.add_permanent(&self.lits);
        }
        Ok(())
    }

    /// Puts a clause's open literals in `self.lits`, at the root. Returns whether they need to be watched.
    fn simplify_clause(&mut self, lits: impl IntoIterator<Item = Lit>) -> Result<bool, Conflict> {
        self.lits.clear();
        for lit in lits {
            if self.domains.is_true(lit) {
                return Ok(false);
            }
            if !self.domains.is_false(lit) {
                self.lits.push(lit);
            }
        }
        self.lits.sort_unstable();
        self.lits.dedup();
        self.catch_up();
        match self.lits[..] {
            [] | [_] => self.domains.require(self.lits.first().unwrap_or(&Lit::FALSE).atom()).map(|()| false),
            _ => Ok(self.lits.windows(2).all(|pair| pair[0] != !pair[1])),
        }
    }

    /// Adds a propagator, at the root.
    pub fn add_propagator(&mut self, propagator: impl Propagator + 'static) -> Outcome {
        // Changes from before the subscription must not be signalled to it.
        self.propagate_clauses()?;
        let id = self.agenda.add(propagator.priority());
        propagator.subscribe(&mut Subscriptions { agenda: &mut self.agenda, propagator: id, domains: &self.domains });
        self.propagators.push(Box::new(propagator));
        Ok(())
    }

    pub fn last_propagator(&self) -> PropagatorId {
        PropagatorId(self.propagators.len() as u32 - 1)
    }

    /// Runs a propagator once in the name of another, which is asked to explain with `number` and the tag.
    pub fn run_delegate(&mut self, propagator: PropagatorId, number: usize, delegate: &mut dyn Propagator) -> Outcome {
        let (domains, agenda) = (&mut self.domains, &mut self.agenda);
        delegate.propagate(&mut Context { domains, agenda, propagator, delegate: Some(number as u32), notes: &[] })
    }

    /// Runs a propagator that the engine does not hold, and whose reasons are not lazy.
    pub fn run_once(&mut self, propagator: &mut dyn Propagator) -> Outcome {
        self.run_delegate(PropagatorId(0), 0, propagator)
    }

    /// Adds a clause at the root once the search has begun. It is kept as a learned clause of this LBD would be.
    pub fn add_lemma(&mut self, lits: &[Lit], lbd: u32) -> Outcome {
        self.wake(lits)?;
        if self.simplify_clause(lits.iter().copied())? {
            self.clauses.add_learned(&self.lits, lbd, self.reduction.bump);
        }
        Ok(())
    }

    /// Propagates the clauses, then signals all changes to their subscribers.
    #[inline]
    fn propagate_clauses(&mut self) -> Outcome {
        self.catch_up();
        while let Some(&lit) = self.domains.assigned.get(self.progress.watched) {
            self.progress.watched += 1;
            if let Some(&later) = self.domains.assigned.get(self.progress.watched + prefetch::LOOK_AHEAD) {
                self.clauses.prepare_for(later);
            }
            self.clauses.propagate(lit, &mut self.domains)?;
        }
        self.domains.check_limit()?;
        for &lit in &self.domains.assigned[self.progress.signalled_lits..] {
            self.agenda.signal_lit(lit);
        }
        for index in self.progress.signalled_entries..self.domains.trail.len() {
            self.agenda.signal_entry(Position(index as u32), &self.domains);
        }
        self.progress = Progress::all_of(&self.domains);
        Ok(())
    }

    #[inline(always)]
    fn run(&mut self, propagator: PropagatorId) -> Outcome {
        self.counters.propagations += 1;
        let (domains, agenda) = (&mut self.domains, &mut self.agenda);
        let mut ctx = Context { domains, agenda, propagator, delegate: None, notes: &self.notes };
        self.propagators[propagator.index()].propagate(&mut ctx)
    }

    /// Runs clauses and propagators to their fixpoint, unless bounds creep or the trail is very long; see
    /// [`Self::unsettled`] and [`Self::run_deferred`].
    #[inline]
    pub fn propagate(&mut self) -> Outcome {
        if self.should_defer() {
            self.propagate_nearby()?;
        }
        self.propagate_fully()
    }

    fn propagate_fully(&mut self) -> Outcome {
        let (mut since, mut next_check) = (self.domains.now(), convergence::FIRST_CHECK);
        self.begin_round();
        self.propagate_clauses()?;
        while let Some(propagator) = self.agenda.pop(&mut self.notes) {
            let before = self.domains.now();
            self.run(propagator)?;
            if self.domains.now() == before {
                continue;
            }
            self.propagate_clauses()?;
            while self.domains.now().index() - since.index() >= next_check {
                self.speed_up_round(since)?;
                next_check *= 2;
                if self.convergence.is_cutting_short() {
                    self.finish_round(Position(since.0 + next_check as u32))?;
                }
                if self.domains.level() == 0 && next_check > MAX_ROOT_HISTORY.max(self.overlong_round() * 4) {
                    self.forget_root_history();
                    (since, next_check) = (self.domains.now(), convergence::FIRST_CHECK);
                }
            }
        }
        self.catch_up();
        if self.domains.level() == 0 {
            self.forget_root_history();
        }
        Ok(())
    }

    fn forget_root_history(&mut self) {
        self.domains.forget_root_history();
        self.progress = Progress::all_of(&self.domains);
    }

    /// Declares a conflict: these atoms hold, and must not hold together.
    pub fn reject(&mut self, atoms: &[Atom]) -> Conflict {
        let reason = self.domains.store(atoms);
        self.domains.refuse(Lit::FALSE.atom(), reason)
    }

    /// Opens a level at a fixpoint, with an atom that is open or holds already.
    pub fn decide(&mut self, atom: Atom) {
        if self.has_temporary_root() && self.domains.level() == 1 {
            self.domains.first_in_question = self.domains.now();
        }
        self.domains.open_level();
        self.agenda.open_level();
        self.decisions.push(atom);
        if !self.domains.holds(atom) {
            self.domains.set(atom, Reason::Decision).expect("a decision is not refuted");
        }
    }

    /// The decision of each level above the root.
    pub fn decisions(&self) -> &[Atom] {
        &self.decisions
    }

    pub fn backtrack(&mut self, level: usize) {
        self.undo_to(level, true);
    }

    /// Reports what would follow from an open atom, and leaves everything as it was.
    pub fn try_out(&mut self, atom: Atom, mut consequence: impl FnMut(Atom)) -> Outcome {
        let (level, start) = (self.domains.level(), self.domains.now().index());
        self.decide(atom);
        let outcome = self.propagate();
        if outcome.is_ok() {
            self.domains.trail[start..].iter().for_each(|entry| consequence(entry.base.at_least(entry.new)));
        }
        self.undo_to(level, false);
        outcome
    }

    /// For an open atom: the product of what its two sides imply. A side that fails leaves all the work to the other.
    pub fn split_score(&mut self, atom: Atom) -> u64 {
        let consequences = |side: Atom| {
            let mut count = 1;
            self.try_out(side, |_| count += 1).map_or(0, |()| count)
        };
        [atom, !atom].map(consequences).into_iter().product()
    }

    /// What the domains would show after an atom, unless it fails. It leaves everything as it was.
    pub fn look_after<T>(&mut self, atom: Atom, look: impl FnOnce(&Domains) -> T) -> Option<T> {
        self.probe_after(atom, |engine| look(&engine.domains))
    }

    /// The same, for a look that tries out further atoms.
    pub fn probe_after<T>(&mut self, atom: Atom, look: impl FnOnce(&mut Self) -> T) -> Option<T> {
        let level = self.domains.level();
        (!self.domains.refutes(atom)).then(|| self.decide(atom))?;
        let seen = self.propagate().ok().map(|()| look(self));
        self.undo_to(level, false);
        seen
    }

    #[inline(always)]
    fn undo_to(&mut self, level: usize, saves_phases: bool) {
        if level < self.domains.level() {
            self.catch_up();
            let assigned = self.domains.assigned.len();
            self.domains.undo_to(level, |lit| self.activity.release(lit, saves_phases));
            self.charge(assigned - self.domains.assigned.len());
            self.agenda.undo_to(level);
            self.convergence.undo_to(level);
            self.deferral.undo_to(level);
            self.decisions.truncate(level);
            if level == 0 {
                self.end_temporary_root();
            }
            self.progress = Progress::all_of(&self.domains);
        }
    }

    /// Counts the latest conflict against the variables in it, and returns the highest level among them.
    pub fn blame(&mut self) -> usize {
        self.catch_up();
        self.conflict.clear();
        let domains = &self.domains;
        Reasons { domains, clauses: &mut self.clauses, propagators: &mut self.propagators }
            .explain_conflict(&mut self.conflict);
        let mut latest = Position::ROOT;
        for &atom in &self.conflict {
            self.activity.count_failure(domains.subject(atom.base));
            latest = latest.max(domains.position_of(atom));
        }
        domains.entry(latest).level as usize
    }

    /// Learns a clause from the latest conflict, backjumps, and asserts the clause. Fails if no solution is left,
    /// or none under the temporary root.
    pub fn learn(&mut self) -> Outcome {
        let (ticks, reuses) = (self.ticks(), self.clauses.reuses);
        let level = if self.domains.level() == self.base_level() { 0 } else { self.blame() };
        if level <= self.base_level() {
            return Err(Conflict);
        }
        let mut reasons =
            Reasons { domains: &self.domains, clauses: &mut self.clauses, propagators: &mut self.propagators };
        self.analysis.run(&self.conflict, level, &mut reasons, (&mut self.activity, &self.reduction));

        // The second literal must be the last one to become false, to be watched.
        let (base_level, nogood) = (self.base_level(), &mut self.analysis.nogood);
        nogood[1..].reverse();
        let level_of = |fact: &learning::Fact| self.domains.entry(fact.position).level as usize;
        let later = nogood.partition_point(|fact| level_of(fact) > 1).max(1);
        if self.has_sole_assumption && base_level == 0 && nogood.len() > later + 1 {
            let first =
                learning::Fact { atom: self.decisions[0], position: self.domains.position_of(self.decisions[0]) };
            if level_of(&first) == 1 {
                nogood.splice(later.., [first]);
            }
        }
        let target = nogood.get(1).map_or(base_level, level_of);
        let lbd = nogood.chunk_by(|a, b| level_of(a) == level_of(b)).count() as u32;
        self.counters.nogoods += 1;
        self.counters.reuses += u64::from(self.clauses.reuses > reuses);
        self.counters.learning_ticks += self.ticks() - ticks;
        self.counters.backjumps += u64::from(target + 1 < self.domains.level());

        self.lits.clear();
        for index in 0..self.analysis.nogood.len() {
            let lit = self.domains.literal(self.analysis.nogood[index].atom);
            if self.known_variables < self.domains.bool_count() + self.domains.int_count() {
                self.catch_up();
                self.activity.bump(lit.var());
            }
            self.lits.push(!lit);
        }
        self.backtrack(target);
        let reason = match self.lits.len() {
            1 => Reason::Decision,
            _ if self.has_temporary_root() => self.clauses.add_removable(&self.lits, lbd, self.reduction.bump),
            _ => self.clauses.add_learned(&self.lits, lbd, self.reduction.bump),
        };
        self.domains.assign(self.lits[0], reason);
        self.activity.decay(self.reduction.parameters.activity_decay);
        if !self.has_temporary_root() {
            let counters = &mut self.counters;
            counters.typical_lbd += (f64::from(lbd) - counters.typical_lbd) / LBD_MEMORY;
            counters.total_lbd += u64::from(lbd);
            self.offer_clause(lbd);
            self.reduction.after_conflict(self.lits.len(), &mut self.clauses, &mut self.domains);
        }
        Ok(())
    }

    /// Drops all learned clauses but the best and those in use, so that new ones reuse their memory.
    pub fn shed_clauses(&mut self) {
        if !self.has_temporary_root() {
            self.reduction.shed(&mut self.clauses, &mut self.domains);
        }
    }

    /// The levels whose decisions make an atom hold.
    pub fn levels_behind(&mut self, atom: Atom) -> Vec<usize> {
        let domains = &self.domains;
        learning::levels_behind(
            vec![atom],
            &mut Reasons { domains, clauses: &mut self.clauses, propagators: &mut self.propagators },
        )
    }

    /// The open literal that was most involved in recent conflicts, with the value that it last had.
    pub fn most_active(&mut self) -> Option<Lit> {
        self.activity.most_active(&self.domains, |var| self.dormant.has(var))
    }

    /// How much the atom's literal was involved in recent conflicts.
    pub fn activity(&self, atom: Atom) -> f64 {
        self.domains.existing_literal(atom).map_or(0.0, |lit| self.activity.relative_score(lit.var()))
    }

    pub fn saved_phase(&self, var: BoolVar) -> Lit {
        self.activity.saved_phase(var)
    }

    /// The number of conflicts that the view's variable took part in directly.
    pub fn failures(&self, view: View) -> u32 {
        self.activity.failures(self.domains.subject(view.base()))
    }
}
