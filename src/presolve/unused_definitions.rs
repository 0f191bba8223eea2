//! An integer that nothing reads goes with its definition, if that has a value whatever the other variables are. Of an
//! equation, an inequality may be left: the variable was its slack.

use smallvec::SmallVec;

use super::draft::{Change, Draft, linear};
use super::occurrences::ConstraintId;
use super::postsolve::Step;
use crate::aliases::RootSum;
use crate::model::{Comparison, Constraint, IntSet, Operator, Reification, Relation, VarId};

/// Values up to this magnitude, and their products, can be computed afterwards.
const MAX_MAGNITUDE: i64 = 1 << 31;

pub fn apply(draft: &mut Draft) {
    let occurrences = draft.occurrences();
    let mut candidates: Vec<VarId> = occurrences.roots().collect();
    while let Some(root) = candidates.pop() {
        let Some(places) = draft.few_places(root, &occurrences).filter(|_| !draft.is_float(root)) else { continue };
        let places: SmallVec<[(ConstraintId, &Constraint); 2]> = places.into_iter().flatten().collect();
        let change = match places[..] {
            [(_, only)] => remainder(only, root, draft),
            [(_, then), (_, otherwise)] => are_branches([then, otherwise], root, draft).then_some(Change::Remove),
            _ => None,
        };
        let Some(change) = change else { continue };
        let (ids, by): (Vec<ConstraintId>, Vec<Constraint>) =
            places.into_iter().map(|(id, it)| (id, it.clone())).unzip();
        for constraint in &by {
            constraint.for_each_operand(|var| candidates.push(draft.aliases().find(var).root));
        }
        occurrences.tie(root);
        draft.change(ids[0], change);
        ids[1..].iter().for_each(|&id| draft.change(id, Change::Remove));
        draft.eliminate(Step::Forced { root, by });
    }
}

/// What the constraint says without the root.
fn remainder(constraint: &Constraint, root: VarId, draft: &Draft) -> Option<Change> {
    let (aliases, relation) = (draft.aliases(), &constraint.relation);
    let is_root = |var: VarId| aliases.find(var).root == root;
    match (constraint.reification, relation.result()) {
        (Reification::Iff(control), _) => (is_root(control) && is_decidable(relation)).then_some(Change::Remove),
        (Reification::Always, Some(result)) if is_root(result) && aliases.find(result).scale.abs() == 1 => {
            results(relation, draft)?.is_subset(&aliases.domain(result)).then_some(Change::Remove)
        }
        (reification, _) => {
            let (mut others, values) = solved(relation, root, draft)?;
            let domain = aliases.root_domain(root);
            if values.is_subset(domain) {
                return Some(Change::Remove);
            }
            let (&[(min, max)], (least, most)) = (domain.ranges(), values.bounds()?) else { return None };
            (reification == Reification::Always && constraint.defines.is_none_or(is_root)).then_some(())?;
            let (sign, bound) = if least >= min { (1, max) } else { (most <= max).then_some((-1, min))? };
            others.terms.iter_mut().for_each(|term| term.0 *= sign);
            others.rhs = sign * (others.rhs + i128::from(bound));
            Some(Change::Replace(linear(&others, Comparison::AtMost)?, reification))
        }
    }
}

/// Whether postsolve can tell if it holds.
pub fn is_decidable(relation: &Relation) -> bool {
    match relation {
        Relation::Linear { terms, .. } => terms.iter().all(|it| it.coefficient.unsigned_abs() <= MAX_MAGNITUDE as u64),
        _ => matches!(relation, Relation::Clause { .. } | Relation::Conjunction(_) | Relation::Member { .. }),
    }
}

/// Whether they say `root = if c then a else b`, which its domain allows.
fn are_branches(branches: [&Constraint; 2], root: VarId, draft: &Draft) -> bool {
    let [Reification::If(first), Reification::If(second)] = branches.map(|it| it.reification) else { return false };
    let fits = |it: &Constraint| {
        solved(&it.relation, root, draft).is_some_and(|it| it.1.is_subset(draft.aliases().root_domain(root)))
    };
    let (first, second) = (draft.aliases().find(first), draft.aliases().find(second));
    first == second.complement() && branches.into_iter().all(fits)
}

/// For an equation: the sum with `root = terms - rhs`, and the range of that.
pub fn solved(relation: &Relation, root: VarId, draft: &Draft) -> Option<(RootSum, IntSet)> {
    (matches!(relation, Relation::Linear { comparison: Comparison::Equal, .. }) && is_decidable(relation))
        .then_some(())?;
    let mut sum = draft.aliases().sum_of(relation)?;
    let (own, _) = sum.terms.remove(sum.terms.iter().position(|term| term.1 == root && term.0.abs() == 1)?);
    sum.terms.iter_mut().for_each(|term| term.0 *= -own);
    sum.rhs *= -own;
    let end =
        |sign: i128| i64::try_from(sign * draft.excess(sign, &sum)?).ok().filter(|it| it.unsigned_abs() < 1 << 61);
    let values = IntSet::range(end(-1)?, end(1)?);
    Some((sum, values))
}

/// A set that has all values of a function, if that always has one.
pub fn results(relation: &Relation, draft: &Draft) -> Option<IntSet> {
    let aliases = draft.aliases();
    let bounds = |var: &VarId| aliases.bounds(*var).filter(|it| -MAX_MAGNITUDE < it.0 && it.1 < MAX_MAGNITUDE);
    let extremum = |operands: &[VarId], better: fn(i64, i64) -> i64| {
        let all: Vec<(i64, i64)> = operands.iter().map(bounds).collect::<Option<_>>()?;
        all.into_iter().reduce(|a, b| (better(a.0, b.0), better(a.1, b.1)))
    };
    let (min, max) = match relation {
        Relation::Element { index, array, .. } => {
            bounds(index).filter(|it| it.0 >= 1 && it.1 <= array.len() as i64)?;
            draft.spend(array.len());
            let indices = aliases.domain(*index);
            return Some(IntSet::from_ranges(
                indices.values().map(|it| bounds(&array[it as usize - 1])).collect::<Option<Vec<_>>>()?,
            ));
        }
        Relation::Maximum { operands, .. } => extremum(operands, i64::max)?,
        Relation::Minimum { operands, .. } => extremum(operands, i64::min)?,
        Relation::Abs { operand, .. } => bounds(operand).map(|(min, max)| (min.max(-max).max(0), max.max(-min)))?,
        Relation::Arithmetic { operator: Operator::Times, left, right, .. } => {
            let ((a, b), (c, d)) = (bounds(left)?, bounds(right)?);
            let corners = [a * c, a * d, b * c, b * d];
            (corners.into_iter().min()?, corners.into_iter().max()?)
        }
        _ => return None,
    };
    Some(IntSet::range(min, max))
}

#[cfg(test)]
mod tests {
    use super::super::testing::verify;

    #[test]
    fn keeps_all_solutions() {
        verify(super::apply, |case| {
            for _ in 0..2 {
                let (operands, three, weights, (name, arguments)) =
                    (case.ints(2), case.ints(3), case.numbers(2), case.relation());
                let (index, condition, (min, max)) =
                    (case.int(), case.bool(), (case.rng.i64(-6..1), case.rng.i64(2..7)));
                let (kind, function) = (case.rng.u8(..7), case.word("int_times int_max int_min int_div"));
                let result = if kind == 0 { case.new_bool() } else { case.new_int(min, max) };
                let definition = match kind {
                    0 => format!("{name}_reif({arguments},{result})"),
                    1 => format!("{function}({operands},{result})"),
                    2 => format!("int_abs({index},{result})"),
                    3 => format!("array_var_int_element({index},[{three}],{result})"),
                    4 => format!("int_lin_eq([{weights},{}],[{operands},{result}],1)", case.word("1 -1 2")),
                    _ => {
                        let negation = case.new_bool();
                        case.post(format!("bool_not({condition},{negation})"));
                        case.post(format!("int_eq_imp({result},1,{negation})"));
                        format!("int_eq_imp({result},{index},{condition})")
                    }
                };
                case.post(definition);
            }
        });
    }
}
