//! Constraints that only narrow a domain, or make one variable an image of another.

use num_integer::{div_ceil, div_floor};

use super::Presolved;
use super::aliases::{Aliases, Image, RootSum};
use crate::model::{Comparison, Constraint, IntSet, Model, Reification, Relation, Strength, VarId};

/// Longer sums are not examined, though constants might shorten them.
const MAX_TERMS: usize = 4;
/// Numbers near the ends of the 64-bit range are left to propagators, which know the limit on integers.
const MAX_MAGNITUDE: u64 = 1 << 62;

/// The result of a look-up is narrowed to the constants of its array, unless that is longer than the first number or
/// the arrays so far add up to the second. More give later passes tighter domains, and copy a shared array more often.
const MAX_ENTRIES: usize = 1 << 16;
const MAX_ENTRIES_IN_ALL: usize = 1 << 20;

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
}

pub fn absorb_all(presolved: &mut Presolved) {
    let mut entries = 0;
    presolved
        .drop_where(|this, _, constraint| absorb(constraint, this.model, &mut this.aliases, &mut entries).is_some());
}

/// `Some` if domains and aliases now say all that the constraint does.
fn absorb(constraint: &Constraint, model: &Model, aliases: &mut Aliases, entries: &mut usize) -> Option<()> {
    (constraint.reification == Reification::Always).then_some(())?;
    if let Some((var, set)) = aliases.as_unary(&constraint.relation) {
        aliases.narrow(var, &set);
        return Some(());
    }
    // A view is domain consistent, which is more than such a constraint asks for.
    let wants_weak = matches!(constraint.strength, Some(Strength::Value | Strength::Bounds));
    match &constraint.relation {
        Relation::Linear { terms, comparison, rhs } if terms.len() <= MAX_TERMS && !wants_weak => {
            let mut sum = aliases.over_roots(terms, *rhs)?;
            match (comparison, &mut sum.terms[..]) {
                (Comparison::Equal, _) => {}
                // Two Booleans that differ add up to one.
                (Comparison::NotEqual, [first, second]) if first.0 == -second.0 && sum.rhs == 0 => {
                    let is_boolean = |root| aliases.root_domain(root).bounds() == Some((0, 1));
                    (is_boolean(first.1) && is_boolean(second.1)).then_some(())?;
                    (first.0, sum.rhs) = (second.0, second.0);
                }
                _ => return None,
            }
            aliases.solve_pair(&sum)
        }
        Relation::Element { index, array, result } => {
            aliases.narrow(*index, &IntSet::range(1, array.len() as i64));
            let is_affordable = array.len() <= MAX_ENTRIES && *entries < MAX_ENTRIES_IN_ALL;
            if !wants_weak
                && is_affordable
                && let Some(values) = array.iter().map(|&it| model.domain(it).single_value()).collect()
            {
                aliases.narrow(*result, &values);
                *entries += array.len();
            }
            None
        }
        _ => None,
    }
}
