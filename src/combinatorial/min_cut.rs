//! Minimum cuts in a small graph, by shortest augmenting paths (Edmonds and Karp, 1972).

use fixedbitset::FixedBitSet;

const EPSILON: f64 = 1e-7;

pub struct CutGraph {
    /// By node: its neighbours, each with the number of the arc to it. Arcs `2k` and `2k + 1` are each other's reverse.
    adjacent: Vec<Vec<(usize, usize)>>,
    capacities: Vec<f64>,
    flows: Vec<f64>,
    /// By node: the node and the arc that the latest search came by.
    parents: Vec<(usize, usize)>,
    pub steps: usize,
}

impl CutGraph {
    pub fn new(node_count: usize) -> Self {
        let (adjacent, parents) = (vec![Vec::new(); node_count], vec![(0, 0); node_count]);
        Self { adjacent, capacities: Vec::new(), flows: Vec::new(), parents, steps: 0 }
    }

    pub fn undirected(node_count: usize, edges: impl Iterator<Item = (usize, usize, f64)>) -> Self {
        let mut this = Self::new(node_count);
        edges.for_each(|(from, to, capacity)| this.add_edge(from, to, [capacity; 2]));
        this
    }

    pub fn neighbours(&self, node: usize) -> impl Iterator<Item = (usize, f64)> {
        self.adjacent[node].iter().map(|&(other, arc)| (other, self.capacities[arc]))
    }

    /// With its capacity forwards and backwards.
    pub fn add_edge(&mut self, from: usize, to: usize, capacities: [f64; 2]) {
        if from != to && capacities.iter().any(|&capacity| capacity > EPSILON) {
            self.adjacent[from].push((to, self.flows.len()));
            self.adjacent[to].push((from, self.flows.len() + 1));
            self.capacities.extend(capacities);
            self.flows.extend([0.0; 2]);
            self.steps += 20;
        }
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_undirected_cut_is_the_lightest_if_that_is_below_the_limit() {
        let rng = &mut fastrand::Rng::with_seed(0);
        for _ in 0..1000 {
            let count = rng.usize(2..8);
            let edge = |_| (rng.usize(..count), rng.usize(..count), f64::from(rng.u8(..5)) / 4.0);
            let edges: Vec<(usize, usize, f64)> = (0..2 * count).map(edge).collect();
            let weight =
                |set: usize| edges.iter().filter(|it| (set >> it.0 ^ set >> it.1) & 1 == 1).map(|it| it.2).sum();
            let mut graph = CutGraph::undirected(count, edges.iter().copied());
            for source in 1..count {
                let sets = (0..1 << count).filter(|set| set >> source & 1 == 1 && set % (1 << source) == 0);
                let (lightest, limit) = (sets.map(weight).fold(f64::MAX, f64::min), 3.0 * rng.f64());
                let found = graph.cut_below(limit, source, |node| node < source);
                let found = found.map(|side| weight(side.ones().map(|node| 1 << node).sum()));
                assert_eq!(found, (lightest < limit).then_some(lightest));
            }
        }
    }

    #[test]
    fn agrees_with_brute_force() {
        for seed in 0..500 {
            let (rng, mut graph) = (&mut fastrand::Rng::with_seed(seed), CutGraph::new(6));
            let arcs: Vec<_> =
                (0..16).map(|_| (rng.usize(..6), rng.usize(..6), f64::from(rng.u8(..5)) / 4.0)).collect();
            arcs.iter().for_each(|&(from, to, capacity)| graph.add_edge(from, to, [capacity, 0.0]));
            let weight = |set: usize| -> f64 {
                arcs.iter().filter(|arc| set >> arc.0 & 1 > set >> arc.1 & 1).map(|arc| arc.2).sum()
            };
            let least = (1..32).step_by(2).map(weight).fold(f64::MAX, f64::min);
            assert_eq!(graph.cut_below(least - 0.1, 0, |node| node == 5), None);
            let side = graph.cut_below(least + 0.1, 0, |node| node == 5).unwrap();
            assert_eq!(weight(side.ones().map(|node| 1 << node).sum()), least);
        }
    }
}
