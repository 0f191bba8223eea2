//! Finding the floats that discrete variables determine, and defining them in the integer engine.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use super::linear::{Collected, IntegerSum};
use super::unconditional_relation;
use crate::engine::View;
use crate::lower::{Control, Lowerer, Posted};
use crate::model::FloatComparison::{Less, NotEqual};
use crate::model::{Constraint, FloatComparison, FloatFunction, FloatRelation, Reification, Relation, VarId, float_of};
use crate::propagators::{Interval, Real, Scaled};

/// A float with more noise, in tolerances, stays continuous: there the noise is weighed at each solution.
const MAX_NOISE: f64 = 100.0;

/// How a constraint determines one of its floats.
enum Definition {
    Sum(IntegerSum),
    Product([Scaled; 2]),
    /// The terms of the sum are the operands.
    Maximum {
        operands: IntegerSum,
        sign: i64,
    },
    Element {
        index: VarId,
        entries: IntegerSum,
    },
}

impl Definition {
    fn sum(&self) -> Option<&IntegerSum> {
        match self {
            Self::Sum(sum) | Self::Maximum { operands: sum, .. } | Self::Element { entries: sum, .. } => Some(sum),
            Self::Product(_) => None,
        }
    }
}

impl Lowerer<'_> {
    /// Marks the constraints that became definitions.
    pub(in crate::lower) fn define_discrete_floats(
        &mut self,
        constraints: &[&Constraint],
        is_absorbed: &mut [bool],
    ) -> Posted {
        let is_inequality = |it: &FloatRelation| match *it {
            FloatRelation::Linear { comparison, .. } => comparison != FloatComparison::Equal,
            _ => false,
        };
        let (mut queue, mut users) = (VecDeque::new(), Vec::new());
        for (index, constraint) in constraints.iter().enumerate() {
            if let Some(relation) = unconditional_relation(constraint).filter(|it| !is_inequality(it)) {
                queue.push_back((index, relation));
                constraint.for_each_var(|var| users.push((var, (index, relation))));
            }
        }
        users.sort_by_key(|user| user.0);
        let (exact, tolerance) = (self.exactly_read(constraints), self.model.tolerances.feasibility);
        let mut is_queued = vec![true; constraints.len()];
        while let Some((index, relation)) = queue.pop_front() {
            self.line = constraints[index].line;
            let is_fit = |(var, definition): &(VarId, Definition)| {
                definition
                    .sum()
                    .is_none_or(|sum| sum.noise <= MAX_NOISE * tolerance && (sum.error == 0.0 || !exact.contains(var)))
            };
            let Some((var, definition)) = self.definition_in(relation).filter(is_fit) else {
                is_queued[index] = false;
                continue;
            };
            let real = Real::Discrete(self.define(definition)?);
            let (min, max) = self.model.domain(var).bounds().expect("no domain is empty");
            self.floats.reals.insert(var, real);
            real.within(Interval::new(float_of(min), float_of(max))).into_iter().try_for_each(|it| self.require(it))?;
            // Those atoms allow for all its noise, which may be more than the tolerance.
            for (sign, bound) in [(-1.0, min), (1.0, max)].into_iter().filter(|_| real.error() > 0.2 * tolerance) {
                self.float_linear(&[(sign, var)], FloatComparison::AtMost, sign * float_of(bound), Control::ALWAYS)?;
            }
            is_absorbed[index] = true;
            let own = users[users.partition_point(|user| user.0 < var)..].iter().take_while(|user| user.0 == var);
            queue.extend(own.map(|user| user.1).filter(|user| !std::mem::replace(&mut is_queued[user.0], true)));
        }
        Ok(())
    }

    /// The variables that a strict comparison or a curve reads, or that define one which it does. Rounded values could
    /// not tell whether two sides are equal, and a curve may magnify their errors.
    fn exactly_read(&self, constraints: &[&Constraint]) -> FxHashSet<VarId> {
        let (mut pending, mut definitions, mut exact) = (Vec::new(), FxHashMap::default(), FxHashSet::default());
        for &constraint in constraints {
            let Relation::Float(relation) = &constraint.relation else { continue };
            let (is_exact, result) = match **relation {
                FloatRelation::Linear { comparison: Less | NotEqual, .. } | FloatRelation::Round { .. } => (true, None),
                FloatRelation::Function { function, operands, result } => {
                    (self.as_linear(function, operands, result).is_none(), Some(result))
                }
                FloatRelation::Abs { result, .. }
                | FloatRelation::Extremum { result, .. }
                | FloatRelation::Element { result, .. } => (false, Some(result)),
                _ => (matches!(constraint.reification, Reification::Iff(_)), constraint.defines),
            };
            constraint.for_each_var(|var| pending.extend(is_exact.then_some(var)));
            definitions.extend(result.map(|var| (var, constraint)));
        }
        while let Some(var) = pending.pop() {
            exact.insert(var);
            definitions.remove(&var).into_iter().for_each(|it| it.for_each_var(|input| pending.push(input)));
        }
        exact
    }

    pub(super) fn is_undefined(&self, var: VarId) -> bool {
        self.model.is_float(var) && self.float_constant(var).is_none() && self.floats.reals.get(var).is_none()
    }

    /// Each of these terms in integers, where a constant is a multiple of 1.
    fn discrete_terms(&mut self, terms: impl IntoIterator<Item = (f64, VarId)>) -> Option<IntegerSum> {
        let term = |(factor, var)| match self.float_constant(var) {
            Some(value) => Some((factor * value, Scaled::exactly(View::constant(1)))),
            None => Some((factor, self.scaled(var)?)),
        };
        let terms: Vec<(f64, Scaled)> = terms.into_iter().map(term).collect::<Option<_>>()?;
        let noise = terms.iter().map(|term| term.1.noise).fold(0.0, f64::max);
        Some(IntegerSum { noise, ..self.integer_sum(&terms, false)? })
    }

    fn solve_equation(&mut self, terms: &[(f64, VarId)], rhs: f64) -> Option<(VarId, Definition)> {
        let Collected { terms, rhs, noise } =
            Some(self.collect_terms(terms, rhs)).filter(Collected::has_plain_terms)?;
        let (unknown, known): (Vec<_>, Vec<_>) = terms.into_iter().partition(|term| self.is_undefined(term.1));
        let [(own, var)] = unknown[..] else { return None };
        let others = known.into_iter().map(|(factor, var)| Some((-factor / own, self.scaled(var)?)));
        let terms: Vec<_> =
            others.chain([Some((rhs / own, Scaled::exactly(View::constant(1))))]).collect::<Option<_>>()?;
        let sum = self.integer_sum(&terms, own.abs() != 1.0)?;
        Some((var, Definition::Sum(IntegerSum { noise: sum.noise + noise.absolute / own.abs(), ..sum })))
    }

    fn definition_in(&mut self, relation: &FloatRelation) -> Option<(VarId, Definition)> {
        let (result, definition) = match *relation {
            FloatRelation::Linear { ref terms, comparison: FloatComparison::Equal, rhs } => {
                return self.solve_equation(terms, rhs);
            }
            FloatRelation::Function { function, operands, result } => {
                if let Some(terms) = self.as_linear(function, operands, result) {
                    return self.solve_equation(&terms, 0.0);
                }
                let factors = [self.scaled(operands[0])?, self.scaled(operands[1])?];
                let [x, y] = factors.map(|it| self.engine.domains.magnitude(it.view));
                let is_exact = factors.iter().all(|it| it.error == 0.0) && x.saturating_mul(y) <= View::SAFE_MAGNITUDE;
                (result, (function == FloatFunction::Times && is_exact).then_some(Definition::Product(factors))?)
            }
            FloatRelation::Abs { operand, result } => {
                let operands = self.discrete_terms([(1.0, operand), (-1.0, operand)])?;
                (result, Definition::Maximum { operands, sign: 1 })
            }
            FloatRelation::Extremum { is_maximum, ref operands, result } => {
                let sign: i32 = if is_maximum { 1 } else { -1 };
                let operands = self.discrete_terms(operands.iter().map(|&var| (sign.into(), var)))?;
                (result, Definition::Maximum { operands, sign: sign.into() })
            }
            FloatRelation::Element { index, ref array, result } => {
                let entries = self.discrete_terms(array.iter().map(|&var| (1.0, var)))?;
                (result, Definition::Element { index, entries })
            }
            _ => return None,
        };
        self.is_undefined(result).then_some((result, definition))
    }

    fn define(&mut self, definition: Definition) -> Posted<Scaled> {
        let (view, sum) = match definition {
            Definition::Sum(sum) => (self.sum_view(&sum.terms)?, sum),
            Definition::Product([x, y]) => {
                let view = self.product_view(x.view, y.view)?;
                let size = |it: Scaled| self.engine.domains.magnitude(it.view) as f64 / it.denominator + it.noise;
                let noise = x.noise * size(y) + y.noise * size(x);
                return Ok(Scaled { view, denominator: x.denominator * y.denominator, error: 0.0, noise });
            }
            Definition::Maximum { operands, sign } => {
                let (views, result) = self.each_term(&operands)?;
                self.maximum(&views, result, Control::ALWAYS, None)?;
                (if sign > 0 { result } else { -result }, operands)
            }
            Definition::Element { index, entries } => {
                let ((views, result), index) = (self.each_term(&entries)?, self.view(index));
                self.element(index, &views, result, Control::ALWAYS, None)?;
                (result, entries)
            }
        };
        Ok(Scaled { view, denominator: sum.denominator, error: sum.error, noise: sum.noise })
    }

    /// A view for each term, and a variable that spans them all.
    fn each_term(&mut self, sum: &IntegerSum) -> Posted<(Vec<View>, View)> {
        let views: Vec<View> = sum.terms.iter().map(|&term| self.sum_view(&[term])).collect::<Posted<_>>()?;
        let bounds = views.iter().map(|&view| self.engine.domains.bounds(view));
        let (min, max) = bounds.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))).unwrap_or((0, 0));
        Ok((views, self.new_int(min, max)))
    }
}
