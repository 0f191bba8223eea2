//! Tries, once, the values that came with a bound or a structure.

use super::Strategy;
use super::hints::complete;
use crate::engine::View;
use crate::search::Searcher;

/// With the name of their source.
pub struct Suggestion(pub &'static str, pub Vec<(View, i64)>);

impl Strategy for Suggestion {
    fn name(&self) -> &'static str {
        self.0
    }

    fn is_ready(&self, _: &Searcher) -> bool {
        !self.1.is_empty()
    }

    fn take_turn(&mut self, searcher: &mut Searcher) {
        complete(std::mem::take(&mut self.1), searcher);
    }
}
