//! Consecutive numbers for the items of any type.

use rustc_hash::FxHashMap;

/// Numbers distinct items in the order of their first appearance.
pub struct Numbering<T> {
    numbers: FxHashMap<T, usize>,
    pub items: Vec<T>,
}

impl<T> Default for Numbering<T> {
    fn default() -> Self {
        Self { numbers: FxHashMap::default(), items: Vec::new() }
    }
}

impl<T: Clone + Eq + std::hash::Hash> Numbering<T> {
    pub fn number(&mut self, item: T) -> usize {
        *self.numbers.entry(item).or_insert_with_key(|item| {
            self.items.push(item.clone());
            self.items.len() - 1
        })
    }
}
