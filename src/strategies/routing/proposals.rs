//! Local search on the routing alone, whose best routes the engine completes and checks.
//!
//! Where other constraints make the engine refuse them, the search goes back to the best solution and proposes after
//! ever fewer steps, in the end after each gain.

use std::rc::Rc;

use fastrand::Rng;
use rustc_hash::FxHashSet;

use super::Incumbent;
use super::following::Following;
use crate::local::{Network, RouteSearch, route_search};
use crate::lower::Routes;
use crate::model::Global;
use crate::search::Searcher;
use crate::strategies::Strategy;
use crate::structure::Place;

/// A turn takes these ticks, and more for each arc, as the engine's check does. Longer turns save checks, and pass
/// solutions on later.
const TURN_TICKS: u64 = 100_000;
const TICKS_PER_ARC: u64 = 20;
/// The failures in which the engine may mend a proposal.
const FAILURES: u64 = 5;
/// The same, before there is any solution.
const FIRST_FAILURES: u64 = 100;
/// Its promise halves once it has gained nothing for this many ticks, times the cube of the number of nodes. A small
/// routing is soon at its optimum, and then only the proof is left.
const PATIENCE: f64 = 200.0;
/// So many refused proposals are remembered, so that the engine need not refuse them again.
const MAX_REFUSED: usize = 1000;

pub struct RouteProposals {
    routes: Routes,
    network: Rc<Network>,
    search: Box<dyn RouteSearch>,
    rng: Rng,
    /// Its arcs are sorted.
    incumbent: Incumbent,
    /// From 0 to 1: the share of a turn that it works before it proposes.
    trust: f64,
    /// Its work since the engine last accepted a proposal.
    fruitless_ticks: u64,
    refused: FxHashSet<Vec<Place>>,
}

impl RouteProposals {
    /// `None` for routes that the general local search moves: those of a `circuit`, unless that is one plain tour.
    pub fn new(routes: Routes, searcher: &mut Searcher) -> Option<Self> {
        let mut globals = searcher.model().constraints.iter().filter_map(|it| it.relation.as_global());
        let has_circuit = globals.any(|it| matches!(it, Global::Circuit { .. }));
        (!has_circuit || routes.routing.dimensions.is_empty()).then_some(())?;
        let network = Some(super::network(&routes)).filter(|it| !has_circuit || it.is_plain_tour())?;
        let (search, rng, incumbent) = (route_search(&network), searcher.rng().clone(), Incumbent::new(searcher));
        Some(Self {
            routes,
            network,
            search,
            rng,
            incumbent,
            trust: 1.0,
            fruitless_ticks: 0,
            refused: FxHashSet::default(),
        })
    }

    /// Returns whether the best solution is new.
    fn look_at_best(&mut self, searcher: &Searcher) -> bool {
        let is_new = self.incumbent.update(&self.routes, searcher);
        if is_new {
            self.incumbent.arcs.sort_unstable();
        }
        is_new
    }

    fn propose(&mut self, arcs: Vec<Place>, searcher: &mut Searcher) {
        let mut sorted = arcs.clone();
        sorted.sort_unstable();
        if !self.refused.contains(&sorted) {
            let nodes = arcs.iter().map(|arc| arc.0).collect();
            let failures = if searcher.best().is_none() { FIRST_FAILURES } else { FAILURES };
            searcher.restart_under(&[]);
            searcher.attempt(&mut Following::new(arcs, nodes, &self.network, &self.routes.arcs), &[], failures);
            searcher.restart();
            self.look_at_best(searcher);
        }
        if sorted == self.incumbent.arcs {
            self.fruitless_ticks = 0;
            self.trust = (2.0 * self.trust).min(1.0);
            return;
        }
        self.trust = (self.trust / 4.0).max(1e-4);
        if !self.incumbent.arcs.is_empty() {
            self.search.adopt(&self.incumbent.arcs);
        }
        if self.refused.len() == MAX_REFUSED {
            self.refused.clear();
        }
        self.refused.insert(sorted);
    }
}

impl Strategy for RouteProposals {
    fn name(&self) -> &'static str {
        "routes"
    }

    fn is_ready(&self, searcher: &Searcher) -> bool {
        !searcher.is_enumerating()
    }

    /// How often the engine accepts what it proposes, and how lately.
    fn promise(&self, searcher: &Searcher) -> f64 {
        let patience = PATIENCE * (self.routes.arcs.lits.len() as f64 + 1.0).powf(1.5);
        let hope = patience / (patience + self.fruitless_ticks as f64);
        self.trust * hope * if searcher.best().is_some() { 1.0 } else { 0.25 }
    }

    fn take_turn(&mut self, searcher: &mut Searcher) {
        if self.look_at_best(searcher) {
            self.search.adopt(&self.incumbent.arcs);
        }
        let ticks = TURN_TICKS + TICKS_PER_ARC * self.routes.arcs.lits.len() as u64;
        let end = searcher.ticks() + ticks;
        while searcher.ticks() < end && !searcher.is_over() && self.is_ready(searcher) {
            // The first solution does not wait.
            let (mut spent, wanted) = (0, if searcher.best().is_none() { 0.0 } else { self.trust * ticks as f64 });
            while spent <= wanted as u64 {
                spent += self.search.step(&mut self.rng);
            }
            searcher.spend(spent);
            self.fruitless_ticks += spent;
            if let Some(arcs) = self.search.take_best() {
                self.propose(arcs, searcher);
            }
        }
    }
}
