//! The cost that the next attempt aims for, under each way to optimise.

use crate::engine::{Atom, INFINITY, saturate};
use crate::model::Optimization;
use crate::propagators::Real;
use crate::search::{Attempt, Guide, Searcher};

/// A step is tiny if this many of them do not reach the floor.
const TINY: i64 = 1 << 12;
/// After this many tiny steps in a row, they count as small whatever they cost. Fewer would leap in searches that
/// the model's annotations lead well.
const MAX_TINY_STEPS: u32 = 100;

struct Target {
    cost: i64,
    max_failures: u64,
}

pub struct Targets {
    optimization: Optimization,
    /// Whether the model's own search is to be followed as far as possible.
    is_cautious: bool,
    /// Small steps in a row.
    streak: u32,
    /// The size of the last step, which doubles during a streak.
    stride: i64,
    /// Tiny steps in a row, leaps aside.
    tiny_steps: u32,
}

impl Targets {
    pub fn new(optimization: Optimization, is_cautious: bool) -> Self {
        Self { optimization, is_cautious, streak: 0, stride: 0, tiny_steps: 0 }
    }

    /// Searches for the next target under the assumptions. An attempt that only overreached ends as `OutOfFailures`.
    pub fn attempt(
        &mut self,
        searcher: &mut Searcher,
        guide: &mut impl Guide,
        assumptions: &[Atom],
        max_failures: u64,
    ) -> Attempt {
        let (floor, best, failures) = (searcher.floor(), searcher.best_cost(), searcher.failures());
        let discrete_cost = searcher.cost().filter(|cost| matches!(cost.real, Real::Discrete(_)));
        let aim = discrete_cost.and_then(|cost| {
            self.next(floor, best, searcher.parameters.leap_failures)
                .map(|it| (cost.view.at_most(it.cost), it.max_failures))
        });
        let (bound, allowed) = (aim.map(|aim| aim.0), aim.map_or(u64::MAX, |aim| aim.1));
        let raises_floor = matches!(self.optimization, Optimization::Lower | Optimization::Core) && floor > -INFINITY;
        let attempt = searcher.attempt(guide, &[assumptions, bound.as_slice()].concat(), allowed.min(max_failures));
        match (&attempt, bound) {
            (Attempt::Found, _) if searcher.cost().is_some() => {
                match best < INFINITY && !raises_floor {
                    true => {
                        let step = best.saturating_sub(searcher.best_cost());
                        if !self.is_leaping() {
                            let is_tiny = step < best.saturating_sub(floor) / TINY;
                            self.tiny_steps = if is_tiny { self.tiny_steps.saturating_add(1) } else { 0 };
                        }
                        self.on_step(step, searcher.failures() - failures <= searcher.parameters.easy_failures)
                    }
                    false => self.on_overreach(),
                }
                if self.optimization == Optimization::Upper {
                    searcher.return_to(&[]);
                }
            }
            (Attempt::Refuted(_), Some(bound)) => {
                if assumptions.is_empty() {
                    searcher.impose(!bound);
                }
                match raises_floor {
                    true => self.on_step(searcher.floor().saturating_sub(floor), true),
                    false => self.on_overreach(),
                }
                return Attempt::OutOfFailures;
            }
            (Attempt::OutOfFailures, _) if allowed < u64::MAX => self.on_overreach(),
            _ => {}
        }
        attempt
    }

    pub fn is_leaping(&self) -> bool {
        self.streak >= if self.is_cautious { 20 } else { 3 }
    }

    /// `None` asks for any improvement.
    fn next(&self, floor: i64, best: i64, leap_failures: u64) -> Option<Target> {
        let middle = saturate((i128::from(floor) + i128::from(best) - 1).div_euclid(2));
        let leap = if self.is_leaping() { self.stride.saturating_mul(2) } else { 0 };
        let (cost, max_failures) = match self.optimization {
            Optimization::Lower | Optimization::Core if floor > -INFINITY => {
                (floor.saturating_add(leap).min(middle), u64::MAX)
            }
            Optimization::Binary if floor > -INFINITY && best < INFINITY => (middle, u64::MAX),
            _ if self.is_leaping() && best < INFINITY => (best.saturating_sub(leap).max(middle), leap_failures),
            _ => return None,
        };
        (cost < best - 1).then_some(Target { cost, max_failures })
    }

    /// A solution lowered the best cost, or a refutation raised the floor, by `step`.
    fn on_step(&mut self, step: i64, was_easy: bool) {
        let is_small = step == 1 && self.is_cautious || !self.is_cautious && was_easy;
        let is_creeping = self.tiny_steps >= MAX_TINY_STEPS;
        self.streak = if is_small || is_creeping || self.is_leaping() { self.streak + 1 } else { 0 };
        self.stride = step;
    }

    fn on_overreach(&mut self) {
        self.streak = 0;
    }
}
