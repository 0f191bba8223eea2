//! The lines of a result file. Files of format 1 must stay readable: a new field needs a default, and any other
//! change a new [`VERSION`].

use std::cmp::Ordering;
use std::fmt;

use clap::ValueEnum;
use serde::{Deserialize, Serialize};

use super::origin::Origin;
use crate::cluster::Shard;

pub const FORMAT: &str = "whittle-bench";
pub const VERSION: u64 = 1;

/// Float objectives this close, relatively, count as equal: MIP solvers call that gap optimal by default.
const FLOAT_GAP: f64 = 1e-4;

/// The first line.
#[derive(Debug, Serialize, Deserialize)]
pub struct Header {
    pub format: String,
    pub version: u64,
    #[serde(flatten)]
    pub limits: Limits,
    pub shard: Shard,
}

impl Header {
    pub fn new(limits: Limits, shard: Shard) -> Self {
        Self { format: FORMAT.into(), version: VERSION, limits, shard }
    }
}

/// What must be the same for all runs that are compared.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Limits {
    pub time_limit_ms: u64,
    pub memory_limit_mb: Option<u32>,
    /// Of a run in the parallel class.
    pub threads: u16,
}

/// Every further line: one finished run.
#[derive(Debug, Serialize, Deserialize)]
pub struct Record {
    pub instance: String,
    /// None in older files.
    #[serde(default)]
    pub origin: Option<Origin>,
    /// Since 1970. None in older files.
    #[serde(default)]
    pub started_ms: Option<u64>,
    pub class: Class,
    pub seed: u32,
    pub solver: Solver,
    /// None if the model could not be read.
    pub goal: Option<Goal>,
    pub status: Status,
    /// Until the answer was final; without a final answer, until the run ended. At most the limit.
    pub time_ms: u64,
    /// The improving ones, in order.
    pub solutions: Vec<Solution>,
    /// The verdict on the last solution.
    pub check: Option<Check>,
    pub failure: Option<Failure>,
    pub peak_memory_mb: u64,
    pub host: String,
    pub minizinc_version: String,
    /// What MiniZinc was given, apart from the files and the form of the output.
    pub arguments: Vec<String>,
}

/// A run's instance, class, seed and solver name: what tells it from all others.
pub type Key<'a> = (&'a str, Class, u32, &'a str);

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Solver {
    pub name: String,
    pub id: String,
    pub version: String,
    pub flags: Vec<String>,
    /// Of its executable and its library. None in older files.
    #[serde(default)]
    pub digest: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, ValueEnum)]
#[serde(rename_all = "snake_case")]
pub enum Class {
    /// The model's search annotations, on one thread
    Fixed,
    /// Any search, on one thread
    Free,
    /// Any search, on several threads
    Parallel,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Goal {
    Satisfy,
    Minimize,
    Maximize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Status {
    Optimal,
    Satisfied,
    Unsatisfiable,
    Unknown,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Solution {
    pub time_ms: u64,
    /// None if the model has no objective, or if an optional one is absent.
    pub objective: Option<Objective>,
}

/// Integers stay exact past 2^53.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Objective {
    Int(i64),
    Float(f64),
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Check {
    Valid,
    Invalid(String),
    Unchecked(String),
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Failure {
    Crash(String),
    OutOfMemory,
}

impl Record {
    pub fn key(&self) -> Key<'_> {
        (&self.instance, self.class, self.seed, &self.solver.name)
    }

    /// Of the instance's contents.
    pub fn digest(&self) -> Option<&str> {
        self.origin.as_ref().map(|origin| origin.digest.as_str())
    }

    pub fn objective(&self) -> Option<Objective> {
        self.solutions.last()?.objective
    }

    /// Whether the solver claims that nothing is left to find.
    pub fn is_closed(&self) -> bool {
        match self.status {
            Status::Optimal | Status::Unsatisfiable => true,
            Status::Satisfied => self.goal == Some(Goal::Satisfy),
            Status::Unknown => false,
        }
    }

    /// Whether both have a solution, and this one's objective is clearly the better.
    pub fn outdoes(&self, other: &Self) -> bool {
        let (Some(goal), Some(ours), Some(theirs)) = (self.goal, self.solutions.last(), other.solutions.last()) else {
            return false;
        };
        ours.improves_on(theirs, goal) && !ours.objective.zip(theirs.objective).is_some_and(|(a, b)| a.is_near(b))
    }
}

impl Solution {
    /// As in MiniZinc, an absent objective is worse than any other.
    pub fn improves_on(&self, other: &Self, goal: Goal) -> bool {
        self.objective.is_some_and(|ours| other.objective.is_none_or(|theirs| goal.prefers(ours, theirs)))
    }
}

impl Goal {
    pub fn prefers(self, this: Objective, that: Objective) -> bool {
        let order = match (this, that) {
            (Objective::Int(this), Objective::Int(that)) => this.cmp(&that),
            _ => this.as_float().total_cmp(&that.as_float()),
        };
        matches!((self, order), (Self::Minimize, Ordering::Less) | (Self::Maximize, Ordering::Greater))
    }
}

impl Objective {
    pub fn parse(text: &str) -> Option<Self> {
        let float = || text.parse().ok().filter(|value: &f64| value.is_finite()).map(Self::Float);
        text.parse().ok().map(Self::Int).or_else(float)
    }

    pub fn as_float(self) -> f64 {
        match self {
            Self::Int(value) => value as f64,
            Self::Float(value) => value,
        }
    }

    pub fn distance(self, other: Self) -> f64 {
        match (self, other) {
            (Self::Int(this), Self::Int(that)) => this.abs_diff(that) as f64,
            _ => (self.as_float() - other.as_float()).abs(),
        }
    }

    pub fn is_near(self, other: Self) -> bool {
        if let (Self::Int(this), Self::Int(that)) = (self, other) {
            return this == that;
        }
        let (this, that) = (self.as_float(), other.as_float());
        (this - that).abs() <= FLOAT_GAP * this.abs().max(that.abs()).max(1.0)
    }
}

impl fmt::Display for Objective {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Int(value) => write!(f, "{value}"),
            Self::Float(value) => write!(f, "{value:?}"),
        }
    }
}

impl fmt::Display for Limits {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let memory = self.memory_limit_mb.map_or("no memory limit".into(), |limit| format!("{limit} MB"));
        write!(f, "{} s, {memory}, {} threads in the parallel class", seconds(self.time_limit_ms), self.threads)
    }
}

impl fmt::Display for Solver {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{} {}", self.id, self.version)?;
        self.flags.iter().try_for_each(|flag| write!(f, " {flag}"))
    }
}

pub fn seconds(time_ms: u64) -> f64 {
    time_ms as f64 / 1000.0
}

/// A variant's name as the file and the flags spell it.
pub fn word(variant: impl Serialize) -> String {
    serde_json::to_value(variant).ok().and_then(|value| value.as_str().map(String::from)).unwrap_or_default()
}
