//! A list of instances, one to a line, which picks a set out of a larger collection.

use std::path::{Component, Path};

use super::instances::Instance;
use super::{Result, source};

/// The ends of the paths of a model and its data.
struct Entry<'a> {
    model: &'a Path,
    data: Option<&'a Path>,
}

impl<'a> Entry<'a> {
    /// Paths may have blanks in them, so the model's ends with its extension.
    fn new(line: &'a str) -> Self {
        let mut ends = line.match_indices(".mzn").map(|(at, extension)| at + extension.len());
        let end = ends.find(|&end| line[end..].starts_with(char::is_whitespace)).unwrap_or(line.len());
        let data = Some(line[end..].trim_start()).filter(|data| !data.is_empty());
        Self { model: end_of(&line[..end]), data: data.map(end_of) }
    }

    fn fits(&self, instance: &Instance) -> bool {
        let has_data = |data| instance.data.as_ref().is_some_and(|file| file.ends_with(data));
        instance.model.ends_with(self.model) && self.data.is_none_or(has_data)
    }
}

/// Without a leading `./` or `../`, as `find` and `ls` write them.
fn end_of(path: &str) -> &Path {
    let mut parts = Path::new(path).components();
    while matches!(parts.clone().next(), Some(Component::CurDir | Component::ParentDir)) && parts.clone().count() > 1 {
        parts.next();
    }
    parts.as_path()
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
