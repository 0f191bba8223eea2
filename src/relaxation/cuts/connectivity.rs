//! If two nodes of a connected subgraph are chosen, so is an arc or a node of each set that parts them. Minimum cuts
//! find such sets, one behind the other (Koch and Martin, "Solving Steiner tree problems in graphs to optimality", 1998).

use std::sync::Arc;

use super::{Round, Separator};
use crate::combinatorial::CutGraph;
use crate::engine::{BaseSum, Lit};
use crate::propagators::Digraph;

/// A cut that is violated by less moves the solution too little to pay for its row.
const MIN_VIOLATION: f64 = 0.02;
/// The cuts for one node in a round. More take fewer rounds, each with a larger program.
const MAX_NESTING: usize = 5;
/// The work of one pass over the nodes.
const MAX_WORK: usize = 20_000_000;
/// No cut that is violated has an arc of this capacity.
const FULL: [f64; 2] = [1.0, 0.0];

/// What a set that parts two nodes may hold.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Members {
    Nodes,
    NodesAndArcs,
}

pub struct Connectivity(pub Vec<Arc<Digraph>>);

impl Separator for Connectivity {
    fn separate(&mut self, round: &mut Round) {
        for graph in &self.0 {
            // Where only nodes have a price, the program would answer a cut of arcs by choosing others.
            if graph.nodes.iter().any(|&node| node != Lit::TRUE) {
                separate(graph, Members::Nodes, round);
            }
            separate(graph, Members::NodesAndArcs, round);
        }
    }
}

/// Flows run backwards, and a node is an arc from its exit `2 * node + 1` to its entrance `2 * node`.
fn separate(graph: &Digraph, members: Members, round: &mut Round) {
    let values: Vec<f64> = graph.nodes.iter().map(|&node| round.value(node.into())).collect();
    let mut nodes: Vec<usize> = (0..values.len()).collect();
    round.rng.shuffle(&mut nodes);
    nodes.sort_by(|&a, &b| values[b].total_cmp(&values[a]));
    let Some(root) = graph.root.or(nodes.first().copied()) else { return };
    let mut flows = CutGraph::new(2 * values.len());
    values.iter().enumerate().for_each(|(node, &value)| flows.add_edge(2 * node + 1, 2 * node, [value, 0.0]));
    for arc in graph.arcs.iter().filter(|arc| round.domains.root_lower((!arc.lit).into()) == 0) {
        let capacities = if members == Members::NodesAndArcs { [round.value(arc.lit.into()), 0.0] } else { FULL };
        flows.add_edge(2 * arc.head, 2 * arc.tail + 1, capacities);
    }
    for target in nodes.into_iter().filter(|&node| node != root) {
        let limit = values[target] + values[root] - 1.0 - MIN_VIOLATION;
        for _ in 0..if flows.steps < MAX_WORK { MAX_NESTING } else { 0 } {
            let Some(side) = flows.cut_below(limit, 2 * target, |it| it == 2 * root + 1) else { break };
            let mut crossing = Vec::new();
            for (node, is_exit) in side.ones().map(|it| (it / 2, it % 2 == 1)) {
                if !is_exit {
                    let entering = graph.incoming(node).filter(|(_, arc)| !side[2 * arc.tail + 1]);
                    crossing.extend(entering.map(|(_, arc)| (arc.lit, 2 * node, 2 * arc.tail + 1)));
                } else if !side[2 * node] {
                    crossing.push((graph.nodes[node], 2 * node + 1, 2 * node));
                }
            }
            crossing.retain(|it| round.domains.root_lower((!it.0).into()) == 0);
            let ends = [target, root].map(|node| (1, graph.nodes[node].into()));
            round.offer_expression(&BaseSum::new(crossing.iter().map(|it| (-1, it.0.into())).chain(ends), 1));
            crossing.into_iter().for_each(|(_, from, to)| flows.add_edge(from, to, FULL));
        }
    }
    round.charge(flows.steps + 10 * graph.arcs.len());
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;

    use crate::engine::Lit;
    use crate::propagators::graph_testing::{is_connected, random_digraph};
    use crate::propagators::testing::{Consistency, verify};
    use crate::propagators::{Reachability, Weighted};
    use crate::relaxation::Linearization;
    use crate::relaxation::tests::relax;

    #[test]
    fn cuts_keep_every_connected_subgraph() {
        let cuts = Cell::new(0);
        verify(Consistency::Checking, |case| {
            let is_rooted = case.rng.bool();
            let (graph, mut linearization) = (random_digraph(case, is_rooted), Linearization::default());
            let lits = graph.nodes.iter().copied().chain(graph.arcs.iter().map(|arc| arc.lit));
            let terms: Vec<Weighted> = lits.map(|lit| Weighted { base: lit.into(), weight: 1 }).collect();
            linearization.add(Lit::TRUE, &terms, terms.len() as i128, false);
            linearization.connected.push(graph.clone());
            case.post(Reachability::new(graph.clone(), Lit::TRUE));
            let last = graph.nodes[graph.nodes.len() - 1];
            cuts.set(cuts.get() + relax(case, &linearization, (!last).into()).cuts);
            move |at| is_connected(&graph, at)
        });
        assert!(cuts.get() > 20, "{}", cuts.get());
    }
}
