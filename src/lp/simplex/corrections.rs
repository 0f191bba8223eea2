//! Solving for what exact arithmetic finds wrong with the duals or with a ray. That is magnified first, so each
//! correction has the kernel's full precision.

use super::state::Place;
use super::{Limits, Simplex};
use crate::lp::Terms;

/// A magnified cost beyond this is no error of a basic variable, and is left alone.
const MAX_ERROR: f64 = 1e3;
const MAX_COST: f64 = 1e9;
/// Beside a magnified error, a smaller correction is itself one.
const MIN_CORRECTION: f64 = 1e-12;

impl Simplex {
    /// The duals for these reduced costs as costs, by variable: with them added, the basic variables cancel, and those
    /// that lack a bound have the sign that needs none. The `worst` ones set the scale. If it `may_move`, it solves to
    /// the end. Otherwise the values may be left infeasible.
    pub(in crate::lp) fn correct_duals(
        &mut self,
        costs: &[f64],
        worst: &[usize],
        may_move: bool,
        limits: Limits,
    ) -> Terms {
        let unit = worst.iter().map(|&it| (costs[it] * self.scales[it]).abs()).fold(f64::MIN_POSITIVE, f64::max);
        let magnified = costs.iter().enumerate().map(|(variable, cost)| match cost * self.scales[variable] / unit {
            cost if self.is_basic(variable) && cost.abs() > MAX_ERROR => 0.0,
            cost => cost.clamp(-MAX_COST, MAX_COST),
        });
        let magnified = magnified.collect();
        let own = std::mem::replace(&mut self.costs, magnified);
        self.restore_costs();
        self.reach_dual_feasibility(Limits {
            iterations: self.iterations + limits.iterations,
            work: u64::MAX,
            ..limits
        });
        if may_move {
            self.solve(limits);
        }
        // That leaves the duals in `by_row`.
        self.restore_costs();
        (self.costs, self.state.has_altered_costs) = (own, true);
        let duals = self.by_row.entries().filter(|entry| entry.1.abs() > MIN_CORRECTION);
        duals
            .map(|(row, dual)| (dual * unit / self.scales[self.structural_count + row as usize], row as usize))
            .collect()
    }

    /// After [`super::Status::Unbounded`]: the rates at which the columns move along the ray.
    pub(in crate::lp) fn falling_ray(&mut self) -> Terms {
        let (entering, direction) = self.unblocked;
        self.compute_pivot_column(entering);
        let own = (entering < self.structural_count).then(|| (direction * self.scales[entering], entering));
        self.basic_moves(direction).chain(own).collect()
    }

    /// What to add to that ray so that the rows, which have these rates, stay as tight as the basis has them.
    pub(in crate::lp) fn correct_ray(&mut self, rates: &[(f64, usize)]) -> Terms {
        let scaled = rates.iter().filter_map(|&(rate, row)| {
            let logical = self.structural_count + row;
            let is_tight = self.state.places[logical] != Place::Basic && logical != self.unblocked.0;
            is_tight.then(|| (rate / self.scales[logical], row))
        });
        let scaled: Terms = scaled.collect();
        let unit = scaled.iter().map(|it| it.0.abs()).fold(f64::MIN_POSITIVE, f64::max);
        self.pivot_column.clear();
        scaled.into_iter().for_each(|(rate, row)| self.pivot_column.add(row as u32, rate / unit));
        self.state.factor.solve_column(&mut self.pivot_column);
        self.basic_moves(unit).collect()
    }

    /// How the basic columns make up for this multiple of the pivot column.
    fn basic_moves(&self, factor: f64) -> impl Iterator<Item = (f64, usize)> {
        self.pivot_column.entries().filter(|entry| entry.1.abs() > MIN_CORRECTION).filter_map(
            move |(position, entry)| {
                let variable = self.state.basics[position as usize].variable as usize;
                (variable < self.structural_count).then(|| (-factor * entry * self.scales[variable], variable))
            },
        )
    }
}
