//! From an interior optimum to a basis: duals are pushed to zero, and values to their bounds, each with a pivot at most.
//!
//! Megiddo, "On finding primal- and dual-optimal bases", 1991; Bixby and Saltzman, "Recovering an optimal LP basis from an
//! interior point solution", 1994. Whatever this leaves undone, the simplex methods mend.

use super::state::{Basic, Place};
use super::{Limits, Simplex};
use crate::lp::interior::Interior;
use crate::lp::matrix::Matrix;

const MIN_PIVOT: f64 = 1e-6;
/// The first basis takes no smaller pivot.
const MIN_CRASH_PIVOT: f64 = 1e-3;
/// Its inverse magnifies the point's errors. With an entry this large, that is why it does not give the point back.
const NEARLY_SINGULAR: f64 = 1e5;
/// Each repair costs a factorisation.
const MAX_REPAIRS: usize = 20;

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
        self.crash(&inside, (&places, &values), limits);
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

    /// A basis at this point, of as many of these variables as are safely independent, and logical ones.
    fn crash(&mut self, variables: &[usize], (places, values): (&[Place], &[f64]), limits: Limits) {
        let mut members: Vec<u32> = variables.iter().map(|&it| it as u32).collect();
        for _ in 0..=MAX_REPAIRS {
            (self.state.places, self.state.values) = (places.to_vec(), values.to_vec());
            self.take_basis(&members);
            let Some((position, logical)) = self.repair(values).filter(|_| !(limits.should_stop)()) else { break };
            members = self.state.basics.iter().map(|it| it.variable).collect();
            members[position] = logical;
        }
        self.refactorise();
    }

    fn take_basis(&mut self, variables: &[u32]) {
        let (state, Matrix { columns, rows, .. }) = (&mut self.state, &self.matrix);
        let basis = state.factor.factorise_with(MIN_CRASH_PIVOT, columns, rows.len(), variables);
        state.basics = basis.iter().copied().map(Basic::new).collect();
        for (&Basic { variable, .. }, position) in state.basics.iter().zip(0..) {
            (state.places[variable as usize], state.positions[variable as usize]) = (Place::Basic, position);
        }
        self.compute_values();
    }

    /// Large pivots can still make a nearly singular basis, as along a recurrence. Then this is the position that is
    /// furthest from its value, and the logical variable that should take it.
    fn repair(&mut self, values: &[f64]) -> Option<(usize, u32)> {
        let error = |it: &Basic| (it.value - values[it.variable as usize]).abs();
        let astray = self.state.basics.iter().enumerate().filter(|(_, it)| error(it) > 1e-2 * (1.0 + it.value.abs()));
        let (position, _) = astray.max_by(|a, b| error(a.1).total_cmp(&error(b.1)))?;
        self.compute_inverse_row(position as u32);
        let (row, entry) = self.inverse_row.entries().max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()))?;
        (entry.abs() > NEARLY_SINGULAR).then_some((position, self.structural_count as u32 + row))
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lp::{Column, Row};

    /// Each value follows from the two before it, so errors grow like the Fibonacci numbers in either direction.
    #[test]
    fn the_first_basis_gives_the_point_back_along_a_recurrence() {
        const LENGTH: usize = 120;
        for seed in 0..20 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let row = |at: usize| Row::new(vec![(1.0, at), (1.0, at + 1), (-1.0, at + 2)], -9.0, 9.0);
            let rows: Vec<Row> = (0..LENGTH - 2).map(row).collect();
            let mut simplex = Simplex::new([Column { cost: 0.0, lower: 0.0, upper: 1.0 }; LENGTH], &rows);
            simplex.solve(Limits::NONE);
            let mut values: Vec<f64> = (0..LENGTH).map(|_| rng.f64()).collect();
            for row in 0..rows.len() {
                let activity: f64 = simplex.matrix.rows.get(row).iter().map(|it| it.1 * values[it.0 as usize]).sum();
                values.push(1e-10 * rng.f64() - activity);
            }
            let mut inside: Vec<usize> = (0..LENGTH).collect();
            rng.shuffle(&mut inside);
            simplex.crash(&inside, (&vec![Place::Free; values.len()], &values), Limits::NONE);
            for (variable, value) in values.iter().enumerate() {
                assert!((simplex.state.value(variable) - value).abs() < 0.05, "seed {seed}, variable {variable}");
            }
        }
    }
}
