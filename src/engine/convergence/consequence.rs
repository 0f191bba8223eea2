//! What a propagator's constraint implies in linear terms.

use crate::engine::{Atom, BaseSum};

/// Where the premises hold, all sums of one of the cases are at most their `rhs`. The premises need not hold yet.
#[derive(Clone, Debug)]
pub struct Consequence {
    pub premises: Vec<Atom>,
    pub cases: Vec<Vec<BaseSum>>,
}

impl Consequence {
    pub fn all(premises: impl IntoIterator<Item = Atom>, rows: impl IntoIterator<Item = BaseSum>) -> Self {
        Self { premises: premises.into_iter().collect(), cases: vec![rows.into_iter().collect()] }
    }

    pub fn any(premises: impl IntoIterator<Item = Atom>, rows: impl IntoIterator<Item = BaseSum>) -> Self {
        Self { premises: premises.into_iter().collect(), cases: rows.into_iter().map(|row| vec![row]).collect() }
    }

    pub(super) fn rows(&self) -> impl Iterator<Item = &BaseSum> {
        self.cases.iter().flatten()
    }
}
