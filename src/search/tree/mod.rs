//! The tree search: decide, propagate, and on failure learn or backtrack. With learning, this is lazy clause
//! generation (Ohrimenko, Stuckey and Codish, "Propagation via lazy clause generation", 2009).
//!
//! The first levels hold the assumptions, the next ones the path, and the rest decisions that only learning keeps
//! track of.

#[cfg(test)]
mod tests;

use super::idle_learning::IdleLearning;
use super::path::{Path, Reach};
use super::stalls::{Escape, Stalls, upper_half};
use super::trace::Trace;
use crate::engine::{Atom, Conflict, Engine, Lit, Outcome};
use crate::exchange::{Statistics, TraceStep};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Event {
    /// All discrete variables are fixed.
    Leaf,
    Exhausted,
    /// These assumptions leave no solution.
    Refuted(Vec<Atom>),
    /// The path has come to its end, but left branches out.
    PassEnded,
    /// The driver asked for a pause.
    Paused,
    /// The driver asked to stop at this node.
    Stopped,
}

#[derive(Clone, Copy, Debug)]
pub enum Move {
    Decide(Atom),
    /// Decide it, and afterwards go on without its negation.
    TryOrPostpone(Atom),
    /// Leave this subtree out.
    Cut,
    Stop,
}

/// Makes the decisions of a tree search.
pub trait Driver {
    /// `None` when all variables are fixed.
    fn choose(&mut self, engine: &mut Engine, path: &Path, nodes: u64, failures: u64) -> Option<Move>;

    /// Propagation that is too costly for the engine's queue; it runs at a fixpoint, before a decision.
    fn tighten(&mut self, engine: &mut Engine, nodes: u64, failures: u64) -> Outcome;

    fn should_pause(&self, failures: u64) -> bool;
}

pub struct Tree {
    pub engine: Engine,
    pub path: Path,
    pub learning: bool,
    /// Whether the path has every decision although there is learning.
    pub is_in_passes: bool,
    pub nodes: u64,
    pub failures: u64,
    pub trace: Option<Box<Trace>>,
    /// Present if learning may rest while it does nothing.
    pub idle_learning: Option<IdleLearning>,
    assumptions: Vec<Atom>,
    /// What [`Atom::TEMPORARY_ROOT`] stands for, as the first assumption.
    temporary_root: Vec<Atom>,
    /// A bound on the cost that came under a temporary root, and that the root has yet to get.
    pending_cutoff: Option<Atom>,
    /// Learning is suspended until the engine has this many ticks.
    learns_from: u64,
    restarts: u64,
    stalls: Stalls,
    peak_depth: usize,
    /// How the search under these assumptions has ended.
    end: Option<Event>,
}

impl Tree {
    pub fn new(engine: Engine, learning: bool) -> Self {
        Self {
            engine,
            path: Path::default(),
            learning,
            is_in_passes: false,
            nodes: 0,
            failures: 0,
            trace: None,
            idle_learning: None,
            assumptions: Vec::new(),
            temporary_root: Vec::new(),
            pending_cutoff: None,
            learns_from: 0,
            restarts: 0,
            stalls: Stalls::default(),
            peak_depth: 0,
            end: None,
        }
    }

    /// Searches under these assumptions from now on. Unless they are the same as before, the search starts anew.
    pub fn assume(&mut self, assumptions: &[Atom]) {
        if self.assumptions != assumptions {
            self.return_to(assumptions);
        }
    }

    /// Starts anew under these assumptions. The levels that they share with the old ones stay.
    pub fn return_to(&mut self, assumptions: &[Atom]) {
        let shared = self.assumptions.iter().zip(assumptions).take_while(|(old, new)| old == new).count();
        self.assumptions.clear();
        self.assumptions.extend_from_slice(assumptions);
        self.engine.has_sole_assumption = assumptions.len() == 1;
        self.start_from(shared, Reach::All);
    }

    /// Starts anew, and returns the assumptions that stand for these atoms. They must come before any others.
    pub fn open_temporary_root(&mut self, atoms: Vec<Atom>) -> Vec<Atom> {
        self.return_to(&[]);
        self.temporary_root = atoms;
        if self.temporary_root.is_empty() { Vec::new() } else { vec![Atom::TEMPORARY_ROOT] }
    }

    /// At a solution: the assumptions become decisions like any other.
    pub fn release_assumptions(&mut self) {
        if !std::mem::take(&mut self.assumptions).is_empty() {
            self.path = Path::default();
        }
    }

    pub fn start_pass(&mut self, reach: Reach) {
        self.is_in_passes = true;
        self.start_anew(reach);
    }

    pub fn start_anew(&mut self, reach: Reach) {
        self.start_from(0, reach);
    }

    fn start_from(&mut self, level: usize, reach: Reach) {
        self.backtrack(level);
        self.path = Path::with_reach(reach);
        self.end.take_if(|end| *end != Event::Exhausted);
    }

    fn backtrack(&mut self, level: usize) {
        self.engine.backtrack(level);
        if level == 0 && self.pending_cutoff.is_some() {
            self.at_root(|_| Ok(()));
        }
    }

    /// The search starts anew where these atoms hold, and the pass ends with that subtree.
    pub fn start_below(&mut self, atoms: &[Atom]) {
        self.start_anew(Reach::All);
        self.path = Path::below(atoms);
    }

    pub fn run(&mut self, driver: &mut impl Driver) -> Event {
        loop {
            if let Some(end) = &self.end {
                return end.clone();
            }
            if self.engine.propagate().is_err() {
                self.fail();
                continue;
            }
            let level = self.engine.domains.level();
            let assumption = self.assumptions.get(level).copied();
            match assumption.or_else(|| self.path.get(self.depth())) {
                Some(Atom::TEMPORARY_ROOT) => {
                    self.engine.open_temporary_root(&self.temporary_root).unwrap_or_else(|_| self.fail())
                }
                Some(atom) if !self.engine.domains.refutes(atom) => self.decide(atom),
                Some(atom) if assumption.is_some() => self.end = Some(Event::Refuted(self.core_against(atom))),
                Some(_) => self.leave_subtree(self.depth() + 1),
                None if driver.should_pause(self.failures) => return Event::Paused,
                None if self.breaks_stall() => {}
                None if self.is_tightened_by(driver) => {}
                None => match driver.choose(&mut self.engine, &self.path, self.nodes, self.failures) {
                    None if !self.passes(Engine::run_deferred) => {}
                    None if let Some(base) = self.engine.unsettled() => {
                        self.branch(upper_half(base, &self.engine.domains), false)
                    }
                    None if !self.extends_solution() => {}
                    None => {
                        self.stalls.on_leaf();
                        return Event::Leaf;
                    }
                    Some(Move::Decide(atom)) => self.follow(atom),
                    // Leaving branches out is only safe on domains that are up to date.
                    Some(Move::TryOrPostpone(_) | Move::Cut) if !self.passes(Engine::filter_all) => {}
                    Some(Move::TryOrPostpone(atom)) => self.branch(atom, true),
                    Some(Move::Stop) => return Event::Stopped,
                    Some(Move::Cut) => {
                        self.path.has_cut = true;
                        self.leave_subtree(self.depth());
                    }
                },
            }
        }
    }

    /// Branches as the driver asks, as far as that makes headway.
    fn follow(&mut self, atom: Atom) {
        let atom = self.stalls.revise(atom, &mut self.engine, self.failures);
        if self.passes(|engine| engine.filter_for(atom)) {
            self.branch(atom, false);
        }
    }

    /// Whether the lazy propagators leave the driver's choice standing. If not, it chooses again.
    #[inline]
    fn passes(&mut self, filter: impl FnOnce(&mut Engine) -> Result<bool, Conflict>) -> bool {
        filter(&mut self.engine).unwrap_or_else(|_| {
            self.fail();
            false
        })
    }

    /// Gives the eliminated variables their values. Returns whether they had them already.
    fn extends_solution(&mut self) -> bool {
        let nodes = self.nodes;
        loop {
            match self.engine.extend_solution() {
                Ok(None) => return self.nodes == nodes,
                Ok(Some(atom)) => self.branch(atom, false),
                Err(_) => break,
            }
            if self.engine.propagate().is_err() {
                break;
            }
        }
        self.fail();
        false
    }

    /// Where the search has crept: fails the node, restarts or branches. Returns whether it did.
    #[inline]
    fn breaks_stall(&mut self) -> bool {
        if self.engine.slow_variables().all(|base| self.engine.domains.is_fixed(base.into())) {
            return false;
        }
        if self.engine.refute_around_slow_variables().is_err() {
            self.fail();
            return true;
        }
        match self.stalls.escape(&self.engine) {
            None => return false,
            Some(Escape::Decide(atom)) => self.branch(atom, false),
            // A pass must not begin again.
            Some(Escape::Restart) if self.is_in_passes => {}
            Some(Escape::Restart) => self.unwind(),
        }
        true
    }

    fn is_tightened_by(&mut self, driver: &mut impl Driver) -> bool {
        let before = self.engine.domains.now();
        let outcome = driver.tighten(&mut self.engine, self.nodes, self.failures);
        let has_changed = outcome.is_err() || self.engine.domains.now() != before;
        outcome.unwrap_or_else(|_| self.fail());
        has_changed
    }

    /// Searches without learning for this many ticks. The path must have every decision.
    pub fn suspend_learning(&mut self, ticks: u64) {
        debug_assert!(self.end.is_some() || self.depth() <= self.path.len());
        self.learns_from = self.engine.ticks() + ticks;
    }

    fn is_learning(&self) -> bool {
        self.learning && self.engine.ticks() >= self.learns_from
    }

    /// The levels above the assumptions.
    pub fn depth(&self) -> usize {
        self.engine.domains.level().saturating_sub(self.assumptions.len())
    }

    fn core_against(&mut self, assumption: Atom) -> Vec<Atom> {
        if self.engine.has_temporary_root() {
            return self.assumptions[..=self.engine.domains.level()].to_vec();
        }
        let levels = self.engine.levels_behind(!assumption).into_iter();
        levels.map(|level| self.assumptions[level - 1]).chain([assumption]).collect()
    }

    fn branch(&mut self, atom: Atom, postpones: bool) {
        debug_assert!(!self.engine.domains.holds(atom) && !self.engine.domains.refutes(atom));
        if !self.is_learning() || self.is_in_passes {
            self.path.push(atom, postpones);
        }
        self.decide(atom);
    }

    fn decide(&mut self, atom: Atom) {
        self.nodes += 1;
        self.peak_depth = self.peak_depth.max(self.engine.domains.level() + 1);
        if let Some(trace) = &mut self.trace {
            trace.on_decision(atom, &self.engine.domains);
        }
        self.engine.decide(atom);
    }

    /// Adds a step at this level to the trace, if there is one.
    pub fn record(&mut self, step: impl FnOnce(usize) -> TraceStep) {
        if let Some(trace) = &mut self.trace {
            trace.steps.push(step(self.engine.domains.level()));
        }
    }

    /// Recovers from the engine's latest conflict.
    fn fail(&mut self) {
        self.failures += 1;
        self.record(|level| TraceStep::Failure { level });
        if self.is_learning() {
            match self.engine.learn() {
                Err(_) if self.engine.has_temporary_root() => self.refute_temporary_root(),
                Err(conflict) => self.settle_at_root(Err(conflict)),
                Ok(()) => self.rest_if_learning_is_idle(),
            }
        } else if self.engine.domains.level() == 0 {
            self.end = Some(Event::Exhausted);
        } else {
            self.engine.blame();
            self.leave_subtree(self.depth());
        }
    }

    fn rest_if_learning_is_idle(&mut self) {
        let idle_learning = self.idle_learning.as_mut().filter(|_| self.assumptions.is_empty());
        if let Some(ticks) = idle_learning.and_then(|it| it.rest_after_conflict(&self.engine)) {
            // The nogoods lead the search back to where it was, and the path then has every decision.
            self.backtrack(self.path.len());
            self.suspend_learning(ticks);
        }
    }

    /// Fails the current node, in which these atoms hold and must not.
    pub fn reject(&mut self, atoms: &[Atom]) {
        self.engine.reject(atoms);
        self.fail();
    }

    /// Declares the subtree under the first `depth` branches of the path done.
    pub fn leave_subtree(&mut self, depth: usize) {
        match self.path.advance(depth) {
            Some(depth) => self.engine.backtrack(self.assumptions.len() + depth),
            None if self.path.has_cut => self.end = Some(Event::PassEnded),
            None if self.assumptions.is_empty() => self.end = Some(Event::Exhausted),
            None => self.refute_assumptions(self.assumptions.len().min(self.engine.domains.level())),
        }
    }

    /// The first `count` assumptions leave no solution. The level of the last may be in conflict, so no later attempt
    /// may go on from there.
    fn refute_assumptions(&mut self, count: usize) {
        self.end = Some(Event::Refuted(self.assumptions[..count].to_vec()));
        self.backtrack(count.saturating_sub(1));
    }

    pub fn restart(&mut self) {
        self.restarts += 1;
        self.record(|_| TraceStep::Restart);
        self.stalls.on_restart();
        self.unwind();
    }

    fn unwind(&mut self) {
        self.path.restart();
        self.engine.backtrack(self.assumptions.len() + self.path.len());
    }

    /// Changes the engine at the root, for the rest of the search. Returns whether solutions may be left.
    pub fn at_root(&mut self, change: impl FnOnce(&mut Engine) -> Outcome) -> bool {
        self.engine.backtrack(0);
        if self.end != Some(Event::Exhausted) {
            let outcome = self.impose_pending_cutoff().and_then(|()| change(&mut self.engine));
            let outcome = outcome.and_then(|()| self.engine.propagate());
            self.settle_at_root(outcome);
        }
        self.end != Some(Event::Exhausted)
    }

    pub fn impose(&mut self, atom: Atom) {
        self.at_root(|engine| engine.domains.require(atom));
    }

    /// As [`Self::impose`], for a bound that implies all earlier ones. A temporary root goes on, with what it has learned.
    pub fn impose_cutoff(&mut self, cutoff: Atom) {
        if !self.engine.has_temporary_root() || self.end.is_some() {
            return self.impose(cutoff);
        }
        self.pending_cutoff = Some(cutoff);
        if self.engine.add_to_temporary_root(&[cutoff]).is_err() {
            self.refute_temporary_root();
        }
    }

    /// What refuted it is about to be forgotten, so it is made to fail at once from now on.
    fn refute_temporary_root(&mut self) {
        self.temporary_root = vec![Lit::FALSE.atom()];
        self.refute_assumptions(1);
    }

    fn impose_pending_cutoff(&mut self) -> Outcome {
        let Some(cutoff) = self.pending_cutoff.take() else { return Ok(()) };
        self.engine.domains.require(cutoff)?;
        self.engine.propagate()
    }

    fn settle_at_root(&mut self, outcome: Outcome) {
        if outcome.is_err() {
            self.end = Some(Event::Exhausted);
        }
    }

    pub fn statistics(&self) -> Statistics {
        let engine = &self.engine;
        Statistics {
            nodes: self.nodes,
            failures: self.failures,
            restarts: self.restarts,
            peak_depth: self.peak_depth,
            propagations: engine.counters.propagations,
            nogoods: engine.counters.nogoods,
            backjumps: engine.counters.backjumps,
            int_variables: engine.domains.int_count(),
            bool_variables: engine.domains.bool_count() - 1,
            propagators: engine.propagator_count(),
            ..Statistics::default()
        }
    }
}
