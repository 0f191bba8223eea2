//! The tree search: decide, propagate, and on failure learn or backtrack.

use super::Statistics;
use super::path::Path;
use crate::engine::{Atom, Engine};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Event {
    /// All variables are fixed.
    Solution,
    Exhausted,
    /// The guide asked for a pause.
    Paused,
}

/// Makes the decisions of a tree search.
pub trait Guide {
    /// `None` when all variables are fixed.
    fn choose(&mut self, engine: &mut Engine, failures: u64) -> Option<Atom>;

    fn should_pause(&self, engine: &Engine, failures: u64) -> bool;
}

pub struct Tree {
    pub engine: Engine,
    /// With learning it has only what enumeration put there; without, it has every decision.
    pub path: Path,
    pub learning: bool,
    pub nodes: u64,
    pub failures: u64,
    restarts: u64,
    peak_depth: usize,
    is_exhausted: bool,
}

impl Tree {
    pub fn new(engine: Engine, learning: bool) -> Self {
        Self {
            engine,
            path: Path::default(),
            learning,
            nodes: 0,
            failures: 0,
            restarts: 0,
            peak_depth: 0,
            is_exhausted: false,
        }
    }

    pub fn run(&mut self, guide: &mut impl Guide) -> Event {
        while !self.is_exhausted {
            if self.engine.propagate().is_err() {
                self.fail();
                continue;
            }
            let level = self.engine.domains.level();
            if let Some(atom) = self.path.get(level) {
                if self.engine.domains.refutes(atom) {
                    self.leave_subtree(level + 1);
                } else {
                    self.decide(atom);
                }
                continue;
            }
            if guide.should_pause(&self.engine, self.failures) {
                return Event::Paused;
            }
            let Some(atom) = guide.choose(&mut self.engine, self.failures) else { return Event::Solution };
            debug_assert!(!self.engine.domains.holds(atom) && !self.engine.domains.refutes(atom));
            if !self.learning {
                self.path.push(atom);
            }
            self.decide(atom);
        }
        Event::Exhausted
    }

    fn decide(&mut self, atom: Atom) {
        self.nodes += 1;
        self.peak_depth = self.peak_depth.max(self.engine.domains.level() + 1);
        self.engine.decide(atom);
    }

    /// Recovers from the engine's latest conflict.
    pub fn fail(&mut self) {
        self.failures += 1;
        if self.learning {
            self.is_exhausted = self.engine.learn().is_err();
        } else {
            self.engine.blame();
            self.leave_subtree(self.engine.domains.level());
        }
    }

    /// Declares the subtree under the first `depth` branches of the path done.
    pub fn leave_subtree(&mut self, depth: usize) {
        match self.path.advance(depth) {
            Some(level) => self.engine.backtrack(level),
            None => self.is_exhausted = true,
        }
    }

    pub fn restart(&mut self) {
        self.restarts += 1;
        self.path.restart();
        self.engine.backtrack(self.path.len());
    }

    /// Makes an atom true for the rest of the search.
    pub fn impose(&mut self, atom: Atom) {
        self.engine.backtrack(0);
        self.is_exhausted |= self.engine.domains.require(atom).is_err();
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
            objective_bound: None,
        }
    }
}
