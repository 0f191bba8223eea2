//! Reading a model through its aliases: the variables that are a multiple of another, plus a constant.
//!
//! Presolve merges them as it goes. Those that a constraint still names stay in the reduced model, each with its
//! equation, and become views in the engine.

mod absorption;
mod classes;
mod patterns;

use fixedbitset::FixedBitSet;

use crate::model::{Constraint, Model, Reification};
pub use classes::{Aliases, Image, RootSum};
pub use patterns::Literal;

/// A model, without the constraints that only narrow a domain or make an alias.
pub struct Aliased<'a> {
    pub model: &'a Model,
    pub aliases: Aliases,
    absorbed: FixedBitSet,
}

impl<'a> Aliased<'a> {
    pub fn new(model: &'a Model) -> Self {
        let (mut aliases, mut absorbed) = (Aliases::new(model), FixedBitSet::with_capacity(model.constraints.len()));
        absorbed.extend((0..model.constraints.len()).filter(|&index| aliases.absorb(&model.constraints[index])));
        Self { model, aliases, absorbed }
    }

    pub fn constraints(&self) -> impl Iterator<Item = &'a Constraint> {
        self.absorbed.zeroes().map(|index| &self.model.constraints[index])
    }

    /// Those without a control.
    pub fn unconditional_constraints(&self) -> impl Iterator<Item = &'a Constraint> {
        self.constraints().filter(|constraint| constraint.reification == Reification::Always)
    }
}
