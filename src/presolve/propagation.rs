//! What fixed variables leave of each constraint. One that is then a domain or an alias goes.

use super::draft::{Change, Draft, linear};
use crate::aliases::Aliases;
use crate::check::{Finding, entry_at, examine};
use crate::model::{Comparison, Constraint, Operator, Reification, Relation, Term, VarId, Vars};

pub fn apply(draft: &mut Draft) {
    draft.rewrite(|draft, _, constraint| simplify(constraint, draft));
}

fn simplify(constraint: &Constraint, draft: &mut Draft) -> Option<Change> {
    if draft.absorb(constraint) {
        return Some(Change::Remove);
    }
    if let (Relation::Conjunction(vars), Reification::Always) = (&constraint.relation, constraint.reification) {
        vars.iter().for_each(|&var| draft.fix(var, 1));
        return Some(Change::Remove);
    }
    match examine(constraint, |var| draft.aliases().fixed_value(var)) {
        Finding::Holds => return Some(Change::Remove),
        Finding::Violated => return Some(draft.refute()),
        Finding::Forces(var, value) => {
            draft.fix(var, value);
            return Some(Change::Remove);
        }
        Finding::Open => {}
    }
    let (relation, reification) = match constraint.reification.control().and_then(|it| draft.aliases().fixed_value(it))
    {
        Some(1) => (affirmed(&constraint.relation), Reification::Always),
        Some(_) => (negated(&constraint.relation, draft)?, Reification::Always),
        None => (shortened(&constraint.relation, draft.aliases())?, constraint.reification),
    };
    let simpler = Constraint { relation, reification, ..*constraint };
    simplify(&simpler, draft).or(Some(Change::Replace(simpler.relation, reification)))
}

fn affirmed(relation: &Relation) -> Relation {
    if let Relation::ReifiedGlobal(global) = relation { Relation::Global(global.clone()) } else { relation.clone() }
}

pub fn negated(relation: &Relation, draft: &mut Draft) -> Option<Relation> {
    Some(match relation {
        Relation::Linear { terms, comparison: Comparison::AtMost, rhs } => {
            let terms = terms.iter().map(|term| Some(Term { coefficient: term.coefficient.checked_neg()?, ..*term }));
            Relation::Linear { terms: terms.collect::<Option<_>>()?, comparison: Comparison::AtMost, rhs: !rhs }
        }
        Relation::Linear { terms, comparison, rhs } => {
            let comparison = if *comparison == Comparison::Equal { Comparison::NotEqual } else { Comparison::Equal };
            Relation::Linear { terms: terms.clone(), comparison, rhs: *rhs }
        }
        Relation::Member { var, set } => Relation::Member { var: *var, set: set.complement() },
        Relation::Conjunction(vars) => Relation::Clause { positive: Vars::default(), negative: vars.clone() },
        Relation::Clause { positive, negative } => Relation::Conjunction(
            positive.iter().map(|&var| draft.literal(var, false)).chain(negative.to_vec()).collect(),
        ),
        _ => return None,
    })
}

/// A form with fewer variables, or a linear one.
fn shortened(relation: &Relation, aliases: &Aliases) -> Option<Relation> {
    let is_fixed = |var: &VarId| aliases.fixed_value(*var).is_some();
    // No literal that is fixed decides the constraint, or it would have gone.
    let open = |vars: &Vars| vars.iter().copied().filter(|var| !is_fixed(var)).collect();
    let equation = |factor: i64, operand: VarId, result: VarId| {
        let terms = [Term { coefficient: factor, var: operand }, Term { coefficient: -1, var: result }].into();
        Relation::Linear { terms, comparison: Comparison::Equal, rhs: 0 }
    };
    match *relation {
        Relation::Linear { ref terms, comparison, rhs } if terms.iter().any(|term| is_fixed(&term.var)) => {
            linear(&aliases.over_roots(terms, rhs)?, comparison)
        }
        Relation::Clause { ref positive, ref negative } if positive.iter().chain(&**negative).any(is_fixed) => {
            Some(Relation::Clause { positive: open(positive), negative: open(negative) })
        }
        Relation::Conjunction(ref vars) if vars.iter().any(is_fixed) => Some(Relation::Conjunction(open(vars))),
        Relation::Arithmetic { operator: Operator::Times, left, right, result } => {
            let [left, right] = if is_fixed(&left) { [left, right] } else { [right, left] };
            Some(equation(i32::try_from(aliases.fixed_value(left)?).ok()?.into(), right, result))
        }
        Relation::Element { index, ref array, result } => {
            Some(equation(1, *entry_at(array, aliases.fixed_value(index)?)?, result))
        }
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn keeps_all_solutions() {
        super::super::testing::verify(super::apply, |case| {
            let (name, arguments) = case.relation();
            let (suffix, control) = (case.word("_reif _imp"), case.word("true false"));
            case.post(format!("{name}{suffix}({arguments},{control})"));
        });
    }
}
