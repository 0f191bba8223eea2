//! Spatial branch and bound: narrow a box, bound it by linear cuts, and split it where that misses a curve.
//!
//! It returns each better point at once, so that a time limit loses none, and goes on from there when it is asked
//! about the same leaf again.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::part::{Answer, Proof};
use super::program::{Certificate, Outcome, Program, Query};
use crate::engine::Domains;
use crate::lower::SLACK_SHARE;
use crate::model::{Tolerances, float_of, key_of};
use crate::nonlinear::{Cut, Objective, envelopes};
use crate::propagators::{Curve, FloatConstraint, FloatSystem, Interval};

const MAX_NARROWING_ROUNDS: usize = 20;
/// More rounds of cuts bound a box better, and leave less time for splitting.
const MAX_ROUNDS: usize = 8;
/// The simplex method would not notice a cut that is missed by less.
const MIN_VIOLATION: f64 = 1e-9;
/// An interval is not split once it is this narrow, or once all of it is this far out.
const MIN_RELATIVE_WIDTH: f64 = 1e-13;
const MAX_MAGNITUDE: f64 = 1e30;
/// What narrowing by one constraint takes, in the simplex's units of work.
const NARROWING_WORK: u64 = 1000;

/// The boxes of one leaf that are still open.
#[derive(Default)]
struct Frontier {
    /// What tells the leaf from others: its limits, and which constraints are in force.
    leaf: (Vec<Interval>, Vec<bool>),
    /// Boxes were dropped for not beating this.
    best: f64,
    /// The key of a bound on the cost, and the box as the keys of its ends.
    boxes: BinaryHeap<(Reverse<i64>, Vec<[i64; 2]>)>,
    /// A box was dropped that could be neither refuted nor split.
    has_gap: bool,
}

pub struct Splitting {
    objective: Option<Objective>,
    tolerances: Tolerances,
    frontier: Frontier,
    work: u64,
}

/// One call, on the constraints in force.
struct Search<'a> {
    splitting: &'a mut Splitting,
    constraints: Vec<&'a FloatConstraint>,
    curves: Vec<&'a Curve>,
    program: &'a mut Program,
    query: Query<'a>,
    found: Option<Vec<f64>>,
}

impl Splitting {
    pub fn new(objective: Option<Objective>, tolerances: Tolerances) -> Self {
        Self { objective, tolerances, frontier: Frontier::default(), work: 0 }
    }

    pub fn work(&self) -> u64 {
        self.work
    }

    pub fn solve(&mut self, system: &FloatSystem, program: &mut Program, query: Query, domains: &Domains) -> Answer {
        let is_in_force: Vec<bool> = system.constraints.iter().map(|it| (query.is_true)(it.condition())).collect();
        let constraints = system.constraints.iter().zip(&is_in_force).filter(|it| *it.1).map(|it| it.0).collect();
        let leaf = (query.limits.to_vec(), is_in_force);
        let is_resumed = self.objective.is_some() && self.frontier.leaf == leaf && query.best <= self.frontier.best;
        let (curves, query) = (system.curves().collect(), Query { leeway: 0.0, ..query });
        let mut search = Search { splitting: self, constraints, curves, program, query, found: None };
        if !is_resumed {
            search.splitting.frontier = Frontier::default();
            // The bounds of the root make stronger cuts, and cost no premise.
            let limits = system.columns.iter().zip(query.limits).map(|(real, &limits)| match real.is_continuous() {
                true => real.root_interval(domains).intersection(limits),
                false => Some(limits),
            });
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
        self.found.is_some() || (self.query.should_stop)()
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
            let Ok(point) = self.bound(&limits) else { return };
            let Some(column) = self.column_to_split(&limits, point.as_deref()) else {
                // With a new cutoff, the box may yet be refuted.
                self.splitting.frontier.has_gap |= self.found.is_none();
                return if self.found.is_some() {
                    self.postpone(bound, &limits)
                };
            };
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
        for _ in 0..MAX_NARROWING_ROUNDS {
            let before = limits.to_vec();
            self.splitting.work += NARROWING_WORK * self.constraints.len() as u64;
            self.constraints.iter().try_for_each(|it| it.narrow(limits, slack))?;
            if !before.iter().zip(&*limits).any(|(old, &new)| old.is_much_wider_than(new)) {
                break;
            }
        }
        Some(())
    }

    /// Adds cuts while the relaxation's solution misses some. Returns that solution, or else a refutation.
    fn bound(&mut self, limits: &[Interval]) -> Result<Option<Vec<f64>>, Certificate> {
        self.program.prune_cuts(limits, 2 * self.curves.len());
        let envelopes: Vec<Cut> = self.curves.iter().flat_map(|curve| envelopes(curve, limits)).collect();
        let mut latest = None;
        for _ in 0..MAX_ROUNDS {
            let point = match self.program.solve(Query { limits, ..self.query }) {
                Outcome::Refuted(certificate) => return Err(certificate),
                Outcome::Optimal(point, _) | Outcome::Unbounded(point) => latest.insert(point),
                Outcome::Undecided => break,
            };
            let violated: Vec<&Cut> = envelopes.iter().filter(|cut| cut.violation(point) > MIN_VIOLATION).collect();
            if violated.is_empty() {
                break;
            }
            violated.into_iter().for_each(|cut| self.program.add_cut(cut.clone()));
        }
        latest.iter().for_each(|point| self.settle(point));
        Ok(latest)
    }

    /// Offers the point with each result computed from its operands, or else as it is.
    fn settle(&mut self, point: &[f64]) {
        let mut exact = point.to_vec();
        for &&Curve { function, columns: [x, y, z] } in &self.curves {
            exact[z] = function.apply(exact[x], exact[y]);
        }
        _ = self.offer(exact) || self.offer(point.to_vec());
    }

    /// Keeps the point if it is a solution, and better by at least half the gap.
    fn offer(&mut self, mut point: Vec<f64>) -> bool {
        point.iter_mut().zip(self.query.limits).for_each(|(value, it)| *value = value.clamp(it.min, it.max));
        let cost = self.splitting.objective.map_or(f64::MAX, |objective| objective.cost(&point));
        let is_kept = cost < self.query.best.midpoint(self.cutoff())
            && self.curves.iter().all(|curve| curve.violation(&point) <= self.query.precision)
            && self.program.accepts(&point, self.query.precision);
        if is_kept {
            self.query.best = self.splitting.objective.map_or(f64::INFINITY, |_| cost);
            self.found = Some(point);
        }
        is_kept
    }

    /// The widest operand of the curve that the point misses most, among those that can be split.
    fn column_to_split(&self, limits: &[Interval], point: Option<&[f64]>) -> Option<usize> {
        let can_split = |&column: &usize| {
            limits[column].relative_width() > MIN_RELATIVE_WIDTH && limits[column].abs().min < MAX_MAGNITUDE
        };
        let candidates = self.curves.iter().flat_map(|curve| {
            let miss = point.map_or(0.0, |point| curve.violation(point));
            let operands = curve.columns[..2].iter().copied().filter(can_split);
            operands.map(move |column| (key_of(miss), key_of(limits[column].width()), column))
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
