//! Bounded variable elimination: a variable's clauses give way to their resolvents, if those are no more (Eén and Biere,
//! "Effective preprocessing in SAT through variable and clause elimination", 2005).

use smallvec::SmallVec;

use super::formula::{ClauseId, Formula, implies};
use crate::engine::{BoolVar, Domains, Lit};

/// The most pairs of clauses that are resolved for one variable.
const MAX_PAIRS: usize = 400;
/// A longer resolvent would seldom propagate.
const MAX_LENGTH: usize = 20;

pub type Lits = SmallVec<[Lit; 6]>;

/// Eliminates the variable if that pays, and returns the clauses that it was in.
pub fn eliminate(var: BoolVar, formula: &mut Formula, domains: &Domains) -> Option<Vec<Lits>> {
    let pivot = var.lit(true);
    (formula.count(pivot) * formula.count(!pivot) <= MAX_PAIRS).then_some(())?;
    let given = |lit: Lit| -> Vec<ClauseId> { formula.with(lit).filter(|&id| formula[id].learned.is_none()).collect() };
    let (positive, negative) = (given(pivot), given(!pivot));
    let gate =
        and_gate(pivot, &positive, &negative, formula).or_else(|| and_gate(!pivot, &negative, &positive, formula));
    let pairs = positive.iter().flat_map(|&first| negative.iter().map(move |&second| [first, second]));
    // The resolvents of two clauses outside a definition follow from the others.
    let needed = pairs.filter(|pair| gate.as_ref().is_none_or(|gate| pair.iter().any(|id| gate.contains(id))));

    let (mut resolvents, mut ticks, most) = (Vec::new(), 0, positive.len() + negative.len());
    let pays = needed.into_iter().all(|[first, second]| {
        ticks += u64::from(formula[first].len * formula[second].len);
        resolvents.extend(resolve(formula.lits(first), formula.lits(second), var, domains));
        resolvents.len() <= most && resolvents.last().is_none_or(|it: &Lits| it.len() <= MAX_LENGTH)
    });
    formula.ticks += ticks + (formula.listed_with(pivot).len() + formula.listed_with(!pivot).len()) as u64;
    pays.then_some(())?;

    let clauses = positive.iter().chain(&negative).map(|&id| Lits::from_slice(formula.lits(id))).collect();
    for id in formula.with(pivot).chain(formula.with(!pivot)).collect::<Vec<_>>() {
        formula.remove(id);
    }
    resolvents.iter().for_each(|lits| formula.add(lits, None));
    Some(clauses)
}

/// Clauses that make `output` the conjunction of other literals.
fn and_gate(output: Lit, with: &[ClauseId], against: &[ClauseId], formula: &Formula) -> Option<Vec<ClauseId>> {
    let implication_of =
        |input: Lit| against.iter().copied().find(|&id| formula[id].len == 2 && formula.lits(id).contains(&input));
    with.iter().find_map(|&id| {
        let inputs = formula.lits(id).iter().filter(|&&lit| lit != output);
        inputs.map(|&lit| implication_of(!lit)).chain([Some(id)]).collect()
    })
}

/// `None` if the resolvent always holds.
fn resolve(first: &[Lit], second: &[Lit], pivot: BoolVar, domains: &Domains) -> Option<Lits> {
    let mut lits: Lits = first.iter().copied().filter(|lit| lit.var() != pivot).collect();
    for &lit in second.iter().filter(|lit| lit.var() != pivot) {
        if lits.iter().any(|&other| implies(!other, lit, domains)) {
            return None;
        }
        if !lits.iter().any(|&other| implies(lit, other, domains)) {
            lits.retain(|other| !implies(*other, lit, domains));
            lits.push(lit);
        }
    }
    Some(lits)
}
