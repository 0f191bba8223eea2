//! Models that are mostly clauses, and hard enough to need learning: the strategies for long proofs, given turns from
//! the start, against plain backtracking.

use std::collections::BTreeSet;

use fastrand::Rng;

use super::{Collector, ShowOnFailure, all_solutions, cost, read, seeds};
use crate::engine::Atom;
use crate::exchange::{Ending, Exchange, Rank};
use crate::lower::lower_plainly;
use crate::model::{Assignment, Model, VarId};
use crate::search::{Attempt, FREE_RESTARTS, Mode, Options, Restarts, Searcher};
use crate::strategies::{Cubes, Shaving, Simplifying, Strategy};

const INTEGERS: usize = 4;
const BOOLEANS: usize = 16;

/// Gates and clauses over Booleans, of which some speak about integers.
fn circuit(rng: &mut Rng) -> String {
    let domains = ["0..3", "-2..1", "{-1,1,2,4}", "1..3", "2..2"];
    let mut text: String = (0..INTEGERS).map(|at| format!("var {}: x{at};\n", domains[rng.usize(..5)])).collect();
    text.extend((0..BOOLEANS).map(|at| format!("var bool: b{at} :: var_is_introduced;\n")));
    let weights: String = (0..INTEGERS).map(|_| format!("{},", rng.i8(-2..4))).collect();
    text += &format!("var -50..50: z;\nconstraint int_lin_eq([{weights}-1],[x0,x1,x2,x3,z],0);\n");
    for at in 0..BOOLEANS {
        let ([a, b, c], [x, y]) = ([(); 3].map(|()| rng.usize(..at.max(1))), [(); 2].map(|()| rng.usize(..INTEGERS)));
        text += &match rng.u8(..if at < 5 { 4 } else { 9 }) {
            0 => format!("constraint int_eq_reif(x{x},{},b{at});\n", rng.i8(0..3)),
            1 => format!("constraint int_le_reif(x{x},{},b{at});\n", rng.i8(0..3)),
            2 => format!("constraint int_ne_reif(x{x},x{y},b{at});\n"),
            3 => format!("constraint bool_clause([b{at}],[b{a},b{b}]);\n"),
            4 | 5 => format!("constraint array_bool_and([b{a},b{b}],b{at});\n"),
            6 => format!("constraint bool_xor(b{a},b{b},b{at});\n"),
            _ => format!("constraint bool_clause_reif([b{a},b{b}],[b{c}],b{at});\n"),
        };
    }
    for _ in 0..rng.usize(2..12) {
        let [a, b, c, d] = [(); 4].map(|()| rng.usize(..BOOLEANS));
        text += &format!("constraint bool_clause([b{a},b{b}],[b{c},b{}]);\n", if rng.bool() { c } else { d });
    }
    text + "solve minimize z;"
}

/// A weighted sum of values that differ, as do some of their sums with a constant. Its proof takes many failures.
fn arrangement(rng: &mut Rng) -> String {
    let mut text: String = (0..6).map(|at| format!("var -1..5: x{at};\n")).collect();
    text += "var -200..200: z;\n";
    for (a, b) in (0..6).flat_map(|b| (0..b).map(move |a| (a, b))) {
        text.extend([0, rng.i8(-3..4)].map(|gap| format!("constraint int_lin_ne([1,-1],[x{a},x{b}],{gap});\n")));
    }
    let weights: String = (0..6).map(|_| format!("{},", rng.i8(1..4))).collect();
    text + &format!("constraint int_lin_eq([{weights}-1],[x0,x1,x2,x3,x4,x5,z],0);\nsolve minimize z;")
}

fn searcher<'a>(model: &'a Model, exchange: &'a Exchange<'a>, thread: usize) -> Option<Searcher<'a>> {
    Some(Searcher::new(model, lower_plainly(model).ok()?, &Options::default(), exchange, thread))
}

fn assert_optimal(model: &Model, expected: &[Assignment], found: &Collector, exchange: &Exchange) {
    let (found, cost) = (found.solutions.lock().unwrap(), |solution: &Assignment| cost(model, solution));
    assert!(found.iter().all(|solution| expected.contains(solution)));
    assert_eq!((found.last().map(cost), exchange.outcome().0), (expected.iter().map(cost).min(), Ending::Exhausted));
}

#[test]
fn eliminated_variables_can_still_be_assumed_and_constrained() {
    let mut eliminated = 0;
    for seed in seeds(600) {
        let rng = &mut Rng::with_seed(seed);
        let text = circuit(rng);
        let (_shown, model, found) = (ShowOnFailure(&text, &seed), read(&text), Collector::default());
        let (mut expected, exchange) = (all_solutions(&model), Exchange::new(1, &found));
        let Some(mut searcher) = searcher(&model, &exchange, 0) else { continue };
        let (mut simplifying, booleans) =
            (Simplifying::new(&searcher), (INTEGERS..INTEGERS + BOOLEANS).map(VarId::new));
        for round in 0..12 {
            if round % 4 == 0 {
                simplifying.take_turn(&mut searcher);
                eliminated += booleans.clone().filter(|&var| searcher.is_eliminated(var)).count();
            }
            let chosen = rng.choose_multiple(booleans.clone(), 3).into_iter().map(|var| (var, rng.i64(0..2)));
            let chosen: Vec<(VarId, i64)> = chosen.collect();
            let atom = |&(var, value): &(VarId, i64)| searcher.domains().equality_atoms(searcher.view(var), value)[0];
            let atoms: Vec<Atom> = chosen.iter().map(atom).collect();
            let meets = |solution: &Assignment| chosen.iter().all(|&(var, value)| solution[var] == value);
            let is_met = matches!(searcher.refute(Mode::Activity, &atoms, u64::MAX), Attempt::Found);
            assert_eq!(is_met, expected.iter().any(meets), "{chosen:?}");
            if round % 3 == 0 {
                searcher.at_root(|root| root.exclude(&atoms));
                expected.retain(|solution| !meets(solution));
            }
        }
        while searcher.attempt(&mut Mode::Activity, &[], u64::MAX) != Attempt::Over {
            simplifying.take_turn(&mut searcher);
        }
        assert_optimal(&model, &expected, &found, &exchange);
    }
    assert!(eliminated > 2000, "{eliminated}");
}

#[test]
fn a_search_that_goes_on_after_elimination_lists_each_solution_once() {
    for seed in seeds(200) {
        let text = circuit(&mut Rng::with_seed(seed)).replace("minimize z", "satisfy");
        let text = text.replace(":: var_is_introduced", ":: var_is_introduced :: output_var");
        let (_shown, model, found) = (ShowOnFailure(&text, &seed), read(&text), Collector::default());
        let exchange = Exchange::new(1, &found);
        let Some(mut searcher) = searcher(&model, &exchange, 0) else { continue };
        Simplifying::new(&searcher).take_turn(&mut searcher);
        while searcher.attempt(&mut Mode::Activity, &[], u64::MAX) != Attempt::Over {}
        let shown = |solution: &Assignment| Vec::from_iter(model.output_vars().map(|var| solution[var]));
        let (found, expected) =
            (found.solutions.lock().unwrap(), BTreeSet::from_iter(all_solutions(&model).iter().map(shown)));
        assert_eq!((found.len(), found.iter().map(shown).collect()), (expected.len(), expected));
    }
}

#[test]
fn shaving_raises_the_floor_to_the_optimum_and_no_further() {
    let mut raised = 0;
    for seed in seeds(60) {
        let text = [circuit, arrangement][seed as usize % 2](&mut Rng::with_seed(seed));
        let (_shown, model, found) = (ShowOnFailure(&text, &seed), read(&text), Collector::default());
        let (expected, exchange) = (all_solutions(&model), Exchange::new(1, &found));
        let Some(mut searcher) = searcher(&model, &exchange, 0) else { continue };
        let (mut shaving, floor) =
            (Shaving::new(Restarts::new(FREE_RESTARTS, true), &searcher).unwrap(), searcher.floor());
        (0..200).for_each(|_| shaving.take_turn(&mut searcher));
        raised += usize::from(searcher.floor() > floor);
        while searcher.attempt(&mut Mode::Activity, &[], u64::MAX) != Attempt::Over {}
        assert_optimal(&model, &expected, &found, &exchange);
    }
    assert!(raised > 25, "{raised}");
}

#[test]
fn cubes_alone_prove_the_optimum() {
    let mut shared_proofs = 0;
    for seed in seeds(90) {
        let rng = &mut Rng::with_seed(seed);
        let (text, count) = ([circuit, arrangement, arrangement][seed as usize % 3](rng), rng.usize(2..6));
        let (_shown, model, found) = (ShowOnFailure(&text, &seed), read(&text), Collector::default());
        let exchange = Exchange::new(count, &found);
        let worker = |index: usize| Some((Cubes::new(Rank { index, count }), searcher(&model, &exchange, index)?));
        let Some(mut workers) = (0..count).map(worker).collect::<Option<Vec<_>>>() else { continue };
        while !exchange.should_stop() {
            let (cubes, searcher) = &mut workers[rng.usize(..count)];
            cubes.take_turn(searcher);
            if rng.bool() {
                searcher.synchronise();
            }
        }
        assert_optimal(&model, &all_solutions(&model), &found, &exchange);
        shared_proofs += usize::from(workers[0].1.team.refuted_cubes(0).len() > 2);
    }
    assert!(shared_proofs > 30, "{shared_proofs}");
}
