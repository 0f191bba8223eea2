//! A graph with coloured vertices and labelled edges, and colour refinement: which of its vertices may be alike.

use std::collections::BTreeMap;
use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashSet};

use super::automorphisms::further_generators;
use super::swaps::swaps;

/// More tell long chains apart, and cost a pass each.
const MAX_ROUNDS: usize = 12;
/// The work on automorphisms that are no simple swaps: so many passes over the graph, and at most so many edges.
const MAX_PASSES: usize = 300;
const MAX_WORK: usize = 20_000_000;

pub type Vertex = u32;

/// The image of each vertex that moves.
pub type Permutation = BTreeMap<Vertex, Vertex>;

#[derive(Default)]
pub struct ColouredGraph {
    colours: Vec<u32>,
    /// By vertex: the label and the other end of each edge.
    pub(super) edges: Vec<Vec<(u32, Vertex)>>,
    size: usize,
}

/// By vertex: a number that is the same for all that an automorphism can map it to.
#[derive(Clone)]
pub struct Partition(Vec<u64>);

impl std::ops::Index<Vertex> for Partition {
    type Output = u64;

    fn index(&self, vertex: Vertex) -> &u64 {
        &self.0[vertex as usize]
    }
}

impl Partition {
    /// All vertices, by their colours and then their numbers.
    pub fn ordered(&self) -> Vec<Vertex> {
        let mut vertices: Vec<Vertex> = (0..self.0.len() as Vertex).collect();
        vertices.sort_unstable_by_key(|&vertex| (self[vertex], vertex));
        vertices
    }

    /// The sets of two or more vertices of one colour, the smallest first.
    pub fn cells(&self) -> Vec<Vec<Vertex>> {
        let vertices = self.ordered();
        let cells = vertices.chunk_by(|&a, &b| self[a] == self[b]).filter(|cell| cell.len() > 1);
        let mut cells: Vec<Vec<Vertex>> = cells.map(Vec::from).collect();
        cells.sort_unstable_by_key(|cell| (cell.len(), cell[0]));
        cells
    }
}

fn mix(label: u32, colour: u64) -> u64 {
    FxBuildHasher.hash_one(FxBuildHasher.hash_one((label, colour)) ^ colour >> 29)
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

    pub fn vertex_count(&self) -> usize {
        self.colours.len()
    }

    /// Its vertices, and its edges at both ends.
    pub fn size(&self) -> usize {
        self.size
    }

    /// Automorphisms that generate much of its group: first the swaps, which are cheap to find.
    pub fn into_generators(mut self) -> Vec<Permutation> {
        let (partition, _) = self.refine(self.colours.iter().map(|&it| mix(it, 0)).collect());
        let mut generators = swaps(&mut self, &partition);
        let mut work = MAX_WORK.min(MAX_PASSES * self.size);
        generators.extend(further_generators(&self, partition, &generators, &mut work));
        generators
    }

    /// With the passes that it took.
    fn refine(&self, mut colours: Vec<u64>) -> (Partition, usize) {
        let (mut count, mut passes) = (0, 0);
        while passes < MAX_ROUNDS {
            let colour = |(edges, &own): (&Vec<(u32, Vertex)>, &u64)| {
                let neighbours = edges.iter().map(|&(label, other)| mix(label, colours[other as usize]));
                neighbours.fold(mix(!0, own), u64::wrapping_add)
            };
            (colours, passes) = (self.edges.iter().zip(&colours).map(colour).collect(), passes + 1);
            let refined_count = colours.iter().collect::<FxHashSet<_>>().len();
            if std::mem::replace(&mut count, refined_count) == refined_count {
                break;
            }
        }
        (Partition(colours), passes)
    }

    /// The partition once the vertex has a colour of its own. `None` if the work is spent.
    pub(super) fn single_out(&self, partition: &Partition, vertex: Vertex, work: &mut usize) -> Option<Partition> {
        (*work >= MAX_ROUNDS * self.size).then_some(())?;
        let mut colours = partition.0.clone();
        colours[vertex as usize] = mix(!1, partition[vertex]);
        let (partition, passes) = self.refine(colours);
        *work -= passes * self.size;
        Some(partition)
    }

    pub(super) fn is_automorphism(&self, permutation: &Permutation) -> bool {
        let mut images = Vec::from_iter(0..self.vertex_count() as Vertex);
        permutation.iter().for_each(|(&from, &to)| images[from as usize] = to);
        permutation.keys().all(|&vertex| self.keeps_edges(vertex, &images))
    }

    /// Whether the vertex's image has its colour, and the images of its edges.
    pub(super) fn keeps_edges(&self, vertex: Vertex, images: &[Vertex]) -> bool {
        let (own, image) = (vertex as usize, images[vertex as usize] as usize);
        let mut mapped: Vec<_> = self.edges[own].iter().map(|&(label, end)| (label, images[end as usize])).collect();
        let mut wanted = self.edges[image].clone();
        mapped.sort_unstable();
        wanted.sort_unstable();
        self.colours[own] == self.colours[image] && mapped == wanted
    }
}
