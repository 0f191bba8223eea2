//! The search behind shaving an operand, for integers and for the keys of floats.

/// The greatest number in `low..=high` for which `holds` does. It holds for `low`, and for none after one that fails.
#[inline]
pub fn last_where(mut low: i64, mut high: i64, holds: impl Fn(i64) -> bool) -> i64 {
    while low < high {
        let middle = low.midpoint(high).max(low + 1);
        if holds(middle) { low = middle } else { high = middle - 1 }
    }
    low
}
