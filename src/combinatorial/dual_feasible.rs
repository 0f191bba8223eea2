//! Dual-feasible functions: other sizes for items, under which all that fitted together still does (Fekete and
//! Schepers, "New classes of fast lower bounds for bin packing problems", 2001).

/// More of each give a better bound now and then, and take time in proportion.
const MAX_THRESHOLDS: usize = 64;
const MAX_PARTS: i128 = 12;

#[derive(Clone, Copy, Debug)]
pub struct DualFeasible {
    capacity: i64,
    /// A smaller item counts nothing, and one that leaves less room counts in full.
    threshold: i64,
    /// Unless it is 1, sizes are then rounded to this many parts of the capacity.
    parts: i128,
}

impl DualFeasible {
    pub fn identity(capacity: i64) -> Self {
        Self { capacity, threshold: 0, parts: 1 }
    }

    /// The one under which the items fill most bins. Each is a size and a number of copies; the capacity is positive.
    pub fn strongest(items: impl Iterator<Item = (i64, i64)>, capacity: i64) -> Self {
        let mut items: Vec<(i64, i128)> = items.map(|(size, copies)| (size, copies.into())).collect();
        items.sort_unstable();
        let items: Vec<(i64, i128)> =
            items.chunk_by(|a, b| a.0 == b.0).map(|run| (run[0].0, run.iter().map(|it| it.1).sum())).collect();
        let large = items.iter().filter(|item| item.0 > capacity / 2 && item.0 <= capacity);
        let mut thresholds: Vec<i64> = large.map(|item| capacity - item.0 + 1).collect();
        thresholds.retain(|&threshold| threshold <= capacity - capacity / 2);
        let step = thresholds.len().div_ceil(MAX_THRESHOLDS).max(1);
        let functions = thresholds
            .into_iter()
            .step_by(step)
            .chain([0])
            .flat_map(|threshold| (1..=MAX_PARTS).rev().map(move |parts| Self { capacity, threshold, parts }));
        let bins =
            |it: &Self| items.iter().map(|item| it.of(item.0) as f64 * item.1 as f64).sum::<f64>() / it.full() as f64;
        functions.map(|it| (bins(&it), it)).max_by(|a, b| a.0.total_cmp(&b.0)).expect("the identity").1
    }

    /// What a size that is not negative becomes.
    pub fn of(self, size: i64) -> i128 {
        let Self { capacity, threshold, parts } = self;
        let size = if size > capacity - threshold { capacity } else { size * i64::from(size >= threshold) };
        match num_integer::div_rem(parts * i128::from(size), capacity.into()) {
            _ if parts == 1 => size.into(),
            (whole, 0) => whole * (parts - 1),
            (whole, _) => whole * parts,
        }
    }

    /// What the capacity becomes.
    pub fn full(self) -> i128 {
        self.of(self.capacity)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_fitted_still_fits() {
        for (capacity, parts) in (1..40).flat_map(|capacity| (1..=MAX_PARTS).map(move |parts| (capacity, parts))) {
            for function in (0..=capacity - capacity / 2).map(|threshold| DualFeasible { capacity, threshold, parts }) {
                let mut most = vec![function.of(0)];
                for room in 1..=capacity {
                    most.extend((1..=room).map(|size| function.of(size) + most[(room - size) as usize]).max());
                }
                assert_eq!((most[0], most[capacity as usize]), (0, function.full()), "{function:?}");
            }
        }
    }

    #[test]
    fn counts_more_than_the_volume() {
        for (size, bins) in [(51, 12), (34, 6), (26, 4)] {
            let function = DualFeasible::strongest([(size, 12)].into_iter(), 100);
            assert_eq!(12 * function.of(size), bins * function.full());
        }
    }
}
