//! A branch-and-bound tree. It knows no relaxation: its client solves one
//! at each node, and says how to branch.

use std::rc::Rc;

use super::nodes::{Branch, NextNode, OpenNode, OpenNodes, Origin};
use crate::engine::{Atom, INFINITY, Outcome};
use crate::model::{float_of, key_of};
use crate::search::{Attempt, Decision, Guide, Node, Searcher};

/// The failures that the engine may take to settle a node with nothing to branch on. They double at each visit.
const FIRST_FAILURES: u64 = 16;
/// The share of a child's expected gain that counts for its rank. More follows the estimates, and less the bound.
const GAIN_SHARE: f64 = 0.5;

/// Stops at the node of the assumptions, with its relaxation solved.
struct Visit<Solve>(Solve);

impl<Solve: FnMut(&mut Node) -> Outcome> Guide for Visit<Solve> {
    fn choose(&mut self, _: &mut Node) -> Decision {
        Decision::Stop
    }

    fn tighten(&mut self, node: &mut Node) -> Outcome {
        self.0(node)
    }
}

pub struct Child {
    pub atom: Atom,
    /// What it is expected to add to the cost's base; infinite if it seems to have no solution.
    pub gain: f64,
    pub origin: Option<Origin>,
}

pub struct Tree {
    /// The decisions of the node in hand.
    pub path: Vec<Atom>,
    pub(super) open: OpenNodes,
    pub visits: u64,
}

/// The greatest value of the cost's base that is still wanted.
pub fn cutoff(searcher: &Searcher) -> f64 {
    let Some(base) = searcher.cost().map(|cost| cost.view.base()) else { return f64::INFINITY };
    match base.mirror_sum() - searcher.domains().root_lower(base.mirror()) {
        key if searcher.domains().is_continuous(base) => float_of(key),
        INFINITY => f64::INFINITY,
        most => (most as f64).next_up(),
    }
}

impl Default for Tree {
    fn default() -> Self {
        let mut open = OpenNodes::default();
        open.push(OpenNode::root());
        Self { path: Vec::new(), open, visits: 0 }
    }
}

impl Tree {
    pub fn is_plunging(&self) -> bool {
        self.open.is_plunging()
    }

    /// Takes a node in hand. It is closed, unless it is then branched on, settled or postponed.
    pub fn next(&mut self, searcher: &Searcher) -> Option<NextNode> {
        let next = self.open.pop(cutoff(searcher))?;
        self.visits += 1;
        self.path.clear();
        next.node.write_path(&mut self.path);
        Some(next)
    }

    /// Brings the engine to the node in hand, and solves a relaxation there. Returns false if no solution is there.
    pub fn arrive(&self, searcher: &mut Searcher, solve: impl FnMut(&mut Node) -> Outcome) -> bool {
        searcher.return_to(&self.path);
        searcher.attempt(&mut Visit(solve), &self.path, u64::MAX) == Attempt::Stopped
    }

    pub fn postpone(&mut self, node: OpenNode) {
        self.open.push(node);
    }

    /// The first child is visited first.
    pub fn branch(&mut self, node: &OpenNode, objective: f64, children: [Child; 2]) {
        for Child { atom, gain, origin } in children.into_iter().rev() {
            let branch = Some(Rc::new(Branch { atom, parent: node.branch.clone() }));
            let estimate = objective + if gain.is_finite() { GAIN_SHARE * gain } else { 0.0 };
            self.open.push(OpenNode { branch, floor: node.floor, estimate, origin, setbacks: 0 });
        }
    }

    /// The relaxation has nothing to branch on, so the engine completes its solution, or searches on from there.
    pub fn settle(&mut self, node: OpenNode, guide: &mut impl Guide, searcher: &mut Searcher) {
        match searcher.attempt(guide, &self.path, FIRST_FAILURES << node.setbacks.min(10)) {
            Attempt::Refuted(_) => {}
            Attempt::Found => self.open.push(node),
            _ => self.open.push(OpenNode { setbacks: node.setbacks + 1, ..node }),
        }
    }

    /// No solution is below all open nodes.
    pub fn raise_floor(&self, searcher: &mut Searcher) {
        raise_floor(self.open.standing().floor, searcher);
    }
}

/// The floor is in units of the cost's base.
pub fn raise_floor(floor: f64, searcher: &mut Searcher) {
    let cost = searcher.cost().filter(|_| !searcher.is_over() && !searcher.is_enumerating());
    let Some(base) = cost.map(|cost| cost.view.base()) else { return };
    let least = if searcher.domains().is_continuous(base) { key_of(floor) } else { floor.ceil() as i64 };
    if floor.is_finite() && least > searcher.domains().root_lower(base) {
        searcher.impose(base.at_least(least));
    }
}
