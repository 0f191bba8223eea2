//! Tree search that solves the relaxation at every node, and branches on its solution.

use crate::engine::{Atom, Outcome};
use crate::relaxation::{Fractional, Relaxation};
use crate::search::{Decision, Guide, Node};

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
