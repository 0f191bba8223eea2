//! The steps that both simplex methods take on the basis: factorising it, computing values from it, and pivoting.

use super::state::{Basic, Place, State};
use super::{Simplex, Tolerances};
use crate::lp::vector::NEGLIGIBLE;

/// Updates gather rounding errors, so the basis is factorised afresh after this many, and one more for every
/// `ROWS_PER_UPDATE` rows, since a large basis is dear to factorise.
const MAX_UPDATES: usize = 200;
const ROWS_PER_UPDATE: usize = 25;
/// They also slow the solves, so it happens from this many on, once they have cost `WORK_RATIO` factorisations.
const MIN_UPDATES: usize = 40;
const WORK_RATIO: u64 = 12;

/// The tolerance holds for the true value as well as for the scaled one, as far as rounding errors allow.
fn widened((lower, upper): (f64, f64), scale: f64, tolerances: Tolerances) -> (f64, f64) {
    let margin = |bound: f64| tolerances.primal / scale.clamp(1.0, 64.0) + 1e-13 * bound.abs().min(f64::MAX);
    (lower - margin(lower), upper + margin(upper))
}

impl Simplex {
    pub(super) fn variable_count(&self) -> usize {
        self.scales.len()
    }

    /// Passes a basic variable's bounds on to its position.
    pub(super) fn update_basic_bounds(&mut self, position: u32) {
        let State { basics, bounds, infeasible, .. } = &mut self.state;
        let basic = &mut basics[position as usize];
        let variable = basic.variable as usize;
        (basic.floor, basic.ceiling) = widened(bounds[variable], self.scales[variable], self.tolerances);
        State::list_if_infeasible(basic, position, infeasible);
    }

    pub(super) fn list_infeasible(&mut self) {
        self.state.infeasible.clear();
        for position in 0..self.row_count() {
            self.state.basics[position].is_listed = false;
            self.update_basic_bounds(position as u32);
        }
    }

    /// Factorises the basis afresh, mending it if it is singular, and computes all values from it.
    pub(super) fn refactorise(&mut self) {
        self.collect_work();
        let (start, row_count) = (self.work, self.row_count());
        let State { basics, places, positions, values, factor, .. } = &mut self.state;
        let variables: Vec<u32> = basics.iter().map(|basic| basic.variable).collect();
        let old = std::mem::take(basics);
        for (position, &variable) in factor.factorise(&self.matrix.columns, row_count, &variables).iter().enumerate() {
            let was_basic = std::mem::replace(&mut places[variable as usize], Place::Basic) == Place::Basic;
            let old_position = std::mem::replace(&mut positions[variable as usize], position as u32);
            basics.push(if was_basic { old[old_position as usize] } else { Basic::new(variable) });
        }
        let is_left_out = |it: &&Basic| {
            basics.get(positions[it.variable as usize] as usize).is_none_or(|now| now.variable != it.variable)
        };
        let left_out: Vec<usize> = old.iter().filter(is_left_out).map(|it| it.variable as usize).collect();
        left_out.iter().for_each(|&variable| (places[variable], values[variable]) = (Place::Free, 0.0));
        for variable in left_out {
            (self.state.places[variable], self.state.values[variable]) = self.state.suitable_place(variable, 0.0);
        }
        self.compute_reduced_costs();
        self.compute_values();
        self.collect_work();
        (self.factorised_at, self.factorisation_work) = (self.work, self.work - start);
    }

    pub(super) fn is_due_for_factorisation(&self) -> bool {
        let updates = self.state.factor.update_count();
        updates >= MAX_UPDATES + self.row_count() / ROWS_PER_UPDATE
            || updates >= MIN_UPDATES && self.work - self.factorised_at > WORK_RATIO * self.factorisation_work
    }

    pub(super) fn compute_values(&mut self) {
        let Self { state, by_row, matrix, .. } = self;
        state.moved.clear();
        by_row.clear();
        for (variable, &value) in state.values.iter().enumerate() {
            if value != 0.0 && state.places[variable] != Place::Basic {
                matrix.columns.get(variable).iter().for_each(|&(row, entry)| by_row.add(row, -value * entry));
            }
        }
        state.factor.solve_column(by_row);
        state.basics.iter_mut().zip(&by_row.values).for_each(|(basic, &value)| basic.value = value);
        self.compute_objective();
        self.list_infeasible();
        self.work += (2 * self.variable_count() + 10 * self.row_count()) as u64;
    }

    fn compute_objective(&mut self) {
        let terms = self.state.costs.iter().enumerate().filter(|(_, cost)| **cost != 0.0);
        self.state.objective = terms.map(|(variable, cost)| cost * self.state.value(variable)).sum();
    }

    pub(super) fn compute_reduced_costs(&mut self) {
        let Self { state, by_row: duals, matrix, .. } = self;
        duals.clear();
        for (position, basic) in state.basics.iter().enumerate() {
            if state.costs[basic.variable as usize] != 0.0 {
                duals.add(position as u32, state.costs[basic.variable as usize]);
            }
        }
        state.factor.solve_row(duals);
        for (variable, reduced_cost) in state.reduced_costs.iter_mut().enumerate() {
            *reduced_cost = match state.places[variable] {
                Place::Basic => 0.0,
                _ => state.costs[variable] - matrix.column_times(variable, &duals.values),
            };
        }
        self.work += (3 * self.variable_count() + self.matrix.columns.size()) as u64;
    }

    pub(super) fn restore_costs(&mut self) {
        self.follow_moves();
        self.state.costs.clone_from(&self.costs);
        self.state.has_altered_costs = false;
        self.compute_reduced_costs();
        self.compute_objective();
    }

    pub(super) fn is_dual_feasible(&self) -> bool {
        (0..self.variable_count()).all(|variable| self.state.dual_infeasibility(variable) <= self.tolerances.dual)
    }

    /// Lets the basic variables make up for the moves of the others.
    pub(super) fn follow_moves(&mut self) {
        if !self.state.moved.indices.is_empty() {
            let mut moved = std::mem::take(&mut self.state.moved);
            self.state.factor.solve_column(&mut moved);
            self.state.step_along(&moved, 1.0);
            self.work += 20 + 4 * moved.indices.len() as u64;
            moved.clear();
            self.state.moved = moved;
        }
    }

    pub(super) fn compute_inverse_row(&mut self, position: u32) {
        self.inverse_row.clear();
        self.inverse_row.add(position, 1.0);
        self.state.factor.solve_row(&mut self.inverse_row);
    }

    /// Multiplies the inverse's row by the matrix.
    pub(super) fn compute_pivot_row(&mut self) {
        let Self { inverse_row, pivot_row, by_column, matrix, state, structural_count, .. } = self;
        let products: usize = inverse_row.indices.iter().map(|&row| matrix.rows.get(row as usize).len()).sum();
        let places = &state.places[..];
        let is_wanted =
            |&(variable, entry): &(u32, f64)| entry.abs() > NEGLIGIBLE && places[variable as usize] != Place::Basic;
        pivot_row.clear();
        if 3 * products > *structural_count {
            let sums = &mut by_column.values[..];
            for (row, factor) in inverse_row.entries() {
                matrix.rows.get(row as usize).iter().for_each(|&(column, it)| sums[column as usize] += factor * it);
            }
            pivot_row.extend((0..).zip(sums.iter_mut().map(std::mem::take)).filter(is_wanted));
            self.work += (products + *structural_count) as u64;
        } else {
            for (row, factor) in inverse_row.entries() {
                matrix.rows.get(row as usize).iter().for_each(|&(column, it)| by_column.add(column, factor * it));
            }
            pivot_row.extend(by_column.entries().filter(is_wanted));
            by_column.clear();
            self.work += 4 * products as u64;
        }
        pivot_row.extend(inverse_row.entries().map(|(row, it)| (*structural_count as u32 + row, it)).filter(is_wanted));
        self.work += 6 * inverse_row.indices.len() as u64;
    }

    pub(super) fn compute_pivot_column(&mut self, variable: usize) {
        self.pivot_column.clear();
        self.matrix.columns.get(variable).iter().for_each(|&(row, entry)| self.pivot_column.add(row, entry));
        self.state.factor.solve_entering_column(&mut self.pivot_column);
    }

    /// Whether the pivot is the same by its row as by its column, or else no factorisation would be better.
    pub(super) fn is_trustworthy(&self, by_row: f64, by_column: f64) -> bool {
        let allowed = if self.state.factor.is_fresh() { 0.1 } else { 1e-7 };
        (by_row - by_column).abs() < allowed * by_column.abs()
    }

    /// Exchanges the variable at a position, which lands at `destination`, for the one of the pivot column.
    pub(super) fn pivot(&mut self, position: u32, entering: usize, destination: (Place, f64)) {
        let Self { state, pivot_row, pivot_column, .. } = self;
        let alpha = pivot_column.values[position as usize];
        let Basic { variable: leaving, value, .. } = state.basics[position as usize];
        let (primal_step, dual_step) = ((value - destination.1) / alpha, state.reduced_costs[entering] / alpha);
        state.objective += primal_step * state.reduced_costs[entering];
        state.step_along(pivot_column, primal_step);
        if dual_step != 0.0 {
            pivot_row.iter().for_each(|&(variable, it)| state.reduced_costs[variable as usize] -= dual_step * it);
        }
        let leaving = leaving as usize;
        (state.reduced_costs[entering], state.reduced_costs[leaving]) = (0.0, -dual_step);
        let is_fixed = state.bounds[leaving].0 >= state.bounds[leaving].1;
        (state.places[leaving], state.values[leaving]) =
            (if is_fixed { Place::Fixed } else { destination.0 }, destination.1);
        (state.places[entering], state.positions[entering]) = (Place::Basic, position);
        let basic = &mut state.basics[position as usize];
        (basic.variable, basic.value) = (entering as u32, state.values[entering] + primal_step);
        state.factor.update(position, alpha);
        self.work += (150 + 2 * pivot_row.len() + 4 * pivot_column.indices.len()) as u64;
        self.iterations += 1;
        self.update_basic_bounds(position);
    }
}
