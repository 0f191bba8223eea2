//! Simplifications of a model that keep every solution. Each takes time near-linear in the model.
//!
//! The model is not copied: the result says which variables are aliases, which constraints are no longer needed,
//! and which were derived.

mod aliases;
mod cliques;
mod duplicates;
mod equivalences;
mod glue;
mod linear;
mod pairwise;
mod structure;
#[cfg(test)]
mod tests;

use fixedbitset::FixedBitSet;

use crate::model::{Constraint, Model, VarId};
pub use aliases::{Aliases, Image};
pub use structure::*;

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
    dropped: FixedBitSet,
}

impl<'a> Presolved<'a> {
    /// The constraints that are still needed, each with its index in the model.
    pub fn constraints(&self) -> impl Iterator<Item = (usize, &'a Constraint)> {
        self.dropped.zeroes().map(|index| (index, &self.model.constraints[index]))
    }

    /// Drops the constraints for which `is_redundant` returns true, and returns how many those were.
    fn drop_where(&mut self, mut is_redundant: impl FnMut(&mut Self, usize, &'a Constraint) -> bool) -> usize {
        let before = self.dropped.count_ones(..);
        for (index, constraint) in self.model.constraints.iter().enumerate() {
            if !self.dropped[index] && is_redundant(self, index, constraint) {
                self.dropped.insert(index);
            }
        }
        self.dropped.count_ones(..) - before
    }
}

/// Unless `is_thorough`, only glue is absorbed: the constraints that are a domain or a view.
pub fn presolve(model: &Model, is_thorough: bool) -> Presolved<'_> {
    let dropped = FixedBitSet::with_capacity(model.constraints.len());
    let mut presolved = Presolved {
        model,
        aliases: Aliases::new(model),
        derived: Vec::new(),
        structures: Vec::new(),
        is_thorough,
        dropped,
    };
    presolved.drop_where(|this, _, constraint| glue::absorb(constraint, model, &mut this.aliases).is_some());
    if is_thorough {
        equivalences::merge_literals(&mut presolved);
        duplicates::drop_all(&mut presolved);
        linear::simplify(&mut presolved);
        pairwise::find_all_different(&mut presolved);
        pairwise::find_disjunctive(&mut presolved);
        presolved.structures = structure::detect(&presolved);
    }
    presolved
}
