//! Depth-first branch and cut on the routing's own relaxation. The engine propagates the other constraints at each node,
//! and its learned clauses record what has been explored.

use super::following::Settling;
use crate::engine::{Atom, INFINITY, Outcome};
use crate::lower::Routes;
use crate::relaxation::{Branching, RoutingRelaxation};
use crate::search::{Attempt, Decision, Guide, Node, Searcher};
use crate::strategies::Strategy;

/// A turn takes these ticks, and more for each arc. Each turn walks down from the root again, so longer ones waste less.
const TURN_TICKS: u64 = 500_000;
const TICKS_PER_ARC: u64 = 20;
/// Its promise until the root is solved.
const FIRST_PROMISE: f64 = 0.2;
/// After that, it falls with this power of the part of the gap that is closed, as the tree grows fast with what is left.
const STEEPNESS: i32 = 10;

pub struct RouteCuts {
    routes: Routes,
    /// Built at the first turn.
    dive: Option<Dive>,
    /// Before any search.
    first_floor: i64,
    /// Once the root's relaxation is solved.
    root_floor: Option<i64>,
}

struct Dive {
    relaxation: RoutingRelaxation,
    /// The decisions that lead back to where the last attempt ended, from the last to the first.
    way_back: Vec<Atom>,
    /// In the engine's ticks.
    deadline: u64,
    settling: Settling,
}

impl Guide for Dive {
    fn choose(&mut self, node: &mut Node) -> Decision {
        if let Some(atom) = self.way_back.pop() {
            return Decision::Branch(atom);
        }
        if node.ticks() >= self.deadline {
            return Decision::Stop;
        }
        match node.branch_on_routing(&mut self.relaxation) {
            Branching::On(lit) => {
                self.settling = Settling::default();
                Decision::Branch(lit.atom())
            }
            Branching::Undefined => Decision::Stop,
            Branching::Nothing => self.settling.choose(node),
        }
    }

    fn tighten(&mut self, node: &mut Node) -> Outcome {
        let domains = node.domains();
        while self.way_back.pop_if(|atom| domains.holds(*atom)).is_some() {}
        if self.way_back.last().is_some_and(|&atom| domains.refutes(atom)) {
            self.way_back.clear();
        }
        if self.way_back.is_empty() { node.solve_routing(&mut self.relaxation, self.deadline) } else { Ok(()) }
    }
}

impl RouteCuts {
    pub fn new(routes: Routes, searcher: &Searcher) -> Option<Self> {
        let applies = routes.total.is_some() && !routes.routing.depots.is_empty();
        applies.then(|| Self { routes, dive: None, first_floor: searcher.floor(), root_floor: None })
    }
}

impl Strategy for RouteCuts {
    fn name(&self) -> &'static str {
        "route cuts"
    }

    /// How much of the gap the root's bound closes.
    fn promise(&self, searcher: &Searcher) -> f64 {
        match (self.root_floor, searcher.best_cost()) {
            (_, INFINITY) => 0.0,
            (None, _) => FIRST_PROMISE,
            (Some(root_floor), best) => {
                let first_floor = self.first_floor as f64;
                let closed = (root_floor as f64 - first_floor) / (best as f64 - first_floor);
                closed.clamp(0.0, 1.0).powi(STEEPNESS)
            }
        }
    }

    fn take_turn(&mut self, searcher: &mut Searcher) {
        searcher.restart_under(&[]);
        let Routes { routing, arcs, total: Some(total) } = &self.routes else { return };
        searcher.at_root(|root| {
            self.dive.get_or_insert_with(|| Dive {
                relaxation: root.relax_routing(routing.clone(), arcs, *total),
                way_back: Vec::new(),
                deadline: 0,
                settling: Settling::default(),
            });
            Ok(())
        });
        let Some(dive) = &mut self.dive else { return };
        dive.deadline = searcher.node().ticks() + TURN_TICKS + TICKS_PER_ARC * arcs.lits.len() as u64;
        // A better solution rules out more links at the root, and the tree that is left may be another.
        if !dive.relaxation.has_solved_root(searcher.domains()) {
            dive.way_back.clear();
        }
        while searcher.attempt(dive, &[], u64::MAX) != Attempt::Over {
            dive.way_back = searcher.node().decisions().iter().rev().copied().collect();
            searcher.go_to_root();
            if searcher.node().ticks() >= dive.deadline {
                break;
            }
            searcher.at_root(|root| root.define_links(&mut dive.relaxation));
        }
        if dive.relaxation.has_solved_root(searcher.domains()) {
            self.root_floor.get_or_insert(searcher.floor());
        }
    }
}
