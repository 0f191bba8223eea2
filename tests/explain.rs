//! `fzn-whittle explain`, as a user runs it.

mod common;

use common::{has_minizinc, minizinc_executable, run_in};
use serde_json::{Value, json};

fn explain(flags: &str, files: &[(&str, &str)]) -> String {
    let files: Vec<(&str, &[u8])> = files.iter().map(|(name, text)| (*name, text.as_bytes())).collect();
    let run = run_in(&files, &format!("explain -t 100000 --minizinc={} {flags}", minizinc_executable()));
    let progress = |line: &&str| line.split_once("s: ").is_some_and(|(seconds, _)| seconds.parse::<u32>().is_ok());
    let errors: String = run.stderr.lines().filter(|line| !progress(line)).map(|line| format!("{line}\n")).collect();
    format!("{}{errors}{}", run.stdout, run.code.filter(|&it| it != 0).map_or("".into(), |it| format!("exit {it}\n")))
}

const PROJECT: &str = include_str!("../fzn-samples/project.mzn");

#[test]
fn conflicts_are_told_in_the_terms_of_the_source() {
    if !has_minizinc() {
        return;
    }
    let models = [
        PROJECT,
        // The compiler would turn these into domains, or refute them by itself.
        "var 1..9: x; var 1..9: y;\nconstraint x = y;\nconstraint y > 1;\nconstraint x = 3;\nconstraint y = 4;",
        "int: n = 3; var 1..2: x;\nconstraint x > 1;\nconstraint :: \"large enough\" n > 5;",
        "array [1..2] of var 1..9: x;\nconstraint forall(i in 1..3)(x[i] > 2);",
        "include \"globals.mzn\"; enum Who = {amy, bob, cy}; array [Who] of var 1..3: seat;
constraint alldifferent(seat) /\\ seat[bob] != 0;
constraint forall(who in Who)((seat[who] < 3) :: \"\\(who) sits in front\");",
        "array [1..4, 1..2] of var 0..5: x;
constraint forall(i in 1..4, j in 1..2 where i + j > 2)(x[i, j] >= 1);
constraint sum(x) < 7;",
        "var 0.0..1.0: x; var 0.0..1.0: y;\nconstraint x + y >= 1.5;\nconstraint y <= 0.9;\nconstraint x <= 0.25;",
        "var 1..3: x;\nconstraint x > 1;\nsolve minimize x;",
    ];
    insta::assert_snapshot!(models.map(|model| explain("m.mzn", &[("m.mzn", model)])).join("\n---\n"));
}

#[test]
fn included_files_and_data_take_part() {
    if !has_minizinc() {
        return;
    }
    let model = "include \"rules.mzn\"; int: low; int: high; var 1..9: x;\nconstraint x > low;";
    let files = [("m.mzn", model), ("rules.mzn", "\n\nconstraint x < high;"), ("d.dzn", "low = 5;")];
    let answer: Value = serde_json::from_str(&explain("--json m.mzn d.dzn -D high=6", &files)).unwrap();
    let entry = |file, line, text| json!({ "name": null, "file": file, "line": line, "text": text, "indices": [] });
    let conflict = [entry("m.mzn", 2, "x > low"), entry("rules.mzn", 3, "x < high")];
    assert_eq!(answer, json!({ "status": "unsatisfiable", "minimal": true, "conflict": conflict }));
    let unfinished = explain("m.mzn d.dzn", &files);
    assert!(
        unfinished.contains("high") && unfinished.ends_with("could not compile the model\nexit 1\n"),
        "{unfinished}"
    );
}

#[test]
fn a_repair_has_a_solution_in_the_models_own_words() {
    if !has_minizinc() {
        return;
    }
    let model = "enum Day = {mon, tue}; var Day: day;\nconstraint forall(i in 1..2)(day = tue);\nconstraint day = mon;";
    assert_eq!(
        explain("--repair m.mzn", &[("m.mzn", model)]),
        "The model has no solution. The fewest constraints to drop:\n\nm.mzn:3:\n  day = mon\n\nA solution:\nday = tue;\n"
    );
    let answer: Value = serde_json::from_str(&explain("--repair --json m.mzn", &[("m.mzn", model)])).unwrap();
    assert_eq!((&answer["drop"][0]["line"], &answer["solution"]["day"]["e"]), (&json!(3), &json!("tue")));
}

#[test]
fn enums_keep_their_names_however_they_are_shown() {
    if !has_minizinc() {
        return;
    }
    let model = r#"enum Shift = {early, late}; enum Person = {amy, bob}; array [Person] of var Shift: s;
constraint forall(_p in Person)(s[_p] = late);\nconstraint forall(p in Person)(s[p] = late);\nconstraint s[amy] = early;
output ["\(p): \(s[p]), " | p in Person] ++ [format(s)]; solve maximize s[bob];"#
        .replace("\\n", "\n");
    let repair = explain("--repair m.mzn", &[("m.mzn", &model)]);
    assert!(repair.ends_with("A solution:\namy: late, bob: late, [late, late]\n"), "{repair}");
    let conflict = explain("m.mzn", &[("m.mzn", &model.replace("forall(p in Person)(s[p] = late)", "true"))]);
    assert!(conflict.contains("\n  for _p = amy\n"), "{conflict}");
}

#[test]
fn files_and_data_are_named_as_for_minizinc() {
    if !has_minizinc() {
        return;
    }
    let model = "int: low; int: high; var 1..9: x;\nconstraint x > low;\nconstraint x < high;";
    let files = [("m.mzn", model), ("d.dzn", "low = 5;"), ("d.json", r#"{"high": 6}"#)];
    for arguments in [
        "m.mzn -d d.dzn --data d.json",
        "-d d.dzn -m m.mzn -Dhigh=6",
        "--model m.mzn --data=d.json --cmdline-data low=5",
    ] {
        let answer = explain(arguments, &files);
        assert!(answer.ends_with("m.mzn:2:\n  x > low\n\nm.mzn:3:\n  x < high\n"), "{arguments}: {answer}");
    }
}

#[test]
fn a_model_that_needs_its_constraints_to_compile_is_explained_by_paths() {
    if !has_minizinc() {
        return;
    }
    let model = "var int: x; var 1..9: y;\nconstraint x in 1..3;
constraint assert(has_bounds(x), \"bounds\", x < y);\nconstraint forall(i in 1..1)(2 * y < x + 3 * i);";
    let answer = explain("m.mzn", &[("m.mzn", model)]);
    assert!(["m.mzn:3:", "m.mzn:4:", "for i = 1", "taken as given"].iter().all(|it| answer.contains(it)), "{answer}");
}

#[test]
fn flatzinc_needs_no_minizinc() {
    let model = "var 1..9: x :: output_var; var bool: b;
constraint int_le_reif(x, 3, b) :: mzn_constraint_name(\"small\"); constraint int_ne(x, 5);
constraint bool_eq(b, true);\nconstraint int_le(4, x);\nsolve satisfy;";
    insta::assert_snapshot!(explain("--minizinc none m.fzn", &[("m.fzn", model)]));
}

#[test]
fn bad_input_is_an_error() {
    for (arguments, cause) in [("d.dzn", "expected a .mzn file"), ("no.mzn", "cannot read"), ("m.mzn", "cannot run")] {
        let answer = explain(&format!("--minizinc ./none {arguments}"), &[("m.mzn", ""), ("d.dzn", "")]);
        assert!(answer.contains(cause) && answer.ends_with("exit 1\n"), "{answer}");
    }
}
