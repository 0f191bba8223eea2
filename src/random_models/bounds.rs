//! A bound holds for every solution, also where the search ends short of the optimum.

use fastrand::Rng;

use super::{Collector, ShowOnFailure, brute_force, cost, every_strategy, random_integer_model, read, seeds, solve};
use crate::exchange::Ending;
use crate::model::{Exploration, Model, Sense, Tolerances, float_of};
use crate::search::Options;

/// Five sources with a fixed and a linear cost must meet a demand. Returns the model and the least cost.
fn fixed_charges(sign: f64, rng: &mut Rng) -> (String, f64) {
    let mut sources = [(); 5].map(|()| [rng.u8(1..5), rng.u8(1..9), rng.u8(4..10)].map(f64::from));
    let demand = f64::from(rng.u8(5..20));
    let mut text = String::from("var float: total;\n");
    text.extend((0..5).map(|i| format!("var 0..1: x{i}; var 0.0..1.0: f{i}; var 0.0..9.0: y{i};\n")));
    for (i, [.., capacity]) in sources.iter().enumerate() {
        text += &format!("constraint int2float(x{i}, f{i});\n");
        text += &format!("constraint float_lin_le([1.0, -{capacity:?}], [y{i}, f{i}], 0.0);\n");
    }
    let prices = Vec::from_iter([0, 1].iter().flat_map(|&kind| sources.map(|it| sign * it[kind])).chain([-1.0]));
    text += &format!("constraint float_lin_eq({prices:?}, [y0,y1,y2,y3,y4,f0,f1,f2,f3,f4,total], 0.0);\n");
    text += &format!("constraint float_lin_eq({:?}, [y0,y1,y2,y3,y4], {demand:?});\n", [1.0; 5]);
    text += if sign > 0.0 { "solve minimize total;" } else { "solve maximize total;" };

    sources.sort_by(|a, b| a[0].total_cmp(&b[0]));
    let cost_of = |open: usize| {
        let used = (0..5).filter(|i| open >> i & 1 == 1).map(|i| sources[i]);
        let (total, left) = used.fold((0.0, demand), |(total, left), [rate, charge, capacity]| {
            (total + charge + rate * capacity.min(left), left - capacity.min(left))
        });
        if left == 0.0 { total } else { f64::INFINITY }
    };
    (text, (0..32).map(cost_of).fold(f64::INFINITY, f64::min))
}

#[test]
fn a_wide_gap_leaves_the_bound_true() {
    let mut short_of_optimum = 0;
    for seed in seeds(200) {
        let rng = &mut Rng::with_seed(seed);
        let (sign, gap) = (if rng.bool() { 1.0 } else { -1.0 }, [1e-6, 0.1, 0.3, 0.6][seed as usize % 4]);
        let (text, optimum) = fixed_charges(sign, rng);
        let strategy = rng.choice(Vec::from_iter(every_strategy())).filter(|_| seed % 3 == 0).unwrap_or_default();
        let options = Options { free: rng.bool(), threads: rng.usize(1..3), seed, ..strategy };
        let _shown = ShowOnFailure(&text, &(gap, optimum, &options));
        let model = Model { tolerances: Tolerances { gap, ..Tolerances::default() }, ..read(&text) };
        let (found, ending, statistics) = solve(&model, &options);
        let best = float_of(cost(&model, found.last().unwrap()));
        let [bound, root] = [statistics.objective_bound, statistics.root_bound].map(|it| sign * float_of(it.unwrap()));
        assert!(ending == Ending::Exhausted && root <= bound && bound <= optimum, "{root} {bound}");
        assert!(best - bound <= 1.001 * gap * best, "{best} is not within the gap of {bound}");
        short_of_optimum += u64::from(best > optimum + 0.5);
    }
    assert!(short_of_optimum > seeds(200).end / 20, "{short_of_optimum}");
}

#[test]
fn a_search_that_is_cut_short_has_true_bounds() {
    let mut short_of_optimum = 0;
    for (seed, model) in seeds(1000).filter_map(|seed| Some((seed, random_integer_model(seed)?))) {
        let Some(objective) = &model.objective else { continue };
        let Some(optimum) = brute_force(&model).iter().map(|it| cost(&model, it)).min() else { continue };
        let rng = &mut Rng::with_seed(seed);
        let exploration = [None, Some(Exploration::Lds), Some(Exploration::Dds)][rng.usize(..3)];
        let (free, threads, max_discrepancies) = (rng.bool(), rng.usize(1..3), Some(0));
        let options =
            Options { free, threads, exploration, max_discrepancies, may_break_symmetry: true, ..Options::default() };
        let (found, _, statistics) = Collector::with_steps_left(rng.u64(20..200)).solve(&model, &options);
        let sign = if objective.sense == Sense::Minimize { 1 } else { -1 };
        let bounds = [statistics.objective_bound, statistics.root_bound];
        assert!(bounds.iter().flatten().all(|bound| sign * bound <= optimum), "seed {seed}: {bounds:?}");
        short_of_optimum += u64::from(found.last().is_some_and(|best| cost(&model, best) > optimum));
    }
    assert!(short_of_optimum > 0);
}

#[test]
fn a_later_goal_does_not_lend_its_bound_to_the_first() {
    // Only a search shows that `x` is at most 9.
    let model = read(
        "var int: x; var 100..200: y; var bool: a; var bool: b; constraint int_le_reif(x, 7, a);
         constraint int_le_reif(x, 9, b); constraint bool_clause([a, b], []);
         solve :: goal_hierarchy([int_max_goal(x), int_min_goal(y)]) satisfy;",
    );
    let (_, ending, statistics) = solve(&model, &Options { presolve: false, ..Options::default() });
    assert_eq!((ending, statistics.objective_bound, statistics.root_bound), (Ending::Exhausted, Some(9), None));
}
