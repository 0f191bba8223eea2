//! What to run: the flags that `bench` and `bench slurm` share.

use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, value_parser};

use super::record::{Class, Limits};
use super::solver::Request;

const YEAR_IN_SECONDS: f64 = 365.0 * 24.0 * 3600.0;

#[derive(Debug, Args)]
pub struct Options {
    /// Folders of models with their data, or single .mzn, .dzn, .json, .fzn and .fzn.json files
    #[arg(required = true, value_name = "PATH")]
    pub paths: Vec<PathBuf>,

    /// Only the instances that this file names, one to a line, as in "2013/celar/celar.mzn CELAR6-SUB2.dzn"
    #[arg(long, value_name = "LIST")]
    pub only: Option<PathBuf>,

    /// A MiniZinc solver with its flags, as in "gecode -G std" or "mine=./my.msc --lp off"; repeat for each solver
    #[arg(long = "solver", required = true, value_name = "[NAME=]SOLVER")]
    pub solvers: Vec<Request>,

    /// The classes to run
    #[arg(long = "class", value_name = "CLASS,...", value_delimiter = ',', default_value = "fixed")]
    pub classes: Vec<Class>,

    /// The random seeds; each solver runs once with each
    #[arg(long = "seed", value_name = "SEED,...", value_delimiter = ',', default_value = "1")]
    pub seeds: Vec<u32>,

    /// The wall-clock time for one run, compilation included
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = seconds)]
    pub time_limit: Duration,

    /// The resident memory for all processes of one run
    #[arg(long, value_name = "MB", value_parser = value_parser!(u32).range(1..))]
    pub memory_limit: Option<u32>,

    /// The threads for a run in the parallel class
    #[arg(long, value_name = "N", default_value_t = 4, value_parser = value_parser!(u16).range(1..))]
    pub threads: u16,

    /// How many runs go on at once
    #[arg(short, long, value_name = "N", default_value_t = 1, value_parser = value_parser!(u16).range(1..=1024))]
    pub jobs: u16,

    /// The result file; if it exists, only the runs that it lacks are made
    #[arg(short, long, value_name = "FILE", default_value = "results.jsonl")]
    pub output: PathBuf,

    /// The time for checking one solution; 0 checks none
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = seconds_or_zero)]
    pub check_time_limit: Duration,

    /// The MiniZinc executable, version 2.6 or later
    #[arg(long, value_name = "PATH", default_value = "minizinc")]
    pub minizinc: PathBuf,
}

impl Options {
    pub fn limits(&self) -> Limits {
        Limits {
            time_limit_ms: milliseconds(self.time_limit),
            memory_limit_mb: self.memory_limit,
            threads: self.threads,
        }
    }
}

pub fn milliseconds(time: Duration) -> u64 {
    time.as_millis().try_into().unwrap_or(u64::MAX)
}

fn seconds_or_zero(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok().filter(|seconds: &f64| (0.0..=YEAR_IN_SECONDS).contains(seconds));
    let seconds = seconds.ok_or("expected a number of seconds, a year at most")?;
    Ok(Duration::from_millis((seconds * 1000.0).round() as u64))
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    Some(seconds_or_zero(text)?).filter(|time| !time.is_zero()).ok_or("expected at least 0.001 seconds")
}
