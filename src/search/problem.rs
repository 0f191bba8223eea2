//! The model in the terms of one engine.

use super::splitting::atom_of;
use crate::engine::{Atom, INFINITY, View};
use crate::exchange::Bound;
use crate::lower::{Cost, Floats};
use crate::model::{Cube, Model, VarId, key_of};
use crate::propagators::{Interval, Real, Scaled, Weighted};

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

    /// The greatest cost that is still wanted once a solution costs `best`. A float must gain more than the gap.
    pub(super) fn most_wanted(&self, cost: &Cost, best: i64) -> i64 {
        let number = cost.real.number(best);
        let cutoff = self.model.tolerances.cutoff(number);
        let wanted = match cost.real {
            Real::Continuous(_) => key_of(cutoff),
            Real::Discrete(Scaled { error: 0.0, .. }) => best,
            Real::Discrete(Scaled { denominator, .. }) => best.saturating_sub(((number - cutoff) * denominator) as i64),
        };
        wanted.min(best - 1)
    }

    /// What is proven of all solutions, if none that is still wanted after the cost `best` costs less than `floor`.
    /// The floor alone is no bound: it rests on the cutoff, and may have passed solutions within the gap.
    pub(super) fn bound(&self, floor: i64, best: i64) -> Option<Bound> {
        let (var, cost) = (self.model.objective.as_ref()?.var, self.cost.as_ref()?);
        let least = match cost.real {
            _ if best == INFINITY => floor,
            Real::Continuous(_) => floor.min(self.most_wanted(cost, best)),
            Real::Discrete(_) => floor.min(self.most_wanted(cost, best) + 1),
        };
        let number = Some(cost.real.number(least) - cost.real.error()).filter(|it| it.is_finite())?;
        let is_exact = cost.real.error() == 0.0;
        let objective =
            if is_exact { self.model_value(var, cost.sign * least) } else { key_of(cost.sign as f64 * number) };
        Some(Bound { cost: least, objective })
    }
}
