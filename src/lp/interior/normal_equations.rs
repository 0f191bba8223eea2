//! The system that each interior-point step solves, on a sparse Cholesky factorisation.
//!
//! It is `Aᵀy - x / weight = h` with `Ax = r`. Most columns are eliminated, which leaves the normal equations. Dense ones
//! would fill those, so they stay, and the matrix is quasi-definite (Vanderbei, "Symmetric quasi-definite matrices", 1995).

use std::sync::Arc;

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::ldlt::factor::LdltRegularization;
use faer::sparse::linalg::amd::Control;
use faer::sparse::linalg::cholesky::{
    CholeskySymbolicParams, LdltRef, SymbolicCholesky, SymbolicCholeskyRaw, factorize_symbolic_cholesky,
};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use faer::{Conj, MatMut, Par, Side};

use crate::lp::lists::Lists;
use crate::lp::matrix::Entry;

/// With more dense columns than this, they are no exception.
const MAX_DENSE: usize = 500;
/// So many rows may go last without being ordered, if each has this many times the mean number of neighbours.
const MAX_CROWDED_ROWS: usize = 1500;
const CROWDING: usize = 10;
/// Entries of the matrix, and of its factor. They bound the memory.
const MAX_ENTRIES: usize = 100_000_000;
/// Beside a diagonal of 1, a smaller pivot is that of a row that depends on the others. It gets no say.
const MIN_PIVOT: f64 = 1e-14;
/// Dense blocks get through this many multiplications in one unit of work.
const PRODUCTS_PER_WORK: f64 = 40.0;

#[derive(Clone)]
pub struct NormalEquations {
    /// Each column is sorted.
    pub columns: Lists<Entry>,
    /// By row, without the dense columns.
    rows: Lists<Entry>,
    dense: Vec<usize>,
    /// The pattern of the upper triangle, by column. The diagonal is last in each.
    starts: Vec<u32>,
    indices: Vec<u32>,
    symbolic: Arc<SymbolicCholesky<u32>>,
    factor: Vec<f64>,
    /// What gives the matrix a diagonal of magnitude 1.
    scales: Vec<f64>,
    /// Of one factorisation with its solves.
    pub step_work: u64,
}

/// The columns that stay out of the normal equations, and the products that the others add to them.
pub fn split_columns(lengths: impl Iterator<Item = usize> + Clone, row_count: usize) -> (Vec<usize>, u64) {
    let is_dense = |length: usize| length > 100 && length * length > 9 * row_count;
    let dense: Vec<usize> = lengths.clone().enumerate().filter(|it| is_dense(it.1)).map(|it| it.0).collect();
    let dense = if dense.len() > MAX_DENSE { Vec::new() } else { dense };
    let products = lengths.filter(|&length| dense.is_empty() || !is_dense(length)).map(|it| (it * it / 2) as u64).sum();
    (dense, products)
}

/// Ordering by minimum degree takes time in the square of a row's neighbours, and would put the crowded ones last anyway.
fn ordering_control(starts: &[u32], indices: &[u32]) -> Control {
    let mut degrees: Vec<usize> = starts.windows(2).map(|ends| (ends[1] - ends[0]) as usize).collect();
    indices.iter().for_each(|&row| degrees[row as usize] += 1);
    degrees.sort_unstable_by(|a, b| b.cmp(a));
    let Some(&degree) = degrees.get(MAX_CROWDED_ROWS) else { return Control::default() };
    let dense = degree.max(CROWDING * 2 * indices.len() / degrees.len()) as f64 / (degrees.len() as f64).sqrt();
    Control { dense: dense.min(Control::default().dense), ..Control::default() }
}

fn multiplications(symbolic: &SymbolicCholesky<u32>) -> f64 {
    let length = |ends: &[u32]| f64::from(ends[1] - ends[0]);
    match symbolic.raw() {
        SymbolicCholeskyRaw::Simplicial(it) => it.col_ptr().windows(2).map(|ends| 8.0 * length(ends).powi(2)).sum(),
        SymbolicCholeskyRaw::Supernodal(it) => {
            let widths = it.supernode_begin().iter().zip(it.supernode_end()).map(|(begin, end)| f64::from(end - begin));
            let block = |(width, below): (f64, f64)| (width + 20.0) * (below + 0.5 * width).powi(2) / 2.0;
            widths.zip(it.col_ptr_for_row_idx().windows(2).map(length)).map(block).sum()
        }
    }
}

impl NormalEquations {
    /// `None` if they would not fit the memory.
    pub fn new(columns: Lists<Entry>, row_count: usize) -> Option<Self> {
        let (dense, products) = split_columns((0..columns.len()).map(|it| columns.get(it).len()), row_count);
        let (mut sparse, mut rows) = (columns.clone(), Lists::default());
        dense.iter().for_each(|&column| sparse.clear_list(column));
        rows.transpose(&sparse, row_count, |entry| entry.0, |column, entry| (column as u32, entry.1));
        let (mut starts, mut indices, mut seen_in) = (vec![0], Vec::new(), vec![u32::MAX; row_count]);
        for row in 0..row_count as u32 {
            let above = rows
                .get(row as usize)
                .iter()
                .flat_map(|it| columns.get(it.0 as usize).iter().take_while(|it| it.0 < row));
            let first = indices.len();
            indices.extend(above.map(|it| it.0).filter(|&it| std::mem::replace(&mut seen_in[it as usize], row) != row));
            indices[first..].sort_unstable();
            indices.push(row);
            starts.push((indices.len() < MAX_ENTRIES).then_some(indices.len() as u32)?);
        }
        for (&column, diagonal) in dense.iter().zip(row_count as u32..) {
            indices.extend(columns.get(column).iter().map(|it| it.0).chain([diagonal]));
            starts.push(indices.len() as u32);
        }
        let size = starts.len() - 1;
        let pattern = SymbolicSparseColMatRef::new_checked(size, size, &starts, None, &indices);
        let parameters =
            CholeskySymbolicParams { amd_params: ordering_control(&starts, &indices), ..Default::default() };
        let symbolic = factorize_symbolic_cholesky(pattern, Side::Upper, Default::default(), parameters).ok()?;
        (symbolic.len_val() < MAX_ENTRIES).then_some(())?;
        let sparse_work = products + (8 * indices.len() + 4 * symbolic.len_val() + 100 * size) as u64;
        let step_work = sparse_work + (multiplications(&symbolic) / PRODUCTS_PER_WORK) as u64;
        let (symbolic, factor, scales) = (symbolic.into(), Vec::new(), Vec::new());
        Some(Self { columns, rows, dense, starts, indices, symbolic, factor, scales, step_work })
    }

    /// What finding the order of the pivots took.
    pub fn analysis_work(&self) -> u64 {
        40 * self.indices.len() as u64 + 300 * self.starts.len() as u64
    }

    pub fn row_count(&self) -> usize {
        self.rows.len()
    }

    fn upper_triangle(&self, weights: &[f64]) -> Vec<f64> {
        let (mut values, mut sums) = (Vec::with_capacity(self.indices.len()), vec![0.0; self.row_count()]);
        for (row, ends) in self.starts.windows(2).take(self.row_count()).enumerate() {
            for &(column, own) in self.rows.get(row) {
                let factor = own * weights[column as usize];
                let above = self.columns.get(column as usize).iter().take_while(|it| it.0 as usize <= row);
                above.for_each(|&(other, entry)| sums[other as usize] += factor * entry);
            }
            // A row may have only dense columns, or none.
            sums[row] += 1e-12;
            let pattern = &self.indices[ends[0] as usize..ends[1] as usize];
            values.extend(pattern.iter().map(|&it| std::mem::take(&mut sums[it as usize])));
        }
        for &column in &self.dense {
            values.extend(self.columns.get(column).iter().map(|it| it.1).chain([-1.0 / weights[column]]));
        }
        values
    }

    /// `None` if that breaks down.
    pub fn factorise(&mut self, weights: &[f64]) -> Option<()> {
        let (mut values, size) = (self.upper_triangle(weights), self.starts.len() - 1);
        self.scales = self.starts[1..].iter().map(|&end| values[end as usize - 1].abs().sqrt().recip()).collect();
        for (ends, own) in self.starts.windows(2).zip(&self.scales) {
            (ends[0] as usize..ends[1] as usize)
                .for_each(|at| values[at] *= own * self.scales[self.indices[at] as usize]);
        }
        let signs: Vec<i8> = (0..size).map(|it| if it < self.row_count() { 1 } else { -1 }).collect();
        let regularization = LdltRegularization {
            dynamic_regularization_signs: Some(&signs),
            dynamic_regularization_delta: 1e30,
            dynamic_regularization_epsilon: MIN_PIVOT,
        };
        let pattern = SymbolicSparseColMatRef::new_checked(size, size, &self.starts, None, &self.indices);
        let scratch = self.symbolic.factorize_numeric_ldlt_scratch::<f64>(Par::Seq, Default::default());
        let (matrix, mut memory) = (SparseColMatRef::new(pattern, &values), MemBuffer::try_new(scratch).ok()?);
        self.factor.resize(self.symbolic.len_val(), 0.0);
        let (factor, stack) = (&mut self.factor, MemStack::new(&mut memory));
        let outcome = self.symbolic.factorize_numeric_ldlt(
            factor,
            matrix,
            Side::Upper,
            regularization,
            Par::Seq,
            stack,
            Default::default(),
        );
        outcome.ok().map(drop)
    }

    #[inline]
    pub fn column_times(&self, column: usize, by_row: &[f64]) -> f64 {
        self.columns.get(column).iter().map(|&(row, entry)| entry * by_row[row as usize]).sum()
    }

    /// `by_row` less the matrix times these values.
    pub fn residuals(&self, by_row: &[f64], values: impl Iterator<Item = f64>) -> Vec<f64> {
        let mut rest = by_row.to_vec();
        for (column, value) in values.enumerate().filter(|it| it.1 != 0.0) {
            self.columns.get(column).iter().for_each(|&(row, entry)| rest[row as usize] -= value * entry);
        }
        rest
    }

    /// `x` and `y`, under the weights that it was factorised with.
    pub fn solve(&self, weights: &[f64], h: &[f64], r: &[f64]) -> (Vec<f64>, Vec<f64>) {
        let mut x: Vec<f64> = weights.iter().zip(h).map(|(weight, h)| -weight * h).collect();
        self.dense.iter().for_each(|&column| x[column] = 0.0);
        let mut y = self.residuals(r, x.iter().copied());
        y.extend(self.dense.iter().map(|&column| h[column]));
        let (size, scale) =
            (y.len(), |y: &mut [f64]| y.iter_mut().zip(&self.scales).for_each(|(it, scale)| *it *= scale));
        let mut memory = MemBuffer::new(self.symbolic.solve_in_place_scratch::<f64>(1, Par::Seq));
        scale(&mut y);
        let (factor, side) =
            (LdltRef::new(&self.symbolic, &self.factor), MatMut::from_column_major_slice_mut(&mut y, size, 1));
        factor.solve_in_place_with_conj(Conj::No, side, Par::Seq, MemStack::new(&mut memory));
        scale(&mut y);
        x.iter_mut().enumerate().for_each(|(column, it)| *it += weights[column] * self.column_times(column, &y));
        self.dense.iter().zip(y.split_off(self.row_count())).for_each(|(&column, value)| x[column] = value);
        (x, y)
    }
}
