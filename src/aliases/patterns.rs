//! The short constraints that rules and detectors look for, however they are spelled.

use super::{Aliases, Image};
use crate::model::{Comparison, Constraint, Relation, VarId};

/// A root with two values takes the greater one, or the lesser.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Literal {
    pub root: VarId,
    pub is_greater: bool,
}

impl std::ops::Not for Literal {
    type Output = Self;

    fn not(self) -> Self {
        Self { is_greater: !self.is_greater, ..self }
    }
}

impl Aliases {
    /// The literal that a Boolean has this value, unless it is fixed.
    pub fn literal(&self, var: VarId, value: bool) -> Option<Literal> {
        let Image { root, scale, .. } = self.find(var);
        (self.root_domain(root).size() == 2).then_some(Literal { root, is_greater: value == (scale > 0) })
    }

    /// The two literals of a constraint that is a binary clause.
    pub fn as_binary_clause(&self, constraint: &Constraint) -> Option<[Literal; 2]> {
        self.always_holds(constraint).then_some(())?;
        match &constraint.relation {
            Relation::Clause { positive, negative } if positive.len() + negative.len() == 2 => {
                let mut lits = positive.iter().map(|&var| (var, true)).chain(negative.iter().map(|&var| (var, false)));
                let mut next = || lits.next().and_then(|(var, value)| self.literal(var, value));
                Some([next()?, next()?])
            }
            Relation::Linear { terms, comparison: Comparison::AtMost, rhs: 0 } => match **terms {
                [left, right] if (left.coefficient, right.coefficient) == (1, -1) => {
                    [left.var, right.var].iter().all(|&var| self.is_boolean(var)).then_some(())?;
                    Some([self.literal(left.var, false)?, self.literal(right.var, true)?])
                }
                _ => None,
            },
            _ => None,
        }
    }

    /// The roots `x` and `y` and the number `c` of a relation that compares `x - y` with `c`.
    pub fn as_difference(&self, relation: &Relation, wanted: Comparison) -> Option<(VarId, VarId, i64)> {
        let Relation::Linear { terms, comparison, rhs } = relation else { return None };
        let sum = (*comparison == wanted && terms.len() <= 3).then(|| self.over_roots(terms, *rhs))??;
        match sum.terms[..] {
            [(1, x), (-1, y)] | [(-1, y), (1, x)] => Some((x, y, i32::try_from(sum.rhs).ok()?.into())),
            _ => None,
        }
    }
}
