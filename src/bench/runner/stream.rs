//! Following what `minizinc --json-stream` prints.

use std::collections::HashMap;
use std::time::Duration;

use serde::Deserialize;

use super::process::{Ending, Finished};
use crate::bench::options::milliseconds;
use crate::bench::record::{Goal, Objective, Solution, Status};
use crate::bench::source;

/// The flags that make MiniZinc print what a [`Transcript`] reads.
pub const OUTPUT_FLAGS: [&str; 4] = ["--json-stream", "--output-mode", "dzn", "--output-objective"];
/// The output that is added to each model to show its objective as a number.
pub const OBJECTIVE: &str = "whittle_bench_objective";
pub const ABSENT: &str = "<>";

#[derive(Deserialize)]
#[serde(tag = "type", rename_all = "snake_case")]
enum Message {
    Solution { output: Sections },
    Status { status: String },
    Error { what: String, message: String },
    Interface { method: String, output: HashMap<String, Type> },
}

#[derive(Deserialize)]
struct Sections {
    #[serde(default)]
    dzn: String,
}

/// The type of an output variable.
#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Type {
    #[serde(rename = "type")]
    pub base: String,
    pub dim: usize,
    pub optional: bool,
}

/// What a model asks for and shows.
pub struct Interface {
    pub goal: Goal,
    pub types: HashMap<String, Type>,
}

#[derive(Clone, Copy)]
pub struct Answer {
    pub status: Status,
    /// When it became final, if it did.
    pub final_at_ms: Option<u64>,
}

impl Answer {
    fn final_at(status: Status, time_ms: u64) -> Self {
        Self { status, final_at_ms: Some(time_ms) }
    }
}

/// What one call of MiniZinc has said.
#[derive(Default)]
pub struct Transcript {
    pub solutions: Vec<Solution>,
    /// The last of `solutions`, as data.
    pub best: Option<String>,
    /// A claim of optimality or unsatisfiability.
    proof: Option<Answer>,
    pub interface: Option<Interface>,
    has_failed: bool,
    error: Option<String>,
}

impl Transcript {
    pub fn read_line(&mut self, goal: Goal, time: Duration, line: &str) {
        let time_ms = milliseconds(time);
        match serde_json::from_str(line) {
            Ok(Message::Solution { output }) => self.add_solution(goal, time_ms, output.dzn),
            Ok(Message::Status { status }) => match status.as_str() {
                "OPTIMAL_SOLUTION" if self.best.is_some() => {
                    self.proof = Some(Answer::final_at(Status::Optimal, time_ms))
                }
                "UNSATISFIABLE" if self.best.is_none() => {
                    self.proof = Some(Answer::final_at(Status::Unsatisfiable, time_ms))
                }
                "UNSATISFIABLE" => self.fail("says that there is no solution, after printing one".into()),
                "ERROR" => self.has_failed = true,
                _ => {}
            },
            Ok(Message::Error { what, message }) => self.fail(format!("{what}: {message}")),
            Ok(Message::Interface { method, output }) => {
                let goal = match method.as_str() {
                    "min" => Goal::Minimize,
                    "max" => Goal::Maximize,
                    _ => Goal::Satisfy,
                };
                self.interface = Some(Interface { goal, types: output });
            }
            // Comments, statistics, warnings and traces.
            Err(_) => {}
        }
    }

    fn add_solution(&mut self, goal: Goal, time_ms: u64, data: String) {
        let shown = source::assignments(&data).find(|(name, _)| *name == OBJECTIVE);
        let shown = shown.map(|(_, value)| value.trim_matches('"'));
        let solution = Solution { time_ms, objective: shown.and_then(Objective::parse) };
        if goal != Goal::Satisfy && solution.objective.is_none() && shown != Some(ABSENT) {
            self.fail("a solution has no objective".into());
        } else if self.solutions.last().is_none_or(|last| solution.improves_on(last, goal)) {
            self.solutions.push(solution);
            self.best = Some(data);
        }
    }

    fn fail(&mut self, message: String) {
        self.has_failed = true;
        self.error.get_or_insert(message);
    }

    pub fn answer(&self, goal: Goal) -> Answer {
        match (self.solutions.first(), self.proof) {
            (Some(first), _) if goal == Goal::Satisfy => Answer::final_at(Status::Satisfied, first.time_ms),
            (_, Some(proof)) => proof,
            (Some(_), None) => Answer { status: Status::Satisfied, final_at_ms: None },
            (None, None) => Answer { status: Status::Unknown, final_at_ms: None },
        }
    }

    pub fn reported_error(&self) -> Option<String> {
        self.error.clone()
    }

    /// Why the call failed, if it did.
    pub fn failure(&self, finished: &Finished) -> Option<String> {
        let bad_exit = match finished.ending {
            Ending::Exited(status) if !status.success() => Some(format!("MiniZinc ended with {status}")),
            _ => None,
        };
        let last_resort = bad_exit.or_else(|| self.has_failed.then(|| "the solver reported an error".into()))?;
        let stderr = Some(finished.stderr_tail.clone()).filter(|text| !text.is_empty());
        Some(self.error.clone().or(stderr).unwrap_or(last_resort))
    }
}
