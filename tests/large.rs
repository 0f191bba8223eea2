//! Easy models that are large enough for the lazy forms. Counts of literals and failures stand in for time and memory.

mod common;

use common::{Run, solve};

fn list(count: usize, item: impl Fn(usize) -> String) -> String {
    format!("[{}]", (0..count).map(item).collect::<Vec<_>>().join(","))
}

/// Declares the variables `NAME0`, `NAME1` and so on, and their array `NAME`.
fn array(name: &str, count: usize, domain: &str) -> String {
    let vars: String = (0..count).map(|index| format!("var {domain}: {name}{index};\n")).collect();
    format!("{vars}array [1..{count}] of var int: {name} = {};\n", list(count, |index| format!("{name}{index}")))
}

fn count(run: &Run, statistic: &str) -> usize {
    run.statistic(statistic).parse().expect("a count")
}

#[test]
fn large_globals_need_few_literals_and_no_failure() {
    const N: usize = 1500;
    let vars = array("x", N, &format!("1..{N}")) + &array("y", N, &format!("1..{N}"));
    let (ones, values) = (list(N, |_| "1".into()), list(N, |index| (index + 1).to_string()));
    for constraint in [
        "fzn_all_different_int(x)".into(),
        "fzn_nvalue(700, x)".into(),
        format!("fzn_global_cardinality(x, {values}, {ones})"),
        format!("fzn_value_precede_chain_int({values}, x)"),
        format!("fzn_disjunctive_strict(x, {ones})"),
        format!("fzn_cumulative(x, {ones}, {ones}, 3)"),
        format!("fzn_diffn(x, y, {ones}, {ones})"),
    ] {
        for flags in ["-s", "-s -f"] {
            let run = solve(flags, &format!("{vars}constraint {constraint}; solve satisfy;"));
            assert_eq!((run.solutions().len(), count(&run, "failures")), (1, 0), "{constraint:.30} {flags}");
            assert!(count(&run, "boolVariables") < 20 * N, "{constraint:.30} {flags}");
        }
    }
}

#[test]
fn a_chain_of_sums_takes_a_linear_number_of_propagations() {
    const N: usize = 10_000;
    let step = |day| format!("constraint int_lin_eq([1, 1, -1], [stock{day}, x{day}, stock{}], 0);\n", day + 1);
    let model = array("x", N, "0..100") + &array("stock", N + 1, "0..1000000") + &(0..N).map(step).collect::<String>();
    let ends = format!("constraint int_eq(stock0, 0); constraint int_le(100000, stock{N}); solve satisfy;");
    let run = solve("-s", &(model + &ends));
    assert_eq!(run.solutions().len(), 1);
    assert!(count(&run, "propagations") < 600 * N);
}

#[test]
fn list_scheduling_places_the_long_task_first() {
    // In the order given, the last task would start after all others.
    let (durations, demands) = (list(301, |it| if it < 300 { "1" } else { "300" }.into()), list(301, |_| "1".into()));
    let ends = (0..301).map(|it| format!("constraint int_lin_le([1, -1], [s{it}, end], -{});\n", 1 + it / 300 * 299));
    let model = array("s", 301, "0..1000") + "var 0..1000: end :: output_var;\n" + &ends.collect::<String>();
    let run =
        solve("-f -a", &format!("{model}constraint fzn_cumulative(s, {durations}, {demands}, 2); solve minimize end;"));
    assert_eq!((run.solutions(), run.status()), (vec!["end = 300;\n"], "=========="));
}
