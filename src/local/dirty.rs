//! The nodes that wait for evaluation, least first: a bit for each, and a bit for each word of those.

use super::graph::NodeId;

pub struct Dirty {
    words: Vec<u64>,
    summary: Vec<u64>,
    /// The words of the summary outside this range are zero.
    first: usize,
    end: usize,
}

impl Dirty {
    pub fn new(count: usize) -> Self {
        Self { words: vec![0; count / 64 + 1], summary: vec![0; count / 4096 + 1], first: usize::MAX, end: 0 }
    }

    /// Returns whether it is new.
    #[inline(always)]
    pub fn insert(&mut self, node: NodeId) -> bool {
        let (index, bit) = (node.index() / 64, 1 << (node.index() % 64));
        let old = self.words[index];
        self.words[index] = old | bit;
        if old == 0 {
            self.summary[index / 64] |= 1 << (index % 64);
            (self.first, self.end) = (self.first.min(index / 64), self.end.max(index / 64 + 1));
        }
        old & bit == 0
    }

    #[inline(always)]
    pub fn pop(&mut self) -> Option<NodeId> {
        while self.first < self.end {
            let summary = &mut self.summary[self.first];
            if *summary != 0 {
                let index = 64 * self.first + summary.trailing_zeros() as usize;
                let word = &mut self.words[index];
                let node = NodeId::new(64 * index + word.trailing_zeros() as usize);
                *word &= *word - 1;
                *summary &= *summary - u64::from(*word == 0);
                return Some(node);
            }
            self.first += 1;
        }
        (self.first, self.end) = (usize::MAX, 0);
        None
    }
}
