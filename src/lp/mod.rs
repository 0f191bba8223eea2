//! The linear relaxation: its rows, a dual simplex, cuts, and the propagator over them.
//!
//! The simplex is only a guide. Its multipliers combine the rows into one valid inequality, exactly or with
//! outward rounding, and all inferences come from that inequality. Numerical trouble can only weaken them.

mod certificate;
mod cuts;
mod links;
mod outline;
mod pool;
mod program;
mod relaxation;
mod simplex;
#[cfg(test)]
mod tests;

pub use outline::Outline;
pub use relaxation::{LpCounters, Relaxation};
