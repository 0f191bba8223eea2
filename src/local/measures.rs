//! How far a constraint is from holding. Sums and counts of values are kept up to date; the rest is recomputed.

use rustc_hash::FxHashMap;

use super::definitions::result_of;
use crate::check::is_satisfied;
use crate::model::{
    Assignment, Comparison, Constraint, Global, Indexed, IntSet, Model, Reification, Relation, Tasks, VarId,
};

/// Keeps running sums within 128 bits.
const MAX_COEFFICIENT: u64 = 1 << 40;

pub enum Measure {
    /// `excess` is the sum less the right-hand side. Clauses and conjunctions are sums too.
    Sum { excess: i128, comparison: Comparison },
    /// `repeats` counts the variables whose value an earlier one has.
    Distinct { counts: FxHashMap<i64, u32>, repeats: u64, except: IntSet },
    /// `var = value`, or unless `is_equal` its negation. Only changes from and to that value matter.
    Hit { var: VarId, value: i64, is_equal: bool },
    /// With the ticks that it takes.
    Recomputed(u64),
}

impl Measure {
    /// The measure at these values, and each open variable with the coefficient that it is to be counted with.
    pub fn of(constraint: &Constraint, model: &Model, values: &Assignment) -> (Self, Vec<(VarId, i64)>) {
        let (mut measure, mut terms) = Self::of_nothing(constraint);
        terms
            .iter()
            .filter(|term| term.1 != 0)
            .for_each(|&(var, coefficient)| measure.count(coefficient, values[var], 1));
        terms.retain(|term| model.domain(term.0).size() > 1);
        let mut counted = terms.iter().filter(|term| term.1 != 0);
        if let (&Self::Sum { excess, comparison }, Some(&(var, sign @ (1 | -1))), None) =
            (&measure, counted.next(), counted.next())
            && comparison != Comparison::AtMost
            && let Ok(value) = i64::try_from(i128::from(values[var]) - excess * i128::from(sign))
        {
            measure = Self::Hit { var, value, is_equal: comparison == Comparison::Equal };
        }
        (measure, terms)
    }

    fn of_nothing(constraint: &Constraint) -> (Self, Vec<(VarId, i64)>) {
        let each = |vars: &[VarId], coefficient: i64| vars.iter().map(|&var| (var, coefficient)).collect::<Vec<_>>();
        let at_most = |rhs: i128| Self::Sum { excess: -rhs, comparison: Comparison::AtMost };
        let (measure, mut terms) = match &constraint.relation {
            Relation::Linear { terms, comparison, rhs }
                if terms.iter().all(|it| it.coefficient.unsigned_abs() <= MAX_COEFFICIENT) =>
            {
                (
                    Self::Sum { excess: -i128::from(*rhs), comparison: *comparison },
                    terms.iter().map(|it| (it.var, it.coefficient)).collect(),
                )
            }
            Relation::Clause { positive, negative } => {
                (at_most(negative.len() as i128 - 1), [each(positive, -1), each(negative, 1)].concat())
            }
            Relation::Conjunction(vars) => (at_most(-(vars.len() as i128)), each(vars, -1)),
            Relation::Global(global) if let Global::AllDifferent { vars, except } = &**global => {
                (Self::Distinct { counts: FxHashMap::default(), repeats: 0, except: except.clone() }, each(vars, 1))
            }
            _ => {
                let mut terms = Vec::new();
                constraint.for_each_var(|var| terms.push((var, 0)));
                return (Self::Recomputed(recomputing_ticks(&constraint.relation, terms.len())), terms);
            }
        };
        if let Reification::If(control) | Reification::Iff(control) = constraint.reification {
            terms.push((control, 0));
        }
        (measure, terms)
    }

    /// A term takes a value, or with `sign` -1 gives it up.
    #[inline]
    pub fn count(&mut self, coefficient: i64, value: i64, sign: i32) {
        match self {
            Self::Sum { excess, .. } => *excess += i128::from(coefficient * i64::from(sign)) * i128::from(value),
            Self::Distinct { counts, repeats, except } if except.is_empty() || !except.contains(value) => {
                let count = counts.entry(value).or_default();
                *repeats =
                    repeats.wrapping_add_signed(i64::from(sign) * i64::from(*count >= if sign > 0 { 1 } else { 2 }));
                *count = count.wrapping_add_signed(sign);
                if *count == 0 && counts.len() > 1 << 16 {
                    counts.remove(&value);
                }
            }
            _ => {}
        }
    }

    /// The work of one evaluation.
    pub fn ticks(&self) -> u64 {
        if let Self::Recomputed(ticks) = self { *ticks } else { 1 }
    }

    /// Whether a variable with this value may be part of the violation.
    pub fn blames(&self, value: i64) -> bool {
        if let Self::Distinct { counts, .. } = self { counts.get(&value) > Some(&1) } else { true }
    }

    /// The value that the constraint gives the variable that it defines.
    pub fn define(
        &self,
        constraint: &Constraint,
        var: VarId,
        coefficient: i64,
        model: &Model,
        values: &Assignment,
    ) -> Option<i128> {
        match (self, constraint.reification) {
            (&Self::Sum { excess, .. }, Reification::Always) => {
                Some((i128::from(values[var]) * i128::from(coefficient) - excess) / i128::from(coefficient))
            }
            (&Self::Sum { excess, comparison }, _) => Some((distances(excess, comparison)[0] == 0).into()),
            (&Self::Hit { value, .. }, Reification::Always) => Some(value.into()),
            (&Self::Hit { var, value, is_equal }, _) => Some(((values[var] == value) == is_equal).into()),
            _ => result_of(constraint, model, values),
        }
    }

    /// Zero exactly if the constraint holds.
    pub fn violation(&self, constraint: &Constraint, model: &Model, values: &Assignment) -> u64 {
        let distance = match (self, constraint.reification) {
            (_, Reification::If(control)) if values[control] == 0 => 0,
            (&Self::Sum { excess, comparison }, Reification::Iff(control)) => {
                distances(excess, comparison)[usize::from(values[control] == 0)]
            }
            (&Self::Sum { excess, comparison }, _) => distances(excess, comparison)[0],
            (&Self::Hit { var, value, is_equal }, reification) => {
                let must_fail = matches!(reification, Reification::Iff(control) if values[control] == 0);
                (((values[var] == value) == is_equal) == must_fail).into()
            }
            (Self::Distinct { repeats, .. }, _) => (*repeats).into(),
            (Self::Recomputed(_), _) if is_satisfied(constraint, model, values) => 0,
            (Self::Recomputed(_), Reification::Always) => recomputed(constraint, model, values).max(1),
            (Self::Recomputed(_), _) => 1,
        };
        distance.try_into().unwrap_or(u64::MAX)
    }
}

/// How far a sum is from meeting its comparison, and from failing it.
fn distances(excess: i128, comparison: Comparison) -> [i128; 2] {
    match comparison {
        Comparison::AtMost => [excess.max(0), (1 - excess).max(0)],
        Comparison::Equal => [excess.abs(), (excess == 0).into()],
        Comparison::NotEqual => [(excess == 0).into(), excess.abs()],
    }
}

fn recomputing_ticks(relation: &Relation, var_count: usize) -> u64 {
    let work = match (relation, relation.as_global()) {
        (Relation::Element { .. }, _) => 0,
        (_, Some(Global::Table { rows, .. })) => rows.len() / 16,
        (_, Some(Global::Diffn { .. })) => var_count * var_count / 64,
        (_, Some(_)) => 2 * var_count,
        (_, None) => var_count / 8,
    };
    2 + work as u64
}

fn recomputed(constraint: &Constraint, model: &Model, values: &Assignment) -> i128 {
    if let Some(result) = constraint.relation.result() {
        return result_of(constraint, model, values)
            .map_or(1, |it| it.saturating_sub(values[result].into()).saturating_abs());
    }
    match constraint.relation.as_global() {
        Some(Global::Circuit { successors, .. }) => off_circuit(successors, values),
        Some(Global::Cumulative { tasks, demands, capacity }) => {
            overload(tasks, |task| values[demands[task]], values[*capacity], values)
        }
        Some(Global::Disjunctive { tasks, .. }) => overload(tasks, |_| 1, 1, values),
        Some(Global::Table { vars, rows }) => {
            let differences =
                |row: &[i64]| row.iter().zip(&**vars).filter(|&(&cell, &var)| cell != values[var]).count();
            rows.chunks(vars.len()).map(differences).min().unwrap_or(1) as i128
        }
        _ => 1,
    }
}

/// The nodes that a walk from the first one misses.
fn off_circuit(successors: &Indexed, values: &Assignment) -> i128 {
    let next = |&node: &i64| successors.get(node).map(|var| values[var]);
    let walk: IntSet = std::iter::successors(Some(successors.first_index), next).take(successors.vars.len()).collect();
    successors.vars.len() as i128 - i128::from(walk.size())
}

/// The area above the capacity.
fn overload(tasks: &Tasks, demand: impl Fn(usize) -> i64, capacity: i64, values: &Assignment) -> i128 {
    let changes = tasks.present_in(values).flat_map(|task| {
        let (start, demand) = (i128::from(values[tasks.starts[task]]), i128::from(demand(task)));
        [(start, demand), (start + i128::from(values[tasks.durations[task]]), -demand)]
    });
    let mut changes: Vec<(i128, i128)> = changes.collect();
    changes.sort_unstable();
    let excesses = changes.windows(2).scan(-i128::from(capacity), |excess, pair| {
        *excess += pair[0].1;
        Some((*excess).max(0).saturating_mul(pair[1].0 - pair[0].0))
    });
    excesses.fold(0, i128::saturating_add)
}
