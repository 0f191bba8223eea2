//! Whether to learn while enumerating. The search never returns to a subtree, so where solutions are dense, clauses
//! can cost more than they prune. Stretches with and without learning are compared by their work.

use super::Gains;
use super::tree::Tree;

/// A stretch ends with this many solutions, or with the first after this many ticks. Longer stretches compare more
/// surely, and adapt later.
const MAX_SOLUTIONS: f64 = 64.0;
const MAX_TICKS: f64 = 2e6;
/// The dearer way is tried again when it has had less than this share of the work. Less wastes less, and notices a
/// change later.
const RETRIAL_SHARE: f64 = 0.04;
/// What is left of the earlier stretches of a way, beside a new one.
const FADING: f64 = 0.9;

#[derive(Clone, Copy, Default)]
struct Record {
    all_ticks: f64,
    solutions: Gains,
}

#[derive(Default)]
pub struct AdaptiveLearning {
    /// In this stretch.
    solutions: f64,
    /// The engine's ticks when it began.
    began_at: u64,
    is_classic: bool,
    /// With learning, and without.
    records: [Record; 2],
}

impl AdaptiveLearning {
    /// The tree has just moved past a new solution.
    pub fn on_solution(&mut self, tree: &mut Tree) {
        let ticks = (tree.engine.ticks() - self.began_at) as f64;
        self.solutions += 1.0;
        if self.solutions < MAX_SOLUTIONS && ticks < MAX_TICKS {
            return;
        }
        let record = &mut self.records[usize::from(self.is_classic)];
        record.all_ticks += ticks;
        record.solutions.fade(FADING);
        record.solutions.add(self.solutions, ticks);
        (self.solutions, self.began_at) = (0.0, tree.engine.ticks());

        let [learning, classic] = self.records;
        let is_cheaper = classic.solutions.rate() > learning.solutions.rate();
        let dearer = if is_cheaper { learning } else { classic };
        self.is_classic = is_cheaper != (dearer.all_ticks < RETRIAL_SHARE * self.began_at as f64);
        // The limit keeps a hard subtree from being searched without learning.
        let usual = learning.solutions.rate().recip();
        let limit = 2.0 * (MAX_SOLUTIONS * usual).min(MAX_TICKS + 2.0 * usual);
        tree.suspend_learning(if self.is_classic { limit as u64 } else { 0 });
        tree.engine.shed_clauses();
    }
}
