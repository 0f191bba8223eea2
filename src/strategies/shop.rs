//! Tabu search on the machine orders of a job shop, from the best solution. The engine checks each better schedule.

use std::sync::Arc;

use fastrand::Rng;

use super::Strategy;
use super::hints::follow_hints;
use crate::combinatorial::JobShop;
use crate::search::{Attempt, Searcher};
use crate::structure::Shop;

/// The steps of a turn, and how many times as long it may go on while it keeps gaining. Checking a schedule takes the
/// engine as long as hundreds of steps.
const TURN_STEPS: u64 = 300;
const MAX_EXTENSIONS: u64 = 20;
const COMPLETION_FAILURES: u64 = 5;
/// It gives up when other constraints have been in the way of this many schedules.
const MAX_REJECTIONS: usize = 2;

pub struct ShopSearch {
    shop: Arc<Shop>,
    search: Option<JobShop>,
    rejections: usize,
    rng: Rng,
}

impl ShopSearch {
    pub fn new(shop: Arc<Shop>, rng: Rng) -> Self {
        Self { shop, search: None, rejections: 0, rng }
    }
}

impl Strategy for ShopSearch {
    fn name(&self) -> &'static str {
        "job shop"
    }

    fn is_ready(&self, searcher: &Searcher) -> bool {
        searcher.best().is_some() && self.rejections < MAX_REJECTIONS
    }

    fn take_turn(&mut self, searcher: &mut Searcher) {
        let Shop { starts, operations, makespan } = &*self.shop;
        let Some(best) = searcher.best() else { return };
        let (to_beat, view) = (best.values[makespan.index()], searcher.view(*makespan));
        self.search.take_if(|search| search.best_makespan() > to_beat);
        let search = self.search.get_or_insert_with(|| {
            let times: Vec<i64> =
                starts.iter().map(|&(root, offset)| best.values[root.index()].saturating_add(offset)).collect();
            JobShop::new(operations.clone(), &times)
        });
        let floor = view.image(searcher.domains().root_lower(view.base()));
        for _ in 0..MAX_EXTENSIONS {
            let before = search.best_makespan();
            searcher.spend((0..TURN_STEPS).map(|_| search.step(&mut self.rng) as u64).sum());
            if search.best_makespan() == before || search.best_makespan() <= floor || searcher.is_over() {
                break;
            }
        }
        if search.best_makespan() < to_beat {
            let mut times: Vec<_> = search.best_starts().iter().zip(starts).collect();
            times.sort_by_key(|&(&time, _)| -time);
            let hints = times.into_iter().map(|(time, &(root, offset))| (searcher.view(root), time - offset)).collect();
            if follow_hints(hints, COMPLETION_FAILURES, searcher) != Attempt::Found {
                (self.search, self.rejections) = (None, self.rejections + 1);
            }
        }
    }
}
