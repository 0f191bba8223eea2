//! Removing the clauses that contain another, and the literals that resolution with another takes out (Eén and Biere,
//! "Effective preprocessing in SAT through variable and clause elimination", 2005).

use fixedbitset::FixedBitSet;

use super::formula::{ClauseId, Formula};
use crate::engine::Lit;

/// A longer clause is seldom part of another.
const MAX_LENGTH: u32 = 30;
/// A clause is compared with at most this many others.
const MAX_CANDIDATES: usize = 1000;

/// Compares each fresh clause with those that could contain it, the shortest first, until the formula has this many ticks.
pub fn subsume(formula: &mut Formula, deadline: u64) {
    let (mut marks, mut candidates) = (FixedBitSet::with_capacity(formula.lit_count()), Vec::new());
    while !formula.fresh.is_empty() {
        let mut fresh = std::mem::take(&mut formula.fresh);
        fresh.sort_by_key(|&id| formula[id].len);
        for id in fresh {
            if formula[id].is_removed || formula[id].len > MAX_LENGTH || formula.ticks > deadline {
                continue;
            }
            find_candidates(id, formula, &mut candidates);
            formula.lits(id).iter().for_each(|lit| marks.insert(lit.index()));
            candidates.drain(..).for_each(|other| compare(id, other, &marks, formula));
            formula.lits(id).iter().for_each(|lit| marks.remove(lit.index()));
        }
    }
}

/// The other clauses that may have all its variables.
fn find_candidates(id: ClauseId, formula: &mut Formula, candidates: &mut Vec<ClauseId>) {
    let listed = |lit: Lit| formula.listed_with(lit).len() + formula.listed_with(!lit).len();
    let rarest = formula.lits(id).iter().copied().min_by_key(|&lit| listed(lit));
    let Some(lit) = rarest.filter(|&lit| listed(lit) <= MAX_CANDIDATES) else { return };
    let may_contain = |&other: &ClauseId| formula[id].signature & !formula[other].signature == 0 && other != id;
    candidates.extend(formula.with(lit).chain(formula.with(!lit)).filter(may_contain));
    formula.ticks += listed(lit) as u64;
}

/// The literals of the first clause are marked.
fn compare(id: ClauseId, other: ClauseId, marks: &FixedBitSet, formula: &mut Formula) {
    formula.ticks += u64::from(formula[other].len);
    let shared = formula.lits(other).iter().filter(|lit| marks[lit.index()]).count();
    match formula[id].len as usize - shared {
        0 => {
            if formula[other].learned.is_none() {
                formula.promote(id);
            }
            formula.remove(other);
        }
        1 if let Some(&opposed) = formula.lits(other).iter().find(|&&lit| marks[(!lit).index()]) => {
            formula.strengthen(other, opposed)
        }
        _ => {}
    }
}
