//! Linear constraints with real coefficients.

use super::SLACK_SHARE;
use super::fixed_point::fixed_point;
use crate::engine::{Lit, View};
use crate::lower::{Control, Lowerer, Posted};
use crate::lp::{ExactSum, Noise, Row, decimal_offset, is_whole};
use crate::model::{Comparison, FloatComparison, VarId};
use crate::propagators::{FloatConstraint, Linear, Real, Scaled};

/// The share of the tolerance by which a constraint in integers may be looser than the one that it stands for.
const MAX_LOOSENESS: f64 = 0.1;
/// A coefficient that repeats have left with a larger relative error has that charged to its variable's bounds.
const MAX_RELATIVE_NOISE: f64 = 1e-10;

/// A real sum as `terms / denominator`, with the error and the noise that a [`Scaled`] has.
pub(super) struct IntegerSum {
    pub terms: Vec<(i64, View)>,
    pub denominator: f64,
    pub error: f64,
    pub noise: f64,
}

/// `terms <= rhs`, or `=`, without constants, repeats or zeros.
pub(super) struct Collected {
    pub terms: Vec<(f64, VarId)>,
    pub rhs: f64,
    /// From adding up constants, beyond the last digit of each number.
    pub noise: Noise,
}

impl Collected {
    fn negated(&self) -> Self {
        Self { terms: self.terms.iter().map(|&(factor, var)| (-factor, var)).collect(), rhs: -self.rhs, ..*self }
    }

    /// Whether each coefficient is as good as one that was written.
    pub fn has_plain_terms(&self) -> bool {
        self.noise.relative <= 4.0 * f64::EPSILON
    }
}

/// The sum of these products as decimals would have it, and by how much that of the floats may differ.
fn sum_of_products(products: impl Iterator<Item = (f64, f64)> + Clone) -> (f64, f64) {
    let mut products = products.filter(|it| it.0 != 0.0 && it.1 != 0.0);
    match (products.clone().count(), products.clone().next()) {
        (0, _) => return (0.0, 0.0),
        (1, Some((left, right))) if left.abs() == 1.0 || right.abs() == 1.0 => return (left * right, 0.0),
        _ => {}
    }
    let (mut sum, mut as_floats, mut is_exact) = (ExactSum::default(), ExactSum::default(), true);
    for (left, right) in &mut products {
        as_floats.add_product(left, right);
        let [left, right] = [left, right].map(|it| [it, decimal_offset(it)]);
        left.iter().for_each(|&left| right.iter().for_each(|&right| sum.add_product(left, right)));
        is_exact &= left[1] == 0.0 && right[1] == 0.0;
    }
    // Terms that cancel in both readings leave no doubt.
    is_exact |= sum.value() == 0.0 && as_floats.value() == 0.0;
    let value = if sum.value().abs() < 1e-30 * sum.size && !is_exact { 0.0 } else { sum.value() };
    (value, if is_exact || value.is_infinite() { 0.0 } else { 2.0 * f64::EPSILON * sum.size })
}

impl Lowerer<'_> {
    pub(super) fn collect_terms(&self, given: &[(f64, VarId)], rhs: f64) -> Collected {
        let constants = given.iter().filter_map(|&(factor, var)| Some((-factor, self.float_constant(var)?)));
        let (rhs, absolute) = sum_of_products(constants.chain([(rhs, 1.0)]));
        let mut open: Vec<_> = given.iter().copied().filter(|term| self.float_constant(term.1).is_none()).collect();
        open.sort_by_key(|term| term.1);
        let (mut terms, mut noise) = (Vec::with_capacity(open.len()), Noise { relative: 0.0, absolute });
        for like in open.chunk_by(|a, b| a.1 == b.1) {
            let ((factor, error), var) = (sum_of_products(like.iter().map(|term| (term.0, 1.0))), like[0].1);
            if error > MAX_RELATIVE_NOISE * factor.abs() {
                noise.absolute += error * self.declared(var).abs().max;
            } else if error > 0.0 {
                noise.relative = noise.relative.max(error / factor.abs());
            }
            terms.extend((factor != 0.0).then_some((factor, var)));
        }
        Collected { terms, rhs, noise }
    }

    pub(super) fn scaled(&mut self, var: VarId) -> Option<Scaled> {
        match self.floats.reals.get(var) {
            Some(Real::Discrete(scaled)) => Some(scaled),
            _ if self.model.is_float(var) => None,
            _ => Some(Scaled::exactly(self.view(var))),
        }
    }

    pub(super) fn integer_sum(&self, terms: &[(f64, Scaled)], are_quotients: bool) -> Option<IntegerSum> {
        let tolerance = self.model.tolerances.feasibility;
        let coefficients =
            terms.iter().map(|(factor, it)| (factor / it.denominator, self.engine.domains.bounds(it.view)));
        let fixed = fixed_point(&coefficients.collect::<Vec<_>>(), are_quotients, SLACK_SHARE * tolerance)?;
        let inherited = |of: fn(&Scaled) -> f64| terms.iter().map(|(factor, it)| factor.abs() * of(it)).sum::<f64>();
        let (error, noise) = (fixed.error + inherited(|it| it.error), fixed.noise + inherited(|it| it.noise));
        let terms = fixed.numerators.into_iter().zip(terms).map(|(numerator, (_, it))| (numerator, it.view)).collect();
        (error <= MAX_LOOSENESS * tolerance).then_some(IntegerSum {
            terms,
            denominator: fixed.denominator,
            error,
            noise,
        })
    }

    pub(super) fn float_linear(
        &mut self,
        terms: &[(f64, VarId)],
        comparison: FloatComparison,
        rhs: f64,
        control: Control,
    ) -> Posted {
        let sum = self.collect_terms(terms, rhs);
        let control = match comparison {
            FloatComparison::AtMost => return self.float_inequality(&sum, control),
            FloatComparison::Less => return self.float_inequality(&sum.negated(), control.negated()),
            FloatComparison::Equal => control,
            FloatComparison::NotEqual => control.negated(),
        };
        if sum.rhs.is_infinite() || sum.terms.iter().all(|term| self.scaled(term.1).is_some()) {
            self.float_inequality(&sum, Control::when(control.holds))?;
            self.float_inequality(&sum.negated(), Control::when(control.holds))?;
        } else {
            self.add_row(control.holds, &sum, FloatComparison::Equal)?;
        }
        if control.fails == Lit::FALSE {
            return Ok(());
        }
        let (above, below) = (self.new_lit(), self.new_lit());
        self.clause([!control.fails, above, below])?;
        self.float_inequality(&sum, Control::when(above).negated())?;
        self.float_inequality(&sum.negated(), Control::when(below).negated())
    }

    /// `terms <= rhs`. Over discrete variables, it and its negation each go to the integer engine if a bound on the
    /// numerator stands for them: one that keeps every solution, and lets in only what the tolerance does.
    fn float_inequality(&mut self, given: &Collected, control: Control) -> Posted {
        let Collected { ref terms, rhs, noise } = *given;
        if rhs.is_infinite() {
            return self.clause([if rhs > 0.0 { !control.fails } else { !control.holds }]);
        }
        let discrete: Option<Vec<(f64, Scaled)>> =
            terms.iter().map(|&(factor, var)| Some((factor, self.scaled(var)?))).collect();
        let Control { mut holds, mut fails } = control;
        if let Some(sum) =
            discrete.filter(|_| given.has_plain_terms()).and_then(|terms| self.integer_sum(&terms, false))
        {
            let (IntegerSum { denominator, error, .. }, noise) = (&sum, sum.noise + noise.absolute);
            let [bound, plain] = [error + noise, *error].map(|it| Scaled::numerator_until(*denominator, it, rhs));
            let is_close =
                bound == plain || noise <= MAX_LOOSENESS * self.model.tolerances.feasibility * rhs.abs().max(1.0);
            let (room, rounding) = (rhs * denominator - bound as f64, 4.0 * f64::EPSILON * (rhs * denominator).abs());
            // Sides that are equal as decimals are equal.
            let is_tie = *error == 0.0 && bound == plain && room.abs() <= rounding.min(0.01);
            let is_clear = is_tie || room > (error + noise) * denominator + rounding;
            let take =
                |lit: &mut Lit, is_taken: bool| if is_taken { std::mem::replace(lit, Lit::FALSE) } else { Lit::FALSE };
            let control = Control { holds: take(&mut holds, is_close), fails: take(&mut fails, is_clear) };
            self.linear(&sum.terms, Comparison::AtMost, bound, control, None)?;
        }
        self.add_row(holds, given, FloatComparison::AtMost)?;
        if fails == Lit::FALSE { Ok(()) } else { self.add_row(fails, &given.negated(), FloatComparison::Less) }
    }

    fn add_row(&mut self, condition: Lit, given: &Collected, comparison: FloatComparison) -> Posted {
        if self.engine.domains.is_false(condition) {
            return Ok(());
        }
        let terms = given.terms.iter().map(|&(factor, var)| (factor, self.column(var))).collect();
        let mut row =
            Row { noise: given.noise, ..Row::comparing(terms, given.rhs, comparison == FloatComparison::Equal) };
        // A decimal is off by half a digit, and so is the reciprocal of a divisor once more.
        row.noise.relative += if given.terms.iter().all(|term| is_whole(term.0)) { 0.0 } else { f64::EPSILON };
        let is_strict = comparison == FloatComparison::Less;
        self.add_float_constraint(FloatConstraint::Linear(Linear { condition, row, is_strict }))
    }
}
