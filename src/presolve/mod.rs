//! Simplifications of a model that keep every solution. Each takes time near-linear in the model.
//!
//! The model is not copied: the result says which variables are aliases, which constraints are no longer needed,
//! and which were derived.

mod absorption;
pub mod aliases;
pub mod cliques;
mod conditionals;
mod duplicates;
pub mod equivalences;
mod linear;
pub mod pairwise;
mod symmetry;
#[cfg(test)]
mod tests;

use std::cell::Cell;

use fixedbitset::FixedBitSet;

use crate::model::{Constraint, Model, Reification, VarId};
use crate::structure::{self, Structure};
pub use aliases::{Aliases, Image};
pub use symmetry::{Comparand, find_symmetries};

/// A pass over the constraints asks whether to stop once in this many. Fewer hear it sooner, and ask more often.
const STOP_INTERVAL: usize = 1024;

/// A constraint that follows from the model.
#[derive(Clone, Debug)]
pub enum Derived {
    Inequality {
        terms: Vec<(i64, VarId)>,
        rhs: i64,
    },
    AllDifferent(Vec<VarId>),
    /// Starts and durations of tasks that other constraints keep apart already.
    Disjunctive(Vec<(VarId, i64)>),
}

pub struct Presolved<'a> {
    pub model: &'a Model,
    pub aliases: Aliases,
    pub derived: Vec<Derived>,
    pub structures: Vec<Structure>,
    /// Whether to go on with probing, which needs the engine.
    pub is_thorough: bool,
    pub dropped: FixedBitSet,
    is_asked_to_stop: &'a dyn Fn() -> bool,
    has_stopped: Cell<bool>,
}

impl<'a> Presolved<'a> {
    /// The constraints that are still needed, each with its index in the model.
    pub fn constraints(&self) -> impl Iterator<Item = (usize, &'a Constraint)> {
        self.dropped.zeroes().map(|index| (index, &self.model.constraints[index]))
    }

    /// Those of them without a control.
    pub fn unconditional_constraints(&self) -> impl Iterator<Item = (usize, &'a Constraint)> {
        self.constraints().filter(|(_, constraint)| constraint.reification == Reification::Always)
    }

    /// Once true it stays so, since the work that was left out must not be built on.
    pub fn should_stop(&self) -> bool {
        self.has_stopped.set(self.has_stopped.get() || (self.is_asked_to_stop)());
        self.has_stopped.get()
    }

    /// Drops the constraints for which `is_redundant` returns true, and returns how many those were.
    fn drop_where(&mut self, mut is_redundant: impl FnMut(&mut Self, usize, &'a Constraint) -> bool) -> usize {
        let before = self.dropped.count_ones(..);
        for (index, constraint) in self.model.constraints.iter().enumerate() {
            if index % STOP_INTERVAL == 0 && self.should_stop() {
                break;
            }
            if !self.dropped[index] && is_redundant(self, index, constraint) {
                self.dropped.insert(index);
            }
        }
        self.dropped.count_ones(..) - before
    }
}

const THOROUGH_PASSES: &[fn(&mut Presolved)] = &[
    equivalences::merge_literals,
    duplicates::drop_all,
    linear::simplify,
    pairwise::find_all_different,
    pairwise::find_disjunctive,
    |presolved| presolved.structures = structure::detect(presolved),
];

/// Unless `is_thorough`, it only absorbs the constraints that are a domain or a view.
pub fn presolve(model: &Model, is_thorough: bool) -> Presolved<'_> {
    presolve_until(&|| false, model, is_thorough)
}

/// The same, but it leaves out the rest once it is asked to stop.
pub fn presolve_until<'a>(
    is_asked_to_stop: &'a dyn Fn() -> bool,
    model: &'a Model,
    is_thorough: bool,
) -> Presolved<'a> {
    let dropped = FixedBitSet::with_capacity(model.constraints.len());
    let mut presolved = Presolved {
        model,
        aliases: Aliases::new(model),
        derived: Vec::new(),
        structures: Vec::new(),
        is_thorough,
        dropped,
        is_asked_to_stop,
        has_stopped: Cell::new(false),
    };
    absorption::absorb_all(&mut presolved);
    for pass in THOROUGH_PASSES {
        if is_thorough && !presolved.should_stop() {
            pass(&mut presolved);
        }
    }
    presolved
}
