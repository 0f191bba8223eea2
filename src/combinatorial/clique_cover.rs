//! Covering a graph's edges with large cliques, greedily.

use petgraph::Undirected;
use petgraph::graphmap::{GraphMap, NodeTrait};
use rustc_hash::FxBuildHasher;

/// The edge tests allowed for each edge of the graph.
const WORK_PER_EDGE: usize = 50;
/// Smaller cliques say no more than their edges.
const MIN_CLIQUE: usize = 4;

pub struct Edge<T> {
    pub label: T,
    /// Part of a clique that was found, or that needs no finding.
    pub is_covered: bool,
}

pub type LabelledGraph<N, T> = GraphMap<N, Edge<T>, Undirected, FxBuildHasher>;

/// Maximal cliques of at least [`MIN_CLIQUE`] nodes, each mostly of edges that were not covered before.
pub fn cover_by_cliques<N: NodeTrait, T>(graph: &mut LabelledGraph<N, T>) -> Vec<Vec<N>> {
    let mut work_left = WORK_PER_EDGE * graph.edge_count();
    let seeds: Vec<(N, N)> = graph.all_edges().map(|(a, b, _)| (a, b)).collect();
    let mut cliques = Vec::new();
    for (a, b) in seeds {
        if graph[(a, b)].is_covered || work_left == 0 {
            continue;
        }
        let mut clique = vec![a, b];
        // Neighbours over uncovered edges get the first chance.
        for wants_covered in [false, true] {
            for (_, candidate, _) in graph.edges(a).filter(|edge| edge.2.is_covered == wants_covered) {
                let joined = clique[1..].iter().take_while(|&&member| graph.contains_edge(member, candidate)).count();
                work_left = work_left.saturating_sub(joined + 2);
                clique.extend((joined == clique.len() - 1).then_some(candidate));
            }
        }
        let fresh = pairs(&clique).filter(|&pair| !graph[pair].is_covered).count();
        if clique.len() >= MIN_CLIQUE && 2 * fresh >= pairs(&clique).count() {
            pairs(&clique).for_each(|pair| graph[pair].is_covered = true);
            cliques.push(clique);
        }
    }
    cliques
}

pub fn pairs<T: Copy>(items: &[T]) -> impl Iterator<Item = (T, T)> {
    items.iter().enumerate().flat_map(|(index, &later)| items[..index].iter().map(move |&earlier| (earlier, later)))
}
