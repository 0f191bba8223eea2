//! What each constraint means, evaluated plainly on a full assignment. Shares no logic with the propagators.

use crate::model::{Assignment, Comparison, Constraint, Model, Operator, Reification, Relation, VarId};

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
    match model.constraints.iter().find(|constraint| !is_satisfied(constraint, values)) {
        Some(constraint) => Err(Violation::Constraint(constraint.line)),
        None => Ok(()),
    }
}

fn is_satisfied(constraint: &Constraint, values: &Assignment) -> bool {
    match constraint.reification {
        Reification::Always => holds(&constraint.relation, values),
        Reification::If(control) => values[control] == 0 || holds(&constraint.relation, values),
        Reification::Iff(control) => (values[control] == 1) == holds(&constraint.relation, values),
    }
}

fn holds(relation: &Relation, values: &Assignment) -> bool {
    let value = |var: &VarId| values[*var];
    let wide = |vars: &[VarId]| -> Vec<i128> { vars.iter().map(|var| value(var).into()).collect() };
    match relation {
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
        Relation::Element { index, array, result } => {
            let position = usize::try_from(value(index)).ok().and_then(|index| index.checked_sub(1));
            position.and_then(|position| array.get(position)).map(value) == Some(value(result))
        }
        Relation::AllDifferent(vars) => {
            let mut sorted: Vec<i64> = vars.iter().map(value).collect();
            sorted.sort_unstable();
            sorted.windows(2).all(|pair| pair[0] != pair[1])
        }
        Relation::Table { vars, rows } => {
            rows.chunks(vars.len()).any(|row| row.iter().copied().eq(vars.iter().map(value)))
        }
        Relation::Regular { vars, automaton } => vars
            .iter()
            .try_fold(automaton.start, |state, var| automaton.next(state, value(var)))
            .is_some_and(|state| automaton.accepting.contains(state as i64)),
        Relation::Cumulative { starts, durations, demands, capacity } => {
            fits_capacity(&wide(starts), &wide(durations), &wide(demands), value(capacity).into())
        }
        Relation::Disjunctive { starts, durations, strict } => never_overlap(&wide(starts), &wide(durations), *strict),
    }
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

fn fits_capacity(starts: &[i128], durations: &[i128], demands: &[i128], capacity: i128) -> bool {
    let mut changes: Vec<(i128, i128)> = (0..starts.len())
        .flat_map(|task| [(starts[task], demands[task]), (starts[task] + durations[task], -demands[task])])
        .collect();
    changes.sort_unstable();
    let mut load = 0;
    let within_capacity = changes.chunk_by(|a, b| a.0 == b.0).all(|moment| {
        load += moment.iter().map(|change| change.1).sum::<i128>();
        load <= capacity
    });
    within_capacity && durations.iter().chain(demands).all(|&amount| amount >= 0)
}

fn never_overlap(starts: &[i128], durations: &[i128], strict: bool) -> bool {
    let mut tasks: Vec<(i128, i128)> = starts.iter().zip(durations).map(|(&s, &d)| (s, s + d)).collect();
    tasks.retain(|(start, end)| strict || start != end);
    tasks.sort_unstable();
    durations.iter().all(|&duration| duration >= 0) && tasks.windows(2).all(|pair| pair[0].1 <= pair[1].0)
}

#[cfg(test)]
mod tests;
