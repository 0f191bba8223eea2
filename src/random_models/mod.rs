//! Tests of the whole way from FlatZinc text to solutions, against brute force.

mod assignments;
mod bounds;
mod clauses;
mod cubes;
pub mod deployed;
mod detection;
mod generator;
mod goals;
mod graphs;
mod integer_programs;
mod long_runs;
mod look_ups;
mod mixed_integer;
mod networks;
mod non_linear;
mod parity;
mod polyhedron;
mod reified;
mod routing;
mod structures;
mod sub_models;
mod temporary_roots;
mod unbounded;
mod wide;

use std::collections::BTreeSet;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};

use clap::ValueEnum;

use crate::check::check;
use crate::exchange::{Ending, Listener, Statistics};
use crate::lower::{Encoding, Failure, Lowered};
use crate::model::{
    Assignment, Exploration, FloatRelation, Method, Model, Optimization, Relation, Sense, VarId, float_of, key_of,
};
use crate::presolve::{Keep, Request, presolve};
use crate::search::{LpUse, Options};
use crate::{flatzinc, portfolio};
use generator::{Generator, STRENGTH};
pub use routing::{assert_is_route, fits, random_routings, routing_model, sum_over};
pub use structures::all_solutions;

const MAX_STEPS: u64 = 20_000_000;
const STRENGTHS: [&str; 4] = ["", " :: value_propagation", " :: bounds", " :: domain"];

/// `WHITTLE_TEST_SEEDS=100000 cargo test` searches further than the default.
pub fn seeds(default: u64) -> std::ops::Range<u64> {
    0..std::env::var("WHITTLE_TEST_SEEDS").map_or(default, |count| count.parse().expect("a number of seeds"))
}

pub fn read(text: &str) -> Model {
    flatzinc::read(text.as_bytes()).unwrap_or_else(|error| panic!("{error}\n{text}")).model
}

/// The value of a variable that the generator defines from earlier ones: a float, or the total.
fn defined_value(model: &Model, var: VarId, values: &[i64]) -> Option<i64> {
    model.constraints.iter().find_map(|constraint| match &constraint.relation {
        Relation::Linear { terms, .. } if model.domain(var).size() > 10_000 && terms.last()?.var == var => {
            Some(terms[..terms.len() - 1].iter().map(|term| term.coefficient * values[term.var.index()]).sum())
        }
        Relation::Float(relation) if model.is_float(var) && model.domain(var).size() > 1 => match **relation {
            FloatRelation::Linear { ref terms, .. } if terms.get(1)?.1 == var => {
                Some(key_of(values[terms[0].1.index()] as f64))
            }
            FloatRelation::Function { function, operands, result } if result == var => {
                // A constant may come later among the variables.
                let operand = |it: VarId| model.domain(it).single_value().unwrap_or_else(|| values[it.index()]);
                let [x, y] = operands.map(|it| float_of(operand(it)));
                Some(key_of(Some(function.apply(x, y)).filter(|it| it.is_finite()).unwrap_or(f64::MAX)))
            }
            _ => None,
        },
        _ => None,
    })
}

/// The objective as it is minimised, or 0 without one.
pub fn cost(model: &Model, solution: &Assignment) -> i64 {
    model.objective.as_ref().map_or(0, |it| solution[it.var] * if it.sense == Sense::Minimize { 1 } else { -1 })
}

pub fn brute_force(model: &Model) -> Vec<Assignment> {
    let mut points = vec![Vec::new()];
    for var in model.var_ids() {
        let candidates = |point: &[i64]| {
            defined_value(model, var, point).map_or_else(|| model.domain(var).values().collect(), |it| vec![it])
        };
        points = points
            .iter()
            .flat_map(|point| candidates(point).into_iter().map(move |value| [point, &[value][..]].concat()))
            .collect();
    }
    points.into_iter().map(Assignment).filter(|values| check(model, values).is_ok()).collect()
}

/// Stops a search that takes far more steps than a small model can need.
#[derive(Default)]
struct Collector {
    solutions: Mutex<Vec<Assignment>>,
    steps: AtomicU64,
    is_short_of_memory: bool,
}

impl Collector {
    /// Stops after this many steps instead.
    fn with_steps_left(steps: u64) -> Self {
        Self { steps: (MAX_STEPS - steps).into(), ..Self::default() }
    }

    fn solve(self, model: &Model, options: &Options) -> (Vec<Assignment>, Ending, Statistics) {
        let (ending, statistics) = portfolio::solve(model, options, &self).unwrap();
        (self.solutions.into_inner().unwrap(), ending, statistics)
    }
}

impl Listener for Collector {
    fn on_solution(&self, solution: Assignment, _: &str, _: &Statistics) {
        self.solutions.lock().unwrap().push(solution);
    }

    fn should_stop(&self) -> bool {
        self.steps.fetch_add(1, Ordering::Relaxed) > MAX_STEPS
    }

    fn is_short_of_memory(&self) -> bool {
        self.is_short_of_memory
    }
}

pub fn solve(model: &Model, options: &Options) -> (Vec<Assignment>, Ending, Statistics) {
    Collector::default().solve(model, options)
}

/// The engine of the presolved model, and what the log would name.
fn prepare(model: &Model) -> (Result<Lowered, Failure>, Vec<String>) {
    let (options, mut notes) = (Options { lp: LpUse::Off, ..Options::default() }, Vec::new());
    let presolved = presolve(model, Request::keeping(Keep::All)).ok_or(Failure::Infeasible);
    (
        presolved
            .and_then(|it| portfolio::build(&it.model, &options, &|| false, |it| notes.push(it.to_owned())))
            .map(|it| it.lowered),
        notes,
    )
}

fn is_refuted_before_search(model: &Model) -> bool {
    prepare(model).0.is_err()
}

/// Prints the model in hand if the test fails.
pub struct ShowOnFailure<'a>(pub &'a str, pub &'a dyn std::fmt::Debug);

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
    let (found, ending, statistics) = solve(&model, options);
    assert_eq!(found.iter().find(|solution| check(&model, solution).is_err()), None, "a wrong solution");
    // Floats may differ from brute force's within the tolerance.
    let is_unlisted = |solution: &&Assignment| expected.binary_search_by(|it| it.0.cmp(&solution.0)).is_err();
    assert_eq!(found.iter().filter(|_| !model.has_floats()).find(is_unlisted), None, "not found by brute force");
    let Some(objective) = &model.objective else {
        let shown = |solution: &Assignment| model.output_vars().map(|var| solution[var]).collect::<Vec<i64>>();
        let distinct: BTreeSet<_> = found.iter().map(shown).collect();
        assert_eq!(distinct.len(), found.len(), "a solution came twice");
        return assert_eq!((distinct, ending), (expected.iter().map(shown).collect(), Ending::Exhausted));
    };
    let cost = |solution: &Assignment| cost(&model, solution);
    assert!(found.is_sorted_by(|a, b| cost(a) > cost(b)), "a solution did not improve");
    assert_eq!((found.last().map(cost), ending), (expected.iter().map(cost).min(), Ending::Exhausted));
    assert!(found.last().is_none_or(|best| statistics.objective_bound == Some(best[objective.var])));
}

/// `None` for a seed whose model has floats.
pub fn random_integer_model(seed: u64) -> Option<Model> {
    let mut model = read(&Generator::model(seed));
    // Each constraint claims to define one of its variables, rightly or not.
    for constraint in &mut model.constraints {
        let mut vars = Vec::new();
        constraint.for_each_var(|var| vars.push(var));
        constraint.defines = if seed & 1 == 0 { vars.first() } else { vars.last() }.copied();
    }
    (!model.has_floats()).then_some(model)
}

#[test]
fn local_search_finds_only_solutions_and_claims_nothing() {
    let (mut solved, mut missed) = (0, 0);
    for (seed, model) in seeds(150).filter_map(|seed| Some((seed, random_integer_model(seed)?))) {
        let expected = brute_force(&model);
        for method in Method::value_variants().iter().copied().filter(|method| method.is_local()) {
            let options = Options { method: Some(method), seed, ..Options::default() };
            let (found, ending, _) = Collector::with_steps_left(2000).solve(&model, &options);
            assert!(found.iter().all(|solution| expected.contains(solution)), "seed {seed}: {method:?}");
            assert!(ending != Ending::Exhausted || is_refuted_before_search(&model), "seed {seed}: {method:?}");
            missed += usize::from(found.is_empty() && !expected.is_empty());
            solved += usize::from(!found.is_empty());
        }
    }
    // These searches are incomplete, so over many seeds a few runs end before they find anything.
    assert!(solved > 100 && missed <= solved / 1000, "{solved} solved and {missed} missed");
}

fn random_model(seed: u64) -> (String, Vec<Assignment>) {
    let text = Generator::model(seed);
    let expected = brute_force(&read(&text));
    (text, expected)
}

#[test]
fn every_setting_finds_what_brute_force_finds() {
    for seed in seeds(1000) {
        let (text, expected) = random_model(seed);
        for (strength, setting) in
            STRENGTHS.into_iter().flat_map(|strength| (0..8).map(move |setting| (strength, setting)))
        {
            let [learning, presolve, free] = [1, 2, 4].map(|bit| setting & bit != 0);
            compare(
                &text.replace(STRENGTH, strength),
                &expected,
                &Options { free, learning, presolve, seed, ..Options::default() },
            );
        }
    }
}

#[test]
fn lazy_forms_find_what_brute_force_finds() {
    for seed in seeds(3000) {
        let (text, expected) = random_model(seed + (2 << 32));
        for setting in 0..4 {
            let ([learning, free], presolve) = ([1, 2].map(|bit| setting & bit != 0), seed & 1 == 0);
            let options = Options { free, learning, presolve, seed, encoding: Encoding::Lazy, ..Options::default() };
            compare(&text, &expected, &options);
        }
    }
}

#[test]
fn a_request_to_stop_at_any_step_leaves_no_false_claim() {
    let mut stopped_before_the_search = 0;
    for seed in seeds(1000) {
        let (text, expected) = random_model(seed + (3 << 32));
        let (model, _shown) = (read(&text), ShowOnFailure(&text, &seed));
        let listener = Collector { steps: (MAX_STEPS + 1 - seed % 24).into(), ..Collector::default() };
        let (found, ending, statistics) = listener.solve(&model, &Options::default());
        assert!(found.iter().all(|solution| check(&model, solution).is_ok()));
        assert!(ending == Ending::Stopped || found.is_empty() == expected.is_empty());
        stopped_before_the_search += usize::from(ending == Ending::Stopped && statistics.int_variables == 0);
    }
    assert!(stopped_before_the_search > 0);
}

#[test]
fn float_functions_give_what_brute_force_finds() {
    for seed in seeds(1000) {
        let mut generator = Generator::new(seed);
        generator.add_float_function();
        let text = generator.finish();
        let [learning, presolve, free] = [1, 2, 4].map(|bit| seed & bit != 0);
        compare(&text, &brute_force(&read(&text)), &Options { free, learning, presolve, seed, ..Options::default() });
    }
}

fn every_strategy() -> impl Iterator<Item = Options> {
    let methods = Method::value_variants()
        .iter()
        .filter(|it| !it.is_local())
        .map(|&it| Options { method: Some(it), ..Options::default() });
    let explorations =
        Exploration::value_variants().iter().map(|&it| Options { exploration: Some(it), ..Options::default() });
    let optimizations =
        Optimization::value_variants().iter().map(|&it| Options { optimization: Some(it), ..Options::default() });
    let others =
        [Options { lp: LpUse::On, ..Options::default() }, Options { encoding: Encoding::Lazy, ..Options::default() }];
    methods.chain(others).chain(explorations).chain(optimizations)
}

#[test]
fn every_strategy_finds_what_brute_force_finds() {
    for seed in seeds(500) {
        let (text, expected) = random_model(seed + (1 << 32));
        for (options, threads) in
            every_strategy().flat_map(|options| [1, 2, 4].map(|threads| (options.clone(), threads)))
        {
            compare(
                &text,
                &expected,
                &Options { free: seed & 1 == 0, learning: seed & 6 != 0, threads, seed, ..options },
            );
        }
    }
}

#[test]
fn schedules_reach_the_optimum() {
    for seed in seeds(300) {
        let text = Generator::schedule(seed);
        let expected = brute_force(&read(&text));
        every_strategy()
            .for_each(|options| compare(&text, &expected, &Options { learning: seed & 1 == 0, seed, ..options }));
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
        ("whittle_regular_nfa", "Iu"),
        ("whittle_mdd", "Im"),
    ];
    for (seed, (name, kinds)) in seeds(8000).zip(constraints.into_iter().cycle()) {
        let mut generator = Generator::new(seed);
        generator.add_constraint(name, kinds, "");
        let text = generator.finish_plainly().replace(STRENGTH, " :: domain");
        let (_shown, model) = (ShowOnFailure(&text, &seed), read(&text));
        let mut open = Vec::new();
        model.constraints[0].for_each_var(|var| open.extend((model.domain(var).size() > 1).then_some(var)));
        if open.iter().collect::<BTreeSet<_>>().len() < open.len() {
            continue;
        }
        let is_automaton = name.contains("regular") || name.contains("mdd");
        let encoding = if is_automaton && seed & 1 == 0 { Encoding::Lazy } else { Encoding::Eager };
        let options = Options { encoding, presolve: false, lp: LpUse::Off, ..Options::default() };
        let (solutions, lowered) =
            (brute_force(&model), portfolio::build(&model, &options, &|| false, |_| {}).map(|it| it.lowered));
        assert_eq!(lowered.is_ok(), !solutions.is_empty());
        for (lowered, var) in lowered.iter().flat_map(|lowered| open.iter().map(move |&var| (lowered, var))) {
            let supported = solutions.iter().map(|solution| solution[var]).collect();
            assert_eq!(lowered.engine.domains.domain(lowered.views[var.index()]), supported);
        }
    }
}

#[test]
fn shedding_clauses_changes_the_search_but_not_the_answer() {
    let pairs = (0..8).flat_map(|second| (0..second).map(move |first| (first, second)));
    let mut text: String = (0..8).map(|pigeon| format!("var 1..20: x{pigeon} :: output_var;")).collect();
    text += "var 1..20: holes :: output_var;";
    text.extend(pairs.map(|(first, second)| format!("constraint int_ne(x{first}, x{second});")));
    text.extend((0..8).map(|pigeon| format!("constraint int_le(x{pigeon}, holes);")));
    let model = read(&(text + "solve minimize holes;"));
    let options = Options { presolve: false, lp: LpUse::Off, ..Options::default() };
    let failures = [false, true].map(|is_short_of_memory| {
        let (_, ending, statistics) = Collector { is_short_of_memory, ..Collector::default() }.solve(&model, &options);
        assert_eq!((ending, statistics.objective_bound), (Ending::Exhausted, Some(8)));
        statistics.failures
    });
    assert_ne!(failures[0], failures[1]);
}
