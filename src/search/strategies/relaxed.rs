//! Tree search that solves the relaxation at every node, and branches on its solution.

use super::{Restarting, Strategy};
use crate::search::Searcher;

pub struct Relaxed(Restarting);

impl Relaxed {
    /// Other strategies on the searcher then do without the relaxation, unless it is always on.
    pub fn new(tree: Restarting, searcher: &mut Searcher) -> Self {
        searcher.relaxing.has_own_strategy = true;
        Self(tree)
    }
}

impl Strategy for Relaxed {
    fn name(&self) -> &'static str {
        self.0.name()
    }

    fn is_ready(&self, searcher: &Searcher) -> bool {
        searcher.relaxing.is_prepared
    }

    fn extra_share(&self, searcher: &Searcher) -> f64 {
        searcher.relaxing.share()
    }

    fn take_turn(&mut self, searcher: &mut Searcher) {
        self.0.take_turn(searcher);
    }
}
