//! `bench report`, and input that is refused before MiniZinc is needed.

use crate::{Folder, as_saved_on_windows};

/// Never change this file: it stands for the results that users keep.
const FORMAT_1: &str = include_str!("format-1.jsonl");

fn stored_results() -> Folder {
    Folder::with(&[("results.jsonl", FORMAT_1)])
}

#[test]
fn a_file_of_format_1_opens_whole() {
    let folder = stored_results();
    let run = folder.bench("report --runs-csv runs.csv", 0);
    assert_eq!(folder.read("runs.csv").lines().count(), FORMAT_1.lines().count());
    insta::assert_snapshot!(format!("{}\n{}", run.stdout, folder.read("runs.csv")));
}

#[test]
fn a_file_opens_in_any_encoding() {
    let folder = stored_results();
    let report = folder.bench("report", 0).stdout;
    for bytes in as_saved_on_windows(&format!("\n{FORMAT_1}\n")) {
        std::fs::write(folder.path("saved"), bytes).unwrap();
        assert_eq!(folder.bench("report saved", 0).stdout, report);
    }
}

/// On the job shop, alpha proves in 4 s the optimum that beta holds at the limit of 10 s: complete 1 to 0,
/// incomplete 0.5 each, area 1 + 0.75 + 0.25 * 2 against 2 + 0.25 * 8. The queens take 3.5 s and 1.2 s, and as a
/// satisfaction problem they are shared by time in both scores.
#[test]
fn scores_follow_the_formulas() {
    let folder = stored_results();
    for (flag, alpha, beta) in
        [("", "1.25,0.75,5.75", "0.75,1.25,5.20"), ("--exact-times", "1.26,0.76,5.75", "0.74,1.24,5.20")]
    {
        folder.bench(&format!("report --csv scores.csv {flag}"), 0);
        let scores = folder.read("scores.csv");
        assert!(scores.contains(&format!("\"free\",\"alpha\",1.0,{alpha},")), "{scores}");
        assert!(scores.contains(&format!("\"free\",\"beta\",2.1,{beta},")), "{scores}");
    }
}

/// In `big`, the objectives differ by 1 past 2^53: 1 + 0.75 * 9 against 1 + 0.25 * 9. In `real`, they differ only
/// by rounding: 0.5 + 0.25 * 0.5 each.
#[test]
fn the_area_tells_large_integers_apart_but_not_near_floats() {
    let folder = stored_results();
    folder.bench("report --csv scores.csv", 0);
    let scores = folder.read("scores.csv");
    assert!(scores.contains("\"fixed\",\"alpha\",1.0,0.50,0.50,8.38,"), "{scores}");
    assert!(scores.contains("\"fixed\",\"beta\",2.1,1.50,1.50,3.88,"), "{scores}");
}

#[test]
fn an_absent_objective_is_worse_than_any_other() {
    let folder = Folder::with(&[("results.jsonl", &FORMAT_1.replace(r#""objective":-1.5}"#, r#""objective":null}"#))]);
    let report = folder.bench("report", 0).stdout;
    assert!(report.contains("refuted: alpha on real/r.mzn (fixed, seed 1): says that an absent objective"), "{report}");
}

#[test]
fn shards_merge_into_the_same_report_and_a_missing_one_is_noticed() {
    let folder = stored_results();
    let (header, records) = FORMAT_1.split_once('\n').unwrap();
    for index in 1..=2 {
        let header = header.replace(r#""index":1,"count":1"#, &format!(r#""index":{index},"count":2"#));
        let share: String = records.split_inclusive('\n').skip(index - 1).step_by(2).collect();
        folder.write(&index.to_string(), &format!("{header}\n{share}"));
    }
    assert_eq!(folder.bench("report 2 1", 0).stdout, folder.bench("report", 0).stdout);
    assert!(folder.bench("report 2", 0).stdout.contains("only 1 of 2 shards"));
    assert!(folder.bench("report 1 2 2", 0).stdout.contains("repeated runs, of which the first counts: 7"));
}

#[test]
fn names_stay_text() {
    let hostile =
        FORMAT_1.replace("alpha", r#"=cmd(\"a,b\")</title><script>x()</script>\u001b"#).replace("shop/", "@s");
    let folder = Folder::with(&[("results.jsonl", &hostile)]);
    let run = folder.bench("report --html page.html --svg plot.svg --csv scores.csv --runs-csv runs.csv", 0);
    assert!(!run.stdout.contains('\u{1b}'));

    let page = folder.read("page.html");
    assert!(page.contains("=cmd(&quot;a,b&quot;)&lt;/title&gt;&lt;script&gt;x()"));
    assert_eq!(page.matches("<script").count(), 1);
    assert!(!page.contains("src=") && !page.contains("href="), "the page needs another file");
    assert_eq!(page.matches("Cactus plot").count(), 2 * 3, "a caption and a label for each class");

    let picture = folder.read("plot.svg");
    assert!(picture.starts_with("<svg xmlns=") && !picture.contains("<script"));
    assert_eq!(picture.matches("Cactus plot").count(), 3);
    assert_eq!(picture.matches(">beta</text>").count(), 3, "a legend for each class");

    assert!(folder.read("scores.csv").contains(r#","'=cmd(""a,b"")"#));
    assert!(folder.read("runs.csv").contains("\n\"'@sm.mzn 1.dzn\",\"'=cmd("));
    assert!(folder.read("runs.csv").contains(",-1.5,"), "negative numbers stay numbers");
}

#[test]
fn unusable_result_files_are_refused() {
    let folder = stored_results();
    for (from, to, message) in [
        (r#""version":1,"time_limit_ms""#, r#""version":2,"budget""#, "format version 2"),
        ("whittle-bench", "other", "not a result file"),
        (r#""time_ms":3500,"solutions""#, "", "line 4 is damaged"),
        (r#""time_limit_ms":10000"#, r#""time_limit_ms":5000"#, "its runs had 5 s"),
        (r#""version":"2.1""#, r#""version":"2.2""#, "the name `beta` stands for both"),
    ] {
        folder.write("other", &FORMAT_1.replace(from, to));
        folder.assert_refuses("report results.jsonl other", 1, message);
    }
    folder.assert_refuses("report missing", 1, "missing: No such file");
    folder.assert_refuses("report --html results.jsonl other", 1, "this is a result file");
    assert_eq!(folder.read("results.jsonl"), FORMAT_1);
}

#[test]
fn bad_arguments_are_refused() {
    let folder = Folder::with(&[("p/m.mzn", ""), ("notes.txt", "")]);
    for (arguments, code, message) in [
        ("p", 2, "--solver"),
        ("p --solver a --shard 0/2", 2, "I from 1 to N"),
        ("p --solver a --shard 3/2", 2, "I from 1 to N"),
        ("p --solver a --time-limit 0", 2, "at least 0.001"),
        ("p --solver a --time-limit 1e99", 2, "a year at most"),
        ("p --solver ''", 2, "expected a solver"),
        ("p --solver 'a \"b'", 2, "a quote is not closed"),
        ("p --solver 'a -r 5'", 2, "use its option --seed"),
        ("p --solver x/a.msc --solver y/a.msc", 1, "two solvers are named `a`"),
        ("missing --solver a", 1, "missing: No such file"),
        ("notes.txt --solver a", 1, "not a folder, nor"),
        ("p --solver a --minizinc ./none", 1, "install MiniZinc"),
        ("slurm p --solver a --shards 0", 2, "--shards"),
    ] {
        folder.assert_refuses(arguments, code, message);
    }
    assert!(!folder.path("results.jsonl").exists());
}
