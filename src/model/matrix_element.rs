//! A look-up in a matrix of constants by two variables. Only presolve makes it, and never under a control.

use std::sync::Arc;

use super::VarId;

#[derive(Clone, Debug)]
pub struct MatrixElement {
    pub indices: [VarId; 2],
    pub entries: Entries,
    pub result: VarId,
}

/// The entry at two indices stands at `strides · indices + offset`, counted from 0.
#[derive(Clone, Debug)]
pub struct Entries {
    pub values: Arc<[i64]>,
    pub strides: [i64; 2],
    pub offset: i64,
}

impl Entries {
    pub fn get(&self, indices: [i64; 2]) -> Option<i64> {
        let step = |side: usize| i128::from(self.strides[side]) * i128::from(indices[side]);
        self.values.get(usize::try_from(step(0) + step(1) + i128::from(self.offset)).ok()?).copied()
    }
}
