//! Iterative refinement (Gleixner, Steffy and Wolter, "Iterative refinement for linear programming", 2016). What a
//! point misses is magnified and solved for, so the tolerance of the simplex method does not limit the precision.
//!
//! Where neither a point nor a proof comes of that, the margins of strict rows shrink, and then the other rows are
//! loosened. That can only let a point in: proofs are about the rows as they were written.

use super::{Outcome, Program, Query, Role};
use crate::lower::SLACK_SHARE;
use crate::lp::{Limits, Status};

/// Each gains several digits, or eases the rows once more.
const MAX_ROUNDS: usize = 24;
/// A point that misses the rows is magnified this many times in a row at most.
const MAX_ZOOMS: usize = 4;
/// For a point that misses nothing, and only has to be improved.
const USUAL_ZOOM: f64 = 32768.0;
/// Rows are loosened by their noise and by these shares of the leeway, one after the other.
const LOOSENINGS: [f64; 3] = [1e-6, 1e-2, 1.0];

impl Program {
    /// Goes on from an estimate.
    pub(super) fn refine(&mut self, query: Query) -> Outcome {
        let limits = Limits { should_stop: query.should_stop, ..Limits::NONE };
        let (mut loosenings, mut fallback, mut zooms) = (LOOSENINGS.into_iter(), Outcome::Undecided, 0);
        let mut conflicts = self.widen_margins(query);
        for _ in 0..MAX_ROUNDS {
            let status = self.driver.simplex.solve_precisely(limits);
            let point = self.point();
            // The tolerance is not to make room for a strict row, unless all else has failed.
            let is_cramped = self.loosening == 0.0 && conflicts.iter().any(|it| self.has_strict_row(it));
            let is_accepted = status != Status::Infeasible && !is_cramped && self.accepts(&point, query.precision);
            let cost = self.objective.map_or(f64::MAX, |it| it.cost(&point));
            let is_better = is_accepted && cost < query.best;
            let cutoff = self.tolerances.cutoff(if is_better { cost } else { query.best });
            zooms = if status != Status::Infeasible && self.worst_miss(&point) > 0.0 { zooms + 1 } else { 0 };
            let iterations = self.iterations();
            match status {
                Status::Optimal | Status::Unbounded if (1..=MAX_ZOOMS).contains(&zooms) => {
                    if is_better {
                        fallback = Outcome::Point(point.clone(), None);
                    }
                }
                Status::Unbounded if is_accepted && (query.is_relaxation || self.confirm_ray(query)) => {
                    return Outcome::Unbounded(point);
                }
                Status::Unbounded if is_better => return Outcome::Point(point, None),
                Status::Optimal if is_better && (query.is_relaxation || self.objective.is_none()) => {
                    return Outcome::Point(point, None);
                }
                Status::Optimal | Status::Unbounded | Status::Infeasible => {
                    let wants_proof = status == Status::Infeasible || cutoff.is_finite();
                    conflicts.extend(wants_proof.then(|| self.certificate(status, query, cutoff)).flatten());
                    if let Some(index) = conflicts.iter().position(|it| it.refutes(cutoff)) {
                        let proof = conflicts.swap_remove(index);
                        return if is_better { Outcome::Point(point, Some(proof)) } else { Outcome::Refuted(proof) };
                    }
                    if is_better || is_accepted && query.is_relaxation {
                        fallback = Outcome::Point(point.clone(), None);
                    }
                    // Refining the proof may have led to a better vertex.
                    let has_moved = status == Status::Optimal
                        && self.iterations() > iterations
                        && zooms == 0
                        && self.point() != point;
                    let mut is_eased = false;
                    for conflict in conflicts.drain(..) {
                        match self.ease_margins(conflict, query, cutoff) {
                            Ok(has_shrunk) => is_eased |= has_shrunk,
                            // The rows as written have no solution, so that stands unless one is near.
                            Err(proof) if !proof.refutes(cutoff) => {
                                if matches!(fallback, Outcome::Undecided) {
                                    fallback = Outcome::Refuted(proof);
                                }
                            }
                            Err(proof) => return Outcome::Refuted(proof),
                        }
                    }
                    if !is_eased && !has_moved {
                        let Some(share) = loosenings.next() else { break };
                        self.loosening = (share * query.leeway).max(f64::MIN_POSITIVE);
                    }
                    (conflicts, zooms) = (self.gather_bounds(query), 0);
                }
                _ => break,
            }
            let miss = self.worst_miss(&point);
            (self.centre, self.zoom) = (point, if miss > 0.0 { miss.recip().clamp(2.0, 1e100) } else { USUAL_ZOOM });
            self.load();
        }
        fallback
    }

    /// The greatest miss among the simplex's rows that rounding cannot account for, or zero.
    fn worst_miss(&self, point: &[f64]) -> f64 {
        let lines = self.lines.iter().filter(|line| line.is_in_force && line.role == Role::Row);
        let misses = lines.filter_map(|line| {
            let (room, noise) = self.room(line, point);
            let slack = SLACK_SHARE * if line.linear.is_strict { line.margin } else { self.tolerances.feasibility };
            Some(room.min.max(-room.max)).filter(|&miss| miss > noise + slack)
        });
        misses.fold(0.0, f64::max)
    }

    /// Whether the point meets the model's rows of the latest solve.
    pub fn accepts(&self, point: &[f64], precision: f64) -> bool {
        let mut lines = self.lines[..self.first_cut].iter().filter(|line| line.is_in_force);
        point.iter().all(|value| value.is_finite())
            && lines.all(|line| {
                let (miss, magnitude) = line.linear.row.violation(point);
                if line.linear.is_strict { line.holds_strictly(point) } else { miss <= precision * magnitude }
            })
    }
}
