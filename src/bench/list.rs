//! A list of instances, one to a line, which picks a set out of a larger collection.

use std::path::Path;

use super::instances::Instance;
use super::{Result, source};

/// The ends of the paths of a model and its data.
struct Entry<'a> {
    model: &'a str,
    data: Option<&'a str>,
}

impl<'a> Entry<'a> {
    /// Paths may have blanks in them, so the model's ends with its extension.
    fn new(line: &'a str) -> Self {
        let end = line.find(".mzn ").map_or(line.len(), |at| at + ".mzn".len());
        Self { model: &line[..end], data: Some(line[end..].trim_start()).filter(|data| !data.is_empty()) }
    }

    fn fits(&self, instance: &Instance) -> bool {
        let has_data = |data| instance.data.as_ref().is_some_and(|file| file.ends_with(data));
        instance.model.ends_with(self.model) && self.data.is_none_or(has_data)
    }
}

/// A line that fits no instance is an error, since the scores would then be those of another set.
pub fn keep_listed(instances: &mut Vec<Instance>, list: &Path) -> Result<()> {
    let (text, mut entries) = (source::read(list)?, Vec::new());
    for (number, line) in (1..).zip(text.lines().map(str::trim)) {
        if line.is_empty() || line.starts_with('#') {
            continue;
        }
        let entry = Entry::new(line);
        if !instances.iter().any(|instance| entry.fits(instance)) {
            return Err(format!("{}:{number}: no instance is named `{line}`", list.display()));
        }
        entries.push(entry);
    }
    if entries.is_empty() {
        return Err(format!("{}: the list is empty", list.display()));
    }
    instances.retain(|instance| entries.iter().any(|entry| entry.fits(instance)));
    Ok(())
}
