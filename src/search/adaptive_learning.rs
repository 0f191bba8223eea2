//! Whether to learn while enumerating. The search never returns to a subtree, so where solutions are dense, clauses
//! can cost more than they prune. Stretches with and without learning are compared by their work.

use super::tree::Tree;

/// Longer stretches compare more surely, and adapt later.
const SOLUTIONS_PER_STRETCH: u64 = 64;
/// Once in this many stretches, the dearer way is tried again. Less often wastes less, and notices a change later.
const RETRIAL_INTERVAL: u64 = 32;

#[derive(Default)]
pub struct AdaptiveLearning {
    solutions: u64,
    /// The engine's ticks when this stretch began.
    began_at: u64,
    is_classic: bool,
    /// The recent ticks of a stretch, with learning and without.
    costs: [u64; 2],
}

impl AdaptiveLearning {
    /// The tree has just moved past a new solution.
    pub fn on_solution(&mut self, tree: &mut Tree) {
        self.solutions += 1;
        if !self.solutions.is_multiple_of(SOLUTIONS_PER_STRETCH) {
            return;
        }
        let spent = tree.engine.ticks() - std::mem::replace(&mut self.began_at, tree.engine.ticks());
        let cost = &mut self.costs[usize::from(self.is_classic)];
        *cost = if *cost == 0 { spent } else { (3 * *cost + spent) / 4 };
        let [learning, classic] = self.costs;
        let is_retrial = self.solutions.is_multiple_of(SOLUTIONS_PER_STRETCH * RETRIAL_INTERVAL);
        self.is_classic = (classic < learning) != is_retrial;
        // The limit keeps a hard subtree from being searched without learning.
        tree.suspend_learning(if self.is_classic { 2 * learning } else { 0 });
        tree.engine.shed_clauses();
    }
}
