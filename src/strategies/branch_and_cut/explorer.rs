//! The model's own relaxation as the client of a tree: cuts at nodes, pseudocosts, and samples for the heuristics.

use super::branching::{Choice, choose};
use super::diving::{Dive, Rule, SOLVE_TICKS};
use super::nodes::{NextNode, OpenNode, Origin};
use super::pseudocosts::Pseudocosts;
use super::rounding::{distance, integer_values, rounded};
use super::tree::{Child, Tree};
use crate::engine::{Atom, Base};
use crate::search::Searcher;

/// A node whose relaxation is still unsolved after this many visits is searched without it.
const MAX_INTERRUPTIONS: u32 = 12;
/// What strong branching may take before the tree has done any work.
const FIRST_STRONG_TICKS: u64 = 10_000_000;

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
pub struct Explorer {
    pub tree: Tree,
    ticks: u64,
    strong_branching_ticks: u64,
    cut_ticks: u64,
}

impl Explorer {
    /// Visits one node. If a sample is wanted, it returns the solution there if that is fractional and starts a plunge.
    pub fn step(&mut self, pseudocosts: &mut Pseudocosts, sampling: Sampling, searcher: &mut Searcher) -> Step {
        let Some(NextNode { node, starts_plunge }) = self.tree.next(searcher) else { return Step::Exhausted };
        let (start, is_root) = (searcher.ticks(), node.branch.is_none());
        let has_branched = self.visit(node, starts_plunge, pseudocosts, searcher);
        self.ticks += searcher.ticks() - start;
        let is_sampled = sampling == Sampling::Wanted && has_branched && (starts_plunge || is_root);
        match searcher.lp.relaxation().filter(|_| is_sampled) {
            Some(relaxation) => {
                Step::Sampled(Sample { path: self.tree.path.clone(), values: integer_values(relaxation) })
            }
            None => Step::Taken,
        }
    }

    fn arrive(&self, searcher: &mut Searcher) -> bool {
        self.tree.arrive(searcher, |node| node.solve_relaxation_within(SOLVE_TICKS))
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
            self.tree.postpone(OpenNode { setbacks: node.setbacks + 1, ..node });
            return false;
        }
        let objective = relaxation.objective();
        let choice =
            choose(&mut searcher.node(), pseudocosts, allowed.saturating_sub(self.strong_branching_ticks), &parameters);
        self.strong_branching_ticks += searcher.ticks() - before;
        match &choice {
            Some(choice) => self.branch(&node, choice, objective),
            None => self.tree.settle(node, &mut Dive::new(Rule::Nearest, pseudocosts, u64::MAX, searcher), searcher),
        }
        choice.is_some()
    }

    fn survives_cuts(&mut self, searcher: &mut Searcher) -> bool {
        let start = searcher.ticks();
        let has_cut = self.cut_ticks < (searcher.parameters.node_cut_effort * self.ticks as f64) as u64
            && searcher.node().separate();
        let survives = !has_cut || self.arrive(searcher);
        self.cut_ticks += searcher.ticks() - start;
        survives
    }

    fn branch(&mut self, node: &OpenNode, &Choice { candidate, gains }: &Choice, objective: f64) {
        // A child that seems to fail goes first, to leave its clause while the simplex is warm.
        let is_up_first = gains[1].is_infinite() || gains[0].is_finite() && gains[1] <= gains[0];
        let children = [is_up_first, !is_up_first].map(|is_up| {
            let origin = Origin {
                column: candidate.column,
                is_up,
                distance: distance(candidate, is_up),
                parent_objective: objective,
            };
            Child { atom: rounded(candidate, is_up), gain: gains[usize::from(is_up)], origin: Some(origin) }
        });
        self.tree.branch(node, objective, children);
    }
}
