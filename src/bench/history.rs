//! Which runs still count, where instances have been edited.

use std::collections::{HashMap, HashSet};

use super::record::Record;

/// The digest of each instance at its latest run.
pub fn latest_digests<'a>(records: impl IntoIterator<Item = &'a Record>) -> HashMap<String, String> {
    records.into_iter().filter_map(|record| Some((record.instance.clone(), record.digest()?.into()))).collect()
}

/// Removes and returns the runs that were made before their instance was last edited. The records are those of one
/// file, in its order.
pub fn take_before_edit(records: &mut Vec<Record>) -> Vec<Record> {
    let (latest, mut edited) = (latest_digests(&*records), HashSet::new());
    let is_outdated = |record: &mut Record| {
        if record.digest().is_some_and(|digest| digest != latest[&record.instance]) {
            edited.insert(record.instance.clone());
        }
        edited.contains(&record.instance)
    };
    records.reverse();
    let mut outdated: Vec<Record> = records.extract_if(.., is_outdated).collect();
    records.reverse();
    outdated.reverse();
    outdated
}

/// Removes and returns the runs on other contents than their instance had at its latest run in any file.
pub fn take_superseded(records: &mut Vec<Record>) -> Vec<Record> {
    let mut by_time: Vec<&Record> = records.iter().collect();
    by_time.sort_by_key(|record| record.started_ms);
    let latest = latest_digests(by_time);
    records.extract_if(.., |record| record.digest().is_some_and(|it| it != latest[&record.instance])).collect()
}
