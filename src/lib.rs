//! Whittle, a clause-learning FlatZinc solver for MiniZinc.
//!
//! Each module uses only those listed before it: `model`, `flatzinc`, `check`, `presolve`, `engine`,
//! `propagators`, `lp`, `lower`, `search`, `portfolio`, `cli`. See `docs/architecture.md`.

mod check;
mod cli;
mod engine;
mod flatzinc;
mod lower;
mod lp;
mod model;
mod portfolio;
mod presolve;
mod propagators;
#[cfg(test)]
mod random_models;
mod search;

#[doc(hidden)]
pub use cli::run_command_line;
