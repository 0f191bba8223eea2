//! Tasks that each take one of several machines. Whichever they take, the machines together must have the time.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::fmt;

use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use super::grouping::{Capacity, Choice, GroupRule, Grouping};
use super::separations::Separations;
use crate::aliases::{Aliased, Aliases, Image};
use crate::model::{Global, Span, VarId};

/// Beside the groups of connected machines, so many sets of machines get a pool. Each is checked at every probe.
const MAX_SUBSETS: usize = 16;
/// Longer times are cut to this, so that their sums are safe.
const MAX_LENGTH: i64 = 1 << 31;

/// At most `machines` of these tasks run at once. Each has its start and its least length.
#[derive(Clone, Debug)]
pub struct Pool {
    pub tasks: Vec<(VarId, i64)>,
    pub machines: usize,
}

impl fmt::Display for Pool {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "a pool of {} machines for {} tasks", self.machines, self.tasks.len())
    }
}

/// A task on one machine.
#[derive(Clone, Copy)]
struct Run {
    machine: usize,
    start: VarId,
    /// `None` if it must take place.
    present: Option<VarId>,
    /// With the least setup after it.
    length: i64,
}

/// One of its runs takes place, at this start.
struct Job {
    start: VarId,
    runs: Vec<Run>,
    /// Sorted.
    machines: Vec<usize>,
}

impl Job {
    fn new(start: VarId, runs: Vec<Run>) -> Self {
        let mut machines: Vec<usize> = runs.iter().map(|run| run.machine).collect();
        machines.sort_unstable();
        machines.dedup();
        Self { start, runs, machines }
    }

    fn length(&self) -> i64 {
        self.runs.iter().map(|run| run.length).min().unwrap_or(0)
    }
}

/// The pools, and the machines as bins whose size is the time that there is.
pub fn detect(aliased: &Aliased) -> (Vec<Pool>, Option<Grouping>) {
    let spans = aliased.constraints().filter_map(|it| match it.relation.as_global()? {
        Global::Span(span) if span.is_alternative && aliased.aliases.fixed_value(span.present) == Some(1) => Some(span),
        _ => None,
    });
    let (spans, aliases) = (spans.collect::<Vec<&Span>>(), &aliased.aliases);
    if spans.is_empty() {
        return (Vec::new(), None);
    }
    let (machine_count, runs) = read_runs(aliased);
    let mut free: FxHashMap<(Option<Image>, Image), Run> = runs
        .iter()
        .rev()
        .map(|&run| ((run.present.map(|it| aliases.find(it)), aliases.find(run.start)), run))
        .collect();
    let job = |span: &Span| {
        let options = span.parts.starts.iter().zip(span.parts.present.as_deref()?);
        let run = |(&own_start, &present): (&VarId, &VarId)| {
            let present = aliases.fixed_value(present).is_none().then(|| aliases.find(present));
            [span.start, own_start].into_iter().find_map(|start| free.remove(&(present, aliases.find(start))))
        };
        let runs = options.filter(|it| aliases.fixed_value(*it.1) != Some(0)).map(run).collect::<Option<_>>()?;
        Some(Job::new(span.start, runs)).filter(|job| !job.runs.is_empty())
    };
    let mut jobs: Vec<Job> = spans.into_iter().filter_map(job).collect();
    let bins = bins(&jobs, machine_count, aliases);
    jobs.extend(free.into_values().filter(|run| run.present.is_none()).map(|run| Job::new(run.start, vec![run])));
    (pools(&jobs, machine_count), bins)
}

/// The number of machines, and the runs that take time.
fn read_runs(aliased: &Aliased) -> (usize, Vec<Run>) {
    let (aliases, separations) = (&aliased.aliases, Separations::read(aliased));
    let (mut machine, mut runs) = (0, Vec::new());
    for constraint in aliased.constraints() {
        let Some(Global::Disjunctive { tasks, .. }) = constraint.relation.as_global() else { continue };
        let run = |task: usize| {
            let present = tasks.present.as_ref().map(|it| it[task]).filter(|&it| aliases.fixed_value(it) != Some(1));
            let length = aliases.bounds(tasks.durations[task])?.0.min(MAX_LENGTH);
            let may_run = length > 0 && present.is_none_or(|it| aliases.fixed_value(it).is_none());
            may_run.then_some(Run { machine, start: tasks.starts[task], present, length })
        };
        let own: Vec<Run> = (0..tasks.starts.len()).filter_map(run).collect();
        for (index, &run) in own.iter().enumerate() {
            let gap = |other: &Run| {
                let gap = separations.gap([run.start, other.start], [run.present, other.present], aliases);
                gap.filter(|&gap| gap > run.length)
            };
            let mut others = own[..index].iter().chain(&own[index + 1..]);
            let least = others.try_fold(MAX_LENGTH, |least, other| Some(least.min(gap(other)?)));
            runs.push(Run { length: least.filter(|_| own.len() > 1).unwrap_or(run.length), ..run });
        }
        machine += 1;
    }
    (machine, runs)
}

fn pools(jobs: &[Job], machine_count: usize) -> Vec<Pool> {
    let (mut links, mut work) = (UnionFind::new(machine_count), BTreeMap::<&[usize], i64>::new());
    for job in jobs.iter().filter(|job| job.machines.len() > 1) {
        job.machines.windows(2).for_each(|pair| _ = links.union(pair[0], pair[1]));
        *work.entry(&job.machines).or_default() += job.length();
    }
    let mut components = vec![Vec::new(); machine_count];
    (0..machine_count).for_each(|machine| components[links.find(machine)].push(machine));
    let mut subsets: Vec<&[usize]> = work.keys().copied().filter(|&it| it != components[links.find(it[0])]).collect();
    subsets.sort_by_key(|it| Reverse(work[it] / it.len() as i64));
    let pool = |machines: &[usize]| {
        let within = jobs.iter().filter(|job| job.machines.iter().all(|it| machines.binary_search(it).is_ok()));
        Pool { tasks: within.map(|job| (job.start, job.length())).collect(), machines: machines.len() }
    };
    let sets =
        components.iter().map(Vec::as_slice).filter(|it| it.len() > 1).chain(subsets.into_iter().take(MAX_SUBSETS));
    sets.map(pool).filter(|pool| pool.tasks.len() > pool.machines).collect()
}

/// Only where one machine does not have the time for all.
fn bins(jobs: &[Job], machine_count: usize, aliases: &Aliases) -> Option<Grouping> {
    let (mut groups, mut windows) = (vec![Vec::new(); machine_count], vec![(i128::MAX, i128::MIN); machine_count]);
    let mut sizes = Vec::new();
    for job in
        jobs.iter().filter(|job| job.machines.len() == job.runs.len() && job.runs.iter().all(|it| it.present.is_some()))
    {
        let (earliest, latest) = aliases.bounds(job.start)?;
        for run in &job.runs {
            groups[run.machine].push(Choice { item: sizes.len() as u32, var: run.present?, value: 1 });
            let (open, close) = windows[run.machine];
            windows[run.machine] =
                (open.min(earliest.into()), close.max(i128::from(latest) + i128::from(job.length())));
        }
        sizes.push(job.length());
    }
    let bins = groups.into_iter().zip(windows).filter(|it| !it.0.is_empty());
    let (groups, capacities): (_, Vec<Capacity>) =
        bins.map(|(group, (open, close))| (group, Capacity { constant: close - open, terms: Vec::new() })).unzip();
    let binds = capacities.iter().map(|it| it.constant).max()? < sizes.iter().sum::<i64>().into();
    binds.then_some(Grouping { groups, rule: GroupRule::Bins { sizes, capacities } })
}
