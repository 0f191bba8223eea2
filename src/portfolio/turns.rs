//! Sharing one thread among strategies by counted work, with more for those that have paid lately. This is stride
//! scheduling (Waldspurger and Weihl, 1995), with shares that follow the gains.

use crate::engine::INFINITY;
use crate::parameters::Parameters;
use crate::search::{Gains, Searcher};
use crate::strategies::Strategy;

/// A strategy's weight in the sharing of work.
#[derive(Clone, Copy)]
pub struct Shares {
    always: f64,
    /// Added in full just after it has paid, and less as it works on without paying, or as the search stagnates.
    when_paying: f64,
    /// Added to that in full if no strategy has lately gained more for its work.
    when_best: f64,
    /// Added until a model with an objective has its first solution.
    at_first: f64,
    /// Added by degrees as the run grows long.
    in_the_end: f64,
    /// Added by degrees while no strategy finds a better solution: the first as far as a proof is in reach, and the
    /// second as far as none is.
    when_stagnant: f64,
    when_remote: f64,
    /// Added as far as the strategy shows promise.
    when_promising: f64,
    /// Whether the relaxation's share is added.
    has_relaxation: bool,
    /// Whether, after its first turn, it goes next whenever it is ready.
    is_urgent: bool,
}

impl Shares {
    pub const fn new(always: f64, when_paying: f64) -> Self {
        Self {
            always,
            when_paying,
            when_best: 0.0,
            at_first: 0.0,
            in_the_end: 0.0,
            when_stagnant: 0.0,
            when_remote: 0.0,
            when_promising: 0.0,
            has_relaxation: false,
            is_urgent: false,
        }
    }

    pub const fn if_best(self, when_best: f64) -> Self {
        Self { when_best, ..self }
    }

    pub const fn at_first(self, at_first: f64) -> Self {
        Self { at_first, ..self }
    }

    pub const fn in_the_end(self, in_the_end: f64) -> Self {
        Self { in_the_end, ..self }
    }

    pub const fn if_stagnant(self, when_stagnant: f64) -> Self {
        Self { when_stagnant, ..self }
    }

    pub const fn if_remote(self, when_remote: f64) -> Self {
        Self { when_remote, ..self }
    }

    pub const fn if_promising(self, when_promising: f64) -> Self {
        Self { when_promising, ..self }
    }

    pub const fn with_relaxation(self) -> Self {
        Self { has_relaxation: true, ..self }
    }

    pub const fn then_at_once(self) -> Self {
        Self { is_urgent: true, ..self }
    }

    fn now(self, record: &Record, promise: f64, searcher: &Searcher) -> f64 {
        let Parameters { grace_ticks, short_run_ticks, long_run_ticks, .. } = searcher.parameters;
        let (is_solved, ticks) = (searcher.best().is_some(), searcher.ticks() as f64);
        let freshness = (record.paid_at + grace_ticks) / (record.work + grace_ticks);
        // Once no strategy finds better solutions, the best is likely to be optimal, and the work should go to its proof.
        let stagnation = if is_solved { searcher.stagnation() } else { 0.0 };
        // Early in a run, the strategies have not had the turns to show that.
        let hope = 1.0 - stagnation * ticks / (ticks + short_run_ticks);
        let earned = (self.when_paying + self.when_best * record.standing) * freshness * freshness * hope;
        let early = if searcher.cost().is_some() && !is_solved { self.at_first } else { 0.0 };
        let stagnant = self.when_stagnant + (self.when_remote - self.when_stagnant) * searcher.remoteness();
        let late = self.in_the_end * ticks / (ticks + long_run_ticks) + stagnant * stagnation * stagnation;
        let relaxation = if self.has_relaxation { searcher.lp.share() } else { 0.0 };
        self.always + earned + early + late + self.when_promising * promise + relaxation
    }
}

pub struct Entry {
    strategy: Box<dyn Strategy>,
    shares: Shares,
    /// What its thread's role multiplies the shares by.
    weight: f64,
    record: Record,
    /// Its work weighted by its shares; the entry that is furthest behind goes next.
    clock: f64,
}

#[derive(Default)]
struct Record {
    work: f64,
    last_turn: f64,
    /// The work when it last paid.
    paid_at: f64,
    /// What it has added to the floor since then.
    floor_gain: f64,
    recent: Gains,
    /// Its recent gain for each tick, relative to the best strategy's.
    standing: f64,
}

impl Entry {
    pub fn new(strategy: Box<dyn Strategy>, shares: Shares, weight: f64) -> Self {
        Self { strategy, shares, weight, record: Record::default(), clock: 0.0 }
    }

    /// Returns the work that it took.
    fn take_turn(&mut self, searcher: &mut Searcher) -> f64 {
        let (ticks, floor, best) = (searcher.ticks(), searcher.floor(), searcher.best_cost());
        let earlier_gain = searcher.record.own_gain;
        searcher.begin_turn(self.strategy.name());
        self.strategy.take_turn(searcher);
        let (work, record) = ((searcher.ticks() - ticks + 1) as f64, &mut self.record);
        (record.work, record.last_turn) = (record.work + work, work);
        let gain = searcher.record.own_gain - earlier_gain;
        record.recent.add(if best < INFINITY { gain as f64 } else { 0.0 }, work);
        record.floor_gain += searcher.floor() as f64 - floor as f64;
        let has_closed_gap =
            best < INFINITY && record.floor_gain > searcher.parameters.floor_gain * (best as f64 - floor as f64);
        if gain > 0 || has_closed_gap {
            (record.paid_at, record.floor_gain) = (record.work, 0.0);
        }
        self.clock += work / self.share(searcher);
        work
    }

    fn share(&self, searcher: &Searcher) -> f64 {
        self.weight * self.shares.now(&self.record, self.strategy.promise(searcher), searcher)
    }
}

fn update_standings(entries: &mut [Entry], fading: f64) {
    let best_rate = Gains::best_rate(entries.iter().map(|entry| entry.record.recent));
    for Entry { record, .. } in entries {
        record.standing = record.recent.rate() / best_rate;
        record.recent.fade(fading);
    }
}

pub fn take_turns(mut entries: Vec<Entry>, searcher: &mut Searcher) {
    searcher.synchronise();
    let mut typical_work = 0.0;
    while !searcher.is_over() {
        // Going by where a turn would end keeps a small share from taking a long turn early.
        let end = |entry: &Entry| match entry.shares.is_urgent && entry.record.work > 0.0 {
            true => f64::NEG_INFINITY,
            false => entry.clock + typical_work / entry.share(searcher),
        };
        let ready = entries.iter_mut().filter(|entry| entry.strategy.is_ready(searcher));
        let Some(entry) = ready.min_by(|a, b| end(a).total_cmp(&end(b))) else { break };
        let (now, nodes, best) = (entry.clock, searcher.nodes(), searcher.best_cost());
        let work = entry.take_turn(searcher);
        // A turn that left the engine alone does not change the order of the others.
        if searcher.nodes() > nodes {
            typical_work += 0.25 * (work - typical_work);
        }
        if searcher.best_cost() < best {
            update_standings(&mut entries, searcher.parameters.gain_fading);
        }
        // One whose share has grown does not wait as long as its old share asked for.
        for entry in &mut entries {
            entry.clock = entry.clock.min(
                now + searcher.parameters.longest_wait * entry.record.last_turn.max(typical_work)
                    / entry.share(searcher),
            );
        }
        // A strategy that had to wait does not get that time back.
        let waiting = entries.iter_mut().filter(|entry| !entry.strategy.is_ready(searcher));
        waiting.for_each(|entry| entry.clock = entry.clock.max(now));
        searcher.synchronise();
    }
}
