//! A connected subgraph whose nodes and edges have weights.

use super::{Digraph, Edge};
use crate::engine::{Domains, Lit, View};

/// Every chosen node can be reached from the root, or without one from any chosen node. A chosen edge has its ends
/// chosen, and all that is chosen weighs no more than the budget. The weights add up to a safe magnitude.
pub struct WeightedGraph {
    /// Without a root, the second half of the arcs are the reverses of the first.
    pub graph: Digraph,
    pub node_weights: Vec<i64>,
    pub edge_weights: Vec<i64>,
    pub budget: View,
}

impl WeightedGraph {
    /// The edges are directed if there is a root.
    pub fn new(nodes: &[(Lit, i64)], edges: &[(Edge, i64)], root: Option<usize>, budget: View) -> Self {
        let (nodes, node_weights) = nodes.iter().copied().unzip();
        let reverses = edges.iter().filter(|_| root.is_none()).map(|it| it.0.reversed());
        let arcs = edges.iter().map(|it| it.0).chain(reverses).collect();
        let edge_weights = edges.iter().map(|it| it.1).collect();
        Self { graph: Digraph::new(nodes, arcs, root), node_weights, edge_weights, budget }
    }

    pub fn nodes(&self) -> impl Iterator<Item = (Lit, i64)> {
        self.graph.nodes.iter().copied().zip(self.node_weights.iter().copied())
    }

    pub fn edges(&self) -> impl Iterator<Item = (Lit, i64)> {
        self.graph.arcs.iter().map(|arc| arc.lit).zip(self.edge_weights.iter().copied())
    }

    /// The chosen nodes from which all others must be reached.
    pub fn roots(&self, domains: &Domains) -> Vec<usize> {
        let chosen = (0..self.graph.nodes.len()).filter(|&node| domains.is_true(self.graph.nodes[node]));
        self.graph.root.map_or_else(|| chosen.collect(), |root| vec![root])
    }

    /// What choosing an arc's edge would add to the least weight.
    #[inline]
    pub fn edge_price(&self, arc: usize, domains: &Domains) -> i64 {
        let edge = arc.checked_sub(self.edge_weights.len()).unwrap_or(arc);
        if domains.is_true(self.graph.arcs[edge].lit) { 0 } else { self.edge_weights[edge].max(0) }
    }

    /// The same for a node.
    #[inline]
    pub fn node_price(&self, node: usize, domains: &Domains) -> i64 {
        if domains.is_true(self.graph.nodes[node]) { 0 } else { self.node_weights[node].max(0) }
    }
}
