//! The meaning of constraints on subgraphs.

use petgraph::algo::is_cyclic_directed;
use petgraph::graphmap::DiGraphMap;
use petgraph::visit::{Dfs, DfsPostOrder, Walker};

use crate::model::{Assignment, Shape, Subgraph, VarId};

pub fn holds(subgraph: &Subgraph, values: &Assignment) -> bool {
    let Subgraph { nodes, edges, ends, is_directed, shape } = subgraph;
    let is_chosen = |node: usize| values[nodes.vars[node]] == 1;
    let edges: Vec<[usize; 2]> = ends.iter().zip(&**edges).filter(|it| values[*it.1] == 1).map(|it| *it.0).collect();
    let mut graph: DiGraphMap<usize, ()> = edges.iter().map(|&[tail, head]| (tail, head)).collect();
    if let Shape::Acyclic = shape {
        return edges.iter().all(|&[_, head]| is_chosen(head)) && !is_cyclic_directed(&graph);
    }
    graph.extend(edges.iter().filter(|_| !is_directed).map(|&[tail, head]| (head, tail)));
    (0..nodes.vars.len()).filter(|&node| is_chosen(node)).for_each(|node| _ = graph.add_node(node));
    let position = |var: VarId| {
        nodes.get(values[var]).filter(|&node| values[node] == 1).map(|_| (values[var] - nodes.first_index) as usize)
    };
    let [source, sink] = shape.terminals();
    let Some(root) = source.map_or_else(|| last_to_finish(&graph), position) else { return false };
    let is_path_to = |sink: usize| {
        let mut degrees = vec![0; nodes.vars.len()];
        edges.iter().flatten().chain([&root, &sink]).for_each(|&node| degrees[node] += 1);
        graph.nodes().all(|node| degrees[node] == 2)
    };
    graph.nodes().all(is_chosen)
        && Dfs::new(&graph, root).iter(&graph).count() == graph.node_count()
        && (!shape.is_tree() || edges.len() + 1 == graph.node_count())
        && sink.is_none_or(|sink| position(sink).is_some_and(is_path_to))
}

/// If any node reaches all others, this one does.
fn last_to_finish(graph: &DiGraphMap<usize, ()>) -> Option<usize> {
    let (mut search, mut last) = (DfsPostOrder::empty(graph), None);
    for start in graph.nodes() {
        search.move_to(start);
        last = std::iter::from_fn(|| search.next(graph)).last().or(last);
    }
    last
}
