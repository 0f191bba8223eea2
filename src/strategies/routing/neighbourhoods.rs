//! Large neighbourhood search that keeps arcs: the engine searches those around a few nodes, under all constraints.
//!
//! Keeping arcs rather than the model's variables lets the rest of a route move in time and in position.
//! Shaw, "Using constraint programming and local search methods to solve vehicle routing problems", 1998.

use std::rc::Rc;

use fastrand::Rng;

use super::Incumbent;
use super::following::Following;
use crate::local::Network;
use crate::lower::Routes;
use crate::search::{Attempt, Mode, Searcher};
use crate::strategies::Strategy;
use crate::structure::Place;

/// What a neighbourhood's size is multiplied by when it is refuted, and divided by when its search runs out.
const GROWTH: f64 = 1.05;
/// The nodes that are set free at first. It adapts.
const FIRST_SIZE: f64 = 5.0;

#[derive(Clone, Copy)]
enum Selection {
    /// Around one node.
    Near,
    /// Pieces of routes, this many.
    Strings(usize),
    Scattered,
}

const SELECTIONS: [Selection; 5] =
    [Selection::Near, Selection::Strings(1), Selection::Strings(2), Selection::Strings(3), Selection::Scattered];

pub struct RouteLns {
    routes: Routes,
    network: Rc<Network>,
    /// By selection.
    sizes: [f64; SELECTIONS.len()],
    incumbent: Incumbent,
}

impl RouteLns {
    pub fn new(routes: Routes, searcher: &Searcher) -> Option<Self> {
        searcher.cost()?;
        let network = Some(super::network(&routes)).filter(|network| !network.customers.is_empty())?;
        Some(Self { routes, network, sizes: [FIRST_SIZE; SELECTIONS.len()], incumbent: Incumbent::new(searcher) })
    }

    fn select(&self, selection: Selection, size: usize, rng: &mut Rng) -> Vec<usize> {
        let Network { customers, nearest, .. } = &*self.network;
        let mut next: Vec<usize> = (0..nearest.len()).collect();
        self.incumbent.arcs.iter().for_each(|&(from, to)| next[from] = to);
        let seed = customers[rng.usize(..customers.len())];
        match selection {
            Selection::Near => std::iter::once(seed).chain(nearest[seed].iter().copied()).take(size).collect(),
            Selection::Scattered => rng.choose_multiple(customers.iter().copied(), size),
            Selection::Strings(count) => {
                let others =
                    (1..count).map(|_| nearest[seed][(rng.f64().powi(2) * nearest[seed].len() as f64) as usize]);
                let string =
                    |first| std::iter::successors(Some(first), |&node| Some(next[node])).take(size.div_ceil(count));
                others.chain([seed]).flat_map(string).collect()
            }
        }
    }
}

impl Strategy for RouteLns {
    fn name(&self) -> &'static str {
        "route lns"
    }

    fn is_ready(&self, searcher: &Searcher) -> bool {
        searcher.best().is_some()
    }

    fn take_turn(&mut self, searcher: &mut Searcher) {
        self.incumbent.update(&self.routes, searcher);
        let (index, arcs) = (searcher.rng().usize(..SELECTIONS.len()), &self.routes.arcs);
        let mut is_free = vec![false; arcs.node_count];
        for node in self.select(SELECTIONS[index], self.sizes[index] as usize, searcher.rng()) {
            is_free[node] = true;
        }
        searcher.go_to_root();
        // An arc that no better solution has is set free as well.
        let is_kept =
            |&(from, to): &Place| !is_free[from] && !is_free[to] && !searcher.domains().is_false(arcs.get(from, to));
        let (kept, cut): (Vec<Place>, Vec<Place>) = self.incumbent.arcs.iter().partition(|arc| is_kept(arc));
        let assumptions =
            searcher.open_temporary_root(kept.iter().map(|&(from, to)| arcs.get(from, to).atom()).collect());
        let (is_greedy, failures) = (searcher.rng().bool(), searcher.parameters.route_lns_failures);
        let attempt = if is_greedy {
            loop {
                let loose = cut.iter().map(|&(from, _)| from).collect();
                let mut guide = Following::new(Vec::new(), loose, &self.network, arcs);
                let attempt = searcher.attempt(&mut guide, &assumptions, failures);
                if attempt != Attempt::Found {
                    break attempt;
                }
            }
        } else {
            searcher.attempt(&mut Mode::Activity, &assumptions, failures)
        };
        searcher.restart();
        let factor = match attempt {
            Attempt::Refuted(_) => GROWTH,
            Attempt::Found => 1.0,
            _ => 1.0 / GROWTH,
        };
        self.sizes[index] = (self.sizes[index] * factor).clamp(2.0, arcs.node_count as f64);
    }
}
