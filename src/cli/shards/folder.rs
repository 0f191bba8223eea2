//! `--merge FOLDER`: the shards' result as if it had just been found, so that MiniZinc shows it as the model says.
//!
//! `minizinc --ozn-file` would not do, as it prints enums in interpolated strings as numbers.

use std::fs;
use std::path::{Path, PathBuf};

use super::merge::{merge, read_all};
use super::{part_of, source_hash};
use crate::cli::flags::Flags;
use crate::cli::input::Input;
use crate::model::Model;

/// Refuses the outputs of another model than that of `flags`.
pub fn merged(folder: &Path, flags: &Flags) -> Result<String, String> {
    let paths = fs::read_dir(folder).and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let mut paths: Vec<PathBuf> =
        paths.map_err(|error| format!("{}: error: cannot read the folder: {error}", folder.display()))?;
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "out"));
    if paths.is_empty() {
        return Err(format!("{}: error: this folder has no file that ends in .out", folder.display()));
    }
    paths.sort();
    let outputs = read_all(&paths)?;
    let (input, stored) = (Input::read(&flags.model, "model")?, outputs[0].header);
    let model = Model { tolerances: flags.tolerances(), ..input.model()? };
    if part_of(&model, source_hash(&input.bytes), stored.shard, &|| false).1 != stored {
        return Err(format!(
            "{}: error: these shards searched another model: its data, the float tolerances, or the version of \
             MiniZinc or of the solver may differ",
            folder.display()
        ));
    }
    Ok(merge(outputs))
}
