//! Continuous variables: linear programs, non-linear optima, and what the solver may claim about them.

mod common;

use std::f64::consts::{E, FRAC_PI_2, FRAC_PI_4, SQRT_2};

use common::{COMPLETE, UNSATISFIABLE, solve};

fn assert_optimum(model: &str, expected: f64) {
    for flags in ["", "--no-learning", "--lp on", "-f -p 2"] {
        let run = solve(&format!("-t 10000 {flags}"), model);
        let is_near = (run.number("z") - expected).abs() <= 1e-5 * expected.abs().max(1.0);
        assert!(is_near && run.status() == COMPLETE, "{model} {flags}: {}{}", run.stdout, run.stderr);
    }
}

#[test]
fn every_function_is_inverted_and_maximised() {
    // The function, the range of its operand, and its greatest value there.
    let cases = [
        ("sqrt", "-1.0..2.0", SQRT_2),
        ("exp", "-1.0..1.0", E),
        ("ln", "-1.0..1.0", 0.0),
        ("log2", "0.0..8.0", 3.0),
        ("log10", "0.0..100.0", 2.0),
        ("sin", "0.0..3.0", 1.0),
        ("cos", "2.0..7.0", 1.0),
        ("tan", "-1.0..1.0", 1.0_f64.tan()),
        ("asin", "-3.0..3.0", FRAC_PI_2),
        ("acos", "0.0..3.0", FRAC_PI_2),
        ("atan", "-3.0..1.0", FRAC_PI_4),
        ("sinh", "-1.0..1.0", 1.0_f64.sinh()),
        ("cosh", "-2.0..1.0", 2.0_f64.cosh()),
        ("tanh", "-1.0..1.0", 1.0_f64.tanh()),
        ("asinh", "-1.0..1.0", 1.0_f64.asinh()),
        ("acosh", "0.0..2.0", 2.0_f64.acosh()),
        ("atanh", "-2.0..0.5", 0.5_f64.atanh()),
        ("abs", "-2.5..1.0", 2.5),
    ];
    for (function, range, greatest) in cases {
        let model = format!("var {range}: x; var float: z :: output_var; constraint float_{function}(x, z);");
        assert_optimum(&format!("{model} solve maximize z;"), greatest);
        let run = solve("", &format!("{model} constraint float_eq(z, {:?}); solve satisfy;", greatest - 0.2));
        assert_eq!(run.solutions().len(), 1, "{function}: {}", run.stderr);
    }
}

#[test]
fn non_convex_problems_reach_their_global_optimum() {
    let vars = "var 0.0..10.0: x; var float: y; var float: t; var float: u; var float: z :: output_var;";
    let cases = [
        ("constraint float_sin(x, y); constraint float_times(x, y, z); solve maximize z;", 7.916_727_371_587_782),
        ("constraint float_plus(x, y, 6.0); constraint float_times(x, y, z); solve maximize z;", 9.0),
        ("constraint float_div(4.0, x, y); constraint float_plus(x, y, z); solve minimize z;", 4.0),
        ("constraint float_le(0.01, x); constraint float_pow(x, x, z); solve minimize z;", (-1.0 / E).exp()),
        (
            "constraint float_times(x, x, t); constraint float_times(y, y, u); constraint float_plus(t, u, 1.0);
          constraint float_lin_eq([1.0, -1.0, -1.0], [x, y, z], 0.0); solve maximize z;",
            SQRT_2,
        ),
        (
            "constraint float_pow(y, 3.0, t); constraint float_le(-8.0, t); constraint float_max(y, -5.0, z); solve minimize z;",
            -2.0,
        ),
    ];
    cases.into_iter().for_each(|(rest, optimum)| assert_optimum(&format!("{vars} {rest}"), optimum));
}

#[test]
fn mixed_integer_problems_reach_their_optimum() {
    // Three tasks of real durations on one machine, least sum of starts: the shortest go first.
    let mut model =
        String::from("var 0.0..99.0: s0; var 0.0..99.0: s1; var 0.0..99.0: s2; var float: z :: output_var;");
    let durations = [2.5, 0.75, 1.1];
    for (i, j) in [(0, 1), (0, 2), (1, 2)] {
        model += &format!(
            "var bool: p{i}{j}; var bool: q{i}{j}; constraint bool_or(p{i}{j}, q{i}{j});
            constraint float_lin_le_reif([1.0, -1.0], [s{i}, s{j}], -{}, p{i}{j});
            constraint float_lin_le_reif([1.0, -1.0], [s{j}, s{i}], -{}, q{i}{j});",
            durations[i], durations[j]
        );
    }
    assert_optimum(
        &format!("{model} constraint float_lin_eq([1.0, 1.0, 1.0, -1.0], [s0, s1, s2, z], 0.0); solve minimize z;"),
        2.6,
    );
    assert_optimum(
        "var 1..20: n; var float: f; var float: z :: output_var;
        constraint int2float(n, f); constraint float_sin(f, z); solve maximize z;",
        14.0_f64.sin(),
    );
    assert_optimum(
        "var 1..3: i; var 0.0..2.0: x; var float: y; var int: n; var float: z :: output_var;
        constraint array_var_float_element(i, [x, 3.7, -1.0], y); constraint float_floor(y, n);
        constraint int2float(n, z); solve maximize z;",
        3.0,
    );
}

#[test]
fn infeasible_and_unbounded_problems_are_told_apart() {
    let vars = "var float: x :: output_var; var float: y;";
    let cases = [
        ("constraint float_le(x, y); solve minimize x;", "=====UNBOUNDED====="),
        ("constraint float_lt(x, y); constraint float_lt(y, x); solve minimize x;", UNSATISFIABLE),
        ("constraint float_eq(x, y); constraint float_ne(x, y); solve satisfy;", UNSATISFIABLE),
        ("constraint float_times(x, x, -1.0); solve satisfy;", UNSATISFIABLE),
        (
            "constraint float_exp(x, y); constraint float_le(y, x); constraint float_in(x, -9.0, 9.0); solve satisfy;",
            UNSATISFIABLE,
        ),
    ];
    for (rest, status) in cases {
        assert_eq!(solve("-t 10000", &format!("{vars} {rest}")).status(), status, "{rest}");
    }
}

#[test]
fn printed_floats_read_back_to_the_same_value() {
    for value in [0.1 + 0.2, 1e-300, -1.0 / 3.0, 1e22, 5.0] {
        let run = solve("", &format!("var float: x :: output_var; constraint float_eq(x, {value:?}); solve satisfy;"));
        assert!((run.number("x") - value).abs() <= 4.0 * f64::EPSILON * value.abs(), "{}", run.stdout);
        let run = solve("", &format!("var float: x :: output_var = {value:?}; solve satisfy;"));
        assert_eq!(run.number("x"), value);
    }
}

#[test]
fn a_continuum_of_solutions_is_never_called_complete() {
    let run = solve(
        "-a",
        "var 0.0..1.0: x :: output_var; var bool: b :: output_var; constraint float_le_reif(x, 0.5, b); solve satisfy;",
    );
    assert_eq!((run.solutions().len(), run.status()), (2, ""));
}

#[test]
fn float_search_and_the_tolerances_are_followed() {
    let model = "var 0.0..8.0: x :: output_var; constraint float_lt(1.0, x);";
    let searched = |choice| {
        solve("", &format!("{model} solve :: float_search([x], 0.01, input_order, {choice}) satisfy;")).number("x")
    };
    assert!(searched("indomain_split") < 1.01 && searched("indomain_reverse_split") > 7.99);
    let least = |flags| solve(flags, &format!("{model} solve minimize x;")).number("x") - 1.0;
    // A margin is the tolerance, unless that would cost more than the gap.
    assert!((1e-8..=1e-6).contains(&least("")) && (1e-8..=1e-6).contains(&least("--float-tolerance 1e-2")));
    assert!((0.5e-2..2e-2).contains(&least("--float-tolerance 1e-2 --float-gap 0.1")));
}

#[test]
fn isolated_values_are_all_listed() {
    let x = "var -3.0..3.0: x :: output_var;";
    let values = |rest: &str| {
        let run = solve("-a -t 10000", &format!("{x} {rest} solve satisfy;"));
        assert_eq!(run.status(), COMPLETE, "{rest}");
        let number = |text: &str| text.trim_start_matches("x = ").trim_end().trim_end_matches(';').parse::<f64>();
        let mut values: Vec<f64> = run.solutions().into_iter().map(|it| number(it).unwrap()).collect();
        values.sort_by(f64::total_cmp);
        values
    };
    let choice = "var bool: p; var bool: q; var bool: r; constraint bool_clause([p, q, r], []);
        constraint float_eq_reif(x, 0.5, p); constraint float_eq_reif(x, 1.5, q); constraint float_eq_reif(x, 2.5, r);";
    assert_eq!(values(choice), [0.5, 1.5, 2.5]);
    assert_eq!(values("constraint float_dom(x, [1.0, 1.0, 2.0, 2.0]);"), [1.0, 2.0]);
    assert_eq!(values("constraint float_abs(x, 2.0);"), [-2.0, 2.0]);
    let roots = values("constraint float_times(x, x, 2.0);");
    assert!(matches!(roots[..], [a, b] if (a + SQRT_2).abs() < 1e-6 && (b - SQRT_2).abs() < 1e-6), "{roots:?}");
}

#[test]
fn a_linear_optimum_is_that_of_the_model_as_written() {
    let run = solve("", "var 0.0..1e16: z :: output_var; solve maximize z;");
    assert_eq!((run.number("z"), run.status()), (1e16, COMPLETE));
    // Large costs magnify any slack in the bounds.
    let run = solve(
        "",
        "var float: x; var float: y; var float: z :: output_var; constraint float_le(0.0, x); constraint float_le(0.0, y);
        constraint float_lin_eq([1.0, -1.0], [x, y], 0.0); constraint float_lin_eq([1e6, 2e6, -1.0], [x, y, z], 0.0);
        solve minimize z;",
    );
    assert_eq!((run.number("z"), run.status()), (0.0, COMPLETE));
}

#[test]
fn a_strict_inequality_is_met_under_any_tolerance() {
    let model =
        "var 0.0..1.0: x :: output_var; var 0.0..1.0: y :: output_var; constraint float_lt(x, y); solve satisfy;";
    for tolerance in [1e-3, 1e-8, 1e-12] {
        let run = solve(&format!("--float-tolerance {tolerance:e}"), model);
        assert!(run.number("x") < run.number("y"), "{tolerance}");
    }
}

#[test]
fn a_strict_inequality_is_refuted_only_where_it_has_no_room() {
    let status = |rows: &str| {
        let vars = "var 0.0..2e9: x :: output_var; var 0.0..1.0: y; var 0..9: n; var float: f;";
        let constraints: String = rows.split(';').map(|row| format!("constraint float_{row};")).collect();
        let run = solve("", &format!("{vars} constraint int2float(n, f); {constraints} solve satisfy;"));
        if run.solutions().is_empty() { run.status().to_owned() } else { "solved".to_owned() }
    };
    let roomy = [
        "lt(0.0, x);lt(x, 1e-7)",
        "lt(0.0, x);lt(x, y);lt(y, 1e-40)",
        "lt(1e9, x);lt(x, 1000000000.00001)",
        "lt(-1e-10, f);le(f, 0.5)",
        "lin_lt([1.0, 1.0], [x, y], 1.0);lin_lt([-1.0, -1.000000000001], [x, y], -1.0)",
    ];
    roomy.into_iter().for_each(|rows| assert_eq!(status(rows), "solved", "{rows}"));
    let closed = [
        "lt(x, 0.0)",
        "le(x, 0.1);le(y, 0.2);lin_lt([-1.0, -1.0], [x, y], -0.3)",
        "lin_le([0.1, 0.3], [x, y], 1.0);lin_lt([-1.0, -3.0], [x, y], -10.0)",
        "le(x, 3.0);lin_lt([-0.3333333333333333], [x], -1.0)",
        "le(f, 3.0);lin_lt([-0.1], [f], -0.3)",
        "lin_eq([0.7, -1.0], [f, x], 0.0);lt(2.1, x);lt(x, 2.8)",
    ];
    closed.into_iter().for_each(|rows| assert_eq!(status(rows), UNSATISFIABLE, "{rows}"));
}

#[test]
fn a_ray_must_keep_to_every_row() {
    let status = |slope: &str| {
        let rows =
            format!("float_lin_le([1.0, -1.0], [z, y], 1.0); constraint float_lin_le([1.0, -{slope}], [y, z], 1.0)");
        let model = format!("var float: y; var float: z :: output_var; constraint {rows}; solve maximize z;");
        solve("", &model).status().to_owned()
    };
    assert_eq!(["1.0", "1.5"].map(status), ["=====UNBOUNDED====="; 2]);
    assert!(["0.999999999999", "0.999999999999999"].map(status).iter().all(|it| it != "=====UNBOUNDED====="));
}

#[test]
fn a_linear_program_is_one_solve() {
    // Free variables in units from 1e-4 to 1e4, each at least 1 above the one before.
    let unit = |index: i32| 10.0_f64.powi(index % 9 - 4);
    let mut model: String = (0..=3000).map(|index| format!("var float: x{index};\n")).collect();
    model += "var float: z :: output_var; constraint float_eq(x0, 0.0);\n";
    for (from, to) in (0..3000).zip(1..) {
        model += &format!("constraint float_lin_le([{:?}, -{:?}], [x{from}, x{to}], -1.0);\n", unit(from), unit(to));
    }
    model += &format!("constraint float_lin_eq([{:?}, -1.0], [x3000, z], 0.0);\n", unit(3000));
    for flags in ["-s", "-s -f -p 2"] {
        let run = |rest: &str| solve(flags, &format!("{model}{rest}"));
        let optimal = run("solve minimize z;");
        assert!((optimal.number("z") - 3000.0).abs() < 1e-8 && optimal.stdout.contains(COMPLETE), "{}", optimal.stdout);
        assert_eq!(["nodes", "propagations"].map(|name| optimal.statistic(name)), ["0"; 2]);
        assert!(run("solve maximize z;").stdout.contains("=====UNBOUNDED====="));
        assert!(run("constraint float_le(z, 2999.9); solve minimize z;").stdout.contains(UNSATISFIABLE));
    }
}

#[test]
fn a_maximum_is_exact_wherever_it_could_gain_by_being_larger() {
    let vars = "var -1.0..2.0: x; var float: a; var float: z :: output_var; constraint float_abs(x, a);";
    let sum = "constraint float_lin_eq([2.0, 1.0, -1.0], [a, x, z], 0.0)";
    let cases = [
        (format!("{sum}; solve minimize z;"), 0.0),
        (format!("{sum}; solve maximize z;"), 6.0),
        (format!("{sum}; constraint float_le(0.5, a); solve minimize z;"), 0.5),
        (format!("{sum} :: defines_var(z); constraint float_le(3.0, z); solve minimize x;"), 3.0),
        (format!("{sum} :: defines_var(z); constraint float_le(z, 9.0); solve minimize x;"), 1.0),
    ];
    cases.into_iter().for_each(|(rest, value)| assert_optimum(&format!("{vars} {rest}"), value));
}
