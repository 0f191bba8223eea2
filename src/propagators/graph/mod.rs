//! Constraints on a subgraph of a given graph.

mod acyclic;
mod dominators;
mod dual_ascent;
mod reachability;
#[cfg(test)]
pub mod testing;
mod weight_bound;
mod weighted;

pub use acyclic::Acyclic;
pub use dual_ascent::DualAscent;
pub use reachability::Reachability;
pub use weight_bound::WeightBound;
pub use weighted::WeightedGraph;

use crate::engine::{Domains, Lit};

#[derive(Clone, Copy, Debug)]
pub struct Edge {
    pub tail: usize,
    pub head: usize,
    pub lit: Lit,
}

impl Edge {
    pub fn reversed(self) -> Self {
        Self { tail: self.head, head: self.tail, ..self }
    }
}

/// A directed graph, with a literal for each node and arc that says it is chosen.
#[derive(Clone, Debug)]
pub struct Digraph {
    pub nodes: Vec<Lit>,
    pub arcs: Vec<Edge>,
    /// A node that is always chosen. Without one, each arc has a reverse, so that any chosen node can serve.
    pub root: Option<usize>,
    outgoing: Vec<Vec<usize>>,
    incoming: Vec<Vec<usize>>,
}

impl Digraph {
    pub fn new(nodes: Vec<Lit>, arcs: Vec<Edge>, root: Option<usize>) -> Self {
        let (mut outgoing, mut incoming) = (vec![Vec::new(); nodes.len()], vec![Vec::new(); nodes.len()]);
        for (index, arc) in arcs.iter().enumerate() {
            outgoing[arc.tail].push(index);
            incoming[arc.head].push(index);
        }
        Self { nodes, arcs, root, outgoing, incoming }
    }

    /// The arcs that leave a node, with their indices.
    pub fn outgoing(&self, node: usize) -> impl Iterator<Item = (usize, Edge)> {
        self.outgoing[node].iter().map(|&index| (index, self.arcs[index]))
    }

    /// The arcs that enter a node, with their indices.
    pub fn incoming(&self, node: usize) -> impl Iterator<Item = (usize, Edge)> {
        self.incoming[node].iter().map(|&index| (index, self.arcs[index]))
    }

    fn current_root(&self, domains: &Domains) -> Option<usize> {
        self.root.or_else(|| self.nodes.iter().position(|&node| domains.is_true(node)))
    }

    /// Whether a walk that has reached the arc's tail may go on.
    #[inline(always)]
    fn is_open(&self, arc: Edge, domains: &Domains) -> bool {
        !domains.is_false(arc.lit) && !domains.is_false(self.nodes[arc.head])
    }
}
