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
        let mut work = self.pivots.len();
        indices.clear();
        for step in 0..self.pivots.len() {
            let rank = if FORWARD { step } else { self.pivots.len() - 1 - step };
            let Pivot { row, inverse } = self.pivots[rank];
            let Some(value) = values.get_mut(row as usize) else { continue };
            if value.abs() <= NEGLIGIBLE {
                *value = 0.0;
                continue;
            }
            *value *= inverse;
            let (factor, links) = (*value, links.get(rank));
            indices.push(row);
            links.iter().for_each(|link| values[link.row as usize] -= factor * link.value);
            work += 4 + links.len();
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
