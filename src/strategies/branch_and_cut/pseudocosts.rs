//! What rounding each column by one unit has added to the objective so far (Bénichou and others, "Experiments in
//! mixed-integer linear programming", 1971).

use crate::relaxation::Fractional;

#[derive(Clone, Copy, Default)]
struct Record {
    total_gain: f64,
    /// The roundings that had a finite gain.
    count: f64,
    /// Those that left no solution.
    failures: f64,
}

impl Record {
    fn mean(self) -> Option<f64> {
        (self.count > 0.0).then(|| self.total_gain / self.count)
    }
}

#[derive(Default)]
pub struct Pseudocosts {
    /// By column: down, and up.
    records: Vec<[Record; 2]>,
    total: Record,
    /// What other threads have yet to hear of, if there are any.
    news: Option<Vec<(usize, bool, f64)>>,
}

impl Pseudocosts {
    /// An infinite gain means that no solution was left.
    pub fn record(&mut self, column: usize, is_up: bool, gain_per_unit: f64) {
        self.news.iter_mut().for_each(|news| news.push((column, is_up, gain_per_unit)));
        self.learn(column, is_up, gain_per_unit);
    }

    /// What was recorded since the last call. The first call starts that.
    pub fn take_news(&mut self) -> Vec<(usize, bool, f64)> {
        self.news.replace(Vec::new()).unwrap_or_default()
    }

    /// The same as [`Self::record`], for what another thread has seen.
    pub fn learn(&mut self, column: usize, is_up: bool, gain_per_unit: f64) {
        self.records.resize(self.records.len().max(column + 1), Default::default());
        for record in [&mut self.records[column][usize::from(is_up)], &mut self.total] {
            if gain_per_unit.is_finite() {
                record.total_gain += gain_per_unit.max(0.0);
                record.count += 1.0;
            } else {
                record.failures += 1.0;
            }
        }
    }

    fn records(&self, column: usize) -> [Record; 2] {
        self.records.get(column).copied().unwrap_or_default()
    }

    /// How often the rarer direction has been seen.
    pub fn observations(&self, column: usize) -> f64 {
        let [down, up] = self.records(column).map(|record| record.count + record.failures);
        down.min(up)
    }

    /// A typical gain for one unit. It is positive.
    pub fn typical(&self) -> f64 {
        self.total.mean().unwrap_or(1.0).max(1e-9)
    }

    /// What rounding down, and up, is expected to add.
    pub fn gains(&self, it: Fractional) -> [f64; 2] {
        let [down, up] = self.records(it.column).map(|record| record.mean().unwrap_or(self.typical()));
        [down * it.fraction, up * (1.0 - it.fraction)]
    }

    /// How often rounding down, and up, has left no solution.
    pub fn failure_rates(&self, column: usize) -> [f64; 2] {
        self.records(column).map(|record| record.failures / (1.0 + record.count + record.failures))
    }
}
