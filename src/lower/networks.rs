//! The bound on the weight of a connected subgraph.

use std::sync::Arc;

use super::{Lowerer, Posted};
use crate::engine::{Lit, View};
use crate::propagators::{Edge, Throttled, WeightBound, WeightedGraph};
use crate::structure::Network;

/// Terms up to this leave the budget a safe magnitude.
const MAX_REST: f64 = (1_u64 << 56) as f64;

impl Lowerer<'_> {
    pub(super) fn network(&mut self, Network { subgraph, node_weights, edge_weights, rest, rhs }: &Network) -> Posted {
        let mut terms: Vec<(i64, View)> = rest.iter().map(|&(factor, var)| (-factor, self.view(var))).collect();
        let magnitude =
            |&(factor, view): &(i64, View)| factor.abs() as f64 * self.engine.domains.magnitude(view) as f64;
        if terms.iter().map(magnitude).sum::<f64>() > MAX_REST {
            return Ok(());
        }
        terms.push((1, View::constant(*rhs)));
        let budget = self.auxiliary_sum(&terms)?;

        let nodes: Vec<(Lit, i64)> =
            self.lits(&subgraph.nodes.vars).into_iter().zip(node_weights.iter().copied()).collect();
        let edges =
            subgraph.ends.iter().zip(self.lits(&subgraph.edges)).map(|(&[tail, head], lit)| Edge { tail, head, lit });
        let edges: Vec<(Edge, i64)> =
            edges.zip(edge_weights.iter().copied()).filter(|it| it.0.lit != Lit::FALSE).collect();
        // Without a known root, the directions are left out.
        let root = subgraph.shape.terminals()[0].filter(|_| subgraph.is_directed).map(|var| self.view(var));
        let root = root.and_then(|view| self.engine.domains.fixed_value(view));
        let root = root.map(|index| (index - subgraph.nodes.first_index) as usize);
        self.bound_weight(WeightedGraph::new(&nodes, &edges, root, budget))
    }

    pub(super) fn bound_weight(&mut self, weighted: WeightedGraph) -> Posted {
        let weighted = Arc::new(weighted);
        self.embedded.networks.push(weighted.clone());
        let bound = WeightBound::new(weighted, &mut self.engine.domains);
        self.add(Throttled::new(bound))
    }
}
