//! The basis with its primal and dual values, and the steps that both simplex methods take on it.

use super::{Simplex, Tolerances};
use crate::lp::factor::Factor;
use crate::lp::matrix::Matrix;
use crate::lp::vector::{NEGLIGIBLE, SparseVector};

/// A variable is only put on a bound this far out when the optimum needs it there, as that costs all other values
/// their precision.
const FAR: f64 = 1e10;
/// Updates gather rounding errors, so the basis is factorised afresh after this many, and one more for every
/// `ROWS_PER_UPDATE` rows, since a large basis is dear to factorise.
const MAX_UPDATES: usize = 200;
const ROWS_PER_UPDATE: usize = 25;
/// They also slow the solves, so it happens from this many on, once they have cost `WORK_RATIO` factorisations.
const MIN_UPDATES: usize = 40;
const WORK_RATIO: u64 = 12;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    Basic,
    Lower,
    Upper,
    Fixed,
    /// Not basic, and at zero, with no bound nearby.
    Free,
}

/// A basic variable, with all that pricing reads.
#[derive(Clone, Copy)]
pub struct Basic {
    pub variable: u32,
    /// Whether it is in [`State::infeasible`].
    pub is_listed: bool,
    pub value: f64,
    /// Its bounds, widened by the tolerance.
    pub floor: f64,
    pub ceiling: f64,
    /// The squared norm of its row of the inverse.
    pub weight: f64,
}

impl Basic {
    #[inline(always)]
    pub fn infeasibility(&self) -> f64 {
        let (below, above) = (self.floor - self.value, self.value - self.ceiling);
        if below > above { below } else { above }
    }
}

/// All that a solve changes. Numbers are scaled, and vectors are by variable unless they say otherwise.
#[derive(Clone, Default)]
pub struct State {
    pub bounds: Vec<(f64, f64)>,
    pub places: Vec<Place>,
    /// Of a variable that is not basic.
    pub values: Vec<f64>,
    /// Of a basic variable.
    pub positions: Vec<u32>,
    /// The costs in use, which may be shifted or perturbed.
    pub costs: Vec<f64>,
    pub has_altered_costs: bool,
    pub reduced_costs: Vec<f64>,
    pub objective: f64,
    /// By position.
    pub basics: Vec<Basic>,
    /// The positions that are outside their bounds, and some that were.
    pub infeasible: Vec<u32>,
    /// By row: what non-basic variables have added by moving, and the basic ones have yet to make up for.
    pub moved: SparseVector,
    pub factor: Factor,
}

impl State {
    pub fn size(&self) -> usize {
        2 * self.places.len() + 10 * self.basics.len()
    }

    #[inline(always)]
    pub fn value(&self, variable: usize) -> f64 {
        match self.places[variable] {
            Place::Basic => self.basics[self.positions[variable] as usize].value,
            _ => self.values[variable],
        }
    }

    /// How far a non-basic variable can move from one bound to the other; infinite if it should not.
    #[inline(always)]
    pub fn range(&self, variable: usize) -> f64 {
        let (lower, upper) = self.bounds[variable];
        if upper - lower < FAR { upper - lower } else { f64::INFINITY }
    }

    /// By how much a variable's reduced cost has the wrong sign for its place.
    #[inline(always)]
    pub fn dual_infeasibility(&self, variable: usize) -> f64 {
        match self.places[variable] {
            Place::Lower => -self.reduced_costs[variable],
            Place::Upper => self.reduced_costs[variable],
            Place::Free => self.reduced_costs[variable].abs(),
            Place::Basic | Place::Fixed => 0.0,
        }
    }

    /// Where a non-basic variable belongs under its bounds: by its reduced cost, or else where it is.
    pub fn suitable_place(&self, variable: usize, dual_tolerance: f64) -> (Place, f64) {
        let ((lower, upper), reduced_cost) = (self.bounds[variable], self.reduced_costs[variable]);
        let is_upper = match self.places[variable] {
            _ if lower >= upper => return (Place::Fixed, lower),
            _ if upper - lower < FAR && reduced_cost.abs() > dual_tolerance => reduced_cost < 0.0,
            Place::Lower if self.values[variable] == lower => false,
            Place::Upper if self.values[variable] == upper => true,
            _ if lower <= -FAR && upper >= FAR => return (Place::Free, 0.0),
            Place::Upper if upper - lower < FAR => true,
            _ if upper - lower < FAR => self.values[variable] >= upper,
            _ => upper.abs() < lower.abs(),
        };
        if is_upper { (Place::Upper, upper) } else { (Place::Lower, lower) }
    }

    /// Moves a non-basic variable. The basic ones follow in [`Simplex::follow_moves`].
    #[inline]
    pub fn move_to(&mut self, variable: usize, (place, value): (Place, f64), matrix: &Matrix) {
        self.places[variable] = place;
        let step = value - std::mem::replace(&mut self.values[variable], value);
        if step != 0.0 {
            self.objective += step * self.reduced_costs[variable];
            matrix.columns.get(variable).iter().for_each(|&(row, entry)| self.moved.add(row, step * entry));
        }
    }

    /// Changes a non-basic variable's cost so that it has this reduced cost.
    pub fn shift_cost(&mut self, variable: usize, reduced_cost: f64) {
        let shift = reduced_cost - std::mem::replace(&mut self.reduced_costs[variable], reduced_cost);
        self.costs[variable] += shift;
        self.objective += shift * self.values[variable];
        self.has_altered_costs = true;
    }

    #[inline(always)]
    pub fn list_if_infeasible(basic: &mut Basic, position: u32, infeasible: &mut Vec<u32>) {
        if !basic.is_listed && basic.infeasibility() > 0.0 {
            basic.is_listed = true;
            infeasible.push(position);
        }
    }

    /// Takes a multiple of a solved column from the basic values.
    pub fn step_along(&mut self, column: &SparseVector, step: f64) {
        for (position, entry) in column.entries() {
            let basic = &mut self.basics[position as usize];
            basic.value -= step * entry;
            Self::list_if_infeasible(basic, position, &mut self.infeasible);
        }
    }
}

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
            basics.push(if was_basic { old[old_position as usize] } else { Self::new_basic(variable) });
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

    pub(super) fn new_basic(variable: u32) -> Basic {
        Basic { variable, is_listed: false, value: 0.0, floor: 0.0, ceiling: 0.0, weight: 1.0 }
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

    fn compute_reduced_costs(&mut self) {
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
        let allowed = if self.state.factor.update_count() == 0 { 0.1 } else { 1e-7 };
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
