//! Behaviour that small random models cannot show: wide domains, limits and strengths.

mod common;

use common::{COMPLETE, UNSATISFIABLE, solve};

#[test]
fn cycles_over_wide_domains_fail_at_once() {
    let cycles = [
        "constraint int_lt(x, y); constraint int_lt(y, x);",
        "constraint int_lin_le([2, -3], [x, y], 0); constraint int_lin_le([3, -2], [y, x], -1);",
        "constraint int_max(x, z, y); constraint int_lt(y, x);",
        "constraint int_max(x, y, z); constraint int_lt(x, z); constraint int_lt(y, z);",
        "constraint array_var_int_element(i, [x, y], z); constraint int_lt(x, z); constraint int_lt(y, z);",
        "constraint int_lin_le([1, 1, -1], [x, i, y], 0); constraint int_le(y, x);",
        "constraint array_var_int_element(i, [x, z], y); constraint int_lt(x, y); constraint int_lt_reif(i, 2, true);",
        "constraint int_lt_imp(x, y, b); constraint int_lt_imp(y, x, b); constraint int_lt_reif(x, x, c);
         constraint bool_clause([b, c], []);",
    ];
    for domain in ["0..1000000000000000", "int"] {
        for cycle in cycles {
            let model = format!(
                "var {domain}: x; var {domain}: y; var {domain}: z; var 1..2: i; var bool: b; var bool: c; {cycle} solve satisfy;"
            );
            assert_eq!(solve("-t 20000", &model).status(), UNSATISFIABLE, "{model}");
        }
    }
}

#[test]
fn bounds_that_creep_hand_over_to_the_search() {
    let multiple = "var 100000000..2000000000: whole; var 100000000..2000000000: part;
        constraint int_lt(part, whole); constraint int_mod(whole, part, 0);";
    let triangle = "var int: a; var int: b; var int: c; var int: aa; var int: bb; var int: cc;
        constraint int_le(4, a); constraint int_lt(a, b); constraint int_lt(b, c);
        constraint int_times(a, a, aa); constraint int_times(b, b, bb); constraint int_times(c, c, cc);
        constraint int_lin_eq([1, 1, -1], [aa, bb, cc], 0);";
    for model in [multiple, triangle] {
        assert_eq!(solve("-t 60000", &format!("{model} solve satisfy;")).solutions().len(), 1, "{model}");
    }
}

#[test]
fn variables_without_bounds_get_proofs_that_need_no_limit() {
    let run = solve(
        "",
        "var int: x :: output_var; var int: y; constraint int_lt(y, x); constraint int_le(-5000000000, y); solve minimize x;",
    );
    assert_eq!((run.solutions(), run.status()), (vec!["x = -4999999999;\n"], COMPLETE));
    let run = solve("-a", "var int: x :: output_var; constraint int_times(x, x, 9000000000000000000); solve satisfy;");
    assert_eq!((run.solutions().len(), run.status()), (2, COMPLETE));
    let model = "var int: a :: output_var; var int: b; var int: end :: output_var;
        constraint int_le(0, a); constraint int_le(1, b); constraint fzn_cumulative([a, b], [3, 4], [2, 2], 3);
        constraint int_lin_le([1, -1], [a, end], -3); constraint int_lin_le([1, -1], [b, end], -4); solve minimize end;";
    let run = solve("", model);
    assert_eq!((run.solutions(), run.status()), (vec!["a = 0;\nend = 7;\n"], COMPLETE));
}

#[test]
fn the_limit_on_integers_never_decides_the_outcome() {
    let beyond = [
        "var 4000000000..5000000000: x; var int: y; constraint int_times(x, x, y); solve satisfy;",
        "var 70..80: x; var int: y; constraint int_pow(2, x, y); solve satisfy;",
        "var int: x; var int: y; constraint int_le(5000000000000000000, x); constraint int_plus(x, x, y); solve satisfy;",
        "var int: x; constraint int_lt(9223372036854775807, x); solve satisfy;",
    ];
    for flags in ["", "--no-learning"] {
        for model in beyond {
            let run = solve(flags, model);
            assert!(run.status() == "=====UNKNOWN=====" && run.stderr.contains("incomplete"), "{model}");
        }
        let run =
            solve(flags, "var 60..70: x :: output_var; var int: y; constraint int_pow(2, x, y); solve maximize x;");
        assert_eq!((run.solutions(), run.status()), (vec!["x = 62;\n"], ""));
        let run = solve(
            &format!("{flags} -a"),
            "var int: x :: output_var; constraint int_le(9223372036854775803, x); solve satisfy;",
        );
        assert_eq!((run.solutions().len(), run.status()), (3, ""));
    }
}

#[test]
fn annotations_choose_the_strength() {
    let models = [
        "var {1,3}: a; var {1,3}: b; var 1..3: x :: output_var; var 4..5: c; var 4..5: d; var 4..7: y :: output_var;
         constraint fzn_all_different_int([a, b, x, c, d, y])",
        "var {0,4}: a; var {0,1}: b; var -9..9: x :: output_var; constraint int_lin_eq([1, 1, -1], [a, b, x], 0)",
        "var 1..2: i; var {1,3}: a; var 0..9: x :: output_var; constraint array_var_int_element(i, [a, 7], x)",
        "var 1..3: i; var 0..9: x :: output_var; constraint array_int_element(i, [2, 5, 7], x)",
        "var 2..3: a; var 2..3: b; var 0..20: x :: output_var; constraint int_times(a, b, x)",
    ];
    let mut shown = String::new();
    for model in models {
        for strength in ["value_propagation", "bounds", "domain"] {
            let domains = solve("--root-domains", &format!("{model} :: {strength}; solve satisfy;")).stdout;
            shown += &format!(
                "{} {strength}: {}\n",
                model.rsplit("constraint ").next().unwrap(),
                domains.trim_end().replace('\n', " ")
            );
        }
    }
    insta::assert_snapshot!(shown);
}
