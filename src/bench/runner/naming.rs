//! One name for each instance in a result file, whichever arguments led to it.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::path::{Path, PathBuf};

use super::Setup;
use crate::bench::instances::Instance;
use crate::bench::origin::{Origin, digest};
use crate::bench::record::Record;
use crate::bench::tell;

/// The origins of the runs under each name. Runs in older files have none.
type Recorded<'a> = BTreeMap<&'a str, BTreeSet<&'a Origin>>;

/// Gives each instance the name of its earlier runs, or else one that no other has. `folder` holds the result file.
pub fn rename(setup: &mut Setup, records: &[Record], folder: &Path) {
    let Setup { instances, search_folders, .. } = setup;
    let mut recorded = Recorded::new();
    for record in records {
        recorded.entry(&record.instance).or_default().extend(&record.origin);
    }
    let mut matcher = Matcher { instances, search_folders, names: vec![None; instances.len()] };
    let unplaced = matcher.match_by_place(&recorded, folder);
    matcher.match_by_name(unplaced);

    let names = matcher.names;
    let mut taken: HashSet<String> = recorded.keys().map(|&name| name.into()).collect();
    for (instance, name) in instances.iter_mut().zip(names) {
        let numbered = (2..).map(|number| format!("{} ({number})", instance.name));
        let unused =
            || instance.names().skip_while(|it| *it != instance.name).chain(numbered).find(|it| !taken.contains(it));
        instance.name = name.map(String::from).or_else(unused).unwrap_or_default();
        taken.insert(instance.name.clone());
    }
}

struct Matcher<'i, 'r> {
    instances: &'i [Instance],
    search_folders: &'i [PathBuf],
    /// By instance: the recorded name that it has been matched with.
    names: Vec<Option<&'r str>>,
}

impl<'r> Matcher<'_, 'r> {
    /// Returns the names whose files are gone, or were never recorded.
    fn match_by_place(&mut self, recorded: &Recorded<'r>, folder: &Path) -> Recorded<'r> {
        let positions: HashMap<_, _> = self.instances.iter().map(Instance::real_files).zip(0..).collect();
        let mut unplaced = Recorded::new();
        for (&name, origins) in recorded {
            let places: Vec<_> = origins.iter().filter_map(|origin| origin.real_files(folder)).collect();
            if let Some(&position) = places.iter().find_map(|files| positions.get(files)) {
                self.names[position] = Some(name);
            } else if places.is_empty() {
                unplaced.insert(name, origins.clone());
            }
        }
        unplaced
    }

    fn match_by_name(&mut self, unplaced: Recorded<'r>) {
        let mut bearers = HashMap::<String, Vec<usize>>::new();
        for (position, instance) in self.instances.iter().enumerate() {
            instance.names().for_each(|name| bearers.entry(name).or_default().push(position));
        }
        // A longer name fits fewer instances.
        let mut unplaced = Vec::from_iter(unplaced);
        unplaced.sort_by_key(|(name, _)| Reverse(name.len()));

        let mut guessed = Vec::new();
        for (name, origins) in unplaced {
            let Some(bearers) = bearers.get(name) else { continue };
            let is_named_so = |position: usize| self.instances[position].name == name;
            let fits = |&position: &usize| match origins.is_empty() {
                true => is_named_so(position) || bearers.len() == 1,
                false => self.has_contents(position, &origins),
            };
            let free = bearers.iter().copied().filter(|&position| self.names[position].is_none());
            match free.filter(fits).min_by_key(|&position| !is_named_so(position)) {
                Some(position) => {
                    self.names[position] = Some(name);
                    guessed.extend(origins.is_empty().then_some(name));
                }
                None if origins.is_empty() => tell(format_args!(
                    "warning: the earlier runs on `{name}` do not record their files, and count as an instance apart"
                )),
                None => {}
            }
        }
        if let Some(example) = guessed.first() {
            tell(format_args!(
                "warning: earlier runs do not record their files, so {} of the instances are recognised by name alone, \
                 such as `{example}`; if those runs were on other files, use another --output",
                guessed.len()
            ));
        }
    }

    fn has_contents(&self, position: usize, origins: &BTreeSet<&Origin>) -> bool {
        let digest = digest(&self.instances[position], self.search_folders);
        origins.iter().any(|origin| origin.digest == digest)
    }
}
