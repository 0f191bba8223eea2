//! Several result files as one.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use super::catalogue::Catalogue;
use crate::bench::record::{Limits, Record};
use crate::bench::results::{self, ensure_same_solver};
use crate::bench::{Context, Result};

pub struct Merged {
    pub limits: Limits,
    /// In the order of their keys, so that the report does not depend on how the runs were split.
    pub records: Vec<Record>,
    pub warnings: Vec<String>,
}

pub fn read(paths: &[PathBuf]) -> Result<Merged> {
    let mut limits = None;
    let (mut records, mut catalogue) = (Vec::new(), Catalogue::default());
    let mut shards_by_count = BTreeMap::<usize, BTreeSet<usize>>::new();
    for path in paths {
        let results::Results { header, records: mut theirs } = results::read(path)?;
        let expected = *limits.get_or_insert(header.limits);
        if header.limits != expected {
            let (path, first) = (path.display(), paths[0].display());
            return Err(format!("{path}: its runs had {}, but those of {first} had {expected}", header.limits));
        }
        shards_by_count.entry(header.shard.count).or_default().insert(header.shard.index);
        catalogue.add(&mut theirs, path);
        for record in theirs {
            ensure_same_solver(&records, &record.solver).context(path.display())?;
            records.push(record);
        }
    }

    let mut warnings: Vec<_> = shards_by_count
        .iter()
        .filter(|&(&count, present)| present.len() < count)
        .map(|(count, present)| format!("Warning: only {} of {count} shards are here.", present.len()))
        .chain(catalogue.warnings)
        .collect();
    let read = records.len();
    records.sort_by(|a, b| a.key().cmp(&b.key()));
    records.dedup_by(|a, b| a.key() == b.key());
    if records.len() < read {
        warnings.push(format!("Warning: repeated runs, of which the first counts: {}.", read - records.len()));
    }
    Ok(Merged { limits: limits.ok_or("no result file is named")?, records, warnings })
}
