//! Many growable lists in one allocation.

use std::ops::Range;

#[derive(Clone, Copy, Default)]
struct Span {
    start: u32,
    len: u32,
    capacity: u32,
}

/// Costs 12 bytes for an empty list. A list that outgrows its place moves to the end; the others stay put.
#[derive(Clone)]
pub struct Lists<T> {
    spans: Vec<Span>,
    pub items: Vec<T>,
}

impl<T> Default for Lists<T> {
    fn default() -> Self {
        Self { spans: Vec::new(), items: Vec::new() }
    }
}

impl<T: Copy> Lists<T> {
    pub fn grow_to(&mut self, lists: usize) {
        self.spans.resize(lists, Span::default());
    }

    /// Where the list stands in `items`.
    #[inline(always)]
    pub fn range(&self, list: usize) -> Range<usize> {
        let span = self.spans[list];
        span.start as usize..span.start as usize + span.len as usize
    }

    #[inline(always)]
    pub fn get(&self, list: usize) -> &[T] {
        &self.items[self.range(list)]
    }

    #[inline(always)]
    pub fn push(&mut self, list: usize, item: T) {
        if self.spans[list].len == self.spans[list].capacity {
            self.relocate(list, item);
        }
        let span = &mut self.spans[list];
        self.items[(span.start + span.len) as usize] = item;
        span.len += 1;
    }

    /// Shortens the list so that it ends before `items[end]`.
    #[inline(always)]
    pub fn end_at(&mut self, list: usize, end: usize) {
        let span = &mut self.spans[list];
        span.len = end as u32 - span.start;
    }

    pub fn retain(&mut self, list: usize, keep: impl Fn(&T) -> bool) {
        let range = self.range(list);
        let mut end = range.start;
        for index in range {
            if keep(&self.items[index]) {
                self.items[end] = self.items[index];
                end += 1;
            }
        }
        self.end_at(list, end);
    }

    #[cold]
    fn relocate(&mut self, list: usize, filler: T) {
        let start = self.items.len();
        let capacity = (2 * self.spans[list].capacity).max(2);
        let end = u32::try_from(start + capacity as usize).expect("fewer than 2^32 list items");
        self.items.extend_from_within(self.range(list));
        self.items.resize(end as usize, filler);
        self.spans[list] = Span { start: start as u32, capacity, ..self.spans[list] };
    }
}
