//! A cycle through all nodes as an array, changed by reversals that can be taken back.

use crate::structure::Place;

#[derive(Default)]
pub struct Tour {
    order: Vec<usize>,
    /// By node.
    positions: Vec<usize>,
    /// The start and the length of each reversal since the last commit.
    journal: Vec<(usize, usize)>,
    pub swaps: u64,
}

impl Tour {
    /// `next` is one cycle.
    pub fn set(&mut self, next: &[usize]) {
        self.order = std::iter::successors(Some(0), |&node| Some(next[node])).take(next.len()).collect();
        self.positions = vec![0; next.len()];
        self.order.iter().enumerate().for_each(|(position, &node)| self.positions[node] = position);
        self.journal.clear();
    }

    pub fn len(&self) -> usize {
        self.order.len()
    }

    #[inline(always)]
    fn wrap(&self, position: usize) -> usize {
        if position >= self.len() { position - self.len() } else { position }
    }

    /// The node that many steps on, which is at most once round.
    #[inline(always)]
    pub fn after(&self, node: usize, steps: usize) -> usize {
        self.order[self.wrap(self.positions[node] + steps)]
    }

    #[inline(always)]
    pub fn beside(&self, node: usize, is_forward: bool) -> usize {
        self.after(node, if is_forward { 1 } else { self.len() - 1 })
    }

    /// How many steps lead from one node to the other.
    #[inline(always)]
    pub fn steps(&self, from: usize, to: usize, is_forward: bool) -> usize {
        let (from, to) = if is_forward { (from, to) } else { (to, from) };
        self.wrap(self.positions[to] + self.len() - self.positions[from])
    }

    pub fn arcs(&self) -> Vec<Place> {
        self.order.iter().map(|&node| (node, self.after(node, 1))).collect()
    }

    fn turn(&mut self, start: usize, length: usize) {
        for step in 0..length / 2 {
            let (left, right) = (self.wrap(start + step), self.wrap(start + length - 1 - step));
            self.order.swap(left, right);
            (self.positions[self.order[left]], self.positions[self.order[right]]) = (left, right);
        }
        self.swaps += length as u64 / 2;
    }

    fn reverse(&mut self, start: usize, length: usize) {
        self.turn(start, length);
        self.journal.push((start, length));
    }

    /// Reverses the path from `first` to `last`, or the rest if that is shorter. So the tour's direction may change.
    pub fn flip(&mut self, first: usize, last: usize, is_forward: bool) {
        let (first, last) = if is_forward { (first, last) } else { (last, first) };
        match self.steps(first, last, true) + 1 {
            length if 2 * length <= self.len() => self.reverse(self.positions[first], length),
            length => self.reverse(self.wrap(self.positions[last] + 1), self.len() - length),
        }
    }

    /// Puts the segments that start at `first` and have these lengths in the opposite order. Each keeps its direction.
    pub fn reorder(&mut self, first: usize, lengths: &[usize]) {
        let (start, mut total) = (self.positions[first], 0);
        for &length in lengths {
            self.reverse(self.wrap(start + total), length);
            total += length;
        }
        self.reverse(start, total);
    }

    pub fn mark(&self) -> usize {
        self.journal.len()
    }

    pub fn undo_to(&mut self, mark: usize) {
        while self.journal.len() > mark
            && let Some((start, length)) = self.journal.pop()
        {
            self.turn(start, length);
        }
    }

    pub fn commit(&mut self) {
        self.journal.clear();
    }
}
