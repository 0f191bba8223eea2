//! Constraints that say the same: one of them is enough, and what they define is equal.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::draft::{Change, Draft};
use super::occurrences::ConstraintId;
use crate::aliases::{Aliases, Image, RootSum};
use crate::model::{Comparison, Constraint, Global, Operator, Reification, Relation, Strength, VarId};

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
    let complements = |vars| images(vars).into_iter().map(Image::complement);
    let sorted = |mut images: Vec<Image>| {
        images.sort_unstable();
        images
    };
    let (key, negated, result) = match &constraint.relation {
        // Parallel rows have a rule of their own.
        Relation::Linear { comparison: Comparison::AtMost, .. } if constraint.reification == Reification::Always => {
            return None;
        }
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

pub fn apply(draft: &mut Draft) {
    // Only hashes are kept, and a match is confirmed on the constraint itself.
    let mut first_with_hash: FxHashMap<u64, ConstraintId> = FxHashMap::default();
    let mut implications = Vec::new();
    draft.rewrite(|draft, id, constraint| {
        let normal = normalise(constraint, draft.aliases())?;
        if let (key, Use::Implied { .. }, strength) = &normal.identity {
            implications.push((id, FxBuildHasher.hash_one((key, &Use::Defines, strength))));
        }
        let first = *first_with_hash.entry(FxBuildHasher.hash_one(&normal.identity)).or_insert(id);
        let earlier =
            normalise(draft.constraint(first)?, draft.aliases()).filter(|it| it.identity == normal.identity)?;
        let Some(((left, left_negated), (right, right_negated))) = earlier.defined.zip(normal.defined) else {
            return Some(Change::Remove);
        };
        draft.equate(left, right, left_negated != right_negated).then_some(Change::Remove)
    });
    for (id, hash) in implications {
        if let Some(clause) = first_with_hash.get(&hash).and_then(|&definition| as_clause(id, definition, draft)) {
            draft.change(id, Change::Replace(clause, Reification::Always));
        }
    }
}

/// Beside `r <-> c`, the implication `b -> c` is the clause `b -> r`.
fn as_clause(implication: ConstraintId, definition: ConstraintId, draft: &Draft) -> Option<Relation> {
    let read = |id: ConstraintId| normalise(draft.constraint(id)?, draft.aliases());
    let (Normal { identity: (key, Use::Implied { negated, .. }, _), .. }, defining) =
        (read(implication)?, read(definition)?)
    else {
        return None;
    };
    let (control, is_negation) = defining.defined.filter(|_| defining.identity.0 == key)?;
    let condition = draft.constraint(implication)?.reification.control()?;
    Some(match negated == is_negation {
        true => Relation::Clause { positive: [control].into(), negative: [condition].into() },
        false => Relation::Clause { positive: [].into(), negative: [condition, control].into() },
    })
}

#[cfg(test)]
mod tests {
    use super::super::testing::{normal_form, verify};

    #[test]
    fn keeps_all_solutions() {
        verify(super::apply, |case| {
            let (relation, operands, name) = (case.relation(), case.ints(2), case.word("int_times int_max int_div"));
            for _ in 0..2 {
                case.post_somehow(&relation);
                let result = case.new_int(-2, 4);
                case.post(format!("{name}({operands},{result})"));
            }
        });
    }

    #[test]
    fn what_duplicates_define_becomes_one() {
        let constraints = "int_times(x,y,z); int_times(y,x,w); int_le_reif(x,z,a); int_lt_reif(w,x,b)";
        let form = normal_form("0..9: x; 0..9: y; 0..9: z; 0..9: w; bool: a; bool: b", "", constraints);
        assert_eq!((form.matches("Times").count(), form.matches("Iff").count()), (1, 1), "{form}");
    }
}
