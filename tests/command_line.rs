//! Flags, output, limits and signals.

mod common;

use std::io::{BufRead, BufReader};
use std::process::Command;

use common::{endless_model, finish, queens, run_at, solve, spawn, start};

const CLIMB: &str = "var 1..3: x :: output_var;\nsolve :: int_search([x], input_order, indomain_min) maximize x;";
const THREE: &str = "var 1..3: x :: output_var;\nsolve :: int_search([x], input_order, indomain_min) satisfy;";

#[test]
#[cfg(all(unix, feature = "bench"))]
fn help() {
    insta::assert_snapshot!(finish(spawn("--help")).stdout);
}

#[test]
fn help_is_a_subcommand_too() {
    for (subcommand, flag) in [("help", "--help"), ("help check", "check --help")] {
        let run = finish(spawn(subcommand));
        assert_eq!((run.code, run.stdout), (Some(0), finish(spawn(flag)).stdout));
    }
    assert!(finish(spawn("instal")).stderr.contains("`fzn-whittle help` lists the subcommands"));
}

#[test]
fn flags_choose_which_solutions_are_printed() {
    let cases =
        [("", THREE), ("-a", THREE), ("-n 2", THREE), ("", CLIMB), ("-i", CLIMB), ("-a", CLIMB), ("-n 2", CLIMB)];
    let shown = cases.map(|(flags, model)| {
        let goal = if model == THREE { "satisfy" } else { "maximize" };
        format!("{goal} {flags}: {}\n", solve(flags, model).stdout.replace('\n', " ").trim_end())
    });
    insta::assert_snapshot!(shown.concat());
}

#[test]
fn a_parameter_changes_the_search_and_a_mistaken_one_is_refused() {
    let model = queens(9) + "solve satisfy;";
    let failures = |flags: &str| solve(&format!("-a -f -s {flags}"), &model).statistic("failures").to_owned();
    assert_eq!(failures("--param activity_decay=0.95"), failures(""));
    assert_ne!(failures("--param activity_decay=0.5"), failures(""));
    for (setting, cause) in [
        ("activity_decay", "expected NAME=VALUE"),
        ("decay=0.9", "no such parameter; these are the names, with their defaults:\n  presolve_work=300000\n"),
        ("activity_decay=nan", "expected a number from 0.5 to 1"),
        ("core_lbd=2.5", "expected a whole number from 0 to 100"),
        ("core_lbd=-1", "expected a whole number from 0 to 100"),
    ] {
        let run = finish(spawn(&format!("--param {setting} model.fzn")));
        assert!(run.code == Some(2) && run.stderr.contains(setting) && run.stderr.contains(cause), "{}", run.stderr);
    }
}

#[test]
fn a_flag_without_effect_gets_a_warning() {
    for (flags, model, warning) in [
        (
            "--max-discrepancies 0",
            CLIMB,
            "`--max-discrepancies` has no effect without `--explore lds` or `--explore dds`",
        ),
        ("--search lns --explore lds", CLIMB, "`--explore` has no effect under `--search lns`"),
        ("--optimize binary", THREE, "`--optimize` has no effect without an objective"),
        ("--optimize binary --explore dds", CLIMB, "`--optimize` has no effect under `--explore dds`"),
        ("--restart luby --search tabu", THREE, "`--restart` has no effect under `--search tabu`"),
        ("--restart none --restart-scale 5", CLIMB, "`--restart-scale` has no effect without restarts"),
        ("--root-domains --search tree", CLIMB, "`--search` has no effect under `--root-domains`"),
    ] {
        let run = solve(flags, model);
        assert_eq!((run.code, run.stderr), (Some(0), format!("warning: {warning}\n")), "{flags}");
    }
    for flags in
        ["--explore lds --max-discrepancies 1", "--optimize binary --restart-scale 5", "--max-discrepancies -1"]
    {
        assert_eq!(solve(flags, CLIMB).stderr, "", "{flags}");
    }
}

#[test]
fn statistics_have_the_standard_names() {
    let run = solve("-s", CLIMB);
    let lines = run.stdout.lines().map(|line| {
        if line.contains("Time=") || line.contains("Mem=") { line.split('=').next().unwrap() } else { line }
    });
    insta::assert_snapshot!(lines.collect::<Vec<_>>().join("\n"));
}

#[test]
fn the_samples_solve() {
    let run = |sample: &str| finish(spawn(&format!("fzn-samples/{sample}.fzn"))).stdout;
    insta::assert_snapshot!(["send-more-money", "job-shop", "pigeons"].map(run).concat());
}

#[test]
fn bad_input_is_an_error_with_its_place() {
    let run = solve("", "var 1..3: x;\nconstraint int_le(x, y);\nsolve satisfy;");
    assert_eq!((run.code, run.stdout.as_str()), (Some(1), ""));
    insta::assert_snapshot!(run.stderr, @r"
    <stdin>:2:22: error: `y` is not declared
      constraint int_le(x, y);
                           ^
    ");
    let run = finish(spawn("no-such-file.fzn"));
    assert!(run.code == Some(1) && run.stderr.starts_with("no-such-file.fzn: error: cannot read"));
}

#[test]
fn the_time_limit_keeps_the_best_solution() {
    let run = solve("--no-learning --no-presolve -t 1500", &endless_model());
    assert_eq!((run.code, run.solutions().len(), run.status()), (Some(0), 1, ""));
}

#[test]
fn the_time_limit_holds_while_the_input_is_still_coming() {
    let mut child = spawn("-t 100 -");
    let _open_input = child.stdin.take();
    let run = finish(child);
    assert_eq!((run.code, run.status()), (Some(0), "=====UNKNOWN====="));
}

#[test]
fn a_signal_keeps_the_best_solution() {
    for signal in ["-INT", "-TERM"] {
        let mut child = start("--no-learning --no-presolve -v", &endless_model());
        let mut log = BufReader::new(child.stderr.take().unwrap()).lines();
        assert!(log.any(|line| line.unwrap().contains("%")));
        assert!(Command::new("sh").arg("-c").arg(format!("kill {signal} {}", child.id())).status().unwrap().success());
        let run = finish(child);
        assert_eq!((run.code, run.solutions().len(), run.status()), (Some(0), 1, ""));
    }
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let mut child = start("-a", "var 1..1000000000000: x :: output_var;\nsolve satisfy;");
    assert_eq!(BufReader::new(child.stdout.take().unwrap()).lines().next().unwrap().unwrap(), "x = 1;");
    let run = finish(child);
    assert_eq!((run.code, run.stderr.as_str()), (Some(0), ""));
}

#[test]
fn statistics_count_floats_sets_and_memory() {
    let run = solve(
        "-s",
        "var 0.0..1.0: x; var set of 1..3: s; var set of 1..2: t; constraint float_le(x, 0.5); solve satisfy;",
    );
    assert_eq!((run.statistic("floatVariables"), run.statistic("setVariables")), ("1", "2"));
    assert!((1.0..500.0).contains(&run.statistic("peakMem").parse::<f64>().unwrap()));
}

#[test]
fn all_optimal_solutions_come_once() {
    let model = "var 0..3: x :: output_var; var 0..3: y :: output_var; var 0..4: sum; var 0..1: hidden;
        constraint int_plus(x, y, sum); solve :: int_search([x, y], input_order, indomain_min) maximize sum;";
    let optima = |flags: &str| {
        let run = solve(flags, model);
        let mut optima = run.solutions();
        optima.retain(|it| it.chars().filter_map(|it| it.to_digit(10)).sum::<u32>() == 4);
        let distinct = std::collections::BTreeSet::from_iter(&optima).len();
        assert!(distinct == optima.len() && (flags.contains("-i") || distinct == run.solutions().len()), "{flags}");
        (distinct, run.status() == "==========")
    };
    assert_eq!(["-a-o", "-n-o 0 -p 2", "-a-o -i", "-n-o 4"].map(optima), [(3, true); 4]);
    assert_eq!(["-n-o 1", "-n-o 2", "-n-o 2 -i"].map(optima), [(1, true), (2, false), (2, false)]);
}

/// The annotation meets the cost 54 first, and the optimum is 46.
const WITHIN_GAP: &str = "var 0..1: dear :: output_var; var 0.0..1.0: share; var 0.0..9.0: waste; var float: total;
    constraint int2float(dear, share); constraint float_lin_eq([8.0, 1.0, -1.0], [share, waste, total], -46.0);
    constraint float_lin_le([1.0, -1.0], [waste, share], 5.0);
    solve :: int_search([dear], input_order, indomain_max) minimize total;";

#[test]
fn a_solution_within_the_gap_is_not_given_as_the_bound() {
    let run = solve("-s -v --no-presolve --float-gap 0.2", WITHIN_GAP);
    let [objective, bound] = ["objective", "objectiveBound"].map(|it| run.statistic(it).parse::<f64>().unwrap());
    assert!(objective == 54.0 && (45.9..=46.0).contains(&bound), "{}", run.stdout);
    assert!(run.stderr.contains("14.81%") && !run.stderr.contains("0.00%"), "{}", run.stderr);
}

#[test]
fn shards_and_their_merge_give_no_bound() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("m.fzn"), WITHIN_GAP).unwrap();
    for index in [1, 2] {
        let run = run_at(folder.path(), &format!("-s -v --float-gap 0.2 --shard {index}/2 --share best m.fzn"));
        assert!(!run.stdout.contains("Bound") && !run.stderr.contains("(bound)"), "{}{}", run.stdout, run.stderr);
        std::fs::write(folder.path().join(index.to_string()), run.stdout).unwrap();
    }
    let merged = run_at(folder.path(), "merge 1 2");
    assert!(merged.status() == "==========" && !merged.stdout.contains("Bound"), "{}", merged.stdout);
}

#[test]
fn a_model_that_ends_its_own_search_proves_no_bound() {
    let run = solve(
        "-s",
        "var 1..9: x; var bool: done; constraint fzn_on_restart_complete(done); constraint int_le_reif(3, x, done);
         solve :: int_search([x], input_order, indomain_min) maximize x;",
    );
    assert_eq!((run.status(), run.statistic("objective"), run.statistic("objectiveBound")), ("==========", "3", "9"));
}

#[test]
fn an_unbounded_objective_is_traced_to_a_variable() {
    let integers = "var int: gain :: output_var; var int: debt :: output_var; var 1..3: k; var 1..9: square;
        constraint int_lin_eq([2, 3, 1], [gain, debt, square], 0); constraint int_times(k, k, square);";
    let floats = "var float: gain; var 0.0..5.0: a :: output_var; var float: b :: output_var;
        constraint float_lin_le([1.0, -1.0, -0.1], [gain, a, b], 2.0);";
    for (model, cause) in [(integers, "`debt` has no lower bound"), (floats, "`b` has no upper bound")] {
        for flags in ["", "-f", "-p 2", "--no-learning", "--search lns"] {
            let run = solve(flags, &format!("{model} solve maximize gain;"));
            let warning = format!("warning: the objective is unbounded, as {cause}\n");
            assert_eq!((run.status(), &run.stderr), ("=====UNBOUNDED=====", &warning), "{flags}");
        }
    }
    let run = solve("", &format!("{integers} solve :: goal_hierarchy([max_goal(k), max_goal(gain)]) satisfy;"));
    assert_eq!(run.status(), "=====UNBOUNDED=====");
}
