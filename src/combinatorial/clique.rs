//! A largest clique, by branch and bound with greedy colourings (Tomita and Seki, "An efficient branch-and-bound
//! algorithm for finding a maximum clique", 2003).

use fixedbitset::FixedBitSet;

/// The largest that it finds with this much work, in ticks. The graph is a row of neighbours for each vertex.
pub fn largest_clique(graph: &[FixedBitSet], work: usize) -> Vec<usize> {
    let mut order: Vec<usize> = (0..graph.len()).collect();
    order.sort_by_cached_key(|&vertex| std::cmp::Reverse(graph[vertex].count_ones(..)));
    let mut ranks = vec![0; graph.len()];
    order.iter().enumerate().for_each(|(rank, &vertex)| ranks[vertex] = rank);
    let set = |members: &mut dyn Iterator<Item = usize>| {
        let mut set = FixedBitSet::with_capacity(graph.len());
        set.extend(members);
        set
    };
    let graph = order.iter().map(|&vertex| set(&mut graph[vertex].ones().map(|it| ranks[it]))).collect();
    let mut search = Search { graph, clique: Vec::new(), best: Vec::new(), work_left: work };
    search.extend(set(&mut (0..order.len())));
    search.best.into_iter().map(|rank| order[rank]).collect()
}

struct Search {
    graph: Vec<FixedBitSet>,
    clique: Vec<usize>,
    best: Vec<usize>,
    work_left: usize,
}

impl Search {
    fn extend(&mut self, mut candidates: FixedBitSet) {
        if candidates.is_clear() && self.clique.len() > self.best.len() {
            self.best.clone_from(&self.clique);
        }
        for (vertex, colours) in self.colour(candidates.clone()).into_iter().rev() {
            if self.clique.len() + colours <= self.best.len() || self.work_left == 0 && !self.best.is_empty() {
                return;
            }
            candidates.remove(vertex);
            let mut common = candidates.clone();
            common.intersect_with(&self.graph[vertex]);
            self.clique.push(vertex);
            self.extend(common);
            self.clique.pop();
        }
    }

    /// Each vertex with a number of colours that is enough for it and those before it.
    fn colour(&mut self, mut left: FixedBitSet) -> Vec<(usize, usize)> {
        let (mut coloured, mut colours, mut free) = (Vec::new(), 0, FixedBitSet::new());
        while !left.is_clear() {
            colours += 1;
            free.clone_from(&left);
            while let Some(vertex) = free.minimum() {
                free.difference_with(&self.graph[vertex]);
                free.remove(vertex);
                left.remove(vertex);
                coloured.push((vertex, colours));
            }
        }
        self.work_left = self.work_left.saturating_sub(10 + coloured.len() * (2 + self.graph.len() / 512));
        coloured
    }
}

#[cfg(test)]
pub(super) mod tests {
    use super::*;

    pub fn random_graph(count: usize, rng: &mut fastrand::Rng) -> Vec<FixedBitSet> {
        let (mut graph, density) = (vec![FixedBitSet::with_capacity(count); count], rng.f64());
        for (a, b) in (0..count).flat_map(|a| (0..a).map(move |b| (a, b))).filter(|_| rng.f64() < density) {
            graph[a].insert(b);
            graph[b].insert(a);
        }
        graph
    }

    #[test]
    fn agrees_with_brute_force() {
        for seed in 0..300 {
            let graph = random_graph(seed as usize % 11, &mut fastrand::Rng::with_seed(seed));
            let is_clique = |it: &Vec<usize>| (0..it.len()).all(|a| (0..a).all(|b| graph[it[a]][it[b]]));
            let subsets = (0..1 << graph.len()).map(|set| (0..graph.len()).filter(|it| set >> it & 1 == 1).collect());
            let [hasty, best] = [0, usize::MAX].map(|work| largest_clique(&graph, work));
            assert!(is_clique(&hasty) && is_clique(&best));
            assert_eq!(Some(best.len()), subsets.filter(is_clique).map(|it| it.len()).max());
        }
    }
}
