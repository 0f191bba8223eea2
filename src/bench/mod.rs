//! `fzn-whittle bench`: runs in the style of the MiniZinc Challenge, and their scores. See `docs/benchmarking.md`.

mod build;
mod faults;
mod history;
mod instances;
mod list;
mod options;
mod origin;
mod record;
mod report;
mod results;
mod runner;
mod slurm;
mod solver;
mod source;

use std::fmt::Display;
use std::io::{self, Write};
use std::process::ExitCode;

use clap::{Args, Subcommand};

#[derive(Debug, Args)]
#[command(args_conflicts_with_subcommands = true, subcommand_negates_reqs = true)]
pub struct Arguments {
    #[command(subcommand)]
    action: Option<Action>,

    #[command(flatten)]
    options: options::Options,

    /// Run only part I of N; the results go to a file named like results.I-of-N.jsonl
    #[arg(long, value_name = "I/N")]
    shard: Option<crate::cluster::Shard>,

    /// The digests that the solvers must have; `bench slurm` writes them into its script.
    #[arg(long, hide = true, value_delimiter = ',')]
    builds: Vec<String>,
}

#[derive(Debug, Subcommand)]
enum Action {
    /// Score result files: in the terminal, as CSV or as an HTML page
    Report(report::Arguments),
    /// Print a Slurm job-array script that runs a benchmark in shards
    Slurm(slurm::Arguments),
}

pub fn run(arguments: Arguments) -> ExitCode {
    let outcome = match arguments.action {
        None => runner::run(&arguments.options, arguments.shard, &arguments.builds),
        Some(Action::Report(arguments)) => report::run(&arguments).map(|()| ExitCode::SUCCESS),
        Some(Action::Slurm(arguments)) => slurm::run(&arguments).map(|()| ExitCode::SUCCESS),
    };
    outcome.unwrap_or_else(|message| {
        tell(format_args!("error: {message}"));
        ExitCode::FAILURE
    })
}

/// Nothing recovers from an error here, so an error is just the message for the user.
type Result<T> = std::result::Result<T, String>;

trait Context<T> {
    /// Puts `subject` before the error's own message.
    fn context(self, subject: impl Display) -> Result<T>;
}

impl<T, E: Display> Context<T> for std::result::Result<T, E> {
    fn context(self, subject: impl Display) -> Result<T> {
        self.map_err(|error| format!("{subject}: {error}"))
    }
}

/// Writes a line to standard error. Hours of runs should not end because nobody reads it.
fn tell(message: impl Display) {
    writeln!(io::stderr(), "{}", printable(&message.to_string())).ok();
}

/// Writes to standard output; a reader may stop early, as `head` does.
fn print(text: &str) -> Result<()> {
    match io::stdout().write_all(text.as_bytes()) {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        written => written.context("standard output"),
    }
}

/// Names and solvers' messages must not steer the terminal.
fn printable(text: &str) -> String {
    text.replace(char::is_control, " ")
}
