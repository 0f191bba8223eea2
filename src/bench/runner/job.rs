//! One run, from the instance's files to its record.

use std::process::Command;
use std::thread;
use std::time::{Duration, SystemTime};

use super::checker::Checker;
use super::process::{Ending, Supervisor};
use super::stream::{OUTPUT_FLAGS, Transcript};
use super::task::{Task, prepare};
use super::{Benchmark, GRACE, Job};
use crate::bench::options::{Options, milliseconds};
use crate::bench::origin::Origin;
use crate::bench::record::{Failure, Goal, Record, Status};
use crate::bench::{Context, Result};

/// The time for MiniZinc to find a model's goal, which is not part of the run.
const INSPECTION_TIME: Duration = Duration::from_secs(60);
/// Slurm signals all processes of a job at once, so a run may die just before this process hears of it.
const SIGNAL_DELAY: Duration = Duration::from_millis(100);

/// None if the benchmark was stopped first. An error is a problem of this machine, never one of the solver.
pub fn run(benchmark: &Benchmark, job: &Job) -> Result<Option<Record>> {
    let Benchmark { options, setup, folder, stop } = benchmark;
    let entrant = &setup.entrants[job.entrant];
    let scratch = tempfile::tempdir().context("cannot make a temporary folder")?;
    let within = |time_limit| Supervisor { time_limit, memory_limit_mb: None, stop, scratch: scratch.path() };
    let capped = |time_limit| Supervisor { memory_limit_mb: options.memory_limit, ..within(time_limit) };

    let time_limit = vec!["--time-limit".into(), milliseconds(options.time_limit).to_string()];
    let mut record = Record {
        instance: job.instance.name.clone(),
        origin: Some(Origin::of(job.instance, folder, &setup.search_folders)),
        started_ms: SystemTime::UNIX_EPOCH.elapsed().ok().map(milliseconds),
        class: job.class,
        seed: job.seed,
        solver: entrant.solver.clone(),
        goal: None,
        status: Status::Unknown,
        time_ms: 0,
        solutions: Vec::new(),
        check: None,
        failure: None,
        peak_memory_mb: 0,
        host: sysinfo::System::host_name().unwrap_or_default(),
        minizinc_version: setup.minizinc_version.clone(),
        arguments: [entrant.selection(), entrant.settings(job.class, options.threads, job.seed), time_limit].concat(),
    };
    match prepare(options, entrant, job.instance, within(INSPECTION_TIME))? {
        Ok(task) => {
            if let Some(best) = solve(options, &task, capped(options.time_limit + GRACE), &mut record)? {
                let checker = Checker { options, supervisor: capped(options.check_time_limit), task: &task };
                record.check = Some(checker.check(&best)?);
            }
        }
        Err(message) => record.failure = Some(Failure::Crash(message)),
    }
    if entrant.solver.digest != Some(entrant.build.digest()) {
        return Err(format!("`{}` has changed during the benchmark; its latest run is not kept", entrant.solver.name));
    }
    if !record.is_closed() {
        thread::sleep(SIGNAL_DELAY);
    }
    Ok((!benchmark.is_stopping()).then_some(record))
}

/// Fills in what the solver finds, and returns its best solution.
fn solve(options: &Options, task: &Task, supervisor: Supervisor, record: &mut Record) -> Result<Option<String>> {
    let goal = task.interface.goal;
    let mut command = Command::new(&options.minizinc);
    command.args(&record.arguments).args(OUTPUT_FLAGS).args(&task.files);
    if goal != Goal::Satisfy {
        command.arg("--intermediate-solutions").args(&task.objective_file);
    }
    let mut transcript = Transcript::default();
    let finished = supervisor.run(&mut command, |time, line| {
        if time <= options.time_limit {
            transcript.read_line(goal, time, line);
        }
    })?;

    let answer = transcript.answer(goal);
    record.goal = Some(goal);
    record.status = answer.status;
    record.time_ms = answer.final_at_ms.unwrap_or(milliseconds(finished.elapsed.min(options.time_limit)));
    record.peak_memory_mb = finished.peak_memory_mb;
    record.failure = match finished.ending {
        Ending::OutOfMemory => Some(Failure::OutOfMemory),
        // Many solvers die in disorder when they are told to stop, which is no crash.
        _ if finished.elapsed >= options.time_limit => transcript.reported_error().map(Failure::Crash),
        _ => transcript.failure(&finished).map(Failure::Crash),
    };
    record.solutions = transcript.solutions;
    Ok(transcript.best)
}
