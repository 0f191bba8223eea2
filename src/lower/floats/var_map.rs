//! A map from the variables of a model. It is an array, as hashing would take much of the time to load a large linear
//! program, and it takes no room until it is used.

use crate::model::VarId;

#[derive(Clone)]
pub struct VarMap<T>(Vec<Option<T>>);

impl<T> Default for VarMap<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T: Copy> VarMap<T> {
    pub fn get(&self, var: VarId) -> Option<T> {
        *self.0.get(var.index())?
    }

    pub fn insert(&mut self, var: VarId, value: T) {
        self.0.resize(self.0.len().max(var.index() + 1), None);
        self.0[var.index()] = Some(value);
    }
}
