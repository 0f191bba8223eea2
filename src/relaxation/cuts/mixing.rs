//! Mixing a chain of knapsacks whose demands grow (Günlük and Pochet, "Mixing mixed-integer inequalities", 2001). Along
//! the stock balances of lot sizing, this gives the (l, S) inequalities.
//!
//! Each knapsack says that its continuous items meet its demand, unless one of its integers leaves its bound. So the
//! continuous items meet the last demand for which none does, and each later step up in demand has an integer for it.

use super::knapsack::{Item, Knapsack};

/// Items are matched by a linear search.
const MAX_ITEMS: usize = 100;

#[derive(Default)]
pub struct Mixture {
    /// Its capacity is the latest demand, negated.
    pub cut: Knapsack,
    pub length: usize,
}

fn merge(items: &mut Vec<Item>, new: Item, combine: impl Fn(f64, f64) -> f64) {
    match items.iter_mut().find(|item| item.quantity == new.quantity) {
        Some(item) => item.weight = combine(item.weight, new.weight),
        None => items.push(new),
    }
}

impl Mixture {
    /// Returns false, with nothing changed, if the knapsack's demand is no greater than the last.
    pub fn extend(&mut self, knapsack: &Knapsack) -> bool {
        if knapsack.integers.len() + knapsack.continuous.len() > MAX_ITEMS {
            return false;
        }
        let mut integers = knapsack.integers.clone();
        let from_above = integers.iter_mut().filter(|it| it.weight > 0.0 && it.quantity.sign < 0.0 && it.range == 1.0);
        let capacity = knapsack.capacity + from_above.map(Item::complement).sum::<f64>();
        let step = self.cut.capacity - capacity;
        if step < 1e-6 {
            return false;
        }
        for item in integers.into_iter().filter(|item| item.weight < 0.0) {
            merge(&mut self.cut.integers, Item { weight: -step, ..item }, |a, b| a + b);
        }
        knapsack.relieving().for_each(|&item| merge(&mut self.cut.continuous, item, f64::min));
        (self.cut.capacity, self.cut.margin, self.length) =
            (capacity, self.cut.margin + knapsack.margin, self.length + 1);
        true
    }
}
