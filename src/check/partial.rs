//! What an integer constraint says where only some variables have values.

use super::{apply, entry_at};
use crate::model::{Comparison, Constraint, Reification, Relation, Term, VarId};

/// Results beyond this are left to propagators, which know the limit on integers.
const MAX_MAGNITUDE: u64 = 1 << 62;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Finding {
    /// Whatever the other variables are.
    Holds,
    Violated,
    /// It holds exactly if the variable has this value.
    Forces(VarId, i64),
    Open,
}

impl Finding {
    fn of(holds: bool) -> Self {
        if holds { Self::Holds } else { Self::Violated }
    }

    fn forcing(var: VarId, value: i128) -> Self {
        if value.unsigned_abs() <= MAX_MAGNITUDE.into() { Self::Forces(var, value as i64) } else { Self::Open }
    }
}

/// The value of each variable that has one.
pub trait Values: Fn(VarId) -> Option<i64> + Copy {}
impl<F: Fn(VarId) -> Option<i64> + Copy> Values for F {}

pub fn examine(constraint: &Constraint, value: impl Values) -> Finding {
    let Some(control) = constraint.reification.control() else { return require(&constraint.relation, true, value) };
    let is_implied = constraint.reification == Reification::If(control);
    match value(control) {
        Some(0) if is_implied => Finding::Holds,
        Some(wanted) => require(&constraint.relation, wanted == 1, value),
        None => match require(&constraint.relation, true, value) {
            Finding::Holds if is_implied => Finding::Holds,
            Finding::Holds => Finding::Forces(control, 1),
            Finding::Violated => Finding::Forces(control, 0),
            _ => Finding::Open,
        },
    }
}

/// The value that a function gives its result; `Some(None)` where it has none.
pub fn result_of(relation: &Relation, value: impl Values) -> Option<Option<i128>> {
    let wide = |var: &VarId| value(*var).map(i128::from);
    let fold = |vars: &[VarId], better: fn(i128, i128) -> i128| {
        vars.iter().try_fold(None, |best, var| wide(var).map(|it| Some(better(it, best.unwrap_or(it)))))
    };
    match relation {
        // A power that is too large has a value all the same.
        Relation::Arithmetic { operator, left, right, .. } => match (wide(left)?, wide(right)?) {
            (left, right) if left != 0 && right != 0 => apply(*operator, left, right).map(Some),
            (left, right) => Some(apply(*operator, left, right)),
        },
        Relation::Abs { operand, .. } => Some(Some(wide(operand)?.abs())),
        Relation::Maximum { operands, .. } => fold(operands, i128::max),
        Relation::Minimum { operands, .. } => fold(operands, i128::min),
        Relation::Element { index, array, .. } => {
            entry_at(array, value(*index)?).map_or(Some(None), |it| wide(it).map(Some))
        }
        Relation::MatrixElement(it) => {
            Some(it.entries.get([value(it.indices[0])?, value(it.indices[1])?]).map(i128::from))
        }
        _ => None,
    }
}

/// For the relation to hold, or else to fail.
fn require(relation: &Relation, holds: bool, value: impl Values) -> Finding {
    let known = match relation {
        Relation::Linear { terms, comparison, rhs } => compare(terms, *comparison, *rhs, holds, value),
        Relation::Clause { positive, negative } => {
            let literals = positive.iter().map(|&var| (var, 1)).chain(negative.iter().map(|&var| (var, 0)));
            any_of(literals, holds, value)
        }
        Relation::Conjunction(vars) => any_of(vars.iter().map(|&var| (var, 0)), !holds, value),
        Relation::Member { var, set } => value(*var).map(|it| Finding::of(set.contains(it) == holds)),
        _ => relation.result().and_then(|result| match (result_of(relation, value)?, value(result)) {
            (None, _) => Some(Finding::of(!holds)),
            (Some(computed), Some(given)) => Some(Finding::of((computed == given.into()) == holds)),
            (Some(computed), None) => holds.then(|| Finding::forcing(result, computed)),
        }),
    };
    known.unwrap_or(Finding::Open)
}

fn compare(terms: &[Term], comparison: Comparison, rhs: i64, holds: bool, value: impl Values) -> Option<Finding> {
    let (mut rest, mut open) = (i128::from(rhs), None);
    let is_equation = comparison == if holds { Comparison::Equal } else { Comparison::NotEqual };
    for &Term { coefficient, var } in terms.iter().filter(|term| term.coefficient != 0) {
        match value(var) {
            Some(value) => rest = rest.checked_sub(i128::from(coefficient) * i128::from(value))?,
            None if is_equation && open.is_none() => open = Some((i128::from(coefficient), var)),
            None => return None,
        }
    }
    Some(match (open, comparison) {
        (Some((weight, var)), _) if rest.checked_rem(weight)? == 0 => Finding::forcing(var, rest / weight),
        (Some(_), _) => Finding::Violated,
        (None, Comparison::AtMost) => Finding::of((rest >= 0) == holds),
        (None, _) => Finding::of((rest == 0) == is_equation),
    })
}

/// Each literal is a Boolean, with the value that makes it true.
fn any_of(literals: impl Iterator<Item = (VarId, i64)>, holds: bool, value: impl Values) -> Option<Finding> {
    let (mut open_count, mut last) = (0, Finding::of(!holds));
    for (var, truth) in literals {
        match value(var) {
            Some(value) if value == truth => return Some(Finding::of(holds)),
            Some(_) => {}
            None => (open_count, last) = (open_count + 1, Finding::Forces(var, if holds { truth } else { 1 - truth })),
        }
    }
    (open_count <= 1).then_some(last)
}
