//! Small random graphs, and plain definitions on them.

use std::sync::Arc;

use super::{Digraph, Edge, Reachability};
use crate::engine::Lit;
use crate::propagators::AtMostOne;
use crate::propagators::testing::{Case, Point};

/// With loops and parallel edges. Some are always chosen, so that there can be more of them than variables.
pub fn random_edges(case: &mut Case, node_count: usize) -> Vec<Edge> {
    let edge = |_| {
        let lit = if case.rng.u8(..5) == 0 { Lit::TRUE } else { case.lit() };
        Edge { tail: case.rng.usize(..node_count), head: case.rng.usize(..node_count), lit }
    };
    (0..2 * node_count).map(edge).collect()
}

/// Rooted at node 0, or else with each arc in both directions.
pub fn random_digraph(case: &mut Case, is_rooted: bool) -> Arc<Digraph> {
    let count = case.rng.usize(1..6);
    let node = |node| if is_rooted && node == 0 || case.rng.u8(..3) == 0 { Lit::TRUE } else { case.lit() };
    let nodes = (0..count).map(node).collect();
    let mut arcs = random_edges(case, count);
    if is_rooted {
        arcs.iter_mut().zip(1..count).for_each(|(arc, head)| *arc = Edge { tail: arc.tail % head, head, ..*arc });
    } else {
        arcs.extend(arcs.clone().into_iter().map(Edge::reversed));
    }
    Arc::new(Digraph::new(nodes, arcs, is_rooted.then_some(0)))
}

pub fn is_connected(graph: &Digraph, at: &Point) -> bool {
    let is_chosen = |&node: &usize| at.is_true(graph.nodes[node]);
    let mut reached = Vec::from_iter((0..graph.nodes.len()).find(is_chosen));
    while let Some(arc) = graph.arcs.iter().find(|arc| {
        at.is_true(arc.lit) && reached.contains(&arc.tail) && !reached.contains(&arc.head) && is_chosen(&arc.head)
    }) {
        reached.push(arc.head);
    }
    reached.len() == (0..graph.nodes.len()).filter(is_chosen).count()
}

pub fn is_arborescence(graph: &Digraph, at: &Point) -> bool {
    let chosen = || graph.arcs.iter().filter(|arc| at.is_true(arc.lit));
    chosen().all(|arc| at.is_true(graph.nodes[arc.tail]) && at.is_true(graph.nodes[arc.head]))
        && chosen().count() + 1 == graph.nodes.iter().filter(|&&node| at.is_true(node)).count()
        && is_connected(graph, at)
}

/// For a graph that is rooted at node 0.
pub fn require_arborescence(case: &mut Case, graph: &Arc<Digraph>) {
    for arc in &graph.arcs {
        for needed in [graph.nodes[arc.tail], graph.nodes[arc.head], Lit::constant(arc.head != 0)] {
            let outcome = case.engine.add_clause([!arc.lit, needed]);
            case.expect(outcome);
        }
    }
    for node in 0..graph.nodes.len() {
        case.post(AtMostOne { lits: graph.incoming(node).map(|(_, arc)| arc.lit).collect() });
    }
    case.post(Reachability::in_arborescence(graph.clone()));
}
