//! `bench report`: the scores of one or more result files.

mod catalogue;
mod html;
mod merge;
mod plot;
mod scores;
mod sheets;
mod table;

use std::fs;
use std::path::{Path, PathBuf};

use clap::Args;

use super::record::word;
use super::{Context, Result, faults, print, printable, results};
use scores::{Clock, Ranking};

#[derive(Debug, Args)]
pub struct Arguments {
    /// The result files; those of shards are merged
    #[arg(value_name = "FILE", default_value = "results.jsonl")]
    files: Vec<PathBuf>,

    /// Write the scores as CSV
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,

    /// Write every run as CSV
    #[arg(long, value_name = "FILE")]
    runs_csv: Option<PathBuf>,

    /// Write a self-contained page with tables and plots
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,

    /// Write the cactus plots as one picture
    #[arg(long, value_name = "FILE")]
    svg: Option<PathBuf>,

    /// Share points by milliseconds, not by whole seconds as the Challenge does; for short time limits
    #[arg(long)]
    exact_times: bool,
}

/// What every form of the report shows.
struct Report<'a> {
    /// The conditions of the runs, and warnings about what is missing.
    notes: Vec<String>,
    time_limit_ms: u64,
    runs: &'a [faults::Judged<'a>],
    rankings: Vec<Ranking<'a>>,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let merge::Merged { limits, records, outdated, warnings } = merge::read(&arguments.files)?;
    let runs = faults::judge(&records);
    let clock = Clock { limit_ms: limits.time_limit_ms, is_exact: arguments.exact_times };
    let notes = [format!("Runs: {}. Limits: {limits}. Ties are shared by {}.", records.len(), clock.unit())];
    let notes = notes.into_iter().chain(warnings).collect();
    let report =
        Report { notes, time_limit_ms: limits.time_limit_ms, runs: &runs, rankings: scores::rank(&runs, clock) };

    if let Some(path) = &arguments.csv {
        write(path, &sheets::scores(&report.rankings).to_csv()?)?;
    }
    if let Some(path) = &arguments.runs_csv {
        write(path, &sheets::all_runs(&runs, &outdated).to_csv()?)?;
    }
    if let Some(path) = &arguments.html {
        write(path, html::page(&report).as_bytes())?;
    }
    if let Some(path) = &arguments.svg {
        write(path, html::cactus_plots(&report).as_bytes())?;
    }
    print(&text(&report))
}

fn write(path: &Path, contents: &[u8]) -> Result<()> {
    // As in `--html results.*.jsonl`, where the shell makes the first shard the value of the flag.
    if path.is_file() && results::read(path).is_ok() {
        return Err(format!("{}: this is a result file, which the report would overwrite", path.display()));
    }
    fs::write(path, contents).context(path.display())
}

fn text(report: &Report) -> String {
    let mut lines = report.notes.clone();
    for ranking in &report.rankings {
        lines.extend([String::new(), format!("Class {}. {}", word(ranking.class), ranking.coverage())]);
        lines.extend(sheets::standings(ranking).to_lines());
    }
    let faults = faults::lines(report.runs);
    lines.extend([String::new(), format!("Faults: {}", faults.len())]);
    lines.iter().chain(&faults).map(|line| printable(line) + "\n").collect()
}
