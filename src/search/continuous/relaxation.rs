//! The linear relaxation of float constraints over a box, solved by microlp.

use microlp::{ComparisonOp, OptimizationDirection, Variable};

use super::{Answer, Problem};
use crate::model::{FloatFunction, merge_like_terms};
use crate::propagators::{Curve, FloatConstraint, Interval, RowKind, slopes};

/// A relaxation with larger numbers than this would mislead the simplex method, and is left out.
const MAX_COEFFICIENT: f64 = 1e7;
/// How much wider than exact the relaxation of a curve is, for the rounding in its coefficients.
const SAFETY: f64 = 1e-11;

struct Program<'a> {
    lp: microlp::Problem,
    /// `None` for a fixed column.
    variables: Vec<Option<Variable>>,
    intervals: &'a [Interval],
}

impl Program<'_> {
    /// Rows over fixed columns alone are left to interval propagation.
    fn add(&mut self, terms: &[(f64, usize)], comparison: ComparisonOp, mut rhs: f64) {
        let mut open: Vec<(f64, Variable)> = Vec::new();
        for &(coefficient, column) in terms {
            match self.variables[column] {
                Some(variable) => open.push((coefficient, variable)),
                None => rhs -= coefficient * self.intervals[column].min,
            }
        }
        let count = merge_like_terms(&mut open);
        open.truncate(count);
        if !open.is_empty() {
            self.lp.add_constraint(
                open.into_iter().map(|(coefficient, variable)| (variable, coefficient)),
                comparison,
                rhs,
            );
        }
    }

    fn add_range(&mut self, terms: &[(f64, usize)], range: Interval) {
        if terms.iter().all(|term| term.0.abs() <= MAX_COEFFICIENT) {
            let range = range.widened(SAFETY);
            let ends = [(ComparisonOp::Ge, range.min), (ComparisonOp::Le, range.max)];
            ends.into_iter()
                .filter(|end| end.1.abs() <= MAX_COEFFICIENT.powi(2))
                .for_each(|(op, rhs)| self.add(terms, op, rhs));
        }
    }

    fn relax(&mut self, curve: &Curve) {
        match (curve.function, curve.columns) {
            (FloatFunction::Times, [x, y, z]) | (FloatFunction::Div, [z, x, y]) => self.add_mccormick(x, y, z),
            _ => self.add_band(curve),
        }
    }

    /// The product of two distances from bounds has a known sign.
    fn add_mccormick(&mut self, x: usize, y: usize, product: usize) {
        let ends = |column: usize| [(self.intervals[column].min, true), (self.intervals[column].max, false)];
        let corners = ends(x).map(|x_end| ends(y).map(|y_end| (x_end, y_end)));
        for ((a, a_is_min), (b, b_is_min)) in corners.into_iter().flatten() {
            let range = if a_is_min == b_is_min {
                Interval::new(-a * b, f64::INFINITY)
            } else {
                Interval::new(f64::NEG_INFINITY, -a * b)
            };
            self.add_range(&[(1.0, product), (-b, x), (-a, y)], range);
        }
    }

    /// Two parallel planes around the curve, by the mean value theorem. They close in quadratically.
    fn add_band(&mut self, curve: &Curve) {
        let [x, y, z] = curve.columns;
        let operands = [self.intervals[x], self.intervals[y]];
        let Some(slopes) = slopes(curve.function, operands[0], operands[1])
            .filter(|_| operands.iter().all(|it| it.width().is_finite()))
        else {
            return;
        };
        let mut range = Interval::around([curve.function.apply(operands[0].middle(), operands[1].middle())]);
        for (slope, operand) in slopes.into_iter().zip(operands) {
            let [tilt, centre] = [slope, operand].map(|it| Interval::point(it.middle()));
            range = range + (slope - tilt) * (operand - centre) - tilt * centre;
        }
        self.add_range(&[(1.0, z), (-slopes[0].middle(), x), (-slopes[1].middle(), y)], range);
    }
}

pub fn solve(problem: Problem, intervals: &[Interval]) -> Answer {
    let mut lp = microlp::Problem::new(OptimizationDirection::Minimize);
    let variables = intervals.iter().enumerate().map(|(column, interval)| {
        let cost = problem.cost.filter(|cost| cost.1 == column).map_or(0.0, |cost| cost.0);
        (interval.min < interval.max).then(|| lp.add_var(cost, (interval.min, interval.max)))
    });
    let mut program = Program { variables: variables.collect(), lp, intervals };
    for constraint in problem.constraints {
        match constraint {
            FloatConstraint::Row(row) if row.kind == RowKind::Equal => {
                program.add(&row.terms, ComparisonOp::Eq, row.rhs)
            }
            FloatConstraint::Row(row) => program.add(&row.terms, ComparisonOp::Le, row.rhs),
            FloatConstraint::Curve(curve) => program.relax(curve),
        }
    }
    if program.variables.iter().all(Option::is_none) {
        return Answer::Point(intervals.iter().map(|interval| interval.min).collect());
    }
    match program.lp.solve().map(|outcome| outcome.into_solution()) {
        Ok(Ok(solution)) => {
            let value = |(variable, interval): (&Option<Variable>, &Interval)| {
                variable.map_or(interval.min, |variable| solution.var_value(variable).clamp(interval.min, interval.max))
            };
            Answer::Point(program.variables.iter().zip(intervals).map(value).collect())
        }
        Err(microlp::Error::Infeasible) => Answer::Infeasible,
        Err(microlp::Error::Unbounded) => Answer::Unbounded,
        _ => Answer::Undecided,
    }
}
