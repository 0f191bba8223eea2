//! A primal-dual interior-point method, which needs no feasible start. It only finds a point for the simplex to start
//! from, so it proves nothing, and gives up on a program without an optimum.
//!
//! Mehrotra, "On the implementation of a primal-dual interior point method", 1992; Gondzio, "Multiple centrality
//! corrections in a primal-dual method for linear programming", 1996.

mod normal_equations;

pub use normal_equations::split_columns;

use super::lists::Lists;
use super::matrix::Matrix;
use normal_equations::NormalEquations;

/// A bound this far out counts as missing.
const FAR: f64 = 1e10;
/// The relative residuals and gap of an optimum, and those that are still worth a crossover once progress has ended.
const TOLERANCE: f64 = 1e-8;
const LOOSE_TOLERANCE: f64 = 1e-3;
/// Progress has ended after this many steps in a row that did not take a tenth off the least error.
const MAX_STALLS: u32 = 10;
/// Holds a variable with no bound nearby.
const REGULARISATION: f64 = 1e-10;
/// The start is this many times further inside than it need be. Too near, it can only creep towards a far optimum.
const START_MARGIN: f64 = 10.0;
/// A step goes this share of the way to the nearest bound.
const STEP_SHARE: f64 = 0.9995;
const MAX_CORRECTORS: usize = 2;
/// Below this error, a solve is refined up to so many times.
const REFINED_FROM: f64 = 0.1;
const REFINEMENTS: usize = 2;

/// One finite bound: `sign * (value - bound) = slack`, once that has converged.
#[derive(Clone, Copy)]
struct Side {
    column: usize,
    sign: f64,
    bound: f64,
}

/// Also a step between two points.
#[derive(Clone, Default)]
struct Point {
    values: Vec<f64>,
    row_duals: Vec<f64>,
    /// By side.
    slacks: Vec<f64>,
    duals: Vec<f64>,
}

/// What is left of the equations: by row, by column and by side.
struct Residuals {
    rows: Vec<f64>,
    costs: Vec<f64>,
    sides: Vec<f64>,
}

pub enum Progress {
    Going,
    Arrived,
    Failed,
}

#[derive(Clone)]
pub struct Interior {
    system: NormalEquations,
    /// By column: its variable. Fixed ones have gone into `right_sides`.
    variables: Vec<usize>,
    /// By row: a free variable that is in no other row and costs nothing, with its entry. Such a row is left out.
    absorbers: Vec<Option<(usize, f64)>>,
    right_sides: Vec<f64>,
    costs: Vec<f64>,
    sides: Vec<Side>,
    point: Point,
    /// The least error so far, with its point.
    best: (f64, Point),
    /// Of the slacks times their duals.
    least_gap: f64,
    stalls: u32,
}

fn largest(numbers: &[f64]) -> f64 {
    numbers.iter().fold(0.0, |most, it| if it.abs() > most { it.abs() } else { most })
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn add(numbers: &mut [f64], length: f64, steps: &[f64]) {
    numbers.iter_mut().zip(steps).for_each(|(number, step)| *number += length * step);
}

/// The longest step up to 1 that keeps all positive.
fn reach(numbers: &[f64], steps: &[f64]) -> f64 {
    numbers
        .iter()
        .zip(steps)
        .fold(1.0, |most, (number, step)| if number + most * step < 0.0 { -number / step } else { most })
}

impl Interior {
    /// For `matrix * values = 0`, with the logical variables among them. `None` if that is too large.
    pub fn new(matrix: &Matrix, bounds: &[(f64, f64)], costs: &[f64]) -> Option<Self> {
        let (mut columns, mut right_sides) = (Lists::default(), vec![0.0; matrix.rows.len()]);
        let (mut variables, mut sides, mut absorbers) = (Vec::new(), Vec::new(), vec![None; matrix.rows.len()]);
        for (variable, &(lower, upper)) in bounds.iter().enumerate().filter(|it| costs[it.0] == 0.0) {
            if let &[(row, entry)] = matrix.columns.get(variable)
                && lower <= -FAR
                && upper >= FAR
            {
                absorbers[row as usize] = Some((variable, entry));
            }
        }
        for (variable, &(lower, upper)) in bounds.iter().enumerate() {
            let entries = matrix.columns.get(variable).iter().copied().filter(|it| absorbers[it.0 as usize].is_none());
            if upper - lower <= 1e-9 {
                entries.for_each(|(row, entry)| right_sides[row as usize] -= entry * lower);
                continue;
            }
            let own = [(1.0, lower), (-1.0, upper)].map(|(sign, bound)| Side { column: variables.len(), sign, bound });
            sides.extend(own.into_iter().filter(|side| side.bound.abs() < FAR));
            columns.add_list(entries);
            variables.push(variable);
        }
        let system = NormalEquations::new(columns, right_sides.len()).filter(|_| !sides.is_empty())?;
        let (costs, point) = (variables.iter().map(|&it| costs[it]).collect(), Point::default());
        Some(Self {
            system,
            variables,
            absorbers,
            right_sides,
            costs,
            sides,
            point,
            best: (f64::MAX, Point::default()),
            least_gap: f64::MAX,
            stalls: 0,
        })
    }

    pub fn analysis_work(&self) -> u64 {
        self.system.analysis_work()
    }

    pub fn step_work(&self) -> u64 {
        self.system.step_work + (8 * self.system.columns.size() + 30 * self.sides.len()) as u64
    }

    /// By variable, at the best point, and within these bounds.
    pub fn values(&self, matrix: &Matrix, bounds: &[(f64, f64)]) -> Vec<f64> {
        let mut values = vec![0.0; bounds.len()];
        self.variables.iter().zip(&self.best.1.values).for_each(|(&variable, &value)| values[variable] = value);
        values.iter_mut().zip(bounds).for_each(|(value, bounds)| *value = value.max(bounds.0).min(bounds.1));
        let first_logical = bounds.len() - matrix.rows.len();
        for (row, (variable, entry)) in self.absorbers.iter().enumerate().filter_map(|(row, it)| Some((row, (*it)?))) {
            let activity: f64 = matrix.rows.get(row).iter().map(|&(column, it)| it * values[column as usize]).sum();
            values[variable] -= (activity + values[first_logical + row]) / entry;
        }
        values
    }

    pub fn row_duals(&self) -> &[f64] {
        &self.best.1.row_duals
    }

    /// The least-squares solutions, moved well inside.
    fn start(&mut self) -> Option<()> {
        let (count, system) = (self.variables.len(), &mut self.system);
        let (weights, mut origin) = (vec![1.0; count], vec![0.0; count]);
        self.sides.iter().filter(|it| it.sign * it.bound > 0.0).for_each(|it| origin[it.column] = -it.bound);
        system.factorise(&weights)?;
        let (values, _) = system.solve(&weights, &origin, &self.right_sides);
        let (negated_costs, row_duals) = system.solve(&weights, &self.costs, &vec![0.0; system.row_count()]);
        let mut slacks: Vec<f64> = self.sides.iter().map(|it| it.sign * (values[it.column] - it.bound)).collect();
        let mut duals: Vec<f64> = self.sides.iter().map(|it| -it.sign * negated_costs[it.column]).collect();
        let margin = |worst: f64, numbers: &[f64]| {
            START_MARGIN * (1.0 + worst + numbers.iter().map(|it| it.abs()).sum::<f64>() / count as f64)
        };
        let primal = margin(-slacks.iter().copied().fold(0.0, f64::min), &values);
        let dual = margin(largest(&duals), &negated_costs);
        for (slack, own) in slacks.iter_mut().zip(&mut duals) {
            *slack = slack.max(0.0) + primal;
            // A far bound would otherwise make up all of the gap.
            *own = (own.max(0.0) + dual) * (10.0 * primal / *slack).min(1.0);
        }
        self.point = Point { values, row_duals, slacks, duals };
        Some(())
    }

    fn residuals(&self) -> Residuals {
        let Point { values, row_duals, slacks, duals } = &self.point;
        let reduced = |(column, cost): (usize, &f64)| cost - self.system.column_times(column, row_duals);
        let mut costs: Vec<f64> = self.costs.iter().enumerate().map(reduced).collect();
        self.sides.iter().zip(duals).for_each(|(side, dual)| costs[side.column] -= side.sign * dual);
        let sides =
            self.sides.iter().zip(slacks).map(|(it, slack)| slack - it.sign * (values[it.column] - it.bound)).collect();
        Residuals { rows: self.system.residuals(&self.right_sides, values.iter().copied()), costs, sides }
    }

    /// The greatest of the relative residuals and the relative gap.
    fn error(&self, residuals: &Residuals) -> f64 {
        let Point { values, slacks, duals, .. } = &self.point;
        let size = 1.0 + largest(&self.right_sides).max(largest(values).min(1e3));
        let beside_bound = |(rest, side): (&f64, &Side)| rest.abs() / (size + side.bound.abs());
        let primal =
            residuals.sides.iter().zip(&self.sides).map(beside_bound).fold(largest(&residuals.rows) / size, f64::max);
        let gap = dot(slacks, duals) / (1.0 + dot(&self.costs, values).abs());
        gap + primal.max(largest(&residuals.costs) / (1.0 + largest(&self.costs)))
    }

    /// Newton's step, by which each side's slack times its dual changes by its entry of `changes`.
    fn direction(&self, weights: &[f64], residuals: &Residuals, changes: &[f64]) -> Point {
        let (Point { slacks, duals, .. }, mut h) = (&self.point, residuals.costs.clone());
        for (at, side) in self.sides.iter().enumerate() {
            h[side.column] -= side.sign * (changes[at] + duals[at] * residuals.sides[at]) / slacks[at];
        }
        let (mut values, mut row_duals) = self.system.solve(weights, &h, &residuals.rows);
        // Near the optimum, the weights are so far apart that a solve loses most of its digits.
        for _ in 0..if self.best.0 < REFINED_FROM { REFINEMENTS } else { 0 } {
            let rest = self.system.residuals(&residuals.rows, values.iter().copied());
            if largest(&rest) <= 1e-9 + 0.1 * largest(&residuals.rows) {
                break;
            }
            let corrections = self.system.solve(weights, &vec![0.0; h.len()], &rest);
            add(&mut values, 1.0, &corrections.0);
            add(&mut row_duals, 1.0, &corrections.1);
        }
        let steps: Vec<f64> =
            self.sides.iter().zip(&residuals.sides).map(|(it, rest)| it.sign * values[it.column] - rest).collect();
        let duals = (0..steps.len()).map(|at| (changes[at] - duals[at] * steps[at]) / slacks[at]).collect();
        Point { values, row_duals, slacks: steps, duals }
    }

    /// The primal and the dual one.
    fn reaches(&self, step: &Point) -> [f64; 2] {
        [reach(&self.point.slacks, &step.slacks), reach(&self.point.duals, &step.duals)]
    }

    fn products(&self, step: &Point, [primal, dual]: [f64; 2]) -> impl Iterator<Item = f64> {
        let Point { slacks, duals, .. } = &self.point;
        (0..slacks.len()).map(move |at| (slacks[at] + primal * step.slacks[at]) * (duals[at] + dual * step.duals[at]))
    }

    fn advance(&mut self, residuals: &Residuals) -> Option<()> {
        let (Point { slacks, duals, .. }, mut weights) = (&self.point, vec![REGULARISATION; self.variables.len()]);
        self.sides.iter().enumerate().for_each(|(at, side)| weights[side.column] += duals[at] / slacks[at]);
        weights.iter_mut().for_each(|it| *it = it.recip());
        self.system.factorise(&weights)?;

        let mut changes: Vec<f64> = slacks.iter().zip(duals).map(|(slack, dual)| -slack * dual).collect();
        let (gap, affine) = (dot(slacks, duals), self.direction(&weights, residuals, &changes));
        let centring = (self.products(&affine, self.reaches(&affine)).sum::<f64>() / gap).powi(3).min(1.0);
        let target = centring * gap / changes.len() as f64;
        changes.iter_mut().enumerate().for_each(|(at, it)| *it += target - affine.slacks[at] * affine.duals[at]);
        let mut step = self.direction(&weights, residuals, &changes);
        let mut reaches = self.reaches(&step);
        for _ in 0..MAX_CORRECTORS {
            if reaches[0].min(reaches[1]) > 0.7 {
                break;
            }
            let products = self.products(&step, reaches.map(|it| (1.5 * it + 0.1).min(1.0)));
            let correction =
                |product: f64| (product.max(0.1 * target).min(10.0 * target) - product).max(-10.0 * target);
            changes.iter_mut().zip(products).for_each(|(change, product)| *change += correction(product));
            let corrected = self.direction(&weights, residuals, &changes);
            let longer = self.reaches(&corrected);
            if longer[0] + longer[1] < 1.01 * (reaches[0] + reaches[1]) {
                break;
            }
            (step, reaches) = (corrected, longer);
        }
        let [primal, dual] = reaches.map(|it| STEP_SHARE * it);
        add(&mut self.point.values, primal, &step.values);
        add(&mut self.point.slacks, primal, &step.slacks);
        add(&mut self.point.row_duals, dual, &step.row_duals);
        add(&mut self.point.duals, dual, &step.duals);
        Some(())
    }

    pub fn step(&mut self) -> Progress {
        if self.point.slacks.is_empty() {
            return self.start().map_or(Progress::Failed, |()| Progress::Going);
        }
        let residuals = self.residuals();
        let error = self.error(&residuals);
        // Far from the optimum the objective falls with the gap, so the error can stand still.
        let gap = dot(&self.point.slacks, &self.point.duals);
        let has_gained = error < 0.9 * self.best.0 || self.best.0 > 1.0 && gap < 0.7 * self.least_gap && gap > 1.0;
        (self.stalls, self.least_gap) = (if has_gained { 0 } else { self.stalls + 1 }, self.least_gap.min(gap));
        if error < self.best.0 {
            self.best = (error, self.point.clone());
        }
        let max_stalls = if self.best.0 < 0.1 * LOOSE_TOLERANCE { 2 } else { MAX_STALLS };
        match error > TOLERANCE && self.stalls <= max_stalls && self.advance(&residuals).is_some() {
            true => Progress::Going,
            false if self.best.0 < LOOSE_TOLERANCE => Progress::Arrived,
            false => Progress::Failed,
        }
    }
}
