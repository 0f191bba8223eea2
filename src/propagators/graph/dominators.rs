//! The dominator tree of the arcs that are still open, by Semi-NCA (Georgiadis, Tarjan and Werneck, "Finding
//! dominators in practice", 2006). It runs at every node of the search, so it keeps its arrays between runs.

use super::Digraph;
use crate::engine::Domains;

const UNREACHED: usize = usize::MAX;

/// Except for `ranks`, the arrays are indexed by rank, and hold ranks: a node's place in depth-first order.
#[derive(Clone, Default)]
pub struct Dominators {
    ranks: Vec<usize>,
    nodes: Vec<usize>,
    /// The parent in the depth-first tree at first, and the immediate dominator in the end.
    parents: Vec<usize>,
    semidominators: Vec<usize>,
    /// A forest of compressed paths, with the least semidominator on each.
    ancestors: Vec<usize>,
    labels: Vec<usize>,
    /// Each subtree of the dominator tree is a run of `sizes` numbers from `starts`.
    starts: Vec<usize>,
    sizes: Vec<usize>,
    stack: Vec<(usize, usize)>,
}

impl Dominators {
    pub fn compute(&mut self, graph: &Digraph, root: usize, domains: &Domains) {
        self.search(graph, root, domains);
        let count = self.nodes.len();
        self.ancestors.clone_from(&self.parents);
        self.labels.clear();
        self.labels.extend(0..count);
        self.semidominators.clone_from(&self.labels);
        for rank in (1..count).rev() {
            for (_, arc) in graph.incoming(self.nodes[rank]) {
                if self.is_reached(arc.tail) && !domains.is_false(arc.lit) {
                    let least = self.least_above(self.ranks[arc.tail], rank);
                    self.semidominators[rank] = self.semidominators[rank].min(least);
                }
            }
            self.labels[rank] = self.semidominators[rank];
        }
        for rank in 1..count {
            while self.parents[rank] > self.semidominators[rank] {
                self.parents[rank] = self.parents[self.parents[rank]];
            }
        }
        self.number_subtrees();
    }

    fn search(&mut self, graph: &Digraph, root: usize, domains: &Domains) {
        self.ranks.clear();
        self.ranks.resize(graph.nodes.len(), UNREACHED);
        self.nodes.clear();
        self.parents.clear();
        self.stack.push((root, 0));
        while let Some((node, parent)) = self.stack.pop() {
            if !self.is_reached(node) {
                let rank = self.nodes.len();
                self.ranks[node] = rank;
                self.nodes.push(node);
                self.parents.push(parent);
                let arcs = graph.outgoing(node).filter(|it| self.ranks[it.1.head] == UNREACHED);
                self.stack.extend(arcs.filter(|it| graph.is_open(it.1, domains)).map(|it| (it.1.head, rank)));
            }
        }
    }

    /// The least label on the way up from `start` through the ranks after `limit`. Compresses that way.
    fn least_above(&mut self, start: usize, limit: usize) -> usize {
        let mut rank = start;
        while self.ancestors[rank] > limit {
            self.stack.push((rank, self.ancestors[rank]));
            rank = self.ancestors[rank];
        }
        while let Some((rank, ancestor)) = self.stack.pop() {
            self.labels[rank] = self.labels[rank].min(self.labels[ancestor]);
            self.ancestors[rank] = self.ancestors[ancestor];
        }
        self.labels[start]
    }

    fn number_subtrees(&mut self) {
        let count = self.nodes.len();
        self.sizes.clear();
        self.sizes.resize(count, 1);
        self.starts.clear();
        self.starts.resize(count, 0);
        for rank in (1..count).rev() {
            self.starts[rank] = self.sizes[self.parents[rank]];
            self.sizes[self.parents[rank]] += self.sizes[rank];
        }
        (1..count).for_each(|rank| self.starts[rank] += self.starts[self.parents[rank]]);
    }

    pub fn is_reached(&self, node: usize) -> bool {
        self.ranks[node] != UNREACHED
    }

    /// Each reached node but the root, with its immediate dominator, and before that one.
    pub fn bottom_up(&self) -> impl Iterator<Item = (usize, usize)> {
        (1..self.nodes.len()).rev().map(|rank| (self.nodes[rank], self.nodes[self.parents[rank]]))
    }

    /// Whether every path to `later` passes through `earlier`. Both are reached.
    pub fn dominates(&self, earlier: usize, later: usize) -> bool {
        let [earlier, later] = [earlier, later].map(|node| self.ranks[node]);
        self.starts[later].wrapping_sub(self.starts[earlier]) < self.sizes[earlier]
    }
}
