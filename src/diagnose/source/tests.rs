use super::*;

/// The rewritten source, with each guard as `<label: ...>`.
fn guarded(source: &str) -> String {
    let text = Rewriter::new(Precision::Instances).rewrite("m.mzn", source).unwrap();
    text.replace("(whittle_guard([", "<").replace("]) -> (", ": ").replace(", \"\"", "").replace('"', "'")
}

#[test]
fn guards_go_inside_what_is_a_conjunction_and_nothing_else() {
    let cases = [
        r#"constraint a /\ (b /\ c);"#,
        r#"constraint a /\ b \/ c; constraint a /\ b -> c; constraint a ∨ b /\ c; constraint not (a /\ b)"#,
        r#"constraint :: "n" forall(i, j in S where i < j, k = i, _ in T)(p(i) :: "q\(f(")"))" /\ r);"#,
        r#"constraint forall([p(i) | i in S]) /\ forall([a, b,]) /\ forall(xs) /\ exists(i in S)(a /\ b);"#,
        r#"constraint if c /\ d then a elseif e then b else forall(i in S)(p(i)) :: domain endif;"#,
        r#"constraint a /\ let { int: k = 1; } in b /\ c; constraint let { var 1..2: y } in b /\ c;"#,
        r#"constraint assume([a, b]); constraint assume(xs); constraint redundant_constraint(a /\ b);"#,
        "predicate p() = let { constraint a; } in b; % constraint c;\n/* constraint d; */ output [\"; constraint\"];",
    ];
    insta::assert_snapshot!(cases.map(|case| format!("{case}\n{}\n", guarded(case))).join("\n"));
}

#[test]
fn source_that_is_not_well_formed_is_refused() {
    for source in ["constraint (a;", "constraint a);", "constraint \"a\\", "constraint if a then b;", &"(".repeat(9999)]
    {
        assert_eq!(Rewriter::new(Precision::Instances).rewrite("m.mzn", source), None);
    }
}
