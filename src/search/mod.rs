//! Finding solutions: branchers, restarts, the tree search, enumeration and branch and bound.

mod brancher;
mod completion;
mod driver;
mod enumeration;
mod free;
mod path;
mod phases;
mod restarts;
mod tree;
mod values;

pub use driver::solve;

use crate::model::{Assignment, RestartPolicy};

#[derive(Clone, Debug)]
pub struct Options {
    /// The search may depart from the model's annotations.
    pub free: bool,
    pub learning: bool,
    /// Overrides the model's restart annotation.
    pub restarts: Option<RestartPolicy>,
    pub seed: u64,
}

/// Takes each new solution, and says when to stop.
pub trait Listener {
    fn on_solution(&mut self, solution: Assignment, statistics: &Statistics);

    fn should_stop(&self) -> bool;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    /// There is no other solution, or no better one.
    Exhausted,
    /// The same within the limit on integers, which the search ran into.
    ExhaustedWithinLimit,
    Stopped,
}

#[derive(Clone, Debug, Default)]
pub struct Statistics {
    pub nodes: u64,
    pub failures: u64,
    pub restarts: u64,
    pub peak_depth: usize,
    pub propagations: u64,
    pub nogoods: u64,
    pub backjumps: u64,
    pub int_variables: usize,
    pub bool_variables: usize,
    pub propagators: usize,
    /// No solution is better than this.
    pub objective_bound: Option<i64>,
}
