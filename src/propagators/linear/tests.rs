use super::*;
use crate::engine::Lit;
use crate::propagators::testing::{Case, Consistency, Point, verify};

fn random_sum(case: &mut Case, unit: i128) -> (Lit, Vec<Weighted>, i128) {
    let mut terms: Vec<Weighted> = Vec::new();
    for _ in 0..case.rng.usize(..5) {
        let base = case.int(-3, 3).base();
        if terms.iter().all(|term| term.base.canonical() != base.canonical()) {
            terms.push(Weighted { base, weight: case.rng.i128(1..5) * unit });
        }
    }
    (case.lit(), terms, case.rng.i128(-6..7) * unit)
}

fn sum(terms: &[Weighted], at: &Point) -> i128 {
    terms.iter().map(|term| term.weight * i128::from(at.value(term.base.into()))).sum()
}

#[test]
fn narrow_inequality_agrees_with_brute_force() {
    verify(Consistency::Domain, |case| {
        let (condition, terms, bound) = random_sum(case, 1);
        case.post(NarrowInequality::new(condition, &terms, bound, &case.engine.domains).unwrap());
        move |at| !at.is_true(condition) || sum(&terms, at) <= bound
    });
}

#[test]
fn wide_inequality_agrees_with_brute_force() {
    verify(Consistency::Domain, |case| {
        let (condition, terms, bound) = random_sum(case, 1 << 70);
        case.post(WideInequality::new(condition, &terms, bound));
        move |at| !at.is_true(condition) || sum(&terms, at) <= bound
    });
}

#[test]
fn not_equal_agrees_with_brute_force() {
    verify(Consistency::Domain, |case| {
        let (condition, terms, rhs) = random_sum(case, 1);
        case.post(LastTerm::not_equal(condition, &terms, rhs));
        move |at| !at.is_true(condition) || sum(&terms, at) != rhs
    });
}

#[test]
fn equal_agrees_with_brute_force() {
    verify(Consistency::Checking, |case| {
        let (condition, terms, rhs) = random_sum(case, 1);
        case.post(LastTerm::equal(condition, &terms, rhs));
        move |at| !at.is_true(condition) || sum(&terms, at) == rhs
    });
}
