use fastrand::Rng;

use super::{Allowance, Cells, alternative, limit_changes, minimize_changes};
use crate::exchange::Ending;
use crate::model::{Assignment, Front, Model, Objective, Sense, VarId, is_within};
use crate::random_models::{ShowOnFailure, brute_force, cost, random_integer_model, read, seeds, solve};
use crate::search::Options;

/// Models without definitions that have solutions, each with those.
fn cases(count: u64) -> impl Iterator<Item = (Rng, Model, Vec<Assignment>)> {
    seeds(count).filter_map(|seed| {
        let mut model = random_integer_model(seed)?;
        model.constraints.iter_mut().for_each(|it| it.defines = None);
        let solutions = Some(brute_force(&model)).filter(|it| !it.is_empty())?;
        Some((Rng::with_seed(seed), model, solutions))
    })
}

fn options(rng: &mut Rng) -> Options {
    Options { free: true, may_break_symmetry: true, presolve: rng.u8(..4) > 0, seed: rng.u64(..), ..Options::default() }
}

fn best(model: &Model, rng: &mut Rng) -> Option<Assignment> {
    let (mut found, ending, _) = solve(model, &options(rng));
    assert!(ending == Ending::Exhausted || model.objective.is_none() && !found.is_empty());
    found.pop()
}

#[test]
fn the_fewest_changes_are_those_of_brute_force() {
    let mut repairs = 0;
    for (mut rng, model, solutions) in cases(600) {
        let _shown = ShowOnFailure("", &model);
        let start = Assignment(solutions[0].0.iter().map(|value| value + rng.i64(-1..=1) * rng.i64(0..=1)).collect());
        let cells = Cells::of(&model, &start);
        let rank = |solution: &Assignment| (cells.changes_in(solution, &model), cost(&model, solution));
        let (mut close, mut limited, most) = (model.clone(), model.clone(), rng.u32(..3));
        minimize_changes(&cells, &mut close);
        limit_changes(&cells, most, &mut limited);
        let fewest = solutions.iter().map(rank).min();
        assert_eq!(best(&close, &mut rng).as_ref().map(rank), fewest);
        let within = solutions.iter().map(rank).filter(|it| it.0 <= most as usize).map(|it| it.1).min();
        assert_eq!(
            best(&limited, &mut rng).as_ref().map(rank).filter(|it| it.0 <= most as usize).map(|it| it.1),
            within
        );
        repairs += usize::from(fewest.is_some_and(|it| it.0 > 0));
    }
    assert!(repairs > 30, "{repairs}");
}

#[test]
fn an_alternative_is_as_far_as_any_within_the_gap() {
    let mut far = 0;
    for (mut rng, model, solutions) in cases(400) {
        let _shown = ShowOnFailure("", &model);
        let first = solutions.iter().min_by_key(|it| cost(&model, it)).unwrap();
        let allowance = Allowance { relative: rng.f64() * 0.5, absolute: rng.u8(..3).into() };
        let is_near = |it: &&Assignment| {
            (cost(&model, it) - cost(&model, first)) as f64 <= allowance.around(cost(&model, first) as f64)
        };
        let earlier = [first.clone(), solutions[rng.usize(..solutions.len())].clone()];
        let distance =
            |it: &Assignment| earlier.iter().map(|one| Cells::of(&model, one).changes_in(it, &model)).min().unwrap();
        let (other, least) = alternative(&model, &earlier, allowance);
        let found = best(&other, &mut rng).unwrap();
        assert!(is_near(&&found) && distance(&found) == found[least] as usize);
        assert_eq!(Some(distance(&found)), solutions.iter().filter(is_near).map(distance).max());
        far += usize::from(distance(&found) > 1);
    }
    assert!(far > 10, "{far}");
}

#[test]
fn the_front_is_that_of_brute_force() {
    let mut trade_offs = 0;
    for (mut rng, mut model, solutions) in cases(1500) {
        let open: Vec<VarId> =
            model.var_ids().filter(|&var| model.domain(var).size() > 1).chain([VarId::new(0)]).collect();
        let goal = |rng: &mut Rng| {
            let sense = if rng.bool() { Sense::Minimize } else { Sense::Maximize };
            Objective { name: String::new(), sense, var: open[rng.usize(..open.len())] }
        };
        (model.objective, model.plan.front) = (None, (0..rng.usize(2..=3)).map(|_| goal(&mut rng)).collect());
        let (_shown, point) = (ShowOnFailure("", &model), |solution: &Assignment| model.plan.point_of(solution));
        let mut expected: Vec<Vec<i64>> = solutions.iter().map(point).collect();
        expected.sort_unstable();
        expected.dedup();
        let expected =
            Vec::from_iter(expected.iter().filter(|own| !expected.iter().any(|it| it != *own && is_within(it, own))));
        let ((found, ending, _), mut front) = (solve(&model, &options(&mut rng)), Front::default());
        assert!(found.iter().all(|it| solutions.contains(it)));
        found.iter().for_each(|it| front.insert(point(it), ()));
        assert_eq!(
            (Vec::from_iter(front.points().iter().map(|it| &it.0)), ending),
            (expected.clone(), Ending::Exhausted)
        );
        trade_offs += usize::from(expected.len() > 1);
    }
    assert!(trade_offs > 30, "{trade_offs}");
}

#[test]
fn totals_and_ends_do_not_count() {
    let model = read(
        "var 0..9: a; var 0..9: b; var 0..19: total :: output_var; var 0..19: e; var 0..19: f; var 0..81: p :: output_var;
         array [1..2] of var int: start :: output_array([1..2]) = [a, b];
         array [1..3] of var int: end :: output_array([1..3]) = [e, f, a];
         constraint int_lin_eq([1, 1], [a, b], 7); constraint int_lin_eq([1, 1, -1], [a, b, total], 0);
         constraint int_lin_eq([1, -1], [a, e], -2); constraint int_lin_eq([1, -1], [b, f], -3);
         constraint int_times(a, b, p) :: defines_var(p); solve satisfy;",
    );
    assert_eq!(Cells::of(&model, &solve(&model, &Options::default()).0[0]).count(), 2);
}
