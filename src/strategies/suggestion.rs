//! Tries, once, the values that came with a bound.

use super::Strategy;
use super::hints::follow_hints;
use crate::engine::View;
use crate::search::Searcher;

/// The failures that the engine may need to complete them.
const COMPLETION_FAILURES: u64 = 20;

pub struct Suggestion(pub Vec<(View, i64)>);

impl Strategy for Suggestion {
    fn name(&self) -> &'static str {
        "knapsack"
    }

    fn is_ready(&self, _: &Searcher) -> bool {
        !self.0.is_empty()
    }

    fn take_turn(&mut self, searcher: &mut Searcher) {
        follow_hints(std::mem::take(&mut self.0), COMPLETION_FAILURES, searcher);
    }
}
