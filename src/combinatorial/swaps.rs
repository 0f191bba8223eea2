//! Automorphisms of a coloured graph that are their own inverse, such as the exchange of two rows of a matrix.
//!
//! Colour refinement tells which vertices may be alike. Two of those are swapped, and then only those neighbours that
//! have to be, so that the work follows what moves (Darga, Sakallah and Markov, "Faster symmetry discovery using
//! sparsity of symmetries", 2008). Where there is a choice, neighbours are paired in the order of their numbers and
//! no other way is tried. That misses some swaps, but each one that is returned has been checked edge by edge.

use petgraph::unionfind::UnionFind;

use super::coloured_graph::{ColouredGraph, Partition, Permutation, Vertex};

/// Vertices that look alike are given up once this many more swaps of them have failed than succeeded.
const MAX_MISSES: i32 = 3;
/// The work of all swaps together, in passes over the graph.
const MAX_PASSES: usize = 30;

/// Disjoint pairs of vertices.
type Swap = Vec<(Vertex, Vertex)>;

/// The smallest sets of like vertices go first, since in a matrix those stand for its rows and its columns.
pub fn swaps(graph: &mut ColouredGraph, partition: &Partition) -> Vec<Permutation> {
    let cells = partition.cells();
    for &vertex in cells.iter().flatten() {
        graph.edges[vertex as usize].sort_unstable_by_key(|&(label, other)| (label, partition[other], other));
    }
    let images = (0..graph.vertex_count() as Vertex).collect();
    let mut search = Search { graph, partition, images, pairs: Vec::new(), work: 0 };
    let (mut orbits, mut swaps) = (UnionFind::<Vertex>::new(graph.vertex_count()), Vec::new());
    for cell in cells {
        let mut misses = 0;
        for pair in cell.windows(2) {
            if misses > MAX_MISSES || search.work > MAX_PASSES * graph.size() || orbits.equiv(pair[0], pair[1]) {
                continue;
            }
            let swap = search.swap(pair[0], pair[1]);
            misses += if swap.is_some() { -1 } else { 1 };
            swap.iter().flatten().for_each(|&(a, b)| _ = orbits.union(a, b));
            swaps.extend(swap.map(|pairs| pairs.into_iter().flat_map(|(a, b)| [(a, b), (b, a)]).collect()));
        }
    }
    swaps
}

struct Search<'a> {
    graph: &'a ColouredGraph,
    partition: &'a Partition,
    images: Vec<Vertex>,
    pairs: Swap,
    work: usize,
}

impl Search<'_> {
    fn swap(&mut self, a: Vertex, b: Vertex) -> Option<Swap> {
        self.pair(a, b);
        let mut next = 0;
        while self.pairs.get(next).copied().is_some_and(|(a, b)| self.pair_neighbours(a, b)) {
            next += 1;
        }
        let is_valid =
            next == self.pairs.len() && self.pairs.iter().all(|&(a, _)| self.graph.keeps_edges(a, &self.images));
        let pairs = std::mem::take(&mut self.pairs);
        pairs.iter().for_each(|&(a, b)| self.images.swap(a as usize, b as usize));
        is_valid.then_some(pairs)
    }

    fn stays(&self, vertex: Vertex) -> bool {
        self.images[vertex as usize] == vertex
    }

    fn pair(&mut self, a: Vertex, b: Vertex) {
        if self.stays(a) && self.stays(b) {
            self.images.swap(a as usize, b as usize);
            self.pairs.push((a, b));
        }
    }

    /// Pairs the neighbours that the two do not share. Returns whether there were as many of each kind.
    fn pair_neighbours(&mut self, a: Vertex, b: Vertex) -> bool {
        let (partition, [left, right]) = (self.partition, [a, b].map(|vertex| &self.graph.edges[vertex as usize]));
        self.work += 2 * (1 + left.len());
        let is_alike = |x: &(u32, Vertex), y: &(u32, Vertex)| x.0 == y.0 && partition[x.1] == partition[y.1];
        left.chunk_by(is_alike).zip(right.chunk_by(is_alike)).all(|(left, right)| {
            let [left, right]: [Vec<Vertex>; 2] = [(left, right), (right, left)].map(|(own, other)| {
                own.iter()
                    .filter(|edge| self.stays(edge.1) && other.binary_search(edge).is_err())
                    .map(|it| it.1)
                    .collect()
            });
            left.iter().zip(&right).for_each(|(&x, &y)| self.pair(x, y));
            left.len() == right.len()
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_generator_is_an_automorphism() {
        let mut found = 0;
        for seed in 0..2000 {
            let (rng, mut graph) = (&mut fastrand::Rng::with_seed(seed), ColouredGraph::default());
            let colours: Vec<u32> = (0..8).map(|_| rng.u32(..5) / 4).collect();
            colours.iter().for_each(|&colour| _ = graph.add_vertex(colour));
            let edges: Vec<_> = (0..seed % 12).map(|_| (rng.u32(..8), rng.u32(..8), rng.u32(..4) / 3)).collect();
            edges.iter().for_each(|&(a, b, label)| graph.add_edge(a, b, label));
            let mapped = |images: &[u32]| {
                let ends = |&(a, b, label): &(u32, u32, u32)| (images[a as usize], images[b as usize], label);
                let mut edges: Vec<_> =
                    edges.iter().map(ends).map(|(a, b, label)| (a.min(b), a.max(b), label)).collect();
                edges.sort_unstable();
                (edges, images.iter().map(|&it| colours[it as usize]).collect::<Vec<u32>>())
            };
            for swap in graph.into_generators() {
                let mut images = Vec::from_iter(0..8);
                swap.iter().for_each(|(&from, &to)| images[from as usize] = to);
                assert_eq!(mapped(&images), mapped(&Vec::from_iter(0..8)), "seed {seed}");
                found += usize::from(swap.len() > 2);
            }
        }
        assert!(found > 50, "{found}");
    }

    #[test]
    fn a_matrix_gives_its_neighbouring_rows_and_columns() {
        let mut graph = ColouredGraph::default();
        let [rows, columns] =
            [(0, 4), (1, 6)].map(|(colour, count)| Vec::from_iter((0..count).map(|_| graph.add_vertex(colour))));
        for (&row, &column) in rows.iter().flat_map(|row| columns.iter().map(move |column| (row, column))) {
            let cell = graph.add_vertex(2);
            [row, column].into_iter().for_each(|line| graph.add_edge(line, cell, 0));
        }
        assert_eq!(graph.into_generators().iter().map(|it| it.len() / 2).collect::<Vec<_>>(), [7, 7, 7, 5, 5, 5, 5, 5]);
    }
}
