//! The dual simplex method, with steepest-edge pricing (Forrest and Goldfarb, "Steepest-edge simplex algorithms for
//! linear programming", 1992), and with cost shifting and perturbation as in Koberstein's thesis.

use super::state::Place;
use super::{Limits, Simplex, Status};

/// Pricing compares this many infeasible rows at most. More choose better, but would outweigh a sparse pivot.
const MAX_PRICED: usize = 1000;
/// Costs are perturbed after this many pivots that did not move the objective. Sooner stalls less, but leaves more
/// for the primal method to clean up.
const MAX_DEGENERATE_PIVOTS: u32 = 15;
/// Relative to each cost.
const PERTURBATION: f64 = 1e-6;
const MIN_WEIGHT: f64 = 1e-4;
/// The pivots that may be refused on a fresh factorisation before the method gives up.
const MAX_REFUSALS: u32 = 20;

impl Simplex {
    /// Puts a non-basic variable where its reduced cost is feasible, or else shifts its cost.
    pub(super) fn place_feasibly(&mut self, variable: usize) {
        let destination = self.state.suitable_place(variable, self.tolerances.dual);
        self.state.move_to(variable, destination, &self.matrix);
        if self.state.dual_infeasibility(variable) > self.tolerances.dual {
            let margin = (1.0 + self.rng.f64()) * self.tolerances.dual;
            self.state.shift_cost(variable, direction(destination.0) * margin);
        }
    }

    pub(super) fn make_dual_feasible(&mut self) {
        for variable in 0..self.variable_count() {
            if self.state.dual_infeasibility(variable) > self.tolerances.dual {
                self.place_feasibly(variable);
            }
        }
        self.work += self.variable_count() as u64;
    }

    /// Phase one. Under bounds of 0 and 1 in place of the finite and the missing ones, the objective is the sum of
    /// the dual infeasibilities, so an ordinary solve removes them. What is left is shifted. Returns whether it ran
    /// to its end.
    pub(super) fn reach_dual_feasibility(&mut self, limits: Limits) -> bool {
        let mut status = Status::Optimal;
        let is_stuck = |variable: usize| {
            self.state.range(variable).is_infinite()
                && self.state.dual_infeasibility(variable) > 1e3 * self.tolerances.dual
        };
        if (0..self.variable_count()).any(is_stuck) {
            let artificial =
                (0..self.variable_count()).map(|variable| match self.state.suitable_place(variable, 0.0).0 {
                    _ if self.state.range(variable).is_finite() => (0.0, 0.0),
                    Place::Free => (-1000.0, 1000.0),
                    Place::Upper => (-1.0, 0.0),
                    _ => (0.0, 1.0),
                });
            let artificial = artificial.collect();
            let bounds = self.replace_bounds(artificial);
            status = self.run_dual(Limits { cutoff: f64::INFINITY, ..limits });
            self.replace_bounds(bounds);
        }
        self.make_dual_feasible();
        status != Status::Interrupted
    }

    pub(super) fn replace_bounds(&mut self, bounds: Vec<(f64, f64)>) -> Vec<(f64, f64)> {
        let old = std::mem::replace(&mut self.state.bounds, bounds);
        for variable in 0..self.variable_count() {
            if self.state.places[variable] != Place::Basic {
                (self.state.places[variable], self.state.values[variable]) =
                    self.state.suitable_place(variable, self.tolerances.dual);
            }
        }
        self.compute_values();
        old
    }

    /// Moves the reduced costs away from zero, by small random amounts.
    fn perturb_costs(&mut self) {
        for variable in 0..self.variable_count() {
            let direction = direction(self.state.places[variable]);
            if direction != 0.0 {
                let size = PERTURBATION * (1.0 + self.costs[variable].abs().min(1e3)) * (1.0 + self.rng.f64());
                self.state.shift_cost(variable, self.state.reduced_costs[variable] + direction * size);
            }
        }
        self.work += 6 * self.variable_count() as u64;
    }

    /// Runs from a dual feasible basis until it is primal feasible too, under the costs in use.
    pub(super) fn run_dual(&mut self, limits: Limits) -> Status {
        let (mut degenerate_pivots, mut patience, mut refusals) = (0, MAX_DEGENERATE_PIVOTS, 0);
        loop {
            if self.is_due_for_factorisation() {
                self.refresh();
            }
            self.follow_moves();
            if !self.state.objective.is_finite() || refusals > MAX_REFUSALS {
                return Status::GaveUp;
            }
            let Some(position) = self.choose_leaving() else { return Status::Optimal };
            if self.state.objective > limits.cutoff {
                return Status::CutOff;
            }
            if self.is_at_limit(limits) {
                return Status::Interrupted;
            }
            let before = self.state.objective;
            match self.dual_iteration(position) {
                Step::Taken => {}
                Step::Blocked => return Status::Infeasible,
                Step::Refused => {
                    refusals += u32::from(self.state.factor.is_fresh());
                    // Another row gets its turn first.
                    self.state.basics[position as usize].weight *= 1e4;
                    self.refresh();
                }
            }
            degenerate_pivots += u32::from(self.state.objective <= before + 1e-12 * before.abs());
            if degenerate_pivots > patience {
                self.perturb_costs();
                (degenerate_pivots, patience) = (0, 4 * patience + self.row_count() as u32);
            }
        }
    }

    /// The position with the steepest edge. Its row of the inverse is computed, which corrects its weight.
    fn choose_leaving(&mut self) -> Option<u32> {
        loop {
            let position = self.price_rows()?;
            self.compute_inverse_row(position);
            let exact = self.inverse_row.squared_norm();
            let estimate = std::mem::replace(&mut self.state.basics[position as usize].weight, exact);
            if estimate >= 0.25 * exact || exact.is_nan() {
                return Some(position);
            }
        }
    }

    fn price_rows(&mut self) -> Option<u32> {
        let (basics, infeasible) = (&mut self.state.basics, &mut self.state.infeasible);
        let (mut best, mut best_score, mut priced) = (None, -1.0, 0);
        let mut index =
            if infeasible.len() > MAX_PRICED { self.rng.usize(..=infeasible.len() - MAX_PRICED) } else { 0 };
        while priced < MAX_PRICED && index < infeasible.len() {
            let basic = &mut basics[infeasible[index] as usize];
            let infeasibility = basic.infeasibility();
            if infeasibility > 0.0 {
                if best.is_none() || infeasibility * infeasibility > best_score * basic.weight {
                    (best, best_score) = (Some(infeasible[index]), infeasibility * infeasibility / basic.weight);
                }
                (index, priced) = (index + 1, priced + 1);
            } else {
                basic.is_listed = false;
                infeasible.swap_remove(index);
            }
        }
        self.work += 3 * priced as u64;
        if best.is_none() && !infeasible.is_empty() { self.price_rows() } else { best }
    }

    fn dual_iteration(&mut self, position: u32) -> Step {
        let basic = self.state.basics[position as usize];
        let (lower, upper) = self.state.bounds[basic.variable as usize];
        let destination = if basic.value > upper { (Place::Upper, upper) } else { (Place::Lower, lower) };
        let excess = basic.value - destination.1;
        self.compute_pivot_row();
        self.work += 6 * self.pivot_row.len() as u64;
        let (is_fresh, slack) = (self.state.factor.is_fresh(), excess.abs() - basic.infeasibility());
        let mut choose = |min_pivot: f64| {
            self.ratio_test.choose(&self.state, &self.pivot_row, (excess, slack), (min_pivot, self.tolerances.dual))
        };
        // A tiny pivot may be a rounding error, unless the factors are fresh.
        let entering = match choose(1e-7).ok_or_else(|| choose(1e-10)) {
            Ok(entering) => entering,
            Err(Some(entering)) if is_fresh => entering,
            Err(Some(_)) => return Step::Refused,
            Err(None) => {
                self.ray_sign = excess.signum();
                return Step::Blocked;
            }
        };
        let variable = entering.variable as usize;
        self.compute_pivot_column(variable);
        if !self.is_trustworthy(entering.entry, self.pivot_column.values[position as usize]) {
            return Step::Refused;
        }
        for flipped in self.ratio_test.flips() {
            let (lower, upper) = self.state.bounds[flipped];
            let other =
                if self.state.places[flipped] == Place::Lower { (Place::Upper, upper) } else { (Place::Lower, lower) };
            self.state.move_to(flipped, other, &self.matrix);
        }
        self.follow_moves();
        if entering.room < -1e-11 {
            self.state.shift_cost(variable, 0.0);
        }
        self.update_weights(position);
        self.pivot(position, variable, destination);
        Step::Taken
    }

    fn update_weights(&mut self, position: u32) {
        let Self { state, weight_update: products, pivot_column, .. } = self;
        products.copy_from(&self.inverse_row);
        state.factor.solve_column(products);
        let inverse = 1.0 / pivot_column.values[position as usize];
        let (own, factor) = (state.basics[position as usize].weight * inverse * inverse, -2.0 * inverse);
        for (other, entry) in pivot_column.entries() {
            let weight = &mut state.basics[other as usize].weight;
            let updated = *weight + entry * (entry * own + factor * products.values[other as usize]);
            *weight = if updated > MIN_WEIGHT { updated } else { MIN_WEIGHT };
        }
        state.basics[position as usize].weight = own.max(MIN_WEIGHT);
        self.work += 3 * (pivot_column.indices.len() + products.indices.len()) as u64;
    }
}

enum Step {
    Taken,
    /// No variable can enter, so the program is infeasible.
    Blocked,
    /// The pivot is not to be trusted.
    Refused,
}

/// The way in which a variable at this place can move, if there is just one.
fn direction(place: Place) -> f64 {
    match place {
        Place::Lower => 1.0,
        Place::Upper => -1.0,
        _ => 0.0,
    }
}
