//! What each constraint means, evaluated plainly on a full assignment. Shares no logic with the propagators.

mod floats;
mod globals;
mod graphs;
mod partial;
mod sets;

use crate::model::{Assignment, Comparison, Constraint, Model, Operator, Reification, Relation, VarId};
pub use partial::{Finding, examine};

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Violation {
    #[error("the value {0} is outside its variable's domain")]
    Domain(i64),
    #[error("the constraint on line {0} does not hold")]
    Constraint(u32),
}

/// Finds the first thing that keeps `values` from being a solution.
pub fn check(model: &Model, values: &Assignment) -> Result<(), Violation> {
    if let Some(var) = model.var_ids().find(|&var| !model.domain(var).contains(values[var])) {
        return Err(Violation::Domain(values[var]));
    }
    match model.constraints.iter().find(|constraint| !is_satisfied(constraint, model, values)) {
        Some(constraint) => Err(Violation::Constraint(constraint.line)),
        None => Ok(()),
    }
}

/// Within the tolerance, a float relation can count as both true and false.
struct Verdict {
    may_hold: bool,
    may_fail: bool,
}

impl Verdict {
    fn exactly(holds: bool) -> Self {
        Self { may_hold: holds, may_fail: !holds }
    }
}

pub fn is_satisfied(constraint: &Constraint, model: &Model, values: &Assignment) -> bool {
    match constraint.reification {
        Reification::If(control) if values[control] == 0 => true,
        Reification::Iff(control) if values[control] == 0 => judge(&constraint.relation, model, values).may_fail,
        _ => judge(&constraint.relation, model, values).may_hold,
    }
}

pub fn holds(relation: &Relation, model: &Model, values: &Assignment) -> bool {
    judge(relation, model, values).may_hold
}

/// The entry at an index that counts from 1.
pub fn entry_at<T>(array: &[T], index: i64) -> Option<&T> {
    array.get(usize::try_from(index).ok()?.checked_sub(1)?)
}

fn judge(relation: &Relation, model: &Model, values: &Assignment) -> Verdict {
    let value = |var: &VarId| values[*var];
    Verdict::exactly(match relation {
        Relation::Linear { terms, comparison, rhs } => {
            let products = terms.iter().map(|term| i128::from(term.coefficient) * i128::from(values[term.var]));
            let order = compare_sum(products, *rhs);
            match comparison {
                Comparison::AtMost => order.is_le(),
                Comparison::Equal => order.is_eq(),
                Comparison::NotEqual => order.is_ne(),
            }
        }
        Relation::Clause { positive, negative } => {
            positive.iter().any(|var| value(var) == 1) || negative.iter().any(|var| value(var) == 0)
        }
        Relation::Conjunction(vars) => vars.iter().all(|var| value(var) == 1),
        Relation::Xor(vars) => vars.iter().map(value).sum::<i64>() % 2 == 1,
        Relation::Member { var, set } => set.contains(value(var)),
        Relation::Arithmetic { operator, left, right, result } => {
            apply(*operator, value(left).into(), value(right).into()) == Some(value(result).into())
        }
        Relation::Abs { operand, result } => value(operand).checked_abs() == Some(value(result)),
        Relation::Maximum { operands, result } => operands.iter().map(value).max() == Some(value(result)),
        Relation::Minimum { operands, result } => operands.iter().map(value).min() == Some(value(result)),
        Relation::Element { index, array, result } => entry_at(array, value(index)).map(value) == Some(value(result)),
        Relation::MatrixElement(it) => it.entries.get(it.indices.each_ref().map(value)) == Some(value(&it.result)),
        Relation::Global(global) | Relation::ReifiedGlobal(global) => globals::holds(global, values),
        Relation::Set(relation) => sets::holds(relation, values),
        Relation::Float(relation) => return floats::judge(relation, model, values),
    })
}

/// Compares a sum with `rhs` exactly, even where the sum passes 128 bits.
fn compare_sum(products: impl Iterator<Item = i128>, rhs: i64) -> std::cmp::Ordering {
    let (mut wraps, mut sum) = (0_i64, 0_i128);
    for product in products {
        let wrapped;
        (sum, wrapped) = sum.overflowing_add(product);
        wraps += i64::from(wrapped) * product.signum() as i64;
    }
    wraps.cmp(&0).then(sum.cmp(&rhs.into()))
}

/// The result, or `None` where there is none or it passes 128 bits.
pub fn apply(operator: Operator, left: i128, right: i128) -> Option<i128> {
    match operator {
        Operator::Times => left.checked_mul(right),
        Operator::Div => left.checked_div(right),
        Operator::Mod => left.checked_rem(right),
        Operator::Pow => match left {
            0 if right < 0 => None,
            0 => Some((right == 0).into()),
            1 | -1 => Some(if right % 2 == 0 { 1 } else { left }),
            _ if right < 0 => Some(0),
            _ => left.checked_pow(right.try_into().ok()?),
        },
    }
}

#[cfg(test)]
mod tests;
