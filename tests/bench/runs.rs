//! Runs of Whittle, and of scripts that misbehave, through MiniZinc.

use std::process::{Command, Stdio};
use std::thread;
use std::time::Duration;

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use serde_json::{Value, json};

use crate::{Folder, as_saved_on_windows};

/// The optimum is 11.
const MODEL: &str = "var 1..9: x; var 1..9: y; var 3..27: cost :: no_output;
    constraint x + y >= 10 /\\ cost = 2 * x + y; solve minimize cost;";

/// Ignores requests to stop, and has a child that does too. Both leave their ids in `pids`.
const STUBBORN: &str = "trap '' INT TERM; sleep 600 & echo $$ $! > ids; mv ids pids; wait";

fn claims(x: i32, y: i32, cost: i32) -> String {
    format!("printf '%s\\n' 'x = {x};' 'y = {y};' 'cost = {cost};' ---------- ==========")
}

fn objective(record: &Value) -> &Value {
    &record["solutions"].as_array().unwrap().last().expect("a solution")["objective"]
}

fn wait_until(what: &str, is_done: impl Fn() -> bool) {
    for _ in 0..6000 {
        if is_done() {
            return;
        }
        thread::sleep(Duration::from_millis(10));
    }
    panic!("gave up waiting until {what}");
}

fn assert_stubborn_solver_ends(folder: &Folder) {
    for pid in folder.read("pids").split_whitespace() {
        let pid = [sysinfo::Pid::from_u32(pid.parse().unwrap())];
        wait_until("the solver has ended", || {
            let mut system = sysinfo::System::new().unwrap();
            let _ = system.refresh_processes(sysinfo::ProcessesToUpdate::Some(&pid), true);
            system.process(pid[0]).is_none_or(|process| process.status() == sysinfo::ProcessStatus::Zombie)
        });
    }
}

#[test]
fn a_run_records_its_settings_and_solutions() {
    let Some(folder) = Folder::for_runs(&[("p/m.mzn", MODEL)]) else { return };
    folder.bench("p --solver whittle.msc --class fixed,parallel --threads 2 --seed 7 -j 2", 0);
    let mut records = folder.records("results.jsonl");
    records.sort_by_key(|record| record["class"].to_string());
    assert_eq!(records.len(), 2);
    for (record, settings) in records.iter().zip(["-r 7", "-f -p 2 -r 7"]) {
        let arguments = format!("--solver whittle.msc {settings} --time-limit 60000");
        assert_eq!(record["arguments"], json!(arguments.split(' ').collect::<Vec<_>>()));
        let digest = record["solver"]["digest"].as_str().unwrap();
        assert_eq!(
            record["solver"],
            json!({ "name": "whittle", "id": "whittle", "version": "1.2", "flags": [], "digest": digest })
        );
        let outcome = json!([record["instance"], record["seed"], record["status"], objective(record), record["check"]]);
        assert_eq!(outcome, json!(["p/m.mzn", 7, "optimal", 11, "valid"]));
    }
}

#[test]
fn solutions_of_every_type_pass_the_check() {
    let model = "enum C = {R, G}; enum A = anon_enum(2); int: n;
        array[0..n] of var 1..5: x; var C: c; var A: a; var opt 1..3: o; var set of 1..3: s; var 1..3: 'a; b';
        array[C, 0..1] of var bool: b; array[1..0] of var 1..2: none; array[C] of var opt 1..2: some;
        var 0.0..1.0: f; array[1..2] of var 0.0..1.0: g;
        % Given as data, a solution would shrink this domain.
        var 0..ub(x[0]): w; constraint w >= 4;
        constraint f * 3 = 1 /\\ g[1] * 7 = f /\\ absent(o) /\\ absent(some[R]) /\\ occurs(some[G]) /\\ x[0] < 3;
        solve maximize sum(x) + f;";
    let Some(folder) = Folder::for_runs(&[("p/m.mzn", model), ("p/d.json", r#"{"n": 1}"#)]) else { return };
    folder.bench("p --solver whittle.msc", 0);
    assert_eq!(folder.records("results.jsonl")[0]["check"], "valid");
}

#[test]
fn objectives_of_every_type_are_numbers() {
    let cases = [
        ("p/absent.mzn", "var opt 1..3: x; constraint absent(x); solve minimize x;", json!(null)),
        ("p/bool.fzn", "var bool: b;\nconstraint bool_or(b, true, true);\nsolve maximize b;", json!(1)),
        ("p/bool.mzn", "var 1..2: x; solve maximize x > 1;", json!(1)),
        ("p/constant.mzn", "var 1..2: x; solve maximize 7;", json!(7)),
        ("p/enum.mzn", "enum C = {R, G, B}; var C: c; constraint c != B; solve maximize c;", json!(2)),
        ("p/optional.mzn", "var opt 1..3: x; solve maximize x;", json!(3)),
    ];
    let Some(folder) = Folder::for_runs(&cases.each_ref().map(|case| (case.0, case.1))) else { return };
    folder.bench("p --solver whittle.msc", 0);
    let records = folder.records("results.jsonl");
    assert_eq!(records.len(), cases.len());
    for (record, (name, _, expected)) in records.iter().zip(cases) {
        let outcome = json!([record["instance"], record["status"], objective(record), record["check"]]);
        assert_eq!(outcome, json!([name, "optimal", expected, "valid"]));
    }
}

#[test]
fn flatzinc_is_scored_and_checked_though_it_hides_its_objective() {
    let model = "var 1..9: x :: output_var;\nvar 1..9: y;\nconstraint int_lt(y, x);\nsolve maximize y;\n";
    let Some(folder) = Folder::for_runs(&[("p/m.fzn", model)]) else { return };
    folder.fake_solver("liar", "printf '%s\\n' 'x = 9;' 'whittle_bench_objective = 9;' ----------");
    folder.assert_refuses("p --solver whittle.msc --solver liar.msc", 3, "violates the constraint on line 3 of m.fzn");
    let honest = &folder.records("results.jsonl")[0];
    assert_eq!(json!([objective(honest), honest["check"]]), json!([8, "valid"]));
}

#[test]
fn flatzinc_json_is_a_model_and_not_data() {
    let model = r#"{ "variables": { "x": { "type": "int", "domain": [[1, 3]] }, "y": { "type": "int", "domain": [[3, 3]] } },
        "arrays": { "xs": { "a": ["x", "y"] } }, "constraints": [{ "id": "fzn_all_different_int", "args": ["xs"] }],
        "output": ["xs"], "solve": { "method": "maximize", "objective": "x" } }"#;
    let Some(folder) = Folder::for_runs(&[("p/a.fzn.json", model), ("p/m.mzn", MODEL)]) else { return };
    folder.bench("p/a.fzn.json --solver whittle.msc", 0);
    folder.bench("p --solver whittle.msc", 0);
    let records = folder.records("results.jsonl");
    let outcomes: Vec<_> = records.iter().map(|it| json!([it["instance"], objective(it), it["check"]])).collect();
    assert_eq!(outcomes, [json!(["p/a.fzn.json", 2, "valid"]), json!(["p/m.mzn", 11, "valid"])]);

    folder.write("p/a.fzn.json", &model[..50]);
    folder.assert_refuses("p/a.fzn.json --solver whittle.msc --seed 2", 3, "a.fzn.json:1:50: this is not valid JSON");
}

#[test]
fn crashes_violations_and_false_claims_are_flagged() {
    let Some(folder) = Folder::for_runs(&[("p/m.mzn", MODEL)]) else { return };
    let fakes = [
        ("crasher", "echo boom >&2; kill -KILL $$".into(), "crash", "boom"),
        ("violator", claims(1, 1, 3), "invalid", "the solution, or its objective, violates the model"),
        ("boaster", claims(1, 9, 4), "invalid", "the solution, or its objective, violates the model"),
        ("hasty", claims(2, 8, 12), "refuted", "says that 12 is optimal, but whittle says that 11 is optimal"),
        ("denier", "echo =====UNSATISFIABLE=====".into(), "refuted", "says that there is no solution"),
    ];
    let mut arguments = "p --solver whittle.msc".to_owned();
    for (name, script, ..) in &fakes {
        folder.fake_solver(name, script);
        arguments += &format!(" --solver {name}.msc");
    }
    let stderr = folder.bench(&arguments, 3).stderr;
    for (name, _, kind, detail) in fakes {
        assert!(stderr.contains(&format!("{kind}: {name} on p/m.mzn (fixed, seed 1): {detail}")), "{stderr}");
    }
    assert!(stderr.contains("faults: 5;"), "{stderr}");
}

#[test]
fn a_check_that_runs_out_of_time_is_no_fault() {
    let Some(folder) = Folder::for_runs(&[("p/m.mzn", MODEL)]) else { return };
    folder.bench("p --solver whittle.msc --check-time-limit 0.001", 0);
    assert_eq!(folder.records("results.jsonl")[0]["check"], json!({ "unchecked": "the check ran out of time" }));
}

#[test]
fn a_file_that_was_cut_off_resumes_and_keeps_what_was_finished() {
    let Some(folder) = Folder::for_runs(&[("p/m.mzn", MODEL)]) else { return };
    let arguments = "p --solver whittle.msc --seed 1,2 --check-time-limit 0";
    folder.bench(arguments, 0);
    let whole = folder.read("results.jsonl");
    let ends: Vec<_> = whole.match_indices('\n').map(|(at, _)| at).collect();
    for (length, kept, to_make) in [(ends[2] - 20, ends[1], 1), (ends[1], ends[1], 1), (10, ends[0], 2)] {
        folder.write("results.jsonl", &whole[..length]);
        assert!(folder.bench(arguments, 0).stderr.contains(&format!("{to_make} of 2 runs to make")));
        assert!(folder.read("results.jsonl").starts_with(&whole[..=kept]));
        assert_eq!(folder.records("results.jsonl").len(), 2);
    }
}

#[test]
fn a_file_resumes_in_any_encoding() {
    let Some(folder) = Folder::for_runs(&[]) else { return };
    let [_, model, _] = as_saved_on_windows("var 1..3: x;\nsolve maximize x;\n");
    std::fs::write(folder.path("m.fzn"), model).unwrap();
    folder.bench("m.fzn --solver whittle.msc", 0);
    for bytes in as_saved_on_windows(&folder.read("results.jsonl")) {
        std::fs::write(folder.path("results.jsonl"), bytes).unwrap();
        assert!(folder.bench("m.fzn --solver whittle.msc --seed 1,2", 0).stderr.contains("1 of 2 runs to make"));
        assert_eq!(folder.records("results.jsonl").iter().map(objective).collect::<Vec<_>>(), [3, 3]);
    }
}

#[test]
fn a_file_that_does_not_fit_is_left_alone() {
    let stored = include_str!("format-1.jsonl");
    let later = stored.replace(r#""version":1,"#, r#""version":2,"#);
    let Some(folder) = Folder::for_runs(&[("p/m.mzn", MODEL)]) else { return };
    for (text, flags, message) in [
        ("my notes", "", "not a result file"),
        (&later, "", "format version 2"),
        (stored, "", "its runs had 10 s, 2048 MB"),
        (stored, "--time-limit 10 --memory-limit 2048", "the name `beta` stands for both"),
    ] {
        folder.write("results.jsonl", text);
        folder.assert_refuses(&format!("p --solver beta=whittle.msc {flags}"), 1, message);
        assert_eq!(folder.read("results.jsonl"), text);
    }
}

#[test]
fn unknown_solvers_and_flags_are_refused_before_any_run() {
    let Some(folder) = Folder::for_runs(&[("p/m.mzn", MODEL)]) else { return };
    folder.assert_refuses("p --solver nonesuch", 1, "solver `nonesuch`");
    folder.assert_refuses("p --solver 'whittle.msc --typo'", 1, "--typo");
    assert!(!folder.path("results.jsonl").exists());
}

#[test]
fn an_interrupt_ends_the_solver_and_records_nothing_of_its_run() {
    let Some(folder) = Folder::for_runs(&[("p/m.mzn", MODEL)]) else { return };
    folder.fake_solver("stubborn", STUBBORN);
    let arguments = "p --solver whittle.msc --solver stubborn.msc";
    let mut bench = folder.command(arguments).stderr(Stdio::null()).spawn().unwrap();
    wait_until("the solver has started", || folder.path("pids").exists());
    folder.assert_refuses(arguments, 1, "another benchmark is writing");
    kill(Pid::from_raw(bench.id().cast_signed()), Signal::SIGINT).unwrap();
    assert_eq!(bench.wait().unwrap().code(), Some(130));
    assert_stubborn_solver_ends(&folder);
    assert_eq!(folder.records("results.jsonl").len(), 1);
}

#[test]
fn the_time_limit_ends_a_solver_that_ignores_it() {
    let Some(folder) = Folder::for_runs(&[("p/m.mzn", MODEL)]) else { return };
    folder.fake_solver("stubborn", STUBBORN);
    folder.bench("p --solver stubborn.msc --time-limit 2", 0);
    let record = &folder.records("results.jsonl")[0];
    assert_eq!(json!([record["status"], record["failure"]]), json!(["unknown", null]));
    // On a busy machine, the limit may pass before MiniZinc starts the solver.
    if folder.path("pids").exists() {
        assert_stubborn_solver_ends(&folder);
    }
}

#[test]
fn the_memory_limit_counts_the_solvers_own_process() {
    let Some(folder) = Folder::for_runs(&[("p/m.mzn", MODEL)]) else { return };
    folder.fake_solver("glutton", "dd if=/dev/zero bs=200M count=1 | sleep 600");
    let stderr = folder.bench("p --solver glutton.msc --memory-limit 150", 0).stderr;
    assert_eq!(folder.records("results.jsonl")[0]["failure"], "out_of_memory", "{stderr}");
}

#[test]
fn the_slurm_script_runs_each_instance_in_one_shard_with_names_intact() {
    let files = ["a", "b", "c"].map(|name| format!("my $models/{name}.mzn"));
    let Some(folder) = Folder::for_runs(&files.each_ref().map(|file| (file.as_str(), MODEL))) else { return };
    let name = "it's $(touch oops) `x`\n#SBATCH";
    let solver = shlex::try_quote(&format!("{name}=whittle.msc")).unwrap().into_owned();
    let flags = "--shards 2 --memory-limit 500 -j 2 --check-time-limit 0 -o 'my out.jsonl'";
    let script = folder.bench(&format!("slurm 'my $models' --solver {solver} {flags}"), 0).stdout;
    for directive in ["--array=1-2", "--cpus-per-task=2", "--mem=1256M", "--time=7"] {
        assert!(script.contains(&format!("\n#SBATCH {directive}\n")), "{script}");
    }

    for (index, expected) in [("1", &[&files[0], &files[2]][..]), ("2", &[&files[1]])] {
        let output = Command::new("sh").args(["-c", &script]).env("SLURM_ARRAY_TASK_ID", index).output().unwrap();
        assert!(output.status.success(), "{output:?}");
        let records = folder.records(&format!("my out.{index}-of-2.jsonl"));
        assert!(records.iter().all(|record| record["solver"]["name"] == name));
        let mut instances: Vec<_> = records.iter().map(|record| record["instance"].as_str().unwrap()).collect();
        instances.sort_unstable();
        assert_eq!(instances, expected);
    }
    assert!(!folder.path("oops").exists());
}

#[test]
fn an_array_past_slurms_usual_limit_gets_a_warning_and_runs_in_parts() {
    let Some(folder) = Folder::for_runs(&[("p/m.mzn", MODEL)]) else { return };
    assert_eq!(folder.bench("slurm p --solver whittle.msc --shards 1000", 0).stderr, "");
    let run = folder.bench("slurm p --solver whittle.msc --shards 1001", 0);
    assert!(run.stderr.contains("MaxArraySize"), "{}", run.stderr);
    Command::new("sh").args(["-c", &run.stdout, "script", "1000"]).env("SLURM_ARRAY_TASK_ID", "1").output().unwrap();
    assert!(folder.path("results.1001-of-1001.jsonl").exists());
}
