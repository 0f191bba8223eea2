//! `fzn-whittle slurm`: the script that runs one search as a job array.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};
use std::{panic, thread};

use clap::{Parser, value_parser};

use crate::cli::flags::{Flags, respell};
use crate::cli::input::{is_standard_input, overflow_message};
use crate::cli::log::log;
use crate::cli::{CommandLine, run};
use crate::cluster::{JobArray, ensure_writable, quoted};
use crate::exchange::{Listener, Statistics};
use crate::model::Assignment;
use crate::portfolio::{self, STACK_SIZE};
use crate::search::Options;

/// How long a trial may spend on preparing the search. The script is written on a machine that many people share.
const TRIAL_TIME: Duration = Duration::from_secs(2);

#[derive(Debug, clap::Args)]
#[group(skip)]
pub struct Arguments {
    /// The number of tasks in the array
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..))]
    shards: u32,

    /// Where the outputs and the best solution go; all nodes must see it [default: MODEL.shards]
    #[arg(long, value_name = "DIR")]
    folder: Option<PathBuf>,

    #[command(flatten)]
    flags: Flags,
}

/// `words` are the arguments as they were typed.
pub fn script(arguments: &Arguments, words: impl Iterator<Item = OsString>) -> Result<String, String> {
    let Arguments { shards, folder, flags } = arguments;
    if is_standard_input(&flags.model) || !flags.model.is_file() {
        return Err(format!("{}: error: the shards need a model in a file", flags.model.display()));
    }
    if flags.shard.is_some() || flags.parallel == 0 {
        return Err("error: the script sets --shard itself, and needs a number of threads other than 0".into());
    }
    let folder = folder.clone().unwrap_or_else(|| flags.model.with_added_extension("shards"));
    let words: Vec<OsString> = solving_flags(words).collect();
    ensure_writable(&folder).map_err(|cause| format!("error: {cause}"))?;
    thread::scope(|scope| {
        let trial = thread::Builder::new().stack_size(STACK_SIZE).spawn_scoped(scope, || try_task(&folder, &words));
        let trial = trial.map_err(|error| format!("error: cannot start a thread: {error}"))?;
        trial.join().unwrap_or_else(|payload| panic::resume_unwind(payload))
    })?;
    let array = JobArray {
        name: "whittle",
        shards: *shards,
        cores: flags.parallel.into(),
        time: flags.time_limit.filter(|&limit| limit > 0).map(Duration::from_millis),
        megabytes: Some(flags.memory_limit).filter(|&limit| limit > 0),
    };
    array.warning().iter().for_each(log);
    text(&array, &folder, &words).map_err(|cause| format!("error: {cause}"))
}

fn text(array: &JobArray, folder: &Path, words: &[OsString]) -> Result<String, String> {
    let (shards, folder) = (array.shards, quoted(folder)?);
    let words = words.iter().map(quoted).collect::<Result<Vec<_>, _>>()?.join(" ");
    array.script(
        &format!(
            "Afterwards, `fzn-whittle merge FOLDER/*-of-{shards}.out` prints the result.\n\
             # It also names the shards that did not finish; `sbatch --array=LIST SCRIPT` runs those again."
        ),
        &format!(
            r#"folder={folder}
mkdir -p -- "$folder"
exec "$whittle" --shard="$shard/{shards}" --share="$folder/best" {words} > "$folder/$shard-of-{shards}.out""#
        ),
    )
}

/// Takes a task's own steps, from its command line to the start of its search, and fails where it would.
fn try_task(folder: &Path, words: &[OsString]) -> Result<(), String> {
    let own = ["fzn-whittle".into(), "--shard=1/1".into(), format!("--share={}/best", folder.display()).into()];
    let task = CommandLine::try_parse_from(own.iter().chain(words).cloned().map(respell)).map_err(|error| {
        format!("{}, which each task runs with", error.to_string().lines().next().unwrap_or_default())
    })?;
    let flags = task.flags.expect("the words name a model");
    let (model, _) = run::load(&flags)?;
    let options = Options { threads: 1, ..flags.search_options(model.plan.restarts) };
    let trial = Trial { deadline: Instant::now() + TRIAL_TIME, has_begun: false.into() };
    portfolio::solve(&model, &options, &trial).map(drop).map_err(|overflow| overflow_message(&flags.model, overflow))
}

/// Stops a search as it begins.
struct Trial {
    deadline: Instant,
    has_begun: AtomicBool,
}

impl Listener for Trial {
    fn on_solution(&self, _: Assignment, _: &str, _: &Statistics) {}

    fn on_progress(&self, _: &str, _: &Statistics) {
        self.has_begun.store(true, Relaxed);
    }

    fn should_stop(&self) -> bool {
        self.has_begun.load(Relaxed) || Instant::now() >= self.deadline
    }
}

/// Without the flags that only this subcommand has.
fn solving_flags(mut words: impl Iterator<Item = OsString>) -> impl Iterator<Item = OsString> {
    std::iter::from_fn(move || {
        loop {
            let word = words.next()?;
            match word.to_string_lossy().split('=').collect::<Vec<_>>()[..] {
                ["--shards" | "--folder"] => drop(words.next()),
                ["--shards" | "--folder", ..] => {}
                _ => return Some(word),
            }
        }
    })
}
