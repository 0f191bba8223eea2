//! Tree search that solves the relaxation at every node, and branches on its solution.

use super::{Restarting, Strategy};
use crate::engine::{Atom, Outcome};
use crate::relaxation::{Fractional, Relaxation};
use crate::search::{Decision, Guide, Node, Searcher};

pub struct LpBranching;

/// Rounds the fractional value that was most involved in conflicts, or else follows the solution.
fn round(relaxation: &Relaxation, node: &Node) -> Option<Atom> {
    let domains = node.domains();
    let open = relaxation.fractional().filter(|it| !domains.holds(it.up) && !domains.refutes(it.up));
    let score = |it: &Fractional| (node.activity(it.up) + 1e-9) * it.fraction.min(1.0 - it.fraction);
    let chosen = open.max_by(|a, b| score(a).total_cmp(&score(b)));
    chosen.map(|it| if it.fraction >= 0.5 { it.up } else { !it.up }).or_else(|| relaxation.follow(domains))
}

impl Guide for LpBranching {
    fn choose(&mut self, node: &mut Node) -> Decision {
        node.relaxation().and_then(|relaxation| round(relaxation, node)).into()
    }

    fn tighten(&mut self, node: &mut Node) -> Outcome {
        node.solve_relaxation()
    }
}

pub struct LpTree(Restarting<LpBranching>);

impl LpTree {
    /// `None` without a relaxation.
    pub fn new(tree: Restarting<LpBranching>, searcher: &mut Searcher) -> Option<Self> {
        searcher.lp.reserve().then_some(Self(tree))
    }
}

impl Strategy for LpTree {
    fn name(&self) -> &'static str {
        self.0.name()
    }

    fn is_ready(&self, searcher: &Searcher) -> bool {
        // Branch and cut does better on a mostly linear model, but it does not enumerate.
        searcher.lp.is_ready() && (!searcher.lp.is_mostly_linear() || searcher.is_enumerating())
    }

    fn take_turn(&mut self, searcher: &mut Searcher) {
        self.0.take_turn(searcher);
    }
}
