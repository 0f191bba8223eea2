//! Counting bounds and symmetry breaking, against plain backtracking.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;

use super::assignments::Assignments;
use super::generator::Generator;
use super::{ShowOnFailure, cost, prepare, read, seeds, solve};
use crate::check::{check, is_satisfied};
use crate::exchange::Ending;
use crate::model::{Assignment, Constraint, Global, Model, VarId};
use crate::search::{Options, split};
use crate::structure::{Comparand, find_symmetries};

/// For a bin whose items come before it. Trying all loads of all bins together would take long.
fn load_of(var: VarId, model: &Model, values: &Assignment) -> Option<i64> {
    model.constraints.iter().find_map(|constraint| {
        let Global::BinPacking { loads, bins, weights } = constraint.relation.as_global()? else { return None };
        let (bin, _) = loads.entries().find(|entry| entry.1 == var)?;
        Some(bins.iter().zip(&**weights).filter(|it| values[*it.0] == bin).map(|it| it.1).sum())
    })
}

/// Checks each constraint as soon as its variables have values.
pub fn all_solutions(model: &Model) -> Vec<Assignment> {
    fn extend(
        model: &Model,
        due: &[Vec<&Constraint>],
        depth: usize,
        values: &mut Assignment,
        found: &mut Vec<Assignment>,
    ) {
        let Some(variable) = model.variables.get(depth) else { return found.push(values.clone()) };
        let load = load_of(VarId::new(depth), model, values);
        for value in variable.domain.values().filter(|&value| load.is_none_or(|load| load == value)) {
            values.0[depth] = value;
            if due[depth].iter().all(|constraint| is_satisfied(constraint, model, values)) {
                extend(model, due, depth + 1, values, found);
            }
        }
    }
    let mut values = Assignment(model.var_ids().map(|var| model.domain(var).bounds().unwrap_or_default().0).collect());
    let (mut due, mut found) = (vec![Vec::new(); model.variables.len()], Vec::new());
    for constraint in &model.constraints {
        let mut last = 0;
        constraint.for_each_var(|var| last = last.max(var.index() * usize::from(model.domain(var).size() > 1)));
        due[last].push(constraint);
    }
    extend(model, &due, 0, &mut values, &mut found);
    found
}

fn meets(condition: &[Comparand], solution: &Assignment) -> bool {
    let verdict = |place: &Comparand| match *place {
        Comparand::Variables(x, y) => (solution[x] != solution[y]).then(|| solution[x] < solution[y]),
        Comparand::Values(x, ref pairs) => {
            pairs.iter().find(|it| [it.0, it.1].contains(&solution[x])).map(|it| it.0 == solution[x])
        }
    };
    condition.iter().find_map(verdict).unwrap_or(true)
}

/// Returns whether the conditions rule out a solution.
fn assert_optimum_is_kept(model: &Model, solutions: &[Assignment], rng: &mut Rng) -> bool {
    let leading: Vec<VarId> =
        (0..rng.usize(..4)).filter_map(|_| rng.choice(model.var_ids().collect::<Vec<_>>())).collect();
    let conditions = find_symmetries(model, &leading).conditions;
    let kept: Vec<_> = solutions.iter().filter(|it| conditions.iter().all(|condition| meets(condition, it))).collect();
    let least = solutions.iter().map(|it| cost(model, it)).min();
    assert_eq!(kept.iter().map(|it| cost(model, it)).min(), least, "{conditions:?}");
    kept.len() < solutions.len()
}

/// Some seeds take two threads, and some two shards.
fn assert_optimum_is_found(model: &Model, solutions: &[Assignment], seed: u64) {
    let options =
        Options { may_break_symmetry: true, threads: 1 + usize::from(seed % 8 == 7), seed, ..Options::default() };
    let mut parts = vec![model.clone(); if seed.is_multiple_of(5) { 2 } else { 1 }];
    if let [first, second] = &mut parts[..] {
        let cubes = split(model, 4, &|| false);
        first.restrict_to(cubes.iter().step_by(2).cloned().collect());
        second.restrict_to(cubes.iter().skip(1).step_by(2).cloned().collect());
    }
    let least_in = |part: &Model| {
        let (found, ending, _) = solve(part, &options);
        let has_enough = part.objective.is_none() && !found.is_empty();
        assert!(ending == Ending::Exhausted || has_enough);
        assert!(found.iter().all(|solution| check(part, solution).is_ok()));
        found.last().map(|it| cost(model, it))
    };
    assert_eq!(parts.iter().filter_map(least_in).min(), solutions.iter().map(|it| cost(model, it)).min());
}

/// Also counts what the log would name, by its first words.
fn assert_bound_is_valid(model: &Model, solutions: &[Assignment], counts: &mut BTreeMap<String, usize>) {
    let (lowered, notes) = prepare(model);
    let Ok(lowered) = lowered else { return assert!(solutions.is_empty()) };
    let floor = lowered.cost.map_or(0, |cost| lowered.engine.domains.min(cost.view));
    assert!(solutions.iter().all(|solution| cost(model, solution) >= floor));
    for name in notes {
        *counts.entry(name.split(" of ").next().unwrap().into()).or_default() += 1;
    }
}

#[test]
fn groupings_and_their_symmetries_keep_the_optimum() {
    let (mut counts, mut symmetric) = (BTreeMap::new(), 0);
    for seed in seeds(800) {
        let text = Assignments::model(seed);
        let (_shown, model) = (ShowOnFailure(&text, &seed), read(&text));
        let solutions = all_solutions(&model);
        assert_bound_is_valid(&model, &solutions, &mut counts);
        symmetric += usize::from(assert_optimum_is_kept(&model, &solutions, &mut Rng::with_seed(seed)));
        assert_optimum_is_found(&model, &solutions, seed);
    }
    assert!(symmetric > 200 && counts["a packing"] > 50 && counts["a colouring"] > 50, "{symmetric} {counts:?}");
}

/// The cells of a square, with one random constraint at each place and in each rotation, or each reflection too.
fn pattern_model(rng: &mut Rng) -> String {
    let (side, domain) = [(3, "-1..1"), (3, "{0,2,3}"), (4, "0..1")][rng.usize(..3)];
    let mut names = Vec::from_iter(0..side * side);
    rng.shuffle(&mut names);
    let mut text: String = (0..side * side).map(|cell| format!("var {domain}: x{cell};\n")).collect();
    let (cells, weights) = ([(); 3].map(|()| (rng.usize(..2), rng.usize(..3))), [(); 3].map(|()| rng.i8(-2..3)));
    let (name, rhs, images) = (["le", "ne"][rng.usize(..2)], rng.i8(0..3), [4, 8][rng.usize(..2)]);
    for (image, (down, right)) in (0..images).flat_map(|it| [(0, 0), (1, 0), (1, side - 3)].map(|shift| (it, shift))) {
        let vars = cells.map(|(row, column)| {
            let (row, column) = (0..image % 4).fold((row + down, column + right), |it, _| (it.1, side - 1 - it.0));
            format!("x{}", names[if image < 4 { row * side + column } else { column * side + row }])
        });
        text += &format!("constraint int_lin_{name}({weights:?},[{}],{rhs});\n", vars.join(","));
    }
    text + "solve satisfy;"
}

#[test]
fn rotations_and_reflections_keep_a_solution_of_each_sum() {
    let mut rotated = 0;
    for seed in seeds(100) {
        let text = pattern_model(&mut Rng::with_seed(seed));
        let (_shown, model) = (ShowOnFailure(&text, &seed), read(&text));
        let (solutions, conditions) = (all_solutions(&model), find_symmetries(&model, &[]).conditions);
        let kept = solutions.iter().filter(|it| conditions.iter().all(|condition| meets(condition, it)));
        let sum = |solution: &Assignment| solution.0.iter().sum::<i64>();
        assert_eq!(kept.map(sum).collect::<BTreeSet<_>>(), solutions.iter().map(sum).collect());
        rotated += usize::from(conditions.len() == 3 || conditions.len() == 7);
    }
    assert!(rotated > 30, "{rotated}");
}

#[test]
fn enumeration_keeps_symmetric_solutions() {
    let pairs = (0..4).flat_map(|a| (0..a).map(move |b| format!("constraint int_ne(x{a}, x{b});")));
    let text: String = (0..4).map(|index| format!("var 1..4: x{index} :: output_var;")).chain(pairs).collect();
    let model = read(&(text + "solve satisfy;"));
    assert_eq!(find_symmetries(&model, &[]).conditions.len(), 6);
    for threads in [1, 2] {
        let options = Options { may_break_symmetry: true, enumerates: true, threads, ..Options::default() };
        assert_eq!(solve(&model, &options).0.len(), 24);
    }
}

/// Few variables under all kinds of constraints are often alike, or nearly so.
#[test]
fn chance_symmetries_keep_the_optimum() {
    let mut symmetric = 0;
    for seed in seeds(2000) {
        let text = Generator::model(seed);
        let (_shown, model) = (ShowOnFailure(&text, &seed), read(&text));
        symmetric +=
            usize::from(assert_optimum_is_kept(&model, &super::brute_force(&model), &mut Rng::with_seed(seed)));
    }
    assert!(symmetric > 50, "{symmetric}");
}

/// Tasks on a resource or items in a knapsack, and a weighted sum or the latest end as the objective.
fn weighted_model(rng: &mut Rng) -> String {
    let (kind, mut text) = (rng.u8(..4), String::new());
    for index in 0..4 {
        let least = rng.i64(-1..3) * rng.i64(0..2);
        text += &format!("var {least}..{}: x{index};\n", least + if kind == 0 { rng.i64(1..4) } else { 7 });
    }
    let mut numbers = |range: std::ops::Range<i64>| [(); 4].map(|()| rng.i64(range.clone()));
    let (durations, demands, mut weights, [a, b, ..]) = (numbers(1..4), numbers(1..6), numbers(0..6), numbers(0..3));
    text += &match kind {
        0 => format!("constraint int_lin_le({:?},[x0,x1,x2,x3],{});\n", demands.map(|it| -it), -5 - 3 * a - b),
        1 => format!("constraint fzn_disjunctive([x0,x1,x2,x3],{durations:?});\n"),
        _ => format!("constraint fzn_cumulative([x0,x1,x2,x3],{durations:?},{demands:?},{});\n", 5 + a),
    };
    if kind == 3 {
        let ends =
            (0..4).map(|i| format!("constraint int_lin_le([1,-1],[x{i},total],{});\n", -durations[i] - weights[i] / 4));
        return text + "var 0..14: total;\n" + &ends.collect::<String>() + "solve minimize total;";
    }
    weights[0] -= b;
    let weights = [&weights[..], &[-1]].concat();
    text + &format!(
        "var -30..70: total;\nconstraint int_lin_eq({weights:?},[x0,x1,x2,x3,total],{a});\nsolve minimize total;"
    )
}

#[test]
fn bounds_by_energy_and_weight_keep_the_optimum() {
    let mut counts = BTreeMap::new();
    for seed in seeds(400) {
        let text = weighted_model(&mut Rng::with_seed(seed));
        let (_shown, model) = (ShowOnFailure(&text, &seed), read(&text));
        let solutions = all_solutions(&model);
        assert_bound_is_valid(&model, &solutions, &mut counts);
        assert_optimum_is_found(&model, &solutions, seed);
    }
    for name in ["a bound by the energy", "a bound by Smith's rule", "a bound by a knapsack"] {
        assert!(counts.get(name) > Some(&10), "{counts:?}");
    }
}

#[test]
fn bounds_of_machines_areas_and_layouts_keep_the_optimum() {
    let mut counts = BTreeMap::new();
    for seed in seeds(300) {
        let text = super::deployed::model(seed);
        let (_shown, model) = (ShowOnFailure(&text, &seed), read(&text));
        let solutions = all_solutions(&model);
        assert_bound_is_valid(&model, &solutions, &mut counts);
        assert_optimum_is_found(&model, &solutions, seed);
    }
    for name in ["a pool", "a packing", "a bound by the area", "a bound by Gilmore and Lawler"] {
        assert!(counts.get(name) > Some(&3), "{counts:?}");
    }
}
