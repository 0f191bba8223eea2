//! Random models over huge and missing integer bounds: the answers are right, and the work ignores the width.

use std::fmt::Write;

use fastrand::Rng;

use super::generator::Generator;
use super::{Collector, ShowOnFailure, brute_force, compare, cost, prepare, read, seeds};
use crate::check::check;
use crate::exchange::{Ending, Listener, Statistics};
use crate::lower::{Encoding, lower_plainly};
use crate::model::{Assignment, Model};
use crate::portfolio;
use crate::search::Options;

const WIDE_DOMAINS: [&str; 5] =
    ["0..1000000000000", "-1000000000000..1000000000000", "1..1000000000000", "-1000000000000..5", "int"];
/// Far more than a tiny model needs, and far less than any walk through its domains.
const MAX_PROPAGATIONS: u64 = 5_000_000;
const MAX_ROUND_TICKS: u64 = 5_000_000;

/// Two to four integers and a few constraints between them, which often form cycles.
fn tiny_model(seed: u64, is_linear: bool) -> String {
    let rng = &mut Rng::with_seed(seed);
    let (count, mut text) = (rng.usize(2..5), String::new());
    (0..count)
        .for_each(|it| writeln!(text, "var {}: x{it} :: output_var;", rng.choice(WIDE_DOMAINS).unwrap()).unwrap());
    text += "var 1..2: i :: output_var;\nvar bool: p :: output_var;\nvar bool: q :: output_var;\n";
    text += "constraint bool_clause([p,q],[]);\n";
    for _ in 0..rng.usize(2..6) {
        let [x, y, z] = [(); 3].map(|()| format!("x{}", rng.usize(..count)));
        let [a, b, c] = [(); 3].map(|()| rng.choice([-4, -2, -1, -1, 1, 1, 2, 3]).unwrap());
        let (k, control) = (rng.i64(-5..6), rng.choice(["p", "q"]).unwrap());
        let constraint = match rng.u8(..if is_linear { 15 } else { 20 }) {
            0 | 1 => format!("int_lt({x},{y})"),
            2 => format!("int_lin_le([1,-1],[{x},{y}],{k})"),
            3 => format!("int_lin_le([{a},{b},{c}],[{x},{y},{z}],{k})"),
            4 => format!("int_lin_eq([{a},{b},{c}],[{x},{y},{z}],{k})"),
            5 => format!("int_lin_eq([{},{}],[{x},{y}],{k})", 2 * a + 1, 2 * b),
            6 => format!("int_lin_le_reif([1,-1],[{x},{y}],{k},{control})"),
            7 => format!("int_eq_reif({x},{y},{control})"),
            8 => format!("int_max({x},{y},{z})"),
            9 => format!("int_min({x},{y},{z})"),
            10 => format!("int_abs({x},{y})"),
            11 => format!("array_var_int_element(i,[{x},{y}],{z})"),
            12 => format!("fzn_all_different_int([{x},{y}])"),
            13 => format!("int_mod({x},{},{})", 2 * a, rng.choice([y, "0".into(), "1".into()]).unwrap()),
            14 => format!("int_div({x},{a},{y})"),
            15 | 16 => format!("int_times({x},{y},{z})"),
            17 => format!("int_div({x},{y},{z})"),
            18 => format!("int_mod({x},{y},{z})"),
            _ => format!("int_pow({x},{},{z})", rng.choice([y, "2".into(), "3".into()]).unwrap()),
        };
        writeln!(text, "constraint {constraint};").unwrap();
    }
    let choice = rng.choice(["min", "max", "split", "median", "random"]).unwrap();
    let search = format!(":: int_search([x0,x1],input_order,indomain_{choice},complete)");
    let goal =
        if is_linear { rng.choice(["satisfy", "satisfy", "minimize x0", "maximize x1"]).unwrap() } else { "satisfy" };
    text + &format!("solve {} {goal};\n", if rng.bool() { &search } else { "" })
}

/// Stops at the first solution unless there is an objective, and in any case after too much work.
struct Bounded<'a> {
    model: &'a Model,
    found: Collector,
}

impl Listener for Bounded<'_> {
    fn on_solution(&self, solution: Assignment, finder: &str, statistics: &Statistics) {
        self.found.on_solution(solution, finder, statistics);
    }

    fn should_stop(&self) -> bool {
        self.found.should_stop() || self.model.objective.is_none() && !self.found.solutions.lock().unwrap().is_empty()
    }
}

/// The last solution and the ending, or `None` if that took too much work.
fn solve_briefly(model: &Model, options: &Options) -> Option<(Option<Assignment>, Ending)> {
    let listener = Bounded { model, found: Collector::with_steps_left(300_000) };
    let (ending, statistics) = portfolio::solve(model, options, &listener).unwrap();
    let last = listener.found.solutions.into_inner().unwrap().pop();
    assert!(last.iter().all(|solution| check(model, solution).is_ok()), "a wrong solution");
    let is_done = ending != Ending::Stopped || last.is_some() && model.objective.is_none();
    (is_done && statistics.propagations <= MAX_PROPAGATIONS).then_some((last, ending))
}

/// Whether the search ended in time. No solution near zero may contradict what it claims.
fn is_decided(seed: u64, is_linear: bool) -> bool {
    let text = tiny_model(seed, is_linear);
    let options = Options { free: seed & 1 == 0, presolve: seed & 6 != 0, seed, ..Options::default() };
    let (_shown, model) = (ShowOnFailure(&text, &options), read(&text));
    let Some((last, ending)) = solve_briefly(&model, &options) else {
        println!("undecided, seed {seed}:\n{text}");
        return false;
    };
    if ending == Ending::Exhausted && (last.is_none() || model.objective.is_some()) {
        let narrowed = text.replace("1000000000000", "4").replace("var int", "var -4..4");
        let cost = |solution: &Assignment| cost(&model, solution);
        for small in brute_force(&read(&narrowed)) {
            assert!(last.as_ref().is_some_and(|last| cost(last) <= cost(&small)), "{small:?} was missed");
        }
    }
    true
}

#[test]
fn no_round_of_propagation_walks_through_a_domain() {
    for seed in seeds(3000) {
        let text = tiny_model(seed, false);
        let (_shown, model) = (ShowOnFailure(&text, &seed), read(&text));
        let Ok(mut lowered) = (if seed & 1 == 0 { prepare(&model).0 } else { lower_plainly(&model) }) else { continue };
        let (engine, mut rng, mut ticks) = (&mut lowered.engine, Rng::with_seed(seed), 0);
        for view in lowered.views {
            let (min, max) = engine.domains.bounds(view);
            if min < max {
                let value = rng.i64(-9..9).saturating_pow(rng.u32(..13)).clamp(min + 1, max);
                engine.decide(if rng.bool() { view.at_least(value) } else { !view.at_least(value) });
            }
            let outcome = engine.propagate();
            assert!(engine.ticks() - ticks <= MAX_ROUND_TICKS, "{} ticks", engine.ticks() - ticks);
            ticks = engine.ticks();
            if outcome.is_err() {
                break;
            }
        }
    }
}

#[test]
fn piecewise_linear_models_are_decided_whatever_their_width() {
    assert_eq!(seeds(1000).filter(|&seed| !is_decided(seed, true)).collect::<Vec<_>>(), [0; 0]);
}

/// No method decides them all: they include factoring.
#[test]
fn nearly_all_nonlinear_models_are_decided() {
    let undecided: Vec<u64> = seeds(500).filter(|&seed| !is_decided(seed, false)).collect();
    assert!(undecided.len() as u64 <= seeds(500).end / 100, "{undecided:?}");
}

/// Each integer is declared with huge bounds or none, and gets its domain only from a constraint that the search
/// has to switch on, so every constraint is posted over wide domains.
fn widened(text: &str, rng: &mut Rng) -> String {
    let domains = ["int", "-1000000000000..1000000000000", "-9223372036854775805..9223372036854775805"];
    let mut widened = String::from("var bool: on;\nvar bool: off;\n");
    widened += "constraint bool_clause([on,off],[]);\nconstraint bool_clause([on],[off]);\n";
    for line in text.lines() {
        match line.strip_prefix("var ").and_then(|rest| rest.split_once(": x")) {
            Some((domain, rest)) => {
                writeln!(widened, "var {}: x{rest}", rng.choice(domains).unwrap()).unwrap();
                writeln!(widened, "constraint set_in_imp(x{},{domain},on);", &rest[..1]).unwrap();
            }
            None => writeln!(widened, "{line}").unwrap(),
        }
    }
    widened
}

#[test]
fn huge_and_missing_bounds_leave_the_solutions_as_they_are() {
    for seed in seeds(1500) {
        let text = Generator::model(seed);
        let narrow = read(&text);
        if narrow.has_floats() {
            continue;
        }
        // The two switches come first among the variables.
        let prefixed = |solution: Assignment, off| Assignment([&[1, off], &solution.0[..]].concat());
        let solutions = brute_force(&narrow);
        let expected: Vec<Assignment> =
            [0, 1].into_iter().flat_map(|off| solutions.iter().cloned().map(move |it| prefixed(it, off))).collect();
        let [presolve, free] = [1, 2].map(|bit| seed & bit != 0);
        let encoding = if seed & 4 == 0 { Encoding::Eager } else { Encoding::Lazy };
        compare(
            &widened(&text, &mut Rng::with_seed(seed)),
            &expected,
            &Options { presolve, free, encoding, seed, ..Options::default() },
        );
    }
}
