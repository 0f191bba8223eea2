//! The rows of the pool that are in the simplex, scaled. Rows enter when violated and leave when idle.

use super::pool::Pool;
use super::simplex::{Place, Simplex, Sparse, Status};
use crate::engine::Domains;
use crate::propagators::Interval;

const MAX_ROWS: usize = 4000;
/// A row leaves once its slack has been basic at this many exchanges in a row.
const MAX_IDLE: u32 = 8;
const MIN_VIOLATION: f64 = 1e-5;
/// Columns are scaled by their range, up to this.
const MAX_SCALE: f64 = 1e4;
/// Stands in for a missing bound.
const FAR: f64 = 1e14;
/// Breaks the ties that stall the dual simplex. Certificates use the true costs.
const PERTURBATION: f64 = 1e-6;

struct ActiveRow {
    index: usize,
    scale: f64,
    idle: u32,
}

/// The column to minimise, with a sign.
#[derive(Clone, Copy)]
pub struct Goal {
    pub column: usize,
    pub sign: f64,
}

#[derive(Default)]
pub struct Program {
    simplex: Simplex,
    rows: Vec<ActiveRow>,
    /// The pool's column for each of the simplex's; the goal's is the first.
    pub columns: Vec<usize>,
    goal: Option<Goal>,
    /// By column of the pool.
    scales: Vec<f64>,
    first_bounds: Vec<Interval>,
    is_column_active: Vec<bool>,
    /// The latest solution; a column outside the simplex is at its lower bound.
    pub values: Vec<f64>,
    /// By row of the pool.
    is_row_active: Vec<bool>,
}

fn boxed(interval: Interval) -> Interval {
    Interval::new(interval.min.max(interval.max.min(0.0) - FAR), interval.max.min(interval.min.max(0.0) + FAR))
}

impl Program {
    pub fn new(pool: &Pool, goal: Option<Goal>, domains: &Domains) -> Self {
        let mut this = Self { goal, ..Self::default() };
        this.catch_up(pool, domains);
        if let Some(Goal { column, .. }) = goal {
            // The goal takes the scale of the terms that it sums, and bounds that never hold it.
            let rows =
                pool.rows.iter().filter_map(|row| Some((row, row.terms.iter().find(|term| term.1 == column)?.0)));
            let others = rows
                .flat_map(|(row, own)| row.terms.iter().filter(|it| it.1 != column).map(move |it| (it.0 / own, it.1)));
            this.scales[column] =
                others.map(|(factor, other)| factor.abs() * this.scales[other]).reduce(f64::max).unwrap_or(1.0);
            let (bounds, margin) = (this.first_bounds[column], this.scales[column]);
            this.first_bounds[column] = Interval::new(bounds.min - margin, bounds.max + margin);
        }
        this.rebuild(pool, &[]);
        this
    }

    pub fn iterations(&self) -> u64 {
        self.simplex.iterations
    }

    pub fn work(&self) -> u64 {
        self.simplex.work
    }

    pub fn add_work(&mut self, work: usize) {
        self.simplex.work += work as u64;
    }

    pub fn has_column(&self, column: usize) -> bool {
        self.is_column_active.get(column) == Some(&true)
    }

    /// Makes room for what the pool has gained.
    fn catch_up(&mut self, pool: &Pool, domains: &Domains) {
        for real in &pool.columns[self.scales.len()..] {
            let bounds = boxed(real.root_interval(domains));
            self.scales.push(if bounds.width() > 0.0 { bounds.width().min(MAX_SCALE) } else { 1.0 });
            self.first_bounds.push(bounds);
            self.values.push(bounds.min);
            self.is_column_active.push(false);
        }
        self.is_row_active.resize(pool.rows.len(), false);
    }

    fn row_scale(&self, terms: &[(f64, usize)]) -> f64 {
        1.0 / terms.iter().fold(f64::MIN_POSITIVE, |largest, &(coefficient, column)| {
            largest.max(coefficient.abs() * self.scales[column])
        })
    }

    /// Replaces the simplex by one with these rows too and without the idle ones, on the same basis.
    fn rebuild(&mut self, pool: &Pool, entering: &[usize]) {
        let mut old_places = vec![Place::Lower; pool.columns.len()];
        self.columns.iter().zip(&self.simplex.places).for_each(|(&column, &place)| old_places[column] = place);
        let slack_places = self.simplex.places[self.columns.len()..].iter().copied();
        let mut rows: Vec<(ActiveRow, Place)> = std::mem::take(&mut self.rows).into_iter().zip(slack_places).collect();
        rows.iter().for_each(|(row, _)| self.is_row_active[row.index] = false);
        rows.retain(|(row, place)| row.idle < MAX_IDLE || *place != Place::Basic);
        rows.extend(entering.iter().map(|&index| {
            (ActiveRow { index, scale: self.row_scale(&pool.rows[index].terms), idle: 0 }, Place::Basic)
        }));

        self.columns.drain(..).for_each(|column| self.is_column_active[column] = false);
        let mut local = vec![0; pool.columns.len()];
        let used = rows.iter().flat_map(|(row, _)| pool.rows[row.index].terms.iter().map(|term| term.1));
        for column in self.goal.map(|goal| goal.column).into_iter().chain(used) {
            if !std::mem::replace(&mut self.is_column_active[column], true) {
                local[column] = self.columns.len();
                self.columns.push(column);
            }
        }
        let scaled = |row: &ActiveRow| {
            pool.rows[row.index]
                .terms
                .iter()
                .map(|&(it, column)| (local[column], it * self.scales[column] * row.scale))
                .collect()
        };
        let matrix: Vec<Sparse> = rows.iter().map(|(row, _)| scaled(row)).collect();
        let noise = |column: usize| PERTURBATION * (1.0 + (column as f64 * 0.618_034).fract());
        let mut costs: Vec<f64> = self
            .columns
            .iter()
            .map(|&column| {
                noise(column) * self.scales[column] / self.first_bounds[column].width().max(self.scales[column])
            })
            .collect();
        self.goal.into_iter().for_each(|goal| costs[0] = goal.sign);
        let places = self.columns.iter().map(|&column| old_places[column]).chain(rows.iter().map(|it| it.1)).collect();
        let (iterations, work) = (self.simplex.iterations, self.simplex.work + pool.columns.len() as u64);
        self.simplex = Simplex::new(costs, matrix, places);
        (self.simplex.iterations, self.simplex.work) = (iterations, 2 * self.simplex.work + work);

        self.rows = rows.into_iter().map(|(row, _)| row).collect();
        for (active, bounds) in self.rows.iter().zip(&mut self.simplex.bounds[self.columns.len()..]) {
            let row = &pool.rows[active.index];
            let least = row
                .terms
                .iter()
                .map(|&(it, column)| (it * self.first_bounds[column].min).min(it * self.first_bounds[column].max));
            let lower = row.lower.max(least.sum::<f64>().min(row.upper) - 1.0 / active.scale);
            *bounds = (-row.upper * active.scale, -lower * active.scale);
            self.is_row_active[active.index] = true;
        }
    }

    /// Whether the latest solution is within the current domains.
    pub fn is_within(&mut self, pool: &Pool, domains: &Domains) -> bool {
        self.add_work(4 * self.columns.len());
        self.columns
            .iter()
            .all(|&column| pool.columns[column].interval(domains).widened(1e-9).contains(self.values[column]))
    }

    /// Solves under the current domains. It stops early once the goal is worse than its bound allows.
    pub fn solve(&mut self, pool: &Pool, domains: &Domains, max_iterations: u64) -> Status {
        for (&column, bounds) in self.columns.iter().zip(&mut self.simplex.bounds) {
            let Interval { min, max } = boxed(pool.columns[column].interval(domains));
            *bounds = (min / self.scales[column], max / self.scales[column]);
        }
        let cutoff = self.goal.map(|Goal { column, sign }| {
            let (first, scale) = (self.first_bounds[column], self.scales[column]);
            let (min, max) = std::mem::replace(&mut self.simplex.bounds[0], (first.min / scale, first.max / scale));
            (sign, if sign > 0.0 { max } else { -min } + 1e-3 + 0.5 / scale)
        });
        let last = self.simplex.iterations + max_iterations;
        let status = self
            .simplex
            .solve(|it| it.iterations >= last || cutoff.is_some_and(|(sign, cutoff)| sign * it.values[0] > cutoff));
        self.columns
            .iter()
            .zip(&self.simplex.values)
            .for_each(|(&column, value)| self.values[column] = value * self.scales[column]);
        self.add_work(4 * self.columns.len());
        status
    }

    /// Multiples of the pool's rows whose sum has a coefficient of 1 for a basic variable, and of 0 for the others.
    fn multipliers_at(&mut self, position: usize, factor: f64) -> Vec<(f64, usize)> {
        let multipliers = self.simplex.multipliers(position).iter().zip(&self.rows).filter(|(it, _)| it.abs() > 1e-11);
        multipliers.map(|(multiplier, row)| (factor * multiplier * row.scale, row.index)).collect()
    }

    pub fn tableau_multipliers(&mut self, column: usize) -> Option<Vec<(f64, usize)>> {
        let position = self.simplex.position_of(self.columns.iter().position(|&it| it == column)?)?;
        Some(self.multipliers_at(position, self.scales[column]))
    }

    /// Multiples of the pool's rows whose sum is infeasible, or else bounds the goal.
    pub fn certificate(&mut self, status: Status) -> Option<Vec<(f64, usize)>> {
        let (position, factor) = match status {
            Status::Infeasible { position, is_too_high } => (position, if is_too_high { -1.0 } else { 1.0 }),
            _ => (self.simplex.position_of(0)?, -self.goal?.sign),
        };
        Some(self.multipliers_at(position, factor))
    }

    /// The rows that hold with equality.
    pub fn tight_rows(&self) -> impl Iterator<Item = usize> {
        self.rows
            .iter()
            .zip(&self.simplex.places[self.columns.len()..])
            .filter(|(_, place)| **place != Place::Basic)
            .map(|(row, _)| row.index)
    }

    /// Takes in the rows that the solution violates most. Returns whether there were any.
    pub fn exchange_rows(&mut self, pool: &Pool, domains: &Domains) -> bool {
        self.catch_up(pool, domains);
        for (column, real) in pool.columns.iter().enumerate().filter(|(column, _)| !self.is_column_active[*column]) {
            self.values[column] = boxed(real.interval(domains)).min;
        }
        for (row, &place) in self.rows.iter_mut().zip(&self.simplex.places[self.columns.len()..]) {
            row.idle = if place == Place::Basic { row.idle + 1 } else { 0 };
        }
        let violated =
            pool.rows.iter().enumerate().filter(|(index, _)| !self.is_row_active[*index]).filter_map(|(index, row)| {
                let activity = row.activity(&self.values);
                let violation = (activity - row.upper).max(row.lower - activity);
                // With a goal, only what is connected to it can matter.
                let matters = || self.goal.is_none() || row.terms.iter().any(|term| self.is_column_active[term.1]);
                let violation = (violation > 1e-9 && matters()).then(|| violation * self.row_scale(&row.terms))?;
                (violation > MIN_VIOLATION).then_some((violation, index))
            });
        let mut violated: Vec<(f64, usize)> = violated.collect();
        self.add_work(2 * (pool.term_count + pool.columns.len()));
        violated.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
        let staying = self.rows.iter().filter(|row| row.idle < MAX_IDLE).count();
        violated.truncate((100 + staying / 2).min(MAX_ROWS.saturating_sub(staying)));
        if !violated.is_empty() || 2 * staying < self.rows.len() {
            self.rebuild(pool, &violated.iter().map(|it| it.1).collect::<Vec<_>>());
        }
        !violated.is_empty()
    }
}
