//! Adding up multiples of sparse rows, with a running bound on each rounding error (Higham, "Accuracy and stability of
//! numerical algorithms", 2002).

use super::Terms;

#[derive(Clone, Copy, Default)]
struct Slot {
    sum: f64,
    /// The magnitudes of the terms and of the partial sums. The rounding error is at most `EPSILON / 2` of it.
    size: f64,
}

#[derive(Default)]
pub struct Accumulator {
    /// By column.
    slots: Vec<Slot>,
    used: Vec<usize>,
}

impl Accumulator {
    #[inline]
    pub fn add_term(&mut self, coefficient: f64, column: usize) {
        if self.slots.len() <= column {
            self.slots.resize(column + 1, Slot::default());
        }
        let slot = &mut self.slots[column];
        if slot.size == 0.0 && coefficient != 0.0 {
            self.used.push(column);
        }
        slot.size += coefficient.abs();
        let is_rounded = slot.sum != 0.0;
        slot.sum += coefficient;
        slot.size += if is_rounded { slot.sum.abs() } else { 0.0 };
    }

    pub fn add(&mut self, factor: f64, terms: &[(f64, usize)]) {
        terms.iter().for_each(|&(coefficient, column)| self.add_term(factor * coefficient, column));
    }

    /// The terms that have not cancelled, beyond what rounding errors may have left of them.
    pub fn terms(&self) -> impl Iterator<Item = (f64, usize)> {
        let slots = self.used.iter().map(|&column| (self.slots[column], column));
        slots.filter(|(slot, _)| slot.has_not_cancelled()).map(|(slot, column)| (slot.sum, column))
    }

    /// [`Self::terms`] of a sum of this many rows are off by at most this share of the magnitudes that went into them.
    pub fn error_rate(count: usize) -> f64 {
        (5 * count + 32) as f64 * f64::EPSILON
    }

    pub fn clear(&mut self) {
        self.drain_with_sizes().for_each(drop);
    }

    pub fn take_terms(&mut self) -> Terms {
        let terms = self.terms().collect();
        self.clear();
        terms
    }

    /// Each sum, its size, and its column. It must be read to its end.
    pub fn drain_with_sizes(&mut self) -> impl Iterator<Item = (f64, f64, usize)> {
        self.used.drain(..).map(|column| {
            let Slot { sum, size } = std::mem::take(&mut self.slots[column]);
            (sum, size, column)
        })
    }
}

impl Slot {
    fn has_not_cancelled(self) -> bool {
        self.sum.abs() > 4.0 * f64::EPSILON * self.size || self.sum.abs() >= 1.0
    }
}
