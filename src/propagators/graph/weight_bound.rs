//! The budget of a connected subgraph covers what is chosen, and a bound on the price of connecting it.
//!
//! A node or an edge goes if its distance from the root, in reduced prices, is more than the budget has left. The
//! reason is what was paid for, the terminals, and the closed arcs that would have made a cut cheaper.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

use super::{DualAscent, WeightedGraph};
use crate::engine::{
    Atom, Cell, Context, Domains, Explainer, Lit, Outcome, Priority, Propagator, Signal, Subscriptions, recalling,
};

#[derive(Clone)]
pub struct WeightBound {
    weighted: Arc<WeightedGraph>,
    duals: DualAscent,
    runs: usize,
    /// The grounds of the bounds behind the inferences on the trail.
    reasons: Vec<Vec<Lit>>,
    reason_count: Cell,
}

/// In place of the budget's greatest value, for an inference that does not rest on it.
const ANY_BUDGET: i64 = i64::MAX;

impl WeightBound {
    pub fn new(weighted: Arc<WeightedGraph>, domains: &mut Domains) -> Self {
        let duals = DualAscent::new(&weighted);
        Self { weighted, duals, runs: 0, reasons: Vec::new(), reason_count: domains.new_cells([0]) }
    }

    /// The least weight if nothing had to be connected, and the literals that raise it.
    fn paid(&self, domains: &Domains) -> (i64, Vec<Lit>) {
        let (mut total, mut reason) = (0, Vec::new());
        for (lit, weight) in self.weighted.nodes().chain(self.weighted.edges()).filter(|it| it.1 != 0) {
            let dearer = if weight > 0 { lit } else { !lit };
            total += weight.min(0);
            if domains.is_true(dearer) {
                total += weight.abs();
                reason.push(dearer);
            }
        }
        (total, reason)
    }

    /// By node: its distance from the root in reduced prices, or `slack + 1` if that is less.
    fn distances(&self, root: usize, slack: i64, domains: &Domains) -> Vec<i64> {
        let graph = &self.weighted.graph;
        let (mut distances, mut queue) = (vec![slack + 1; graph.nodes.len()], BinaryHeap::from([Reverse((0, root))]));
        distances[root] = 0;
        while let Some(Reverse((distance, node))) = queue.pop() {
            if distance > distances[node] {
                continue;
            }
            for (index, arc) in graph.outgoing(node) {
                let further = distance + self.duals.reduced[index];
                // A closed arc counts unless the reason names it.
                if (distance..distances[arc.head]).contains(&further) && domains.root_lower((!arc.lit).into()) == 0 {
                    distances[arc.head] = further;
                    queue.push(Reverse((further, arc.head)));
                }
            }
        }
        distances
    }

    /// The choices on open nodes and edges that would add more than the slack to the bound.
    fn too_dear(&self, root: usize, slack: i64, domains: &Domains) -> Vec<Lit> {
        let (WeightedGraph { graph, edge_weights, .. }, distances) =
            (&*self.weighted, self.distances(root, slack, domains));
        // An arc need not be on the way to its head, and then adds just its edge's price.
        let extra = |arc: usize| {
            distances[graph.arcs[arc].tail] + self.duals.reduced[arc].min(self.weighted.edge_price(arc, domains))
        };
        let is_dear = |&edge: &usize| {
            !domains.is_false(graph.arcs[edge].lit)
                && (edge..graph.arcs.len()).step_by(edge_weights.len()).all(|arc| extra(arc) > slack)
        };
        let nodes = graph.nodes.iter().zip(&distances).filter(|it| *it.1 > slack && !domains.is_false(*it.0));
        let edges = (0..edge_weights.len()).filter(is_dear).map(|edge| graph.arcs[edge].lit);
        let prized = graph.nodes.iter().zip(&self.duals.prizes).filter(|it| *it.1 > slack && !domains.is_true(*it.0));
        nodes.map(|it| *it.0).chain(edges).chain(prized.map(|it| !*it.0)).collect()
    }
}

impl Propagator for WeightBound {
    fn priority(&self) -> Priority {
        Priority::Last
    }

    fn subscribe(&self, on: &mut Subscriptions) {
        self.weighted.nodes().chain(self.weighted.edges()).for_each(|(lit, _)| on.on_fix(lit.into(), Signal::Wake));
        on.on_max(self.weighted.budget, Signal::Wake);
    }

    fn propagate(&mut self, ctx: &mut Context) -> Outcome {
        let (WeightedGraph { graph, budget, .. }, roots) = (&*self.weighted, self.weighted.roots(ctx));
        // Each root gives other duals, and so removes other edges.
        let Some(&root) = self.runs.checked_rem(roots.len()).map(|turn| &roots[turn]) else { return Ok(()) };
        self.runs += 1;
        let work = self.duals.run(&self.weighted, root, ctx);
        ctx.charge(work + graph.nodes.len() + graph.arcs.len());
        let ((paid, mut reason), most) = (self.paid(ctx), ctx.max(*budget));
        let bound = paid + self.duals.bound;
        let too_dear = if bound <= most { self.too_dear(root, most - bound, ctx) } else { Vec::new() };
        if too_dear.is_empty() && bound <= ctx.min(*budget) {
            return Ok(());
        }
        reason.extend(self.duals.terminals.iter().chain([&root]).map(|&node| graph.nodes[node]));
        reason.extend(self.duals.overdrawn_arcs().map(|arc| !graph.arcs[arc].lit));
        reason.retain(|&lit| ctx.root_lower(lit.into()) == 0);
        let count = ctx.cell(self.reason_count);
        self.reasons.truncate(count as usize);
        self.reasons.push(reason);
        ctx.set_cell(self.reason_count, count + 1);
        ctx.infer(budget.at_least(bound), recalling([count, ANY_BUDGET]))?;
        too_dear.into_iter().try_for_each(|lit| ctx.infer(!lit, recalling([count, most])))
    }

    fn explain(&mut self, tag: u32, _: Atom, why: &mut Explainer) {
        let [reason, most] = why.recall(tag);
        why.add_all(self.reasons[reason as usize].iter().map(|lit| lit.atom()));
        why.add_all((most != ANY_BUDGET).then(|| self.weighted.budget.at_most(most)));
    }
}

#[cfg(test)]
mod tests {
    use super::super::testing::{is_connected, random_digraph};
    use super::super::{Edge, Reachability};
    use super::*;
    use crate::engine::{Engine, Layout};
    use crate::model::IntSet;
    use crate::propagators::testing::{Consistency, verify};

    #[test]
    fn agrees_with_brute_force() {
        verify(Consistency::Redundant, |case| {
            let (budget, is_rooted, least) = (case.int(2, 9), case.rng.bool(), case.rng.i64(-2..2));
            let graph = random_digraph(case, is_rooted);
            let edges = &graph.arcs[..graph.arcs.len() / if is_rooted { 1 } else { 2 }];
            let nodes: Vec<_> = graph.nodes.iter().map(|&lit| (lit, case.rng.i64(2 * least.min(0)..2))).collect();
            let edges: Vec<_> = edges.iter().map(|&edge| (edge, case.rng.i64(least..5))).collect();
            let weighted = Arc::new(WeightedGraph::new(&nodes, &edges, graph.root, budget));
            let propagator = WeightBound::new(weighted.clone(), &mut case.engine.domains);
            case.post(propagator);
            case.post(Reachability::new(graph.clone(), Lit::TRUE));
            move |at| {
                let chosen = weighted.nodes().chain(weighted.edges()).filter(|it| at.is_true(it.0));
                let has_ends = |arc: &Edge| at.is_true(graph.nodes[arc.tail]) && at.is_true(graph.nodes[arc.head]);
                chosen.map(|it| it.1).sum::<i64>() <= at.value(budget)
                    && graph.arcs.iter().filter(|arc| at.is_true(arc.lit)).all(has_ends)
                    && is_connected(&graph, at)
            }
        });
    }

    /// The bound on a complete graph whose nodes are optional, unless they are listed.
    fn root_bound(weights: &[Vec<i64>], required: &[usize]) -> i64 {
        let (mut engine, count) = (Engine::new(), weights.len());
        let budget = engine.domains.new_int(&IntSet::range(0, 10_000), Layout::Lazy);
        let mut lit = |is_true: bool| if is_true { Lit::TRUE } else { engine.domains.new_bool() };
        let nodes: Vec<_> = (0..count).map(|node| (lit(required.contains(&node)), 0)).collect();
        let pairs = (0..count).flat_map(|head| (0..head).map(move |tail| (tail, head)));
        let edges: Vec<_> =
            pairs.map(|(tail, head)| (Edge { tail, head, lit: lit(false) }, weights[head][tail])).collect();
        let bound = WeightBound::new(Arc::new(WeightedGraph::new(&nodes, &edges, None, budget)), &mut engine.domains);
        assert!(engine.add_propagator(bound).is_ok() && engine.propagate().is_ok());
        engine.domains.min(budget)
    }

    #[test]
    fn is_exact_for_paths_and_spanning_trees() {
        use petgraph::algo::{dijkstra, min_spanning_tree};
        use petgraph::data::FromElements;
        use petgraph::graph::UnGraph;
        for seed in 0..200 {
            let rng = &mut fastrand::Rng::with_seed(seed);
            let weights: Vec<Vec<i64>> = (0..9).map(|head| (0..head).map(|_| rng.i64(0..30)).collect()).collect();
            let edges = (0..).zip(&weights).flat_map(|(head, row)| (0..).zip(row).map(move |it| (it.0, head, *it.1)));
            let graph: UnGraph<(), i64> = UnGraph::from_edges(edges.collect::<Vec<(u32, u32, i64)>>());
            assert_eq!(
                root_bound(&weights, &[0, 8]),
                dijkstra(&graph, 0.into(), None, |it| *it.weight())[&petgraph::graph::node_index(8)]
            );
            let tree: UnGraph<(), i64> = UnGraph::from_elements(min_spanning_tree(&graph));
            assert_eq!(root_bound(&weights, &Vec::from_iter(0..9)), tree.edge_weights().sum::<i64>());
        }
    }
}
