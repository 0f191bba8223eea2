//! Constraints that say the same: one of them is enough, and what they define is equal.

use std::collections::hash_map::Entry;
use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::aliases::{Aliases, Image, RootSum};
use super::{Presolved, conditionals};
use crate::model::{Comparison, Constraint, Global, Operator, Reification, Relation, Strength, VarId};

/// Merging defined variables can uncover more duplicates; this bounds the passes.
const MAX_PASSES: usize = 3;

/// A relation over roots, without the variable that it defines.
///
/// The sums are boxed because Rust 1.95 moves them with misaligned vector stores when they are inline.
#[derive(PartialEq, Eq, Hash)]
enum Key {
    AtMost(Box<RootSum>),
    Equal(Box<RootSum>),
    /// One of these images is 1.
    AnyOf(Vec<Image>),
    Arithmetic(Operator, Vec<Image>),
    Maximum(Vec<Image>),
    Minimum(Vec<Image>),
    Element(Image, Vec<Image>),
    AllDifferent(Vec<Image>),
}

#[derive(PartialEq, Eq, Hash)]
enum Use {
    Asserted {
        negated: bool,
    },
    Implied {
        negated: bool,
        by: Image,
    },
    /// It has a control that is equivalent to it, or a result.
    Defines,
}

struct Normal {
    identity: (Key, Use, Option<Strength>),
    /// The defined variable, and whether it is the negation of the key.
    defined: Option<(VarId, bool)>,
}

fn normalise(constraint: &Constraint, aliases: &Aliases) -> Option<Normal> {
    let images = |vars: &[VarId]| -> Vec<Image> { vars.iter().map(|&var| aliases.find(var)).collect() };
    let complements = |vars| images(vars).into_iter().map(|it| Image { scale: -it.scale, offset: 1 - it.offset, ..it });
    let sorted = |mut images: Vec<Image>| {
        images.sort_unstable();
        images
    };
    let (key, negated, result) = match &constraint.relation {
        Relation::Linear { terms, comparison, rhs } => {
            let mut sum = aliases.over_roots(terms, *rhs)?;
            let flips = sum.terms.first()?.0 < 0;
            if flips {
                sum.terms.iter_mut().for_each(|term| term.0 = -term.0);
                sum.rhs = -sum.rhs - i128::from(*comparison == Comparison::AtMost);
            }
            match comparison {
                Comparison::AtMost => (Key::AtMost(Box::new(sum)), flips, None),
                _ => (Key::Equal(Box::new(sum)), *comparison == Comparison::NotEqual, None),
            }
        }
        Relation::Clause { positive, negative } => {
            (Key::AnyOf(sorted(images(positive).into_iter().chain(complements(negative)).collect())), false, None)
        }
        Relation::Conjunction(vars) => (Key::AnyOf(sorted(complements(vars).collect())), true, None),
        _ if constraint.reification != Reification::Always => return None,
        Relation::Arithmetic { operator, left, right, result } => {
            let operands = images(&[*left, *right]);
            let operands = if *operator == Operator::Times { sorted(operands) } else { operands };
            (Key::Arithmetic(*operator, operands), false, Some(result))
        }
        Relation::Maximum { operands, result } => (Key::Maximum(sorted(images(operands))), false, Some(result)),
        Relation::Minimum { operands, result } => (Key::Minimum(sorted(images(operands))), false, Some(result)),
        Relation::Element { index, array, result } => {
            (Key::Element(aliases.find(*index), images(array)), false, Some(result))
        }
        Relation::Global(global) => match &**global {
            Global::AllDifferent { vars, except } if except.is_empty() => {
                (Key::AllDifferent(sorted(images(vars))), false, None)
            }
            _ => return None,
        },
        _ => return None,
    };
    let (usage, defined) = match (constraint.reification, result) {
        (_, Some(&result)) => (Use::Defines, Some((result, false))),
        (Reification::Iff(control), _) => (Use::Defines, Some((control, negated))),
        (Reification::If(control), _) => (Use::Implied { negated, by: aliases.find(control) }, None),
        (Reification::Always, _) => (Use::Asserted { negated }, None),
    };
    Some(Normal { identity: (key, usage, constraint.strength), defined })
}

pub fn drop_all(presolved: &mut Presolved) {
    for _ in 0..MAX_PASSES {
        conditionals::merge_equal(presolved);
        // Only hashes are kept, and a match is confirmed on the constraint itself.
        let mut first_with_hash: FxHashMap<u64, usize> = FxHashMap::default();
        let dropped = presolved.drop_where(|this, index, constraint| {
            let Some(normal) = normalise(constraint, &this.aliases) else { return false };
            let earlier = match first_with_hash.entry(FxBuildHasher.hash_one(&normal.identity)) {
                Entry::Occupied(entry) => normalise(&this.model.constraints[*entry.get()], &this.aliases),
                Entry::Vacant(entry) => {
                    entry.insert(index);
                    None
                }
            };
            earlier.filter(|earlier| earlier.identity == normal.identity).is_some_and(|earlier| {
                match earlier.defined.zip(normal.defined) {
                    Some(((left, left_negated), (right, right_negated))) => {
                        this.aliases.equate(left, right, left_negated != right_negated)
                    }
                    None => true,
                }
            })
        });
        if dropped * 100 <= presolved.model.constraints.len() {
            break;
        }
    }
}
