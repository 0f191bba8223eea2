//! Behaviour that small random models cannot show: wide domains, limits, strengths and the order of the search.

mod common;

use common::solve;

const UNSATISFIABLE: &str = "=====UNSATISFIABLE=====";
const COMPLETE: &str = "==========";

#[test]
fn cycles_over_wide_domains_fail_at_once() {
    let cycles = [
        "constraint int_lt(x, y); constraint int_lt(y, x);",
        "constraint int_lin_le([2, -3], [x, y], 0); constraint int_lin_le([3, -2], [y, x], -1);",
        "constraint int_max(x, z, y); constraint int_lt(y, x);",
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

/// The values of all solutions in their order, as in `12 13`.
fn order(flags: &str, model: &str) -> String {
    let run = solve(&format!("-a {flags}"), model);
    let digits = |solution: &&str| solution.chars().filter(char::is_ascii_digit).collect::<String>();
    run.solutions().iter().map(digits).collect::<Vec<_>>().join(" ")
}

#[test]
fn value_choices_give_their_order() {
    let cases = [
        ("indomain_min", "1 2 3 6 9"),
        ("indomain_max", "9 6 3 2 1"),
        ("indomain_median", "3 2 6 1 9"),
        ("indomain_middle", "6 3 2 1 9"),
        ("indomain_split", "1 2 3 6 9"),
        ("indomain_reverse_split", "9 6 3 2 1"),
        ("indomain_interval", "1 2 3 6 9"),
        ("outdomain_min", "9 6 3 2 1"),
        ("outdomain_max", "1 2 3 6 9"),
        ("outdomain_median", "9 1 6 2 3"),
    ];
    for (choice, expected) in cases {
        let model =
            format!("var {{1,2,3,6,9}}: x :: output_var; solve :: int_search([x], input_order, {choice}) satisfy;");
        assert_eq!([order("", &model), order("--no-learning", &model)], [expected; 2], "{choice}");
    }
}

#[test]
fn variable_choices_pick_their_variable() {
    // The variable that is picked first takes its greatest value, and that keeps all others from theirs.
    let domains =
        [("a", "3..6"), ("b", "{4,5}"), ("c", "2..7"), ("d", "1..3"), ("e", "7..9"), ("f", "{2,7,8}"), ("g", "{5,6}")];
    let cases = [
        ("input_order", "a = 6"),
        ("first_fail", "b = 5"),
        ("anti_first_fail", "c = 7"),
        ("smallest", "d = 3"),
        ("largest", "e = 9"),
        ("max_regret", "f = 8"),
        ("most_constrained", "g = 6"),
        ("occurrence", "g = 6"),
        ("dom_w_deg", "g = 6"),
    ];
    let mut model = String::new();
    for (name, domain) in domains {
        let top = domain.trim_end_matches('}').chars().last().unwrap();
        model += &format!(
            "var {domain}: {name} :: output_var; var bool: top_{name}; constraint int_eq_reif({name}, {top}, top_{name});\n"
        );
    }
    model += "constraint int_ne(g, 0); constraint bool_lin_le([1,1,1,1,1,1,1], [top_a,top_b,top_c,top_d,top_e,top_f,top_g], 1);";
    for (choice, expected) in cases {
        let run = solve("", &format!("{model} solve :: int_search([a,b,c,d,e,f,g], {choice}, indomain_max) satisfy;"));
        assert!(run.stdout.contains(expected), "{choice}: {}", run.stdout);
    }
}

#[test]
fn enumeration_keeps_the_order_of_a_search_on_hidden_variables() {
    let model = "var 1..3: hidden; var 1..4: x :: output_var; constraint int_le(hidden, x);
        solve :: seq_search([int_search([hidden], input_order, indomain_max), int_search([x], input_order, indomain_min)]) satisfy;";
    assert_eq!([order("", model), order("--no-learning", model)], ["3 4 2 1"; 2]);
}

#[test]
fn a_warm_start_comes_first() {
    let model = "var 1..9: x :: output_var; var 1..9: y :: output_var; constraint int_ne(x, y);
        solve :: int_search([x, y], input_order, indomain_min) :: warm_start([x, y], [7, 4]) satisfy;";
    for flags in ["", "-f", "--no-learning"] {
        assert_eq!(solve(flags, model).solutions(), ["x = 7;\ny = 4;\n"]);
    }
}

#[test]
fn restart_flags_replace_the_annotation() {
    let pigeons = std::fs::read_to_string("fzn-samples/pigeons.fzn").unwrap();
    let restarts = |flags: &str| solve(&format!("-s {flags}"), &pigeons).statistic("restarts").parse::<u64>().unwrap();
    assert_eq!([restarts(""), restarts("--restart none"), restarts("--restart luby --restart-scale 100000")], [0; 3]);
    assert!(restarts("--restart constant --restart-scale 2") > restarts("--restart geometric --restart-scale 2"));
    assert!(restarts("--restart geometric --restart-scale 2") > 0);
}
