//! Building a program and changing it. The basis stays, so the next solve starts warm.

use fastrand::Rng;

use super::cold_start::Phase;
use super::state::{Basic, Place, State};
use super::{Simplex, Tolerances};
use crate::lp::lists::Lists;
use crate::lp::scaling::{column_factors, factor_for, nearest_power_of_two};
use crate::lp::{Column, Row};

impl Simplex {
    pub fn new<'a>(columns: impl IntoIterator<Item = Column>, rows: impl IntoIterator<Item = &'a Row>) -> Self {
        let mut this = Self {
            matrix: Default::default(),
            structural_count: 0,
            scales: Vec::new(),
            costs: Vec::new(),
            cost_scale: 1.0,
            state: State::default(),
            tolerances: Tolerances::USUAL,
            cold_start: Default::default(),
            phase: Phase::Pivoting(Default::default(), None),
            has_used_interior: false,
            is_edited: true,
            needs_phase_one: true,
            scaled_size: 0,
            inverse_row: Default::default(),
            pivot_row: Vec::new(),
            pivot_column: Default::default(),
            by_column: Default::default(),
            by_row: Default::default(),
            weight_update: Default::default(),
            ratio_test: Default::default(),
            ray_sign: 1.0,
            unblocked: (0, 0.0),
            rng: Rng::with_seed(0),
            iterations: 0,
            work: 0,
            factorised_at: 0,
            factorisation_work: 0,
        };
        this.add_columns(columns);
        rows.into_iter().for_each(|row| this.add_row(row));
        this
    }

    /// Adds columns that are in no row yet.
    pub fn add_columns(&mut self, columns: impl IntoIterator<Item = Column>) {
        let (first, old_count) = (self.structural_count, self.variable_count());
        for Column { cost, lower, upper } in columns {
            self.push_variable(1.0, cost * self.cost_scale, (lower, upper), Place::Free);
        }
        let count = self.variable_count() - old_count;
        let State { bounds, places, values, positions, basics, .. } = &mut self.state;
        [&mut self.scales, &mut self.costs, values].into_iter().for_each(|it| it[first..].rotate_right(count));
        bounds[first..].rotate_right(count);
        places[first..].rotate_right(count);
        positions[first..].rotate_right(count);
        basics.iter_mut().filter(|it| it.variable as usize >= first).for_each(|it| it.variable += count as u32);
        self.structural_count += count;
    }

    fn push_variable(&mut self, scale: f64, cost: f64, bounds: (f64, f64), place: Place) {
        self.scales.push(scale);
        self.costs.push(cost);
        self.state.bounds.push(bounds);
        self.state.places.push(place);
        self.state.values.push(0.0);
        self.state.positions.push(self.state.basics.len() as u32);
        self.is_edited = true;
    }

    pub fn add_row(&mut self, row: &Row) {
        let scaled =
            row.terms.iter().filter(|it| it.0 != 0.0).map(|&(it, column)| (column as u32, it * self.scales[column]));
        let factor = factor_for(scaled.clone().map(|entry| entry.1));
        self.matrix.rows.add_list(scaled.map(|(column, value)| (column, value * factor)));
        self.push_variable(1.0 / factor, 0.0, (-row.upper * factor, -row.lower * factor), Place::Basic);
        self.state.basics.push(Basic::new(self.variable_count() as u32 - 1));
    }

    /// Gives a row terms in columns that were added since the last solve.
    pub fn extend_row(&mut self, row: usize, terms: &[(f64, usize)]) {
        let row_scale = self.scales[self.structural_count + row];
        for &(coefficient, column) in terms {
            self.matrix.rows.push(row, (column as u32, coefficient * self.scales[column] / row_scale));
        }
    }

    /// Removes the rows that are not kept. The others keep their order.
    pub fn retain_rows(&mut self, is_kept: &[bool]) {
        fn retain<T>(items: &mut Vec<T>, first: usize, is_kept: &[bool]) {
            let mut verdicts = std::iter::repeat_n(&true, first).chain(is_kept);
            items.retain(|_| verdicts.next() == Some(&true));
        }
        let (first, mut rows, mut renamed) = (self.structural_count, Lists::default(), Vec::new());
        for (row, &is_kept) in is_kept.iter().enumerate() {
            renamed.push((first + rows.len()) as u32);
            if is_kept {
                rows.add_list(self.matrix.rows.get(row).iter().copied());
            }
        }
        self.matrix.rows = rows;
        let State { bounds, places, values, positions, basics, .. } = &mut self.state;
        [&mut self.scales, &mut self.costs, values].into_iter().for_each(|it| retain(it, first, is_kept));
        retain(bounds, first, is_kept);
        retain(places, first, is_kept);
        positions.truncate(places.len());
        basics.retain_mut(|basic| {
            let row = (basic.variable as usize).checked_sub(first);
            basic.variable = row.map_or(basic.variable, |row| renamed[row]);
            row.is_none_or(|row| is_kept[row])
        });
        basics.iter().zip(0..).for_each(|(basic, position)| positions[basic.variable as usize] = position);
        self.is_edited = true;
    }

    pub fn bounds(&self, column: usize) -> (f64, f64) {
        let (lower, upper) = self.state.bounds[column];
        (lower * self.scales[column], upper * self.scales[column])
    }

    /// Takes time only where a bound changes. The lower bound is at most the upper one.
    #[inline]
    pub fn set_bounds(&mut self, column: usize, lower: f64, upper: f64) {
        let scaled = (lower / self.scales[column], upper / self.scales[column]);
        if std::mem::replace(&mut self.state.bounds[column], scaled) == scaled || self.is_edited {
            return;
        }
        match self.state.places[column] {
            Place::Basic => self.update_basic_bounds(self.state.positions[column]),
            _ => self.place_feasibly(column),
        }
        self.work += 20;
    }

    pub fn set_row_bounds(&mut self, row: usize, lower: f64, upper: f64) {
        self.set_bounds(self.structural_count + row, -upper, -lower);
    }

    pub fn set_cost(&mut self, column: usize, cost: f64) {
        self.costs[column] = cost * self.scales[column] * self.cost_scale;
        self.state.has_altered_costs = true;
    }

    /// Makes ready to solve after rows or columns have changed.
    pub(super) fn take_in_edits(&mut self) {
        if self.matrix.rows.size() >= 2 * self.scaled_size {
            self.rescale();
        }
        let (row_count, variable_count) = (self.row_count(), self.variable_count());
        self.matrix.index_columns(self.structural_count);
        let Self { inverse_row, pivot_column, by_row, weight_update, state, .. } = self;
        [inverse_row, pivot_column, by_row, weight_update, &mut state.moved]
            .into_iter()
            .for_each(|it| it.reset(row_count));
        self.by_column.reset(self.structural_count);
        state.costs.clone_from(&self.costs);
        state.has_altered_costs = false;
        state.reduced_costs.resize(variable_count, 0.0);
        (self.is_edited, self.needs_phase_one) = (false, true);
        self.work += (10 * variable_count + 6 * self.matrix.rows.size()) as u64;
        self.refactorise();
        self.replace_bounds(self.state.bounds.clone());
        if !matches!(self.phase, Phase::Warm) {
            self.allow_fresh_start();
        }
    }

    fn rescale(&mut self) {
        let mut factors = column_factors(&self.matrix.rows, self.structural_count);
        for row in 0..self.row_count() {
            let entries = self.matrix.rows.get_mut(row);
            let factor = factor_for(entries.iter().map(|&(column, value)| value * factors[column as usize]));
            entries.iter_mut().for_each(|(column, value)| *value *= factors[*column as usize] * factor);
            factors.push(1.0 / factor);
        }
        for (variable, factor) in factors.into_iter().enumerate() {
            let (lower, upper) = self.state.bounds[variable];
            self.state.bounds[variable] = (lower / factor, upper / factor);
            self.state.values[variable] /= factor;
            self.scales[variable] *= factor;
            self.costs[variable] *= factor;
        }
        // The typical cost becomes 1, so that the dual tolerance means the same in every unit.
        let logarithms = || self.costs.iter().filter(|&&cost| cost != 0.0).map(|cost| cost.abs().log2());
        let factor = nearest_power_of_two((-logarithms().sum::<f64>() / logarithms().count().max(1) as f64).exp2());
        self.costs.iter_mut().for_each(|cost| *cost *= factor);
        self.cost_scale *= factor;
        self.state.basics.iter_mut().for_each(|basic| basic.weight = 1.0);
        self.scaled_size = self.matrix.rows.size().max(1);
        self.work += 30 * self.matrix.rows.size() as u64;
    }
}
