//! Runs on an instance that was edited, or by a solver that was rebuilt, are not mixed with later ones.

use std::fs::File;
use std::process::Command;
use std::time::{Duration, SystemTime};

use serde_json::json;

use crate::Folder;
use crate::naming::{assert_makes, assert_scores};

const MODEL: &str = "int: n; var 1..n: x; solve maximize x;";
const ANSWER: &str = "echo =====UNKNOWN=====";
const FAKE: &str = "p --solver fake.msc";

/// Never change this file: version 0.1.0 wrote it, for the files of `with_fake_solver` and the arguments `FAKE`.
const WITHOUT_BUILDS: &str = include_str!("format-1-origins.jsonl");

/// The objectives of the runs that count, and of those that do not.
fn objectives(folder: &Folder, files: &str) -> [Vec<String>; 2] {
    assert_scores(folder, &format!("{files} --runs-csv runs.csv"), 1);
    let rows = folder.read("runs.csv");
    [false, true].map(|is_outdated| {
        let rows = rows.lines().skip(1).filter(|row| row.contains("outdated") == is_outdated);
        rows.map(|row| row.split(',').nth(6).unwrap().to_owned()).collect()
    })
}

#[test]
fn an_instance_is_run_again_after_an_edit_to_any_of_its_files() {
    let files = [
        ("p/m.mzn", "include \"a.mzn\"; int: n; var int: x = n + a + b + c; solve maximize x;"),
        ("p/1.dzn", "n = 1;"),
        ("p/a.mzn", "include \"../common/b.mzn\"; int: a = 0;"),
        ("common/b.mzn", "include \"c.mzn\"; int: b = 0;"),
        ("lib/c.mzn", "int: c = 0;"),
    ];
    let Some(folder) = Folder::for_runs(&files) else { return };
    let assert_makes = |runs: &str| {
        let stderr = folder.bench("p --solver 'whittle.msc -I lib' --check-time-limit 0", 0).stderr;
        assert!(stderr.contains(&format!("{runs} runs to make")), "{stderr}");
    };
    assert_makes("1 of 1");
    let edits = [(0, "+ c", "+ c + 1"), (1, "1", "2"), (2, "0", "1"), (3, "0", "1"), (4, "0", "1"), (4, "0", "0")];
    for ((file, from, to), expected) in edits.into_iter().zip(["2", "3", "4", "5", "6", "5"]) {
        let before = folder.read("results.jsonl");
        folder.write(files[file].0, &files[file].1.replace(from, to));
        assert_makes("1 of 1");
        assert!(folder.read("results.jsonl").starts_with(&before));
        assert_eq!(objectives(&folder, "")[0], [expected]);
    }
    assert_makes("0 of 1");
    assert_eq!(objectives(&folder, "")[1], ["1", "2", "3", "4", "5", "6"]);
}

#[test]
fn the_latest_edit_counts_whichever_file_holds_its_runs() {
    let Some(folder) = Folder::for_runs(&[("p/m.mzn", MODEL), ("p/1.dzn", "n = 3;")]) else { return };
    assert_makes(&folder, "p -o a", "1 of 1");
    folder.write("p/1.dzn", "n = 4;");
    assert_makes(&folder, "p -o b", "1 of 1");
    for files in ["a b", "b a"] {
        assert_eq!(objectives(&folder, files), [["4"], ["3"]]);
    }
}

fn with_fake_solver() -> Option<Folder> {
    let folder = Folder::for_runs(&[("p/m.mzn", MODEL), ("p/1.dzn", "n = 3;"), ("lib/redefinitions.mzn", "")])?;
    folder.fake_solver("fake", ANSWER);
    let configuration = json!({ "id": "fake", "name": "fake", "version": "1.2", "executable": folder.path("fake"), "stdFlags": ["-i"], "mznlib": "lib" });
    folder.write("fake.msc", &configuration.to_string());
    Some(folder)
}

#[test]
fn two_builds_never_share_a_name() {
    for file in ["fake", "lib/redefinitions.mzn"] {
        let Some(folder) = with_fake_solver() else { return };
        folder.bench(FAKE, 0);
        let script = folder.bench(&format!("slurm {FAKE} --shards 2 --seed 1,2"), 0).stdout;
        let task = |index| Command::new("sh").args(["-c", &script]).env("SLURM_ARRAY_TASK_ID", index).output().unwrap();
        assert!(task("1").status.success());

        let (before, old) = (folder.read("results.jsonl"), folder.read(file));
        folder.write(file, &(old.clone() + "\n"));
        folder.assert_refuses(&format!("{FAKE} --seed 2"), 1, "`fake` stands for two builds");
        assert_eq!(folder.read("results.jsonl"), before);
        folder.bench(&format!("{FAKE} --seed 2 -o later"), 0);
        folder.assert_refuses("report results.jsonl later", 1, "`fake` stands for two builds");
        folder.assert_refuses(&format!("slurm {FAKE} --shards 2"), 1, "`fake` stands for two builds");
        assert!(String::from_utf8_lossy(&task("2").stderr).contains("has changed since this script was written"));
        assert!(folder.bench("p --solver new=fake.msc", 0).stderr.contains("1 of 1 runs to make"));

        folder.write(file, &old);
        assert!(task("2").status.success());
        assert!(folder.bench(FAKE, 0).stderr.contains("0 of 1 runs to make"));
    }
}

#[test]
fn a_rebuild_during_the_benchmark_ends_it() {
    let Some(folder) = with_fake_solver() else { return };
    let rebuild = "if [ -e once ]; then echo >> fake; fi; touch once";
    folder.fake_solver("fake", &format!("{rebuild}\n{ANSWER}"));
    folder.assert_refuses(&format!("{FAKE} --seed 1,2,3"), 1, "has changed during the benchmark");
    assert_eq!(folder.records("results.jsonl").len(), 1);
}

#[test]
fn runs_without_a_build_resume_unless_the_solver_is_newer() {
    let Some(folder) = with_fake_solver() else { return };
    folder.write("results.jsonl", WITHOUT_BUILDS);
    assert_scores(&folder, "", 1);
    let date =
        |time| File::options().write(true).open(folder.path("results.jsonl")).unwrap().set_modified(time).unwrap();
    date(SystemTime::now() - Duration::from_secs(3600));
    for _ in 0..2 {
        folder.assert_refuses(FAKE, 1, "are newer than its runs");
    }
    date(SystemTime::now());
    assert!(folder.bench(&format!("{FAKE} --seed 1,2"), 0).stderr.contains("1 of 2 runs to make"));
    assert!(folder.read("results.jsonl").starts_with(WITHOUT_BUILDS));
    assert_scores(&folder, "", 2);
}

#[test]
fn no_script_is_written_whose_every_task_would_fail() {
    let Some(folder) = with_fake_solver() else { return };
    folder.bench(&format!("{FAKE} --shard 1/2"), 0);
    for (flags, cause) in [
        ("--solver nonesuch", "solver `nonesuch`"),
        ("-o none/r.jsonl", "none: No such"),
        ("--time-limit 5", "had 60 s"),
    ] {
        folder.assert_refuses(&format!("slurm {FAKE} --shards 2 {flags}"), 1, cause);
    }
}
