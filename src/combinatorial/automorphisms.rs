//! Automorphisms that move much of a graph, such as the rotations and reflections of a grid, by individualisation and
//! refinement (McKay and Piperno, "Practical graph isomorphism, II", 2014).
//!
//! It never backtracks, so it may miss some. Each one that is returned has been checked edge by edge.

use std::collections::BTreeMap;

use petgraph::unionfind::UnionFind;

use super::coloured_graph::{ColouredGraph, Partition, Permutation, Vertex};

/// The vertices that may be singled out, one after another, on the way to one automorphism.
const MAX_DEPTH: usize = 6;
/// Vertices that look alike are given up after this many failures to map one to another.
const MAX_MISSES: usize = 2;

/// Generators that the known automorphisms lack, for about this much work.
pub fn further_generators(
    graph: &ColouredGraph,
    mut partition: Partition,
    known: &[Permutation],
    work: &mut usize,
) -> Vec<Permutation> {
    let (mut generators, mut known_orbits) = (Vec::new(), UnionFind::<Vertex>::new(graph.vertex_count()));
    known.iter().flatten().for_each(|(&from, &to)| _ = known_orbits.union(from, to));
    for _ in 0..MAX_DEPTH {
        let is_divided = |cell: &Vec<Vertex>| cell.iter().any(|&vertex| !known_orbits.equiv(cell[0], vertex));
        let Some(cell) = partition.cells().into_iter().find(is_divided) else { break };
        let Some(first) = graph.single_out(&partition, cell[0], work) else { break };
        let (mut orbits, mut misses) = (known_orbits.clone(), 0);
        for &other in &cell[1..] {
            if misses < MAX_MISSES && !orbits.equiv(cell[0], other) {
                let second = graph.single_out(&partition, other, work);
                let found = second.and_then(|second| map_onto(graph, first.clone(), second, work));
                found.iter().flatten().for_each(|(&from, &to)| _ = orbits.union(from, to));
                misses += usize::from(found.is_none());
                generators.extend(found);
            }
        }
        partition = first;
    }
    generators
}

/// An automorphism that takes the one partition to the other.
fn map_onto(graph: &ColouredGraph, mut from: Partition, mut to: Partition, work: &mut usize) -> Option<Permutation> {
    for _ in 0..MAX_DEPTH {
        let pairs = || from.ordered().into_iter().zip(to.ordered());
        pairs().all(|(a, b)| from[a] == to[b]).then_some(())?;
        let permutation: Permutation = pairs().filter(|(a, b)| a != b).collect();
        *work = work.checked_sub(graph.size())?;
        if graph.is_automorphism(&permutation) {
            return Some(permutation);
        }
        let vertex = from.cells().into_iter().flatten().find(|vertex| permutation.contains_key(vertex))?;
        (from, to) = (graph.single_out(&from, vertex, work)?, graph.single_out(&to, permutation[&vertex], work)?);
    }
    None
}

/// All that the generators make, without the identity, unless that is more than `most`.
pub fn generated_group(generators: &[Permutation], most: usize) -> Option<Vec<Permutation>> {
    let (mut elements, mut next) = (vec![Permutation::new()], 0);
    (generators.len() <= most).then_some(())?;
    while next < elements.len() {
        for generator in generators {
            let product = compose(&elements[next], generator);
            if !elements.contains(&product) {
                (elements.len() <= most).then(|| elements.push(product))?;
            }
        }
        next += 1;
    }
    Some(elements.split_off(1))
}

fn compose(first: &Permutation, second: &Permutation) -> Permutation {
    let mut product: BTreeMap<Vertex, Vertex> = second.clone();
    product.extend(first.iter().map(|(&from, to)| (from, *second.get(to).unwrap_or(to))));
    product.retain(|from, to| from != to);
    product
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Its vertices are numbered at random.
    fn group_order(vertices: u32, edges: &[(u32, u32, u32)], seed: u64) -> usize {
        let (mut names, mut graph) = (Vec::from_iter(0..vertices), ColouredGraph::default());
        fastrand::Rng::with_seed(seed).shuffle(&mut names);
        names.iter().for_each(|_| _ = graph.add_vertex(0));
        edges.iter().for_each(|&(a, b, label)| graph.add_edge(names[a as usize], names[b as usize], label));
        generated_group(&graph.into_generators(), 100).unwrap().len() + 1
    }

    #[test]
    fn a_grid_has_its_rotations_and_reflections() {
        for (seed, (rows, columns, order)) in (0..40).zip([(5, 5, 8), (6, 6, 8), (4, 7, 4)].into_iter().cycle()) {
            let across = (0..rows * columns).filter(|cell| cell % columns > 0).map(|cell| (cell - 1, cell, 0));
            let edges: Vec<_> = across.chain((columns..rows * columns).map(|it| (it - columns, it, 0))).collect();
            assert_eq!(group_order(rows * columns, &edges, seed), order, "seed {seed}");
        }
    }

    #[test]
    fn a_cycle_that_no_reflection_keeps_has_its_rotations() {
        let edges: Vec<_> = (0..14).map(|vertex| (vertex, (vertex + 1) % 14, vertex % 2)).collect();
        let edges: Vec<_> = edges.into_iter().chain((0..7).map(|it| (2 * it, 14 + it, 2))).collect();
        assert_eq!(group_order(21, &edges, 0), 7);
    }
}
