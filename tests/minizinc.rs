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

/// Each constraint has the same solutions through `mznlib` as through a plain definition.
#[test]
fn globals_agree_with_their_definitions() {
    let cases = include_str!("globals.txt").split("\n\n").map(|case| case.trim().splitn(3, '\n').collect::<Vec<_>>());
    for case in cases {
        let [variables, global, definition] = case[..] else { panic!("three parts in {case:?}") };
        let solutions = |constraint: &str| {
            let run = minizinc(
                "-a --non-unique",
                &format!("include \"globals.mzn\";\n{variables}\nconstraint {constraint};"),
            )?;
            assert_eq!(run.status(), "==========", "{constraint}: {}", run.stderr);
            let mut solutions: Vec<String> = run.solutions().into_iter().map(String::from).collect();
            solutions.sort();
            Some(solutions)
        };
        assert_eq!(solutions(global), solutions(definition), "{global}");
    }
}
