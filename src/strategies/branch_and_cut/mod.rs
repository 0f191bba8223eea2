//! Branch and cut (Achterberg, "Constraint integer programming", 2007), on the one engine.
//!
//! A node is a list of assumptions. The engine propagates them, the relaxation's certificates bound and fix, and each
//! node that fails leaves a clause for all strategies.

mod branching;
mod diving;
mod explorer;
mod heuristics;
mod nodes;
mod pseudocosts;
mod pump;
mod rounding;
mod tree;

use super::Strategy;
use crate::search::Searcher;
use explorer::{Explorer, Sampling, Step};
use heuristics::Heuristics;
use pseudocosts::Pseudocosts;
pub use tree::{Child, Tree, cutoff};

/// A turn ends at the first node after this much work that does not continue a plunge.
const TURN_TICKS: u64 = 1_000_000;
/// The tree starts over, on a relaxation that is presolved and cut again, once this share of the integers has been
/// fixed at the root.
const RESTART_SHARE: f64 = 0.4;
/// The same, while the tree has no more than `EARLY_NODES` nodes.
const EARLY_RESTART_SHARE: f64 = 0.1;
const EARLY_NODES: u64 = 300;

pub struct BranchAndCut {
    explorer: Explorer,
    pseudocosts: Pseudocosts,
    heuristics: Heuristics,
    /// The best cost when the root's reduced costs were last used.
    known_cost: i64,
}

impl BranchAndCut {
    /// `None` unless the model is mostly linear, and has a relaxation.
    pub fn new(searcher: &mut Searcher) -> Option<Self> {
        (searcher.lp.is_mostly_linear() && searcher.lp.reserve()).then(|| Self {
            explorer: Explorer::under(Vec::new()),
            pseudocosts: Pseudocosts::default(),
            heuristics: Heuristics::default(),
            known_cost: searcher.best_cost(),
        })
    }

    /// Uses a better solution at the root. Returns whether the tree goes on.
    fn revisit_root(&mut self, searcher: &mut Searcher) -> bool {
        if std::mem::replace(&mut self.known_cost, searcher.best_cost()) == searcher.best_cost() {
            return true;
        }
        searcher.at_root(|root| root.fix_by_reduced_costs());
        let enough = if self.explorer.tree.visits <= EARLY_NODES { EARLY_RESTART_SHARE } else { RESTART_SHARE };
        let restarts = searcher.lp.relaxation().is_some_and(|relaxation| relaxation.fixed_share() > enough);
        if restarts {
            searcher.at_root(|root| root.restart_relaxation());
            self.explorer = Explorer::under(Vec::new());
            self.heuristics.restart();
        }
        !restarts
    }
}

impl Strategy for BranchAndCut {
    fn name(&self) -> &'static str {
        "branch and cut"
    }

    fn is_ready(&self, searcher: &Searcher) -> bool {
        searcher.lp.is_ready() && !searcher.is_enumerating()
    }

    fn take_turn(&mut self, searcher: &mut Searcher) {
        let start = searcher.ticks();
        while !searcher.is_over() && !searcher.is_enumerating() && self.revisit_root(searcher) {
            let sampling = if self.heuristics.is_due() { Sampling::Wanted } else { Sampling::Skipped };
            let before = searcher.ticks();
            let step = self.explorer.step(&mut self.pseudocosts, sampling, searcher);
            self.heuristics.note_tree_work(searcher.ticks() - before, searcher.parameters.heuristic_effort);
            match step {
                Step::Exhausted => return searcher.finish(None),
                Step::Sampled(sample) => self.heuristics.run(&sample, &mut self.pseudocosts, searcher),
                Step::Taken => {}
            }
            if searcher.ticks() - start > TURN_TICKS * if self.explorer.tree.is_plunging() { 3 } else { 1 } {
                break;
            }
        }
        self.explorer.tree.raise_floor(searcher);
    }
}
