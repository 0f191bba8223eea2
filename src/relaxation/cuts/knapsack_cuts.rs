//! The choice between the two cuts that a knapsack gives.

use super::knapsack::Knapsack;
use super::round::{MIN_EFFICACY, Round};
use super::{cover, rounding};

impl Knapsack {
    /// Offers the deeper of its rounding and its cover cut. Returns whether that is violated.
    pub fn offer_best_cut(&self, round: &mut Round) -> bool {
        if self.integers.iter().all(|item| (item.value - item.value.round()).abs() < 1e-4) {
            return false;
        }
        round.charge(120 * self.integers.len());
        let cuts = [rounding::best_rounding(self), cover::lifted_cover(self)].into_iter().flatten();
        let best = cuts.map(|cut| (cut.efficacy(), cut)).max_by(|a, b| a.0.total_cmp(&b.0));
        best.is_some_and(|(efficacy, cut)| efficacy > MIN_EFFICACY && cut.offer(round))
    }
}
