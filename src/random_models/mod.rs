//! Tests of the whole way from FlatZinc text to solutions, against brute force.

mod generator;

use std::cell::Cell;
use std::collections::BTreeSet;

use crate::check::check;
use crate::flatzinc;
use crate::lower::{Failure, lower};
use crate::model::{Assignment, Model, Sense};
use crate::search::{self, Ending, Listener, Options, Statistics};
use generator::{Generator, STRENGTH};

const STRENGTHS: [&str; 4] = ["", " :: value_propagation", " :: bounds", " :: domain"];

/// `WHITTLE_TEST_SEEDS=100000 cargo test` searches further than the default.
fn seeds(default: u64) -> std::ops::Range<u64> {
    0..std::env::var("WHITTLE_TEST_SEEDS").map_or(default, |count| count.parse().expect("a number of seeds"))
}

fn read(text: &str) -> Model {
    flatzinc::read(text.as_bytes()).unwrap_or_else(|error| panic!("{error}\n{text}")).model
}

fn brute_force(model: &Model) -> Vec<Assignment> {
    let mut points = vec![Vec::new()];
    for variable in &model.variables {
        points = points
            .iter()
            .flat_map(|point| variable.domain.values().map(move |value| [point, &[value][..]].concat()))
            .collect();
    }
    points.into_iter().map(Assignment).filter(|values| check(model, values).is_ok()).collect()
}

/// Stops a search that takes far more steps than a small model can need.
#[derive(Default)]
struct Collector {
    solutions: Vec<Assignment>,
    steps: Cell<u64>,
}

impl Listener for Collector {
    fn on_solution(&mut self, solution: Assignment, _: &Statistics) {
        self.solutions.push(solution);
    }

    fn should_stop(&self) -> bool {
        self.steps.replace(self.steps.get() + 1) > 5_000_000
    }
}

fn solve(model: &Model, options: &Options) -> (Vec<Assignment>, Ending) {
    let mut found = Collector::default();
    let ending = match lower(model) {
        Ok(lowered) => search::solve(model, lowered, options, &mut found).0,
        Err(Failure::Infeasible) => Ending::Exhausted,
        Err(Failure::BeyondLimit) => Ending::ExhaustedWithinLimit,
        Err(failure) => panic!("{failure:?}"),
    };
    (found.solutions, ending)
}

/// Prints the model in hand if the test fails.
struct ShowOnFailure<'a>(&'a str, &'a dyn std::fmt::Debug);

impl Drop for ShowOnFailure<'_> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            eprintln!("{}{:?}", self.0, self.1);
        }
    }
}

fn compare(text: &str, expected: &[Assignment], options: &Options) {
    let _shown = ShowOnFailure(text, options);
    let model = read(text);
    let (found, ending) = solve(&model, options);
    assert_eq!(found.iter().find(|solution| !expected.contains(solution)), None, "a wrong solution");
    let Some(objective) = model.objective else {
        let shown = |solution: &Assignment| model.output_vars().map(|var| solution[var]).collect::<Vec<i64>>();
        let distinct: BTreeSet<_> = found.iter().map(shown).collect();
        assert_eq!(distinct.len(), found.len(), "a solution came twice");
        return assert_eq!((distinct, ending), (expected.iter().map(shown).collect(), Ending::Exhausted));
    };
    let cost =
        |solution: &Assignment| solution[objective.var] * if objective.sense == Sense::Minimize { 1 } else { -1 };
    assert!(found.is_sorted_by(|a, b| cost(a) > cost(b)), "a solution did not improve");
    assert_eq!((found.last().map(cost), ending), (expected.iter().map(cost).min(), Ending::Exhausted));
}

#[test]
fn every_setting_finds_what_brute_force_finds() {
    for seed in seeds(3000) {
        let mut generator = Generator::new(seed);
        generator.add_random_constraints();
        let text = generator.finish();
        let expected = brute_force(&read(&text));
        for strength in STRENGTHS {
            for (learning, free) in [(true, false), (true, true), (false, false), (false, true)] {
                compare(
                    &text.replace(STRENGTH, strength),
                    &expected,
                    &Options { free, learning, restarts: None, seed },
                );
            }
        }
    }
}

#[test]
fn domain_propagation_leaves_only_supported_values() {
    let constraints = [
        ("int_lin_eq", "KIk"),
        ("int_times", "iii"),
        ("int_div", "iii"),
        ("int_mod", "iii"),
        ("int_pow", "iii"),
        ("int_abs", "ii"),
        ("int_min", "iii"),
        ("array_int_maximum", "iI"),
        ("array_int_element", "iKi"),
        ("array_var_int_element", "iIi"),
        ("fzn_all_different_int", "I"),
        ("whittle_table_int", "It"),
        ("whittle_regular", "Ia"),
    ];
    for (seed, (name, kinds)) in seeds(8000).zip(constraints.into_iter().cycle()) {
        let mut generator = Generator::new(seed);
        generator.add_constraint(name, kinds, "");
        let text = generator.finish().replace(STRENGTH, " :: domain");
        let (_shown, model) = (ShowOnFailure(&text, &seed), read(&text));
        let mut open = Vec::new();
        model.constraints[0].for_each_var(|var| open.extend((model.domain(var).size() > 1).then_some(var)));
        if open.iter().collect::<BTreeSet<_>>().len() < open.len() {
            continue;
        }
        let (solutions, lowered) = (brute_force(&model), lower(&model));
        assert_eq!(lowered.is_ok(), !solutions.is_empty());
        for (lowered, var) in lowered.iter().flat_map(|lowered| open.iter().map(move |&var| (lowered, var))) {
            let supported = solutions.iter().map(|solution| solution[var]).collect();
            assert_eq!(lowered.engine.domains.domain(lowered.views[var.index()]), supported);
        }
    }
}
