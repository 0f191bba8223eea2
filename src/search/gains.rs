//! What a search has lately gained for its work, such as steps of the best cost.

#[derive(Clone, Copy, Default)]
pub struct Gains {
    gain: f64,
    work: f64,
}

impl Gains {
    pub fn add(&mut self, gain: f64, work: f64) {
        self.gain += gain;
        self.work += work;
    }

    /// Keeps this share of the record.
    pub fn fade(&mut self, share: f64) {
        self.gain *= share;
        self.work *= share;
    }

    /// The gain for each tick.
    pub fn rate(self) -> f64 {
        self.gain / (self.work + 1.0)
    }

    /// The greatest rate. It is positive, so that others can be divided by it.
    pub fn best_rate(all: impl Iterator<Item = Self>) -> f64 {
        all.map(Self::rate).fold(f64::MIN_POSITIVE, f64::max)
    }
}
