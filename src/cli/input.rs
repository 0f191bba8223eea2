//! Files that the user names, and messages that point into them.

use std::io::{self, Read};
use std::path::Path;

use super::log::log;
use super::mistakes;
use crate::flatzinc::{self, Diagnostic, Loaded};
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
        let mut bytes = Vec::new();
        let read = if is_standard_input(path) {
            io::stdin().read_to_end(&mut bytes)
        } else {
            std::fs::File::open(path).and_then(|mut file| file.read_to_end(&mut bytes))
        };
        read.map_err(|error| format!("{}: error: cannot read the {content}: {error}", name_of(path)))?;
        Ok(Self { path, bytes })
    }

    pub fn located(&self, kind: &str, diagnostic: &Diagnostic) -> String {
        format!("{}:{}:{}: {kind}: {diagnostic}", name_of(self.path), diagnostic.line, diagnostic.column)
    }

    /// Logs the warnings.
    pub fn model(&self) -> Result<Model, String> {
        let Loaded { model, warnings } = flatzinc::read(&self.bytes).map_err(|error| {
            let advice = mistakes::advice_on_file(Some(self.path).filter(|it| !is_standard_input(it)), &self.bytes);
            self.located("error", &error) + &advice.map_or(String::new(), |advice| format!("\nnote: {advice}"))
        })?;
        warnings.iter().for_each(|warning| log(self.located("warning", warning)));
        Ok(model)
    }
}
