//! Whittle, a clause-learning FlatZinc solver for MiniZinc.
//!
//! ```
//! use whittle::{Solver, Status, Stop};
//!
//! let solver = Solver::read(
//!     "var 1..9: x :: output_var;
//!      var 1..9: y :: output_var;
//!      constraint int_times(x, y, 12);
//!      solve maximize x;",
//! )?;
//!
//! let mut best = None;
//! let status = solver.solve(&Stop::default(), |solution| best = solution.ints("x"))?;
//! assert_eq!((status, best), (Status::Complete, Some(vec![6])));
//!
//! // Stop at the first solution. Another thread can do the same with a clone.
//! let stop = Stop::default();
//! let status = solver.free_search().solve(&stop, |solution| {
//!     print!("{solution}");
//!     stop.request();
//! })?;
//! assert_eq!(status, Status::Incomplete);
//! # Ok::<(), whittle::Error>(())
//! ```
#![warn(missing_docs)]

mod aliases;
mod api;
#[cfg(all(unix, feature = "bench"))]
mod bench;
mod bounds;
mod check;
mod cli;
mod cluster;
mod combinatorial;
mod continuous;
mod diagnose;
mod engine;
mod exchange;
mod flatzinc;
mod formats;
mod local;
mod lower;
mod lp;
mod model;
mod nonlinear;
mod parameters;
mod planning;
mod portfolio;
mod presolve;
mod propagators;
#[cfg(test)]
mod random_models;
mod relaxation;
mod search;
mod strategies;
mod structure;
mod unbounded;

pub use api::{Error, Solution, Solver, Status, Stop};
#[doc(hidden)]
pub use cli::run_command_line;
