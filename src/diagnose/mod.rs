//! Why a model has no solution; and whether the values that any solver printed are part of one, and if not, why.
//!
//! `check` only evaluates a full assignment. This searches for the values that were not printed, and for a culprit.

mod completion;
mod conflict;
mod decision;
mod guarded;
mod oracle;
mod origins;
mod pinning;
mod repair;
mod source;
#[cfg(test)]
mod tests;

pub use conflict::{Diagnosis, find_conflict, find_core};
pub use origins::{Origin, Place, Subject};
pub use repair::find_repair;
pub use source::{GUARD_DEFINITIONS, Precision, Rewriter, includes};

use crate::check::is_satisfied;
use crate::flatzinc::PrintedSolution;
use crate::model::{Assignment, Constraint, Model};
use crate::portfolio::Overflow;
use completion::{Completion, Remainder};

pub type ShouldStop<'a> = &'a (dyn Fn() -> bool + Sync);

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Finding {
    Valid,
    /// The search for the variables that were not printed ended without an answer.
    Undecided,
    /// The model has no solution, whatever is printed.
    EmptyDomain,
    OutsideDomain(String),
    /// This names a variable that was printed before, perhaps under another name, with another value.
    TwoValues(String),
    /// The printed values alone violate the constraint on this line.
    Violates(u32),
    /// The variables that were not printed cannot satisfy all constraints. The line is that of a culprit.
    NoCompletion(Option<u32>),
}

/// `on_refutation` hears of a violation at once, as the search for a culprit may take long.
pub fn diagnose(
    model: &Model,
    solution: &PrintedSolution,
    should_stop: ShouldStop,
    on_refutation: impl Fn(),
) -> Result<Finding, Overflow> {
    let mut remainder = match settle_printed(model, solution) {
        Ok(remainder) => remainder,
        Err(violation) => {
            on_refutation();
            return Ok(violation);
        }
    };
    let mut completion = remainder.complete(should_stop)?;
    if completion != Completion::Found && remainder.loosen_floats(model) {
        completion = remainder.complete(should_stop)?;
    }
    Ok(match completion {
        Completion::Found => Finding::Valid,
        Completion::Unknown => Finding::Undecided,
        Completion::Impossible => {
            on_refutation();
            Finding::NoCompletion(remainder.find_culprit(should_stop))
        }
    })
}

/// Evaluates the constraints whose variables all have a value, and leaves the others.
fn settle_printed(model: &Model, solution: &PrintedSolution) -> Result<Remainder, Finding> {
    let variables = pinning::pin(model, solution)?;
    let values = Assignment(variables.iter().map(|it| it.domain.single_value().unwrap_or_default()).collect());
    let (settled, open): (Vec<&Constraint>, Vec<&Constraint>) = model.constraints.iter().partition(|constraint| {
        let mut is_settled = true;
        constraint.for_each_var(|var| is_settled &= variables[var.index()].domain.single_value().is_some());
        is_settled
    });
    match settled.into_iter().find(|constraint| !is_satisfied(constraint, model, &values)) {
        Some(constraint) => Err(Finding::Violates(constraint.line)),
        None => Ok(Remainder::new(variables, open, model.tolerances)),
    }
}
