//! Guides the search to a light tree through the chosen nodes of a weighted graph.
//!
//! The tree grows by the shortest way to the nearest node that it lacks (Takahashi and Matsuyama, "An approximate
//! solution for the Steiner problem in graphs", 1980), at first over the arcs that dual ascent saturates, and later
//! by perturbed lengths. Branches that cost more than their prizes are cut off. It is planned anew whenever another constraint is in its way.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

use fastrand::Rng;
use rustc_hash::FxHashSet;

use crate::engine::{Domains, Lit, View};
use crate::propagators::{DualAscent, Edge, WeightedGraph};
use crate::search::{Decision, Guide, Node, Searcher};

/// What an arc's reduced price counts beside its price, and how far chance stretches its length.
const BLENDS: [(f64, f64); 5] = [(1e6, 0.0), (1e6, 0.5), (1.0, 0.1), (0.0, 0.0), (0.3, 0.5)];

pub struct TreeGrowth {
    weighted: Arc<WeightedGraph>,
    duals: DualAscent,
    /// The edges of the tree, from the last to the first.
    tree: Vec<Lit>,
    /// What would add weight once the tree is there.
    extras: Vec<Lit>,
    /// The level at which the plan goes on.
    level: Option<usize>,
    plans: usize,
    rng: Rng,
}

impl TreeGrowth {
    pub fn new(weighted: Arc<WeightedGraph>, rng: Rng) -> Self {
        let duals = DualAscent::new(&weighted);
        Self { weighted, duals, tree: Vec::new(), extras: Vec::new(), level: None, plans: 0, rng }
    }

    /// The edges of one tree, and no others. On a large graph, choosing them one by one would take quadratic time.
    pub fn first_tree(mut self, searcher: &mut Searcher) -> Vec<(View, i64)> {
        let work = self.plan(searcher.domains());
        searcher.spend(work as u64);
        let chosen: FxHashSet<Lit> = self.tree.iter().copied().collect();
        let others = self.weighted.edges().filter(|it| !chosen.is_empty() && it.1 >= 0 && !chosen.contains(&it.0));
        others.map(|it| (it.0.into(), 0)).chain(self.tree.iter().map(|&lit| (lit.into(), 1))).collect()
    }

    /// Returns the work, in ticks.
    fn plan(&mut self, domains: &Domains) -> usize {
        let weighted = &*self.weighted;
        self.extras = weighted.edges().chain(weighted.nodes()).filter(|it| it.1 >= 0).map(|it| it.0).collect();
        self.tree.clear();
        let Some(root) = self.rng.choice(weighted.roots(domains)) else {
            self.extras.clear();
            return weighted.graph.arcs.len();
        };
        let work = self.duals.run(weighted, root, domains);
        let (graph, (penalty, noise)) = (&weighted.graph, BLENDS[self.plans % BLENDS.len()]);
        // Among saturated arcs, the earliest ones make the lightest arborescence.
        let is_arborescence = graph.root.is_some() && graph.nodes.iter().all(|&node| domains.is_fixed(node.into()));
        let length = |arc: usize| {
            let price = match is_arborescence && self.plans == 0 {
                true => self.duals.saturated_at[arc] as f64 / (1.0 + self.duals.bound as f64),
                false => {
                    (weighted.edge_price(arc, domains) + weighted.node_price(graph.arcs[arc].head, domains)) as f64
                }
            };
            (price + penalty * self.duals.reduced[arc].max(0) as f64) * (1.0 + noise * self.rng.f64())
        };
        let lengths: Vec<f64> = (0..graph.arcs.len()).map(length).collect();
        self.plans += 1;
        work + self.grow(root, &lengths, domains)
    }

    fn grow(&mut self, root: usize, lengths: &[f64], domains: &Domains) -> usize {
        let WeightedGraph { graph, node_weights, .. } = &*self.weighted;
        let (mut distances, mut ways_in) =
            (vec![f64::INFINITY; graph.nodes.len()], vec![None::<usize>; graph.nodes.len()]);
        let (mut queue, mut work) = (BinaryHeap::from([Reverse((0, root))]), graph.arcs.len());
        let mut arcs = Vec::new();
        distances[root] = 0.0;
        while let Some(Reverse((bits, node))) = queue.pop() {
            if bits != distances[node].to_bits() {
                continue;
            }
            if (domains.is_true(graph.nodes[node]) || node_weights[node] < 0) && ways_in[node].is_some() {
                let (mut end, branch) = (node, arcs.len());
                while let Some(arc) = ways_in[end].take() {
                    distances[end] = 0.0;
                    queue.push(Reverse((0, end)));
                    arcs.push(arc);
                    end = graph.arcs[arc].tail;
                }
                arcs[branch..].reverse();
                continue;
            }
            for (index, arc) in graph.outgoing(node) {
                let further = distances[node] + lengths[index];
                work += 1;
                if further < distances[arc.head] && !domains.is_false(arc.lit) {
                    (distances[arc.head], ways_in[arc.head]) = (further, Some(index));
                    queue.push(Reverse((further.to_bits(), arc.head)));
                }
            }
        }
        self.keep_what_pays(&arcs, domains);
        work
    }

    /// Each arc comes after the one that leads to it.
    fn keep_what_pays(&mut self, arcs: &[usize], domains: &Domains) {
        let WeightedGraph { graph, node_weights, .. } = &*self.weighted;
        let worth = |(&lit, &weight): (&Lit, &i64)| if domains.is_true(lit) { f64::INFINITY } else { -weight as f64 };
        let mut worths: Vec<f64> = graph.nodes.iter().zip(node_weights).map(worth).collect();
        for &index in arcs.iter().rev() {
            let Edge { tail, head, .. } = graph.arcs[index];
            worths[head] -= self.weighted.edge_price(index, domains) as f64;
            worths[tail] += worths[head].max(0.0);
        }
        let mut is_cut_off = vec![false; worths.len()];
        for Edge { tail, head, lit } in arcs.iter().map(|&index| graph.arcs[index]) {
            is_cut_off[head] = is_cut_off[tail] || worths[head] <= 0.0;
            self.tree.extend((!is_cut_off[head]).then_some(lit));
        }
        self.tree.reverse();
    }
}

impl Guide for TreeGrowth {
    fn choose(&mut self, node: &mut Node) -> Decision {
        let domains = node.domains();
        while self.tree.pop_if(|&mut lit| domains.is_true(lit)).is_some() {}
        let is_stale = self.level != Some(domains.level()) || self.tree.last().is_some_and(|&it| domains.is_false(it));
        let work = if is_stale { self.plan(domains) } else { 0 };
        self.level = Some(domains.level() + 1);
        let mut steps = std::iter::from_fn(|| self.tree.pop().or_else(|| Some(!self.extras.pop()?)));
        let step = steps.find(|&lit| !domains.is_fixed(lit.into()));
        node.spend(work as u64);
        step.map(Lit::atom).into()
    }
}
