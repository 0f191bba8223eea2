//! One name for each instance across result files, each of which has chosen its own.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::path::Path;

use crate::bench::record::Record;

#[derive(Default)]
pub struct Catalogue {
    entries: Vec<Entry>,
    pub warnings: Vec<String>,
}

struct Entry {
    /// In the first file that has it.
    recorded_name: String,
    /// In the report.
    name: String,
    /// The digests that it has had, and the places of its files. None in older files.
    marks: BTreeSet<String>,
}

impl Catalogue {
    /// Renames the instances of one more file.
    pub fn add(&mut self, records: &mut [Record], file: &Path) {
        let mut instances = BTreeMap::<String, BTreeSet<String>>::new();
        let real = file.canonicalize().unwrap_or_default();
        let origins = BTreeSet::from_iter(records.iter().map(|record| (&record.instance, &record.origin)));
        for (name, origin) in origins {
            let marks = instances.entry(name.clone()).or_default();
            let Some(origin) = origin else { continue };
            let place = origin.real_files(real.parent().unwrap_or(&real));
            let place = place.unwrap_or_else(|| origin.files.iter().map(Into::into).collect());
            marks.extend([origin.digest.clone(), format!("{place:?}")]);
        }

        // Within a file, two names are two instances.
        let (mut positions, mut claimed) = (BTreeMap::new(), HashSet::new());
        for is_same in [Entry::has_same_name, Entry::has_related_name] {
            for (name, marks) in &instances {
                let fits =
                    |position: &usize| is_same(&self.entries[*position], name, marks) && !claimed.contains(position);
                if !positions.contains_key(name)
                    && let Some(position) = (0..self.entries.len()).find(fits)
                {
                    positions.insert(name, position);
                    claimed.insert(position);
                }
            }
        }
        for (name, marks) in &instances {
            let position = *positions.entry(name).or_insert_with(|| self.enter(name, file));
            self.entries[position].marks.extend(marks.iter().cloned());
        }
        for record in records {
            record.instance = self.entries[positions[&record.instance]].name.clone();
        }
    }

    fn enter(&mut self, recorded_name: &str, file: &Path) -> usize {
        let mut name = recorded_name.to_owned();
        if self.entries.iter().any(|entry| entry.name == name) {
            name = format!("{name} ({})", file.display());
            self.warnings.push(format!("Warning: `{name}` is not the instance of that name in an earlier file."));
        }
        self.entries.push(Entry { recorded_name: recorded_name.into(), name, marks: BTreeSet::new() });
        self.entries.len() - 1
    }
}

impl Entry {
    fn has_same_name(&self, name: &str, marks: &BTreeSet<String>) -> bool {
        self.recorded_name == name && (self.marks.is_empty() || marks.is_empty() || !self.marks.is_disjoint(marks))
    }

    /// One name shows more folders than the other.
    fn has_related_name(&self, name: &str, marks: &BTreeSet<String>) -> bool {
        let extends = |long: &str, short: &str| long.strip_suffix(short).is_some_and(|folders| folders.ends_with('/'));
        (extends(&self.recorded_name, name) || extends(name, &self.recorded_name)) && !self.marks.is_disjoint(marks)
    }
}
