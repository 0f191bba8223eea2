//! The command line: subcommands, flags, limits, signals and output.

mod abort;
mod alternatives;
mod assumptions;
mod check;
mod explain;
mod flags;
mod ignored;
mod input;
mod install;
mod log;
mod manual;
mod memory;
mod mistakes;
mod planning;
mod printer;
mod profiler;
mod progress;
mod report;
mod run;
mod save;
mod shards;
mod watch;

use std::io::{self, ErrorKind as IoErrorKind, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use clap::error::{ContextKind, ContextValue, ErrorKind};
use clap::{CommandFactory, Parser, Subcommand};

use flags::Flags;

/// Whittle, a clause-learning FlatZinc solver for MiniZinc
#[derive(Debug, Parser)]
#[command(name = "fzn-whittle", version, max_term_width = 100, args_override_self = true)]
#[command(args_conflicts_with_subcommands = true, subcommand_negates_reqs = true)]
struct CommandLine {
    #[command(subcommand)]
    command: Option<Command>,

    #[command(flatten)]
    flags: Option<Flags>,

    /// Do not search, but merge the shards' outputs DIR/*.out, which must be for this model
    #[arg(long, value_name = "DIR", help_heading = "Shards", conflicts_with = "shard")]
    merge: Option<PathBuf>,

    /// Print this file in place of a search; `explain` has MiniZinc show a solution that way.
    #[arg(long, hide = true)]
    replay: Option<PathBuf>,
}

#[derive(Debug, Subcommand)]
enum Command {
    /// Say why a model has no solution, or which constraints to drop
    Explain(explain::Arguments),
    /// Check any solver's solutions against a FlatZinc model
    Check(check::Arguments),
    /// Run solvers on instances as the MiniZinc Challenge does, and score them
    #[cfg(all(unix, feature = "bench"))]
    Bench(Box<crate::bench::Arguments>),
    /// Join the outputs of the shards of one search
    Merge(shards::merge::Arguments),
    /// Print a Slurm job-array script that runs one search in shards
    Slurm(Box<shards::slurm::Arguments>),
    /// Make `minizinc --solver whittle` use this executable
    Install(install::Arguments),
    /// Remove the files that `install` wrote
    Uninstall(install::Arguments),
    /// Print the completion script for a shell
    Completions { shell: clap_complete::Shell },
    /// Print the manual page, in roff
    Manual,
}

/// The whole of `fzn-whittle`.
pub fn run_command_line() -> ExitCode {
    let parsed = CommandLine::try_parse_from(std::env::args_os().map(flags::respell));
    let CommandLine { command, flags, merge, replay } = parsed.unwrap_or_else(|error| with_advice(error).exit());
    match command {
        None => {
            let flags = flags.expect("clap requires a model where there is no subcommand");
            match (merge, replay) {
                (Some(folder), _) => shards::folder::merged(&folder, &flags).map_or_else(fail, print),
                (_, Some(file)) => input::Input::read(&file, "solution").map_or_else(fail, |it| print(it.bytes)),
                (None, None) => run::main(flags),
            }
        }
        Some(Command::Explain(arguments)) => explain::main(arguments),
        Some(Command::Check(arguments)) => check::main(arguments),
        #[cfg(all(unix, feature = "bench"))]
        Some(Command::Bench(arguments)) => crate::bench::run(*arguments),
        Some(Command::Merge(arguments)) => shards::merge::main(&arguments),
        Some(Command::Slurm(arguments)) => {
            shards::slurm::script(&arguments, std::env::args_os().skip(2)).map_or_else(fail, print)
        }
        Some(Command::Install(arguments)) => exit_code(install::install(&arguments)),
        Some(Command::Uninstall(arguments)) => exit_code(install::uninstall(&arguments)),
        Some(Command::Completions { shell }) => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut CommandLine::command(), "fzn-whittle", &mut script);
            print(script)
        }
        Some(Command::Manual) => print(manual::page(CommandLine::command()).expect("writing to memory")),
    }
}

/// A reader may stop early, as `head` does.
fn print(text: impl AsRef<[u8]>) -> ExitCode {
    match io::stdout().write_all(text.as_ref()) {
        Err(cause) if cause.kind() != IoErrorKind::BrokenPipe => error(format!("cannot write the output: {cause}")),
        _ => ExitCode::SUCCESS,
    }
}

fn exit_code(outcome: Result<(), String>) -> ExitCode {
    outcome.map_or_else(error, |()| ExitCode::SUCCESS)
}

fn error(cause: String) -> ExitCode {
    fail(format!("error: {cause}"))
}

/// The message is whole: it says `error:` itself, after the place if it has one.
fn fail(message: String) -> ExitCode {
    log::log(message);
    ExitCode::FAILURE
}

fn with_advice(mut error: clap::Error) -> clap::Error {
    if matches!(error.kind(), ErrorKind::UnknownArgument | ErrorKind::ArgumentConflict)
        && let Some(advice) = mistakes::advice_on_arguments(std::env::args_os().skip(1).map(Into::into))
    {
        error.insert(ContextKind::Suggested, ContextValue::StyledStrs(vec![advice.into()]));
    }
    error
}
