//! A sparse dual simplex over variables that all have two bounds, with steepest-edge pricing and bound flipping.
//!
//! Row `i` reads `terms + slack = 0`, and its slack is variable `columns + i`. With two bounds everywhere, any
//! basis is dual feasible once each other variable sits at the right one, so every solve starts warm.

mod basis;
#[cfg(test)]
mod tests;

pub use basis::Sparse;
use basis::{Inverse, NEGLIGIBLE};

const PRIMAL_TOLERANCE: f64 = 1e-7;
const DUAL_TOLERANCE: f64 = 1e-9;
const MIN_PIVOT: f64 = 1e-7;
const MAX_UPDATES: usize = 50;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Optimal,
    /// The variable at this position cannot get down to its upper bound, or up to its lower one.
    Infeasible {
        position: usize,
        is_too_high: bool,
    },
    /// The basis is dual feasible only.
    Interrupted,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    Lower,
    Upper,
    Basic,
}

#[derive(Default)]
pub struct Simplex {
    rows: Vec<Sparse>,
    /// By variable, slacks included.
    columns: Vec<Sparse>,
    pub bounds: Vec<(f64, f64)>,
    pub places: Vec<Place>,
    pub values: Vec<f64>,
    costs: Vec<f64>,
    reduced_costs: Vec<f64>,
    /// By position: the basic variable, and the squared norm of its row of the inverse.
    basic: Vec<usize>,
    weights: Vec<f64>,
    inverse: Inverse,
    updates: usize,
    /// The leaving row of the inverse, that row of the tableau, and two columns.
    inverse_row: Vec<f64>,
    tableau_row: Vec<f64>,
    scratch: [Vec<f64>; 2],
    candidates: Vec<(f64, usize)>,
    pub iterations: u64,
    /// Arithmetic operations, roughly.
    pub work: u64,
}

impl Simplex {
    /// `places` has a suggestion for each variable. The bounds are to be set before solving.
    pub fn new(mut costs: Vec<f64>, rows: Vec<Sparse>, places: Vec<Place>) -> Self {
        let (mut columns, count) = (vec![Sparse::new(); costs.len()], places.len());
        for (index, row) in rows.iter().enumerate() {
            row.iter().for_each(|&(column, value)| columns[column].push((index, value)));
        }
        columns.extend((0..rows.len()).map(|index| vec![(index, 1.0)]));
        costs.resize(count, 0.0);
        let (by_row, by_variable) = (vec![0.0; rows.len()], vec![0.0; count]);
        let mut this = Self {
            bounds: vec![(0.0, 0.0); count],
            values: by_variable.clone(),
            reduced_costs: by_variable.clone(),
            tableau_row: by_variable,
            weights: vec![1.0; rows.len()],
            inverse_row: by_row.clone(),
            scratch: [by_row.clone(), by_row],
            rows,
            columns,
            places,
            costs,
            ..Self::default()
        };
        this.reinvert();
        this
    }

    fn column_count(&self) -> usize {
        self.places.len() - self.rows.len()
    }

    /// Inverts the basis afresh, repairing it if it is singular, and recomputes the reduced costs.
    fn reinvert(&mut self) {
        let first_slack = self.column_count();
        let mut old_weights = vec![1.0; self.places.len()];
        self.basic.iter().zip(&self.weights).for_each(|(&variable, &weight)| old_weights[variable] = weight);
        let structural: Vec<usize> = (0..first_slack).filter(|&column| self.places[column] == Place::Basic).collect();
        let is_row_open = self.places[first_slack..].iter().map(|&place| place != Place::Basic).collect();
        let taken =
            self.inverse.invert(&structural.iter().map(|&it| &self.columns[it]).collect::<Vec<_>>(), is_row_open);
        self.basic = (first_slack..self.places.len()).collect();
        for (column, position) in structural.into_iter().zip(taken) {
            self.places[column] = Place::Lower;
            position.into_iter().for_each(|position| self.basic[position] = column);
        }
        self.basic.iter().for_each(|&variable| self.places[variable] = Place::Basic);
        self.weights = self.basic.iter().map(|&variable| old_weights[variable]).collect();
        self.updates = 0;

        let mut duals: Vec<f64> = self.basic.iter().map(|&variable| self.costs[variable]).collect();
        self.inverse.apply_transposed(&mut duals);
        for (variable, column) in self.columns.iter().enumerate() {
            self.reduced_costs[variable] =
                self.costs[variable] - column.iter().map(|&(row, value)| value * duals[row]).sum::<f64>();
            self.work += 8 * (2 + column.len() as u64);
        }
    }

    /// Puts each other variable at the bound that its reduced cost asks for, and computes the basic ones.
    fn settle(&mut self) {
        let sums = &mut self.scratch[0];
        sums.fill(0.0);
        for (variable, place) in self.places.iter_mut().enumerate().filter(|(_, place)| **place != Place::Basic) {
            if self.reduced_costs[variable].abs() > DUAL_TOLERANCE {
                *place = if self.reduced_costs[variable] > 0.0 { Place::Lower } else { Place::Upper };
            }
            let value = if *place == Place::Lower { self.bounds[variable].0 } else { self.bounds[variable].1 };
            self.values[variable] = value;
            if value != 0.0 {
                self.columns[variable].iter().for_each(|&(row, entry)| sums[row] -= entry * value);
            }
        }
        self.inverse.apply(sums);
        self.basic.iter().zip(&*sums).for_each(|(&variable, &value)| self.values[variable] = value);
        self.work += (4 * self.places.len() + self.inverse.size()) as u64;
    }

    /// Iterates until it is done, or until `is_enough` says so.
    pub fn solve(&mut self, is_enough: impl Fn(&Self) -> bool) -> Status {
        self.settle();
        loop {
            let Some((position, excess)) = self.leaving() else { return Status::Optimal };
            if is_enough(self) {
                return Status::Interrupted;
            }
            self.iterations += 1;
            self.work += (3 * self.places.len() + 4 * self.rows.len() + 3 * self.inverse.size()) as u64;
            self.compute_tableau_row(position);
            let Some(entering) = self.entering(excess) else {
                return Status::Infeasible { position, is_too_high: excess > 0.0 };
            };
            if !self.pivot(position, entering, excess > 0.0) || self.updates >= MAX_UPDATES {
                self.reinvert();
                self.settle();
            }
        }
    }

    /// How far the variable is above its upper bound, or, negative, below its lower one.
    fn excess(&self, variable: usize) -> f64 {
        let (value, (lower, upper)) = (self.values[variable], self.bounds[variable]);
        value - value.min(upper).max(lower)
    }

    fn leaving(&self) -> Option<(usize, f64)> {
        let (mut best, mut best_score) = (None, 0.0);
        for (position, (&variable, &weight)) in self.basic.iter().zip(&self.weights).enumerate() {
            let excess = self.excess(variable);
            if excess.abs() > PRIMAL_TOLERANCE && excess * excess > best_score * weight {
                (best, best_score) = (Some((position, excess)), excess * excess / weight);
            }
        }
        best
    }

    fn compute_inverse_row(&mut self, position: usize) {
        self.inverse_row.fill(0.0);
        self.inverse_row[position] = 1.0;
        self.inverse.apply_transposed(&mut self.inverse_row);
    }

    fn compute_tableau_row(&mut self, position: usize) {
        self.compute_inverse_row(position);
        let first_slack = self.column_count();
        self.tableau_row[..first_slack].fill(0.0);
        self.tableau_row[first_slack..].copy_from_slice(&self.inverse_row);
        for (row, &factor) in self.rows.iter().zip(&self.inverse_row).filter(|(_, factor)| factor.abs() > NEGLIGIBLE) {
            row.iter().for_each(|&(column, value)| self.tableau_row[column] += factor * value);
            self.work += row.len() as u64;
        }
    }

    /// The ratio test. Variables that it passes stay in `candidates`, to be flipped to their other bound.
    fn entering(&mut self, excess: f64) -> Option<usize> {
        self.candidates.clear();
        for (variable, &entry) in self.tableau_row.iter().enumerate().filter(|(_, entry)| entry.abs() > MIN_PIVOT) {
            let helps = if entry * excess > 0.0 { Place::Lower } else { Place::Upper };
            if self.places[variable] == helps && self.bounds[variable].0 < self.bounds[variable].1 {
                self.candidates.push(((self.reduced_costs[variable] / entry).abs(), variable));
            }
        }
        self.candidates.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        self.work += 10 * self.candidates.len() as u64;
        let mut left = excess.abs();
        let stop = self.candidates.iter().position(|&(_, variable)| {
            left -= self.tableau_row[variable].abs() * (self.bounds[variable].1 - self.bounds[variable].0);
            left <= PRIMAL_TOLERANCE
        })?;
        // Among near ties, the largest pivot is the most stable.
        let limit = self.candidates[stop].0 + DUAL_TOLERANCE;
        let ties = self.candidates[stop..].iter().take_while(|candidate| candidate.0 <= limit);
        let &(_, entering) = ties.max_by(|a, b| self.tableau_row[a.1].abs().total_cmp(&self.tableau_row[b.1].abs()))?;
        self.candidates.truncate(stop);
        Some(entering)
    }

    fn flip_candidates(&mut self) {
        let change = &mut self.scratch[0];
        change.fill(0.0);
        for &(_, variable) in &self.candidates {
            let (lower, upper) = self.bounds[variable];
            let (place, value) =
                if self.places[variable] == Place::Lower { (Place::Upper, upper) } else { (Place::Lower, lower) };
            self.columns[variable]
                .iter()
                .for_each(|&(row, entry)| change[row] += entry * (value - self.values[variable]));
            (self.places[variable], self.values[variable]) = (place, value);
        }
        self.inverse.apply(change);
        self.basic.iter().zip(&*change).for_each(|(&variable, change)| self.values[variable] -= change);
    }

    /// Returns false, with only bounds flipped, if rounding errors have grown too large to go on.
    fn pivot(&mut self, position: usize, entering: usize, is_too_high: bool) -> bool {
        if !self.candidates.is_empty() {
            self.flip_candidates();
        }
        let leaving = self.basic[position];
        let [column, products] = &mut self.scratch;
        column.fill(0.0);
        self.columns[entering].iter().for_each(|&(row, value)| column[row] = value);
        self.inverse.apply(column);
        let pivot = column[position];
        if (pivot - self.tableau_row[entering]).abs() > 1e-4 * pivot.abs()
            && (self.updates > 0 || pivot.abs() < NEGLIGIBLE)
        {
            return false;
        }
        products.copy_from_slice(&self.inverse_row);
        self.inverse.apply(products);
        let own_weight: f64 = self.inverse_row.iter().map(|value| value * value).sum();
        let (place, bound) =
            if is_too_high { (Place::Upper, self.bounds[leaving].1) } else { (Place::Lower, self.bounds[leaving].0) };
        let primal_step = (self.values[leaving] - bound) / pivot;
        for (other, &entry) in column.iter().enumerate().filter(|(_, entry)| **entry != 0.0) {
            let ratio = entry / pivot;
            self.weights[other] =
                (self.weights[other] + ratio * (ratio * own_weight - 2.0 * products[other])).max(1e-4);
            self.values[self.basic[other]] -= primal_step * entry;
        }
        let dual_step = self.reduced_costs[entering] / self.tableau_row[entering];
        self.reduced_costs.iter_mut().zip(&self.tableau_row).for_each(|(cost, entry)| *cost -= dual_step * entry);
        self.reduced_costs[leaving] = -dual_step;
        self.values[entering] += primal_step;
        (self.places[leaving], self.values[leaving]) = (place, bound);
        (self.places[entering], self.basic[position], self.weights[position]) =
            (Place::Basic, entering, own_weight / (pivot * pivot));
        self.inverse.push(position, column.iter().copied().enumerate());
        self.updates += 1;
        true
    }

    /// The position of a basic variable.
    pub fn position_of(&self, variable: usize) -> Option<usize> {
        self.basic.iter().position(|&basic| basic == variable)
    }

    /// The multiples of the rows that add up to the tableau's row at a position.
    pub fn multipliers(&mut self, position: usize) -> &[f64] {
        self.compute_inverse_row(position);
        self.work += (self.rows.len() + self.inverse.size()) as u64;
        &self.inverse_row
    }
}
