//! A linear constraint over integers or floats, as the rules read it.

use smallvec::SmallVec;

use super::exact::is_whole;
use crate::aliases::{Image, RootSum};
use crate::model::{
    Comparison, Constraint, FloatComparison, FloatRelation, Reification, Relation, Row, Term, VarId, float_of,
};
use crate::presolve::draft::{Draft, linear};

/// Integers up to this are floats too, and so are their sums up to here.
const MAX_INTEGER: f64 = (1_u64 << 52) as f64;

/// How far the terms of a row can pass its side.
#[derive(Clone, Copy)]
pub struct Excess {
    pub value: f64,
    /// By how much that may be off.
    pub error: f64,
}

impl Draft<'_> {
    /// The bound of a variable at which a term with this coefficient is greatest. It may be infinite.
    pub fn end_towards(&self, coefficient: f64, var: VarId) -> f64 {
        let (min, max) = self.aliases().bounds(var).unwrap_or((0, 0));
        match if coefficient > 0.0 { max } else { min } {
            key if self.is_float(var) => float_of(key),
            value if (value as f64).abs() <= MAX_INTEGER => value as f64,
            _ => f64::INFINITY.copysign(coefficient),
        }
    }

    pub fn is_fixed(&self, var: VarId) -> bool {
        self.aliases().fixed_value(var).is_some()
    }
}

impl Row {
    /// Of a sum or a clause that always holds.
    pub fn of(constraint: &Constraint, draft: &Draft) -> Option<Self> {
        (constraint.reification == Reification::Always).then(|| Self::of_relation(&constraint.relation, draft))?
    }

    /// Over integers its terms are distinct roots. Over floats they are as written.
    pub fn of_relation(relation: &Relation, draft: &Draft) -> Option<Self> {
        match relation {
            Relation::Linear { terms, comparison: comparison @ (Comparison::AtMost | Comparison::Equal), rhs } => {
                Self::of_integers(draft.aliases().over_roots(terms, *rhs)?, *comparison == Comparison::Equal)
            }
            Relation::Clause { positive, negative } => {
                let signed = positive.iter().map(|&var| (-1, var)).chain(negative.iter().map(|&var| (1, var)));
                let terms: SmallVec<[Term; 4]> = signed.map(|(coefficient, var)| Term { coefficient, var }).collect();
                Self::of_integers(draft.aliases().over_roots(&terms, negative.len() as i64 - 1)?, false)
            }
            Relation::Float(_) => {
                let mut row = Self::as_written(relation)?;
                row.terms.retain(|(factor, var)| {
                    let image = draft.aliases().find(*var);
                    *var = if image == Image::identity(image.root) { image.root } else { *var };
                    *factor != 0.0
                });
                let is_finite = |&(factor, var): &(f64, VarId)| {
                    factor.is_finite() && (!draft.is_fixed(var) || draft.end_towards(1.0, var).is_finite())
                };
                (row.terms.iter().all(is_finite) && row.rhs.is_finite()).then_some(row)
            }
            _ => None,
        }
    }

    fn of_integers(sum: RootSum, is_equation: bool) -> Option<Self> {
        let float = |number: i128| i64::try_from(number).ok().map(|it| it as f64).filter(|it| it.abs() <= MAX_INTEGER);
        let terms = sum.terms.iter().map(|&(coefficient, root)| Some((float(coefficient)?, root)));
        Some(Self { terms: terms.collect::<Option<_>>()?, rhs: float(sum.rhs)?, is_equation, is_float: false })
    }

    pub fn relation(&self) -> Relation {
        if self.is_float {
            let comparison = if self.is_equation { FloatComparison::Equal } else { FloatComparison::AtMost };
            return FloatRelation::Linear { terms: self.terms[..].into(), comparison, rhs: self.rhs }.into();
        }
        let sum = RootSum::new(self.terms.iter().map(|&(it, root)| (it as i128, root)), self.rhs as i128);
        linear(&sum, if self.is_equation { Comparison::Equal } else { Comparison::AtMost })
            .expect("its numbers are small")
    }

    /// The greatest value of `sign * (terms - rhs)`.
    pub fn excess(&self, sign: f64, draft: &Draft) -> Excess {
        self.excess_at(sign, |factor, var| draft.end_towards(factor, var))
    }

    /// Its value where each term has the end that is given for its signed coefficient.
    pub fn excess_at(&self, sign: f64, end: impl Fn(f64, VarId) -> f64) -> Excess {
        let (mut value, mut size, mut are_whole) = (-sign * self.rhs, self.rhs.abs(), is_whole(self.rhs));
        for &(factor, var) in &self.terms {
            let end = end(sign * factor, var);
            (value, size) = (value + sign * factor * end, size + (factor * end).abs());
            are_whole &= end == 0.0 || self.is_float && is_whole(factor) && is_whole(end);
        }
        let is_exact = if self.is_float { are_whole && is_whole(size) } else { size <= MAX_INTEGER };
        let error = if is_exact { 0.0 } else { f64::EPSILON * (self.terms.len() + 4) as f64 * size };
        if size.is_finite() { Excess { value, error } } else { Excess { value: f64::INFINITY, error: 0.0 } }
    }

    /// How far the rest of an equation can take a variable, which it has once, past its bound in this direction; times
    /// the magnitude of its coefficient.
    pub fn overshoot(&self, (own, var): (f64, VarId), direction: f64, draft: &Draft) -> Excess {
        let bound = draft.end_towards(direction, var);
        if bound.is_infinite() {
            return Excess { value: f64::NEG_INFINITY, error: 0.0 };
        }
        self.excess_at(
            -direction * own.signum(),
            |factor, other| if other == var { bound } else { draft.end_towards(factor, other) },
        )
    }
}
