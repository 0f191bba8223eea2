//! Variables that are the same `if c then a else b` are equal.
//!
//! MiniZinc makes one for each array access that may be undefined: it is the index if that is in range, and else a
//! constant. A model that reads many arrays at one index so gets many copies of it, each with all its literals.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::draft::Draft;
use crate::aliases::{Aliases, Literal};
use crate::model::{Comparison, Constraint, Reification, Relation, VarId};

/// A condition has a literal for each dimension of the array.
const MAX_CONDITION: usize = 6;
/// The branches of a variable are compared in pairs, unless it has more.
const MAX_BRANCHES: usize = 8;

/// Sorted literals that all hold.
type Condition = SmallVec<[Literal; 2]>;

/// A constant, and perhaps a multiple of a root.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Value(i128, Option<(i128, VarId)>);

struct Branch {
    var: VarId,
    condition: Condition,
    value: Value,
}

/// What the literals that control constraints stand for.
#[derive(Default)]
struct Controls {
    /// The value that a literal gives an introduced variable.
    assignments: FxHashMap<Literal, SmallVec<[(VarId, Value); 1]>>,
    conjunctions: FxHashMap<Literal, Condition>,
}

impl Controls {
    fn new(draft: &Draft) -> Self {
        let mut controls = Self::default();
        draft.constraints().for_each(|(_, constraint)| _ = controls.read(constraint, draft));
        controls
    }

    fn read(&mut self, constraint: &Constraint, draft: &Draft) -> Option<()> {
        let aliases = draft.aliases();
        let control = aliases.literal(constraint.reification.control()?, true)?;
        match (&constraint.relation, constraint.reification) {
            (Relation::Conjunction(vars), Reification::Iff(_)) if vars.len() <= MAX_CONDITION => {
                self.conjunctions.insert(control, condition(vars.iter().map(|&var| aliases.literal(var, true)))?);
            }
            (Relation::Linear { terms, comparison: Comparison::Equal, rhs }, _) if terms.len() <= 2 => {
                let sum = aliases.over_roots(terms, *rhs)?;
                for &(sign, var) in &sum.terms {
                    if sign.abs() == 1 && draft.is_introduced(var) {
                        let other = sum.terms.iter().find(|term| term.1 != var);
                        let value = Value(sign * sum.rhs, other.map(|&(weight, root)| (-sign * weight, root)));
                        self.assignments.entry(control).or_default().push((var, value));
                    }
                }
            }
            _ => {}
        }
        Some(())
    }

    /// The literals of which it is the conjunction.
    fn parts<'a>(&'a self, lit: &'a Literal) -> &'a [Literal] {
        self.conjunctions.get(lit).map_or(std::slice::from_ref(lit), |parts| parts)
    }

    /// Sorted by variable.
    fn branches(&self, draft: &Draft) -> Vec<Branch> {
        let mut branches = Vec::new();
        for excluded in draft.constraints().filter_map(|it| excluded_by(it.1, draft.aliases())) {
            for &last in &excluded {
                for &(var, value) in self.parts(&!last).iter().filter_map(|lit| self.assignments.get(lit)).flatten() {
                    let condition = excluded.iter().copied().filter(|&lit| lit != last).collect();
                    branches.push(Branch { var, condition, value });
                }
            }
        }
        branches.sort_by_key(|branch| branch.var);
        branches
    }

    /// Whether one of the two conditions always holds.
    fn are_complementary(&self, first: &Branch, second: &Branch) -> bool {
        matches!(second.condition[..], [lit] if first.condition[..] == [!lit] || first.condition[..] == *self.parts(&!lit))
    }
}

fn condition(lits: impl Iterator<Item = Option<Literal>>) -> Option<Condition> {
    let mut lits: Condition = lits.collect::<Option<_>>()?;
    lits.sort_unstable();
    Some(lits)
}

/// The condition that a short clause rules out.
fn excluded_by(constraint: &Constraint, aliases: &Aliases) -> Option<Condition> {
    let Relation::Clause { positive, negative } = &constraint.relation else { return None };
    (aliases.always_holds(constraint) && positive.len() + negative.len() <= MAX_CONDITION + 1).then_some(())?;
    let violations = positive.iter().map(|&var| (var, false)).chain(negative.iter().map(|&var| (var, true)));
    condition(violations.map(|(var, value)| aliases.literal(var, value)))
}

pub fn apply(draft: &mut Draft) {
    let controls = Controls::new(draft);
    if controls.assignments.is_empty() {
        return;
    }
    let (branches, mut first_defined) = (controls.branches(draft), FxHashMap::default());
    for branches in branches.chunk_by(|a, b| a.var == b.var).filter(|branches| branches.len() <= MAX_BRANCHES) {
        for then in branches {
            for otherwise in branches.iter().filter(|other| controls.are_complementary(then, other)) {
                let first = *first_defined.entry((&then.condition, then.value, otherwise.value)).or_insert(then.var);
                draft.equate(first, then.var, false);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn keeps_all_solutions() {
        super::super::testing::verify(super::apply, |case| {
            let (condition, then, otherwise) = (case.bool(), case.int(), case.number());
            for _ in 0..2 {
                let (result, same, default) = (case.new_int(-2, 3), case.new_bool(), case.new_bool());
                let condition = if case.rng.u8(..6) == 0 { case.bool() } else { condition.clone() };
                case.post(format!("int_eq_reif({result},{then},{same})"));
                case.post(format!("int_eq_reif({result},{otherwise},{default})"));
                case.post(format!("bool_clause([{same}],[{condition}])"));
                case.post(format!("bool_clause([{default},{condition}],[])"));
            }
        });
    }
}
