//! The routing's own relaxation as the client of a branch-and-bound tree. The engine propagates the other constraints
//! at each node.

use super::following::Settling;
use crate::engine::{INFINITY, Outcome};
use crate::lower::Routes;
use crate::relaxation::{Branching, RoutingRelaxation};
use crate::search::{Decision, Guide, Node, Searcher};
use crate::strategies::Strategy;
use crate::strategies::branch_and_cut::{Child, Tree, cutoff};

/// A turn takes these ticks, and more for each arc. Each turn walks down from the root again, so longer ones waste less.
const TURN_TICKS: u64 = 500_000;
const TICKS_PER_ARC: u64 = 20;
/// Its promise until the root is solved.
const FIRST_PROMISE: f64 = 0.2;
/// After that, it falls with this power of the part of the gap that is closed, as the tree grows fast with what is left.
const STEEPNESS: i32 = 10;
/// Where the root leaves less than this part of the gap, its patience grows in proportion, up to so many times.
const NARROW_GAP: f64 = 0.05;
const MAX_NARROWNESS: f64 = 50.0;

pub struct RouteCuts {
    routes: Routes,
    /// Built at the first turn.
    relaxation: Option<RoutingRelaxation>,
    tree: Tree,
    /// Before any search.
    first_floor: i64,
    /// Once the root's relaxation is solved.
    root_floor: Option<i64>,
    ticks: u64,
}

/// Completes a solution of the relaxation that has nothing to branch on.
struct Dive<'a> {
    relaxation: &'a mut RoutingRelaxation,
    /// In the engine's ticks.
    deadline: u64,
    settling: Settling,
}

impl Guide for Dive<'_> {
    fn choose(&mut self, node: &mut Node) -> Decision {
        if node.ticks() >= self.deadline {
            return Decision::Stop;
        }
        match node.branch_on_routing(self.relaxation) {
            Branching::On(lit, _) => {
                self.settling = Settling::default();
                Decision::Branch(lit.atom())
            }
            Branching::Undefined => Decision::Stop,
            Branching::Nothing => self.settling.choose(node),
        }
    }

    fn tighten(&mut self, node: &mut Node) -> Outcome {
        node.solve_routing(self.relaxation, self.deadline)
    }
}

impl RouteCuts {
    pub fn new(routes: Routes, searcher: &Searcher) -> Option<Self> {
        let applies = routes.total.is_some() && !routes.routing.depots.is_empty();
        applies.then(|| Self {
            routes,
            relaxation: None,
            tree: Tree::default(),
            first_floor: searcher.floor(),
            root_floor: None,
            ticks: 0,
        })
    }
}

impl Strategy for RouteCuts {
    fn name(&self) -> &'static str {
        "route cuts"
    }

    /// How much of the gap the root's bound closes. That fades, unless branching closes the rest.
    fn promise(&self, searcher: &Searcher) -> f64 {
        let best = searcher.best_cost();
        let closed = |from: i64, to: i64| ((to as f64 - from as f64) / (best as f64 - from as f64)).clamp(0.0, 1.0);
        let left = self.root_floor.map_or(1.0, |root| 1.0 - closed(self.first_floor, root));
        let patience = searcher.parameters.route_cut_patience * (NARROW_GAP / left).clamp(1.0, MAX_NARROWNESS);
        let hope = patience / (patience + self.ticks as f64);
        match self.root_floor {
            _ if best == INFINITY => 0.0,
            None => FIRST_PROMISE * hope * hope,
            Some(root) => {
                closed(self.first_floor, root).powi(STEEPNESS) * hope.max(closed(root, searcher.floor())).powi(2)
            }
        }
    }

    fn take_turn(&mut self, searcher: &mut Searcher) {
        searcher.restart_under(&[]);
        let start = searcher.ticks();
        let Routes { routing, arcs, total: Some(total) } = &self.routes else { return };
        if self.relaxation.is_none() {
            self.relaxation = searcher.at_root(|root| Ok(root.relax_routing(routing.clone(), arcs, *total)));
        }
        let Some(relaxation) = &mut self.relaxation else { return };
        let deadline = searcher.node().ticks() + TURN_TICKS + TICKS_PER_ARC * arcs.lits.len() as u64;
        // A better solution rules out more links at the root, and the tree that is left may be another.
        if !relaxation.has_solved_root(searcher.domains()) {
            self.tree = Tree::default();
        }
        while !searcher.is_over() && !searcher.is_enumerating() && searcher.node().ticks() < deadline {
            visit(&mut self.tree, Dive { relaxation, deadline, settling: Settling::default() }, searcher);
        }
        self.tree.raise_floor(searcher);
        searcher.go_to_root();
        self.ticks += searcher.ticks() - start;
        if relaxation.has_solved_root(searcher.domains()) {
            self.root_floor.get_or_insert(searcher.floor());
        }
    }
}

fn visit(tree: &mut Tree, mut dive: Dive, searcher: &mut Searcher) {
    let Some(mut node) = tree.next(searcher).map(|it| it.node) else { return searcher.finish(None) };
    if !tree.arrive(searcher, |node| dive.tighten(node)) {
        return;
    }
    let (domains, cost) = (searcher.domains(), searcher.cost().map(|cost| cost.view.base()));
    let floor = cost.filter(|&base| !domains.is_continuous(base)).map_or(-INFINITY, |base| domains.lower(base));
    node.floor = node.floor.max(if floor > -INFINITY { (floor as f64).next_down() } else { f64::NEG_INFINITY });
    if searcher.node().ticks() >= dive.deadline {
        return tree.postpone(node);
    }
    match searcher.node().branch_on_routing(dive.relaxation) {
        Branching::On(lit, shares) => {
            let gap = cutoff(searcher) - node.floor;
            let children = [(lit, shares[0]), (!lit, shares[1])];
            tree.branch(
                &node,
                node.floor,
                children.map(|(lit, it)| Child { atom: lit.atom(), gain: it * gap, origin: None }),
            );
        }
        Branching::Undefined => {
            tree.postpone(node);
            searcher.at_root(|root| root.define_links(dive.relaxation));
        }
        Branching::Nothing => tree.settle(node, &mut dive, searcher),
    }
}
