//! Spatial branch and bound: narrow a box, bound it by linear cuts, and split it where that misses a curve.
//!
//! It returns soon after it has a better point, so that a time limit loses none, and goes on from there when it is
//! asked about the same leaf again.

mod bounding;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use fastrand::Rng;

use super::narrowing::narrow;
use super::part::{Answer, Proof};
use super::program::{Program, Query};
use crate::lower::SLACK_SHARE;
use crate::model::{Tolerances, float_of, key_of};
use crate::nonlinear::{ExpressionGraph, Objective};
use crate::propagators::{Curve, FloatSystem, Interval};
use bounding::Relaxed;

/// A call that has a better point goes on until it has done this much work. More gives fewer, better points and
/// shorter nogoods, and risks more at a time limit.
const PATIENCE: u64 = 30_000_000;
/// An interval is not split once it is this narrow, or once all of it is this far out.
const MIN_RELATIVE_WIDTH: f64 = 1e-13;
const MAX_MAGNITUDE: f64 = 1e30;

/// The boxes of one leaf that are still open.
#[derive(Default)]
struct Frontier {
    /// What tells the leaf from others: its limits, and which constraints are in force.
    leaf: (Vec<Interval>, Vec<bool>),
    /// Boxes were dropped for not beating this.
    best: f64,
    /// The key of a bound on the cost, and the box as the keys of its ends.
    boxes: BinaryHeap<(Reverse<i64>, Vec<[i64; 2]>)>,
    has_split: bool,
    /// A box was dropped that could be neither refuted nor split.
    has_gap: bool,
}

pub struct Splitting {
    objective: Option<Objective>,
    tolerances: Tolerances,
    frontier: Frontier,
    rng: Rng,
    work: u64,
    polish_work: u64,
}

/// One call, on the constraints in force.
struct Search<'a> {
    splitting: &'a mut Splitting,
    graph: &'a ExpressionGraph<'a>,
    program: &'a mut Program,
    query: Query<'a>,
    found: Option<Vec<f64>>,
    /// The work at which it returns what it has found.
    due: u64,
}

impl Splitting {
    pub fn new(objective: Option<Objective>, tolerances: Tolerances) -> Self {
        Self { objective, tolerances, frontier: Frontier::default(), rng: Rng::with_seed(0), work: 0, polish_work: 0 }
    }

    pub fn work(&self) -> u64 {
        self.work + self.polish_work
    }

    pub fn solve(&mut self, system: &FloatSystem, program: &mut Program, query: Query) -> Answer {
        let is_in_force: Vec<bool> = system.constraints.iter().map(|it| (query.is_true)(it.condition())).collect();
        let constraints = system.constraints.iter().zip(&is_in_force).filter(|it| *it.1).map(|it| it.0).collect();
        let leaf = (query.limits.to_vec(), is_in_force);
        let Frontier { has_split, best, .. } = self.frontier;
        let is_resumed = self.objective.is_some() && has_split && self.frontier.leaf == leaf && query.best <= best;
        let graph = &ExpressionGraph::new(&system.columns, constraints, query.limits, self.objective);
        let due = if self.objective.is_some() { self.work() + program.work() + PATIENCE } else { 0 };
        let query = Query { leeway: 0.0, is_relaxation: true, ..query };
        let mut search = Search { splitting: self, graph, program, query, found: None, due };
        if !is_resumed {
            search.splitting.frontier = Frontier::default();
            // The bounds of the root make stronger cuts, and cost no premise.
            let limits = query.given.iter().zip(query.limits).map(|(given, &limits)| given.intersection(limits));
            let Some(limits) = limits.collect::<Option<Vec<Interval>>>() else {
                return Answer::Refuted(Proof::Exhaustion);
            };
            if let Err(certificate) = search.bound(&limits) {
                let cutoff = search.cutoff();
                return search.answer(Some(Proof::Certificate(certificate, cutoff)));
            }
            search.splitting.frontier.leaf = leaf;
            search.postpone(i64::MIN, &limits);
        }
        search.run()
    }
}

impl Search<'_> {
    fn cutoff(&self) -> f64 {
        self.splitting.tolerances.cutoff(self.query.best)
    }

    fn answer(self, proof: Option<Proof>) -> Answer {
        match (self.found, proof) {
            (Some(point), proof) => Answer::Point(point, proof.filter(|_| self.splitting.objective.is_some())),
            (None, proof) => proof.map_or(Answer::Undecided, Answer::Refuted),
        }
    }

    fn postpone(&mut self, bound: i64, limits: &[Interval]) {
        let keys = limits.iter().map(|it| [it.min, it.max].map(key_of)).collect();
        self.splitting.frontier.boxes.push((Reverse(bound), keys));
    }

    fn is_interrupted(&self) -> bool {
        self.found.is_some() && self.splitting.work() + self.program.work() >= self.due || (self.query.should_stop)()
    }

    /// The box with the best bound is taken next.
    fn run(mut self) -> Answer {
        while !self.is_interrupted()
            && let Some((Reverse(bound), keys)) = self.splitting.frontier.boxes.pop()
        {
            let limits = keys.into_iter().map(|keys| keys.map(float_of)).map(|[min, max]| Interval::new(min, max));
            self.dive(bound, limits.collect());
        }
        let frontier = &mut self.splitting.frontier;
        frontier.best = self.query.best;
        let is_exhausted = frontier.boxes.is_empty() && !frontier.has_gap;
        self.answer(is_exhausted.then_some(Proof::Exhaustion))
    }

    /// Follows a box down along the relaxation's solution.
    fn dive(&mut self, mut bound: i64, mut limits: Vec<Interval>) {
        while self.narrow(&mut limits).is_some() {
            if self.is_interrupted() {
                return self.postpone(bound, &limits);
            }
            let Ok(Relaxed { point, uncut }) = self.bound(&limits) else { return };
            if self.is_interrupted() {
                return self.postpone(bound, &limits);
            }
            let choose =
                |curves: &mut dyn Iterator<Item = &Curve>| self.column_to_split(curves, &limits, point.as_deref());
            let Some(column) = choose(&mut uncut.into_iter()).or_else(|| choose(&mut self.graph.curves())) else {
                // With a new cutoff, the box may yet be refuted.
                if point.is_some_and(|point| self.settle_within(&point, self.query.precision)) {
                    continue;
                }
                self.splitting.frontier.has_gap = true;
                return;
            };
            self.splitting.frontier.has_split = true;
            bound = match (self.splitting.objective, &point) {
                (Some(objective), Some(point)) => key_of(objective.cost(point)),
                _ => bound + 1,
            };
            let [first, second] = halves(limits[column], point.map(|point| point[column]));
            limits[column] = second;
            self.postpone(bound, &limits);
            limits[column] = first;
        }
    }

    /// `None` if nothing is left of the box.
    fn narrow(&mut self, limits: &mut [Interval]) -> Option<()> {
        if let Some(Objective { sign, column }) = self.splitting.objective {
            let wanted = Interval::new(f64::NEG_INFINITY, self.cutoff());
            limits[column] = limits[column].intersection(if sign > 0.0 { wanted } else { -wanted })?;
        }
        let slack = SLACK_SHARE * self.splitting.tolerances.feasibility;
        narrow(&self.graph.constraints, limits, slack, &mut self.splitting.work)
    }

    /// The widest operand of the curve that the point misses most, among those that can be split. Widths
    /// are relative to the declared ones.
    fn column_to_split<'c>(
        &self,
        curves: impl Iterator<Item = &'c Curve>,
        limits: &[Interval],
        point: Option<&[f64]>,
    ) -> Option<usize> {
        let can_split = |&column: &usize| {
            limits[column].relative_width() > MIN_RELATIVE_WIDTH && limits[column].abs().min < MAX_MAGNITUDE
        };
        let width = |column: usize| match self.graph.limits[column].width() {
            f64::INFINITY => limits[column].relative_width(),
            declared => limits[column].width() / declared,
        };
        let candidates = curves.flat_map(|curve| {
            let miss = point.map_or(0.0, |point| curve.violation(point));
            let operands = curve.columns[..2].iter().copied().filter(can_split);
            operands.map(move |column| (key_of(miss), key_of(width(column)), column))
        });
        candidates.max().map(|(.., column)| column)
    }
}

/// Splits near the hint, but well inside; without a bound, at growing magnitudes. The bounded half comes first, or
/// else the one with the hint.
fn halves(range: Interval, hint: Option<f64>) -> [Interval; 2] {
    let at = match range {
        _ if range.width().is_finite() => hint.map_or(range.middle(), |hint| hint.midpoint(range.middle())),
        Interval { min, .. } if min >= 0.0 => 4.0 * min + 1.0,
        Interval { max, .. } if max <= 0.0 => 4.0 * max - 1.0,
        _ => 0.0,
    };
    let [lower, upper] = [Interval::new(range.min, at), Interval::new(at, range.max)];
    let is_upper_first = lower.width().is_infinite() || upper.width().is_finite() && hint.is_some_and(|hint| hint > at);
    if is_upper_first { [upper, lower] } else { [lower, upper] }
}
