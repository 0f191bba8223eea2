//! Sharing one thread among strategies by counted work, with more for those that have paid lately.

use crate::engine::INFINITY;
use crate::search::Searcher;
use crate::search::strategies::Strategy;

/// The work, in ticks, that a strategy may spend before it is expected to pay.
const GRACE: f64 = 1.5e6;
/// A higher floor counts as paying if it closes this share of the gap.
const FLOOR_GAIN: f64 = 0.05;

/// A strategy's weight in the sharing of work.
#[derive(Clone, Copy)]
pub struct Shares {
    pub always: f64,
    /// Added in full just after it has paid, and less as it works on without paying.
    pub when_paying: f64,
}

impl std::ops::Mul<f64> for Shares {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        Self { always: self.always * factor, when_paying: self.when_paying * factor }
    }
}

pub struct Entry<'a> {
    strategy: Box<dyn Strategy + 'a>,
    shares: Shares,
    work: f64,
    /// Its work when it last paid.
    paid_at: f64,
    /// What it has added to the floor since then.
    floor_gain: f64,
    /// Its work weighted by its shares; the entry that is furthest behind goes next.
    clock: f64,
}

impl<'a> Entry<'a> {
    pub fn new(strategy: impl Strategy + 'a, shares: Shares) -> Self {
        Self { strategy: Box::new(strategy), shares, work: 0.0, paid_at: 0.0, floor_gain: 0.0, clock: 0.0 }
    }

    fn take_turn(&mut self, searcher: &mut Searcher) {
        let (ticks, floor, best) = (searcher.ticks(), searcher.floor(), searcher.best_cost());
        searcher.finder = self.strategy.name();
        self.strategy.take_turn(searcher);
        let work = (searcher.ticks() - ticks + 1) as f64;
        self.work += work;
        self.floor_gain += searcher.floor() as f64 - floor as f64;
        let has_closed_gap = best < INFINITY && self.floor_gain > FLOOR_GAIN * (best as f64 - floor as f64);
        if searcher.best_cost() < best || has_closed_gap {
            (self.paid_at, self.floor_gain) = (self.work, 0.0);
        }
        let freshness = (self.paid_at + GRACE) / (self.work + GRACE);
        self.clock += work
            / (self.shares.always
                + self.shares.when_paying * freshness * freshness
                + self.strategy.extra_share(searcher));
    }
}

pub fn take_turns(mut entries: Vec<Entry>, searcher: &mut Searcher) {
    searcher.synchronise();
    while !searcher.is_over() {
        let ready = entries.iter_mut().filter(|entry| entry.strategy.is_ready(searcher));
        let Some(entry) = ready.min_by(|a, b| a.clock.total_cmp(&b.clock)) else { break };
        let now = entry.clock;
        entry.take_turn(searcher);
        // A strategy that had to wait does not get that time back.
        entries.iter_mut().for_each(|entry| entry.clock = entry.clock.max(now));
        searcher.synchronise();
    }
}
