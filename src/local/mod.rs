//! Local search: a full assignment with weighted violations, and moves that cost what they touch.
//!
//! Björdal, Monette, Flener and Pearson, "A constraint-based local search backend for MiniZinc", 2015.

mod blame;
mod definitions;
mod measures;
mod moves;
mod rewriting;
mod routing;
mod rules;
mod state;
#[cfg(test)]
mod tests;

pub use moves::Neighbours;
pub use rewriting::rewrite;
pub use routing::{Network, RouteSearch, route_search};
pub use rules::{Rule, calibrate_cost, random_move};
pub use state::State;
