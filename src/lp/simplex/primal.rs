//! The primal simplex method, with Devex pricing and the two-pass ratio test (Harris, "Pivot selection methods of
//! the Devex LP code", 1973). It starts from a feasible basis, which the dual method supplies.

use super::state::Place;
use super::{Limits, Simplex, Status};

const MIN_PIVOT: f64 = 1e-9;
/// The bounds of basic variables are widened after this many pivots in a row that did not move.
const MAX_DEGENERATE_PIVOTS: u32 = 30;
/// Relative to each bound.
const PERTURBATION: f64 = 1e-6;
/// The reference weights start over once one has grown past this.
const MAX_WEIGHT: f64 = 1e6;
const MAX_REFUSALS: u32 = 20;

impl Simplex {
    /// Afterwards, basic variables may be slightly outside their bounds.
    pub(super) fn run_primal(&mut self, limits: Limits) -> Status {
        let bounds = self.state.bounds.clone();
        let status = self.primal_iterations(limits);
        self.state.bounds = bounds;
        for (variable, &(lower, upper)) in self.state.bounds.iter().enumerate() {
            match self.state.places[variable] {
                Place::Lower | Place::Upper if lower >= upper => {
                    (self.state.places[variable], self.state.values[variable]) = (Place::Fixed, lower);
                }
                Place::Lower | Place::Fixed => self.state.values[variable] = lower,
                Place::Upper => self.state.values[variable] = upper,
                Place::Basic | Place::Free => {}
            }
        }
        self.compute_values();
        status
    }

    fn primal_iterations(&mut self, limits: Limits) -> Status {
        let mut weights = vec![1.0; self.variable_count()];
        let (mut degenerate_pivots, mut refusals) = (0, 0);
        loop {
            if self.is_due_for_factorisation() {
                self.refactorise();
            }
            let Some(entering) = self.choose_entering(&weights) else { return Status::Optimal };
            if self.is_at_limit(limits) {
                return Status::Interrupted;
            }
            if !self.state.objective.is_finite() || refusals > MAX_REFUSALS {
                return Status::GaveUp;
            }
            let direction = -self.state.reduced_costs[entering].signum();
            self.compute_pivot_column(entering);
            let (lower, upper) = self.state.bounds[entering];
            let far_end = if direction > 0.0 { (Place::Upper, upper) } else { (Place::Lower, lower) };
            let own_room = (far_end.1 - self.state.values[entering]).abs();
            let is_fresh = self.state.factor.is_fresh();
            let blocking = self.blocking_position(direction, own_room, MIN_PIVOT);
            // Before a ray is believed, even the tiniest entries get to block it.
            let may_be_ray = is_fresh && own_room.is_infinite();
            match blocking.or_else(|| self.blocking_position(direction, own_room, 1e-13).filter(|_| may_be_ray)) {
                None if own_room.is_finite() => {
                    self.state.move_to(entering, far_end, &self.matrix);
                    self.follow_moves();
                    self.iterations += 1;
                }
                None if is_fresh => {
                    self.unblocked = (entering, direction);
                    return Status::Unbounded;
                }
                None => self.refactorise(),
                Some(position) => {
                    let before = self.state.objective;
                    if !self.primal_pivot(position, entering, direction, &mut weights) {
                        refusals += u32::from(is_fresh);
                        weights[entering] *= 1e4;
                        self.refactorise();
                    }
                    degenerate_pivots = if self.state.objective < before { 0 } else { degenerate_pivots + 1 };
                }
            }
            if degenerate_pivots > MAX_DEGENERATE_PIVOTS {
                self.perturb_bounds();
                degenerate_pivots = 0;
            }
        }
    }

    fn choose_entering(&mut self, weights: &[f64]) -> Option<usize> {
        let (mut best, mut best_score) = (None, 0.0);
        for (variable, &weight) in weights.iter().enumerate() {
            let infeasibility = self.state.dual_infeasibility(variable);
            if infeasibility > self.tolerances.dual && infeasibility * infeasibility >= best_score * weight {
                (best, best_score) = (Some(variable), infeasibility * infeasibility / weight);
            }
        }
        self.work += 2 * weights.len() as u64;
        best
    }

    /// The bound that a basic variable moves to as it falls at this rate.
    fn bound_ahead(&self, position: u32, rate: f64) -> (Place, f64) {
        let (lower, upper) = self.state.bounds[self.state.basics[position as usize].variable as usize];
        if rate > 0.0 { (Place::Lower, lower) } else { (Place::Upper, upper) }
    }

    /// The largest pivot among the rows that block a step first, give or take the tolerance.
    pub(super) fn blocking_position(&self, direction: f64, own_room: f64, min_pivot: f64) -> Option<u32> {
        let rates =
            || self.pivot_column.entries().map(|(at, it)| (at, direction * it)).filter(|it| it.1.abs() > min_pivot);
        let loose_step = |(position, rate): (u32, f64)| {
            let basic = &self.state.basics[position as usize];
            ((basic.value - if rate > 0.0 { basic.floor } else { basic.ceiling }) / rate).max(0.0)
        };
        let longest = Some(rates().map(loose_step).fold(f64::INFINITY, f64::min)).filter(|&step| step < own_room)?;
        let is_within = |&(position, rate): &(u32, f64)| {
            (self.state.basics[position as usize].value - self.bound_ahead(position, rate).1) / rate <= longest
        };
        rates().filter(is_within).max_by(|a, b| a.1.abs().total_cmp(&b.1.abs())).map(|(position, _)| position)
    }

    /// Returns false, with nothing changed, if the pivot is not to be trusted.
    fn primal_pivot(&mut self, position: u32, entering: usize, direction: f64, weights: &mut [f64]) -> bool {
        let alpha = self.pivot_column.values[position as usize];
        self.compute_inverse_row(position);
        if !self.is_trustworthy(self.matrix.column_times(entering, &self.inverse_row.values), alpha) {
            return false;
        }
        self.compute_pivot_row();
        let leaving = self.state.basics[position as usize].variable;
        let own = weights[entering] / (alpha * alpha);
        for &(variable, entry) in &self.pivot_row {
            weights[variable as usize] = weights[variable as usize].max(entry * entry * own);
        }
        weights[leaving as usize] = own.max(1.0);
        if own > MAX_WEIGHT {
            weights.fill(1.0);
        }
        self.pivot(position, entering, self.exit_of(position, direction * alpha));
        true
    }

    /// Where a basic variable leaves as it falls at this rate. One that is past its bound already leaves where it is, so
    /// that no step goes backwards.
    pub(super) fn exit_of(&self, position: u32, rate: f64) -> (Place, f64) {
        let ((place, bound), value) = (self.bound_ahead(position, rate), self.state.basics[position as usize].value);
        (place, if place == Place::Lower { bound.min(value) } else { bound.max(value) })
    }

    fn perturb_bounds(&mut self) {
        for position in 0..self.row_count() {
            let (lower, upper) = &mut self.state.bounds[self.state.basics[position].variable as usize];
            *lower -= PERTURBATION * (1.0 + lower.abs()) * (1.0 + self.rng.f64());
            *upper += PERTURBATION * (1.0 + upper.abs()) * (1.0 + self.rng.f64());
            self.update_basic_bounds(position as u32);
        }
    }
}
