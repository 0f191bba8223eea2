//! Gaps, saving, starting from an earlier solution, alternatives and fronts.

mod common;

use std::fs;
use std::path::Path;
use std::time::Duration;

use common::{COMPLETE, Run, UNSATISFIABLE, endless_model, has_minizinc, minizinc_at, run_at, run_in, solve, spawn};

/// The items from `first` on, of which at most `most` are taken. Later ones are worth more.
fn items(first: i64, count: i64, most: i64) -> String {
    let list = |item: &dyn Fn(i64) -> String| (first..first + count).map(item).collect::<Vec<_>>().join(",");
    let (names, last) = (list(&|it| format!("x{it}")), first + count - 1);
    (first..first + count).map(|it| format!("var 0..1: x{it};\n")).collect::<String>()
        + &format!(
            "var 0..999: worth :: output_var;
             array [1..{count}] of var int: take :: output_array([{first}..{last}]) = [{names}];
             constraint int_lin_le([{}], take, {most});
             constraint int_lin_eq([{},-1], [{names},worth], 0);
             solve maximize worth;",
            list(&|_| "1".into()),
            list(&|it| (100 + it).to_string()),
        )
}

fn from_start(start: &str, model: &str, flags: &str) -> Run {
    run_in(&[("old", start.as_bytes()), ("m.fzn", model.as_bytes())], &format!("--start old {flags} m.fzn"))
}

fn taken(solution: &str) -> String {
    solution.rsplit('[').next().unwrap().split(']').next().unwrap().replace(", ", "")
}

#[test]
fn a_gap_or_a_stall_ends_the_run_without_a_claim() {
    let model = endless_model().replace("var 1..40: top", "var 25..40: top");
    for (flags, cause, note) in [
        ("--absGap 5", "\"gap\"", "note: stopped at the gap: the objective is 30"),
        ("--relGap 0.17", "\"gap\"", "note: stopped at the gap: the objective is 30"),
        ("--stall 200", "\"stall\"", "note: stopped after 200 ms without a better solution"),
    ] {
        let run = solve(&format!("-s --no-presolve --no-learning --lp off {flags}"), &model);
        assert_eq!((run.code, run.status(), run.statistic("stoppedBy")), (Some(0), "", cause));
        assert!(run.solutions().len() == 1 && run.stderr.starts_with(note), "{}", run.stderr);
    }
    let run = solve("--relGap 0", &items(1, 5, 2));
    assert_eq!((run.status(), run.stderr.as_str(), run.number("worth")), (COMPLETE, "", 209.0));
}

#[test]
fn a_gap_stop_is_within_that_gap_of_the_optimum() {
    for seed in 0..30 {
        let rng = &mut fastrand::Rng::with_seed(seed);
        let terms: Vec<[i32; 2]> = (0..10).map(|_| [rng.i32(1..30), rng.i32(-9..40)]).collect();
        let sum =
            |set: u32, side: usize| (0..10).filter(|it| set >> it & 1 == 1).map(|it| terms[it][side]).sum::<i32>();
        let optimum = f64::from((0..1024).filter(|&set| sum(set, 0) <= 60).map(|set| sum(set, 1)).max().unwrap());
        let row = |side: usize| terms.iter().map(|it| format!("{},", it[side])).collect::<String>();
        let names: String = (0..10).map(|it| format!("x{it},")).collect();
        let (objective, link) = if seed % 2 == 0 { ("int", "int_eq") } else { ("float", "int2float") };
        let model = (0..10).map(|it| format!("var 0..1: x{it};")).collect::<String>()
            + &format!(
                "var int: sum; var {objective}: z :: output_var; constraint int_lin_le([{}], [{names}], 60);
                 constraint int_lin_eq([{}-1], [{names}sum], 0); constraint {link}(sum, z);
                 solve :: int_search([{names}], input_order, indomain_min) maximize z;",
                row(0),
                row(1)
            );
        for (flag, relative, absolute) in [("--relGap 0.3", 0.3, 0.0), ("--absGap 25", 0.0, 25.0)] {
            let run = solve(&format!("-s {flag}"), &model);
            let (found, bound) = (run.number("z"), run.statistic("objectiveBound").parse::<f64>().unwrap());
            let gap = if run.status() == COMPLETE { 1e-3 } else { f64::max(absolute, relative * found) };
            assert!(found <= optimum && optimum <= bound && bound - found <= gap, "{flag}: {found} {bound}\n{model}");
        }
    }
}

#[test]
fn each_solution_comes_with_its_objective_and_a_bound() {
    let run =
        solve("-s -i", "var 1..3: x :: output_var; solve :: int_search([x], input_order, indomain_min) maximize x;");
    let block = |x| format!("x = {x};\n%%%mzn-stat: objective={x}\n%%%mzn-stat: objectiveBound=3\n%%%mzn-stat-end\n");
    assert_eq!(run.solutions(), [1, 2, 3].map(block));
}

#[test]
fn the_saved_solution_survives_a_kill() {
    let folder = tempfile::tempdir().unwrap();
    let [model, saved] = ["m.fzn", "best"].map(|name| folder.path().join(name));
    fs::write(&model, endless_model().replace(";\nconstraint int_le", " :: output_var;\nconstraint int_le")).unwrap();
    let mut child =
        spawn(&format!("--no-presolve --no-learning --lp off --save {} {}", saved.display(), model.display()));
    while !saved.exists() {
        assert_eq!(child.try_wait().unwrap(), None);
        std::thread::sleep(Duration::from_millis(5));
    }
    child.kill().and_then(|()| child.wait()).unwrap();
    let run = run_at(folder.path(), "check m.fzn best");
    assert!(run.code == Some(0) && fs::read_to_string(saved).unwrap().ends_with(";\n----------\n"), "{}", run.stderr);
}

#[test]
fn a_path_that_cannot_be_saved_to_is_an_error_at_the_start() {
    for (path, cause) in
        [("missing/best", "cannot save here"), (".", "not a regular file"), ("m.fzn", "it is the model")]
    {
        let run = run_in(&[("m.fzn", items(1, 3, 1).as_bytes())], &format!("--save {path} m.fzn"));
        assert!(run.code == Some(1) && run.stdout.is_empty() && run.stderr.contains(cause), "{}", run.stderr);
    }
}

#[test]
#[cfg(unix)]
fn a_failed_write_leaves_the_last_good_file() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("m.fzn"), items(1, 3, 1)).and(fs::write(folder.path().join("best"), "old")).unwrap();
    let script = format!("trap '' XFSZ; ulimit -f 0; exec {} --save best m.fzn", common::executable());
    let run = Run::from(std::process::Command::new("sh").args(["-c", &script]).current_dir(&folder).output().unwrap());
    assert!(run.code == Some(1) && run.stderr.contains("which stays as it was"), "{}", run.stderr);
    assert_eq!((run.number("worth"), fs::read_to_string(folder.path().join("best")).unwrap()), (103.0, "old".into()));
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 2);
}

#[test]
fn one_file_serves_as_start_and_save() {
    let folder = tempfile::tempdir().unwrap();
    let day = |model: String| {
        fs::write(folder.path().join("m.fzn"), model).unwrap();
        let run = run_at(folder.path(), "--start plan --save plan --stay-close m.fzn");
        assert_eq!(
            fs::read_to_string(folder.path().join("plan")).unwrap(),
            run.solutions()[0].to_owned() + "----------\n"
        );
        (taken(run.solutions()[0]), run.stderr)
    };
    let (first, notes) = day(items(1, 4, 2));
    assert!(first == "0011" && notes.contains("plan does not exist yet"), "{notes}");
    // Item 1 is gone, and the new 5 and 6 are worth more, but taking them would change the plan.
    let (second, notes) = day(items(2, 5, 3));
    assert_eq!(second, "01101");
    assert_eq!(
        notes,
        "note: starting from 3 of the 5 values in plan; 1 computed from others; 1 not in this model\n\
         note: the solution changes 0 of the start's 3 values\n"
    );
}

#[test]
fn a_start_that_no_longer_holds_is_repaired() {
    let start = "take = array1d(1..6, [1, 1, 1, 0, 0, 0]);\nworth = 306;\n----------\n";
    for (flags, expected) in [("", "000011"), ("--stay-close", "011000"), ("--max-changes 3", "001001")] {
        for start in [start.to_owned(), start.replace('\n', "  \r\n"), format!("\u{feff}{}", start.replace(' ', "\t"))]
        {
            let run = from_start(&start, &items(1, 6, 2), flags);
            assert_eq!((taken(run.solutions()[0]).as_str(), run.status()), (expected, COMPLETE), "{flags}");
        }
    }
    let run = from_start(start, &items(1, 6, 2), "--max-changes 0");
    assert!(run.status() == UNSATISFIABLE && run.stderr.contains("no solution is within 0 changes"), "{}", run.stderr);
}

#[test]
fn a_start_that_is_of_no_use_is_an_error() {
    for (start, cause) in [("", "it has no solution"), ("y = 1;", "none of its values"), ("take = [1,\n0", "old:2:")] {
        let run = from_start(start, &items(1, 2, 1), "");
        assert!(run.code == Some(1) && run.stderr.contains(cause), "{}", run.stderr);
    }
}

#[test]
fn alternatives_differ_as_much_as_the_gap_allows() {
    let all = |flags: &str| {
        let run = solve(flags, &items(1, 6, 2));
        assert_eq!(run.status(), "");
        run.solutions().into_iter().map(taken).collect::<Vec<String>>()
    };
    let wide = all("--diverse 3 --relGap 0.1");
    assert_eq!((wide[0].as_str(), wide.len()), ("000011", 3));
    assert!((0..6).all(|item| wide.iter().filter(|it| it.as_bytes()[item] == b'1').count() == 1), "{wide:?}");
    assert_eq!(all("--diverse 3 --absGap 1"), ["000011", "000101"]);
}

#[test]
fn flags_that_cannot_work_together_are_refused() {
    for (flags, cause) in [
        ("--stay-close", "`--stay-close` needs `--start FILE`"),
        ("--start old --stay-close --max-changes 3", "`--stay-close` cannot be used with `--max-changes`"),
        ("--diverse 3 -n 2", "`--diverse` cannot be used with `-n`"),
        ("--relGap 0.1 -a-o", "`--relGap` cannot be used with `-a-o`"),
        ("--shard 1/2 --save best", "`--shard` cannot be used with `--save`"),
        ("--relGap 5%", "expected a number from 0 on"),
    ] {
        let run = run_in(&[("m.fzn", items(1, 3, 1).as_bytes())], &format!("{flags} m.fzn"));
        assert!(run.code != Some(0) && run.stdout.is_empty() && run.stderr.contains(cause), "{}", run.stderr);
    }
}

#[test]
fn only_an_annotated_run_that_ends_at_its_limit_hints_at_free_search() {
    let annotated = endless_model().replace("solve", "solve :: int_search([x0, x1], first_fail, indomain_min)");
    let hints = |flags: &str, model: &str| {
        solve(&format!("--no-presolve --no-learning --lp off {flags}"), model)
            .stderr
            .matches("`-f` may do better")
            .count()
    };
    assert_eq!(hints("-t 1500", &annotated), 1);
    assert_eq!([hints("-t 300 -f", &annotated), hints("-n 1", &annotated), hints("-t 300", &endless_model())], [0; 3]);
}

/// The steps of `docs/planning.md`.
#[test]
fn a_week_is_planned_again_through_minizinc() {
    if !has_minizinc() {
        return;
    }
    let folder = tempfile::tempdir().unwrap();
    for name in ["week.mzn", "trade-off.mzn"] {
        fs::copy(Path::new("fzn-samples").join(name), folder.path().join(name)).unwrap();
    }
    let run = |flags: &str| minizinc_at(folder.path(), &format!("-f {flags}"));
    let first = run("week.mzn -D leave=[{},{},{},{},{}]; --save plan");
    assert_eq!((first.status(), first.stderr.as_str()), (COMPLETE, ""));
    let second = run("week.mzn -D leave=[1..2,{},{},{},{}]; --start plan --save plan --stay-close");
    assert!(second.status() == COMPLETE && second.stderr.contains("of the start's 35 values"), "{}", second.stderr);
    assert_eq!(run("week.mzn -D leave=[{},{},{},{},{}]; --diverse 3 --absGap 4").solutions().len(), 3);
    let front = run("trade-off.mzn");
    assert!(front.status() == COMPLETE && front.solutions().len() > 2, "{}{}", front.stdout, front.stderr);
}
