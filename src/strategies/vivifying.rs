//! Shortens the clauses that the other strategies have learned.

use super::Strategy;
use crate::search::Searcher;

/// A longer turn gets through more of them, and holds up the search for longer.
const TURN_TICKS: u64 = 2_000_000;

#[derive(Default)]
pub struct Vivifying {
    /// The failures at its latest turn.
    failures: u64,
}

impl Strategy for Vivifying {
    fn name(&self) -> &'static str {
        "vivification"
    }

    fn is_ready(&self, searcher: &Searcher) -> bool {
        searcher.failures() > self.failures + searcher.parameters.vivification_interval && !searcher.is_enumerating()
    }

    fn take_turn(&mut self, searcher: &mut Searcher) {
        self.failures = searcher.failures();
        if searcher.at_root(|root| root.vivify(TURN_TICKS)).is_none() {
            searcher.finish(None);
        }
    }
}
