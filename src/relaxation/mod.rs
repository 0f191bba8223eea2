//! The linear relaxation: its rows, their presolve, cuts, and the propagator over them.
//!
//! The simplex is only a guide. Its multipliers combine the rows into one valid inequality, with a bound on every
//! rounding error, and all inferences come from that inequality. Numerical trouble can only weaken them.

mod building;
mod cuts;
mod free_rounding;
mod inference;
mod linearization;
mod links;
mod pool;
mod presolve;
mod program;
mod propagator;
mod reading;
mod root;
mod routing;
mod sharing;
#[cfg(test)]
mod tests;

pub use linearization::Linearization;
pub use propagator::{Fractional, LpCounters, Relaxation};
pub use root::RootStage;
pub use routing::{Branching, RoutingRelaxation};
pub use sharing::SharedCut;
