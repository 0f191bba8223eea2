//! The graph of a model's variables and constraints, and random walks on it.

use fixedbitset::FixedBitSet;
use petgraph::csr::Csr;

use crate::engine::Base;
use crate::model::VarId;
use crate::search::Searcher;

/// A walk takes at most this many neighbours of one node, so that a long constraint does not swamp it.
const MAX_FAN_OUT: usize = 12;

#[derive(Default)]
pub struct ConstraintGraph {
    /// Built at the first walk. The variables are the first nodes, and the constraints follow.
    graph: Option<Csr>,
    visited: FixedBitSet,
}

fn build(searcher: &Searcher) -> Csr {
    let (model, mut edges) = (searcher.model(), Vec::new());
    for (node, constraint) in (model.variables.len() as u32..).zip(&model.constraints) {
        constraint.for_each_var(|var| {
            if !searcher.domains().is_fixed(searcher.view(var)) {
                edges.extend([(var.index() as u32, node), (node, var.index() as u32)]);
            }
        });
    }
    edges.sort_unstable();
    edges.dedup();
    Csr::from_sorted_edges(&edges).expect("sorted edges")
}

impl ConstraintGraph {
    /// Spreads from a variable, roughly breadth first, until `visit` returns false for the canonical base of one.
    pub fn walk(&mut self, start: VarId, searcher: &mut Searcher, mut visit: impl FnMut(Base) -> bool) {
        let (graph, var_count) =
            (&*self.graph.get_or_insert_with(|| build(searcher)), searcher.model().variables.len());
        self.visited.grow(var_count + searcher.model().constraints.len());
        self.visited.clear();
        self.visited.insert(start.index());
        let (mut queue, mut next) = (vec![start.index() as u32], 0);
        while next < queue.len() {
            let chosen = searcher.rng().usize(next..queue.len().min(next + 4 * MAX_FAN_OUT));
            queue.swap(next, chosen);
            let node = queue[next];
            next += 1;
            if (node as usize) < var_count && !visit(searcher.view(VarId::new(node as usize)).base().canonical()) {
                break;
            }
            let neighbours = if (node as usize) < graph.node_count() { graph.neighbors_slice(node) } else { &[] };
            for index in 0..neighbours.len().min(MAX_FAN_OUT) {
                let index =
                    if neighbours.len() > MAX_FAN_OUT { searcher.rng().usize(..neighbours.len()) } else { index };
                if !self.visited.put(neighbours[index] as usize) {
                    queue.push(neighbours[index]);
                }
            }
        }
        searcher.spend(queue.len() as u64);
    }
}
