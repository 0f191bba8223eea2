//! A linear programming kernel: scaling, sparse LU, and the dual and primal simplex methods.
//!
//! It works in floating point to a tolerance, and knows neither the engine nor the model. Whoever needs a proof
//! takes its duals or its ray, and adds the rows up with them.

mod factor;
mod lists;
mod matrix;
mod scaling;
mod simplex;
#[cfg(test)]
mod tests;
mod vector;

pub use simplex::{Limits, Simplex, Snapshot, Status};

/// A variable. A missing bound is infinite, and every finite bound is taken as it is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Column {
    /// The sum of costs times values is minimised.
    pub cost: f64,
    pub lower: f64,
    pub upper: f64,
}

/// `lower <= terms <= upper`. A term is a coefficient and a column, and no column repeats.
#[derive(Clone, Debug, PartialEq)]
pub struct Row {
    pub terms: Vec<(f64, usize)>,
    pub lower: f64,
    pub upper: f64,
}
