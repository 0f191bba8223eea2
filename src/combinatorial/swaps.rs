//! Automorphisms of a coloured graph that are their own inverse, such as the exchange of two rows of a matrix.
//!
//! Colour refinement tells which vertices may be alike. Two of those are swapped, and then only those neighbours that
//! have to be, so that the work follows what moves (Darga, Sakallah and Markov, "Faster symmetry discovery using
//! sparsity of symmetries", 2008). Where there is a choice, neighbours are paired in the order of their numbers and
//! no other way is tried. That misses some swaps, but each one that is returned has been checked edge by edge.

use std::hash::BuildHasher;

use petgraph::unionfind::UnionFind;
use rustc_hash::{FxBuildHasher, FxHashSet};

/// More tell long chains apart, and cost a pass each.
const MAX_ROUNDS: usize = 12;
/// Vertices that look alike are given up once this many more swaps of them have failed than succeeded.
const MAX_MISSES: i32 = 3;
/// The work of all swaps together, in passes over the graph.
const MAX_PASSES: usize = 30;

pub type Vertex = u32;

/// Disjoint pairs of vertices.
pub type Swap = Vec<(Vertex, Vertex)>;

#[derive(Default)]
pub struct ColouredGraph {
    colours: Vec<u32>,
    /// By vertex: the label and the other end of each edge.
    edges: Vec<Vec<(u32, Vertex)>>,
    size: usize,
}

impl ColouredGraph {
    pub fn add_vertex(&mut self, colour: u32) -> Vertex {
        self.colours.push(colour);
        self.edges.push(Vec::new());
        self.size += 1;
        self.colours.len() as Vertex - 1
    }

    pub fn add_edge(&mut self, a: Vertex, b: Vertex, label: u32) {
        self.edges[a as usize].push((label, b));
        self.edges[b as usize].push((label, a));
        self.size += 2;
    }

    /// Its vertices, and its edges at both ends.
    pub fn size(&self) -> usize {
        self.size
    }

    /// By vertex: a number that is the same for all that an automorphism can map it to.
    fn refine(&self) -> Vec<u64> {
        let mix = |value: (u32, u64)| FxBuildHasher.hash_one(FxBuildHasher.hash_one(value) ^ value.1 >> 29);
        let (mut signatures, mut count): (Vec<u64>, usize) = (self.colours.iter().map(|&it| mix((it, 0))).collect(), 0);
        for _ in 0..MAX_ROUNDS {
            let signature = |(edges, &own): (&Vec<(u32, Vertex)>, &u64)| {
                edges
                    .iter()
                    .map(|&(label, other)| mix((label, signatures[other as usize])))
                    .fold(mix((!0, own)), u64::wrapping_add)
            };
            signatures = self.edges.iter().zip(&signatures).map(signature).collect();
            let refined_count = signatures.iter().collect::<FxHashSet<_>>().len();
            if refined_count == count {
                break;
            }
            count = refined_count;
        }
        signatures
    }

    /// The smallest sets of like vertices go first, since in a matrix those stand for its rows and its columns.
    pub fn into_swaps(mut self) -> Vec<Swap> {
        let signatures = self.refine();
        let mut vertices: Vec<Vertex> = (0..signatures.len() as Vertex).collect();
        vertices.sort_unstable_by_key(|&vertex| (signatures[vertex as usize], vertex));
        let cells = vertices.chunk_by(|&a, &b| signatures[a as usize] == signatures[b as usize]);
        let mut cells: Vec<&[Vertex]> = cells.filter(|cell| cell.len() > 1).collect();
        cells.sort_unstable_by_key(|cell| (cell.len(), cell[0]));
        for &vertex in cells.iter().copied().flatten() {
            self.edges[vertex as usize]
                .sort_unstable_by_key(|&(label, other)| (label, signatures[other as usize], other));
        }
        let images = (0..signatures.len() as Vertex).collect();
        let mut search = Search { graph: &self, signatures: &signatures, images, pairs: Vec::new(), work: 0 };
        let (mut orbits, mut swaps) = (UnionFind::<Vertex>::new(signatures.len()), Vec::new());
        for cell in cells {
            let mut misses = 0;
            for pair in cell.windows(2) {
                if misses > MAX_MISSES || search.work > MAX_PASSES * self.size || orbits.equiv(pair[0], pair[1]) {
                    continue;
                }
                let swap = search.swap(pair[0], pair[1]);
                misses += if swap.is_some() { -1 } else { 1 };
                swap.iter().flatten().for_each(|&(a, b)| _ = orbits.union(a, b));
                swaps.extend(swap);
            }
        }
        swaps
    }
}

struct Search<'a> {
    graph: &'a ColouredGraph,
    signatures: &'a [u64],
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
        let is_valid = next == self.pairs.len() && self.pairs.iter().all(|&(a, b)| self.keeps_edges(a, b));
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
        let (signatures, [left, right]) = (self.signatures, [a, b].map(|vertex| &self.graph.edges[vertex as usize]));
        self.work += 2 * (1 + left.len());
        let is_alike =
            |x: &(u32, Vertex), y: &(u32, Vertex)| x.0 == y.0 && signatures[x.1 as usize] == signatures[y.1 as usize];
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

    fn keeps_edges(&self, a: Vertex, b: Vertex) -> bool {
        let ColouredGraph { colours, edges, .. } = self.graph;
        let mut mapped: Vec<_> =
            edges[a as usize].iter().map(|&(label, end)| (label, self.images[end as usize])).collect();
        let mut wanted = edges[b as usize].clone();
        mapped.sort_unstable();
        wanted.sort_unstable();
        colours[a as usize] == colours[b as usize] && mapped == wanted
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_swap_is_an_automorphism() {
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
            for swap in graph.into_swaps() {
                let mut images = Vec::from_iter(0..8);
                swap.iter().for_each(|&(a, b)| images.swap(a as usize, b as usize));
                assert_eq!(mapped(&images), mapped(&Vec::from_iter(0..8)), "seed {seed}");
                found += usize::from(swap.len() > 1);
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
        assert_eq!(graph.into_swaps().iter().map(Vec::len).collect::<Vec<_>>(), [7, 7, 7, 5, 5, 5, 5, 5]);
    }
}
