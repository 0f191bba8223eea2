//! Set covering without the engine: local search for cheap covers, and where the rows are the edges of a dense graph,
//! a complete search for the heaviest stable set. The engine checks each cover.

use std::sync::Arc;

use fastrand::Rng;
use fixedbitset::FixedBitSet;

use super::Strategy;
use super::hints::complete;
use crate::bounds::WeightedCovering;
use crate::combinatorial::{CliqueSearch, CoverSearch};
use crate::search::{Attempt, Searcher};

const TURN_TICKS: usize = 300_000;
/// The local search gives up when other constraints have been in the way of this many covers.
const MAX_REJECTIONS: usize = 3;
/// Its promise halves once it has gained nothing for this many ticks, times the columns.
const PATIENCE_PER_COLUMN: usize = 500;
/// The complete search takes a graph whose vertices have on average one neighbour in this many, and no more vertices
/// than this. On sparser ones the linear relaxation has the better bound.
const MAX_SPARSITY: usize = 12;
const MAX_VERTICES: usize = 3000;

impl WeightedCovering {
    /// A cover that is still wanted costs less.
    fn to_beat(&self, searcher: &Searcher) -> i64 {
        let most = self.cost.mirror_sum() - searcher.domains().root_lower(self.cost.mirror());
        most.saturating_sub(self.floor).saturating_add(1)
    }

    /// Returns whether that gave a solution.
    fn propose(&self, is_chosen: &FixedBitSet, searcher: &mut Searcher) -> bool {
        let hint = |index: usize| (self.columns[index].0.into(), self.columns[index].1 + i64::from(is_chosen[index]));
        let hints = is_chosen.zeroes().chain(is_chosen.ones()).map(hint).collect();
        complete(hints, searcher) == Attempt::Found
    }

    fn set_of(&self, columns: &[usize]) -> FixedBitSet {
        let mut set = FixedBitSet::with_capacity(self.columns.len());
        set.extend(columns.iter().copied());
        set
    }
}

pub struct Covers {
    covering: Arc<WeightedCovering>,
    search: CoverSearch,
    rejections: usize,
    /// The turns since its last cover.
    fruitless_turns: usize,
    rng: Rng,
}

impl Covers {
    pub fn new(covering: Arc<WeightedCovering>, rng: Rng) -> Self {
        Self {
            search: CoverSearch::new(&covering.costs, &covering.rows),
            covering,
            rejections: 0,
            fruitless_turns: 0,
            rng,
        }
    }
}

impl Strategy for Covers {
    fn name(&self) -> &'static str {
        "covering"
    }

    fn is_ready(&self, _: &Searcher) -> bool {
        self.rejections < MAX_REJECTIONS
    }

    fn promise(&self, _: &Searcher) -> f64 {
        let patience = (PATIENCE_PER_COLUMN * self.covering.columns.len()) as f64;
        patience / (patience + (self.fruitless_turns * TURN_TICKS) as f64)
    }

    fn take_turn(&mut self, searcher: &mut Searcher) {
        let to_beat = searcher.go_to_root().then(|| self.covering.to_beat(searcher));
        let cover = self.search.run(to_beat.unwrap_or(0), &mut TURN_TICKS.clone(), &mut self.rng);
        searcher.spend(TURN_TICKS as u64);
        self.fruitless_turns = if cover.is_some() { 0 } else { self.fruitless_turns + 1 };
        let is_rejected = cover.is_some_and(|cover| !self.covering.propose(&self.covering.set_of(&cover), searcher));
        self.rejections += usize::from(is_rejected);
    }
}

pub struct StableSets {
    covering: Arc<WeightedCovering>,
    /// Until it is complete.
    search: Option<CliqueSearch>,
}

impl StableSets {
    /// `None` unless the rows of two columns make a dense graph.
    pub fn new(covering: Arc<WeightedCovering>) -> Option<Self> {
        let (count, edges) = (covering.columns.len(), covering.rows.iter().filter(|row| row.len() == 2));
        (count <= MAX_VERTICES && 2 * MAX_SPARSITY * edges.clone().count() >= count * count).then_some(())?;
        let mut complement = vec![covering.set_of(&Vec::from_iter(0..count)); count];
        let arcs = edges.flat_map(|row| [(row[0], row[1]), (row[1], row[0])]).map(|(a, b)| (a as usize, b as usize));
        arcs.chain((0..count).zip(0..)).for_each(|(tail, head)| complement[tail].remove(head));
        Some(Self { search: Some(CliqueSearch::new(&complement, &covering.costs)), covering })
    }
}

impl Strategy for StableSets {
    fn name(&self) -> &'static str {
        "stable sets"
    }

    fn is_ready(&self, _: &Searcher) -> bool {
        self.search.is_some()
    }

    fn take_turn(&mut self, searcher: &mut Searcher) {
        let (covering, total) = (&*self.covering, self.covering.costs.iter().sum::<i64>());
        let Some(search) = &mut self.search else { return };
        let (to_beat, mut ticks_left) = (total.saturating_sub(covering.to_beat(searcher)), TURN_TICKS);
        search.to_beat = search.to_beat.max(to_beat);
        let is_complete = search.run(&mut ticks_left);
        searcher.spend((TURN_TICKS - ticks_left) as u64);
        if !search.best.is_empty() {
            let mut cover = covering.set_of(&std::mem::take(&mut search.best));
            cover.toggle_range(..);
            covering.propose(&cover, searcher);
        }
        if is_complete {
            searcher.impose(covering.cost.at_least(covering.floor + total - search.to_beat));
            self.search = None;
        }
    }
}
