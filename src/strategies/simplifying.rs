//! Simplifies the clauses, once the search has done much more work than that takes, and then at growing intervals.

use fixedbitset::FixedBitSet;

use super::Strategy;
use crate::engine::BaseKind;
use crate::search::Searcher;

/// The search first does this many times the least work that simplification takes.
const PATIENCE: u64 = 10;
/// Between two turns, it does this many times the work of the first of them, and its own work doubles.
const INTERVAL: u64 = 40;
/// With fewer since the last turn, the clauses are not what holds the search up.
const MIN_FAILURES: u64 = 1000;
/// Nor are they while better solutions keep coming.
const MIN_STAGNATION: f64 = 0.5;

pub struct Simplifying {
    /// By Boolean variable: those that no strategy branches on or assumes.
    may_go: FixedBitSet,
    /// The work and the failures of the whole search that its next turn waits for.
    due_ticks: u64,
    due_failures: u64,
}

impl Simplifying {
    pub fn new(searcher: &Searcher) -> Self {
        let mut may_go = FixedBitSet::with_capacity(searcher.domains().bool_count());
        may_go.insert_range(..);
        let decisions = searcher.decision_vars().into_iter().map(|var| searcher.view(var).base());
        let cost = searcher.cost().map(|cost| cost.view.base());
        for base in decisions.chain(cost).chain(searcher.problem.cost_terms().iter().map(|term| term.base)) {
            if let BaseKind::Lit(lit) = base.kind() {
                may_go.remove(lit.var().index());
            }
        }
        Self { may_go, due_ticks: PATIENCE * searcher.simplification_ticks(), due_failures: MIN_FAILURES }
    }
}

impl Strategy for Simplifying {
    fn name(&self) -> &'static str {
        "simplification"
    }

    fn is_ready(&self, searcher: &Searcher) -> bool {
        let is_due = searcher.ticks() >= self.due_ticks && searcher.failures() >= self.due_failures;
        is_due && searcher.stagnation() > MIN_STAGNATION && !searcher.is_enumerating()
    }

    fn take_turn(&mut self, searcher: &mut Searcher) {
        let start = searcher.ticks();
        if searcher.at_root(|root| root.simplify(&self.may_go)).is_none() {
            searcher.finish(None);
        }
        self.due_ticks = 2 * start + INTERVAL * (searcher.ticks() - start);
        self.due_failures = searcher.failures() + MIN_FAILURES;
    }
}
