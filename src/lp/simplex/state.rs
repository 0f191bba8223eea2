//! The basis with its primal and dual values: all that a solve changes, and a snapshot keeps.

use crate::lp::factor::Factor;
use crate::lp::matrix::Matrix;
use crate::lp::vector::SparseVector;

/// A variable is only put on a bound this far out when the optimum needs it there, as that costs all other values
/// their precision.
const FAR: f64 = 1e10;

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
    pub fn new(variable: u32) -> Self {
        Self { variable, is_listed: false, value: 0.0, floor: 0.0, ceiling: 0.0, weight: 1.0 }
    }

    #[inline(always)]
    pub fn infeasibility(&self) -> f64 {
        let (below, above) = (self.floor - self.value, self.value - self.ceiling);
        if below > above { below } else { above }
    }
}

/// Numbers are scaled, and vectors are by variable unless they say otherwise.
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

    /// Moves a non-basic variable. The basic ones follow in [`super::Simplex::follow_moves`].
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
