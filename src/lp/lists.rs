//! Many short lists in one allocation.

#[derive(Clone, Copy, Default)]
struct Span {
    start: u32,
    length: u32,
    capacity: u32,
}

/// A list that outgrows its room moves to the end. The gaps stay until all is cleared.
#[derive(Clone, Default)]
pub struct Lists<T> {
    spans: Vec<Span>,
    items: Vec<T>,
}

impl<T: Copy + Default> Lists<T> {
    /// Starts over, with an empty list for each capacity.
    pub fn reset(&mut self, capacities: impl IntoIterator<Item = u32>) {
        let mut end = 0;
        self.spans.clear();
        self.spans.extend(capacities.into_iter().map(|capacity| {
            end += capacity;
            Span { start: end - capacity, length: 0, capacity }
        }));
        self.items.resize(end as usize, T::default());
    }

    pub fn len(&self) -> usize {
        self.spans.len()
    }

    /// The room that all lists take, gaps included.
    pub fn size(&self) -> usize {
        self.items.len()
    }

    #[inline]
    pub fn add_list(&mut self, items: impl IntoIterator<Item = T>) {
        let start = self.items.len() as u32;
        self.items.extend(items);
        let length = self.items.len() as u32 - start;
        self.spans.push(Span { start, length, capacity: length });
    }

    #[inline(always)]
    pub fn get(&self, list: usize) -> &[T] {
        let Span { start, length, .. } = self.spans[list];
        &self.items[start as usize..][..length as usize]
    }

    #[inline(always)]
    pub fn get_mut(&mut self, list: usize) -> &mut [T] {
        let Span { start, length, .. } = self.spans[list];
        &mut self.items[start as usize..][..length as usize]
    }

    #[inline]
    pub fn push(&mut self, list: usize, item: T) {
        let span = &mut self.spans[list];
        if span.length == span.capacity {
            let start = self.items.len();
            self.items.extend_from_within(span.start as usize..(span.start + span.length) as usize);
            (span.start, span.capacity) = (start as u32, 2 * span.length + 2);
            self.items.resize(start + span.capacity as usize, T::default());
        }
        self.items[(span.start + span.length) as usize] = item;
        span.length += 1;
    }

    /// Takes out an item that is in the list, whose last item moves to its place.
    #[inline]
    pub fn remove(&mut self, list: usize, is_it: impl Fn(&T) -> bool) -> T {
        let items = self.get_mut(list);
        let index = items.iter().position(is_it).expect("the item is in the list");
        let item = items[index];
        items[index] = items[items.len() - 1];
        self.spans[list].length -= 1;
        item
    }

    pub fn clear_list(&mut self, list: usize) {
        self.spans[list].length = 0;
    }

    /// Becomes the transpose of `other`. Each item there goes to the list that `target` names, as `turn` makes it
    /// from its old list and itself.
    pub fn transpose<S: Copy + Default>(
        &mut self,
        other: &Lists<S>,
        count: usize,
        target: impl Fn(&S) -> u32,
        turn: impl Fn(usize, &S) -> T,
    ) {
        let mut lengths = vec![0; count];
        (0..other.len()).flat_map(|list| other.get(list)).for_each(|item| lengths[target(item) as usize] += 1);
        self.reset(lengths);
        for list in 0..other.len() {
            other.get(list).iter().for_each(|item| self.push(target(item) as usize, turn(list, item)));
        }
    }
}
