//! Compensated summation (Neumaier, "Rundungsfehleranalyse einiger Verfahren zur Summation endlicher Summen", 1974):
//! a small term survives between large ones that cancel.

#[derive(Clone, Copy, Default)]
pub struct Sum {
    rounded: f64,
    lost: f64,
    /// The greatest magnitude of a term.
    pub largest: f64,
}

impl Sum {
    pub fn add(&mut self, term: f64) {
        let (large, small) = if self.rounded.abs() >= term.abs() { (self.rounded, term) } else { (term, self.rounded) };
        self.rounded = large + small;
        self.lost += large - self.rounded + small;
        self.largest = self.largest.max(term.abs());
    }

    pub fn total(self) -> f64 {
        if self.rounded.is_finite() { self.rounded + self.lost } else { self.rounded }
    }
}

impl FromIterator<f64> for Sum {
    fn from_iter<T: IntoIterator<Item = f64>>(terms: T) -> Self {
        let mut sum = Self::default();
        terms.into_iter().for_each(|term| sum.add(term));
        sum
    }
}

#[test]
fn a_small_term_survives_cancellation() {
    assert_eq!(Sum::from_iter([1e16, 1e-6, -1e16]).total(), 1e-6);
}
