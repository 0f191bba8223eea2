use super::*;
use crate::model::{Assignment, IntSet};

const EVERY_FORM: &str = r#"% a comment
predicate my_own(array [int] of var int: xs, array [1..2, int] of 1..3: t, var set of {1,2}: s, 0.5..1.0: f);
bool: yes = true;
int: hex = -0x1F;
float: ratio = 1.5e0;
set of int: odd = {5, 1, 3};
array [1..3] of int: weights = [0o17, hex, -9223372036854775808,];
array [1..2] of set of int: sets = [1..0, odd];
var int: free;
var {1,3,5,7}: a :: output_var :: mzn_path("a \"quoted\"; (path)");
var 2..6: alias :: output_var = a;
var bool: flag :: output_var = yes; /* a block comment */
array [1..4] of var int: grid :: output_array([0..1, 1..2]) = [a, weights[1], weights[2], 7];
array [1..0] of var bool: none :: output_array([1..0]) = [];
constraint set_in(grid[1], sets[2]) :: domain :: defines_var(a) :: "a name";
solve :: seq_search([seq_search([int_search(grid, first_fail, indomain_min, complete)])])
      :: restart_geometric(ratio, 10) maximize grid[1];
"#;

fn error(text: &str) -> String {
    let error = read(text.as_bytes()).err().expect("an error");
    format!("{}:{}: {error}\n", error.line, error.column)
}

#[test]
fn reads_every_form_and_writes_it_back() {
    let Loaded { model, warnings } = read(EVERY_FORM.as_bytes()).unwrap();
    assert_eq!(warnings, []);
    assert_eq!(model.variables[0].domain, IntSet::all());
    assert_eq!(model.variables[1].domain, IntSet::from_iter([3, 5]));
    let values = Assignment(model.variables.iter().map(|it| it.domain.bounds().unwrap().0).collect());
    let text = solution_text(&model, &values);
    insta::assert_snapshot!(String::from_utf8(text).unwrap(), @r"
    a = 3;
    alias = 3;
    flag = true;
    grid = array2d(0..1, 1..2, [3, 15, -31, 7]);
    none = array1d(1..0, []);
    ");
}

#[test]
fn a_file_that_is_cut_off_anywhere_is_an_error() {
    let complete = EVERY_FORM.trim_end().as_bytes();
    assert!((0..complete.len()).all(|length| read(&complete[..length]).is_err()));
}

#[test]
fn errors_give_the_place_the_text_and_the_cause() {
    let items = [
        "constraint int_lex(x, x);",
        "constraint fzn_on_restart_status_imp(x, b);",
        "constraint int_le(x, ghost);",
        "constraint int_le(x, b);",
        "constraint bool_clause([b, x], []);",
        "constraint int_le(x);",
        "constraint int_lin_le([1, 2], [x], 3);",
        "constraint int_lin_le([x], [x], 3);",
        "constraint int_le(x, 9223372036854775808);",
        "constraint int_le(x, xs[3]);",
        "constraint int_le(x 1);",
        "constraint whittle_regular(xs, 1, 1, [2], 1, {1});",
        "constraint whittle_table_int(xs, [1, 2, 3]);",
        "var 1..3: x;",
        "int: n;",
        "array [1..3] of int: short = [1, 2];",
        "array [1..1] of var int: ys :: output_array([1..2]) = [x];",
        "var int: y :: name(\"open);",
        "solve satisfy; solve satisfy;",
        "include \"globals.mzn\";",
        "constraint int_le(x,",
        "",
    ];
    let prelude = "var 1..3: x;\nvar bool: b;\narray [1..2] of var int: xs = [x, x];\n";
    insta::assert_snapshot!(items.map(|item| error(&format!("{prelude}{item}\n"))).concat());
}

#[test]
fn deep_nesting_is_refused() {
    assert!(error(&format!("solve :: a({} satisfy;", "[".repeat(100_000))).contains("nested more than 200 deep"));
}

#[test]
fn an_unknown_annotation_warns_once() {
    let text = b"var 1..3: x :: shiny :: is_defined_var;\nvar 1..3: y :: shiny;\nsolve :: int_search([x], best, indomain) satisfy;";
    let warnings: Vec<(usize, String)> =
        read(text).unwrap().warnings.into_iter().map(|it| (it.line, it.message)).collect();
    assert_eq!(
        warnings,
        [(1, "the annotation `shiny` is ignored".into()), (3, "the annotation `best` is ignored".into())]
    );
}

const JSON: &str = r#"{
  "variables": {
    "x": { "type": "int", "domain": [[1, 2], [5, 5]] },
    "y": { "type": "int", "rhs": "x", "introduced": true },
    "f": { "type": "float", "domain": [[0.5, 2]] },
    "s": { "type": "set of int", "domain": [[2, 3]] }
  },
  "arrays": { "weights": { "a": [2, -1] }, "xs": { "a": ["x", 7] } },
  "constraints": [
    { "id": "int_lin_le", "args": ["weights", ["x", "y"], 3], "ann": ["domain", { "id": "mzn_path", "args": [{ "string": "p" }] }] },
    { "id": "set_subset", "args": [{ "set": [[2, 2]] }, "s"] }
  ],
  "output": ["xs", "f", "s"],
  "solve": { "method": "maximize", "objective": "f", "ann": [{ "id": "int_search", "args": ["xs", "first_fail", "indomain_min"] }] },
  "version": "1.0"
}"#;

#[test]
fn json_gives_the_model_that_text_gives() {
    let text = "var {1,2,5}: x;\nvar int: y :: var_is_introduced = x;\nvar 0.5..2.0: f; var set of 2..3: s;\n\n\n\n\n\n
        constraint int_lin_le([2, -1], [x, y], 3) :: domain;
        constraint set_subset({2}, s);
        array [1..2] of var int: xs :: output_array([1..2]) = [x, 7];
        var float: g :: output_var = f; var set of int: t :: output_var = s;
        solve :: int_search(xs, first_fail, indomain_min) maximize f;";
    let [from_json, from_text] = [JSON, text].map(|source| read(source.as_bytes()).unwrap());
    assert_eq!(from_json.warnings, []);
    let shown = |loaded: &Loaded| format!("{:?}", loaded.model).replace("\"g\"", "\"f\"").replace("\"t\"", "\"s\"");
    assert_eq!(shown(&from_json), shown(&from_text));
}

#[test]
fn json_errors_give_the_place_the_text_and_the_cause() {
    let edits = [
        ("\"set_subset\"", "\"set_superb\""),
        ("[\"x\", \"y\"]", "[\"x\", \"z\"]"),
        ("[\"x\", \"y\"]", "[\"x\", \"f\"]"),
        ("[2, -1]", "[2, 99999999999999999999]"),
        ("[2, -1]", "[2 -1]"),
        ("\"type\": \"float\"", "\"type\": \"real\""),
        ("\"method\": \"maximize\",", ""),
        ("\"y\": {", "\"x\": {"),
        ("[[2, 3]]", "[[2]]"),
    ];
    insta::assert_snapshot!(edits.map(|(old, new)| error(&JSON.replace(old, new))).concat());
    assert!((1..JSON.len()).all(|length| read(&JSON.as_bytes()[..length]).is_err()));
    assert!(error(&JSON.replace("[2, -1]", &format!("{}{}", "[".repeat(1000), "]".repeat(1000)))).contains("200 deep"));
}
