//! `fzn-whittle slurm`: the script that runs one search as a job array.

use std::ffi::OsString;
use std::path::PathBuf;
use std::time::Duration;

use clap::value_parser;

use crate::cli::flags::Flags;
use crate::cli::input::is_standard_input;
use crate::cli::log::log;
use crate::cluster::{JobArray, quoted};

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
        return Err(format!("{}: the shards need a model in a file", flags.model.display()));
    }
    if flags.shard.is_some() || flags.parallel == 0 {
        return Err("the script sets --shard itself, and needs a number of threads other than 0".into());
    }
    let array = JobArray {
        name: "whittle",
        shards: *shards,
        cores: flags.parallel.into(),
        time: flags.time_limit.filter(|&limit| limit > 0).map(Duration::from_millis),
        megabytes: Some(flags.memory_limit).filter(|&limit| limit > 0),
    };
    array.warning().iter().for_each(log);
    let folder = quoted(folder.clone().unwrap_or_else(|| flags.model.with_added_extension("shards")))?;
    let words = solving_flags(words).map(quoted).collect::<Result<Vec<_>, _>>()?.join(" ");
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
