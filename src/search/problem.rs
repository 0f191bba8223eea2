//! The model in the terms of one engine.

use super::splitting::atom_of;
use crate::engine::{Atom, View};
use crate::lower::{Cost, Floats};
use crate::model::{Cube, Model, VarId, key_of};
use crate::propagators::{Interval, Weighted};

pub struct Problem<'a> {
    pub model: &'a Model,
    /// By variable of the model.
    pub views: Vec<View>,
    pub cost: Option<Cost>,
    pub(super) floats: Floats,
}

impl Problem<'_> {
    pub fn view(&self, var: VarId) -> View {
        self.views[var.index()]
    }

    pub fn atoms_of(&self, cube: &Cube) -> Vec<Atom> {
        cube.iter().map(|&bound| atom_of(bound, &self.views)).collect()
    }

    /// Empty unless the cost is a sum.
    pub fn cost_terms(&self) -> &[Weighted] {
        self.cost.as_ref().and_then(|cost| cost.parts.as_ref()).map_or(&[], |parts| &parts.terms)
    }

    /// The atoms that give a variable of the model this value.
    pub fn atoms_for(&self, var: VarId, value: i64) -> [Atom; 2] {
        let (view, number) = (self.view(var), self.model.as_float(var, value));
        let real = self.floats.reals.get(var);
        real.map_or([view.at_least(value), view.at_most(value)], |real| real.within(Interval::new(number, number)))
    }

    /// The value of a variable whose view has the given one.
    pub fn model_value(&self, var: VarId, value: i64) -> i64 {
        let Some(real) = self.floats.reals.get(var) else { return value };
        // Rounding may have left the value just outside the domain.
        let (key, domain) = (key_of(real.number(value)), self.model.domain(var));
        let distance = |other: &i64| key_of((self.model.as_float(var, *other) - real.number(value)).abs());
        [domain.last_until(key), domain.first_from(key)].into_iter().flatten().min_by_key(distance).unwrap_or(key)
    }
}
