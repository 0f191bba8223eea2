//! From an interior optimum to a basis: duals are pushed to zero, and values to their bounds, each with a pivot at most.
//!
//! Megiddo, "On finding primal- and dual-optimal bases", 1991; Bixby and Saltzman, "Recovering an optimal LP basis from an
//! interior point solution", 1994. Whatever this leaves undone, the simplex methods mend.

use super::state::{Basic, Place};
use super::{Limits, Simplex};
use crate::lp::interior::Interior;

const MIN_PIVOT: f64 = 1e-6;
/// The first basis takes no smaller pivot. If it does not give the point back, it is badly conditioned, and the next is tried.
const CRASH_PIVOTS: [f64; 3] = [1e-3, 0.1, 0.5];

impl Simplex {
    pub(super) fn cross_over(&mut self, interior: &Interior, limits: Limits) {
        let (bounds, count) = (&self.state.bounds, self.variable_count());
        let values = interior.values(&self.matrix, bounds);
        let mut duals: Vec<f64> =
            (0..count).map(|it| self.costs[it] - self.matrix.column_times(it, interior.row_duals())).collect();
        // Of a variable's dual and its distance from the bound, the smaller is taken for zero.
        let place = |it: usize| match (bounds[it], duals[it]) {
            ((lower, upper), _) if lower >= upper => Place::Fixed,
            ((lower, _), dual) if dual > values[it] - lower => Place::Lower,
            ((_, upper), dual) if -dual > upper - values[it] => Place::Upper,
            _ => Place::Free,
        };
        let places: Vec<Place> = (0..count).map(place).collect();
        let inside: Vec<usize> = (0..count).filter(|&it| places[it] == Place::Free).collect();
        inside.iter().for_each(|&it| duals[it] = 0.0);
        for min_pivot in CRASH_PIVOTS {
            (self.state.places, self.state.values) = (places.clone(), values.clone());
            self.crash(&inside, min_pivot);
            let is_true = |it: &Basic| (it.value - values[it.variable as usize]).abs() <= 1e-2 * (1.0 + it.value.abs());
            if self.state.basics.iter().all(is_true) {
                break;
            }
        }
        let pushed: Vec<usize> =
            self.state.basics.iter().map(|it| it.variable as usize).filter(|&it| duals[it] != 0.0).collect();
        for variable in pushed.into_iter().take_while(|_| !(limits.should_stop)()) {
            self.push_dual(variable, (places[variable], values[variable]), &mut duals);
        }
        inside.into_iter().take_while(|_| !(limits.should_stop)()).for_each(|variable| self.push_value(variable));
        self.state.basics.iter_mut().for_each(|basic| basic.weight = 1.0);
        self.restore_costs();
        self.refactorise();
        // The point is feasible, so the primal method keeps it. It ends with each non-basic variable on its bound.
        let iterations = self.iterations + self.row_count() as u64;
        self.run_primal(Limits { iterations, work: u64::MAX, ..limits });
        self.replace_bounds(self.state.bounds.clone());
        self.make_dual_feasible();
        self.needs_phase_one = false;
    }

    /// A basis of as many of these variables as are independent, and logical ones.
    fn crash(&mut self, variables: &[usize], min_pivot: f64) {
        let (state, variables) = (&mut self.state, Vec::from_iter(variables.iter().map(|&it| it as u32)));
        let basis = state.factor.factorise_with(min_pivot, &self.matrix.columns, self.matrix.rows.len(), &variables);
        state.basics = basis.iter().copied().map(Basic::new).collect();
        for (&Basic { variable, .. }, position) in state.basics.iter().zip(0..) {
            (state.places[variable as usize], state.positions[variable as usize]) = (Place::Basic, position);
        }
        self.refactorise();
    }

    /// Brings a basic variable's dual to zero, or else takes it out of the basis.
    fn push_dual(&mut self, variable: usize, (place, value): (Place, f64), duals: &mut [f64]) {
        if self.is_due_for_factorisation() {
            self.refactorise();
        }
        if !self.is_basic(variable) {
            return;
        }
        let (position, whole) = (self.state.positions[variable], duals[variable]);
        self.compute_inverse_row(position);
        self.compute_pivot_row();
        // Each entry that the push takes to the wrong side, with its dual's room and the rate at which that goes.
        let threats = self.pivot_row.iter().filter_map(|&(other, entry)| {
            let (dual, rate) = (duals[other as usize], entry * whole.signum());
            let is_threat = match self.state.places[other as usize] {
                Place::Lower => rate > MIN_PIVOT,
                Place::Upper => rate < -MIN_PIVOT,
                place => place == Place::Free && rate.abs() > MIN_PIVOT,
            };
            is_threat.then(|| (other as usize, (dual * rate.signum()).max(0.0), rate.abs(), entry))
        });
        let longest = threats.clone().map(|it| (it.1 + self.tolerances.dual) / it.2).fold(f64::MAX, f64::min);
        let blocking =
            threats.filter(|it| longest < whole.abs() && it.1 <= longest * it.2).max_by(|a, b| a.2.total_cmp(&b.2));
        let step = blocking.map_or(whole, |it| (it.1 / it.2).copysign(whole));
        self.pivot_row.iter().for_each(|&(other, entry)| duals[other as usize] -= step * entry);
        duals[variable] -= step;
        self.work += 8 * self.pivot_row.len() as u64;
        if let Some((entering, _, _, entry)) = blocking {
            self.compute_pivot_column(entering);
            if self.is_trustworthy(entry, self.pivot_column.values[position as usize]) {
                self.pivot_row.clear();
                self.pivot(position, entering, (place, value));
                duals[entering] = 0.0;
            }
        }
        self.collect_work();
    }

    /// Brings a variable outside the basis to its nearer bound, or else into the basis.
    fn push_value(&mut self, variable: usize) {
        if self.is_due_for_factorisation() {
            self.refactorise();
        }
        if self.state.places[variable] != Place::Free {
            return;
        }
        let ((lower, upper), value) = (self.state.bounds[variable], self.state.values[variable]);
        let end = match (value - lower, upper - value) {
            (below, above) if below.min(above) > 1e9 => (Place::Free, 0.0),
            (below, above) if below <= above => (Place::Lower, lower),
            _ => (Place::Upper, upper),
        };
        let direction = (end.1 - value).signum();
        self.compute_pivot_column(variable);
        self.work += 8 * self.pivot_column.indices.len() as u64;
        if let Some(position) = self.blocking_position(direction, (end.1 - value).abs(), MIN_PIVOT) {
            let alpha = self.pivot_column.values[position as usize];
            self.compute_inverse_row(position);
            if self.is_trustworthy(self.matrix.column_times(variable, &self.inverse_row.values), alpha) {
                self.pivot_row.clear();
                self.pivot(position, variable, self.exit_of(position, direction * alpha));
            }
        } else {
            self.state.step_along(&self.pivot_column, end.1 - value);
            (self.state.places[variable], self.state.values[variable]) = end;
        }
        self.collect_work();
    }
}
