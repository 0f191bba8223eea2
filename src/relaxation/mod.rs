//! The linear relaxation: its rows, cuts, and the propagator over them.
//!
//! The simplex is only a guide. Its multipliers combine the rows into one valid inequality, exactly or with
//! outward rounding, and all inferences come from that inequality. Numerical trouble can only weaken them.

mod certificate;
mod cuts;
mod linearization;
mod links;
mod pool;
mod program;
mod propagator;
mod simplex;
#[cfg(test)]
mod tests;

pub use linearization::Linearization;
pub use propagator::{LpCounters, Relaxation};
