//! Spatial branch and bound: narrow a box, solve its relaxation, and split it where that misses a curve.
//!
//! It returns its best point soon after the first, so that a time limit loses none. Optimisation asks again with a
//! tighter bound on the cost.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::{Answer, Problem, relaxation};
use crate::lower::SLACK_SHARE;
use crate::model::key_of;
use crate::propagators::{Curve, FloatConstraint, Interval, RowKind};

/// The boxes that are examined after the first point.
const BOXES_TO_IMPROVE: u32 = 200;
const MAX_NARROWING_ROUNDS: usize = 20;
/// An interval is not split once it is this narrow, or once all of it is this far out.
const MIN_RELATIVE_WIDTH: f64 = 1e-13;
const MAX_MAGNITUDE: f64 = 1e30;

impl Problem<'_> {
    fn curves(&self) -> impl Iterator<Item = &Curve> {
        self.constraints.iter().filter_map(|it| if let FloatConstraint::Curve(curve) = it { Some(curve) } else { None })
    }

    /// Whether the point is within half the tolerance, which leaves the other half for rounding.
    fn accepts(&self, point: &[f64]) -> bool {
        let allowed = self.tolerances.feasibility / 2.0;
        let is_met = |constraint: &&FloatConstraint| match constraint {
            FloatConstraint::Curve(curve) => curve.violation(point) <= allowed,
            FloatConstraint::Row(row) => {
                let (violation, magnitude) = row.violation(point);
                violation <= allowed * if row.kind == RowKind::Less { 1.0 } else { magnitude }
            }
        };
        point.iter().all(|value| value.is_finite()) && self.constraints.iter().all(is_met)
    }

    /// The point with each result computed from its operands, or else as it is, if that is a solution.
    fn settle(&self, point: &[f64], limits: &[Interval], is_wanted: impl Fn(&[f64]) -> bool) -> Option<Vec<f64>> {
        let mut exact = point.to_vec();
        for &Curve { function, columns: [x, y, z] } in self.curves() {
            exact[z] = function.apply(exact[x], exact[y]).clamp(limits[z].min, limits[z].max);
        }
        [exact, point.to_vec()].into_iter().find(|point| self.accepts(point) && is_wanted(point))
    }

    fn narrow_to(&self, wanted_cost: Interval, intervals: &mut [Interval]) -> Option<()> {
        if let Some((_, cost)) = self.cost {
            intervals[cost] = intervals[cost].intersection(wanted_cost)?;
        }
        self.narrow(intervals)
    }

    /// `None` if nothing is left of the box.
    fn narrow(&self, intervals: &mut [Interval]) -> Option<()> {
        for _ in 0..MAX_NARROWING_ROUNDS {
            let before = intervals.to_vec();
            self.constraints
                .iter()
                .try_for_each(|it| it.narrow(intervals, SLACK_SHARE * self.tolerances.feasibility))?;
            if !before.iter().zip(&*intervals).any(|(old, &new)| old.is_much_wider_than(new)) {
                break;
            }
        }
        Some(())
    }

    /// The widest operand of the curve that the point misses most, among those that can be split.
    fn column_to_split(&self, intervals: &[Interval], point: Option<&[f64]>) -> Option<usize> {
        let can_split = |&column: &usize| {
            intervals[column].relative_width() > MIN_RELATIVE_WIDTH && intervals[column].abs().min < MAX_MAGNITUDE
        };
        let candidates = self.curves().flat_map(|curve| {
            let miss = point.map_or(0.0, |point| curve.violation(point));
            curve.columns[..2]
                .iter()
                .copied()
                .filter(can_split)
                .map(move |column| (key_of(miss), key_of(intervals[column].width()), column))
        });
        candidates.max().map(|(.., column)| column)
    }
}

/// Near the hint, but well inside; without a bound, at growing magnitudes.
fn split_point(interval: Interval, hint: Option<f64>) -> f64 {
    match interval {
        _ if interval.width().is_finite() => hint.map_or(interval.middle(), |hint| hint.midpoint(interval.middle())),
        Interval { min, .. } if min >= 0.0 => 4.0 * min + 1.0,
        Interval { max, .. } if max <= 0.0 => 4.0 * max - 1.0,
        _ => 0.0,
    }
}

pub fn solve(problem: Problem, limits: &[Interval], should_stop: &dyn Fn() -> bool) -> Answer {
    if problem.curves().next().is_none() {
        return solve_linear(problem, limits);
    }
    // The box with the best bound is taken next, and followed down along the relaxation's solution.
    let (mut boxes, mut queue) = (vec![limits.to_vec()], BinaryHeap::from([(Reverse(0), 0)]));
    let (mut answer, mut wanted, mut boxes_left) = (Answer::Infeasible, Interval::ALL, BOXES_TO_IMPROVE);
    while let Some((Reverse(mut bound), index)) = queue.pop() {
        let mut intervals = std::mem::take(&mut boxes[index]);
        while problem.narrow_to(wanted, &mut intervals).is_some() {
            let has_point = matches!(answer, Answer::Point(_));
            boxes_left -= u32::from(has_point);
            if should_stop() || boxes_left == 0 {
                return if has_point { answer } else { Answer::Undecided };
            }
            let point = match relaxation::solve(problem, &intervals) {
                Answer::Unbounded => relaxation::solve(Problem { cost: None, ..problem }, &intervals),
                answer => answer,
            };
            let point = match point {
                Answer::Infeasible => break,
                Answer::Point(point) => Some(point),
                _ => None,
            };
            let mut is_spent = false;
            let is_wanted = |point: &[f64]| problem.cost.is_none_or(|(_, cost)| wanted.contains(point[cost]));
            if let Some(solution) = point.as_ref().and_then(|point| problem.settle(point, limits, is_wanted)) {
                let Some((sign, cost)) = problem.cost else { return Answer::Point(solution) };
                let cutoff = sign * solution[cost] - problem.tolerances.gap * solution[cost].abs().max(1.0);
                wanted = if sign > 0.0 {
                    Interval::new(f64::NEG_INFINITY, cutoff)
                } else {
                    Interval::new(-cutoff, f64::INFINITY)
                };
                // The half around this point has little more to offer.
                (answer, is_spent) = (Answer::Point(solution), true);
            }
            let Some(column) = problem.column_to_split(&intervals, point.as_deref()) else {
                if matches!(answer, Answer::Infeasible) {
                    answer = Answer::Undecided;
                }
                break;
            };
            bound = match (problem.cost, &point) {
                (Some((sign, cost)), Some(point)) => key_of(sign * point[cost]),
                _ => bound + 1,
            };
            let (range, hint) = (intervals[column], point.map(|point| point[column]));
            let at = split_point(range, hint);
            let mut halves = [Interval::new(range.min, at), Interval::new(at, range.max)];
            if halves[0].width().is_infinite()
                || halves[1].width().is_finite() && hint.is_some_and(|hint| hint > at) != is_spent
            {
                halves.reverse();
            }
            intervals[column] = halves[1];
            queue.push((Reverse(bound), boxes.len()));
            boxes.push(intervals.clone());
            intervals[column] = halves[0];
        }
    }
    answer
}

fn solve_linear(problem: Problem, limits: &[Interval]) -> Answer {
    match relaxation::solve(problem, limits) {
        Answer::Point(point) if problem.accepts(&point) => Answer::Point(point),
        Answer::Point(_) | Answer::Undecided if problem.narrow(&mut limits.to_vec()).is_none() => Answer::Infeasible,
        Answer::Point(_) => Answer::Undecided,
        Answer::Unbounded => match solve_linear(Problem { cost: None, ..problem }, limits) {
            Answer::Point(_) => Answer::Unbounded,
            answer => answer,
        },
        answer => answer,
    }
}
