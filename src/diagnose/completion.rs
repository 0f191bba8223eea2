//! The search for the variables that a solver did not print.

use super::ShouldStop;
use super::decision::{Decision, decide, free_search};
use super::pinning::loosened;
use crate::model::{Constraint, Method, Model, Tolerances, Variable};
use crate::portfolio::Overflow;
use crate::search::Options;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Completion {
    Found,
    Impossible,
    Unknown,
}

/// What is left of a model once the printed values are in place.
pub struct Remainder(Model);

impl Remainder {
    pub fn new(variables: Vec<Variable>, mut constraints: Vec<&Constraint>, tolerances: Tolerances) -> Self {
        // With the definitions first, the culprit is a constraint that demands something of them.
        constraints.sort_by_key(|constraint| constraint.defines.is_none());
        Self(Model {
            variables,
            constraints: constraints.into_iter().cloned().collect(),
            tolerances,
            ..Model::default()
        })
    }

    pub fn complete(&self, should_stop: ShouldStop) -> Result<Completion, Overflow> {
        if self.0.constraints.is_empty() {
            return Ok(Completion::Found);
        }
        let options = Options { method: Some(Method::Tree), ..free_search() };
        Ok(match decide(&self.0, &options, u64::MAX, should_stop)?.0 {
            Decision::Solved(_) => Completion::Found,
            Decision::Refuted => Completion::Impossible,
            Decision::Interrupted | Decision::Undecidable => Completion::Unknown,
        })
    }

    /// Lets each printed float move by the tolerance, as it may have been rounded. Says whether any can.
    pub fn loosen_floats(&mut self, original: &Model) -> bool {
        let mut has_changed = false;
        for (variable, declared) in self.0.variables.iter_mut().zip(&original.variables) {
            if variable.is_float && variable.domain != declared.domain {
                variable.domain = loosened(&variable.domain, original).intersection(&declared.domain);
                has_changed = true;
            }
        }
        has_changed
    }

    /// Where there is no completion: the line of a constraint that cannot hold with those before it, by bisection.
    pub fn find_culprit(mut self, should_stop: ShouldStop) -> Option<u32> {
        // The constraints in hand always have no completion, and the first `harmless` of them were not refuted.
        let mut harmless = 0;
        while harmless + 1 < self.0.constraints.len() {
            let middle = harmless.midpoint(self.0.constraints.len());
            let later = self.0.constraints.split_off(middle);
            if self.complete(should_stop) != Ok(Completion::Impossible) {
                self.0.constraints.extend(later);
                harmless = middle;
            }
            if should_stop() {
                return None;
            }
        }
        self.0.constraints.last().map(|constraint| constraint.line)
    }
}
