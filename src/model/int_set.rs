//! Sets of integers whose cost depends on their gaps, not on their size.

use smallvec::SmallVec;

/// Sorted inclusive ranges, with a gap between any two.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct IntSet {
    ranges: SmallVec<[(i64, i64); 1]>,
}

impl IntSet {
    pub fn range(min: i64, max: i64) -> Self {
        if min <= max { Self { ranges: SmallVec::from_buf([(min, max)]) } } else { Self::default() }
    }

    pub fn all() -> Self {
        Self::range(i64::MIN, i64::MAX)
    }

    /// The union of ranges in any order; empty ones are skipped.
    pub fn from_ranges(ranges: impl IntoIterator<Item = (i64, i64)>) -> Self {
        let mut ranges: SmallVec<[(i64, i64); 1]> = ranges.into_iter().filter(|(min, max)| min <= max).collect();
        ranges.sort_unstable();
        ranges.dedup_by(|next, kept| {
            let touches = next.0 <= kept.1.saturating_add(1);
            if touches {
                kept.1 = kept.1.max(next.1);
            }
            touches
        });
        ranges.shrink_to_fit();
        Self { ranges }
    }

    pub fn ranges(&self) -> &[(i64, i64)] {
        &self.ranges
    }

    /// The missing ranges between the least and the greatest member.
    pub fn gaps(&self) -> impl Iterator<Item = (i64, i64)> {
        self.ranges.windows(2).map(|pair| (pair[0].1 + 1, pair[1].0 - 1))
    }

    pub fn is_empty(&self) -> bool {
        self.ranges.is_empty()
    }

    pub fn bounds(&self) -> Option<(i64, i64)> {
        Some((self.ranges.first()?.0, self.ranges.last()?.1))
    }

    pub fn single_value(&self) -> Option<i64> {
        self.bounds().and_then(|(min, max)| (min == max).then_some(min))
    }

    /// The number of members, saturating.
    pub fn size(&self) -> u64 {
        self.ranges.iter().fold(0, |size, &(min, max)| size.saturating_add(max.abs_diff(min)).saturating_add(1))
    }

    /// The same, of its part from `min` to `max`.
    pub fn size_within(&self, min: i64, max: i64) -> u64 {
        let from_min = &self.ranges()[self.ranges().partition_point(|range| range.1 < min)..];
        let parts = from_min.iter().take_while(|range| range.0 <= max);
        parts.fold(0, |size, range| size.saturating_add(range.1.min(max).abs_diff(range.0.max(min))).saturating_add(1))
    }

    pub fn values(&self) -> impl Iterator<Item = i64> + Clone {
        self.ranges.iter().flat_map(|&(min, max)| min..=max)
    }

    pub fn contains(&self, value: i64) -> bool {
        self.first_from(value) == Some(value)
    }

    /// The least member that is at least `value`.
    pub fn first_from(&self, value: i64) -> Option<i64> {
        let index = self.ranges.partition_point(|range| range.1 < value);
        self.ranges.get(index).map(|range| range.0.max(value))
    }

    /// The greatest member that is at most `value`.
    pub fn last_until(&self, value: i64) -> Option<i64> {
        let count = self.ranges.partition_point(|range| range.0 <= value);
        self.ranges[..count].last().map(|range| range.1.min(value))
    }

    pub fn intersection(&self, other: &Self) -> Self {
        let mut ranges = SmallVec::new();
        let (mut mine, mut theirs) = (self.ranges(), other.ranges());
        while let (Some(a), Some(b)) = (mine.first(), theirs.first()) {
            let (min, max) = (a.0.max(b.0), a.1.min(b.1));
            if min <= max {
                ranges.push((min, max));
            }
            if a.1 < b.1 { mine = &mine[1..] } else { theirs = &theirs[1..] }
        }
        Self { ranges }
    }

    pub fn complement(&self) -> Self {
        let Some((min, max)) = self.bounds() else { return Self::all() };
        let below = min.checked_sub(1).map(|last| (i64::MIN, last));
        let above = max.checked_add(1).map(|first| (first, i64::MAX));
        Self { ranges: below.into_iter().chain(self.gaps()).chain(above).collect() }
    }

    /// The values `scale * x + offset` of the members, which must fit. Under a scale other than 1 or -1, only the ends of
    /// each range are exact.
    pub fn image(&self, scale: i64, offset: i64) -> Self {
        let at = |value: i64| value.saturating_mul(scale).saturating_add(offset);
        Self::from_ranges(self.ranges.iter().map(|&(min, max)| (at(min).min(at(max)), at(min).max(at(max)))))
    }

    pub fn is_subset(&self, other: &Self) -> bool {
        self.intersection(other) == *self
    }

    /// The values `x` for which `scale * x + offset` is a member. The scale is not zero.
    pub fn preimage(&self, scale: i64, offset: i64) -> Self {
        use num_integer::{div_ceil, div_floor};
        if (scale, offset) == (1, 0) {
            return self.clone();
        }
        let (scale, offset) = (i128::from(scale), i128::from(offset));
        Self::from_ranges(self.ranges.iter().filter_map(|&(min, max)| {
            let (low, high) = (i128::from(min) - offset, i128::from(max) - offset);
            let (low, high) = if scale > 0 { (low, high) } else { (high, low) };
            let first = i64::try_from(div_ceil(low, scale).max(i64::MIN.into())).ok()?;
            let last = i64::try_from(div_floor(high, scale).min(i64::MAX.into())).ok()?;
            Some((first, last))
        }))
    }
}

impl FromIterator<i64> for IntSet {
    fn from_iter<I: IntoIterator<Item = i64>>(values: I) -> Self {
        Self::from_ranges(values.into_iter().map(|value| (value, value)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn operations_agree_with_membership() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..500 {
            let [a, b]: [Vec<i64>; 2] = std::array::from_fn(|_| (0..rng.usize(..12)).map(|_| rng.i64(-8..8)).collect());
            let (set, other): (IntSet, IntSet) = (a.iter().copied().collect(), b.iter().copied().collect());
            let (scale, offset) = ([-3, -1, 1, 2][rng.usize(..4)], rng.i64(-3..3));
            for value in -12..12 {
                assert_eq!(set.contains(value), a.contains(&value));
                assert_eq!(set.complement().contains(value), !a.contains(&value));
                assert_eq!(set.intersection(&other).contains(value), a.contains(&value) && b.contains(&value));
                assert_eq!(set.preimage(scale, offset).contains(value), a.contains(&(scale * value + offset)));
                assert_eq!(set.first_from(value), a.iter().copied().filter(|&v| v >= value).min());
                assert_eq!(set.last_until(value), a.iter().copied().filter(|&v| v <= value).max());
            }
            assert_eq!(set.size(), set.values().count() as u64);
        }
    }

    #[test]
    fn the_ends_of_the_range_do_not_overflow() {
        assert_eq!(IntSet::all().size(), u64::MAX);
        assert!(IntSet::all().complement().is_empty());
        assert_eq!(IntSet::all().preimage(-1, 0), IntSet::range(-i64::MAX, i64::MAX));
    }
}
