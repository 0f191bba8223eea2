//! The primal heuristics of branch and cut, and which of them runs when.

use super::diving::{Dive, Rule};
use super::explorer::Sample;
use super::pseudocosts::Pseudocosts;
use super::pump::pump;
use super::{RESTART_SHARE, share_fixed_by_best};
use crate::search::Searcher;
use crate::strategies::hints::Hints;

/// What they get on top of their usual effort while every run finds a solution.
const SUCCESS_SHARE: f64 = 1.0;
/// A run may take this share of all the other work so far, and at least `MIN_RUN_TICKS`.
const RUN_SHARE: f64 = 0.3;
const MIN_RUN_TICKS: u64 = 300_000;
const ROUNDING_FAILURES: u64 = 5;
const DIVING_FAILURES: u64 = 15;

#[derive(Clone, Copy)]
enum Heuristic {
    Rounding,
    Diving(Rule),
    Pump,
}

/// The first `AT_ROOT` run at the root, in this order.
const ALL: [Heuristic; 6] = {
    use Heuristic::*;
    [Rounding, Diving(Rule::Up), Diving(Rule::Nearest), Pump, Diving(Rule::Pseudocost), Diving(Rule::Guided)]
};
const AT_ROOT: usize = 4;

#[derive(Clone, Copy, Default)]
struct Record {
    ticks: f64,
    successes: f64,
}

#[derive(Default)]
pub struct Heuristics {
    records: [Record; ALL.len()],
    has_seen_root: bool,
    /// The other work before the last restart, which was on a larger program.
    earlier_work: f64,
    /// The work that they may still take; it may be negative.
    credit: f64,
    /// The recent share of runs that found a solution.
    success_rate: f64,
}

impl Heuristic {
    fn applies(self, searcher: &Searcher) -> bool {
        match self {
            Self::Pump | Self::Diving(Rule::Nearest) => searcher.best().is_none(),
            Self::Diving(Rule::Guided) => searcher.best().is_some(),
            _ => true,
        }
    }

    fn run(self, sample: &Sample, ticks: u64, pseudocosts: &Pseudocosts, searcher: &mut Searcher) {
        let follow = |values, searcher: &mut Searcher| {
            searcher.return_to(&[]);
            searcher.attempt(&mut Hints::rounding(values), &[], ROUNDING_FAILURES);
        };
        match self {
            Self::Rounding => follow(sample.values.clone(), searcher),
            Self::Diving(rule) => {
                searcher.return_to(&sample.path);
                searcher.attempt(&mut Dive::new(rule, pseudocosts, ticks, searcher), &sample.path, DIVING_FAILURES);
            }
            Self::Pump => {
                let mut rng = searcher.rng().fork();
                let values = searcher.node().relaxation_mut().map(|(relaxation, _)| pump(relaxation, ticks, &mut rng));
                follow(values.unwrap_or_default(), searcher);
            }
        }
    }
}

impl Heuristics {
    pub fn restart(&mut self, searcher: &Searcher) {
        (self.has_seen_root, self.earlier_work) = (false, self.other_work(searcher));
    }

    fn other_work(&self, searcher: &Searcher) -> f64 {
        searcher.ticks() as f64 - self.records.iter().map(|record| record.ticks).sum::<f64>()
    }

    pub fn skip_root(&mut self) {
        self.has_seen_root = true;
    }

    pub fn note_tree_work(&mut self, ticks: u64, effort: f64) {
        self.credit += (effort + SUCCESS_SHARE * self.success_rate) * ticks as f64;
    }

    pub fn is_due(&self) -> bool {
        !self.has_seen_root || self.credit > 0.0
    }

    /// At the root several run, and later the one that has cost least for its solutions.
    pub fn run(&mut self, sample: &Sample, pseudocosts: &Pseudocosts, searcher: &mut Searcher) {
        if !std::mem::replace(&mut self.has_seen_root, true) {
            for index in 0..AT_ROOT {
                let before = searcher.best_cost();
                self.run_one(index, sample, pseudocosts, searcher);
                // The others will do better on the smaller program that a restart gives.
                if searcher.best_cost() < before && share_fixed_by_best(searcher) > RESTART_SHARE {
                    break;
                }
            }
            self.credit = 0.0;
            return;
        }
        let price = |index: &usize| self.records[*index].ticks / (0.3 + self.records[*index].successes);
        let cheapest =
            (0..ALL.len()).filter(|&it| ALL[it].applies(searcher)).min_by(|a, b| price(a).total_cmp(&price(b)));
        cheapest.into_iter().for_each(|index| self.run_one(index, sample, pseudocosts, searcher));
    }

    fn run_one(&mut self, index: usize, sample: &Sample, pseudocosts: &Pseudocosts, searcher: &mut Searcher) {
        if searcher.is_over() || searcher.is_enumerating() || !ALL[index].applies(searcher) {
            return;
        }
        let (start, gain) = (searcher.ticks(), searcher.record.own_gain);
        let other_work = self.other_work(searcher) - self.earlier_work;
        ALL[index].run(sample, MIN_RUN_TICKS.max((RUN_SHARE * other_work) as u64), pseudocosts, searcher);
        let (ticks, success) = ((searcher.ticks() - start + 1000) as f64, f64::from(searcher.record.own_gain > gain));
        let record = &mut self.records[index];
        *record = Record { ticks: record.ticks + ticks, successes: record.successes + success };
        self.credit -= ticks;
        self.success_rate += 0.15 * (success - self.success_rate);
    }
}
