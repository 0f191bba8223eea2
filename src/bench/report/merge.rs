//! Several result files as one.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use super::catalogue::Catalogue;
use crate::bench::record::{Limits, Record};
use crate::bench::results::{self, ensure_same_solver};
use crate::bench::{Context, Result, history};

pub struct Merged {
    pub limits: Limits,
    /// In the order of their keys, so that the report does not depend on how the runs were split.
    pub records: Vec<Record>,
    /// The runs on instances that have been edited since.
    pub outdated: Vec<Record>,
    pub warnings: Vec<String>,
}

pub fn read(paths: &[PathBuf]) -> Result<Merged> {
    let mut limits = None;
    let (mut records, mut catalogue) = (Vec::new(), Catalogue::default());
    let (mut solvers, mut outdated) = (Vec::new(), Vec::new());
    let mut shards_by_count = BTreeMap::<usize, BTreeSet<usize>>::new();
    for path in paths {
        let results::Results { header, records: mut theirs, .. } = results::read(path)?;
        let expected = *limits.get_or_insert(header.limits);
        if header.limits != expected {
            let (path, first) = (path.display(), paths[0].display());
            return Err(format!("{path}: its runs had {}, but those of {first} had {expected}", header.limits));
        }
        shards_by_count.entry(header.shard.count).or_default().insert(header.shard.index);
        catalogue.add(&mut theirs, path);
        for Record { solver, .. } in &theirs {
            if !solvers.contains(solver) {
                ensure_same_solver(&solvers, solver).context(path.display())?;
                solvers.push(solver.clone());
            }
        }
        outdated.extend(history::take_before_edit(&mut theirs));
        records.extend(theirs);
    }
    outdated.extend(history::take_superseded(&mut records));
    outdated.sort_by(|a, b| a.key().cmp(&b.key()));

    let mut warnings: Vec<_> = shards_by_count
        .iter()
        .filter(|&(&count, present)| present.len() < count)
        .map(|(count, present)| format!("Warning: only {} of {count} shards are here.", present.len()))
        .chain(catalogue.warnings)
        .collect();
    for solver in solvers.iter().filter(|it| it.digest.is_none()) {
        if solvers.iter().any(|other| other.name == solver.name && other.digest.is_some()) {
            warnings.push(format!("Warning: some runs of `{}` do not record its build.", solver.name));
        }
    }
    if let Some(example) = outdated.first() {
        let (count, name) = (outdated.len(), &example.instance);
        warnings
            .push(format!("Runs that do not count, as their instance was edited later: {count}, such as on `{name}`."));
    }
    let read = records.len();
    records.sort_by(|a, b| a.key().cmp(&b.key()));
    records.dedup_by(|a, b| a.key() == b.key());
    if records.len() < read {
        warnings.push(format!("Warning: repeated runs, of which the first counts: {}.", read - records.len()));
    }
    Ok(Merged { limits: limits.ok_or("no result file is named")?, records, outdated, warnings })
}
