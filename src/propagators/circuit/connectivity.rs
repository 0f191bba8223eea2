//! Every visited node can reach, and be reached from, any other (Francis and Stuckey, "Explaining circuit propagation",
//! 2014). Quadratic in the nodes.

use super::Arcs;
use crate::engine::{Atom, Context, Outcome, Priority, Propagator, Signal, Subscriptions, because};

#[derive(Clone)]
pub struct Connectivity {
    arcs: Arcs,
    /// A permutation of the nodes, in which the search moves those that it reaches to the front.
    nodes: Vec<usize>,
    reason: Vec<Atom>,
}

impl Connectivity {
    pub fn new(arcs: Arcs) -> Self {
        Self { nodes: (0..arcs.node_count).collect(), arcs, reason: Vec::new() }
    }

    /// Skips the nodes that no path joins to the first node, which is visited.
    fn skip_unreached(&mut self, backwards: bool, ctx: &mut Context) -> Outcome {
        let arc = |from, to| if backwards { self.arcs.get(to, from) } else { self.arcs.get(from, to) };
        let (mut reached, mut next) = (1, 0);
        while next < reached {
            let unreached = reached..self.nodes.len();
            for index in unreached {
                if !ctx.is_false(arc(self.nodes[next], self.nodes[index])) {
                    self.nodes.swap(index, reached);
                    reached += 1;
                }
            }
            next += 1;
        }
        let (inside, outside) = self.nodes.split_at(reached);
        if outside.iter().all(|&node| ctx.is_true(self.arcs.is_skipped(node))) {
            return Ok(());
        }
        self.reason.clear();
        self.reason.push((!self.arcs.is_skipped(inside[0])).atom());
        self.reason.extend(inside.iter().flat_map(|&from| outside.iter().map(move |&to| (!arc(from, to)).atom())));
        self.reason.retain(|atom| ctx.root_lower(atom.base) == 0);
        outside.iter().try_for_each(|&node| ctx.infer(self.arcs.is_skipped(node), because(&self.reason)))
    }
}

impl Propagator for Connectivity {
    fn priority(&self) -> Priority {
        Priority::Last
    }

    fn subscribe(&self, on: &mut Subscriptions) {
        self.arcs.lits.iter().for_each(|&lit| on.on_true(!lit, Signal::Wake));
    }

    fn propagate(&mut self, ctx: &mut Context) -> Outcome {
        let Some(root) = self.nodes.iter().position(|&node| ctx.is_false(self.arcs.is_skipped(node))) else {
            return Ok(());
        };
        self.nodes.swap(0, root);
        ctx.charge(self.nodes.len().pow(2) / 16);
        self.skip_unreached(false, ctx)?;
        self.skip_unreached(true, ctx)
    }
}
