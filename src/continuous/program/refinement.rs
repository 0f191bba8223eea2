//! Iterative refinement (Gleixner, Steffy and Wolter, "Iterative refinement for linear programming", 2016). What a
//! point misses is magnified and solved for, so the tolerance of the simplex method does not limit the precision.

use super::{Outcome, Program, Query, Role};
use crate::lower::SLACK_SHARE;
use crate::lp::{Limits, Status};
use crate::propagators::RowKind;

/// Each gains several digits, or loosens the rows once more.
const MAX_ROUNDS: usize = 8;
/// More would magnify the rounding errors too.
const MAX_ZOOM: f64 = 1e9;
/// Rows that cannot all hold are loosened by these shares of the leeway, one after the other.
const LOOSENINGS: [f64; 3] = [1e-6, 1e-2, 1.0];

impl Program {
    /// Goes on from an estimate.
    pub(super) fn refine(&mut self, query: Query) -> Outcome {
        let limits = Limits { should_stop: query.should_stop, ..Limits::NONE };
        let (origin, mut loosenings) = (self.origin(query), LOOSENINGS.into_iter());
        let (mut centre, mut zoom, mut loosening) = (origin.clone(), 1.0, 0.0);
        let (cutoff, mut fallback) = (self.tolerances.cutoff(query.best), Outcome::Undecided);
        for _ in 0..MAX_ROUNDS {
            let status = self.simplex.solve_precisely(limits);
            centre = self.point(&centre, zoom);
            let certificate = self.certificate(status, query, &centre);
            match (status, certificate) {
                (_, Some(certificate)) if certificate.refutes(cutoff) => return Outcome::Refuted(certificate),
                (Status::Optimal | Status::Unbounded, certificate) => {
                    if self.accepts(&centre, query.precision) {
                        fallback = match status {
                            Status::Optimal => Outcome::Optimal(centre.clone(), certificate),
                            _ => Outcome::Unbounded(centre.clone()),
                        };
                    }
                    if self.worst_miss(&centre, loosening) == 0.0 {
                        break;
                    }
                }
                (Status::Infeasible, certificate) => {
                    // The rows as written have no solution, so that stands unless one is near.
                    if let (Outcome::Undecided, Some(certificate)) =
                        (&fallback, certificate.filter(|it| it.floor > 0.0))
                    {
                        fallback = Outcome::Refuted(certificate);
                    }
                    let Some(share) = loosenings.next() else { break };
                    loosening = (share * query.leeway).max(f64::MIN_POSITIVE);
                    self.gather_bounds(query, &origin, loosening);
                }
                _ => break,
            }
            let miss = self.worst_miss(&centre, loosening);
            zoom = if miss > 0.0 { miss.recip().clamp(2.0, MAX_ZOOM) } else { MAX_ZOOM.sqrt() };
            self.load(&centre, zoom, loosening);
        }
        fallback
    }

    /// The greatest miss among the simplex's rows that rounding cannot account for, or zero.
    fn worst_miss(&self, point: &[f64], loosening: f64) -> f64 {
        let lines = self.lines.iter().filter(|line| line.is_in_force && matches!(line.role, Role::Row));
        let misses = lines.map(|line| self.room(&line.row, point, loosening)).filter_map(|(room, noise)| {
            Some(room.min.max(-room.max)).filter(|&miss| miss > noise + SLACK_SHARE * self.tolerances.feasibility)
        });
        misses.fold(0.0, f64::max)
    }

    /// Whether the point meets the model's rows of the latest solve.
    pub fn accepts(&self, point: &[f64], precision: f64) -> bool {
        let mut rows = self.lines[..self.first_cut].iter().filter(|line| line.is_in_force).map(|line| &line.row);
        point.iter().all(|value| value.is_finite())
            && rows.all(|row| {
                let (miss, magnitude) = row.violation(point);
                miss <= precision * if row.kind == RowKind::Less { 1.0 } else { magnitude }
            })
    }
}
