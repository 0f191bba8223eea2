//! A permuted triangular matrix, and solves whose cost follows the non-zeros that they touch.
//!
//! That matters where results are very sparse (Hall and McKinnon, "Hyper-sparsity in the revised simplex method and
//! how to exploit it", 2005). A set of bits, one for each pivot, gives the order in place of a depth-first search.

use crate::lp::lists::Lists;
use crate::lp::vector::{NEGLIGIBLE, SparseVector};

/// Above this share of non-zeros, visiting every pivot is cheaper than marking those that matter.
const MAX_SPARSE_DENSITY: f64 = 0.2;
/// The row of a pivot that an update has replaced.
pub const NO_ROW: u32 = u32::MAX;

/// An entry off the diagonal, with the row that it changes and the rank of that row's pivot.
#[derive(Clone, Copy, Default)]
pub struct Link {
    pub row: u32,
    pub rank: u32,
    pub value: f64,
}

#[derive(Clone, Copy)]
pub struct Pivot {
    pub row: u32,
    pub inverse: f64,
}

#[derive(Clone, Default)]
pub struct Triangle {
    /// By rank, which is the order of elimination.
    pub pivots: Vec<Pivot>,
    /// By row.
    pub ranks: Vec<u32>,
    /// By rank: the entries that lead to later pivots, and the same ones as they lead to earlier pivots.
    pub forward: Lists<Link>,
    pub backward: Lists<Link>,
    /// The first so many pivots are 1, and no entry leads from one of them to another.
    pub plain_count: usize,
    /// By rank: the pivots that a solve has yet to visit.
    pending: Vec<u64>,
}

/// Fills `to` with the links of `from`, turned around.
pub fn turn_around(from: &Lists<Link>, to: &mut Lists<Link>, pivots: &[Pivot]) {
    let turn = |rank: usize, link: &Link| Link { row: pivots[rank].row, rank: rank as u32, value: link.value };
    to.transpose(from, pivots.len(), |link| link.rank, turn);
}

#[inline(always)]
fn mark(pending: &mut [u64], rank: u32) {
    pending[rank as usize / 64] |= 1 << (rank % 64);
}

/// Appends the rows of these pivots that have a value. It has no branch on that, which would be hard to predict.
fn list_non_zeros(pivots: &[Pivot], values: &mut [f64], indices: &mut Vec<u32>) {
    let mut count = indices.len();
    indices.resize(count + pivots.len(), 0);
    for &Pivot { row, .. } in pivots {
        let Some(value) = values.get_mut(row as usize) else { continue };
        let is_kept = (value.abs() > NEGLIGIBLE) | value.is_nan();
        *value = f64::from_bits(value.to_bits() * u64::from(is_kept));
        indices[count] = row;
        count += usize::from(is_kept);
    }
    indices.truncate(count);
}

impl Triangle {
    /// Substitutes in the order of the ranks, or against it. Returns the work.
    pub fn solve<const FORWARD: bool>(&mut self, vector: &mut SparseVector) -> usize {
        let density = vector.density.max(vector.indices.len() as f64 / vector.values.len() as f64);
        if density > MAX_SPARSE_DENSITY {
            self.solve_dense::<FORWARD>(vector)
        } else {
            self.solve_sparse::<FORWARD>(vector)
        }
    }

    fn solve_dense<const FORWARD: bool>(&self, SparseVector { values, indices, .. }: &mut SparseVector) -> usize {
        let (links, values) = (if FORWARD { &self.forward } else { &self.backward }, &mut values[..]);
        let (plain, others) = self.pivots.split_at(self.plain_count);
        let mut work = others.len() + plain.len() / 4;
        indices.retain(|&row| FORWARD && (self.ranks[row as usize] as usize) < plain.len());
        for &row in indices.iter() {
            let (factor, links) = (values[row as usize], links.get(self.ranks[row as usize] as usize));
            links.iter().for_each(|link| values[link.row as usize] -= factor * link.value);
            work += 4 + links.len();
        }
        for step in 0..others.len() {
            let index = if FORWARD { step } else { others.len() - 1 - step };
            let Pivot { row, inverse } = others[index];
            let Some(value) = values.get_mut(row as usize) else { continue };
            if value.abs() <= NEGLIGIBLE {
                *value = 0.0;
                continue;
            }
            *value *= inverse;
            let (factor, links) = (*value, links.get(plain.len() + index));
            indices.push(row);
            links.iter().for_each(|link| values[link.row as usize] -= factor * link.value);
            work += 4 + links.len();
        }
        if !FORWARD {
            list_non_zeros(plain, values, indices);
        }
        work
    }

    fn solve_sparse<const FORWARD: bool>(&mut self, SparseVector { values, indices, .. }: &mut SparseVector) -> usize {
        let (links, values) = (if FORWARD { &self.forward } else { &self.backward }, &mut values[..]);
        self.pending.resize(self.pivots.len().div_ceil(64), 0);
        let pending = &mut self.pending[..];
        let mut work = pending.len();
        indices.drain(..).for_each(|row| mark(pending, self.ranks[row as usize]));
        for step in 0..pending.len() {
            let word = if FORWARD { step } else { pending.len() - 1 - step };
            while pending[word] != 0 {
                let bit = if FORWARD { pending[word].trailing_zeros() } else { pending[word].ilog2() };
                pending[word] ^= 1 << bit;
                let rank = 64 * word + bit as usize;
                let Pivot { row, inverse } = self.pivots[rank];
                let value = &mut values[row as usize];
                if value.abs() <= NEGLIGIBLE {
                    *value = 0.0;
                    continue;
                }
                *value *= inverse;
                let (factor, links) = (*value, links.get(rank));
                indices.push(row);
                for link in links {
                    values[link.row as usize] -= factor * link.value;
                    mark(pending, link.rank);
                }
                work += 6 + 2 * links.len();
            }
        }
        work
    }
}
