//! Linear expressions and rows, as every layer above reads them.

use std::ops::AddAssign;

use smallvec::SmallVec;

use super::{Comparison, FloatComparison, FloatRelation, Relation, VarId};

/// Each coefficient with its variable.
pub type Terms<C, V> = SmallVec<[(C, V); 4]>;

/// `terms - rhs`: in a constraint, the terms are compared with `rhs`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct LinearSum<C, V> {
    pub terms: Terms<C, V>,
    pub rhs: C,
}

impl<C, V> LinearSum<C, V> {
    pub fn new(terms: impl IntoIterator<Item = (C, V)>, rhs: C) -> Self {
        Self { terms: terms.into_iter().collect(), rhs }
    }
}

impl<C: Default, V> Default for LinearSum<C, V> {
    fn default() -> Self {
        Self::new([], C::default())
    }
}

/// A sum over integers, a sum over floats or a clause, as `terms <= rhs`, or `=`.
#[derive(Clone, Debug)]
pub struct Row {
    pub terms: Terms<f64, VarId>,
    pub rhs: f64,
    pub is_equation: bool,
    pub is_float: bool,
}

impl Row {
    /// Its terms are as written, and integers past 2^53 are rounded.
    pub fn as_written(relation: &Relation) -> Option<Self> {
        let (terms, rhs, is_equation) = match relation {
            Relation::Linear { terms, comparison: comparison @ (Comparison::AtMost | Comparison::Equal), rhs } => {
                let terms = terms.iter().map(|term| (term.coefficient as f64, term.var)).collect();
                (terms, *rhs as f64, *comparison == Comparison::Equal)
            }
            Relation::Clause { positive, negative } => {
                let terms = positive.iter().map(|&var| (-1.0, var)).chain(negative.iter().map(|&var| (1.0, var)));
                (terms.collect(), negative.len() as f64 - 1.0, false)
            }
            Relation::Float(relation)
                if let FloatRelation::Linear { terms, comparison, rhs } = &**relation
                    && matches!(comparison, FloatComparison::AtMost | FloatComparison::Equal) =>
            {
                (terms[..].into(), *rhs, *comparison == FloatComparison::Equal)
            }
            _ => return None,
        };
        Some(Self { terms, rhs, is_equation, is_float: matches!(relation, Relation::Float(_)) })
    }

    /// That of the variable's first term.
    pub fn coefficient(&self, var: VarId) -> f64 {
        self.terms.iter().find(|term| term.1 == var).map_or(0.0, |term| term.0)
    }

    /// The signs for which `sign * terms <= sign * rhs` must hold.
    pub fn signs(&self) -> &'static [f64] {
        if self.is_equation { &[1.0, -1.0] } else { &[1.0] }
    }

    /// `sign * terms <= sign * rhs`.
    pub fn side(&self, sign: f64) -> Self {
        let terms = self.terms.iter().map(|&(factor, var)| (sign * factor, var)).collect();
        Self { terms, rhs: sign * self.rhs, is_equation: false, is_float: self.is_float }
    }
}

/// Sorts `(coefficient, variable)` pairs by variable and adds up those of one variable. The sums other than zero move
/// to the front; returns their number.
#[must_use]
pub fn merge_like_terms<C: AddAssign + Copy + Default + PartialEq, V: Copy + Ord>(terms: &mut [(C, V)]) -> usize {
    terms.sort_by_key(|term| term.1);
    let (mut count, mut sum) = (0, C::default());
    for index in 0..terms.len() {
        let (coefficient, var) = terms[index];
        sum += coefficient;
        if terms.get(index + 1).is_none_or(|next| next.1 != var) && sum != C::default() {
            terms[count] = (std::mem::take(&mut sum), var);
            count += 1;
        }
    }
    count
}

#[cfg(test)]
mod tests {
    #[test]
    fn terms_that_cancel_go() {
        let mut terms = [(2, 'y'), (1, 'x'), (4, 'z'), (-1, 'x'), (3, 'y'), (0, 'w')];
        let count = super::merge_like_terms(&mut terms);
        assert_eq!(terms[..count], [(5, 'y'), (4, 'z')]);
    }
}
