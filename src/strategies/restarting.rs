//! Tree search with restarts. A turn is one run, or a part of it.

use super::Strategy;
use super::targets::Targets;
use crate::model::Optimization;
use crate::search::{Attempt, Guide, Restarts, Searcher};

/// A run is broken into pieces of this many failures, between which progress is reported and threads trade.
/// Shorter pieces share sooner, and go back to the root more often.
const PIECE_FAILURES: u64 = 1000;
/// A turn that has taken this long ends at its next better solution. Longer turns keep a lucky streak going, and
/// make the other strategies wait.
const TURN_TICKS: u64 = 500_000;

pub struct Restarting<G> {
    name: &'static str,
    guide: G,
    restarts: Restarts,
    targets: Targets,
    /// In a run that the last turn did not finish.
    failures_left: Option<u64>,
}

impl<G: Guide> Restarting<G> {
    /// With `is_exact`, the search keeps to the model's annotations as far as it can.
    pub fn new(name: &'static str, guide: G, restarts: Restarts, optimization: Optimization, is_exact: bool) -> Self {
        Self { name, guide, restarts, targets: Targets::new(optimization, is_exact), failures_left: None }
    }
}

impl<G: Guide> Strategy for Restarting<G> {
    fn name(&self) -> &'static str {
        self.name
    }

    fn take_turn(&mut self, searcher: &mut Searcher) {
        let limit = self.failures_left.take().unwrap_or_else(|| self.restarts.next_limit());
        let (end, start) = (searcher.failures().saturating_add(limit), searcher.ticks());
        let mut next_report = searcher.failures() + PIECE_FAILURES;
        while searcher.failures() < end && !searcher.is_over() {
            if searcher.failures() >= next_report {
                searcher.synchronise();
                next_report = searcher.failures() + PIECE_FAILURES;
            }
            let attempt =
                self.targets.attempt(searcher, &mut self.guide, &[], end.min(next_report) - searcher.failures());
            // The engine is at the root after a better solution, so it costs nothing to let others have a go.
            if attempt == Attempt::Found && searcher.cost().is_some() && searcher.ticks() > start + TURN_TICKS {
                self.failures_left = end.checked_sub(searcher.failures());
                return;
            }
        }
        if !searcher.is_over() {
            searcher.restart();
        }
    }
}
