//! Tree search with restarts. A turn is one run.

use super::Strategy;
use super::targets::Targets;
use crate::engine::INFINITY;
use crate::model::{Optimization, RestartPolicy};
use crate::propagators::Real;
use crate::search::path::Reach;
use crate::search::restarts::Restarts;
use crate::search::searcher::Attempt;
use crate::search::{Mode, Searcher};

/// A run is broken into pieces of this many failures, between which progress is reported.
const PIECE_FAILURES: u64 = 1000;

pub struct Restarting {
    mode: Mode,
    restarts: Restarts,
    optimization: Optimization,
    targets: Targets,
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
        Self { mode, restarts, optimization, targets: Targets::new(optimization, is_exact) }
    }

    fn step(&mut self, searcher: &mut Searcher, max_failures: u64) {
        let (floor, best, failures) = (searcher.floor(), searcher.best_cost(), searcher.tree.failures);
        let discrete_cost = searcher.cost.as_ref().filter(|cost| matches!(cost.real, Real::Discrete(_)));
        let aim = discrete_cost
            .and_then(|cost| self.targets.next(floor, best).map(|it| (cost.view.at_most(it.cost), it.max_failures)));
        let (assumption, allowed) = (aim.map(|aim| aim.0), aim.map_or(u64::MAX, |aim| aim.1));
        let raises_floor = matches!(self.optimization, Optimization::Lower | Optimization::Core) && floor > -INFINITY;
        match searcher.attempt(self.mode, assumption.as_slice(), allowed.min(max_failures)) {
            Attempt::Found if searcher.cost.is_some() => {
                match best < INFINITY && !raises_floor {
                    true => self
                        .targets
                        .on_step(best.saturating_sub(searcher.best_cost()), searcher.tree.failures - failures),
                    false => self.targets.on_overreach(),
                }
                if self.optimization == Optimization::Upper {
                    searcher.tree.start_anew(Reach::All);
                }
            }
            Attempt::Refuted(_) => {
                assumption.into_iter().for_each(|atom| searcher.tree.impose(!atom));
                match raises_floor {
                    true => self.targets.on_step(searcher.floor().saturating_sub(floor), 0),
                    false => self.targets.on_overreach(),
                }
            }
            Attempt::OutOfFailures if allowed < u64::MAX => self.targets.on_overreach(),
            _ => {}
        }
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
            Mode::Led => "led",
        }
    }

    fn take_turn(&mut self, searcher: &mut Searcher) {
        let end = searcher.tree.failures.saturating_add(self.restarts.next_limit());
        let mut next_report = searcher.tree.failures + PIECE_FAILURES;
        while searcher.tree.failures < end && !searcher.is_over() {
            if searcher.tree.failures >= next_report {
                searcher.synchronise();
                next_report = searcher.tree.failures + PIECE_FAILURES;
            }
            self.step(searcher, end.min(next_report) - searcher.tree.failures);
        }
        if !searcher.is_over() {
            searcher.tree.restart();
        }
    }
}
