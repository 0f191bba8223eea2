//! A set of integers that finds the run or the gap around a value in logarithmic time.

use std::collections::BTreeMap;

use super::Run;
use crate::engine::INFINITY;

/// The last value of each maximal run, by its first.
#[derive(Clone, Default)]
pub struct Runs(BTreeMap<i64, i64>);

impl Runs {
    pub fn run_at(&self, value: i64) -> Option<Run> {
        self.0.range(..=value).next_back().map(|(&first, &last)| (first, last)).filter(|run| value <= run.1)
    }

    pub fn gap_at(&self, value: i64) -> Option<Run> {
        let first = self.0.range(..=value).next_back().map_or(-INFINITY, |(_, last)| last + 1);
        (first <= value).then(|| (first, self.0.range(value..).next().map_or(INFINITY, |(first, _)| first - 1)))
    }

    /// Adds a value that is not in the set.
    pub fn insert(&mut self, value: i64) {
        let first = self.run_at(value - 1).map_or(value, |run| run.0);
        let last = self.0.remove(&(value + 1)).unwrap_or(value);
        self.0.insert(first, last);
    }

    pub fn remove(&mut self, value: i64) {
        if let Some((first, last)) = self.run_at(value) {
            self.0.remove(&first);
            self.0.extend([(first, value - 1), (value + 1, last)].into_iter().filter(|run| run.0 <= run.1));
        }
    }
}
