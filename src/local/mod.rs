//! Local search: a full assignment with weighted violations, and moves that cost what they touch.

mod blame;
mod definitions;
mod measures;
mod moves;
mod rewriting;
mod rules;
mod state;
#[cfg(test)]
mod tests;

pub use moves::Neighbours;
pub use rewriting::rewrite;
pub use rules::{Rule, calibrate_cost, random_move};
pub use state::State;
