//! Finding the instances in the folders and files that the user names.

use std::collections::HashSet;
use std::fs;
use std::path::{Component, Path, PathBuf};

use super::{Context, Result, list, source};
use crate::formats::Format;

#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Instance {
    /// The end of its path: free of the working folder and the mount point, and long enough to tell it from others.
    pub name: String,
    pub model: PathBuf,
    pub data: Option<PathBuf>,
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Model,
    Data,
    Flat,
}

impl Kind {
    fn of(path: &Path) -> Option<Self> {
        match path.extension()?.to_str()? {
            _ if Format::of(path) != Format::FlatZinc => Some(Self::Flat),
            "mzn" => Some(Self::Model),
            "json" if Self::of(&path.with_extension("")) == Some(Self::Flat) => Some(Self::Flat),
            "dzn" | "json" => Some(Self::Data),
            "fzn" => Some(Self::Flat),
            _ => None,
        }
    }
}

impl Instance {
    /// The name starts below `root`, but always shows the model's folder.
    fn new(root: &Path, model: &Path, data: Option<&Path>) -> Self {
        let mut instance = Self { name: String::new(), model: model.into(), data: data.map(Path::to_path_buf) };
        let folders = folder_of(model).components().count().saturating_sub(root.components().count());
        instance.name = instance.name_showing(folders.max(1));
        instance
    }

    /// All that it could be called, with ever more folders.
    pub fn names(&self) -> impl Iterator<Item = String> {
        let depth = self.files().map(|file| file.components().count()).max().unwrap_or_default();
        let mut names: Vec<String> = (1..=depth).map(|folders| self.name_showing(folders)).collect();
        names.dedup();
        names.into_iter()
    }

    fn name_showing(&self, folders: usize) -> String {
        let model = last_parts(&self.model, folders + 1);
        let Some(data) = &self.data else { return model.display().to_string() };
        let data = data.strip_prefix(folder_of(&self.model)).map_or_else(|_| last_parts(data, folders), PathBuf::from);
        format!("{} {}", model.display(), data.display())
    }

    pub fn is_flat(&self) -> bool {
        Kind::of(&self.model) == Some(Kind::Flat)
    }

    pub fn files(&self) -> impl Iterator<Item = &PathBuf> {
        [&self.model].into_iter().chain(&self.data)
    }

    /// The same whichever argument or symbolic link led to them.
    pub fn real_files(&self) -> Vec<PathBuf> {
        self.files().map(|file| file.canonicalize().unwrap_or_else(|_| file.clone())).collect()
    }
}

/// In the order of their names, which the shards rely on.
pub fn find(paths: &[PathBuf], only: Option<&Path>) -> Result<Vec<Instance>> {
    let paths = paths.iter().map(|path| path.canonicalize().context(path.display())).collect::<Result<Vec<_>>>()?;
    let mut instances = Vec::new();
    let mut named_model = None;
    for (position, path) in paths.iter().enumerate() {
        let found = match Kind::of(path) {
            _ if path.is_dir() => {
                named_model = None;
                in_folder(path)?
            }
            Some(Kind::Model) if paths.get(position + 1).and_then(|next| Kind::of(next)) == Some(Kind::Data) => {
                named_model = Some(path);
                continue;
            }
            Some(Kind::Model | Kind::Flat) => {
                named_model = None;
                vec![Instance::new(folder_of(path), path, None)]
            }
            Some(Kind::Data) => {
                let models = match named_model {
                    Some(model) => vec![model.clone()],
                    None => models_among(&entries(folder_of(path))?)?,
                };
                models.iter().map(|model| Instance::new(folder_of(model), model, Some(path))).collect()
            }
            None => {
                return Err(format!(
                    "{}: not a folder, nor a .mzn, .dzn, .json, .fzn, .fzn.json, .mps or .lp file",
                    path.display()
                ));
            }
        };
        if found.is_empty() {
            return Err(format!("{}: no .mzn or .fzn model found", path.display()));
        }
        instances.extend(found);
    }
    if let Some(only) = only {
        list::keep_listed(&mut instances, only)?;
    }
    // An instance that was found twice keeps a name without symbolic links, if it has one.
    instances.sort_by_cached_key(|instance| (!instance.files().eq(&instance.real_files()), instance.name.clone()));
    let mut seen = HashSet::new();
    instances.retain(|instance| seen.insert(instance.real_files()));
    while lengthen_shared_names(&mut instances) {}
    Ok(instances)
}

/// Sorts the instances, and says whether a name has changed.
fn lengthen_shared_names(instances: &mut [Instance]) -> bool {
    instances.sort();
    let mut has_changed = false;
    for instance in instances.chunk_by_mut(|a, b| a.name == b.name).filter(|group| group.len() > 1).flatten() {
        let longer = instance.names().find(|name| name.len() > instance.name.len());
        if let Some(longer) = longer {
            instance.name = longer;
            has_changed = true;
        }
    }
    has_changed
}

fn in_folder(root: &Path) -> Result<Vec<Instance>> {
    let mut instances = Vec::new();
    visit(root, root, &mut Vec::new(), &mut instances)?;
    Ok(instances)
}

/// Adds the instances in and below `folder`, and returns the data files there that have no model yet.
fn visit(root: &Path, folder: &Path, above: &mut Vec<PathBuf>, instances: &mut Vec<Instance>) -> Result<Vec<PathBuf>> {
    let real = folder.canonicalize().context(folder.display())?;
    // A symbolic link may lead back up.
    if above.contains(&real) {
        return Ok(Vec::new());
    }
    above.push(real);
    let entries = entries(folder)?;
    let mut data = Vec::new();
    for entry in &entries {
        match Kind::of(entry) {
            _ if entry.is_dir() => data.extend(visit(root, entry, above, instances)?),
            Some(Kind::Data) => data.push(entry.clone()),
            Some(Kind::Flat) => instances.push(Instance::new(root, entry, None)),
            Some(Kind::Model) | None => {}
        }
    }
    above.pop();

    let models = models_among(&entries)?;
    for model in &models {
        if data.is_empty() {
            instances.push(Instance::new(root, model, None));
        }
        instances.extend(data.iter().map(|data| Instance::new(root, model, Some(data))));
    }
    Ok(if models.is_empty() { data } else { Vec::new() })
}

/// The `.mzn` files that are neither solution checkers nor included by another one.
fn models_among(entries: &[PathBuf]) -> Result<Vec<PathBuf>> {
    let is_model = |path: &&PathBuf| {
        Kind::of(path) == Some(Kind::Model) && path.is_file() && !path.to_string_lossy().ends_with(".mzc.mzn")
    };
    let mut included = Vec::new();
    for model in entries.iter().filter(is_model) {
        let text = source::read(model)?;
        // A model may well be named like the library file that it includes.
        included.extend(source::includes(&text).map(|name| folder_of(model).join(name)).filter(|file| file != model));
    }
    Ok(entries.iter().filter(is_model).filter(|model| !included.contains(model)).cloned().collect())
}

/// All but the hidden ones.
fn entries(folder: &Path) -> Result<Vec<PathBuf>> {
    let entries = fs::read_dir(folder).and_then(Iterator::collect::<std::io::Result<Vec<_>>>);
    let entries = entries.context(folder.display())?.into_iter();
    Ok(entries.filter(|entry| !entry.file_name().as_encoded_bytes().starts_with(b".")).map(|e| e.path()).collect())
}

fn last_parts(path: &Path, count: usize) -> PathBuf {
    let parts: Vec<_> = path.components().filter(|part| *part != Component::RootDir).collect();
    parts[parts.len().saturating_sub(count)..].iter().collect()
}

fn folder_of(path: &Path) -> &Path {
    path.parent().unwrap_or(path)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn names(arguments: &[&str]) -> Result<Vec<String>> {
        listed_names(arguments, None)
    }

    fn listed_names(arguments: &[&str], list: Option<&str>) -> Result<Vec<String>> {
        let root = tempfile::tempdir().unwrap();
        let files = "a/m.mzn a/parts.mzn a/m.mzc.mzn a/1.dzn a/data/2.json a/.old/3.dzn b/x.mzn b/y.fzn c/b/x.mzn d/1.dzn d/4.dzn";
        for file in files.split(' ').map(|file| root.path().join(file)) {
            fs::create_dir_all(folder_of(&file)).unwrap();
            fs::write(file, "include \"parts.mzn\";").unwrap();
        }
        std::os::unix::fs::symlink(root.path().join("a"), root.path().join("a/data/loop")).unwrap();
        std::os::unix::fs::symlink(root.path().join("c/b"), root.path().join("link")).unwrap();
        let paths: Vec<_> = arguments.iter().map(|argument| root.path().join(argument)).collect();
        let only = root.path().join("list.txt");
        fs::write(&only, list.unwrap_or_default()).unwrap();
        Ok(find(&paths, list.and(Some(&only)))?.into_iter().map(|instance| instance.name).collect())
    }

    #[test]
    fn each_model_goes_with_the_data_in_and_below_its_folder() {
        assert_eq!(names(&["."]).unwrap(), ["a/m.mzn 1.dzn", "a/m.mzn data/2.json", "b/x.mzn", "b/y.fzn", "c/b/x.mzn"]);
    }

    #[test]
    fn an_instance_has_one_name_however_it_is_given() {
        assert_eq!(names(&["a/1.dzn", "a"]).unwrap(), ["a/m.mzn 1.dzn", "a/m.mzn data/2.json"]);
        assert_eq!(names(&["b/x.mzn", "d/4.dzn", "b/y.fzn"]).unwrap(), ["b/x.mzn 4.dzn", "b/y.fzn"]);
    }

    #[test]
    fn an_instance_counts_once_however_often_it_is_found() {
        assert_eq!(names(&["c", "c/b", "link"]).unwrap(), ["b/x.mzn"]);
        assert_eq!(names(&[".", "c/b"]).unwrap().len(), 5);
    }

    #[test]
    fn names_grow_until_they_differ() {
        let models = names(&["b/x.mzn", "c/b/x.mzn"]).unwrap();
        assert!(models.contains(&"c/b/x.mzn".into()) && models.len() == 2 && !models.contains(&"b/x.mzn".into()));
        assert_eq!(names(&["c/b/x.mzn", "a/1.dzn", "d/1.dzn"]).unwrap(), ["c/b/x.mzn a/1.dzn", "c/b/x.mzn d/1.dzn"]);
    }

    #[test]
    fn a_list_picks_instances_by_the_ends_of_their_paths() {
        let listed = |list| listed_names(&["."], Some(list));
        assert_eq!(listed("# a set\r\n\nm.mzn  2.json\r\nc/b/x.mzn").unwrap(), ["a/m.mzn data/2.json", "c/b/x.mzn"]);
        assert_eq!(listed("a/m.mzn\ny.fzn").unwrap(), ["a/m.mzn 1.dzn", "a/m.mzn data/2.json", "b/y.fzn"]);
        for line in ["a/m.mzn\t1.dzn\t", "./a/m.mzn ./a/1.dzn", "../a//m.mzn \t./1.dzn", "m.mzn\u{a0}1.dzn"] {
            assert_eq!(listed(line).unwrap(), ["a/m.mzn 1.dzn"], "{line}");
        }
        assert!(listed("y.fzn\nm.mzn 4.dzn").unwrap_err().ends_with(":2: no instance is named `m.mzn 4.dzn`"));
        assert!(listed("# nothing").unwrap_err().ends_with("the list is empty"));
    }

    #[test]
    fn data_without_a_model_is_refused() {
        assert!(names(&["d"]).unwrap_err().ends_with("no .mzn or .fzn model found"));
    }
}
