//! A heaviest clique, by branch and bound with greedy colourings (Tomita and Seki, "An efficient branch-and-bound
//! algorithm for finding a maximum clique", 2003). A vertex's weight is split among as many colours as it takes.

use fixedbitset::FixedBitSet;

/// The largest that it finds with this much work, in ticks. The graph is a row of neighbours for each vertex.
pub fn largest_clique(graph: &[FixedBitSet], work: usize) -> Vec<usize> {
    let (mut search, mut work_left) = (CliqueSearch::new(graph, &vec![1; graph.len()]), work);
    while !search.run(&mut work_left) && search.best.is_empty() {
        work_left = 1;
    }
    search.best
}

/// The vertices that could join the clique in hand.
struct Level {
    candidates: FixedBitSet,
    /// Those still to try, each with a bound on what it and the candidates before it can add.
    branches: Vec<(usize, i64)>,
}

/// A search that can be taken up again.
pub struct CliqueSearch {
    pub best: Vec<usize>,
    /// It looks only for heavier cliques. This may be raised at any time.
    pub to_beat: i64,
    /// The vertices by falling degree. All that follows goes by their ranks in this order.
    order: Vec<usize>,
    graph: Vec<FixedBitSet>,
    weights: Vec<i64>,
    /// The weight that no colour has taken yet.
    residuals: Vec<i64>,
    clique: Vec<usize>,
    weight: i64,
    levels: Vec<Level>,
    work: usize,
}

impl CliqueSearch {
    /// The weights are positive.
    pub fn new(graph: &[FixedBitSet], weights: &[i64]) -> Self {
        let (mut order, mut ranks) = (Vec::from_iter(0..graph.len()), vec![0; graph.len()]);
        order.sort_by_cached_key(|&vertex| std::cmp::Reverse(graph[vertex].count_ones(..)));
        order.iter().enumerate().for_each(|(rank, &vertex)| ranks[vertex] = rank);
        let set = |members: &mut dyn Iterator<Item = usize>| {
            let mut set = FixedBitSet::with_capacity(graph.len());
            set.extend(members);
            set
        };
        let mut this = Self {
            best: Vec::new(),
            to_beat: 0,
            graph: order.iter().map(|&vertex| set(&mut graph[vertex].ones().map(|it| ranks[it]))).collect(),
            weights: order.iter().map(|&vertex| weights[vertex]).collect(),
            residuals: vec![0; graph.len()],
            order,
            clique: Vec::new(),
            weight: 0,
            levels: Vec::new(),
            work: 0,
        };
        this.descend(set(&mut (0..graph.len())));
        this
    }

    /// Works until the ticks are spent. Returns whether no heavier clique is left.
    pub fn run(&mut self, ticks_left: &mut usize) -> bool {
        while let Some(level) = self.levels.last_mut().filter(|_| *ticks_left > 0) {
            let Some((vertex, _)) = level.branches.pop().filter(|branch| self.weight + branch.1 > self.to_beat) else {
                self.levels.pop();
                self.weight -= self.clique.pop().map_or(0, |last| self.weights[last]);
                continue;
            };
            level.candidates.remove(vertex);
            let mut common = level.candidates.clone();
            common.intersect_with(&self.graph[vertex]);
            self.clique.push(vertex);
            self.weight += self.weights[vertex];
            if common.is_clear() && self.weight > self.to_beat {
                (self.best, self.to_beat) = (self.clique.iter().map(|&rank| self.order[rank]).collect(), self.weight);
            }
            self.descend(common);
            *ticks_left = ticks_left.saturating_sub(std::mem::take(&mut self.work));
        }
        self.levels.is_empty()
    }

    fn descend(&mut self, candidates: FixedBitSet) {
        let (mut left, mut branches, mut bound) = (candidates.clone(), Vec::new(), 0);
        let (mut free, mut colour) = (FixedBitSet::new(), Vec::new());
        left.ones().for_each(|vertex| self.residuals[vertex] = self.weights[vertex]);
        self.work += 10;
        while !left.is_clear() {
            free.clone_from(&left);
            while let Some(vertex) = free.minimum() {
                free.difference_with(&self.graph[vertex]);
                free.remove(vertex);
                colour.push(vertex);
            }
            self.work += colour.len() * (1 + self.graph.len() / 512);
            let share = colour.iter().map(|&vertex| self.residuals[vertex]).min().expect("a vertex");
            bound += share;
            for vertex in colour.drain(..) {
                self.residuals[vertex] -= share;
                if self.residuals[vertex] == 0 {
                    left.remove(vertex);
                    branches.extend((self.weight + bound > self.to_beat).then_some((vertex, bound)));
                }
            }
        }
        self.levels.push(Level { candidates, branches });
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
            let cliques: Vec<Vec<usize>> = subsets.filter(is_clique).collect();
            assert_eq!(Some(best.len()), cliques.iter().map(Vec::len).max());

            let weights: Vec<i64> = (0..graph.len() as i64).map(|vertex| 1 + vertex * seed as i64 % 7).collect();
            let weight = |clique: &Vec<usize>| clique.iter().map(|&vertex| weights[vertex]).sum::<i64>();
            let mut search = CliqueSearch::new(&graph, &weights);
            while !search.run(&mut 20) {}
            assert!(is_clique(&search.best) && weight(&search.best) == search.to_beat);
            assert_eq!(Some(search.to_beat), cliques.iter().map(weight).max());
        }
    }
}
