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

fn network(routes: &Routes) -> Rc<Network> {
    let is_arc = routes.routing.is_arc.map(|(from, to), _| routes.arcs.get(from, to) != Lit::FALSE);
    Rc::new(Network::new(routes.routing.clone(), &is_arc))
}
