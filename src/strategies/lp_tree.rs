//! Tree search that solves the relaxation at every node, and branches on its solution.

use super::{Restarting, Strategy};
use crate::search::Searcher;

pub struct LpTree(Restarting);

impl LpTree {
    /// Other strategies on the searcher then do without the relaxation, unless it is always on.
    pub fn new(tree: Restarting, searcher: &mut Searcher) -> Self {
        searcher.lp.has_own_strategy = true;
        Self(tree)
    }
}

impl Strategy for LpTree {
    fn name(&self) -> &'static str {
        self.0.name()
    }

    fn is_ready(&self, searcher: &Searcher) -> bool {
        searcher.lp.is_prepared
    }

    fn extra_share(&self, searcher: &Searcher) -> f64 {
        searcher.lp.share()
    }

    fn take_turn(&mut self, searcher: &mut Searcher) {
        self.0.take_turn(searcher);
    }
}
