//! A second searcher, whose engine is never told to beat the best solution, so that it can move among worse ones.

use std::sync::Arc;

use super::Searcher;
use crate::exchange::Incumbent;
use crate::lower::Lowered;
use crate::search::{LpUse, Options};

/// Builds another engine that is the same as the first was.
pub type Rebuild<'a> = &'a dyn Fn() -> Option<Lowered>;

/// What building an engine takes for each of its variables and each constraint, roughly.
const BUILD_TICKS: u64 = 100;

impl<'a> Searcher<'a> {
    pub fn allow_wandering(&mut self, rebuild: Rebuild<'a>) {
        self.rebuild = Some(rebuild).filter(|_| self.continuous.is_none() && self.tree.learning);
    }

    /// The ticks that the first call of [`Self::wander`] takes; `None` if it would do nothing.
    pub fn cost_of_wanderer(&self) -> Option<u64> {
        let size = self.problem.views.len() + self.problem.model.constraints.len() + self.domains().bool_count() / 4;
        self.rebuild.map(|_| BUILD_TICKS * size as u64)
    }

    /// Works with the second searcher. Its `best` is the solution that it found last, whatever that costs, and it
    /// proves nothing. The solutions that beat all others are reported.
    pub fn wander(&mut self, work: impl FnOnce(&mut Self)) {
        let Some(mut wanderer) = self.wanderer.take().or_else(|| self.build_wanderer()) else { return };
        wanderer.extra_ticks += self.ticks().saturating_sub(wanderer.ticks());
        wanderer.finder = self.finder;
        let start = wanderer.ticks();
        work(&mut wanderer);
        self.extra_ticks += wanderer.ticks() - start;
        self.wanderer = Some(wanderer);
        self.adopt_shared_solution();
    }

    fn build_wanderer(&mut self) -> Option<Box<Self>> {
        self.extra_ticks += self.cost_of_wanderer()?;
        let lowered = self.rebuild?();
        self.rebuild.take_if(|_| lowered.is_none());
        let (seed, parameters) = (self.rng().u64(..), self.parameters);
        let options = Options { free: true, lp: LpUse::Off, seed, parameters, ..Options::default() };
        let mut wanderer = Self::new(self.problem.model, lowered?, &options, self.team.exchange, self.team.thread);
        wanderer.tree.engine.stop_sharing();
        Some(Box::new(Self { is_wandering: true, ..wanderer }))
    }

    /// The search goes on near this solution. Only a wanderer's may be worse than its last.
    pub fn move_to(&mut self, solution: Arc<Incumbent>) {
        debug_assert!(self.is_wandering || solution.cost <= self.best_cost());
        let heuristics = &mut self.heuristics;
        for (base, &value) in heuristics.completion.bases().zip(&solution.phases) {
            heuristics.phases.prefer(base.into(), value);
        }
        if solution.thread == self.team.thread {
            self.record.own_gain += i128::from(self.best_cost()) - i128::from(solution.cost);
        }
        self.record.has_solution = true;
        self.record.best = Some(solution);
    }
}
