//! The meta-search of `experimental/on_restart.mzn`, in FlatZinc.

mod common;

use common::solve;

const CLIMB: &str = "solve :: int_search([x], input_order, indomain_min) maximize x;";

/// The values of `y` in all solutions, and the status.
fn trace(flags: &str, model: &str) -> (Vec<f64>, String) {
    let run = solve(&format!("-a -t 60000 {flags}"), model);
    let values = run.stdout.lines().filter_map(|line| line.strip_prefix("y = ")?.strip_suffix(';')?.parse().ok());
    (values.collect(), run.status().into())
}

#[test]
fn a_restart_sets_the_status_the_last_solution_and_the_last_values() {
    let start = "var 1..4: x; var 1..5: status; var bool: later;
        constraint fzn_on_restart_status(status); constraint int_ne_reif(status, 1, later);";
    let cases = [
        ("var 1..5: y :: output_var = status;", [1.0, 4.0, 4.0, 4.0]),
        (
            "var 0..4: y :: output_var; var 1..4: old; constraint fzn_on_restart_sol_int(x, old);
             constraint int_eq_imp(y, old, later); constraint int_ne_reif(y, 0, later);",
            [0.0, 1.0, 2.0, 3.0],
        ),
        (
            "var 0.0..9.0: y :: output_var; var 0.0..9.0: old; var bool: first; constraint bool_not(later, first);
             constraint fzn_on_restart_last_val_float(y, old); constraint float_eq_imp(y, 1.0, first);
             constraint float_lin_eq_imp([1.0, -1.0], [y, old], 0.25, later);",
            [1.0, 1.25, 1.5, 1.75],
        ),
    ];
    for (case, expected) in cases {
        assert_eq!(trace("", &format!("{start} {case} {CLIMB}")), (expected.into(), "==========".into()), "{case}");
    }
}

#[test]
fn the_model_can_end_the_search() {
    let model = "var 1..9: x; var 1..9: y :: output_var = x; var bool: done; constraint fzn_on_restart_complete(done);
        constraint int_le_reif(3, x, done);";
    assert_eq!(trace("", &format!("{model} {CLIMB}")), (vec![1.0, 2.0, 3.0], "==========".into()));
}

#[test]
fn random_values_reach_every_solution_once() {
    let model = "var 1..9: y :: output_var; constraint fzn_on_restart_uniform_int(3, 7, y); solve satisfy;";
    let (mut values, _) = trace("-n 5", model);
    assert_ne!(values, trace("-n 5 -r 1", model).0);
    values.sort_by(f64::total_cmp);
    assert_eq!(values, [3.0, 4.0, 5.0, 6.0, 7.0]);
}

#[test]
fn the_list_is_complete_only_with_all_solutions() {
    let model = "var 3..7: y :: output_var; var bool: b :: output_var; var 1..3: hidden;
        constraint fzn_on_restart_uniform_int(3, 7, y); solve satisfy;";
    for flags in ["", "-r 1", "--no-learning", "-p 2"] {
        let (mut values, status) = trace(flags, model);
        values.sort_by(f64::total_cmp);
        assert_eq!(values, [3.0, 3.0, 4.0, 4.0, 5.0, 5.0, 6.0, 6.0, 7.0, 7.0], "{flags}");
        assert_eq!(status, "==========", "{flags}");
    }
}

#[test]
fn a_meta_search_that_is_stuck_ends_without_a_claim() {
    let model = "var 1..9: x; var 1..9: y :: output_var = x; constraint fzn_on_restart_sol_int(x, x);";
    assert_eq!(trace("", &format!("{model} {CLIMB}")), (vec![1.0], "".into()));
}
