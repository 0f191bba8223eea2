//! Objective shaving: searches under a bound on the cost that is far tighter than the best solution asks for. A
//! refutation raises the floor. In a plan over a fixed horizon the bound cuts off the later steps, and a short plan is
//! then often easier to find than any plan was.

use super::Strategy;
use crate::engine::INFINITY;
use crate::propagators::Real;
use crate::search::{Attempt, Mode, Restarts, Searcher};

/// The bounds lie at these shares of the gap above the floor, in turn.
const SHARES_OF_GAP: [f64; 3] = [0.0, 0.125, 0.3];
/// An easier model needs no help.
const MIN_FAILURES: u64 = 500;
/// A plan has about this many steps.
const FEW_COSTS: f64 = 50.0;

pub struct Shaving {
    restarts: Restarts,
    turns: usize,
}

impl Shaving {
    /// `None` unless the cost is discrete.
    pub fn new(restarts: Restarts, searcher: &Searcher) -> Option<Self> {
        matches!(searcher.cost()?.real, Real::Discrete(_)).then_some(Self { restarts, turns: 0 })
    }
}

/// The least and the greatest cost that are still wanted.
fn wanted_costs(searcher: &Searcher) -> Option<(i64, i64)> {
    let (floor, ceiling) = (searcher.floor(), -searcher.domains().root_min(-searcher.cost()?.view));
    (-INFINITY < floor && floor < ceiling && ceiling < INFINITY).then_some((floor, ceiling))
}

impl Strategy for Shaving {
    fn name(&self) -> &'static str {
        "shaving"
    }

    fn is_ready(&self, searcher: &Searcher) -> bool {
        wanted_costs(searcher).is_some() && searcher.failures() > MIN_FAILURES
    }

    /// Until the first solution, and as far as the costs are as few as the steps of a plan.
    fn promise(&self, searcher: &Searcher) -> f64 {
        let costs = wanted_costs(searcher).filter(|_| searcher.best().is_none());
        costs.map_or(0.0, |(floor, ceiling)| (FEW_COSTS / ceiling.abs_diff(floor) as f64).min(1.0).powi(2))
    }

    fn take_turn(&mut self, searcher: &mut Searcher) {
        let (Some((floor, ceiling)), Some(cost)) = (wanted_costs(searcher), searcher.cost()) else { return };
        let share = SHARES_OF_GAP[self.turns % SHARES_OF_GAP.len()];
        let bound = cost.view.at_most(floor + (share * ceiling.abs_diff(floor) as f64) as i64);
        self.turns += 1;
        match searcher.attempt(&mut Mode::Targeted, &[bound], self.restarts.next_limit()) {
            Attempt::Refuted(_) => searcher.impose(!bound),
            Attempt::OutOfFailures => searcher.restart(),
            _ => {}
        }
    }
}
