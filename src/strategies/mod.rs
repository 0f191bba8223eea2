//! The strategies that take turns on a searcher.

mod ants;
mod benders;
mod core_guided;
mod dominance;
mod lns;
mod local;
mod lp_tree;
mod passes;
mod restarting;
mod targets;

pub use ants::Ants;
pub use benders::Benders;
pub use core_guided::CoreGuided;
pub use lns::Lns;
pub use local::Local;
pub use lp_tree::LpTree;
pub use passes::Passes;
pub use restarting::Restarting;

use crate::search::Searcher;

pub trait Strategy {
    fn name(&self) -> &'static str;

    /// Whether a turn now would be of any use.
    fn is_ready(&self, _searcher: &Searcher) -> bool {
        true
    }

    /// What it has earned in ways that solutions and bounds do not show.
    fn extra_share(&self, _searcher: &Searcher) -> f64 {
        0.0
    }

    /// Does a short piece of work.
    fn take_turn(&mut self, searcher: &mut Searcher);
}

/// A strategy that stands back once there is a solution to improve.
pub struct UntilSolved<S>(pub S);

impl<S: Strategy> Strategy for UntilSolved<S> {
    fn name(&self) -> &'static str {
        self.0.name()
    }

    fn is_ready(&self, searcher: &Searcher) -> bool {
        searcher.best.is_none()
    }

    fn take_turn(&mut self, searcher: &mut Searcher) {
        self.0.take_turn(searcher);
    }
}
