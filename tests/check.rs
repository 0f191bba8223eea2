//! `fzn-whittle check`.

mod common;

use common::{Run, finish, run_in, solve, spawn};

const MODEL: &str = "var 1..5: x :: output_var;
var 1..5: y;
var bool: flag :: output_var;
var set of 1..4: s :: output_var;
var 0.0..1.0: f :: output_var;
var 0.0..3.0: triple;
var bool: low :: var_is_introduced;
var bool: high :: var_is_introduced;
array [1..4] of var int: grid :: output_array([0..1, 1..2]) = [x, y, 7, x];
array [1..0] of var int: none :: output_array([1..0]) = [];
constraint int_ne(x, y);
constraint bool_clause([low, high], []);
constraint set_in(x, s);
constraint float_lin_eq([3.0, -1.0], [f, triple], 0.0) :: defines_var(triple);
constraint float_le(1.0, triple);
constraint int_le_reif(x, 1, low) :: defines_var(low);
constraint int_le_reif(5, y, high) :: defines_var(high);
solve maximize x;
";

fn check(flags: &str, model: &str, solutions: &str) -> Run {
    run_in(
        &[("model.fzn", model.as_bytes()), ("out.txt", solutions.as_bytes())],
        &format!("check {flags} model.fzn out.txt"),
    )
}

fn transcript(cases: &[&str]) -> String {
    let shown = |solutions: &&str| {
        let run = check("", MODEL, solutions);
        format!("> {solutions}\n{}{}exit {}\n\n", run.stdout, run.stderr, run.code.unwrap())
    };
    cases.iter().map(shown).collect()
}

#[test]
fn its_own_solutions_are_valid() {
    let solved = solve("-a -s", MODEL);
    let run = check("", MODEL, &solved.stdout);
    assert_eq!(run.code, Some(0));
    assert!(run.stdout.ends_with(&format!("{0} of {0} solutions valid\n", solved.solutions().len())));
}

#[test]
fn other_solvers_styles_are_valid() {
    let output = "% a banner\r
flag = false;\r
grid = array2d(0..1, 1..2, [1, 2, 7, 1]);\r
none = array1d({}, []);\r
s = 1..2;\r
f = 0.3333333;\r
\r
----------\r
%%%mzn-stat: nodes=3
%%%mzn-stat-end
grid = [2,5,7,2]; s = {2, 4}; f = 0.5..0.6; flag = 1;
----------
----------
f = 1.0000001;
==========
";
    insta::assert_snapshot!(check("", MODEL, output).stdout, @r"
    out.txt:2: solution 1 is valid
    out.txt:11: solution 2 is valid
    out.txt:13: solution 3 is valid
    out.txt:14: solution 4 is valid
    out.txt:15: the claim that the last solution is optimal was not checked
    4 of 4 solutions valid
    ");
}

#[test]
fn each_claim_is_said_to_be_unchecked_or_false() {
    insta::assert_snapshot!(transcript(&[
        "=====UNSATISFIABLE=====",
        "=====UNBOUNDED=====",
        "=====UNSATorUNBOUNDED=====",
        "=====UNKNOWN=====",
        "=====ERROR=====",
        "=====TIMEOUT=====",
        "x = 1; ---------- =====UNSATISFIABLE=====",
    ]));
    let run = check("", "var 1..2: x :: output_var; solve satisfy;", "x = 1; ---------- ==========");
    assert!(run.stdout.contains("the claim that there is no other solution was not checked"));
}

#[test]
fn minizincs_arrays_are_read_row_by_row() {
    for grid in [
        "[| 1, 2 | 7, 1 |]",
        "\n[|    1: 2: \n | 0: 1, 2\n | 1: 7, 1\n |]",
        "[| 0: 1, 2, | 1: 7, 1, |]",
        "[| A: B: | to_enum(E,1): 1, 2 | to_enum(E,2): 7, 1 |]",
    ] {
        assert_eq!(check("", MODEL, &format!("grid = {grid}; none = [| |];")).code, Some(0), "{grid}");
    }
    assert_eq!(check("", MODEL, "grid = [| 1, 7 | 2, 1 |];").code, Some(3));

    let model = "var 1..2: x; array [1..2] of var int: xs :: output_array([0..1]) = [x, 3]; solve satisfy;";
    for (xs, code) in [("[0: 1, 1: 3]", 0), ("[0: 1, 3]", 0), ("[0: 3, 1: 1]", 3), ("[1: 1, 2: 3]", 1)] {
        assert_eq!(check("", model, &format!("xs = {xs};")).code, Some(code), "{xs}");
    }
}

#[test]
fn violations_are_named() {
    insta::assert_snapshot!(transcript(&[
        "x = 1; ---------- grid = [1, 1, 7, 1]; ---------- x = 2;",
        "x = 1; s = {};",
        "grid = [2, 3, 7, 2];",
        "f = 0.33;",
        "x = 6;",
        "f = 1.1;",
        "s = 1..9223372036854775807;",
        "grid = [1, 2, 8, 1];",
        "grid = [1, 2, 7, 3];",
    ]));
}

#[test]
fn bad_solutions_are_errors_with_their_place() {
    insta::assert_snapshot!(transcript(&[
        "",
        "z = 1;",
        "x = true;",
        "x = 1",
        "grid = [1, 2];",
        "grid = array2d(1..2, 1..2, [1, 2, 7, 1]);",
        "Segmentation fault",
        "grid = [| 1, 2, 7, 1 |];",
        "grid = [| 1, 2, 7 | 1 |];",
        "grid = [| 1: 1, 2 | 0: 7, 1 |];",
        "grid = [| 1, 2 | 7, 1",
    ]));
    assert_eq!(finish(spawn("check - -")).code, Some(1));
}

#[test]
fn the_time_limit_leaves_solutions_undecided() {
    let mut child = spawn("check -t 100 fzn-samples/job-shop.fzn -");
    let _open_input = child.stdin.take();
    assert_eq!(finish(child).code, Some(4));
}
