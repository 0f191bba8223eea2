//! A list for each of some numbers, all in one array.

pub struct Adjacency<T> {
    /// By number: where its list starts.
    starts: Vec<u32>,
    items: Vec<T>,
}

impl<T: Copy + Default> Adjacency<T> {
    /// For the numbers below `count`. Each list keeps the order of the pairs.
    pub fn new(count: usize, pairs: &[(u32, T)]) -> Self {
        let (mut starts, mut items) = (vec![0; count + 1], vec![T::default(); pairs.len()]);
        pairs.iter().for_each(|pair| starts[pair.0 as usize] += 1);
        (1..=count).for_each(|number| starts[number] += starts[number - 1]);
        for &(number, item) in pairs.iter().rev() {
            starts[number as usize] -= 1;
            items[starts[number as usize] as usize] = item;
        }
        Self { starts, items }
    }

    /// Empty for a number past the count.
    pub fn of(&self, number: usize) -> &[T] {
        self.starts.get(number..number + 2).map_or(&[], |ends| &self.items[ends[0] as usize..ends[1] as usize])
    }

    /// Of all lists together.
    pub fn len(&self) -> usize {
        self.items.len()
    }
}
