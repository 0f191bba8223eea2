//! Minimum cuts in a small undirected graph, by shortest augmenting paths (Edmonds and Karp, 1972).

use fixedbitset::FixedBitSet;

const EPSILON: f64 = 1e-7;

pub struct Graph {
    /// By node: its neighbours, each with the number of the arc to it. Arcs `2k` and `2k + 1` are one edge.
    adjacent: Vec<Vec<(usize, usize)>>,
    capacities: Vec<f64>,
    flows: Vec<f64>,
    /// By node: the node and the arc that the latest search came by.
    parents: Vec<(usize, usize)>,
    pub steps: usize,
}

impl Graph {
    pub fn new(node_count: usize, edges: impl Iterator<Item = (usize, usize, f64)>) -> Self {
        let (mut adjacent, mut capacities) = (vec![Vec::new(); node_count], Vec::new());
        for (from, to, capacity) in edges.filter(|edge| edge.0 != edge.1 && edge.2 > EPSILON) {
            adjacent[from].push((to, capacities.len()));
            adjacent[to].push((from, capacities.len() + 1));
            capacities.extend([capacity; 2]);
        }
        let (flows, steps) = (vec![0.0; capacities.len()], 10 * capacities.len());
        Self { adjacent, capacities, flows, parents: vec![(0, 0); node_count], steps }
    }

    pub fn neighbours(&self, node: usize) -> impl Iterator<Item = (usize, f64)> {
        self.adjacent[node].iter().map(|&(other, arc)| (other, self.capacities[arc]))
    }

    /// The source's side of a minimum cut between it and the sinks, if that cut is lighter than `limit`.
    pub fn cut_below(&mut self, limit: f64, source: usize, is_sink: impl Fn(usize) -> bool) -> Option<FixedBitSet> {
        let (mut reached, mut queue) = (FixedBitSet::with_capacity(self.adjacent.len()), Vec::new());
        let (mut flow, mut used) = (0.0, Vec::new());
        while flow < limit {
            reached.clear();
            reached.insert(source);
            queue.clear();
            queue.push(source);
            let mut next = 0;
            while let Some(&node) = queue.get(next).filter(|&&node| !is_sink(node)) {
                for &(other, arc) in &self.adjacent[node] {
                    if self.capacities[arc] - self.flows[arc] > EPSILON && !reached.put(other) {
                        self.parents[other] = (node, arc);
                        queue.push(other);
                    }
                }
                next += 1;
            }
            self.steps += 4 + 6 * next;
            let Some(&sink) = queue.get(next) else { break };
            let (first, mut node) = (used.len(), sink);
            while node != source {
                used.push(self.parents[node].1);
                node = self.parents[node].0;
            }
            let more = used[first..].iter().map(|&arc| self.capacities[arc] - self.flows[arc]).fold(f64::MAX, f64::min);
            for &arc in &used[first..] {
                self.flows[arc] += more;
                self.flows[arc ^ 1] -= more;
            }
            flow += more;
        }
        used.into_iter().for_each(|arc| (self.flows[arc], self.flows[arc ^ 1]) = (0.0, 0.0));
        (flow < limit).then_some(reached)
    }
}
