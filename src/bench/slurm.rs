//! `bench slurm`: the script for a job array, with one shard to a task.

use clap::{Args, value_parser};

use super::options::Options;
use super::record::{Class, word};
use super::runner::{self, Setup};
use super::{Context, Result, print, results, tell};
use crate::cluster::{JobArray, Shard, ensure_writable, quoted};

/// The files of later shards are checked only by their tasks.
const MAX_CHECKED_FILES: usize = 100_000;

#[derive(Debug, Args)]
#[group(skip)]
pub struct Arguments {
    /// The number of tasks in the array
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..))]
    shards: u32,

    #[command(flatten)]
    options: Options,
}

pub fn run(Arguments { shards, options }: &Arguments) -> Result<()> {
    let setup = Setup::new(options)?;
    let folder = options.output.parent().filter(|it| *it != "").unwrap_or(".".as_ref());
    // The tasks do not make it.
    folder.metadata().context(folder.display())?;
    ensure_writable(folder)?;
    for index in (1..=*shards as usize).take(MAX_CHECKED_FILES) {
        let path = runner::shard_file(Shard { index, count: *shards as usize }, &options.output);
        // A file that cannot be read is for its own task to mend or report.
        results::read(&path).map_or(Ok(()), |earlier| setup.ensure_fits(&earlier)).context(path.display())?;
    }
    let largest_shard = Shard { index: 1, count: *shards as usize };
    let rounds = runner::plan(options, &setup.instances, largest_shard).len().div_ceil(options.jobs.into());
    let longest_run = options.time_limit + options.check_time_limit + 2 * runner::GRACE;
    let threads = if options.classes.contains(&Class::Parallel) { options.threads } else { 1 };
    let jobs = u64::from(options.jobs);
    let array = JobArray {
        name: "whittle-bench",
        shards: *shards,
        cores: jobs * u64::from(threads),
        time: Some(longest_run.saturating_mul(rounds.try_into().unwrap_or(u32::MAX))),
        megabytes: options.memory_limit.map(|limit| jobs * u64::from(limit)),
    };
    array.warning().iter().for_each(tell);
    let builds: Vec<_> = setup.entrants.iter().filter_map(|entrant| entrant.solver.digest.as_deref()).collect();
    let arguments = [vec![format!("--builds={}", builds.join(","))], command_line(options)?].concat().join(" \\\n  ");
    let command = format!("exec \"$whittle\" bench \\\n  --shard=\"$shard/{shards}\" \\\n  {arguments}");
    print(&array.script("Submitting it again makes only the runs that are missing.", &command)?)
}

/// The options again, quoted for the shell.
fn command_line(options: &Options) -> Result<Vec<String>> {
    // Without `..`, so that a new option cannot be forgotten here.
    let Options {
        paths,
        only,
        solvers,
        classes,
        seeds,
        time_limit,
        memory_limit,
        threads,
        jobs,
        output,
        check_time_limit,
        minizinc,
    } = options;
    let mut words = Vec::new();
    for solver in solvers {
        words.push(format!("--solver={}", quoted(&solver.text)?));
    }
    if let Some(list) = only {
        words.push(format!("--only={}", quoted(list)?));
    }
    words.extend(memory_limit.map(|limit| format!("--memory-limit={limit}")));
    words.extend([
        format!("--class={}", classes.iter().map(word).collect::<Vec<_>>().join(",")),
        format!("--seed={}", seeds.iter().map(u32::to_string).collect::<Vec<_>>().join(",")),
        format!("--time-limit={}", time_limit.as_secs_f64()),
        format!("--check-time-limit={}", check_time_limit.as_secs_f64()),
        format!("--threads={threads}"),
        format!("--jobs={jobs}"),
        format!("--output={}", quoted(output)?),
        format!("--minizinc={}", quoted(minizinc)?),
        "--".into(),
    ]);
    for path in paths {
        words.push(quoted(path)?);
    }
    Ok(words)
}
