//! `result = matrix[row, column]`. No cell has a literal, as fixing one index would assign nearly all of those.

use super::{Lowerer, Posted};
use crate::engine::{Lit, View};
use crate::model::{Comparison, Entries, IntSet, MatrixElement};
use crate::propagators::MatrixLookUp;

impl Lowerer<'_> {
    pub(super) fn matrix_element(&mut self, look_up: &MatrixElement, is_lazy: bool) -> Posted {
        let (indices, result) = (look_up.indices.map(|var| self.view(var)), self.view(look_up.result));
        let Entries { ref values, strides, offset } = look_up.entries;
        let terms = [0, 1].map(|side| (strides[side], indices[side]));
        self.require_linear(&terms, Comparison::AtMost, values.len() as i64 - 1 - offset)?;
        self.require_linear(&terms.map(|(stride, index)| (-stride, index)), Comparison::AtMost, offset)?;
        if !is_lazy {
            self.cells_as_clauses(indices, &look_up.entries, result)?;
        }
        self.add(MatrixLookUp { indices, entries: look_up.entries.clone(), result })
    }

    /// Each row and each column bounds the result, and together they fix it. That also acts on holes in the result.
    fn cells_as_clauses(&mut self, indices: [View; 2], entries: &Entries, result: View) -> Posted {
        let [rows, columns] = indices.map(|index| self.values(index));
        let pairs = rows.iter().flat_map(|&row| columns.iter().map(move |&column| [row, column]));
        let mut cells: Vec<([i64; 2], i64)> = pairs.filter_map(|at| Some((at, entries.get(at)?))).collect();
        self.member(Lit::TRUE, result, &cells.iter().map(|cell| cell.1).collect())?;
        for side in 0..2 {
            cells.sort_by_key(|&(at, entry)| (at[side], entry));
            for line in cells.chunk_by(|a, b| a.0[side] == b.0[side]) {
                let is_chosen = self.equals(indices[side], line[0].0[side]);
                self.member(is_chosen, result, &IntSet::range(line[0].1, line[line.len() - 1].1))?;
            }
        }
        cells.into_iter().try_for_each(|([row, column], entry)| {
            let lits = [!self.equals(indices[0], row), !self.equals(indices[1], column), self.equals(result, entry)];
            self.clause(lits)
        })
    }
}
