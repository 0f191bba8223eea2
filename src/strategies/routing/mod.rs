//! The strategies for a routing: local search that proposes routes, neighbourhoods of arcs that the engine searches, and
//! branch and cut. The engine has the last word on each solution, so constraints beside the routing are respected.

mod branch_and_cut;
mod following;
mod neighbourhoods;
mod proposals;

use std::rc::Rc;

pub use branch_and_cut::RouteCuts;
pub use neighbourhoods::RouteLns;
pub use proposals::RouteProposals;

use crate::engine::Lit;
use crate::local::Network;
use crate::lower::Routes;
use crate::search::Searcher;
use crate::structure::Place;

/// The best solution when a strategy last looked.
struct Incumbent {
    cost: i64,
    /// Empty until there is a solution that is better than the one at the start.
    arcs: Vec<Place>,
}

impl Incumbent {
    fn new(searcher: &Searcher) -> Self {
        Self { cost: searcher.best_cost(), arcs: Vec::new() }
    }

    /// Returns whether there is a better solution.
    fn update(&mut self, routes: &Routes, searcher: &Searcher) -> bool {
        let Some(best) = searcher.best().filter(|best| best.cost < self.cost) else { return false };
        *self = Self { cost: best.cost, arcs: routes.routing.arcs_in(&best.values) };
        true
    }
}

fn network(routes: &Routes) -> Rc<Network> {
    let is_arc = routes.routing.is_arc.map(|(from, to), _| routes.arcs.get(from, to) != Lit::FALSE);
    Rc::new(Network::new(routes.routing.clone(), &is_arc))
}
