//! A local optimum by successive linear programming with adaptive step bounds (Palacios-Gomez, Lasdon and Engquist,
//! "Nonlinear optimization by successive linear programming", 1982).
//!
//! Only the columns that nothing defines take steps; the others are computed from them. Where the duals show that a
//! curve bends against the cost, a piecewise linear term stands for that, so the steps are close to Newton's.

use fastrand::Rng;

use super::graph::rates;
use super::{ExpressionGraph, gradient};
use crate::lp::{Column, Limits, Row, Simplex, Status};
use crate::model::merge_like_terms;
use crate::propagators::{Curve, FloatConstraint, Interval, Linear};

const MAX_STEPS: usize = 100;
/// It ends when all step bounds are below this, relatively.
const MIN_RADIUS: f64 = 1e-9;
/// A step bound grows while steps go on in one direction, and shrinks when they turn. The product is well below 1,
/// so that steps around an optimum die out.
const GROWTH: f64 = 1.5;
const SHRINKAGE: f64 = 0.4;
/// The ends of the pieces of a curvature term, as shares of how far its operand can move. More of them converge in
/// fewer steps, each of them dearer.
const PIECES: [f64; 6] = [0.0, 1.0 / 256.0, 1.0 / 64.0, 1.0 / 16.0, 0.25, 1.0];
/// A constraint that is missed by less than this share of its magnitude holds.
const NOISE: f64 = 1e-12;
/// Limits that are further apart say nothing of the values to expect.
const MAX_TELLING_WIDTH: f64 = 1e4;

/// How far a point keeps from a row whose terms have this magnitude.
fn margin(linear: &Linear, magnitude: f64) -> f64 {
    if linear.is_strict { 1e3 * NOISE * magnitude } else { 0.0 }
}

/// A column that nothing defines, and that a curve depends on.
struct Mover {
    column: usize,
    /// The bound on its step.
    radius: f64,
    last_step: f64,
}

/// What a step is judged by. It is taken if it lowers either.
#[derive(Clone, Copy)]
struct Merit {
    cost: f64,
    /// Summed over the constraints.
    violation: f64,
}

/// What a step minimises.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    /// The cost, within the linearised constraints.
    Optimisation,
    /// Their violation, where they cannot all hold.
    Restoration,
}

pub struct Polish<'a> {
    graph: &'a ExpressionGraph<'a>,
    point: Vec<f64>,
    movers: Vec<Mover>,
    /// By constraint, from the latest step.
    duals: Vec<f64>,
    /// In the units of the simplex method.
    pub work: u64,
}

impl<'a> Polish<'a> {
    /// Starts near a point: at random, up to `scatter` times the first step bounds away. Equal values would leave
    /// their differences without a slope.
    pub fn new(graph: &'a ExpressionGraph<'a>, start: &[f64], scatter: f64, rng: &mut Rng) -> Self {
        let mut moves = vec![false; start.len()];
        graph.curves().flat_map(|curve| &curve.columns[..2]).for_each(|&column| moves[column] = true);
        for &(column, definition) in graph.definitions.iter().rev() {
            if moves[column] {
                definition.columns().into_iter().for_each(|input| moves[input] = input != column);
            }
        }
        let mover = |column: usize| {
            let width = graph.limits[column].width();
            let radius = if width <= MAX_TELLING_WIDTH { width / 2.0 } else { start[column].abs().max(1.0) };
            (moves[column] && width > 0.0).then_some(Mover { column, radius, last_step: 0.0 })
        };
        let (movers, mut point): (Vec<Mover>, _) = ((0..start.len()).filter_map(mover).collect(), start.to_vec());
        for &Mover { column, radius, .. } in &movers {
            let (Interval { min, max }, reach) = (graph.limits[column], scatter * radius);
            let [from, to] = [-reach, reach].map(|it| (start[column] + it).clamp(min, max));
            point[column] = from + rng.f64() * (to - from);
        }
        graph.evaluate(&mut point);
        Self { graph, point, movers, duals: vec![0.0; graph.constraints.len()], work: 0 }
    }

    /// Returns the point where it ended, which may be no solution.
    pub fn run(&mut self, max_work: u64, should_stop: &dyn Fn() -> bool) -> Vec<f64> {
        let mut merit = self.merit(&self.point);
        for _ in 0..MAX_STEPS {
            let is_settled = self.movers.iter().all(|it| it.radius < MIN_RADIUS * self.scale(it));
            if is_settled
                || self.graph.objective.is_none() && merit.violation == 0.0
                || self.work > max_work
                || should_stop()
            {
                break;
            }
            let mut phases = [Phase::Optimisation, Phase::Restoration].into_iter();
            let Some(step) = phases.find_map(|phase| self.step(phase, should_stop)) else { break };
            let mut next: Vec<f64> = self.point.iter().zip(&step).map(|(value, step)| value + step).collect();
            self.graph.evaluate(&mut next);
            let reached = self.merit(&next);
            if reached.violation.is_finite() && (reached.cost < merit.cost || reached.violation < merit.violation) {
                (self.point, merit) = (next, reached);
                self.adapt_radii(&step);
            } else {
                self.movers.iter_mut().for_each(|mover| mover.radius /= 8.0);
            }
        }
        self.point.clone()
    }

    fn scale(&self, mover: &Mover) -> f64 {
        self.point[mover.column].abs().max(self.graph.limits[mover.column].width().min(1.0))
    }

    fn merit(&self, point: &[f64]) -> Merit {
        let miss = |constraint: &&FloatConstraint| {
            let (miss, magnitude) = match constraint {
                FloatConstraint::Linear(linear) => {
                    let (miss, magnitude) = linear.row.violation(point);
                    (miss + 0.5 * margin(linear, magnitude), magnitude)
                }
                FloatConstraint::Curve(curve) => {
                    let magnitude = point[curve.columns[2]].abs().max(1.0);
                    (curve.violation(point) * magnitude, magnitude)
                }
            };
            if miss <= NOISE * magnitude { 0.0 } else { miss }
        };
        Merit {
            cost: self.graph.objective.map_or(0.0, |it| it.cost(point)),
            violation: self.graph.constraints.iter().map(miss).sum(),
        }
    }

    fn adapt_radii(&mut self, step: &[f64]) {
        let scales: Vec<f64> = self.movers.iter().map(|mover| self.scale(mover)).collect();
        let steps = self.movers.iter().zip(&scales).map(|(mover, scale)| step[mover.column].abs() / scale);
        let longest = steps.fold(0.0, f64::max).min(1.0);
        for (mover, scale) in self.movers.iter_mut().zip(scales) {
            let step = step[mover.column];
            mover.radius = match std::mem::replace(&mut mover.last_step, step) * step {
                // A column that rests must be able to join in again.
                _ if step.abs() < 0.99 * mover.radius => {
                    (4.0 * step.abs()).max(0.1 * longest * scale).clamp(mover.radius / 16.0, mover.radius)
                }
                turn if turn < 0.0 => SHRINKAGE * mover.radius,
                _ => GROWTH * mover.radius,
            };
        }
    }

    /// By column: about how far it can move in one step.
    fn reaches(&self) -> Vec<f64> {
        let at: Vec<Interval> = self.point.iter().copied().map(Interval::point).collect();
        let mut reaches = vec![0.0; self.point.len()];
        self.movers.iter().for_each(|mover| reaches[mover.column] = mover.radius);
        for &(column, definition) in &self.graph.definitions {
            let inputs = rates(definition, column, &at).into_iter();
            reaches[column] = inputs.map(|(rate, input)| rate.abs().max.min(1e9) * reaches[input]).sum();
        }
        reaches
    }

    /// The best step under the linearised constraints.
    fn step(&mut self, phase: Phase, should_stop: &dyn Fn() -> bool) -> Option<Vec<f64>> {
        let room = |(limits, value): (&Interval, &f64)| Column {
            cost: 0.0,
            lower: limits.min - value,
            upper: limits.max - value,
        };
        let mut columns: Vec<Column> = self.graph.own_limits.iter().zip(&self.point).map(room).collect();
        for &Mover { column, radius, .. } in &self.movers {
            let Column { lower, upper, .. } = &mut columns[column];
            (*lower, *upper) = (lower.max(-radius), upper.min(radius));
        }
        let mut rows: Vec<Row> = self.graph.constraints.iter().map(|it| self.linearised(it)).collect::<Option<_>>()?;
        if phase == Phase::Restoration {
            for row in rows.iter_mut().filter(|row| row.lower > 0.0 || row.upper < 0.0) {
                row.terms.push((row.upper.signum(), columns.len()));
                columns.push(Column { cost: 1.0, lower: 0.0, upper: f64::INFINITY });
            }
        } else if let Some(objective) = self.graph.objective {
            columns[objective.column].cost = objective.sign;
            self.add_curvature(&mut columns, &mut rows);
        }

        // Short steps are magnified, or the simplex method's tolerance would swallow them.
        let zoom = self.movers.iter().map(|mover| mover.radius).fold(MIN_RADIUS, f64::max).recip().max(1.0);
        columns.iter_mut().for_each(|it| (it.lower, it.upper) = (zoom * it.lower, zoom * it.upper));
        rows.iter_mut().for_each(|it| (it.lower, it.upper) = (zoom * it.lower, zoom * it.upper));
        let mut simplex = Simplex::new(columns, &rows);
        let status = simplex.solve(Limits { iterations: 100 + 20 * rows.len() as u64, should_stop, ..Limits::NONE });
        self.work += simplex.work() + 500 * rows.len() as u64;
        (status == Status::Optimal).then_some(())?;
        self.duals.fill(0.0);
        for (dual, row) in
            simplex.duals().filter(|it| phase == Phase::Optimisation && it.1 < self.graph.constraints.len())
        {
            self.duals[row] = dual;
        }
        Some((0..self.point.len()).map(|column| simplex.value(column) / zoom).collect())
    }

    /// Over the steps. `None` where a curve has no value.
    fn linearised(&self, constraint: &FloatConstraint) -> Option<Row> {
        let point = &self.point;
        let (terms, room, magnitude) = match constraint {
            FloatConstraint::Linear(linear @ Linear { row, .. }) => {
                let magnitude = row.violation(point).1;
                (row.terms.clone(), row.upper - row.activity(point) - margin(linear, magnitude), magnitude)
            }
            &FloatConstraint::Curve(Curve { function, columns: [x, y, z] }) => {
                // A slope that is infinite here is taken from beside it.
                let beside = gradient(function, point[x] + MIN_RADIUS, point[y]);
                let slopes = gradient(function, point[x], point[y]).into_iter().zip(beside);
                let slopes =
                    slopes.map(|(own, beside)| [own, beside].into_iter().find(|it| it.is_finite()).unwrap_or(0.0));
                let mut terms: Vec<(f64, usize)> = slopes.zip([x, y]).chain([(-1.0, z)]).collect();
                terms.retain(|term| self.graph.limits[term.1].width() > 0.0);
                let count = merge_like_terms(&mut terms);
                terms.truncate(count);
                (terms, point[z] - function.apply(point[x], point[y]), point[z].abs().max(1.0))
            }
        };
        let is_equation = constraint.row().is_none_or(|row| row.is_equation());
        let upper = if room.abs() <= NOISE * magnitude { 0.0 } else { room };
        room.is_finite().then_some(Row::comparing(terms, upper, is_equation))
    }

    /// Makes an operand's step the sum of pieces, each of which costs what the curvature adds there.
    fn add_curvature(&self, columns: &mut Vec<Column>, rows: &mut Vec<Row>) {
        let reaches = self.reaches();
        for (constraint, &dual) in self.graph.constraints.iter().zip(&self.duals) {
            let Some(&Curve { function, columns: [x, y, _] }) = constraint.curve() else { continue };
            for (operand, column) in [x, y].into_iter().enumerate().filter(|it| dual != 0.0 && reaches[it.1] > 0.0) {
                let slope = |step: f64| {
                    let mut at = [self.point[x], self.point[y]];
                    at[operand] += step;
                    -dual * gradient(function, at[0], at[1])[operand]
                };
                let mut terms = vec![(-1.0, column)];
                let first = columns.len();
                for side in [1.0, -1.0] {
                    let mut cost = 0.0;
                    for [from, to] in PIECES.array_windows().map(|ends| ends.map(|it| it * reaches[column])) {
                        cost = (side * (slope(side * from.midpoint(to)) - slope(0.0))).min(1e12).max(cost);
                        let is_last = to == reaches[column];
                        terms.push((side, columns.len()));
                        columns.push(Column {
                            cost,
                            lower: 0.0,
                            upper: if is_last { f64::INFINITY } else { to - from },
                        });
                    }
                }
                if columns[first].cost > 0.0 {
                    rows.push(Row::new(terms, 0.0, 0.0));
                } else {
                    columns.truncate(first);
                }
            }
        }
    }
}
