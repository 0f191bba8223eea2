//! An acyclic subgraph lacks an arc of each cycle. The most violated cycle through an arc is a shortest path
//! (Grötschel, Jünger and Reinelt, "On the acyclic subgraph polytope", 1985).

use std::cell::Cell;

use petgraph::algo::astar;
use petgraph::graph::{DiGraph, EdgeReference, node_index};
use petgraph::visit::EdgeRef;

use super::{Round, Separator};
use crate::engine::{BaseSum, Lit};
use crate::propagators::Edge;

/// Added to each length, so that short cycles win a tie.
const STEP: f64 = 1e-3;
/// The arcs that the searches of one round may look at.
const MAX_VISITS: usize = 300_000;

pub struct Cycles(pub Vec<Vec<Edge>>);

impl Separator for Cycles {
    fn separate(&mut self, round: &mut Round) {
        self.0.iter().for_each(|arcs| separate(arcs, round));
    }
}

fn separate(arcs: &[Edge], round: &mut Round) {
    type Label = (f64, Lit);
    let labelled = arcs.iter().map(|it| (it.tail as u32, it.head as u32, (1.0 - round.value(it.lit.into()), it.lit)));
    let mut used: Vec<(u32, u32, Label)> = labelled.filter(|arc| arc.2.0 < 1.0 - STEP).collect();
    round.rng.shuffle(&mut used);
    let (graph, visits) = (DiGraph::<(), Label>::from_edges(&used), Cell::new(0));
    let length = |arc: EdgeReference<Label>| {
        visits.set(visits.get() + 1);
        arc.weight().0.max(0.0) + STEP
    };
    for &(tail, head, (_, closing)) in used.iter().take_while(|_| visits.get() < MAX_VISITS) {
        let way_back = astar(&graph, node_index(head as usize), |node| node.index() == tail as usize, length, |_| 0.0);
        let Some((_, nodes)) = way_back else { continue };
        let shortest = |ends: &[_]| {
            let parallel = graph.edges(ends[0]).filter(|arc| arc.target() == ends[1]).map(|arc| *arc.weight());
            parallel.min_by(|a, b| a.0.total_cmp(&b.0)).expect("an arc of the path").1
        };
        let cycle = nodes.windows(2).map(shortest).chain([closing]).map(|lit| (1, lit.into()));
        round.offer_expression(&BaseSum::new(cycle, nodes.len() as i128 - 1));
    }
    round.charge(10 * arcs.len() + 50 * visits.get());
}

#[cfg(test)]
mod tests {
    use petgraph::algo::is_cyclic_directed;

    use super::*;
    use crate::propagators::graph_testing::random_edges;
    use crate::propagators::testing::{Consistency, verify};
    use crate::propagators::{Acyclic, Weighted};
    use crate::relaxation::Linearization;
    use crate::relaxation::tests::relax;

    #[test]
    fn cuts_keep_every_acyclic_subgraph() {
        let cuts = Cell::new(0);
        verify(Consistency::Redundant, |case| {
            let (mut arcs, mut linearization) = (random_edges(case, 4), Linearization::default());
            arcs.retain(|arc| arc.tail != arc.head);
            // Few arcs may be left out, so that the solution has cycles.
            let terms: Vec<Weighted> = arcs.iter().map(|arc| Weighted { base: (!arc.lit).into(), weight: 1 }).collect();
            let most = case.rng.usize(1..4);
            linearization.add(Lit::TRUE, &terms, most as i128, false);
            linearization.acyclic.push(arcs.clone());
            case.post(Acyclic::new(4, &arcs, true, Lit::TRUE));
            cuts.set(cuts.get() + relax(case, &linearization, Lit::TRUE.into()).cuts);
            move |at| {
                let chosen = arcs.iter().filter(|arc| at.is_true(arc.lit)).map(|it| (it.tail as u32, it.head as u32));
                let graph = DiGraph::<(), ()>::from_edges(chosen);
                !is_cyclic_directed(&graph) && arcs.len() - graph.edge_count() <= most
            }
        });
        assert!(cuts.get() > 20, "{}", cuts.get());
    }
}
