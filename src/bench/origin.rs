//! Where an instance's files were and what they held, which its name alone does not tell.

use std::fs;
use std::path::{Component, Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::instances::Instance;
use super::source;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Origin {
    /// The model and the data, from the result file's folder, so that all can be moved together.
    pub files: Vec<String>,
    pub digest: String,
}

impl Origin {
    /// `folder` holds the result file, and is canonical.
    pub fn of(instance: &Instance, folder: &Path, search_folders: &[PathBuf]) -> Self {
        let files = instance.real_files().iter().map(|file| relative(file, folder).display().to_string()).collect();
        Self { files, digest: digest(instance, search_folders) }
    }

    /// None if they are there no longer.
    pub fn real_files(&self, folder: &Path) -> Option<Vec<PathBuf>> {
        self.files.iter().map(|file| folder.join(file).canonicalize().ok()).collect()
    }
}

/// Of the model, the data, and the user's files that the model includes.
pub fn digest(instance: &Instance, search_folders: &[PathBuf]) -> String {
    let mut models = Vec::from_iter(instance.real_files().into_iter().take(1).filter(|_| !instance.is_flat()));
    let mut pending = Vec::from_iter(models.first().map(|_| instance.model.clone()));
    while let Some(model) = pending.pop() {
        for name in source::includes(&source::read(&model).unwrap_or_default()) {
            let folders = model.parent().into_iter().chain(search_folders.iter().map(PathBuf::as_path));
            for file in folders.map(|folder| folder.join(name)) {
                if let Some(real) = file.canonicalize().ok().filter(|real| !models.contains(real)) {
                    models.push(real);
                    pending.push(file);
                }
            }
        }
    }
    digest_of(instance.files().cloned().chain(models.into_iter().skip(1)))
}

/// 64-bit FNV-1a, which unlike the standard library's hash never changes. Carriage returns do not count, since they
/// differ between checkouts. A file that cannot be read is left for its run to report.
pub fn digest_of(files: impl Iterator<Item = PathBuf>) -> String {
    const OFFSET_BASIS: u64 = 0xcbf2_9ce4_8422_2325;
    const PRIME: u64 = 0x0100_0000_01b3;
    let bytes = files.flat_map(|file| fs::read(file).unwrap_or_default()).filter(|&byte| byte != b'\r');
    format!("{:016x}", bytes.fold(OFFSET_BASIS, |hash, byte| (hash ^ u64::from(byte)).wrapping_mul(PRIME)))
}

fn relative(file: &Path, folder: &Path) -> PathBuf {
    let shared = file.components().zip(folder.components()).take_while(|(a, b)| a == b).count();
    folder.components().skip(shared).map(|_| Component::ParentDir).chain(file.components().skip(shared)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::bench::instances::find;

    #[test]
    fn the_digest_is_fnv_1a_and_the_path_leads_back_to_the_file() {
        let root = tempfile::tempdir().unwrap();
        let (model, folder) = (root.path().join("m.mzn"), root.path().canonicalize().unwrap().join("out"));
        fs::write(&model, "foo\rbar").unwrap();
        fs::create_dir(&folder).unwrap();
        let instance = &find(&[model], None).unwrap()[0];
        let origin = Origin::of(instance, &folder, &[]);
        assert_eq!(origin, Origin { files: vec!["../m.mzn".into()], digest: "85944171f73967e8".into() });
        assert_eq!(origin.real_files(&folder), Some(instance.real_files()));
    }
}
