//! Constraints that only narrow a domain, or make one variable an image of another.

use num_integer::{div_ceil, div_floor};

use super::{Aliases, Image, RootSum};
use crate::model::{Comparison, Constraint, IntSet, Reification, Relation, VarId};

/// Longer sums are not examined, though constants might shorten them.
const MAX_TERMS: usize = 4;
/// Numbers near the ends of the 64-bit range are left to propagators, which know the limit on integers.
const MAX_MAGNITUDE: u64 = 1 << 62;

/// The values `x` with `coefficient * x` in the given relation to `rhs`.
fn solutions(coefficient: i128, comparison: Comparison, rhs: i128) -> Option<IntSet> {
    let narrow = |value: i128| i64::try_from(value).ok().filter(|value| value.unsigned_abs() <= MAX_MAGNITUDE);
    Some(match comparison {
        Comparison::AtMost if coefficient > 0 => IntSet::range(i64::MIN, narrow(div_floor(rhs, coefficient))?),
        Comparison::AtMost => IntSet::range(narrow(div_ceil(rhs, coefficient))?, i64::MAX),
        Comparison::Equal if rhs % coefficient != 0 => IntSet::default(),
        Comparison::Equal => IntSet::from_iter([narrow(rhs / coefficient)?]),
        Comparison::NotEqual => solutions(coefficient, Comparison::Equal, rhs)?.complement(),
    })
}

impl Aliases {
    /// The variable and the set of values that a relation over one variable allows it.
    pub fn as_unary(&self, relation: &Relation) -> Option<(VarId, IntSet)> {
        match relation {
            Relation::Member { var, set } => Some((*var, set.clone())),
            Relation::Linear { terms, comparison, rhs } if terms.len() <= MAX_TERMS => {
                let RootSum { terms, rhs } = self.over_roots(terms, *rhs)?;
                let [(coefficient, var)] = terms[..] else { return None };
                Some((var, solutions(coefficient, *comparison, rhs)?))
            }
            _ => None,
        }
    }

    /// Makes one of the two roots in an equation an image of the other.
    pub(super) fn solve_pair(&mut self, sum: &RootSum) -> Option<()> {
        let [first, second] = sum.terms[..] else { return None };
        [(second, first), (first, second)].into_iter().find_map(|((own, var), (other, root))| {
            (other % own == 0 && sum.rhs % own == 0).then_some(())?;
            let image =
                Image { root, scale: (-other / own).try_into().ok()?, offset: (sum.rhs / own).try_into().ok()? };
            self.merge(var, image).then_some(())
        })
    }

    /// Returns whether domains and aliases now say all that the constraint does.
    pub fn absorb(&mut self, constraint: &Constraint) -> bool {
        if constraint.reification != Reification::Always {
            return false;
        }
        if let Some((var, set)) = self.as_unary(&constraint.relation) {
            self.narrow(var, &set);
            return true;
        }
        if let Relation::Element { index, array, .. } = &constraint.relation {
            self.narrow(*index, &IntSet::range(1, array.len() as i64));
        }
        // A view is domain consistent, which is more than such a constraint asks for.
        !constraint.asks_for_little()
            && self.as_pair(&constraint.relation).and_then(|it| self.solve_pair(&it)).is_some()
    }

    /// A short equation.
    fn as_pair(&self, relation: &Relation) -> Option<RootSum> {
        let Relation::Linear { terms, comparison, rhs } = relation else { return None };
        let is_candidate = terms.len() <= MAX_TERMS && *comparison != Comparison::AtMost;
        let mut sum = is_candidate.then(|| self.over_roots(terms, *rhs))??;
        match (comparison, &mut sum.terms[..]) {
            (Comparison::Equal, _) => {}
            // Two Booleans that differ add up to one, and two that do not add up to one are equal.
            (_, [first, second]) if self.is_boolean(first.1) && self.is_boolean(second.1) => match sum.rhs {
                0 if first.0 == -second.0 => (first.0, sum.rhs) = (second.0, second.0),
                rhs if first.0 == rhs && second.0 == rhs => (first.0, sum.rhs) = (-rhs, 0),
                _ => return None,
            },
            _ => return None,
        }
        Some(sum)
    }
}
