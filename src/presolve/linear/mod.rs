//! The rules for linear programs, with or without integers (Andersen and Andersen, "Presolving in linear programming",
//! 1995; Achterberg, Bixby, Gu, Rothberg and Weninger, "Presolve reductions in mixed integer programming", 2020).
//!
//! A rounded coefficient could cut off a solution, so they compute only what is exact, whether a constant is read as a
//! decimal or as a double. A reduction that needs more is left out.

mod costs;
pub mod dominated_columns;
pub mod dual_fixing;
mod exact;
pub mod forcing_rows;
pub mod missing_bounds;
pub mod parallel_columns;
pub mod parallel_rows;
mod row;
pub mod singleton_rows;
pub mod substitution;
#[cfg(test)]
mod testing;

pub use costs::{Costs, Locks, for_each_lock};

use crate::model::Row;
