//! Local search: decide what a planner decides, and compute the rest.
//!
//! | Layer | Where |
//! |---|---|
//! | Decisions, each with its moves | `routes`, `schedule`, `packing`, `permutations`, `numbers` |
//! | Derived values and weighted violations | `graph`, from `translation`; kept up to date in `state` |
//! | Which move to try, and which to accept | `search`; `rules` and `annealing` |
//!
//! A decision reads its structure off the graph (`reading`), which speeds its moves up. It never decides which
//! constraints count: what it does not keep by construction stays in the state.

mod annealing;
mod blame;
mod choices;
mod decision;
mod dirty;
mod graph;
mod kinship;
mod numbers;
mod packing;
mod permutations;
mod reading;
mod routes;
mod rules;
mod schedule;
mod search;
mod state;
#[cfg(test)]
mod tests;
mod tours;
mod translation;
mod wiring;

pub use rules::Rule;
pub use search::Search;
pub use tours::{Network, RouteSearch, route_search};
