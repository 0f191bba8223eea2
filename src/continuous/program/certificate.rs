//! A bound on the cost from the duals, or a refutation from the ray: those multiples of the rows are added up anew,
//! and each column takes its most favourable bound (Neumaier and Shcherbina, "Safe bounds in linear and mixed-integer
//! linear programming", 2004).

use super::sum::Sum;
use super::{NOISE, Program, Query, Role};
use crate::engine::Lit;
use crate::lp::Status;
use crate::nonlinear::Objective;
use crate::propagators::RowKind;

/// A coefficient counts as cancelled below the first share of the terms that it sums, or below the second of the
/// largest term of any. Multipliers are never exact, so with less, a missing bound would spoil every certificate.
const CANCELLED_IN_COLUMN: f64 = 1e-10;
const CANCELLED_OVERALL: f64 = 1e-13;

/// A limit of the query that a certificate needs.
#[derive(Clone, Copy)]
pub struct Need {
    pub column: usize,
    pub is_upper: bool,
    /// What the floor loses for each unit by which the limit gives way.
    pub weight: f64,
}

pub struct Certificate {
    /// No point costs less. A ray bounds the constant 0 instead.
    pub floor: f64,
    /// For a ray: the floor that rounding and the leeway can account for.
    allowance: Option<f64>,
    /// Of the rows that it adds up.
    pub conditions: Vec<Lit>,
    pub needs: Vec<Need>,
}

impl Certificate {
    /// By how much the floor could fall, and still leave no point below the cutoff.
    pub fn surplus(&self, cutoff: f64) -> f64 {
        self.floor - self.allowance.map_or(cutoff, f64::next_up)
    }

    pub fn refutes(&self, cutoff: f64) -> bool {
        self.surplus(cutoff) >= 0.0
    }

    pub fn needs_limit_of(&self, column: usize) -> bool {
        self.needs.iter().any(|need| need.column == column)
    }
}

/// Multiples of rows, taken from the objective.
struct Combination {
    /// By column.
    coefficients: Vec<Sum>,
    floor: Sum,
    conditions: Vec<Lit>,
    needs: Vec<Need>,
    /// The sum of the multipliers' magnitudes.
    weight: f64,
    has_strict_row: bool,
}

impl Program {
    /// From the simplex's latest answer.
    pub(super) fn certificate(&mut self, status: Status, query: Query, point: &[f64]) -> Option<Certificate> {
        self.work += 20 * self.columns.len() as u64;
        let on_line = |(multiplier, row): (f64, usize)| (multiplier, self.simplex_lines[row]);
        match status {
            Status::Infeasible => self.add_up(self.simplex.ray().map(on_line), None, query, point),
            Status::Optimal | Status::CutOff => {
                let multipliers = self.simplex.duals().map(on_line).chain(self.substitution);
                self.add_up(multipliers, Some(self.objective?), query, point)
            }
            _ => None,
        }
    }

    /// A positive multiplier takes its line's lower side. `None` if a column that is left has no bound.
    pub(super) fn add_up(
        &self,
        multipliers: impl IntoIterator<Item = (f64, usize)>,
        objective: Option<Objective>,
        query: Query,
        point: &[f64],
    ) -> Option<Certificate> {
        let mut sum = Combination {
            coefficients: vec![Sum::default(); self.columns.len()],
            floor: Sum::default(),
            conditions: Vec::new(),
            needs: Vec::new(),
            weight: 0.0,
            has_strict_row: false,
        };
        objective.into_iter().for_each(|it| sum.coefficients[it.column].add(it.sign));
        multipliers.into_iter().for_each(|(multiplier, index)| self.take(multiplier, index, &mut sum));
        let (continuous, discrete): (Vec<usize>, Vec<usize>) =
            (0..self.columns.len()).partition(|&column| self.columns[column].is_continuous());
        let largest = continuous.iter().map(|&column| sum.coefficients[column].largest).fold(0.0, f64::max);
        // The discrete columns come last, as a bound that a row sets adds to their coefficients.
        let (mut noise, mut inexactness) = (0.0, 0.0);
        for column in continuous.into_iter().chain(discrete) {
            let (parts, [lower, upper]) = (sum.coefficients[column], self.bounds[column]);
            let (coefficient, is_continuous) = (parts.total(), self.columns[column].is_continuous());
            let bound = if coefficient > 0.0 { lower } else { upper };
            let negligible = (CANCELLED_IN_COLUMN * parts.largest).max(CANCELLED_OVERALL * largest);
            if is_continuous && coefficient.abs() <= negligible {
                let nearest = 0.0_f64.max(lower.value).min(upper.value);
                sum.floor.add((coefficient * point[column]).min(coefficient * nearest));
            } else if let Some((index, Role::Bound(own, _))) = bound.line.map(|it| (it, self.lines[it].role)) {
                self.take(coefficient / own, index, &mut sum);
                noise += NOISE * parts.largest * bound.value.abs();
            } else if parts.largest > 0.0 {
                let is_upper = coefficient <= 0.0;
                let limit = if is_upper { query.limits[column].max } else { query.limits[column].min };
                sum.floor.add(coefficient * limit);
                sum.needs.push(Need { column, is_upper, weight: coefficient.abs() });
                noise += NOISE * parts.largest * limit.abs();
                inexactness += coefficient.abs() * self.columns[column].error();
            }
        }
        // Leeway on a long chain of rows would add up to the margin of a strict one.
        let leeway = if sum.has_strict_row { 0.0 } else { query.leeway * sum.weight };
        let allowance = objective.is_none().then_some(leeway + inexactness + noise + NOISE * sum.floor.largest);
        let Combination { floor, conditions, needs, .. } = sum;
        floor.total().is_finite().then(|| Certificate { floor: floor.total(), allowance, conditions, needs })
    }

    /// A multiplier of the wrong sign is noise, and is left out.
    fn take(&self, multiplier: f64, index: usize, sum: &mut Combination) {
        let line = &self.lines[index];
        if !line.is_in_force || multiplier > 0.0 && line.row.kind != RowKind::Equal {
            return;
        }
        line.row.terms.iter().for_each(|&(it, column)| sum.coefficients[column].add(-multiplier * it));
        sum.floor.add(multiplier * line.row.rhs);
        sum.conditions.extend(Some(line.row.condition).filter(|&it| it != Lit::TRUE));
        for &(column, range) in &line.region {
            let ends = [(false, range.min), (true, range.max)].into_iter().filter(|end| end.1.is_finite());
            sum.needs.extend(ends.map(|(is_upper, _)| Need { column, is_upper, weight: f64::INFINITY }));
        }
        sum.weight += multiplier.abs();
        sum.has_strict_row |= line.row.kind == RowKind::Less;
    }
}
