//! The files that make a solver what it is. Its name and version stay the same when it is rebuilt.

use std::path::{Path, PathBuf};
use std::time::SystemTime;

use serde_json::Value;
use walkdir::WalkDir;

use super::origin::digest_of;

/// MiniZinc's flags that name another executable, or further settings or data.
const FILE_FLAGS: [&str; 5] = ["--fzn-cmd", "--flatzinc-cmd", "--param-file", "-d", "--data"];
const LIBRARY_FLAGS: [&str; 3] = ["-G", "--globals-dir", "--mzn-globals-dir"];

pub struct Build {
    /// Files, and folders of `.mzn` files.
    roots: Vec<PathBuf>,
}

impl Build {
    /// `configuration` is what `minizinc --solver-json` prints, and `libraries` is where MiniZinc keeps its own.
    pub fn new(configuration: &Value, flags: &[String], minizinc: &Path, libraries: &Path) -> Self {
        let resolved = |key: &str| configuration["extraInfo"][key].as_str().filter(|text| !text.is_empty());
        // A solver without an executable is a part of MiniZinc.
        let mut roots = vec![resolved("executable").map_or_else(|| on_search_path(minizinc), PathBuf::from)];
        // As in `["python3", "solver.py"]`.
        let words = configuration["executable"].as_array().into_iter().flatten().skip(1).filter_map(Value::as_str);
        roots.extend(words.map(PathBuf::from).filter(|path| path.is_file()));
        let drivers = flags.windows(2).filter(|pair| pair[0].ends_with("-dll")).map(|pair| pair[1].as_str());
        roots.extend(values(flags, &FILE_FLAGS).chain(drivers).map(|file| on_search_path(file.as_ref())));

        let own = resolved("mznlib").map(|library| library.strip_prefix("-G").unwrap_or(library));
        for library in own.into_iter().chain(values(flags, &LIBRARY_FLAGS)) {
            roots.push(Some(libraries.join(library)).filter(|it| it.is_dir()).unwrap_or_else(|| library.into()));
        }
        Self { roots }
    }

    /// Of what the files hold now, wherever they lie.
    pub fn digest(&self) -> String {
        digest_of(self.files())
    }

    pub fn has_changed_since(&self, time: SystemTime) -> bool {
        self.files().any(|file| file.metadata().and_then(|it| it.modified()).is_ok_and(|modified| modified > time))
    }

    fn files(&self) -> impl Iterator<Item = PathBuf> {
        let entries = self.roots.iter().flat_map(|root| WalkDir::new(root).follow_links(true).sort_by_file_name());
        let entries = entries.flatten().filter(|entry| entry.file_type().is_file());
        entries.filter(|it| it.depth() == 0 || it.path().extension() == Some("mzn".as_ref())).map(|it| it.into_path())
    }
}

/// What these flags are given, as in `-G std` or `-Gstd`.
pub fn values<'a>(flags: &'a [String], spellings: &'a [&str]) -> impl Iterator<Item = &'a str> {
    flags.iter().enumerate().filter_map(|(position, flag)| match spellings.contains(&flag.as_str()) {
        true => flags.get(position + 1).map(String::as_str),
        false => spellings.iter().filter(|it| !it.starts_with("--")).find_map(|short| flag.strip_prefix(short)),
    })
}

fn on_search_path(file: &Path) -> PathBuf {
    let folders = std::env::var_os("PATH").filter(|_| !file.is_file()).unwrap_or_default();
    std::env::split_paths(&folders).map(|folder| folder.join(file)).find(|it| it.is_file()).unwrap_or(file.into())
}
