//! One search in shards: `--shard`, `merge` and `slurm`.

mod common;

use std::fs;
use std::path::Path;
use std::process::Command;

use common::{Run, has_minizinc, minizinc_at, run_at};

fn queens(goal: &str) -> String {
    let text = common::queens(8) + "var 0..999: total :: output_var; var 0.0..999.0: real;\n";
    text + "constraint int_lin_eq([7, 3, 5, 1, -1], [q0, q3, q4, q6, total], 0); constraint int2float(total, real);"
        + &format!("solve {goal};")
}

/// Runs shard `index` of 3, to a file of that name.
fn shard(folder: &Path, index: usize, flags: &str) -> Run {
    let run = run_at(folder, &format!("--shard {index}/3 {flags} m.fzn"));
    assert!(run.code == Some(0) && ["", "=====UNKNOWN====="].contains(&run.status()), "{}", run.stderr);
    fs::write(folder.join(index.to_string()), &run.stdout).unwrap();
    run
}

fn folder_with(model: &str) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("m.fzn"), model).unwrap();
    folder
}

#[test]
fn all_solutions_come_once_and_are_complete_only_with_all_shards() {
    let folder = folder_with(&queens("satisfy"));
    let folder = folder.path();
    let counts =
        [(1, "-a"), (2, "-a -f -r 5"), (3, "-a -p 2")].map(|(i, flags)| shard(folder, i, flags).solutions().len());
    assert!(counts.iter().sum::<usize>() == 92 && counts.iter().all(|&count| count > 10), "{counts:?}");
    let merged = run_at(folder, "merge 3 1 2 1");
    assert_eq!((merged.solutions().len(), merged.status(), &*merged.stderr), (92, "==========", ""));

    let killed = fs::read_to_string(folder.join("2")).unwrap();
    fs::write(folder.join("2"), &killed[..killed.rfind("q5").unwrap()]).unwrap();
    fs::write(folder.join("3"), "").unwrap();
    let merged = run_at(folder, "merge 1 2 3");
    assert_eq!((merged.solutions().len(), merged.status()), (counts[0] + counts[1] - 1, ""));
    assert!(merged.stderr.ends_with("did not finish: 2-3\n"), "{}", merged.stderr);
}

#[test]
fn outputs_are_merged_as_editors_and_terminals_leave_them() {
    let folder = folder_with(&queens("maximize total"));
    let folder = folder.path();
    let outputs = [1, 2, 3].map(|index| shard(folder, index, "").stdout);
    let clean = run_at(folder, "merge 1 2 3");
    assert_eq!((clean.number("total"), clean.status()), (run_at(folder, "m.fzn").number("total"), "=========="));
    for line_end in ["  \n", "\t\r\n", "\r", "\n\n  "] {
        for (index, output) in (1..).zip(&outputs) {
            fs::write(folder.join(format!("{index}")), output.replace('\n', line_end)).unwrap();
        }
        let merged = run_at(folder, "merge 1 2 3");
        assert_eq!((&merged.stdout, &*merged.stderr), (&clean.stdout, ""), "{line_end:?}");
    }
}

#[test]
fn shards_past_slurms_highest_index_are_resubmitted_in_parts() {
    let folder = tempfile::tempdir().unwrap();
    let names = [1, 3, 1000, 2001, 2499].map(|index| {
        let output = format!("% shard {index}/2500 of search 00000000000000ab: satisfy\n% shard finished\n");
        fs::write(folder.path().join(index.to_string()), output).unwrap();
        index.to_string()
    });
    let merged = run_at(folder.path(), &format!("merge {}", names.join(" ")));
    let commands: Vec<&str> = merged.stderr.lines().skip(1).map(str::trim).collect();
    let parts = ["2,4-999 SCRIPT 0", "1-1000 SCRIPT 1000", "2-498,500 SCRIPT 2000"];
    assert_eq!(commands, parts.map(|part| format!("sbatch --array={part}")));
}

#[test]
fn the_optimum_outlives_the_output_of_the_shard_that_found_it() {
    for goal in ["minimize total", "maximize total", "maximize real"] {
        let folder = folder_with(&queens(goal));
        let (folder, best) = (folder.path(), run_at(folder.path(), "m.fzn").number("total"));
        for flags in ["", "--share best", "--share best -f"] {
            (1..=3).for_each(|index| drop(shard(folder, index, flags)));
            let merged = run_at(folder, "merge 1 2 3");
            assert_eq!((merged.solutions().len(), merged.number("total"), merged.status()), (1, best, "=========="));
        }
        assert_eq!(shard(folder, 1, "--share best").solutions().len(), 1);
    }
}

#[test]
fn no_solution_is_claimed_only_by_the_shards_of_one_model() {
    let folder = folder_with(&queens("satisfy").replace("0..999", "0..9"));
    let folder = folder.path();
    (1..=3).for_each(|index| drop(shard(folder, index, "")));
    assert_eq!(run_at(folder, "merge 1 2 3").stdout, "=====UNSATISFIABLE=====\n");
    assert_eq!(run_at(folder, "merge 1 3").stdout, "=====UNKNOWN=====\n");

    fs::write(folder.join("m.fzn"), queens("satisfy").replace("0..999", "0..8")).unwrap();
    shard(folder, 2, "");
    for (arguments, cause) in [
        ("merge 1 2 3", "from another search"),
        ("merge m.fzn", "none of these files"),
        ("--shard 1/3 --share m.fzn m.fzn", "not written by a shard"),
    ] {
        let run = run_at(folder, arguments);
        assert!(run.code == Some(1) && run.stderr.contains(cause), "{}", run.stderr);
    }
}

#[test]
fn minizinc_shows_the_merged_result_with_the_names_of_enums() {
    if !has_minizinc() {
        return;
    }
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    let model = r#"enum Shift = {early, late, off}; enum Person = {amy, bob}; array [Person] of var Shift: s; int: n;
        constraint s[amy] < s[bob] /\ s[amy] + s[bob] <= n; output ["\(p): \(s[p]) " | p in Person]; solve maximize s[bob];"#;
    fs::write(folder.join("m.mzn"), model).unwrap();
    assert_eq!(minizinc_at(folder, "-c m.mzn -D n=4").code, Some(0));
    (1..=3).for_each(|index| fs::write(folder.join(format!("{index}.out")), shard(folder, index, "").stdout).unwrap());
    let shown = minizinc_at(folder, "m.mzn -D n=4 --fzn-flag --merge=.");
    assert_eq!(shown.stdout, "amy: early bob: off \n----------\n==========\n", "{}", shown.stderr);
    let edited = minizinc_at(folder, "m.mzn -D n=5 --fzn-flag --merge=.");
    assert!(edited.solutions().is_empty() && edited.stderr.contains("searched another model"), "{}", edited.stderr);
}

#[test]
fn no_script_is_written_whose_every_task_would_fail() {
    let folder = folder_with(&queens("maximize total"));
    let wide = "var -9000000000000000000..9000000000000000000";
    let (factors, terms) = (["9000000000000000000"; 3].join(", "), "x, y, z");
    let sum = format!("{wide}: x; {wide}: y; {wide}: z; constraint int_lin_ne([{factors}], [{terms}], 1);");
    for (name, text) in [
        ("goals.fzn", queens(":: goal_hierarchy([int_min_goal(q0), int_max_goal(q1)]) satisfy")),
        ("broken.fzn", queens("satisfy").replace("int_lin_ne", "unheard_of")),
        ("wide.fzn", sum.replace("0000000000000000, 9", "0000000000000001, 9") + "solve satisfy;"),
        ("best", "notes".into()),
    ] {
        fs::write(folder.path().join(name), text).unwrap();
    }
    for (arguments, cause) in [
        ("-a-o m.fzn", "--all-optimal"),
        ("-n-o 2 m.fzn", "--num-optimal"),
        ("--root-domains m.fzn", "--root-domains"),
        ("goals.fzn", "several goals"),
        ("broken.fzn", "unheard_of"),
        ("wide.fzn", "128 bits"),
        ("--folder . m.fzn", "not written by a shard"),
        ("--folder m.fzn/out m.fzn", "cannot write to"),
    ] {
        let run = run_at(folder.path(), &format!("slurm --shards 2 {arguments}"));
        assert!(
            run.code == Some(1) && run.stdout.is_empty() && run.stderr.contains(cause),
            "{arguments}: {}",
            run.stderr
        );
    }
}

#[test]
#[cfg(unix)]
fn the_slurm_script_runs_the_shards() {
    let folder = folder_with(&queens("satisfy"));
    let script = run_at(folder.path(), "slurm -a --shards 2 -p 2 --folder=$it's -t 90000 m.fzn").stdout;
    for directive in ["--array=1-2", "--cpus-per-task=2", "--time=7"] {
        assert!(script.contains(&format!("\n#SBATCH {directive}\n")), "{script}");
    }
    for index in ["1", "2"] {
        assert!(Command::new("sh").args(["-c", &script]).env("SLURM_ARRAY_TASK_ID", index).status().unwrap().success());
    }
    let merged = run_at(folder.path(), "merge $it's/1-of-2.out $it's/2-of-2.out");
    assert_eq!((merged.solutions().len(), merged.status()), (92, "=========="));
}
