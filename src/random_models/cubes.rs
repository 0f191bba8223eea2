//! Searches that are divided among threads or shards, and searches in step.

use std::collections::BTreeSet;

use super::{ShowOnFailure, brute_force, compare, cost, random_model, read, seeds, solve};
use crate::exchange::Ending;
use crate::model::{Assignment, Model};
use crate::parameters::Parameters;
use crate::search::{Options, split};

fn settings(seed: u64) -> Options {
    let [learning, presolve, free, deterministic] = [1, 2, 4, 8].map(|bit| seed & bit != 0);
    Options { learning, presolve, free, deterministic, enumerates: true, seed, ..Options::default() }
}

/// `count` variables that differ pairwise, as do their sums with their indices.
fn distinct(count: usize, values: usize, goal: &str) -> String {
    let mut text: String = (0..count).map(|i| format!("var 1..{values}: x{i} :: output_var;")).collect();
    for (i, j) in (0..count).flat_map(|j| (0..j).map(move |i| (i, j))) {
        text += &format!("constraint int_ne(x{i}, x{j}); constraint int_lin_ne([1, -1], [x{i}, x{j}], {});", j - i);
    }
    text + &format!("solve {goal};")
}

#[test]
fn threads_find_what_brute_force_finds() {
    for seed in seeds(400) {
        let (text, expected) = random_model(seed + (2 << 32));
        compare(&text, &expected, &Options { threads: [2, 3, 8][seed as usize % 3], ..settings(seed) });
    }
    // Here a cube holds many solutions.
    let text = distinct(5, 8, "satisfy");
    let expected = brute_force(&read(&text));
    (0..16).for_each(|seed| compare(&text, &expected, &Options { threads: 2, ..settings(seed) }));
}

#[test]
fn threads_that_split_at_once_find_what_brute_force_finds() {
    let parameters = Parameters { cube_wait_failures: 0, ..Parameters::default() };
    for seed in seeds(400) {
        let (text, expected) = random_model(seed + (4 << 32));
        let options =
            Options { threads: 2 + seed as usize % 7, free: true, learning: true, parameters, ..settings(seed) };
        compare(&text, &expected, &Options { enumerates: false, ..options });
    }
}

#[test]
fn shards_together_find_what_brute_force_finds() {
    for seed in seeds(600) {
        let (text, expected) = random_model(seed + (3 << 32));
        let options = Options { threads: 1 + seed as usize / 16 % 2, enumerates: seed % 5 > 0, ..settings(seed) };
        let (_shown, model, count) = (ShowOnFailure(&text, &options), read(&text), 1 + seed as usize % 3);
        let (cubes, mut found) = (split(&model, 2 + seed as usize % 7, &|| false), Vec::new());
        for shard in 0..count {
            let mut part: Model = model.clone();
            part.restrict_to(cubes.iter().skip(shard).step_by(count).cloned().collect());
            let (solutions, ending, _) = solve(&part, &options);
            assert_eq!(ending, Ending::Exhausted);
            found.extend(solutions);
        }
        if model.objective.is_some() {
            let cost = |solution: &Assignment| cost(&model, solution);
            assert_eq!(found.iter().map(cost).min(), expected.iter().map(cost).min());
            continue;
        }
        let shown = |solution: &Assignment| model.output_vars().map(|var| solution[var]).collect::<Vec<i64>>();
        let expected: BTreeSet<_> = expected.iter().map(shown).collect();
        assert_eq!((found.len(), found.iter().map(shown).collect()), (expected.len(), expected));
    }
}

#[test]
fn a_deterministic_search_repeats_exactly() {
    for (text, threads) in [(distinct(7, 8, "satisfy"), 3), (distinct(9, 8, "minimize x0"), 4)] {
        let options = Options { threads, free: true, presolve: false, learning: true, ..settings(8) };
        let [first, second] = [(); 2].map(|()| {
            let (solutions, ending, statistics) = solve(&read(&text), &options);
            (solutions, ending, statistics.nodes, statistics.failures, statistics.propagations)
        });
        assert!(first == second && first.1 == Ending::Exhausted && first.2 > 10_000, "{:?}", (first.2, second.2));
    }
}
