//! The branch-and-bound tree, over the whole model or under some fixings.

use std::rc::Rc;

use super::branching::{Choice, choose};
use super::diving::{Dive, Rule};
use super::nodes::{Branch, NextNode, OpenNode, OpenNodes, Origin};
use super::pseudocosts::Pseudocosts;
use super::rounding::{distance, integer_values, rounded};
use crate::engine::{Atom, Base, INFINITY, Outcome};
use crate::model::float_of;
use crate::search::{Attempt, Decision, Guide, Node, Searcher};

/// The work of one solve, after which the tree gives others a turn.
pub const SOLVE_TICKS: u64 = 3_000_000;
/// A node whose relaxation is still unsolved after this many visits is searched without it.
const MAX_INTERRUPTIONS: u32 = 12;
/// The failures that the engine may take to settle a node with nothing to branch on. They double at each visit.
const FIRST_FAILURES: u64 = 16;
/// What strong branching may take before the tree has done any work.
const FIRST_STRONG_TICKS: u64 = 10_000_000;
/// The share of a child's expected gain that counts for its rank. More follows the pseudocosts, and less the bound.
const GAIN_SHARE: f64 = 0.5;

/// Stops at the node of the assumptions, with its relaxation solved.
struct Visit;

impl Guide for Visit {
    fn choose(&mut self, _: &mut Node) -> Decision {
        Decision::Stop
    }

    fn tighten(&mut self, node: &mut Node) -> Outcome {
        node.solve_relaxation_within(SOLVE_TICKS)
    }
}

/// A node and its solution, for a heuristic to start from.
pub struct Sample {
    pub path: Vec<Atom>,
    pub values: Vec<(Base, f64)>,
}

pub enum Step {
    Taken,
    Sampled(Sample),
    /// No node is left.
    Exhausted,
}

/// Whether a heuristic waits for a [`Sample`].
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sampling {
    Wanted,
    Skipped,
}

#[derive(Default)]
pub struct Tree {
    /// What all nodes assume, and then the decisions of the node in hand.
    path: Vec<Atom>,
    fixing_count: usize,
    open: OpenNodes,
    pub visits: u64,
    ticks: u64,
    strong_branching_ticks: u64,
    cut_ticks: u64,
}

/// The greatest value of the cost's base that is still wanted.
fn cutoff(searcher: &Searcher) -> f64 {
    let Some(base) = searcher.cost().map(|cost| cost.view.base()) else { return f64::INFINITY };
    match base.mirror_sum() - searcher.domains().root_lower(base.mirror()) {
        key if searcher.domains().is_continuous(base) => float_of(key),
        INFINITY => f64::INFINITY,
        most => (most as f64).next_up(),
    }
}

impl Tree {
    pub fn whole() -> Self {
        Self::under(Vec::new())
    }

    pub fn under(fixings: Vec<Atom>) -> Self {
        let mut this = Self { fixing_count: fixings.len(), path: fixings, ..Self::default() };
        this.open.push(OpenNode::root());
        this
    }

    pub fn is_plunging(&self) -> bool {
        self.open.is_plunging()
    }

    /// No solution in the tree costs less, in units of the cost's base.
    pub fn floor(&self) -> f64 {
        self.open.floor()
    }

    /// Visits one node. If a sample is wanted, it returns the solution there if that is fractional and starts a plunge.
    pub fn step(&mut self, pseudocosts: &mut Pseudocosts, sampling: Sampling, searcher: &mut Searcher) -> Step {
        let Some(NextNode { node, starts_plunge }) = self.open.pop(cutoff(searcher)) else { return Step::Exhausted };
        let (start, is_root) = (searcher.ticks(), node.branch.is_none());
        self.visits += 1;
        self.path.truncate(self.fixing_count);
        node.write_path(&mut self.path);
        let has_branched = self.visit(node, starts_plunge, pseudocosts, searcher);
        self.ticks += searcher.ticks() - start;
        let is_sampled = sampling == Sampling::Wanted && has_branched && (starts_plunge || is_root);
        match searcher.lp.relaxation().filter(|_| is_sampled) {
            Some(relaxation) => Step::Sampled(Sample { path: self.path.clone(), values: integer_values(relaxation) }),
            None => Step::Taken,
        }
    }

    /// Brings the engine and the relaxation to the node. Returns false if no solution is there.
    fn arrive(&self, searcher: &mut Searcher) -> bool {
        searcher.return_to(&self.path);
        searcher.attempt(&mut Visit, &self.path, u64::MAX) == Attempt::Stopped
    }

    /// Returns whether it branched.
    fn visit(
        &mut self,
        mut node: OpenNode,
        may_cut: bool,
        pseudocosts: &mut Pseudocosts,
        searcher: &mut Searcher,
    ) -> bool {
        let is_alive = self.arrive(searcher);
        let solved = searcher.lp.relaxation().filter(|relaxation| relaxation.is_solved());
        let objective = if is_alive { solved.map(|relaxation| relaxation.objective()) } else { Some(f64::INFINITY) };
        if let Some((objective, origin)) = objective.zip(node.origin.take()) {
            pseudocosts.record(origin.column, origin.is_up, (objective - origin.parent_objective) / origin.distance);
        }
        if !is_alive || may_cut && objective.is_some() && !self.survives_cuts(searcher) {
            return false;
        }
        let (before, parameters) = (searcher.ticks(), searcher.parameters);
        let allowed = FIRST_STRONG_TICKS + (parameters.strong_branching_effort * self.ticks as f64) as u64;
        let Some(relaxation) = searcher.lp.relaxation() else { return false };
        node.floor = node.floor.max(relaxation.floor());
        if relaxation.was_interrupted() && node.setbacks < MAX_INTERRUPTIONS {
            self.open.push(OpenNode { setbacks: node.setbacks + 1, ..node });
            return false;
        }
        let objective = relaxation.objective();
        let choice =
            choose(&mut searcher.node(), pseudocosts, allowed.saturating_sub(self.strong_branching_ticks), &parameters);
        self.strong_branching_ticks += searcher.ticks() - before;
        match &choice {
            Some(choice) => self.branch(&node, choice, objective),
            None => self.settle(node, pseudocosts, searcher),
        }
        choice.is_some()
    }

    fn survives_cuts(&mut self, searcher: &mut Searcher) -> bool {
        let start = searcher.ticks();
        let has_cut = self.fixing_count == 0
            && self.cut_ticks < (searcher.parameters.node_cut_effort * self.ticks as f64) as u64
            && searcher.node().separate();
        let survives = !has_cut || self.arrive(searcher);
        self.cut_ticks += searcher.ticks() - start;
        survives
    }

    fn branch(&mut self, node: &OpenNode, &Choice { candidate, gains }: &Choice, objective: f64) {
        // A child that seems to fail goes first, to leave its clause while the simplex is warm.
        let is_up_first = gains[1].is_infinite() || gains[0].is_finite() && gains[1] <= gains[0];
        for is_up in [!is_up_first, is_up_first] {
            let (atom, distance) = (rounded(candidate, is_up), distance(candidate, is_up));
            let gain = gains[usize::from(is_up)];
            self.open.push(OpenNode {
                branch: Some(Rc::new(Branch { atom, parent: node.branch.clone() })),
                floor: node.floor,
                estimate: objective + if gain.is_finite() { GAIN_SHARE * gain } else { 0.0 },
                origin: Some(Origin { column: candidate.column, is_up, distance, parent_objective: objective }),
                setbacks: 0,
            });
        }
    }

    /// The relaxation has nothing to branch on, so the engine completes its solution, or searches on from there.
    fn settle(&mut self, node: OpenNode, pseudocosts: &Pseudocosts, searcher: &mut Searcher) {
        let mut dive = Dive::new(Rule::Nearest, pseudocosts, u64::MAX, searcher);
        match searcher.attempt(&mut dive, &self.path, FIRST_FAILURES << node.setbacks.min(10)) {
            Attempt::Refuted(_) => {}
            Attempt::Found => self.open.push(node),
            _ => self.open.push(OpenNode { setbacks: node.setbacks + 1, ..node }),
        }
    }
}
