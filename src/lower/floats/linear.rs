//! Linear constraints with real coefficients.

use super::SLACK_SHARE;
use super::fixed_point::fixed_point;
use crate::engine::{Lit, View};
use crate::lower::{Control, Lowerer, Posted};
use crate::model::{Comparison, FloatComparison, VarId, merge_like_terms};
use crate::propagators::{FloatConstraint, Real, Row, RowKind, Scaled};

/// A real sum as `terms / denominator`, give or take `error`.
pub(super) struct IntegerSum {
    pub terms: Vec<(i64, View)>,
    pub denominator: f64,
    pub error: f64,
}

impl Lowerer<'_> {
    /// The terms without constants, repeats or zeros, and the sum of the constants.
    pub(super) fn collect_terms(&self, terms: &[(f64, VarId)]) -> (Vec<(f64, VarId)>, f64) {
        let constant = terms.iter().filter_map(|&(factor, var)| Some(factor * self.float_constant(var)?)).sum();
        let mut terms: Vec<(f64, VarId)> =
            terms.iter().copied().filter(|term| self.float_constant(term.1).is_none()).collect();
        let count = merge_like_terms(&mut terms);
        terms.truncate(count);
        (terms, constant)
    }

    pub(super) fn scaled(&mut self, var: VarId) -> Option<Scaled> {
        match self.floats.reals.get(var) {
            Some(Real::Discrete(scaled)) => Some(scaled),
            _ if self.model.is_float(var) => None,
            _ => Some(Scaled::exactly(self.view(var))),
        }
    }

    pub(super) fn integer_sum(&self, terms: &[(f64, Scaled)]) -> Option<IntegerSum> {
        let allowed_error = SLACK_SHARE * self.model.tolerances.feasibility;
        let coefficients =
            terms.iter().map(|(factor, it)| (factor / it.denominator, self.engine.domains.magnitude(it.view)));
        let fixed = fixed_point(&coefficients.collect::<Vec<_>>(), allowed_error)?;
        let error = fixed.error + terms.iter().map(|(factor, it)| factor.abs() * it.error).sum::<f64>();
        let terms = fixed.numerators.into_iter().zip(terms).map(|(numerator, (_, it))| (numerator, it.view)).collect();
        (error <= 0.1 * self.model.tolerances.feasibility).then_some(IntegerSum {
            terms,
            denominator: fixed.denominator,
            error,
        })
    }

    pub(super) fn float_linear(
        &mut self,
        terms: &[(f64, VarId)],
        comparison: FloatComparison,
        rhs: f64,
        control: Control,
    ) -> Posted {
        let (terms, constant) = self.collect_terms(terms);
        let (negated, rhs) = (terms.iter().map(|&(factor, var)| (-factor, var)).collect::<Vec<_>>(), rhs - constant);
        let control = match comparison {
            FloatComparison::AtMost => return self.float_inequality(&terms, rhs, control),
            FloatComparison::Less => return self.float_inequality(&negated, -rhs, control.negated()),
            FloatComparison::Equal => control,
            FloatComparison::NotEqual => control.negated(),
        };
        if terms.iter().all(|term| self.scaled(term.1).is_some()) {
            self.float_inequality(&terms, rhs, Control::when(control.holds))?;
            self.float_inequality(&negated, -rhs, Control::when(control.holds))?;
        } else {
            self.add_row(control.holds, &terms, RowKind::Equal, rhs)?;
        }
        if control.fails == Lit::FALSE {
            return Ok(());
        }
        let (above, below) = (self.new_lit(), self.new_lit());
        self.clause([!control.fails, above, below])?;
        self.float_inequality(&terms, rhs, Control::when(above).negated())?;
        self.float_inequality(&negated, -rhs, Control::when(below).negated())
    }

    /// `terms <= rhs`.
    fn float_inequality(&mut self, terms: &[(f64, VarId)], rhs: f64, control: Control) -> Posted {
        if rhs.is_infinite() {
            return self.clause([if rhs > 0.0 { !control.fails } else { !control.holds }]);
        }
        let discrete: Option<Vec<(f64, Scaled)>> =
            terms.iter().map(|&(factor, var)| Some((factor, self.scaled(var)?))).collect();
        if let Some(sum) = discrete.and_then(|terms| self.integer_sum(&terms)) {
            let bound = Scaled::numerator_until(sum.denominator, sum.error, rhs);
            return self.linear(&sum.terms, Comparison::AtMost, bound, control, None);
        }
        self.add_row(control.holds, terms, RowKind::AtMost, rhs)?;
        let negated: Vec<(f64, VarId)> = terms.iter().map(|&(factor, var)| (-factor, var)).collect();
        self.add_row(control.fails, &negated, RowKind::Less, -rhs - self.model.tolerances.margin(rhs))
    }

    fn add_row(&mut self, condition: Lit, terms: &[(f64, VarId)], kind: RowKind, rhs: f64) -> Posted {
        if self.engine.domains.is_false(condition) {
            return Ok(());
        }
        let terms = terms.iter().map(|&(factor, var)| (factor, self.column(var))).collect();
        self.add_float_constraint(FloatConstraint::Row(Row { condition, terms, kind, rhs }))
    }
}
