//! Tree search with restarts. A turn is one run, or a part of it.

use std::ops::RangeInclusive;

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
/// A slow run may always take this part of all work so far.
const MAX_RUN_PART: u64 = 8;
/// It looks at the ticks after the least of these failures, then after ever more, up to the most.
const LOOK_FAILURES: RangeInclusive<u64> = 5..=50;
/// It promises a proof once the typical nogood has this many times the levels of its own, and fully at twice that.
const BREVITY: f64 = 2.0;
/// So many levels are added to its own, as a few nogoods say little.
const PRIOR_LEVELS: f64 = 200.0;
/// What a turn leaves of the sums of those before.
const FADING: f64 = 0.9;

pub struct Restarting<G> {
    name: &'static str,
    guide: G,
    restarts: Restarts,
    targets: Targets,
    /// In a run that the last turn did not finish.
    failures_left: Option<u64>,
    cuts_slow_runs: bool,
    /// Sums over its recent turns: the levels in its nogoods, and its failures.
    recent_levels: f64,
    recent_failures: f64,
}

impl<G: Guide> Restarting<G> {
    /// With `is_exact`, the search keeps to the model's annotations as far as it can.
    pub fn new(name: &'static str, guide: G, restarts: Restarts, optimization: Optimization, is_exact: bool) -> Self {
        let targets = Targets::new(optimization, is_exact);
        Self {
            name,
            guide,
            restarts,
            targets,
            failures_left: None,
            cuts_slow_runs: false,
            recent_levels: 0.0,
            recent_failures: 0.0,
        }
    }

    /// From now on, it also restarts when a run has taken much work.
    pub fn cutting_slow_runs(self) -> Self {
        Self { cuts_slow_runs: true, ..self }
    }

    /// The failures that the next attempt may take, after this many in the turn and this many ticks.
    fn allowance(&self, failures: u64, ticks: u64, searcher: &Searcher) -> u64 {
        if !self.cuts_slow_runs {
            u64::MAX
        } else if ticks > searcher.parameters.max_run_ticks.max(searcher.ticks() / MAX_RUN_PART) {
            0
        } else if self.targets.is_leaping() {
            // A leap has a limit of its own, and would take a pause for its failure.
            u64::MAX
        } else {
            (failures + LOOK_FAILURES.start()).min(*LOOK_FAILURES.end())
        }
    }

    fn search(&mut self, searcher: &mut Searcher) {
        let limit = self.failures_left.take().unwrap_or_else(|| self.restarts.next_limit());
        let (first, start) = (searcher.failures(), searcher.ticks());
        let (end, mut next_report) = (first.saturating_add(limit), first + PIECE_FAILURES);
        while searcher.failures() < end && !searcher.is_over() {
            if searcher.failures() >= next_report {
                searcher.synchronise();
                next_report = searcher.failures() + PIECE_FAILURES;
            }
            let allowance = self.allowance(searcher.failures() - first, searcher.ticks() - start, searcher);
            if allowance == 0 {
                break;
            }
            let failures = allowance.min(end.min(next_report) - searcher.failures());
            let attempt = self.targets.attempt(searcher, &mut self.guide, &[], failures);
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

impl<G: Guide> Strategy for Restarting<G> {
    fn name(&self) -> &'static str {
        self.name
    }

    /// As far as its nogoods rest on far fewer decisions than those of the other searches, and so cut off more.
    fn promise(&self, searcher: &Searcher) -> f64 {
        let brevity = searcher.counters().typical_lbd * self.recent_failures / (self.recent_levels + PRIOR_LEVELS);
        searcher.urge_to_prove() * (brevity / BREVITY - 1.0).clamp(0.0, 1.0)
    }

    fn take_turn(&mut self, searcher: &mut Searcher) {
        let (levels, failures) = (searcher.counters().total_lbd, searcher.failures());
        self.search(searcher);
        self.recent_levels = FADING * self.recent_levels + (searcher.counters().total_lbd - levels) as f64;
        self.recent_failures = FADING * self.recent_failures + (searcher.failures() - failures) as f64;
    }
}
