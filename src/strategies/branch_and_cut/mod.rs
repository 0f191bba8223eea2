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
mod sharing;
mod tree;

use super::Strategy;
use crate::exchange::Overview;
use crate::search::Searcher;
use explorer::{Explorer, Sampling, Step};
use heuristics::Heuristics;
use pseudocosts::Pseudocosts;
pub use tree::{Child, Tree, cutoff};

/// A turn ends at the first node after this much work that does not continue a plunge.
const TURN_TICKS: u64 = 1_000_000;
/// Threads trade after this much work, and more with many nodes, which are all read.
const TRADE_TICKS: u64 = 100_000;
/// The tree starts over, on a relaxation that is presolved and cut again, once this share of the integers has been
/// fixed at the root.
const RESTART_SHARE: f64 = 0.4;
/// The same, while the tree has no more than `EARLY_NODES` nodes.
const EARLY_RESTART_SHARE: f64 = 0.25;
const EARLY_NODES: u64 = 300;

pub struct BranchAndCut {
    explorer: Explorer,
    pseudocosts: Pseudocosts,
    heuristics: Heuristics,
    /// The best cost when the root's reduced costs were last used.
    known_cost: i64,
    place: Place,
    /// Whether the other threads know that it has no node.
    is_idle: bool,
    /// The floor of all open nodes, in units of the cost's base: after the first turn, and now.
    floors: Option<(f64, f64)>,
}

/// Among the threads that share the tree.
#[derive(Clone, Copy, PartialEq)]
enum Place {
    Alone,
    /// It begins with the root.
    Founder,
    Helper,
}

/// Fixes by the root's reduced costs. Returns the share of the integers that are fixed since the last restart.
fn share_fixed_by_best(searcher: &mut Searcher) -> f64 {
    searcher.at_root(|root| root.fix_by_reduced_costs());
    searcher.lp.relaxation().map_or(0.0, |relaxation| relaxation.fixed_share())
}

impl BranchAndCut {
    /// `None` unless the model is mostly linear, and has a relaxation.
    pub fn new(is_first: bool, searcher: &mut Searcher) -> Option<Self> {
        (searcher.lp.is_mostly_linear() && searcher.lp.reserve()).then_some(())?;
        let (mut explorer, mut heuristics) = (Explorer::default(), Heuristics::default());
        let place = match is_first {
            _ if searcher.team.size() == 1 || searcher.cost().is_none() => Place::Alone,
            true => Place::Founder,
            false => Place::Helper,
        };
        if place == Place::Helper {
            explorer.tree.open = Default::default();
            heuristics.skip_root();
        }
        let (pseudocosts, known_cost) = (Pseudocosts::default(), searcher.best_cost());
        Some(Self { explorer, pseudocosts, heuristics, known_cost, place, is_idle: false, floors: None })
    }

    fn trade(&mut self, searcher: &mut Searcher) {
        sharing::trade(&mut self.explorer.tree, &mut self.pseudocosts, self.place == Place::Founder, searcher);
        self.is_idle = self.explorer.tree.open.len() == 0;
    }

    fn end_turn(&mut self, searcher: &mut Searcher) {
        let floor = match self.place {
            Place::Alone => self.explorer.tree.open.standing().floor,
            _ => {
                self.trade(searcher);
                match searcher.team.overview() {
                    Overview { floor: f64::INFINITY, gap, .. } => return searcher.finish(gap),
                    Overview { floor, gap: None, .. } => floor,
                    _ => return,
                }
            }
        };
        tree::raise_floor(floor, searcher);
        if floor.is_finite() {
            self.floors = Some((self.floors.map_or(floor, |it| it.0), floor));
        }
    }

    /// Uses a better solution at the root. Returns whether the tree goes on.
    fn revisit_root(&mut self, searcher: &mut Searcher) -> bool {
        if std::mem::replace(&mut self.known_cost, searcher.best_cost()) == searcher.best_cost() {
            return true;
        }
        let enough = if self.explorer.tree.visits <= EARLY_NODES { EARLY_RESTART_SHARE } else { RESTART_SHARE };
        let restarts = share_fixed_by_best(searcher) > enough;
        if restarts {
            searcher.at_root(|root| root.restart_relaxation());
            // In a shared tree, the nodes stay.
            if self.place == Place::Alone {
                self.explorer = Explorer::default();
            }
            self.heuristics.restart(searcher);
        }
        !restarts
    }
}

impl Strategy for BranchAndCut {
    fn name(&self) -> &'static str {
        "branch and cut"
    }

    fn is_ready(&self, searcher: &Searcher) -> bool {
        let has_news = |it: Overview| it.has_nodes_in_post || it.floor == f64::INFINITY;
        searcher.lp.is_ready() && !searcher.is_enumerating() && (!self.is_idle || has_news(searcher.team.overview()))
    }

    /// The share of the root's gap that branching has closed.
    fn promise(&self, searcher: &Searcher) -> f64 {
        let floors = self.floors.filter(|(first, now)| now > first && searcher.best().is_some());
        floors.map_or(0.0, |(first, now)| (now - first) / (cutoff(searcher).max(now) - first))
    }

    fn take_turn(&mut self, searcher: &mut Searcher) {
        let (start, mut trade_due) = (searcher.ticks(), 0);
        while !searcher.is_over() && !searcher.is_enumerating() && self.revisit_root(searcher) {
            if self.place != Place::Alone && searcher.ticks() >= trade_due {
                self.trade(searcher);
                trade_due = searcher.ticks() + TRADE_TICKS + 20 * self.explorer.tree.open.len() as u64;
            }
            let sampling = if self.heuristics.is_due() { Sampling::Wanted } else { Sampling::Skipped };
            let before = searcher.ticks();
            let step = self.explorer.step(&mut self.pseudocosts, sampling, searcher);
            self.heuristics.note_tree_work(searcher.ticks() - before, searcher.parameters.heuristic_effort);
            match step {
                Step::Exhausted if self.place == Place::Alone => return searcher.finish(None),
                Step::Exhausted => break,
                Step::Sampled(sample) => self.heuristics.run(&sample, &self.pseudocosts, searcher),
                Step::Taken => {}
            }
            if searcher.ticks() - start > TURN_TICKS * if self.explorer.tree.is_plunging() { 3 } else { 1 } {
                break;
            }
        }
        self.end_turn(searcher);
    }
}
