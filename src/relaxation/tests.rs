use std::cell::Cell;

use super::*;
use crate::engine::{Lit, View};
use crate::propagators::testing::{Case, Consistency, verify};
use crate::propagators::{FloatSystem, Weighted, WideInequality};

/// Does the work at the root, and has the relaxation solved at each node of the case.
pub fn relax(case: &mut Case, linearization: &Linearization, cost: View) -> LpCounters {
    let (is_mostly_linear, engine) = (case.rng.bool(), &mut case.engine);
    let built = engine.propagate().and_then(|()| {
        let mut relaxation =
            Relaxation::new(linearization, &FloatSystem::default(), Some(cost), is_mostly_linear, engine)?;
        while relaxation.strengthen(engine, u64::MAX, &|| false)? {
            engine.propagate()?;
        }
        Ok(relaxation)
    });
    case.expect(built.as_ref().map(|_| ()).map_err(|conflict| *conflict));
    let Ok(mut relaxation) = built else { return LpCounters::default() };
    let counters = relaxation.counters();
    case.at_each_node = Some(Box::new(move |engine| relaxation.propagate(engine)));
    counters
}

/// Cuts, bounds and explanations lose no solution of random integer programs.
#[test]
fn inferences_agree_with_brute_force() {
    let totals = Cell::new((0, 0));
    verify(Consistency::Checking, |case: &mut Case| {
        let bases: Vec<_> = case.ints(3..6, -2, 4).into_iter().map(|view| view.base()).collect();
        let (mut linearization, mut rows) = (Linearization::default(), Vec::new());
        for _ in 0..case.rng.usize(1..5) {
            let unit = [1, 1, 1_000_000_000_000][case.rng.usize(..3)];
            let mut terms: Vec<Weighted> = Vec::new();
            for &base in &bases {
                if case.rng.u8(..4) > 0 && terms.iter().all(|term| term.base.canonical() != base.canonical()) {
                    terms.push(Weighted {
                        base: if case.rng.bool() { base } else { base.mirror() },
                        weight: case.rng.i128(unit..9 * unit),
                    });
                }
            }
            let (condition, rhs) =
                (if case.rng.u8(..4) == 0 { case.lit() } else { Lit::TRUE }, case.rng.i128(-3 * unit..12 * unit));
            linearization.add(condition, &terms, rhs, false);
            case.post(WideInequality::new(condition, &terms, rhs));
            rows.push((condition, terms, rhs));
        }
        let counters = relax(case, &linearization, bases[0].into());
        totals.set((totals.get().0 + counters.cuts, totals.get().1 + counters.prunings));
        move |at| {
            let sum = |terms: &[Weighted]| {
                terms.iter().map(|term| term.weight * i128::from(at.value(term.base.into()))).sum::<i128>()
            };
            rows.iter().all(|(condition, terms, rhs)| !at.is_true(*condition) || sum(terms) <= *rhs)
        }
    });
    assert!(totals.get().0 > 50 && totals.get().1 > 10, "cuts and prunings: {:?}", totals.get());
}
