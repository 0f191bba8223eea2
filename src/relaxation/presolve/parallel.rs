//! Rows that are multiples of each other become one, with the tighter sides.

use std::collections::hash_map::Entry;
use std::hash::{Hash, Hasher};

use rustc_hash::{FxHashMap, FxHasher};

use crate::lp::Row;
use crate::relaxation::pool::Pool;

fn fingerprint(row: &Row) -> u64 {
    let mut hasher = FxHasher::default();
    row.terms.iter().for_each(|&(it, column)| (column, ((it / row.terms[0].0) as f32).to_bits()).hash(&mut hasher));
    hasher.finish()
}

/// The factor that turns the second row into the first.
fn ratio(first: &Row, second: &Row) -> Option<f64> {
    let ratio = first.terms[0].0 / second.terms[0].0;
    // Integral rows have no common factor by now, and must stay exact.
    let allowed = if first.is_integral || second.is_integral { 0.0 } else { 4.0 * f64::EPSILON };
    let is_alike =
        |(a, b): (&(f64, usize), &(f64, usize))| a.1 == b.1 && (a.0 - ratio * b.0).abs() <= allowed * a.0.abs();
    (first.terms.len() == second.terms.len()
        && (allowed > 0.0 || ratio.abs() == 1.0)
        && first.terms.iter().zip(&second.terms).all(is_alike))
    .then_some(ratio)
}

impl Pool {
    /// Returns the number of rows that went.
    pub(super) fn merge_parallel_rows(&mut self) -> usize {
        let prints: Vec<(usize, u64)> = self.constraints().map(|(index, row)| (index, fingerprint(row))).collect();
        let (mut first_with, mut merged) = (FxHashMap::default(), 0);
        for (index, print) in prints {
            let first = match first_with.entry(print) {
                Entry::Occupied(first) => *first.get(),
                Entry::Vacant(place) => *place.insert(index),
            };
            let Ok([kept, other]) = self.rows.get_disjoint_mut([first, index]) else { continue };
            let Some(ratio) = ratio(kept, other) else { continue };
            let ends = [ratio * other.lower, ratio * other.upper];
            let (lower, upper) = (kept.lower.max(ends[0].min(ends[1])), kept.upper.min(ends[0].max(ends[1])));
            if lower <= upper {
                (kept.lower, kept.upper) = (lower, upper);
                let is_copy =
                    ratio.abs() == 1.0 && other.terms.iter().zip(&kept.terms).all(|(a, b)| ratio * a.0 == b.0);
                let rounding = if is_copy { 0.0 } else { 8.0 * f64::EPSILON };
                kept.noise.relative = kept.noise.relative.max(other.noise.relative + rounding);
                kept.noise.absolute = kept.noise.absolute.max(ratio.abs() * other.noise.absolute);
                kept.is_integral &= other.is_integral;
                kept.is_cut &= other.is_cut;
                *other = Row::default();
                merged += 1;
            }
        }
        merged
    }
}
