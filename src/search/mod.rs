//! The tree search under assumptions: branchers, restarts, and the interface that strategies see.

mod adaptive_learning;
mod brancher;
mod completion;
mod enumeration;
mod gains;
mod guide;
mod heuristics;
mod idle_learning;
mod lp_schedule;
mod path;
mod phases;
mod pool;
mod problem;
mod record;
mod restarts;
mod root;
mod run;
mod searcher;
mod splitting;
mod stalls;
mod target_phases;
mod team;
mod trace;
mod tree;
mod values;

pub use brancher::degrees;
pub use gains::Gains;
pub use guide::{Decision, Guide, Node};
pub use heuristics::Mode;
pub use lp_schedule::{LpShares, ProgramKind};
pub use path::Reach;
pub use restarts::{FREE_RESTARTS, Restarts};
pub use root::Root;
pub use searcher::{Attempt, Searcher};
pub use splitting::split;
pub use values::{approach, towards_zero};

use crate::lower::Encoding;
use crate::model::{Exploration, Method, Model, Optimization, RestartPolicy};
use crate::parameters::Parameters;
use crate::structure::linearity;

/// Where a choice is `None`, the model's annotation stands, or else the default.
#[derive(Clone, Debug)]
pub struct Options {
    /// The search may depart from the model's annotations.
    pub free: bool,
    pub learning: bool,
    pub presolve: bool,
    /// Only one solution is wanted, or only the best.
    pub may_break_symmetry: bool,
    pub restarts: Option<RestartPolicy>,
    pub method: Option<Method>,
    pub exploration: Option<Exploration>,
    pub max_discrepancies: Option<u32>,
    pub optimization: Option<Optimization>,
    pub lp: LpUse,
    pub encoding: Encoding,
    pub threads: usize,
    /// Threads trade only at counted points of their work, so that a run repeats exactly.
    pub deterministic: bool,
    /// Without an objective, all solutions are wanted, so threads divide the search space.
    pub enumerates: bool,
    /// The listener hears the steps of the first thread.
    pub traces: bool,
    pub seed: u64,
    pub parameters: Parameters,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum LpUse {
    /// As often as it helps
    Auto,
    /// At every node
    On,
    /// Never
    Off,
}

impl Options {
    pub fn lp_use(&self, model: &Model) -> LpUse {
        match (self.lp, self.method.or(model.plan.method)) {
            (LpUse::Auto, Some(Method::Probe | Method::Benders)) => LpUse::On,
            (LpUse::Auto, Some(method)) if method.is_local() => LpUse::Off,
            (LpUse::Auto, _) if model.objective.is_none() && !linearity::is_mostly_linear(model) => LpUse::Off,
            (usage, _) => usage,
        }
    }
}

impl Default for Options {
    fn default() -> Self {
        Self {
            free: false,
            learning: true,
            presolve: true,
            may_break_symmetry: false,
            restarts: None,
            method: None,
            exploration: None,
            max_discrepancies: None,
            optimization: None,
            lp: LpUse::Auto,
            encoding: Encoding::Auto,
            threads: 1,
            deterministic: false,
            enumerates: false,
            traces: false,
            seed: 0,
            parameters: Parameters::default(),
        }
    }
}
