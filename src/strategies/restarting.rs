//! Tree search with restarts. A turn is one run, or a part of it.

use super::Strategy;
use super::targets::Targets;
use crate::model::{Optimization, RestartPolicy};
use crate::search::restarts::Restarts;
use crate::search::searcher::Attempt;
use crate::search::{Mode, Searcher};

/// A run is broken into pieces of this many failures, between which progress is reported.
const PIECE_FAILURES: u64 = 1000;
/// A turn that has taken this long ends at its next better solution.
const TURN_TICKS: u64 = 500_000;

pub struct Restarting {
    mode: Mode,
    restarts: Restarts,
    targets: Targets,
    /// In a run that the last turn did not finish.
    failures_left: Option<u64>,
}

impl Restarting {
    /// With `is_exact`, the search keeps to the model's annotations as far as it can.
    pub fn new(
        mode: Mode,
        policy: RestartPolicy,
        optimization: Optimization,
        is_exact: bool,
        searcher: &Searcher,
    ) -> Self {
        let restarts = Restarts::new(policy, searcher.tree.learning);
        Self { mode, restarts, targets: Targets::new(optimization, is_exact), failures_left: None }
    }
}

impl Strategy for Restarting {
    fn name(&self) -> &'static str {
        match self.mode {
            Mode::Annotations => "annotations",
            Mode::Activity => "activity",
            Mode::DomWDeg => "dom/wdeg",
            Mode::Relaxation => "lp",
            Mode::Repair => "probe",
            Mode::Master => "benders",
            Mode::Hints => "hints",
            Mode::Greedy => "greedy",
        }
    }

    fn take_turn(&mut self, searcher: &mut Searcher) {
        let limit = self.failures_left.take().unwrap_or_else(|| self.restarts.next_limit());
        let (end, start) = (searcher.tree.failures.saturating_add(limit), searcher.ticks());
        let mut next_report = searcher.tree.failures + PIECE_FAILURES;
        while searcher.tree.failures < end && !searcher.is_over() {
            if searcher.tree.failures >= next_report {
                searcher.synchronise();
                next_report = searcher.tree.failures + PIECE_FAILURES;
            }
            let attempt = self.targets.attempt(searcher, self.mode, &[], end.min(next_report) - searcher.tree.failures);
            // The engine is at the root after a better solution, so it costs nothing to let others have a go.
            if attempt == Attempt::Found && searcher.cost.is_some() && searcher.ticks() > start + TURN_TICKS {
                self.failures_left = end.checked_sub(searcher.tree.failures);
                return;
            }
        }
        if !searcher.is_over() {
            searcher.tree.restart();
        }
    }
}
