//! From a solution of the reduced model to one of the model as it was.

use crate::aliases::Image;
use crate::check::{Finding, examine};
use crate::model::{Assignment, Constraint, VarId};

/// How a root that was eliminated gets its value, from variables that were still there at the time.
pub enum Step {
    /// One of the constraints gives it, or else any value will do.
    Forced { root: VarId, by: Vec<Constraint> },
    /// The pairs of another variable's value and its own, in rising order.
    Tabulated { root: VarId, argument: VarId, pairs: Vec<(i64, i64)> },
}

impl Step {
    pub fn root(&self) -> VarId {
        match *self {
            Self::Forced { root, .. } | Self::Tabulated { root, .. } => root,
        }
    }
}

pub struct Postsolve {
    /// By variable of the draft.
    pub(super) images: Vec<Image>,
    /// By root: some value of its domain.
    pub(super) defaults: Vec<i64>,
    /// The roots that stay, each with its variable in the reduced model.
    pub(super) kept: Vec<(VarId, VarId)>,
    pub(super) steps: Vec<Step>,
    pub(super) original_count: usize,
}

impl Postsolve {
    pub fn restore(&self, reduced: &Assignment) -> Assignment {
        let mut roots = self.defaults.clone();
        self.kept.iter().for_each(|&(root, var)| roots[root.index()] = reduced[var]);
        for step in self.steps.iter().rev() {
            if let Some(value) = self.value_by(step, &roots) {
                roots[step.root().index()] = value;
            }
        }
        Assignment((0..self.original_count).map(|index| self.value(VarId::new(index), &roots)).collect())
    }

    fn value(&self, var: VarId, roots: &[i64]) -> i64 {
        let Image { root, scale, offset } = self.images[var.index()];
        scale * roots[root.index()] + offset
    }

    fn value_by(&self, step: &Step, roots: &[i64]) -> Option<i64> {
        match step {
            Step::Forced { root, by } => by.iter().find_map(|constraint| {
                let known = |var: VarId| (self.images[var.index()].root != *root).then(|| self.value(var, roots));
                let Finding::Forces(var, value) = examine(constraint, known) else { return None };
                let Image { scale, offset, .. } = self.images[var.index()];
                Some((value - offset) / scale)
            }),
            Step::Tabulated { argument, pairs, .. } => {
                let place = pairs.binary_search_by_key(&self.value(*argument, roots), |pair| pair.0);
                Some(pairs[place.ok()?].1)
            }
        }
    }
}
