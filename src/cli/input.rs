//! Files that the user names, and messages that point into them.

use std::io::{self, Read};
use std::path::Path;

use super::log::log;
use super::mistakes;
use crate::flatzinc::{Diagnostic, Loaded};
use crate::formats::{Format, read_file};
use crate::model::Model;
use crate::portfolio::Overflow;

pub struct Input<'a> {
    path: &'a Path,
    pub bytes: Vec<u8>,
}

pub fn is_standard_input(path: &Path) -> bool {
    path == Path::new("-")
}

pub fn name_of(path: &Path) -> String {
    if is_standard_input(path) { "<stdin>".into() } else { path.display().to_string() }
}

pub fn overflow_message(model: &Path, overflow: Overflow) -> String {
    format!("{}:{}: error: {overflow}", name_of(model), overflow.line)
}

impl<'a> Input<'a> {
    /// `content` says what the file should hold.
    pub fn read(path: &'a Path, content: &str) -> Result<Self, String> {
        let from_input = |mut bytes: Vec<u8>| io::stdin().read_to_end(&mut bytes).map(|_| bytes);
        let bytes = if is_standard_input(path) { from_input(Vec::new()) } else { read_file(path) };
        let bytes = bytes.map_err(|error| format!("{}: error: cannot read the {content}: {error}", name_of(path)))?;
        Ok(Self { path, bytes })
    }

    pub fn located(&self, kind: &str, diagnostic: &Diagnostic) -> String {
        format!("{}:{}:{}: {kind}: {diagnostic}", name_of(self.path), diagnostic.line, diagnostic.column)
    }

    /// Logs the warnings.
    pub fn model(&self) -> Result<Model, String> {
        let Loaded { model, warnings } = Format::of(self.path).read(&self.bytes).map_err(|error| {
            let advice = mistakes::advice_on_file(Some(self.path).filter(|it| !is_standard_input(it)), &self.bytes);
            self.located("error", &error) + &advice.map_or(String::new(), |advice| format!("\nnote: {advice}"))
        })?;
        warnings.iter().for_each(|warning| log(self.located("warning", warning)));
        Ok(model)
    }
}
