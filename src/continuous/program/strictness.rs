//! Strict rows. A point keeps a margin from their edges, but no proof may count on that. So a margin shrinks while it
//! stands in the way of a point or of an optimum, and rows that leave no room at all are told from those that leave a
//! little by the decimals that their constants stand for.

use super::{Certificate, Line, NOISE, Program, Query, measure};
use crate::lp::{ExactSum, Limits, Row, Term, decimal_offset};
use crate::propagators::{Real, Scaled};

/// The share of the terms of a sum of misses that the errors of the multipliers can account for.
const TIE: f64 = 1e-10;

/// By how much another evaluation of the row may differ, where its terms have this size.
pub fn doubt(row: &Row, size: f64) -> f64 {
    (0.5 * f64::EPSILON * row.terms.len() as f64 + row.noise.relative) * size + row.noise.absolute
}

impl Line {
    /// Whether the model's check will find it so, in whatever order that adds up.
    pub(super) fn holds_strictly(&self, point: &[f64]) -> bool {
        let (excess, size) = measure(&self.linear.row, point);
        excess < -doubt(&self.linear.row, size)
    }
}

impl Program {
    /// After an estimate: makes each margin wider than what rounding lets the other rows miss. Returns the conflicts
    /// among the short rows, if there is a strict row at all.
    pub(super) fn widen_margins(&mut self, query: Query) -> Vec<Certificate> {
        let is_strict = |line: &Line| line.is_in_force && line.linear.is_strict;
        if !self.lines.iter().any(is_strict) {
            return Vec::new();
        }
        let point = self.point();
        for line in self.lines.iter_mut().filter(|line| is_strict(line)) {
            line.margin = line.margin.max(6.0 * NOISE * measure(&line.linear.row, &point).1);
        }
        let conflicts = self.gather_bounds(query);
        self.load();
        conflicts
    }

    pub(super) fn has_strict_row(&self, sum: &Certificate) -> bool {
        sum.multipliers.iter().any(|it| self.lines[it.1].linear.is_strict)
    }

    /// Given a sum of rows that falls short of a proof: shrinks the margins that it has, and returns whether any did.
    /// The error is the same sum, if it does show that no point meets the rows as written.
    pub(super) fn ease_margins(
        &mut self,
        mut sum: Certificate,
        query: Query,
        cutoff: f64,
    ) -> Result<bool, Certificate> {
        let strict = sum.multipliers.iter().filter(|it| self.lines[it.1].linear.is_strict);
        let (weights, lines): (Vec<f64>, Vec<usize>) = strict.copied().unzip();
        let taken: f64 = weights.iter().zip(&lines).map(|(weight, &line)| weight * self.lines[line].margin).sum();
        let room = match sum.allowance {
            Some(_) if sum.floor > 0.0 => return Err(sum),
            _ if lines.is_empty() => return Ok(false),
            Some(_) => self.room_within(&sum, query),
            // Half the gap.
            None => Some(0.5 * (sum.floor.min(cutoff) - self.tolerances.cutoff(sum.floor.min(cutoff)))),
        };
        let Some(room) = room else {
            sum.floor = f64::MIN_POSITIVE;
            return Err(sum);
        };
        let (margin, mut has_shrunk) = ((0.5 * room / weights.iter().sum::<f64>()).max(f64::MIN_POSITIVE), false);
        for line in lines.into_iter().filter(|_| taken > 0.5 * room) {
            has_shrunk |= margin < 0.9 * self.lines[line].margin;
            self.lines[line].margin = margin.min(self.lines[line].margin);
        }
        Ok(has_shrunk)
    }

    /// How far the rows of a sum can all be from their edges, weighted by their multipliers. `None` if not at all.
    fn room_within(&mut self, sum: &Certificate, query: Query) -> Option<f64> {
        let vertex = self.vertex_without_margins(query);
        let excesses = [decimal_offset, |_| 0.0].map(|offset| self.excess(sum, &vertex, offset, query));
        let resolution = TIE * excesses[0].size.max(excesses[1].size);
        let [as_decimals, as_floats] = excesses.map(|it| if it.value().abs() <= resolution { 0.0 } else { it.value() });
        let lines = || sum.multipliers.iter().map(|&(multiplier, index)| (multiplier, &self.lines[index].linear));
        let size_of = |row: &Row| measure(row, &vertex).1;
        // Whatever the strict rows' own last digits cannot hold is the rounding of other rows, and may hide some room.
        let strict = lines().filter(|it| it.1.is_strict);
        let last_digits: f64 = strict.map(|(it, linear)| f64::EPSILON * it * size_of(&linear.row).max(1e-3)).sum();
        let all_rows = |holds: &dyn Fn(&Row) -> bool| lines().all(|(_, it)| !it.row.is_cut && holds(&it.row));
        let is_tie = as_decimals == 0.0 && all_rows(&|row| row.noise.absolute <= NOISE * size_of(row).max(1.0));
        let excess = as_decimals.min(as_floats);
        let is_crossed = (0.0..=last_digits).contains(&excess)
            && all_rows(&|row| row.noise.absolute == 0.0 && row.noise.relative <= f64::EPSILON);
        (resolution > last_digits || !is_tie && !is_crossed).then_some((-excess).max(0.0))
    }

    /// The point of the latest basis, where rows are neither loosened nor have a margin.
    fn vertex_without_margins(&mut self, query: Query) -> Vec<f64> {
        let margins: Vec<f64> = self.lines.iter_mut().map(|line| std::mem::take(&mut line.margin)).collect();
        let loosening = std::mem::take(&mut self.loosening);
        (self.centre, self.zoom) = (self.origin(query), 1.0);
        self.gather_bounds(query);
        self.load();
        self.driver.simplex.solve(Limits { iterations: 0, ..Limits::NONE });
        self.lines.iter_mut().zip(margins).for_each(|(line, margin)| line.margin = margin);
        self.loosening = loosening;
        self.point()
    }

    /// By how much the sum's least value exceeds its side, where each constant is greater by its offset. The rows are
    /// all but tight at the vertex, so adding up their misses there is precise even with rounded multipliers.
    fn excess(&self, sum: &Certificate, vertex: &[f64], offset: fn(f64) -> f64, query: Query) -> ExactSum {
        let mut total = ExactSum::default();
        for &(multiplier, index) in &sum.multipliers {
            let (row, mut miss) = (&self.lines[index].linear.row, ExactSum::default());
            for (coefficient, value) in row.terms.iter().map(|term| (term.0, vertex[term.1])).chain([(row.upper, -1.0)])
            {
                miss.add_product(coefficient, value);
                miss.add_product(offset(coefficient), value);
                // An offset is itself rounded.
                total.size += 1e-4 * (multiplier * offset(coefficient) * value).abs();
            }
            total.add(multiplier * miss.value());
        }
        for &Term { coefficient, column, .. } in &sum.terms {
            let limit = if coefficient < 0.0 { query.limits[column].max } else { query.limits[column].min };
            let offset = match self.columns[column] {
                Real::Discrete(Scaled { denominator, .. }) => {
                    (-limit).mul_add(denominator, (limit * denominator).round()) / denominator
                }
                Real::Continuous(_) => offset(limit),
            };
            total.add(coefficient * (limit - vertex[column] + offset));
        }
        total
    }
}
