//! Whether a model has any solution.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::ShouldStop;
use crate::check::check;
use crate::exchange::{Ending, Listener, Statistics};
use crate::model::{Assignment, Model};
use crate::portfolio::{self, Overflow};
use crate::search::Options;

pub enum Decision {
    Solved(Assignment),
    Refuted,
    /// More nodes or more time may settle it.
    Interrupted,
    /// The search ended, but a limit on numbers kept it from a proof.
    Undecidable,
}

/// Diagnosis ignores the model's search annotations.
pub fn free_search() -> Options {
    Options { free: true, ..Options::default() }
}

/// Also returns the nodes that it took.
pub fn decide(
    model: &Model,
    options: &Options,
    max_nodes: u64,
    should_stop: ShouldStop,
) -> Result<(Decision, u64), Overflow> {
    let listener = FirstSolution { solution: OnceLock::new(), max_nodes, is_spent: false.into(), should_stop };
    let (ending, statistics) = portfolio::solve(model, options, &listener)?;
    let decision = match (listener.solution.into_inner(), ending) {
        (Some(solution), _) if check(model, &solution).is_ok() => Decision::Solved(solution),
        (None, Ending::Exhausted) => Decision::Refuted,
        (None, Ending::Stopped) => Decision::Interrupted,
        _ => Decision::Undecidable,
    };
    Ok((decision, statistics.nodes))
}

struct FirstSolution<'a> {
    solution: OnceLock<Assignment>,
    max_nodes: u64,
    is_spent: AtomicBool,
    should_stop: ShouldStop<'a>,
}

impl Listener for FirstSolution<'_> {
    fn on_solution(&self, solution: Assignment, _: &str, _: &Statistics) {
        self.solution.get_or_init(|| solution);
    }

    fn on_progress(&self, _: &str, statistics: &Statistics) {
        self.is_spent.store(statistics.nodes > self.max_nodes, Relaxed);
    }

    fn should_stop(&self) -> bool {
        self.solution.get().is_some() || self.is_spent.load(Relaxed) || (self.should_stop)()
    }
}
