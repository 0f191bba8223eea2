//! Files as people save them, files given by mistake, and the limits.

mod common;

use std::process::Command;

use common::{Run, endless_model, executable, run_in, solve};

const TEXT: &str = "% Größe
array [1..2] of int: weights = [2, 3];
var 1..3: x :: output_var;
var 1..3: y :: output_var;
array [1..2] of var int: both = [x, y];
constraint int_lin_eq(weights, both, 12) :: mzn_constraint_name(\"café\");
solve satisfy;
";
const JSON: &str = r#"{"variables": {"x": {"type": "int", "domain": [[3, 3]]}, "y": {"type": "int", "domain": [[1, 3]]}},
"arrays": {}, "constraints": [{"id": "int_lin_eq", "args": [[2, 3], ["x", "y"], 12]}],
"output": ["x", "y"], "solve": {"method": "satisfy"}, "version": "1.0"}
"#;

fn saved_forms(text: &str) -> Vec<Vec<u8>> {
    let utf16 = |text: &str, unit: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(unit).collect();
    let marked = format!("\u{feff}{text}");
    vec![
        text.trim_end().into(),
        text.replace('\n', "\r\n").into(),
        text.replace('\n', "\r").into(),
        text.chars().map(|it| it as u8).collect(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        marked.into(),
    ]
}

#[test]
fn every_saved_form_gives_the_same_answer() {
    for bytes in saved_forms(TEXT).into_iter().chain(saved_forms(JSON)) {
        let run = run_in(&[("m.fzn", &bytes)], "-a m.fzn");
        assert_eq!((&*run.stdout, &*run.stderr), ("x = 3;\ny = 2;\n----------\n==========\n", ""), "{bytes:?}");
    }
}

#[test]
fn other_wide_encodings_are_refused_with_the_cause() {
    let unmarked = TEXT.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let utf32 = format!("\u{feff}{JSON}").chars().flat_map(|it| u32::from(it).to_le_bytes()).collect();
    for bytes in [unmarked, utf32] as [Vec<u8>; 2] {
        let run = run_in(&[("m.fzn", &bytes)], "m.fzn");
        assert!(run.code == Some(1) && run.stderr.ends_with("save it as UTF-8\n"), "{}", run.stderr);
    }
}

#[test]
fn an_invisible_character_is_named() {
    let run = solve("", &TEXT.replace("array ", "array\u{a0}"));
    assert!(run.stderr.contains(":2:6: error: expected `[`, found the invisible character U+00A0"), "{}", run.stderr);
}

#[test]
fn items_may_come_in_any_order() {
    let (mut items, mut rng) = (TEXT.lines().collect::<Vec<_>>(), fastrand::Rng::with_seed(1));
    for _ in 0..20 {
        rng.shuffle(&mut items);
        let run = solve("-a", &items.join("\n"));
        assert_eq!((run.number("x"), run.number("y"), run.solutions().len()), (3.0, 2.0, 1), "{items:?}");
    }
    assert!(solve("", "int: a = b; int: b = a; solve satisfy;").stderr.contains("circular"));
}

#[test]
fn minizinc_files_get_the_right_command() {
    let files = [("m.mzn", &b"var 1..3: x; constraint x > 1;"[..]), ("d.dzn", b"n = 3;")];
    for (arguments, advice) in [
        ("m.mzn", "m.mzn"),
        ("d.dzn", "MODEL.mzn d.dzn"),
        ("m.mzn d.dzn", "m.mzn d.dzn"),
        ("m.mzn $.dzn", "m.mzn '$.dzn'"),
    ] {
        let run = run_in(&files, arguments);
        assert!(
            run.code != Some(0) && run.stderr.contains(&format!("minizinc --solver whittle {advice}")),
            "{}",
            run.stderr
        );
    }
}

/// Under a cap on the address space.
#[cfg(target_os = "linux")]
fn solve_within_kilobytes(cap: u32, flags: &str, model: &str) -> Run {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, model).unwrap();
    let script = format!(r#"ulimit -v {cap}; exec "$0" {flags} "$1""#);
    Command::new("sh").args(["-c", &script, &executable()]).arg(file.path()).output().unwrap().into()
}

#[test]
#[cfg(target_os = "linux")]
fn input_past_a_limit_is_refused_under_a_cap_on_memory() {
    let deep = |open: &str| open.repeat(100_000);
    let cases = [
        ("array [1..4000000000] of var int: xs; solve satisfy;".into(), "at most 100000000 variables"),
        ("array [1..4000000000] of int: xs = [1]; solve satisfy;".into(), "4000000000"),
        ("array [1..90000000] of var int: xs; solve satisfy;".into(), "not enough memory"),
        ("array [1..1000] of var set of 1..1000000: xs; solve satisfy;".into(), "at most 100000000 variables"),
        ("var set of 1..4000000000: s; solve satisfy;".into(), "at most 10000000 possible members"),
        ("var 1..9223372036854775808: x; solve satisfy;".into(), "64"),
        (format!("solve :: f({} satisfy;", deep("[")), "200"),
        (format!("solve :: {} satisfy;", deep("f(")), "200"),
        (format!(r#"{{"constraints": [{{"id": "f", "args": {}{}}}]}}"#, deep("["), deep("]")), "200"),
    ];
    for (model, cause) in cases {
        let run = solve_within_kilobytes(400_000, "", &model);
        assert!(
            run.code == Some(1) && run.stderr.contains(":1:") && run.stderr.contains(cause),
            "{cause}: {}",
            run.stderr
        );
    }
}

#[test]
fn the_memory_limit_ends_the_run_in_order() {
    let run = solve("--memory-limit 1 --no-learning --no-presolve", &endless_model());
    assert_eq!((run.code, &*run.stderr), (Some(0), "warning: stopped at the memory limit of 1 MB\n"));
    assert_eq!(run.solutions().len() + usize::from(run.status() == "=====UNKNOWN====="), 1);
}

#[test]
#[cfg(target_os = "linux")]
fn a_failed_allocation_keeps_the_best_solution() {
    // It keeps every clause, or its memory would level off.
    let flags = "-p 64 -t 60000 --search tree --no-presolve --lp off --param core_lbd=100";
    let run = solve_within_kilobytes(150_000, flags, &endless_model());
    assert!(run.stderr.contains("of 64 threads could be started"), "{}", run.stderr);
    assert!(run.stderr.contains("error: the solver ran out of memory"), "{}", run.stderr);
    assert_eq!((run.code, run.solutions().len(), run.status()), (Some(1), 1, ""));
}

#[test]
fn no_more_threads_start_than_the_memory_limit_has_room_for() {
    let run = solve("-p 64 --memory-limit 50 -n 1", &endless_model());
    assert!(run.stderr.starts_with("warning: the memory limit leaves room for"), "{}", run.stderr);
    assert_eq!((run.code, run.solutions().len()), (Some(0), 1));
}
