//! How a strategy steers the tree search: it decides at each node, and the tree propagates, learns and backjumps.

use super::heuristics::Mode;
use super::lp_schedule::LpSchedule;
use super::problem::Problem;
use crate::engine::{Atom, Domains, Engine, Outcome, SharedAtom, View};
use crate::relaxation::{Branching, Relaxation, RoutingRelaxation};

#[derive(Clone, Copy, Debug)]
pub enum Decision {
    /// An atom that neither holds nor is refuted.
    Branch(Atom),
    /// One of the searcher's own heuristics decides. Only they can tell that a leaf is reached.
    Delegate(Mode),
    /// The attempt ends as `Stopped`, with the engine at this node.
    Stop,
}

impl From<Option<Atom>> for Decision {
    /// A guide that has nothing to say leaves the node to activity.
    fn from(atom: Option<Atom>) -> Self {
        atom.map_or(Self::Delegate(Mode::Activity), Self::Branch)
    }
}

pub trait Guide {
    fn choose(&mut self, node: &mut Node) -> Decision;

    /// Propagation that is too costly for the engine's queue. It runs at each fixpoint, before `choose`, and again
    /// after it has changed a domain. The tree learns from a conflict that it returns. It may also backtrack the
    /// engine; the tree then restores the assumptions, and goes on from there.
    fn tighten(&mut self, node: &mut Node) -> Outcome {
        if node.lp.is_due(node.engine.ticks()) { node.solve_relaxation() } else { Ok(()) }
    }
}

impl Guide for Mode {
    fn choose(&mut self, _: &mut Node) -> Decision {
        Decision::Delegate(*self)
    }
}

/// What a guide sees of the search, at a fixpoint of propagation.
pub struct Node<'a> {
    pub problem: &'a Problem<'a>,
    pub(super) engine: &'a mut Engine,
    pub(super) lp: &'a mut LpSchedule,
    pub(super) extra_ticks: &'a mut u64,
    /// The tree's counts so far.
    pub(super) nodes: u64,
    pub(super) failures: u64,
}

impl Node<'_> {
    pub fn domains(&self) -> &Domains {
        &self.engine.domains
    }

    /// How much the atom was involved in recent conflicts.
    pub fn activity(&self, atom: Atom) -> f64 {
        self.engine.activity(atom)
    }

    /// The conflicts that the view's variable took part in directly.
    pub fn conflicts_of(&self, view: View) -> u32 {
        self.engine.failures(view)
    }

    /// An atom that all threads know, for two cubes of about the same work.
    pub fn halving(&mut self) -> Option<SharedAtom> {
        self.engine.halving()
    }

    /// Of the engine alone.
    pub fn ticks(&self) -> u64 {
        self.engine.ticks()
    }

    /// In the whole search so far.
    pub fn failures(&self) -> u64 {
        self.failures
    }

    /// Counts work that the engine does not see.
    pub fn spend(&mut self, ticks: u64) {
        *self.extra_ticks += ticks;
    }
}

/// Relaxations.
impl Node<'_> {
    /// With the solution of its latest solve. `None` until it is built.
    pub fn relaxation(&self) -> Option<&Relaxation> {
        self.lp.relaxation.as_ref()
    }

    /// Solves the relaxation here, and infers what it proves.
    pub fn solve_relaxation(&mut self) -> Outcome {
        self.lp.propagate(self.engine, self.nodes, self.failures, None)
    }

    /// The same, but to the end rather than for a few pivots, if that takes no more than this.
    pub fn solve_relaxation_within(&mut self, ticks: u64) -> Outcome {
        self.lp.propagate(self.engine, self.nodes, self.failures, Some(ticks))
    }

    /// For trials that infer nothing.
    pub fn relaxation_mut(&mut self) -> Option<(&mut Relaxation, &Domains)> {
        Some((self.lp.relaxation.as_mut()?, &self.engine.domains))
    }

    /// Returns whether it found cuts.
    pub fn separate(&mut self) -> bool {
        self.lp.relaxation.as_mut().is_some_and(|relaxation| relaxation.separate(self.engine))
    }

    /// Solves a routing's own relaxation, until [`Self::ticks`] reach the deadline.
    pub fn solve_routing(&mut self, relaxation: &mut RoutingRelaxation, deadline: u64) -> Outcome {
        relaxation.propagate(self.engine, deadline)
    }

    pub fn branch_on_routing(&mut self, relaxation: &mut RoutingRelaxation) -> Branching {
        relaxation.branch(self.engine)
    }
}
