//! The graph of a model's variables and constraints, and random walks on it.

use fastrand::Rng;
use fixedbitset::FixedBitSet;
use petgraph::csr::Csr;

use crate::engine::{Domains, View};
use crate::model::{Model, VarId};

/// A walk takes at most this many neighbours of one node, so that a long constraint does not swamp it.
const MAX_FAN_OUT: usize = 12;

/// The variables are the first nodes, and the constraints follow.
pub struct ConstraintGraph {
    graph: Csr,
    var_count: usize,
    visited: FixedBitSet,
}

impl ConstraintGraph {
    pub fn new(model: &Model, views: &[View], domains: &Domains) -> Self {
        let (var_count, mut edges) = (model.variables.len(), Vec::new());
        for (node, constraint) in (var_count as u32..).zip(&model.constraints) {
            constraint.for_each_var(|var| {
                if !domains.is_fixed(views[var.index()]) {
                    edges.extend([(var.index() as u32, node), (node, var.index() as u32)]);
                }
            });
        }
        edges.sort_unstable();
        edges.dedup();
        let graph = Csr::from_sorted_edges(&edges).expect("sorted edges");
        Self { graph, var_count, visited: FixedBitSet::with_capacity(var_count + model.constraints.len()) }
    }

    /// Spreads from a variable, roughly breadth first, until `visit` returns false. Returns the work done.
    pub fn walk(&mut self, start: VarId, rng: &mut Rng, mut visit: impl FnMut(VarId) -> bool) -> u64 {
        self.visited.clear();
        self.visited.insert(start.index());
        let (mut queue, mut next) = (vec![start.index() as u32], 0);
        while next < queue.len() {
            let chosen = rng.usize(next..queue.len().min(next + 4 * MAX_FAN_OUT));
            queue.swap(next, chosen);
            let node = queue[next];
            next += 1;
            if (node as usize) < self.var_count && !visit(VarId::new(node as usize)) {
                break;
            }
            let neighbours =
                if (node as usize) < self.graph.node_count() { self.graph.neighbors_slice(node) } else { &[] };
            for index in 0..neighbours.len().min(MAX_FAN_OUT) {
                let neighbour =
                    neighbours[if neighbours.len() > MAX_FAN_OUT { rng.usize(..neighbours.len()) } else { index }];
                if !self.visited.put(neighbour as usize) {
                    queue.push(neighbour);
                }
            }
        }
        queue.len() as u64
    }
}
