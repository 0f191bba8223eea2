//! Linear models with missing bounds, around a known solution, against an exact projection of their directions.

use std::sync::Mutex;

use fastrand::Rng;
use num_rational::BigRational;

use super::polyhedron::Polyhedron;
use super::{Collector, ShowOnFailure, read, seeds};
use crate::exchange::{Ending, Gap, Listener, Statistics};
use crate::model::Assignment;
use crate::portfolio;
use crate::search::Options;

/// A bounded model with unbounded integers may never end.
const STEPS: u64 = 20_000;

struct Warnings(Collector, Mutex<String>);

impl Listener for Warnings {
    fn on_solution(&self, solution: Assignment, finder: &str, statistics: &Statistics) {
        self.0.on_solution(solution, finder, statistics);
    }

    fn on_warning(&self, message: &str) {
        *self.1.lock().unwrap() = message.into();
    }

    fn next(&self) -> Option<&dyn Listener> {
        Some(&self.0)
    }
}

/// The ending, the number of solutions and the last warning.
fn run(text: &str, options: &Options) -> (Ending, usize, String) {
    let listener = Warnings(Collector::with_steps_left(STEPS), Mutex::default());
    let (ending, _) = portfolio::solve(&read(text), options, &listener).unwrap();
    (ending, listener.0.solutions.into_inner().unwrap().len(), listener.1.into_inner().unwrap())
}

/// A model that maximises `x0`, and the directions that its constraints allow.
fn random_model(rng: &mut Rng) -> (String, Polyhedron) {
    let (count, has_floats) = (rng.usize(2..5), rng.bool());
    let point: Vec<i64> = (0..count).map(|_| rng.i64(-3..4)).collect();
    let (mut variables, mut constraints, mut cone) = (String::new(), String::new(), Polyhedron::default());
    let mut cut = |normal: &[i64], signs: &[i64]| {
        for sign in signs {
            let normal = normal.iter().map(|it| BigRational::from_integer((it * sign).into()));
            cone.cut(normal.collect(), BigRational::default());
        }
    };
    let mut is_float = Vec::new();
    for (index, &value) in point.iter().enumerate() {
        let (unit, (low, high)) = (Vec::from_iter((0..count).map(|it| i64::from(it == index))), (value - 2, value + 1));
        is_float.push(has_floats && rng.usize(..3) == 0);
        let (domain, signs): (_, &[i64]) = match (is_float[index], rng.usize(..8)) {
            (true, 0..3) => (format!("{low}.0..infinity"), &[-1]),
            (true, _) => ("float".into(), &[]),
            (false, 0) => (format!("{{{low},{value},{high}}}"), &[-1, 1]),
            (false, 1 | 2) => (format!("{low}..infinity"), &[-1]),
            (false, 3) => (format!("-infinity..{high}"), &[1]),
            (false, _) => ("int".into(), &[]),
        };
        cut(&unit, signs);
        variables += &format!("var {domain}: x{index} :: output_var; var float: f{index};\n");
        constraints += &match is_float[index] {
            true => format!("constraint float_eq(x{index}, f{index});\n"),
            false if has_floats => format!("constraint int2float(x{index}, f{index});\n"),
            false => String::new(),
        };
        if !is_float[index] && rng.usize(..8) == 0 {
            variables += &format!("var 0..30: square{index};\n");
            constraints += &format!("constraint int_times(x{index}, x{index}, square{index});\n");
            cut(&unit, &[-1, 1]);
        }
    }
    for _ in 0..rng.usize(1..4) {
        // A variable may come twice. With floats, the numbers are tenths.
        let terms: Vec<(i64, usize)> = (0..rng.usize(2..5)).map(|_| (rng.i64(-4..5), rng.usize(..count))).collect();
        let mut normal = vec![0; count];
        terms.iter().for_each(|&(weight, index)| normal[index] += weight);
        let (name, slack, signs): (_, _, &[i64]) = match rng.usize(..6) {
            0 => ("eq", 0, &[-1, 1]),
            1 if !has_floats => ("ne", 1, &[]),
            1 => ("lt", 1, &[1]),
            _ => ("le", rng.i64(0..3), &[1]),
        };
        cut(&normal, signs);
        let number = |it: i64| if has_floats { format!("{:?}", it as f64 / 10.0) } else { it.to_string() };
        let (kind, prefix) = if has_floats { ("float", "f") } else { ("int", "x") };
        let (weights, vars): (Vec<_>, Vec<_>) =
            terms.iter().map(|it| (number(it.0), format!("{prefix}{}", it.1))).unzip();
        let rhs = number(normal.iter().zip(&point).map(|(a, b)| a * b).sum::<i64>() + slack);
        constraints +=
            &format!("constraint {kind}_lin_{name}([{}], [{}], {rhs});\n", weights.join(","), vars.join(","));
    }
    cut(&vec![0; count], &[1]);
    (variables + &constraints + "solve maximize x0;", cone)
}

#[test]
fn a_model_is_called_unbounded_exactly_if_it_has_a_ray() {
    // How many were bounded, proven unbounded, and left without a solution.
    let mut counts = [0; 3];
    for seed in seeds(400) {
        let rng = &mut Rng::with_seed(seed);
        let (text, cone) = random_model(rng);
        let (free, presolve, threads) = (rng.bool(), rng.bool(), 1 + usize::from(seed % 8 == 0));
        let options = Options { free, presolve, threads, seed, ..Options::default() };
        let _shown = ShowOnFailure(&text, &(seed, &options));
        let ((ending, solutions, warning), extent) = (run(&text, &options), |axis| cone.extent(axis).unwrap());
        if extent(0)[1].is_some() {
            assert_ne!(ending, Ending::Unbounded);
            counts[0] += 1;
        } else if ending == Ending::Stopped && solutions < 2
            || ending == Ending::Incomplete(Gap::Numerics) && solutions == 0
        {
            counts[2] += 1;
        } else {
            assert_eq!(ending, Ending::Unbounded);
            let (name, side) = warning.split_once("`x").unwrap().1.split_once("` has no ").unwrap();
            assert_eq!(extent(name.parse().unwrap())[usize::from(side == "upper bound")], None, "{warning}");
            counts[1] += 1;
        }
    }
    assert!(counts[0].min(counts[1]) > 10 * counts[2] + seeds(400).end / 10, "{counts:?}");
}

#[test]
fn a_ray_must_hold_exactly() {
    let ending = |constraints: &str| {
        let variables = "var 0..infinity: x; var 0..infinity: y; var float: a; var float: b; var bool: on;";
        let links = "constraint int2float(x, a); constraint int2float(y, b);";
        run(&format!("{variables} {links} {constraints} solve maximize x;"), &Options::default()).0
    };
    // Three tenths are three times one, although the floats are not.
    let rows = |third: &str| {
        format!("constraint float_lin_le([{third}, -0.3], [a, b], 0.0); constraint int_lin_le([-1, 3], [x, y], 0);")
    };
    assert_eq!(ending(&rows("0.1")), Ending::Unbounded);
    assert_ne!(ending(&rows("0.100000000001").replace("0.0)", "1.0)")), Ending::Unbounded);
    // The coefficients differ by less than a float can show.
    let wedge = "constraint int_lin_le([9007199254740993, -9007199254740992], [x, y], 9); constraint int_le(y, x);";
    assert_ne!(ending(wedge), Ending::Unbounded);
    // Both values of the Boolean bound `x`.
    let cases = "constraint int_le_reif(x, 40, on); constraint int_lin_le([1], [y], 5); var bool: near;
        constraint int_lin_le_reif([1, -1], [x, y], 70, near); constraint bool_clause([on, near], []);";
    assert_ne!(ending(cases), Ending::Unbounded);
}

#[test]
fn terms_that_cancel_leave_their_variable_free() {
    let text =
        "var float: a; var float: b; constraint float_lin_lt([0.4, -0.4, -0.4], [a, b, a], 0.1); solve maximize a;";
    assert_eq!(run(text, &Options { presolve: false, ..Options::default() }).0, Ending::Unbounded);
}
