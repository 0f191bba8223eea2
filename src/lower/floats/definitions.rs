//! Constraints that give a continuous variable from others, so that its value can be computed after the search.

use super::linear::Collected;
use super::var_map::VarMap;
use super::{Floats, unconditional_relation};
use crate::lower::Lowerer;
use crate::model::FloatComparison::Equal;
use crate::model::FloatFunction::{Pow, Times};
use crate::model::{Assignment, Constraint, FloatRelation, Model, VarId, key_of};
use crate::nonlinear::Affine;
use crate::propagators::{Interval, image};

/// A declared bound this near to the computed one, relatively, is taken to be that one, rounded.
const ROUNDING: f64 = 1e-10;

/// Some of the two ways in which a value can move.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Directions {
    pub down: bool,
    pub up: bool,
}

impl Directions {
    pub const NONE: Self = Self { down: false, up: false };
    pub const DOWN: Self = Self { down: true, up: false };
    pub const UP: Self = Self { down: false, up: true };
    pub const BOTH: Self = Self { down: true, up: true };
}

impl Floats {
    /// The keys of a variable's bounds: those that were declared, and those that constraints state.
    pub(super) fn bounds(&self, var: VarId, model: &Model) -> (i64, i64) {
        self.stated_bounds.get(var).or(model.domain(var).bounds()).expect("no domain is empty")
    }

    /// Gives values to the variables whose definitions the search does without.
    pub fn complete(&self, model: &Model, solution: &mut Assignment) {
        for &(var, ref definition) in self.computed.iter().rev() {
            let number = |var: VarId| model.as_float(var, solution[var]);
            let value = match *definition {
                FloatRelation::Function { function, operands: [x, y], .. } => function.apply(number(x), number(y)),
                FloatRelation::Linear { ref terms, rhs, .. } => {
                    let own: f64 = terms.iter().filter(|term| term.1 == var).map(|term| term.0).sum();
                    let others = terms.iter().filter(|term| term.1 != var).map(|term| term.0 * number(term.1));
                    (rhs - others.sum::<f64>()) / own
                }
                FloatRelation::Abs { operand, .. } => number(operand).abs(),
                FloatRelation::Extremum { is_maximum, ref operands, .. } => {
                    let extremum = if is_maximum { f64::max } else { f64::min };
                    operands.iter().map(|&operand| number(operand)).fold(f64::NAN, extremum)
                }
                _ => unreachable!("no other constraint is taken for a definition"),
            };
            let (min, max) = self.bounds(var, model);
            solution.0[var.index()] = key_of(value).clamp(min, max);
        }
    }
}

impl Lowerer<'_> {
    /// By float variable: the index of a product, an extremum or an equation that gives it.
    pub(super) fn definitions(&self, constraints: &[&Constraint]) -> VarMap<usize> {
        let (mut definitions, objective) = (VarMap::default(), self.model.objective.as_ref().map(|it| it.var));
        for (index, constraint) in constraints.iter().enumerate() {
            let defined = match unconditional_relation(constraint) {
                Some(
                    &(FloatRelation::Function { function: Times | Pow, result, .. }
                    | FloatRelation::Abs { result, .. }
                    | FloatRelation::Extremum { result, .. }),
                ) => Some(result),
                Some(equation @ FloatRelation::Linear { comparison: Equal, .. }) => {
                    let guess = objective.filter(|&var| definitions.get(var).is_none());
                    constraint.defines.or(guess).filter(|&var| self.solved(equation, var).is_some())
                }
                _ => None,
            };
            if let Some(var) = defined.filter(|&var| self.model.is_float(var) && self.float_constant(var).is_none()) {
                definitions.insert(var, index);
            }
        }
        definitions
    }

    /// If the definition is an equation: that, solved for the variable.
    pub(super) fn solved(&self, definition: &FloatRelation, var: VarId) -> Option<Affine<VarId>> {
        let FloatRelation::Linear { terms, rhs, .. } = definition else { return None };
        let Collected { terms, rhs, .. } = self.collect_terms(terms, *rhs);
        let own = terms.iter().find(|term| term.1 == var)?.0;
        let others = terms.into_iter().filter(|term| term.1 != var).map(|(factor, other)| (-factor / own, Some(other)));
        Some(others.chain([(rhs / own, None)]).collect())
    }

    /// The directions in which the variable's domain rules out a value of its definition.
    pub(super) fn domain_locks(&self, definition: &FloatRelation, var: VarId) -> Directions {
        let allowed = self.declared(var).widened(ROUNDING);
        match self.computed_range(definition, var).filter(|_| self.model.domain(var).ranges().len() == 1) {
            Some(computed) => Directions { down: allowed.min > computed.min, up: allowed.max < computed.max },
            None => Directions::BOTH,
        }
    }

    pub(super) fn declared(&self, var: VarId) -> Interval {
        let (min, max) = self.floats.bounds(var, self.model);
        Interval::new(self.model.as_float(var, min), self.model.as_float(var, max))
    }

    fn computed_range(&self, definition: &FloatRelation, var: VarId) -> Option<Interval> {
        match *definition {
            FloatRelation::Function { function: Times, operands: [x, y], .. } if x == y => {
                image(Pow, self.declared(x), Interval::point(2.0))
            }
            FloatRelation::Function { function, operands: [x, y], .. } => {
                image(function, self.declared(x), self.declared(y))
            }
            FloatRelation::Abs { operand, .. } => Some(self.declared(operand).abs()),
            FloatRelation::Extremum { is_maximum, ref operands, .. } => {
                let extremum = if is_maximum { f64::max } else { f64::min };
                let ranges = operands.iter().map(|&operand| self.declared(operand));
                ranges.reduce(|a, b| Interval::new(extremum(a.min, b.min), extremum(a.max, b.max)))
            }
            _ => {
                let term = |(factor, var): (f64, Option<VarId>)| {
                    Interval::point(factor) * var.map_or(Interval::point(1.0), |var| self.declared(var))
                };
                self.solved(definition, var)?.into_iter().map(term).reduce(|a, b| a + b)
            }
        }
    }
}
