//! Local search: a full assignment with weighted violations, and moves that cost what they touch.

mod definitions;
mod measures;
mod moves;
mod state;
#[cfg(test)]
mod tests;

pub use moves::{Change, Neighbours};
pub use state::State;
