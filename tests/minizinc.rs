//! The solver behind the real `minizinc`, with `solver.msc` and `mznlib/`.

mod common;

use std::fs;
use std::process::Command;

use common::{Run, executable, has_minizinc};

/// `None` where MiniZinc is not installed.
fn minizinc(flags: &str, model: &str) -> Option<Run> {
    let root = env!("CARGO_MANIFEST_DIR");
    let config = fs::read_to_string(format!("{root}/solver.msc")).unwrap();
    let config = config
        .replace("target/release/fzn-whittle", &executable())
        .replace(": \"mznlib\"", &format!(": \"{root}/mznlib\""));
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("whittle.msc"), config).unwrap();
    fs::write(folder.path().join("model.mzn"), model).unwrap();
    let mut command = Command::new("minizinc");
    command.current_dir(folder.path()).args(["--solver", "./whittle.msc", "model.mzn"]).args(flags.split_whitespace());
    has_minizinc().then(|| command.output().unwrap().into())
}

#[test]
fn the_sample_model_solves_with_the_solvers_own_flags() {
    let model = fs::read_to_string("fzn-samples/roster.mzn").unwrap();
    for flags in ["-s", "-s -f -r 7", "-s --no-learning", "-s --restart luby --restart-scale 5"] {
        let Some(run) = minizinc(flags, &model) else { return };
        assert_eq!((run.stderr.as_str(), run.status(), run.statistic("objective")), ("", "==========", "3"));
    }
}

/// Each constraint has the same solutions through `mznlib` as through a plain definition, wherever it stands.
fn compare_with_definitions(cases: &str, prelude: &str) {
    for case in cases.split("\n\n").map(|case| case.trim().splitn(3, '\n').collect::<Vec<_>>()) {
        let [variables, global, definition] = case[..] else { panic!("three parts in {case:?}") };
        let solutions = |constraint: String| {
            let model =
                format!("include \"globals.mzn\";\n{prelude}{variables}\nvar bool: holds;\nconstraint {constraint};");
            let run = minizinc("-a --non-unique", &model)?;
            assert_eq!(run.status(), "==========", "{constraint}: {}", run.stderr);
            let mut solutions: Vec<String> = run.solutions().into_iter().map(String::from).collect();
            solutions.sort();
            Some(solutions)
        };
        let Some(truth_table) = solutions(format!("holds <-> ({definition})")) else { return };
        let (true_rows, false_rows): (Vec<_>, Vec<_>) =
            truth_table.iter().cloned().partition(|row| row.contains("holds = true"));
        let unclaimed = true_rows.iter().map(|row| row.replace("holds = true", "holds = false"));
        let mut implied: Vec<String> = truth_table.iter().cloned().chain(unclaimed).collect();
        implied.sort();
        for (position, expected) in [
            ("holds /\\", true_rows),
            ("not holds /\\ not", false_rows),
            ("holds <->", truth_table),
            ("holds ->", implied),
        ] {
            assert!(solutions(format!("{position} ({global})")) == Some(expected), "{position} {global}");
        }
    }
}

#[test]
fn globals_agree_with_their_definitions() {
    compare_with_definitions(include_str!("globals.txt"), "");
}

#[test]
fn graph_globals_agree_with_their_definitions() {
    compare_with_definitions(include_str!("graphs.txt"), include_str!("graphs.mzn"));
}

/// MiniZinc knows the flag from 2.10 on.
#[test]
fn parameters_have_their_standard_names() {
    let model = "include \"globals.mzn\"; var 1..2: x;";
    let Some(run) = minizinc("--warn-non-authoritative-names", model) else { return };
    assert!(run.stderr.is_empty() || run.stderr.contains("Unrecognized option"), "{}", run.stderr);
}
