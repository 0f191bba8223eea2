//! The work on one box: rounds of cuts (Kelley, "The cutting-plane method for solving convex programs", 1960), and
//! solutions from the relaxation's points. A convex problem is closed by this alone.

use super::Search;
use crate::continuous::program::{Certificate, Outcome, Query};
use crate::lower::SLACK_SHARE;
use crate::nonlinear::Polish;
use crate::propagators::{Curve, Interval};

/// The rounds of cuts in a box that has to be split anyway, and in one where cuts may do it all. More bound a box
/// better, and leave less time for splitting.
const MAX_ROUNDS_BEFORE_SPLIT: usize = 4;
const MAX_ROUNDS: usize = 200;
/// Cuts that are missed by less than this need a precise solve to be seen.
const COARSE_VIOLATION: f64 = 1e-6;
/// For each curve, this many of the newest cuts stay although they are slack. More save rounds, and slow each.
const SPARED_CUTS: usize = 4;
/// A solution keeps to this share of the tolerance while boxes can still be split. With more, it would beat the true
/// optimum by missing the constraints.
const STRICT_SHARE: f64 = 1e-2;
/// The work that polishing may take at the start, and its share of the other work. More finds better points sooner,
/// and delays proofs.
const FIRST_POLISH_WORK: u64 = 3_000_000;
const POLISH_SHARE: f64 = 0.5;
/// One polish may take this much work in any case.
const MIN_POLISH_WORK: u64 = 500_000_000;
/// What one round takes for each constraint outside the simplex method, in its units of work.
const ROUND_WORK: u64 = 300;

/// Where the relaxation of a box ended.
#[derive(Default)]
pub struct Relaxed<'a> {
    pub point: Option<Vec<f64>>,
    /// The curves that no cut holds the point to.
    pub uncut: Vec<&'a Curve>,
}

impl<'a> Search<'a> {
    /// Adds cuts while the relaxation's solution misses some. Returns that solution, or else a refutation.
    pub(super) fn bound(&mut self, limits: &[Interval]) -> Result<Relaxed<'a>, Certificate> {
        let (mut relaxed, mut is_precise, mut has_polished) = (Relaxed::default(), false, false);
        let spared = SPARED_CUTS * self.graph.curves().count();
        for round in 1..=MAX_ROUNDS {
            self.splitting.work += ROUND_WORK * self.graph.constraints.len() as u64;
            self.program.prune_cuts(limits, spared);
            let (query, best) = (Query { limits, ..self.query }, self.query.best);
            let outcome = if is_precise { self.program.solve(query) } else { self.program.estimate(query) };
            let is_unbounded = matches!(outcome, Outcome::Unbounded(_));
            let point = match outcome {
                Outcome::Refuted(certificate) => return Err(certificate),
                Outcome::Point(point, _) | Outcome::Unbounded(point) => point,
                Outcome::Undecided if std::mem::replace(&mut is_precise, true) => break,
                Outcome::Undecided => continue,
            };
            let (is_solution, separation) = (self.settle(&point), self.graph.separate(limits, &point));
            self.splitting.work += separation.work;
            let is_coarse = separation.cuts.iter().any(|cut| cut.violation(&point) > COARSE_VIOLATION);
            let is_stuck = separation.cuts.is_empty() || relaxed.point.as_ref() == Some(&point);
            let is_last = match separation.uncut.is_empty() {
                true => is_stuck && is_precise,
                false => !is_coarse || round >= MAX_ROUNDS_BEFORE_SPLIT,
            };
            is_precise |= is_stuck || !is_coarse;
            separation.cuts.into_iter().for_each(|cut| self.program.add_cut(cut));
            let wants_polish = is_solution
                || is_last
                || is_unbounded
                || self.query.best.is_infinite() && round == MAX_ROUNDS_BEFORE_SPLIT;
            if wants_polish && !has_polished && !self.is_interrupted() {
                has_polished = true;
                self.polish(&point, is_solution, limits);
            }
            relaxed = Relaxed { point: Some(point), uncut: separation.uncut };
            // With a new cutoff, the box may yet be refuted.
            if is_last && self.query.best == best || self.is_interrupted() {
                break;
            }
        }
        Ok(relaxed)
    }

    /// Looks for a local optimum, if there is work to spare: from a solution, or else from somewhere near the point.
    fn polish(&mut self, point: &[f64], is_solution: bool, limits: &[Interval]) {
        let (other_work, splitting) = (self.splitting.work + self.program.work(), &mut *self.splitting);
        if splitting.polish_work > FIRST_POLISH_WORK + (POLISH_SHARE * other_work as f64) as u64 {
            return;
        }
        let scatter = if is_solution { 0.0 } else { 2.0 * splitting.rng.f64().powi(2) };
        let mut polish = Polish::new(self.graph, point, scatter, &mut splitting.rng);
        let polished = polish.run(other_work.max(MIN_POLISH_WORK), self.query.should_stop);
        splitting.polish_work += polish.work;
        if self.offer(polished.clone(), self.strict_precision()) {
            let cuts = self.graph.bracket(limits, &polished, &mut self.splitting.work);
            cuts.into_iter().for_each(|cut| self.program.add_cut(cut));
        }
    }

    fn strict_precision(&self) -> f64 {
        self.query.precision.min(STRICT_SHARE * self.splitting.tolerances.feasibility)
    }

    fn settle(&mut self, point: &[f64]) -> bool {
        self.settle_within(point, self.strict_precision())
    }

    /// Offers the point with each result computed from its operands, or else as it is.
    pub(super) fn settle_within(&mut self, point: &[f64], precision: f64) -> bool {
        let mut exact = point.to_vec();
        self.graph.evaluate(&mut exact);
        // Here the misses of many curves can add up.
        let slack = SLACK_SHARE * self.splitting.tolerances.feasibility;
        self.offer(exact, precision) || self.offer(point.to_vec(), slack.min(precision))
    }

    /// Keeps the point if it is a solution, and better by at least half the gap.
    fn offer(&mut self, mut point: Vec<f64>, precision: f64) -> bool {
        point.iter_mut().zip(self.query.limits).for_each(|(value, it)| *value = value.clamp(it.min, it.max));
        let cost = self.graph.objective.map_or(f64::MAX, |objective| objective.cost(&point));
        let is_kept = cost < self.query.best.midpoint(self.cutoff())
            && self.graph.curves().all(|curve| curve.violation(&point) <= precision)
            && self.program.accepts(&point, precision);
        if is_kept {
            self.query.best = self.graph.objective.map_or(f64::INFINITY, |_| cost);
            self.found = Some(point);
        }
        is_kept
    }
}
