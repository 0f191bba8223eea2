//! `result = matrix[row, column]`: an element at the position of the cell, or for many cells a propagator.

use rustc_hash::FxHashMap;

use super::{Control, Lowerer, Posted};
use crate::engine::View;
use crate::model::{Comparison, Entries, MatrixElement, Strength};
use crate::propagators::MatrixLookUp;

/// By the terms of a position, its offset, and the number of entries.
pub type Positions = FxHashMap<([(i64, View); 2], i64, usize), View>;

impl Lowerer<'_> {
    pub(super) fn matrix_element(&mut self, look_up: &MatrixElement, is_lazy: bool) -> Posted {
        let (indices, result) = (look_up.indices.map(|var| self.view(var)), self.view(look_up.result));
        let Entries { ref values, strides, offset } = look_up.entries;
        let terms = [0, 1].map(|side| (strides[side], indices[side]));
        if is_lazy {
            self.require_linear(&terms, Comparison::AtMost, values.len() as i64 - 1 - offset)?;
            self.require_linear(&terms.map(|(stride, index)| (-stride, index)), Comparison::AtMost, offset)?;
            return self.add(MatrixLookUp { indices, entries: look_up.entries.clone(), result });
        }
        let key = (terms, offset, values.len());
        if !self.positions.contains_key(&key) {
            let position = self.new_index(values.len());
            self.positions.insert(key, position);
            let equation = [terms[0], terms[1], (-1, position)];
            self.linear(&equation, Comparison::Equal, -offset - 1, Control::ALWAYS, Some(Strength::Domain))?;
        }
        let array: Vec<View> = values.iter().copied().map(View::constant).collect();
        self.element(self.positions[&key], &array, result, Control::ALWAYS, None)
    }
}
