//! Finding the instances in the folders and files that the user names.

use std::fs;
use std::path::{Path, PathBuf};

use super::{Context, Result, source};

#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Instance {
    /// Free of the working folder and the mount point, so that it is the same on every machine.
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
        let folder = folder_of(model);
        let relative = |path: &Path, base: &Path| {
            let shown = path.strip_prefix(base).unwrap_or_else(|_| path.file_name().map_or(path, Path::new));
            shown.display().to_string()
        };
        let model_name = relative(model, if root == folder { folder_of(root) } else { root });
        let name = data.map_or(model_name.clone(), |data| format!("{model_name} {}", relative(data, folder)));
        Self { name, model: model.into(), data: data.map(Path::to_path_buf) }
    }

    pub fn is_flat(&self) -> bool {
        Kind::of(&self.model) == Some(Kind::Flat)
    }

    pub fn files(&self) -> impl Iterator<Item = &PathBuf> {
        [&self.model].into_iter().chain(&self.data)
    }
}

/// In the order of their names, which the shards rely on.
pub fn find(paths: &[PathBuf]) -> Result<Vec<Instance>> {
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
                    "{}: not a folder, nor a .mzn, .dzn, .json, .fzn or .fzn.json file",
                    path.display()
                ));
            }
        };
        if found.is_empty() {
            return Err(format!("{}: no .mzn or .fzn model found", path.display()));
        }
        instances.extend(found);
    }
    instances.sort();
    instances.dedup();
    match instances.windows(2).find(|pair| pair[0].name == pair[1].name) {
        Some([first, second]) => Err(format!(
            "the name `{}` fits an instance in {} and one in {}; give a folder that holds both",
            first.name,
            folder_of(&first.model).display(),
            folder_of(&second.model).display()
        )),
        _ => Ok(instances),
    }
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

fn folder_of(path: &Path) -> &Path {
    path.parent().unwrap_or(path)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn names(arguments: &[&str]) -> Result<Vec<String>> {
        let root = tempfile::tempdir().unwrap();
        let files =
            "a/m.mzn a/parts.mzn a/m.mzc.mzn a/1.dzn a/data/2.json a/.old/3.dzn b/x.mzn b/y.fzn c/b/x.mzn d/4.dzn";
        for file in files.split(' ').map(|file| root.path().join(file)) {
            fs::create_dir_all(folder_of(&file)).unwrap();
            fs::write(file, "include \"parts.mzn\";").unwrap();
        }
        std::os::unix::fs::symlink(root.path().join("a"), root.path().join("a/data/loop")).unwrap();
        let paths: Vec<_> = arguments.iter().map(|argument| root.path().join(argument)).collect();
        Ok(find(&paths)?.into_iter().map(|instance| instance.name).collect())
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
    fn clashing_names_and_data_without_a_model_are_refused() {
        assert!(names(&["b", "c/b"]).unwrap_err().starts_with("the name `b/x.mzn` fits"));
        assert!(names(&["d"]).unwrap_err().ends_with("no .mzn or .fzn model found"));
    }
}
