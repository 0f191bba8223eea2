//! Local search over a routing's arcs. It knows the costs, dimensions and budgets, and no other constraint, so its
//! solutions are proposals.

mod lin_kernighan;
mod network;
mod routes;
mod ruin_recreate;
#[cfg(test)]
mod tests;
mod tour;

use std::rc::Rc;

use fastrand::Rng;

use crate::structure::Place;
use lin_kernighan::LinKernighan;
pub use network::Network;
use ruin_recreate::RuinRecreate;

pub trait RouteSearch {
    /// One perturbation and its repair; the first step constructs. Returns the ticks that it took.
    fn step(&mut self, rng: &mut Rng) -> u64;

    /// The arcs of its best solution, loops included, if that is new since the last call.
    fn take_best(&mut self) -> Option<Vec<Place>>;

    /// Goes on from these arcs, and takes them for the best.
    fn adopt(&mut self, arcs: &[Place]);
}

pub fn route_search(network: &Rc<Network>) -> Box<dyn RouteSearch> {
    if network.is_plain_tour() {
        Box::new(LinKernighan::new(network.clone()))
    } else {
        Box::new(RuinRecreate::new(network.clone()))
    }
}
