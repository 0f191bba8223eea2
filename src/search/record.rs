//! The solutions that a searcher has had.

use std::sync::Arc;

use super::pool::Pool;
use crate::exchange::Incumbent;
use crate::model::Assignment;

#[derive(Default)]
pub struct Record {
    /// Kept only for a model with `on_restart`.
    pub last_solution: Option<Assignment>,
    /// A fading geometric mean of the steps between best costs; 0 before the second solution.
    pub typical_gain: f64,
    /// What this thread's solutions have taken off the best cost. Another thread's say nothing about the strategy
    /// that had its turn when they came.
    pub own_gain: i128,
    /// Local optima other than the best.
    pub pool: Pool,
    pub(super) best: Option<Arc<Incumbent>>,
    pub(super) has_solution: bool,
    /// The ticks when the best solution came.
    pub(super) improved_at: u64,
}

impl Record {
    /// Before a better solution takes the place of the best.
    pub(super) fn note_improvement(&mut self, cost: i64, ticks: u64) {
        if let Some(gain) = self.best.as_ref().map(|last| last.cost.abs_diff(cost) as f64) {
            self.typical_gain =
                if self.typical_gain > 0.0 { gain.powf(0.3) * self.typical_gain.powf(0.7) } else { gain };
        }
        self.improved_at = ticks;
    }
}
