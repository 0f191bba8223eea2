//! Making the runs that the result file lacks, several at a time.

mod checker;
mod family;
mod flat;
mod job;
mod naming;
mod pinning;
mod process;
mod setup;
mod stream;
mod task;

use std::collections::{BTreeSet, HashSet};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, mpsc};
use std::thread;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};
use signal_hook::consts::{SIGINT, SIGTERM};

pub use setup::Setup;

use super::instances::Instance;
use super::options::Options;
use super::record::{Class, Failure, Header, Record, seconds, word};
use super::results::Journal;
use super::{Context, Result, faults, history, origin, tell};
use crate::cluster::Shard;

/// How long after its limit a run may take to end by itself, before it is killed.
pub const GRACE: Duration = Duration::from_secs(1);

const EXIT_FAULTS: u8 = 3;
const EXIT_INTERRUPTED: u8 = 130;

/// One run to make.
pub struct Job<'a> {
    instance: &'a Instance,
    class: Class,
    seed: u32,
    /// Its position among the solvers.
    entrant: usize,
}

/// What all jobs share.
struct Benchmark<'a> {
    options: &'a Options,
    setup: &'a Setup,
    /// That of the result file.
    folder: PathBuf,
    stop: Arc<AtomicBool>,
}

/// The runs that are compared with each other stay in one shard, and so on one machine.
pub fn plan<'a>(options: &Options, instances: &'a [Instance], shard: Shard) -> Vec<Job<'a>> {
    let (seeds, classes) = (BTreeSet::from_iter(&options.seeds), BTreeSet::from_iter(&options.classes));
    let trials = seeds.into_iter().flat_map(|&seed| instances.iter().map(move |instance| (instance, seed)));
    let mut jobs = Vec::new();
    for (instance, seed) in shard.share(trials) {
        for &&class in &classes {
            jobs.extend((0..options.solvers.len()).map(|entrant| Job { instance, class, seed, entrant }));
        }
    }
    jobs
}

/// Each shard has a file of its own, since appending to one file is not safe on a network file system.
pub fn shard_file(shard: Shard, output: &Path) -> PathBuf {
    let extension = output.extension().map_or("jsonl".into(), |extension| extension.to_string_lossy());
    output.with_extension(format!("{}-of-{}.{extension}", shard.index, shard.count))
}

/// `builds` are the digests that the solvers must have, if any.
pub fn run(options: &Options, shard: Option<Shard>, builds: &[String]) -> Result<ExitCode> {
    let mut setup = Setup::new(options)?;
    setup.ensure_builds(builds)?;
    let path = shard.map_or(options.output.clone(), |shard| shard_file(shard, &options.output));
    let shard = shard.unwrap_or(Shard { index: 1, count: 1 });
    let header = Header::new(options.limits(), shard);
    let (mut journal, mut records) = Journal::open(&path, &header, |earlier| setup.ensure_fits(earlier))?;
    let mut folder = path.canonicalize().context(path.display())?;
    folder.pop();
    naming::rename(&mut setup, &records, &folder);
    forget_edited(&mut records, &setup);
    let benchmark = Benchmark { options, setup: &setup, folder, stop: Arc::default() };

    let mut jobs = plan(options, &setup.instances, shard);
    let planned = jobs.len();
    let finished: HashSet<_> = records.iter().map(Record::key).collect();
    jobs.retain(|job| {
        !finished.contains(&(&job.instance.name, job.class, job.seed, &setup.entrants[job.entrant].solver.name))
    });
    tell(format_args!("{} of {planned} runs to make; the results go to {}", jobs.len(), path.display()));

    for signal in [SIGINT, SIGTERM] {
        signal_hook::flag::register(signal, benchmark.stop.clone()).context("cannot catch signals")?;
    }
    let progress = progress_bar(jobs.len());
    let outcome = benchmark.run_all(&jobs, |record| {
        journal.append(&record)?;
        progress.inc(1);
        let line = format!("[{}/{}] {}", progress.position(), jobs.len(), summary(&record));
        progress.suspend(|| tell(line));
        records.push(record);
        Ok(())
    });
    progress.finish_and_clear();
    outcome?;
    if benchmark.is_stopping() {
        tell("interrupted; the same command resumes");
        return Ok(EXIT_INTERRUPTED.into());
    }
    history::take_before_edit(&mut records);
    Ok(conclude(&records, &path))
}

/// Keeps only the runs on instances as they are now. The others stay in the file.
fn forget_edited(records: &mut Vec<Record>, setup: &Setup) {
    history::take_before_edit(records);
    let latest = history::latest_digests(&*records);
    for instance in &setup.instances {
        if latest.get(&instance.name).is_some_and(|it| *it != origin::digest(instance, &setup.search_folders)) {
            tell(format_args!("`{}` has changed since its earlier runs, which no longer count", instance.name));
            records.retain(|record| record.instance != instance.name);
        }
    }
}

impl Benchmark<'_> {
    fn is_stopping(&self) -> bool {
        self.stop.load(Ordering::Relaxed)
    }

    /// Hands each finished run to `keep`, on this thread. The first error stops all runs.
    fn run_all(&self, jobs: &[Job], mut keep: impl FnMut(Record) -> Result<()>) -> Result<()> {
        let next = &AtomicUsize::new(0);
        let (sender, finished) = mpsc::channel();
        thread::scope(|scope| {
            let worker = move || {
                while !self.is_stopping()
                    && let Some(job) = jobs.get(next.fetch_add(1, Ordering::Relaxed))
                    && let Some(outcome) = job::run(self, job).transpose()
                    && sender.send(outcome).is_ok()
                {}
            };
            let workers = jobs.len().min(self.options.jobs.into());
            std::iter::repeat_n(worker, workers)
                .try_for_each(|worker| thread::Builder::new().spawn_scoped(scope, worker).map(drop))
                .context("cannot start a job")
                .and_then(|()| finished.iter().try_for_each(|outcome| keep(outcome?)))
                .inspect_err(|_| self.stop.store(true, Ordering::Relaxed))
        })
    }
}

/// Shows itself only on a terminal.
fn progress_bar(runs: usize) -> ProgressBar {
    let style = ProgressStyle::with_template("{wide_bar} {pos}/{len} runs, {elapsed_precise}, about {eta} left");
    let bar = ProgressBar::new(runs as u64).with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
    bar.enable_steady_tick(Duration::from_secs(1));
    bar
}

fn summary(record: &Record) -> String {
    let Record { instance, solver, class, status, time_ms, .. } = record;
    let objective = record.objective().map_or(String::new(), |objective| format!(" {objective}"));
    let memory = (record.failure == Some(Failure::OutOfMemory)).then(|| ", out of memory".into());
    let remarks: String = faults::own_faults(record).map(|fault| format!(", {}", fault.kind)).chain(memory).collect();
    let seconds = seconds(*time_ms);
    format!("{instance}, {}, {}: {}{objective} in {seconds:.1} s{remarks}", solver.name, word(class), word(status))
}

fn conclude(records: &[Record], path: &Path) -> ExitCode {
    let faults = faults::lines(&faults::judge(records));
    faults.iter().for_each(tell);
    let path = path.to_string_lossy();
    let path = shlex::try_quote(&path).unwrap_or_default();
    tell(format_args!("faults: {}; for the scores, run: fzn-whittle bench report {path}", faults.len()));
    if faults.is_empty() { ExitCode::SUCCESS } else { EXIT_FAULTS.into() }
}
