//! Many growable lists in one allocation.

use std::ops::Range;

/// Fewer unused items are not worth a copy.
const MIN_WASTE: usize = 1 << 18;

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

    pub fn list_count(&self) -> usize {
        self.spans.len()
    }

    /// Whether most of a large allocation is unused.
    pub fn is_wasteful(&self) -> bool {
        self.items.len() > MIN_WASTE + 5 * self.spans.iter().map(|span| span.len as usize).sum::<usize>() / 2
    }

    /// Gives up the places that lists have left or no longer fill, but for a little room in each.
    pub fn compact(&mut self) {
        let room = |span: &Span| span.len + span.len / 4;
        let mut items = Vec::with_capacity(self.spans.iter().map(|span| room(span) as usize).sum());
        for span in self.spans.iter_mut() {
            let (list, start) = (&self.items[span.start as usize..][..span.len as usize], items.len() as u32);
            *span = Span { start, capacity: room(span), ..*span };
            items.extend_from_slice(list);
            items.extend_from_slice(&list[..(span.capacity - span.len) as usize]);
        }
        self.items = items;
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
