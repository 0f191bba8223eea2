//! Conflicts and repairs against brute force.

use std::collections::BTreeSet;
use std::sync::Mutex;

use super::decision::{Decision, decide};
use super::guarded::Guarded;
use super::*;
use crate::model::{Reification, Relation};
use crate::random_models::{brute_force, random_integer_model};
use crate::search::Options;

/// Any kinds of constraint, and bounds that keep half of each domain, which make conflicts common.
fn varied_model(seed: u64) -> Option<Model> {
    let mut model = Model { objective: None, ..random_integer_model(seed)? };
    for var in model.var_ids().filter(|&var| (2..100).contains(&model.domain(var).size())).collect::<Vec<_>>() {
        let values: Vec<i64> = model.domain(var).values().collect();
        let (lower, upper) = values.split_at(values.len() / 2);
        let set = if (seed >> (var.index() % 8)) & 1 == 0 { lower } else { upper }.iter().copied().collect();
        let (relation, reification) = (Relation::Member { var, set }, Reification::Always);
        model.constraints.push(Constraint { relation, reification, strength: None, defines: None, line: 0 });
    }
    Some(model)
}

/// Many weak constraints, so that conflicts are large and overlap.
fn dense_model(seed: u64) -> Model {
    let mut rng = fastrand::Rng::with_seed(seed);
    let mut text: String = (0..5).map(|var| format!("var 0..2: x{var};")).collect();
    for _ in 0..20 {
        let (first, step, name) = (rng.usize(..5), rng.usize(1..5), ["le", "ne", "ne"][rng.usize(..3)]);
        text +=
            &format!("constraint int_lin_{name}([1, -1], [x{first}, x{}], {});", (first + step) % 5, rng.i64(-1..2));
    }
    crate::flatzinc::read((text + "solve satisfy;").as_bytes()).unwrap().model
}

/// A random model with a guard on each constraint, and the sets of constraints that an assignment can satisfy.
fn case(seed: u64) -> Option<(Guarded, BTreeSet<u32>)> {
    let model = if seed.is_multiple_of(3) { dense_model(seed) } else { varied_model(seed)? };
    if model.constraints.len() > 31 || model.variables.iter().any(|it| it.domain.size() > 100) {
        return None;
    }
    let satisfied = |values: &Assignment| {
        model.constraints.iter().rev().fold(0, |bits, it| bits << 1 | u32::from(is_satisfied(it, &model, values)))
    };
    let possible = brute_force(&Model { constraints: Vec::new(), ..model.clone() }).iter().map(satisfied).collect();
    let mut guarded = Guarded::by_assumptions(model.clone());
    (0..model.constraints.len()).for_each(|index| guarded.add_guard(&[index]));
    Some((guarded, possible))
}

fn cases() -> impl Iterator<Item = (u64, Guarded, BTreeSet<u32>)> {
    (0..600).filter_map(|seed| case(seed).map(|(guarded, possible)| (seed, guarded, possible)))
}

fn bits(indices: &[usize]) -> u32 {
    indices.iter().map(|index| 1 << index).sum()
}

fn can_hold(chosen: u32, possible: &BTreeSet<u32>) -> bool {
    possible.iter().any(|satisfied| satisfied & chosen == chosen)
}

#[test]
fn a_guard_without_a_constraint_counts_only_if_it_is_false() {
    let text = r#"var bool: idle; var bool: used; var 1..3: x; constraint int_le_imp(x, 0, used);
        constraint whittle_assume(idle, ""); constraint whittle_assume(used, "");
        constraint whittle_assume(true, ""); constraint whittle_assume(false, ""); solve satisfy;"#;
    assert_eq!(Guarded::by_assumptions(crate::flatzinc::read(text.as_bytes()).unwrap().model).effective(), [1, 3]);
}

#[test]
fn conflicts_are_conflicts_and_the_last_is_minimal() {
    let mut larger_ones = 0;
    for (seed, guarded, possible) in cases() {
        let all: Vec<usize> = (0..guarded.guards.len()).collect();
        let (groups, mut reports) = (all.iter().map(|index| index / 3).collect::<Vec<_>>(), Vec::new());
        find_conflict(&guarded, &groups, &|| false, |diagnosis| reports.push(diagnosis)).unwrap();
        if can_hold(bits(&all), &possible) {
            assert_eq!(reports, [Diagnosis::Satisfiable], "seed {seed}");
            continue;
        }
        assert!(matches!(reports.last(), Some(Diagnosis::Found { is_minimal: true, .. })), "seed {seed}");
        for report in reports {
            let Diagnosis::Found { guards, is_minimal } = report else { panic!("seed {seed}: {report:?}") };
            assert!(!can_hold(bits(&guards), &possible), "seed {seed}");
            let is_needed = |guard: &usize| can_hold(bits(&guards) ^ 1 << guard, &possible);
            assert!(!is_minimal || guards.iter().all(is_needed), "seed {seed}");
            larger_ones += usize::from(is_minimal && guards.len() > 2);
        }
    }
    assert!(larger_ones > 50, "{larger_ones}");
}

#[test]
fn a_specialised_model_has_a_solution_exactly_if_its_guards_can_hold() {
    for (seed, guarded, possible) in cases() {
        let mut rng = fastrand::Rng::with_seed(seed);
        let chosen: Vec<usize> = (0..guarded.guards.len()).filter(|_| rng.bool()).collect();
        let (decision, _) = decide(&guarded.specialised(&chosen), &Options::default(), u64::MAX, &|| false).unwrap();
        match can_hold(bits(&chosen), &possible) {
            true => assert!(matches!(decision, Decision::Solved(_)), "seed {seed}"),
            false => assert!(matches!(decision, Decision::Refuted), "seed {seed}"),
        }
    }
}

#[test]
fn a_repair_drops_the_fewest_constraints() {
    for (seed, guarded, possible) in cases().filter(|(.., possible)| !possible.is_empty()) {
        let (last, all) = (Mutex::default(), bits(&Vec::from_iter(0..guarded.guards.len())));
        find_repair(&guarded, &|| false, |diagnosis, _| *last.lock().unwrap() = diagnosis).unwrap();
        let dropped = match last.into_inner().unwrap() {
            Diagnosis::Satisfiable => 0,
            Diagnosis::Found { guards, is_minimal: true } => bits(&guards),
            other => panic!("seed {seed}: {other:?}"),
        };
        assert!(can_hold(all ^ dropped, &possible), "seed {seed}");
        assert_eq!(Some(dropped.count_ones()), possible.iter().map(|it| (all ^ it).count_ones()).min(), "seed {seed}");
    }
}
