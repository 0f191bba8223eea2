//! Checking a run's best solution, and its objective, against the model.

use std::env;
use std::path::PathBuf;
use std::process::Command;

use super::pinning;
use super::process::{Ending, Finished, Supervisor};
use super::stream::{OUTPUT_FLAGS, Transcript};
use super::task::Task;
use crate::bench::options::Options;
use crate::bench::record::{Check, Goal, Status};
use crate::bench::{Context, Result};

/// The exit codes of `fzn-whittle check`.
const ALL_VALID: i32 = 0;
const VIOLATED: i32 = 3;

pub struct Checker<'a> {
    pub options: &'a Options,
    pub supervisor: Supervisor<'a>,
    pub task: &'a Task,
}

impl Checker<'_> {
    pub fn check(&self, solution: &str) -> Result<Check> {
        if self.options.check_time_limit.is_zero() {
            return Ok(Check::Unchecked("checking is off".into()));
        }
        let whittle = env::current_exe().context("the path of fzn-whittle")?;
        if self.task.is_flat { self.check_flat(whittle, solution) } else { self.check_model(whittle, solution) }
    }

    fn check_flat(&self, whittle: PathBuf, solution: &str) -> Result<Check> {
        let solutions = self.supervisor.write("solution.txt", &format!("{solution}----------\n"))?;
        let mut command = Command::new(whittle);
        command.arg("check").args(&self.task.files).arg(solutions);
        let mut said = String::new();
        let finished = self.supervisor.run(&mut command, |_, line| said.extend([line, "\n"]))?;
        let said = format!("{said}{}", finished.stderr_tail);
        let said = said.replace(&format!("{}/", self.supervisor.scratch.display()), "").trim().to_owned();
        Ok(match finished.ending {
            Ending::Exited(status) if status.code() == Some(ALL_VALID) => Check::Valid,
            Ending::Exited(status) if status.code() == Some(VIOLATED) => Check::Invalid(said),
            _ => unchecked(&finished, Some(said)),
        })
    }

    /// MiniZinc compiles the model with the solution pinned, and with its standard library, so that no solver's
    /// globals are trusted. That decides most solutions; Whittle completes the variables that were not shown.
    fn check_model(&self, whittle: PathBuf, solution: &str) -> Result<Check> {
        let configuration = serde_json::json!({
            "id": "org.whittle.checker",
            "name": "Whittle",
            "version": env!("CARGO_PKG_VERSION"),
            "executable": whittle.to_string_lossy(),
            "stdFlags": ["-f"],
        });
        let mut command = Command::new(&self.options.minizinc);
        command.arg("--solver").arg(self.supervisor.write("checker.msc", &configuration.to_string())?);
        // Solvers are free to ignore these constraints, and local search does.
        command.args(["-f", "-D", "mzn_ignore_symmetry_breaking_constraints=true"]).args(OUTPUT_FLAGS);
        command.args(&self.task.model_flags).args(&self.task.files);
        let pinned = pinning::constraints(solution, &self.task.interface.types);
        command.arg(self.supervisor.write("solution.mzn", &pinned)?);

        let mut transcript = Transcript::default();
        let finished =
            self.supervisor.run(&mut command, |time, line| transcript.read_line(Goal::Satisfy, time, line))?;
        Ok(match transcript.answer(Goal::Satisfy).status {
            Status::Satisfied | Status::Optimal => Check::Valid,
            Status::Unsatisfiable => Check::Invalid("the solution, or its objective, violates the model".into()),
            Status::Unknown => unchecked(&finished, transcript.failure(&finished)),
        })
    }
}

fn unchecked(finished: &Finished, message: Option<String>) -> Check {
    Check::Unchecked(match finished.ending {
        Ending::OutOfTime => "the check ran out of time".into(),
        Ending::OutOfMemory => "the check ran out of memory".into(),
        Ending::Exited(_) | Ending::Stopped => message.unwrap_or_else(|| "the check gave no answer".into()),
    })
}
