//! The solver behind the real `minizinc`, with `solver.msc` and `mznlib/`.

mod common;

use std::process::Command;
use std::{env, fs};

use common::{Run, has_minizinc, minizinc_at, minizinc_executable, skip, solve};

/// `None` where MiniZinc is not installed.
fn minizinc(flags: &str, model: &str) -> Option<Run> {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("model.mzn"), model).unwrap();
    has_minizinc().then(|| minizinc_at(folder.path(), &format!("model.mzn {flags}")))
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

/// Each has an optimum that is known in closed form.
#[test]
fn non_linear_models_are_closed() {
    let points = "array [1..40] of float: t = [i / 4 | i in 1..40];";
    let cases = [
        // The misses of a line through alternating values, with neither parameter bounded.
        (
            "var float: a; var float: b; var float: z = sum (s in t, e in [-1, 1]) (pow(a * s + b - 2 * s - e, 2));",
            80.0,
        ),
        // The variance of equal shares in equally correlated assets.
        (
            "array [1..20] of var 0.0..1.0: w; constraint sum(w) = 1;
            var float: z = sum (i, j in 1..20) (if i = j then 3 else 1 endif * w[i] * w[j]);",
            1.1,
        ),
        // The same, with no more than two assets.
        (
            "array [1..6] of var 0.0..1.0: w; array [1..6] of var 0..1: on; constraint sum(w) = 1 /\\ sum(on) <= 2;
            constraint forall (i in 1..6) (w[i] <= on[i]);
            var float: z = sum (i, j in 1..6) (if i = j then 3 else 1 endif * w[i] * w[j]);",
            2.0,
        ),
        // The same in whole shares.
        (
            "array [1..12] of var 0..24: w; constraint sum(w) = 24;
            var float: z = sum (i, j in 1..12) (if i = j then 0.3 else 0.1 endif * w[i] * w[j]);",
            67.2,
        ),
        // Absolute misses. A search through their signs would not end.
        ("var float: a; var float: b; var float: z = sum (s in t, e in -9..9) (abs(a * s + b - 2 * s - e));", 3600.0),
        // Entropy, which is convex though its product is not.
        (
            "array [1..20] of var 0.0..1.0: p; constraint sum(p) = 1; var float: z = sum (q in p) (q * ln(q));",
            -20.0_f64.ln(),
        ),
        // The distances from the corners of a rectangle.
        (
            "var float: x; var float: y; var float: z = sum (a in [0, 6], b in [0, 8]) (sqrt(pow(x - a, 2) + pow(y - b, 2)));",
            20.0,
        ),
    ];
    for (model, optimum) in cases {
        let model = format!("{points} {model} solve minimize z; output [\"z = \\(z);\\n\"];");
        let Some(run) = minizinc("", &model) else { return };
        assert!(
            run.status() == "==========" && (run.number("z") / optimum - 1.0).abs() < 2e-6,
            "{model}: {}",
            run.stdout
        );
    }
}

#[test]
fn an_implied_float_comparison_is_not_negated() {
    let model = "var 0.0..9.0: x; var 0.0..9.0: y; constraint x + 2.5 <= y \\/ x = 2 * y; solve maximize 3 * x - y;";
    let Some(run) = minizinc("", model) else { return };
    assert_eq!((run.number("x"), run.number("y"), run.status()), (9.0, 4.5, "=========="));
    let flat = minizinc("--compile --no-output-ozn --output-fzn-to-stdout", model).unwrap().stdout;
    assert!(flat.contains("float_lin_eq_imp(") && !flat.contains("_reif("), "{flat}");
}

#[test]
fn discs_are_packed_without_bounds() {
    let model = "array [1..6] of var float: x; array [1..6] of var float: y;
        constraint forall (i in 1..6) (x[i] >= i /\\ x[i] <= 13 - i /\\ y[i] >= i);
        constraint forall (i, j in 1..6 where i < j) (pow(x[i] - x[j], 2) + pow(y[i] - y[j], 2) >= pow(i + j, 2));";
    let Some(run) = minizinc("", model) else { return };
    assert_eq!(run.solutions().len(), 1, "{}", run.stderr);
}

#[test]
fn float_ranges_are_left_to_the_solver() {
    let model = "var -9.0..9.0: x; var bool: b; var bool: c; constraint float_in(x, 0.5, 7.0);
        constraint b <-> float_dom(x, [0.0, 1.0, 3.0, 4.5]); constraint c <-> float_in(x, 4.25, 5.0);
        solve maximize x + 10 * b - 5 * c;";
    let Some(run) = minizinc("", model) else { return };
    assert!((4.249..4.25).contains(&run.number("x")) && run.status() == "==========", "{}{}", run.stdout, run.stderr);
    let flat = minizinc("--compile --no-output-ozn --output-fzn-to-stdout", model).unwrap().stdout;
    assert!(["float_in(", "float_in_reif(", "float_dom_reif("].iter().all(|name| flat.contains(name)), "{flat}");
}

/// The FlatZinc from MiniZinc 2.10 or later, which must not warn of `mznlib`. `CURRENT_MINIZINC` names one that need only
/// compile, such as `.ci/minizinc.js`.
fn compile_with_current(model: &str) -> Option<String> {
    const FLAG: &str = "--warn-non-authoritative-names";
    let compiler = || Command::new(env::var("CURRENT_MINIZINC").unwrap_or_else(|_| minizinc_executable()));
    if !compiler().arg("--help").output().is_ok_and(|help| String::from_utf8_lossy(&help.stdout).contains(FLAG)) {
        skip("MiniZinc 2.10 is not installed");
        return None;
    }
    let file = tempfile::NamedTempFile::with_suffix(".mzn").unwrap();
    fs::write(&file, model).unwrap();
    let flags = ["--solver", "solver.msc", FLAG, "--compile", "--no-output-ozn", "--output-fzn-to-stdout"];
    let run = Run::from(compiler().args(flags).arg(file.path()).output().unwrap());
    assert!(run.code == Some(0) && !run.stderr.contains("mznlib"), "{}", run.stderr);
    Some(run.stdout)
}

/// Those in and below this folder.
fn library_files(folder: &include_dir::Dir) -> Vec<String> {
    let own = folder.files().map(|file| file.path().display().to_string());
    own.chain(folder.dirs().flat_map(library_files)).collect()
}

static LIBRARY: include_dir::Dir = include_dir::include_dir!("$CARGO_MANIFEST_DIR/mznlib");

#[test]
fn the_whole_library_compiles_and_parameters_have_their_standard_names() {
    let includes: String = library_files(&LIBRARY).iter().map(|name| format!("include {name:?};\n")).collect();
    let model = format!("include \"globals.mzn\";\n{includes}var 1..2: x; solve maximize x;");
    let Some(flat) = compile_with_current(&model) else { return };
    assert_eq!(solve("", &flat).number("x"), 2.0);
}

#[test]
fn the_experimental_predicates_reach_the_solver() {
    let meta_search = r#"include "experimental/on_restart.mzn";
        var 0..9: x; var bool: b; var 0.0..9.0: f;
        constraint if status() = START then x = 0 /\ not b /\ f = 0.0
            else x = sol(x) + 1 /\ b != sol(b) /\ f = sol(f) + 0.5 /\ x > last_val(x) /\ b != last_val(b) /\ f >= last_val(f) endif;
        var 1..2: dice = uniform_on_restart(1, 2); var 0.0..1.0: share = uniform_on_restart(0.0, 1.0);
        constraint x = 3 -> complete();
        solve maximize x;"#;
    let assumptions = r#"include "experimental/assume.mzn"; var 0..9: x;
        var bool: high = x > 5; var bool: odd = x mod 2 = 1; var bool: low = x < 3; constraint assume([high, odd, low]);"#;
    let (Some(meta_search), Some(assumptions)) = (compile_with_current(meta_search), compile_with_current(assumptions))
    else {
        return;
    };
    for file in library_files(LIBRARY.get_dir("experimental").unwrap()) {
        let call = format!("constraint {}(", file.rsplit('/').next().unwrap().trim_end_matches(".mzn"));
        assert!(meta_search.contains(&call) || assumptions.contains(&call), "no model uses {file}");
    }
    let run = solve("", &meta_search);
    assert!(run.number("x") == 3.0 && (run.number("f") - 1.5).abs() < 1e-5, "{}", run.stdout);
    let core = solve("", &assumptions).stdout;
    assert!(core.contains("%%%mzn-core: [high, low]"), "{core}");
}
