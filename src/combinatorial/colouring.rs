//! Colours a graph from a list for each vertex: greedily by saturation (Brélaz, "New methods to color the vertices of
//! a graph", 1979), and then by tabu search on the clashes (Hertz and de Werra, "Using tabu search techniques for
//! graph coloring", 1987).

use fastrand::Rng;
use fixedbitset::FixedBitSet;

/// The clashes of a colour that is not on a vertex's list.
const FORBIDDEN: i32 = 1 << 24;

pub struct Colouring {
    /// By vertex.
    pub colours: Vec<usize>,
    neighbours: Vec<Vec<u32>>,
    /// The colours that may still be used, which are the first ones.
    limit: usize,
    /// By vertex and colour: the neighbours that have it.
    clashes: Vec<Vec<i32>>,
    /// By vertex and colour: the step from which it may return to it.
    tabu_until: Vec<Vec<u64>>,
    steps: u64,
    /// The fewest clashes under this limit, less those of now.
    record: i64,
}

impl Colouring {
    /// There is at least one colour. The result may have clashes.
    pub fn greedy(graph: &[FixedBitSet], limit: usize, is_allowed: impl Fn(usize, usize) -> bool) -> Self {
        let row = |vertex| (0..limit).map(|colour| if is_allowed(vertex, colour) { 0 } else { FORBIDDEN }).collect();
        let mut this = Self {
            colours: vec![0; graph.len()],
            neighbours: graph.iter().map(|row| row.ones().map(|it| it as u32).collect()).collect(),
            limit,
            clashes: (0..graph.len()).map(row).collect(),
            tabu_until: vec![vec![0; limit]; graph.len()],
            steps: 0,
            record: 0,
        };
        let mut saturation: Vec<usize> =
            this.clashes.iter().map(|row| row.iter().filter(|&&it| it > 0).count()).collect();
        let mut left: Vec<usize> = (0..graph.len()).collect();
        while let Some(at) = (0..left.len()).max_by_key(|&at| (saturation[left[at]], this.neighbours[left[at]].len())) {
            let vertex = left.swap_remove(at);
            let colour = this.least_clashing(vertex);
            this.colours[vertex] = colour;
            for other in this.neighbours[vertex].iter().map(|&it| it as usize) {
                saturation[other] += usize::from(this.clashes[other][colour] == 0);
                this.clashes[other][colour] += 1;
            }
        }
        this
    }

    fn least_clashing(&self, vertex: usize) -> usize {
        (0..self.limit).min_by_key(|&colour| self.clashes[vertex][colour]).expect("a colour")
    }

    fn recolour(&mut self, vertex: usize, colour: usize) {
        let old = std::mem::replace(&mut self.colours[vertex], colour);
        for &other in &self.neighbours[vertex] {
            self.clashes[other as usize][old] -= 1;
            self.clashes[other as usize][colour] += 1;
        }
    }

    /// Gives up the colours from this one on, which is not the first.
    pub fn limit_to(&mut self, limit: usize) {
        if limit < self.limit {
            (self.limit, self.record) = (limit, 0);
            for vertex in 0..self.colours.len() {
                if self.colours[vertex] >= limit {
                    self.recolour(vertex, self.least_clashing(vertex));
                }
            }
        }
    }

    /// Moves until nothing clashes, or the ticks are spent. Returns whether nothing does.
    pub fn mend(&mut self, ticks_left: &mut usize, rng: &mut Rng) -> bool {
        while *ticks_left > 0 {
            self.steps += 1;
            let (mut clashing, mut least, mut moves) = (0, FORBIDDEN / 2, Vec::new());
            for (vertex, (&own, clashes)) in self.colours.iter().zip(&self.clashes).enumerate() {
                if clashes[own] == 0 {
                    continue;
                }
                clashing += 1;
                for colour in (0..self.limit).filter(|&colour| colour != own) {
                    let change = clashes[colour] - clashes[own];
                    if change <= least
                        && (self.tabu_until[vertex][colour] <= self.steps || i64::from(change) < self.record)
                    {
                        if std::mem::replace(&mut least, change) > change {
                            moves.clear();
                        }
                        moves.push((vertex, colour));
                    }
                }
            }
            if clashing == 0 {
                return true;
            }
            *ticks_left = ticks_left.saturating_sub(10 + (self.colours.len() + clashing * self.limit) / 3);
            if let Some((vertex, colour)) = rng.choice(moves) {
                self.tabu_until[vertex][self.colours[vertex]] =
                    self.steps + 2 + rng.u64(..10) + clashing as u64 * 3 / 5;
                self.record = (self.record - i64::from(least)).min(0);
                self.recolour(vertex, colour);
            }
        }
        false
    }
}

#[cfg(test)]
mod tests {
    use super::super::clique::tests::random_graph;
    use super::*;

    #[test]
    fn finds_a_colouring_where_one_was_planted() {
        for seed in 0..100 {
            let rng = &mut Rng::with_seed(seed);
            let mut graph = random_graph(25, rng);
            for (vertex, row) in graph.iter_mut().enumerate() {
                (vertex % 4..25).step_by(4).for_each(|other| row.remove(other));
            }
            let is_allowed = |vertex: usize, colour: usize| vertex > 5 || colour != (vertex + 1) % 4;
            let mut colouring = Colouring::greedy(&graph, 10, is_allowed);
            colouring.limit_to(4);
            assert!(colouring.mend(&mut 5_000_000, rng), "seed {seed}");
            for (vertex, &colour) in colouring.colours.iter().enumerate() {
                assert!(colour < 4 && is_allowed(vertex, colour));
                assert!(graph[vertex].ones().all(|other| colouring.colours[other] != colour));
            }
        }
    }
}
