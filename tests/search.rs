//! The order of the search, and what each strategy promises beyond the right answer.

mod common;

use common::{order, solve};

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
    model += "var 5..9: other :: output_var; constraint int_ne(g, other);";
    model += "constraint bool_lin_le([1,1,1,1,1,1,1], [top_a,top_b,top_c,top_d,top_e,top_f,top_g], 1);";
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
fn a_warm_start_takes_floats() {
    let model = |hint: &str, goal: &str| {
        format!(
            "var 0.0..9.0: x :: output_var; var 0..9: n; var float: f :: output_var; constraint int2float(n, f);
            constraint float_lin_le([1.0, 1.0], [x, f], 10.0); solve :: warm_start([f, x], [4.0, {hint}]) {goal};"
        )
    };
    for flags in ["-a", "-a -f", "-a --no-learning"] {
        assert_eq!(solve(flags, &model("2.5", "satisfy")).solutions()[0], "x = 2.5;\nf = 4.0;\n");
        for hint in ["2.5", "7.0", "99.0"] {
            let run = solve(flags, &model(hint, "maximize x"));
            assert!(run.solutions()[0].ends_with("f = 4.0;\n"), "{}", run.stdout);
            assert_eq!((run.number("x"), run.status()), (9.0, "=========="));
        }
    }
}

#[test]
fn restart_flags_replace_the_annotation() {
    let pigeons = std::fs::read_to_string("fzn-samples/pigeons.fzn").unwrap();
    let restarts = |flags: &str| {
        solve(&format!("-s --no-presolve {flags}"), &pigeons).statistic("restarts").parse::<u64>().unwrap()
    };
    assert_eq!([restarts(""), restarts("--restart none"), restarts("--restart luby --restart-scale 100000")], [0; 3]);
    assert!(restarts("--restart constant --restart-scale 2") > restarts("--restart geometric --restart-scale 2"));
    assert!(restarts("--restart geometric --restart-scale 2") > 0);
}

const BINARY_TREE: &str = "var 0..1: a :: output_var; var 0..1: b :: output_var; var 0..1: c :: output_var;
    solve :: int_search([a, b, c], input_order, indomain_min) satisfy;";

#[test]
fn discrepancy_searches_give_their_order() {
    for learning in ["", "--no-learning"] {
        let leaves = |flags: &str| order(&format!("{learning} {flags}"), BINARY_TREE);
        assert_eq!(leaves("--explore dfs"), "000 001 010 011 100 101 110 111");
        assert_eq!(leaves("--explore lds"), "000 001 010 100 011 101 110 111");
        assert_eq!(leaves("--explore dds"), "000 100 010 110 001 011 101 111");
        assert_eq!(leaves("--explore lds --max-discrepancies 1"), "000 001 010 100");
    }
    let annotated = BINARY_TREE.replace("satisfy", ":: whittle_explore_dds :: whittle_max_discrepancies(1) satisfy");
    assert_eq!(order("", &annotated), "000 100");
}

#[test]
fn a_capped_search_proves_nothing() {
    let pigeons = std::fs::read_to_string("fzn-samples/pigeons.fzn").unwrap();
    assert_eq!(solve("--explore lds --max-discrepancies 1", &pigeons).status(), "=====UNKNOWN=====");
    assert_eq!(solve("--explore lds --max-discrepancies 100", &pigeons).status(), "=====UNSATISFIABLE=====");
    assert_eq!(solve("-a --explore dds --max-discrepancies 1", BINARY_TREE).status(), "");
}

#[test]
fn long_runs_of_small_steps_are_cut_short() {
    let model = "var 0..1000000000: x :: output_var; solve :: int_search([x], input_order, indomain_min) maximize x;";
    for strategy in ["bab", "lower", "upper", "binary", "core"] {
        let run = solve(&format!("-a -t 20000 --optimize {strategy}"), model);
        assert!(run.solutions().len() < 200 && run.number("x") == 1e9 && run.status() == "==========", "{strategy}");
    }
}

#[test]
fn postponing_proves_an_optimum_only_where_dominance_holds() {
    let model = |extra: &str| {
        format!(
            "var 0..20: a; var 0..20: b; var 0..20: c; var 0..30: end :: output_var;
            constraint fzn_cumulative([a, b, c], [3, 2, 2], [2, 1, 1], 2); {extra}
            constraint int_lin_le([1, -1], [a, end], -3); constraint int_lin_le([1, -1], [b, end], -2);
            constraint int_lin_le([1, -1], [c, end], -2);
            solve :: whittle_schedule_or_postpone([a, b, c], [3, 2, 2]) minimize end;"
        )
    };
    // Here no optimum starts each task as early as it can.
    let delayed = "constraint int_lin_le([-1, -1, -1], [a, b, c], -20);";
    for (extra, optimum) in [("", 5.0), (delayed, 10.0)] {
        let run = solve("", &model(extra));
        assert_eq!((run.number("end"), run.status()), (optimum, "=========="));
    }
}

/// Items with weights and values, and a capacity of half the total weight.
fn knapsack(count: u64) -> String {
    let list = |item: &dyn Fn(u64) -> String| (0..count).map(item).collect::<Vec<_>>().join(", ");
    let weight = |index: u64| 100 + index * index * 37 % 211;
    let (names, weights) = (list(&|index| format!("x{index}")), list(&|index| weight(index).to_string()));
    let values = list(&|index| (weight(index) + index * 53 % 47).to_string());
    let vars: String = (0..count).map(|index| format!("var 0..1: x{index};\n")).collect();
    format!(
        "{vars}var 0..100000: total :: output_var;\nconstraint int_lin_le([{weights}], [{names}], {});
        constraint int_lin_eq([{values}, -1], [{names}, total], 0);\nsolve maximize total;",
        (0..count).map(weight).sum::<u64>() / 2
    )
}

#[test]
fn the_same_seed_gives_the_same_solutions() {
    let [first, second] = [(); 2].map(|()| solve("-f -a -r 5 --lp off --no-presolve", &knapsack(22)).stdout);
    assert!(first == second && first.matches("total").count() > 3);
}

#[test]
fn cuts_count_the_items_of_a_covering_with_nearly_equal_costs() {
    let items: String = (0..8).map(|item| format!("var 0..500: x{item};\n")).collect();
    let rest = "var 0..9999999: total :: output_var;
        array [1..8] of var int: x = [x0, x1, x2, x3, x4, x5, x6, x7];
        constraint int_lin_le([-18, -17, -4, -11, -29, -19, -15, -20], x, -399);
        constraint int_lin_le([-18, -2, -19, 0, -29, -26, -15, -8], x, -489);
        constraint int_lin_le([-17, -7, -6, -22, -15, -17, -26, -17], x, -303);
        constraint int_lin_eq([1003, 1003, 1005, 1001, 1001, 1005, 1001, 1004, -1],
            [x0, x1, x2, x3, x4, x5, x6, x7, total], 0) :: defines_var(total);
        solve minimize total;";
    // The relaxation takes 18.3 items, and no item costs less than 1001.
    let run = solve("-f -s", &(items + rest));
    assert_eq!((run.number("total"), run.statistic("rootBound").parse()), (19.0 * 1001.0, Ok(19 * 1001)));
}

#[test]
fn the_relaxation_proves_with_fewer_failures() {
    // Presolve would find the knapsack, and bound it without the relaxation.
    let run = |usage| solve(&format!("-s --search tree --no-presolve --lp {usage}"), &knapsack(22));
    let [with, without] = ["on", "off"].map(run);
    let count = |run: &common::Run, name| run.statistic(name).parse::<f64>().unwrap();
    assert_eq!((with.number("total"), with.status()), (without.number("total"), "=========="));
    assert!(10.0 * count(&with, "failures") < count(&without, "failures"));
    assert!(
        count(&with, "rootBound") < 1.02 * with.number("total")
            && count(&without, "rootBound") > 1.5 * with.number("total")
    );
    for name in ["lpIterations", "lpCuts", "lpPrunings"] {
        assert!(count(&with, name) > 0.0 && count(&without, name) == 0.0, "{name}");
    }
}

#[test]
fn threads_print_improving_solutions_and_stop_together() {
    let run = solve("-f -a -p 8 -t 1500 --no-learning --no-presolve", &common::endless_model());
    let tops: Vec<&str> = run.solutions();
    assert!(run.code == Some(0) && !tops.is_empty() && tops.is_sorted_by(|a, b| a > b), "{tops:?}");
}

#[test]
fn a_core_names_the_assumptions_that_clash() {
    let model = "var 1..9: x :: output_var; var bool: high; var bool: odd; var bool: low; var bool: small;
        array [1..3] of var bool: conditions = [high, odd, low];
        constraint int_le_reif(6, x, high); constraint set_in_reif(x, {1,3,5,7,9}, odd); constraint int_le_reif(x, 4, low);";
    let run = solve("", &format!("{model} constraint fzn_assume(conditions); solve satisfy;"));
    assert_eq!(run.stdout, "%%%mzn-core: [high, low]\n=====UNSATISFIABLE=====\n");
    let run = solve("", &format!("{model} constraint fzn_assume([small, odd, high]); solve minimize x;"));
    assert_eq!(run.stdout, "x = 7;\n----------\n%%%mzn-core: [odd, high, x < 7]\n==========\n");
}

#[test]
fn the_log_is_a_table_of_solutions_and_bounds() {
    let run = solve("-v --lp off", "var 1..3: x; solve :: int_search([x], input_order, indomain_min) maximize x;");
    let (table, accounts) = run.stderr.split_once("\n\n").unwrap();
    let row: Vec<&str> = accounts.lines().nth(1).unwrap().split_whitespace().collect();
    assert_eq!((row[0], row[1], row[3]), ("100.0%", "3", "annotations"));
    let without_times: Vec<&str> = table.lines().map(|line| &line[10..]).collect();
    insta::assert_snapshot!(without_times.join("\n"));
}

#[test]
fn each_local_search_reaches_a_small_optimum_without_claiming_it() {
    let optimum = solve("", &knapsack(8)).number("total");
    for method in ["descent", "anneal", "tabu", "guided", "ants"] {
        let run = solve(&format!("-t 1500 --search {method}"), &knapsack(8));
        assert_eq!((run.number("total"), run.status(), run.stderr.as_str()), (optimum, "", ""), "{method}");
    }
    let run = solve("--search ants", "var 0.0..1.0: x :: output_var; solve maximize x;");
    assert!(run.stderr.contains("tree search takes over") && run.status() == "==========");
}

#[test]
fn local_search_takes_counts_that_count_themselves() {
    let model = "array [1..4] of var 0..3: xs :: output_array([1..4]);
        constraint fzn_global_cardinality(xs, [0, 1, 2, 3], xs); solve satisfy;";
    for method in ["descent", "anneal", "tabu", "guided"] {
        let run = solve(&format!("--no-presolve --search {method}"), model);
        assert!(["[1, 2, 1, 0]", "[2, 0, 2, 0]"].iter().any(|it| run.stdout.contains(it)), "{method}: {}", run.stderr);
    }
}

#[test]
fn enumeration_stays_exact_while_it_learns_in_stretches() {
    let ordered = (1..8).flat_map(|i| (0..i).map(move |j| (i, j)));
    let apart = ordered.flat_map(|(i, j)| {
        [0, i - j, j - i].map(|gap| format!("constraint int_lin_ne([1, -1], [q{i}, q{j}], {gap});"))
    });
    let queens = (0..8).map(|i| format!("var 1..8: q{i} :: output_var;")).chain(apart).collect::<String>();
    // The free variables, one of them hidden, make 92 * 9 solutions.
    let model = queens + "var 1..9: shown :: output_var; var 1..3: hidden; solve ";
    let searches = ["", ":: int_search([shown, hidden, q0, q1], input_order, indomain_min, complete)"];
    for (search, flags) in searches.into_iter().flat_map(|it| {
        ["", "-f", "-p 2", "--restart luby --restart-scale 1", "--explore lds", "--search benders"]
            .map(|flags| (it, flags))
    }) {
        let run = solve(&format!("-a {flags}"), &format!("{model}{search} satisfy;"));
        let distinct: std::collections::BTreeSet<&str> = run.solutions().into_iter().collect();
        assert_eq!((distinct.len(), run.solutions().len(), run.status()), (828, 828, "=========="), "{flags} {search}");
    }
}
