//! The script for a Slurm job array, with one shard to a task.

use std::collections::BTreeSet;
use std::env;
use std::ffi::OsStr;
use std::path::Path;
use std::time::Duration;

/// For starting and ending, on top of the work's own limits.
const SPARE_MEMORY_MB: u64 = 256;
const SPARE_MINUTES: f64 = 5.0;
/// The highest index that Slurm's default `MaxArraySize` of 1001 allows.
const USUAL_LAST_INDEX: u32 = 1000;
/// More are named once these have run.
const MAX_PARTS: usize = 1000;

/// What each task needs.
pub struct JobArray {
    pub name: &'static str,
    pub shards: u32,
    pub cores: u64,
    pub time: Option<Duration>,
    pub megabytes: Option<u64>,
}

impl JobArray {
    pub fn warning(&self) -> Option<String> {
        (self.shards > USUAL_LAST_INDEX).then(|| {
            format!(
                "warning: sbatch refuses this array unless MaxArraySize in `scontrol show config` is above {}, and its \
                 default is {}; use fewer shards, or submit them in parts as the script says",
                self.shards,
                USUAL_LAST_INDEX + 1
            )
        })
    }

    /// `advice` is a comment. `commands` run in today's working folder, and find this executable in `$whittle` and the
    /// index of their shard in `$shard`.
    pub fn script(&self, advice: &str, commands: &str) -> Result<String, String> {
        let Self { name, shards, cores, .. } = self;
        let minutes = |time: Duration| (time.as_secs_f64() / 60.0).ceil() + SPARE_MINUTES;
        let time = self.time.map_or(String::new(), |time| format!("#SBATCH --time={}\n", minutes(time)));
        let memory = self.megabytes.map(|limit| limit.saturating_add(SPARE_MEMORY_MB));
        let memory = memory.map_or(String::new(), |limit| format!("#SBATCH --mem={limit}M\n"));
        let folder = quoted(env::current_dir().map_err(|error| format!("the working folder: {error}"))?)?;
        let executable = quoted(env::current_exe().map_err(|error| format!("the path of fzn-whittle: {error}"))?)?;
        // Slurm reads #SBATCH lines by rules of its own, so none of the user's text goes into them.
        Ok(format!(
            "#!/bin/sh
#SBATCH --job-name={name}
#SBATCH --array=1-{shards}
#SBATCH --ntasks=1
#SBATCH --cpus-per-task={cores}
{time}{memory}
# Submit with sbatch. {advice}
# If MaxArraySize does not allow the whole array, submit it in parts: `sbatch --array=1-N SCRIPT K` runs the N shards
# that follow shard K.
set -eu
cd {folder}
whittle={executable}
shard=$((SLURM_ARRAY_TASK_ID + ${{1:-0}}))
{commands}
"
        ))
    }
}

/// The shards from 1 to `count` that are not `finished`, to follow a colon: as `sbatch --array` takes them, or where an
/// index would be too high for that, as a command for each part.
pub fn resubmission(finished: &BTreeSet<usize>, count: usize) -> String {
    let size = USUAL_LAST_INDEX as usize;
    let parts = (0..count).step_by(size).filter_map(|offset| {
        let missing = (1..=size.min(count - offset)).filter(|index| !finished.contains(&(offset + index)));
        Some((offset, ranges(&missing.collect::<Vec<_>>()))).filter(|(_, list)| !list.is_empty())
    });
    match &parts.take(MAX_PARTS).collect::<Vec<_>>()[..] {
        [(0, list)] => format!(" {list}"),
        parts => parts.iter().map(|(offset, list)| format!("\n  sbatch --array={list} SCRIPT {offset}")).collect(),
    }
}

fn ranges(numbers: &[usize]) -> String {
    let texts = numbers.chunk_by(|a, b| a + 1 == *b).map(|run| match run {
        [first, .., last] => format!("{first}-{last}"),
        _ => run[0].to_string(),
    });
    texts.collect::<Vec<_>>().join(",")
}

/// Refuses a folder that the tasks could neither make nor write to.
pub fn ensure_writable(folder: &Path) -> Result<(), String> {
    let nearest = folder.ancestors().find(|path| path.exists()).unwrap_or(Path::new("."));
    tempfile::tempfile_in(nearest).map(drop).map_err(|error| format!("cannot write to {}: {error}", folder.display()))
}

/// As one word for the shell.
pub fn quoted(text: impl AsRef<OsStr>) -> Result<String, String> {
    let text = text.as_ref();
    let unicode = text.to_str().ok_or_else(|| format!("{}: not valid UTF-8", text.display()))?;
    shlex::try_quote(unicode).map(String::from).map_err(|error| format!("{}: {error}", text.display()))
}
