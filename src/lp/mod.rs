//! Linear programs: the simplex kernel, the driver that feeds it rows and columns, and the proofs of its answers.
//!
//! It knows neither the engine nor the model. The kernel works in floating point to a tolerance, so it is only a
//! guide: a claim rests on a [`Certificate`], or on a ray that was checked against the rows.

mod accumulator;
mod certificate;
mod driver;
mod exact_sum;
mod factor;
mod interior;
mod lists;
mod matrix;
mod ray;
mod row;
mod scaling;
mod simplex;
#[cfg(test)]
mod tests;
mod vector;

pub use accumulator::Accumulator;
pub use certificate::{Certificate, Extent, Problem, Term};
pub use driver::Driver;
pub use exact_sum::{ExactSum, decimal_offset};
pub use row::{Noise, Row, Terms, is_whole};
pub use simplex::{ColdStart, Limits, Simplex, Snapshot, Status};

/// Integers up to this are exact as floats, and so are their sums.
pub const MAX_EXACT: f64 = (1_u64 << 52) as f64;

/// A variable. A missing bound is infinite, and every finite bound is taken as it is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Column {
    /// The sum of costs times values is minimised.
    pub cost: f64,
    pub lower: f64,
    pub upper: f64,
}
