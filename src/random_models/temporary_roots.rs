//! One engine searches under one temporary root after another. What it learns under each must hold there, and must not
//! outlast it.

use fastrand::Rng;

use super::generator::{Generator, STRENGTH};
use super::{ShowOnFailure, brute_force, read, seeds};
use crate::engine::{Atom, Engine, View};
use crate::lower::lower_plainly;
use crate::model::VarId;

/// Few of its constraints propagate early, so that a search has conflicts on several levels.
fn dense_model(rng: &mut Rng) -> String {
    let mut text: String = (0..7).map(|index| format!("var 0..2: x{index} :: output_var;\n")).collect();
    for _ in 0..24 {
        let (vars, weights) = (rng.choose_multiple(0..7, 3), [(); 3].map(|()| rng.i64(-2..=2)));
        let (name, constant) = if rng.u8(..4) == 0 { ("le", rng.i64(1..5)) } else { ("ne", rng.i64(-2..=2)) };
        text += &format!(
            "constraint int_lin_{name}({weights:?}, [x{}, x{}, x{}], {constant});\n",
            vars[0], vars[1], vars[2]
        );
    }
    text + "solve satisfy;\n"
}

/// Searches above the temporary root, and stays at the solution if there is one.
fn has_solution(engine: &mut Engine, rng: &mut Rng) -> bool {
    loop {
        if engine.propagate().is_err() {
            match engine.learn() {
                Ok(()) => continue,
                Err(_) => return false,
            }
        }
        let domains = &engine.domains;
        let open = domains.independent_bases().map(View::from).filter(|&view| !domains.is_fixed(view));
        let Some(view) = rng.choice(open.collect::<Vec<_>>()) else { return true };
        let atom = view.at_most(rng.i64(domains.min(view)..domains.max(view)));
        engine.decide(if rng.bool() { atom } else { !atom });
    }
}

#[test]
fn each_temporary_root_has_the_solutions_that_brute_force_finds() {
    let (mut solved, mut refuted, mut nogoods) = (0, 0, 0);
    for seed in seeds(300) {
        let rng = &mut Rng::with_seed(seed);
        let text = if seed & 1 == 0 { dense_model(rng) } else { Generator::schedule(seed).replace(STRENGTH, "") };
        let (model, _shown) = (read(&text), ShowOnFailure(&text, &seed));
        let Ok(mut lowered) = lower_plainly(&model) else { continue };
        let (engine, views, solutions) = (&mut lowered.engine, &lowered.views, brute_force(&model));
        for _ in 0..20 {
            let mut bounds: Vec<(VarId, i64, bool)> = Vec::new();
            // The second round adds to the temporary root, as a better solution does.
            for round in 0..2 {
                for var in rng.choose_multiple(model.output_vars(), 2) {
                    let (min, max) = model.domain(var).bounds().unwrap();
                    bounds.push((var, rng.i64(min..=max), rng.bool()));
                }
                let atom = |&(var, value, is_upper): &(VarId, i64, bool)| match is_upper {
                    true => views[var.index()].at_most(value),
                    false => views[var.index()].at_least(value),
                };
                let atoms: Vec<Atom> = bounds.iter().map(atom).collect();
                let outcome =
                    if round == 0 { engine.open_temporary_root(&atoms) } else { engine.add_to_temporary_root(&atoms) };
                let expected = solutions.iter().any(|solution| {
                    let is_within = |&(var, value, is_upper): &(VarId, i64, bool)| match is_upper {
                        true => solution[var] <= value,
                        false => solution[var] >= value,
                    };
                    bounds.iter().all(is_within)
                });
                assert_eq!(outcome.is_ok() && has_solution(engine, rng), expected);
                *if expected { &mut solved } else { &mut refuted } += 1;
                if !expected {
                    break;
                }
            }
            engine.backtrack(0);
        }
        nogoods += engine.counters.nogoods;
    }
    assert!(solved > 500 && refuted > 500 && nogoods > 500, "{solved}, {refuted}, {nogoods}");
}
