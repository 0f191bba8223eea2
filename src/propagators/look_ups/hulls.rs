//! A segment tree over an array of intervals.

use std::ops::Range;

type Interval = (i64, i64);

const EMPTY: Interval = (i64::MAX, -i64::MAX);

fn hull(a: Interval, b: Interval) -> Interval {
    (a.0.min(b.0), a.1.max(b.1))
}

/// Level `k` has the hull of each aligned block of `2^k` entries.
#[derive(Clone)]
pub struct Hulls(Vec<Vec<Interval>>);

impl Hulls {
    pub fn new(entries: Vec<Interval>) -> Self {
        let above = |level: &Vec<Interval>| {
            (level.len() > 1).then(|| level.chunks(2).map(|pair| pair.iter().copied().fold(EMPTY, hull)).collect())
        };
        Self(std::iter::successors(Some(entries), above).collect())
    }

    pub fn of(&self, Range { mut start, mut end }: Range<usize>) -> Interval {
        let mut found = EMPTY;
        for level in &self.0 {
            if start >= end {
                break;
            }
            found = hull(found, hull(level[start], level[end - 1]));
            (start, end) = (start.div_ceil(2), end / 2);
        }
        found
    }

    /// How many entries in a row miss the interval, from `position` on in steps of `sign`, up to `limit`; and the work.
    pub fn misses(&self, position: usize, sign: i64, limit: i64, (min, max): Interval) -> (i64, usize) {
        let (mut count, mut work) = (0, 0);
        while count < limit {
            let at = (position as i64 + sign * count) as usize;
            let blocks = self.0.iter().enumerate().map(|(height, level)| level[at >> height]);
            let heights = blocks.take_while(|block| block.1 < min || max < block.0).count();
            work += heights + 1;
            let Some(size) = heights.checked_sub(1).map(|height| 1 << height) else { break };
            count += if sign > 0 { size - at % size } else { at % size + 1 } as i64;
        }
        (count.min(limit), work)
    }
}
