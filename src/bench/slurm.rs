//! `bench slurm`: the script for a job array, with one shard to a task.

use std::env;
use std::ffi::OsStr;

use clap::{Args, value_parser};

use super::options::Options;
use super::record::{Class, word};
use super::shard::Shard;
use super::{Context, Result, instances, print, runner, solver, tell};

/// For `bench` itself, on top of the runs' limits.
const SPARE_MEMORY_MB: u64 = 256;
const SPARE_MINUTES: f64 = 5.0;
/// The highest index that Slurm's default `MaxArraySize` of 1001 allows.
const USUAL_LAST_INDEX: u32 = 1000;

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
    solver::ensure_distinct_names(&options.solvers)?;
    let instances = instances::find(&options.paths)?;
    let largest_shard = Shard { index: 1, count: *shards as usize };
    let rounds = runner::plan(options, &instances, largest_shard).len().div_ceil(options.jobs.into());
    let longest_run = options.time_limit + options.check_time_limit + 2 * runner::GRACE;
    let minutes = (rounds as f64 * longest_run.as_secs_f64() / 60.0).ceil() + SPARE_MINUTES;
    let threads = if options.classes.contains(&Class::Parallel) { options.threads } else { 1 };
    let jobs = u64::from(options.jobs);
    let cores = jobs * u64::from(threads);
    let memory = options
        .memory_limit
        .map_or(String::new(), |limit| format!("#SBATCH --mem={}M\n", jobs * u64::from(limit) + SPARE_MEMORY_MB));
    let folder = quoted(env::current_dir().context("the working folder")?)?;
    let executable = quoted(env::current_exe().context("the path of fzn-whittle")?)?;
    let arguments = command_line(options)?.join(" \\\n  ");
    if *shards > USUAL_LAST_INDEX {
        tell(format_args!(
            "warning: sbatch refuses this array unless MaxArraySize in `scontrol show config` is above {shards}, and \
             its default is {}; use fewer shards, or submit them in parts as the script says",
            USUAL_LAST_INDEX + 1
        ));
    }

    // Slurm reads #SBATCH lines by rules of its own, so nothing but numbers goes into them.
    print(&format!(
        "#!/bin/sh
#SBATCH --job-name=whittle-bench
#SBATCH --array=1-{shards}
#SBATCH --ntasks=1
#SBATCH --cpus-per-task={cores}
#SBATCH --time={minutes}
{memory}
# Submit with sbatch. Submitting it again makes only the runs that are missing.
# If MaxArraySize does not allow the whole array, submit it in parts: `sbatch --array=1-N SCRIPT K` runs the N shards
# that follow shard K.
set -eu
cd {folder}
exec {executable} bench \\
  --shard=\"$((SLURM_ARRAY_TASK_ID + ${{1:-0}}))/{shards}\" \\
  {arguments}
"
    ))
}

/// The options again, quoted for the shell.
fn command_line(options: &Options) -> Result<Vec<String>> {
    // Without `..`, so that a new option cannot be forgotten here.
    let Options {
        paths,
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

fn quoted(text: impl AsRef<OsStr>) -> Result<String> {
    let text = text.as_ref();
    let unicode = text.to_str().ok_or_else(|| format!("{}: not valid UTF-8", text.display()))?;
    shlex::try_quote(unicode).map(String::from).context(text.display())
}
