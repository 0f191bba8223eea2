//! The strategies that take turns on a searcher. They share `restarting`, `targets` and `hints`, and otherwise know
//! nothing of each other.

mod ants;
mod benders;
mod branch_and_cut;
mod core_guided;
mod covering;
mod cubes;
mod dispatch;
mod front;
mod grouping;
mod hints;
mod list_scheduling;
mod lns;
mod local;
mod lp_tree;
mod matching;
mod on_restart;
mod passes;
mod repair;
mod restarting;
mod roundings;
mod routing;
mod shaving;
mod simplifying;
mod sub_model;
mod suggestion;
mod symmetry;
mod targets;
mod tree_growth;
mod vivifying;

pub use ants::Ants;
pub use benders::Benders;
pub use branch_and_cut::BranchAndCut;
pub use core_guided::CoreGuided;
pub use covering::{Covers, StableSets};
pub use cubes::Cubes;
pub use dispatch::Dispatch;
pub use front::FrontSearch;
pub use grouping::{Balancing, Grouper};
pub use list_scheduling::ListScheduling;
pub use lns::{Lns, PresolvedLns, Walk};
pub use local::{Company, Local};
pub use lp_tree::LpBranching;
pub use matching::CheapestMatching;
pub use on_restart::OnRestart;
pub use passes::Passes;
pub use repair::Repair;
pub use restarting::Restarting;
pub use roundings::Roundings;
pub use routing::{RouteCuts, RouteLns, RouteProposals};
pub use shaving::Shaving;
pub use simplifying::Simplifying;
pub use sub_model::{Restriction, SubModels};
pub use suggestion::Suggestion;
pub use symmetry::SymmetryBreaking;
pub use tree_growth::TreeGrowth;
pub use vivifying::Vivifying;

use crate::search::Searcher;

pub trait Strategy {
    /// What the log calls it.
    fn name(&self) -> &'static str;

    /// Whether a turn now would be of any use.
    fn is_ready(&self, _searcher: &Searcher) -> bool {
        true
    }

    /// From 0 to 1: how well it is doing in ways that solutions and bounds do not show yet. The portfolio's table says
    /// what that is worth.
    fn promise(&self, _searcher: &Searcher) -> f64 {
        0.0
    }

    /// Does a short piece of work: some hundred thousand ticks, so that others get their turn.
    fn take_turn(&mut self, searcher: &mut Searcher);
}

/// A strategy that takes turns only while a condition holds.
pub struct While<S>(pub fn(&Searcher) -> bool, pub S);

impl<S: Strategy> Strategy for While<S> {
    fn name(&self) -> &'static str {
        self.1.name()
    }

    fn is_ready(&self, searcher: &Searcher) -> bool {
        self.0(searcher) && self.1.is_ready(searcher)
    }

    fn take_turn(&mut self, searcher: &mut Searcher) {
        self.1.take_turn(searcher);
    }
}
