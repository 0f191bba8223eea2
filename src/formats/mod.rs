//! The formats that a model may come in: FlatZinc, and MPS and LP for linear and mixed-integer programs.

mod lp;
mod lp_tokens;
mod mps;
mod program;
#[cfg(test)]
mod tests;
#[cfg(all(unix, feature = "bench"))]
mod transcription;
mod translation;

use std::ffi::OsStr;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use flate2::read::MultiGzDecoder;

use crate::flatzinc::{self, ConstraintText, Diagnostic, Loaded, decode};
use program::Program;
#[cfg(all(unix, feature = "bench"))]
pub use transcription::program_as_flatzinc;

/// A small file could otherwise fill the memory.
const MAX_UNPACKED_BYTES: u64 = 2 << 30;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    FlatZinc,
    Mps,
    Lp,
}

pub fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|it| it.eq_ignore_ascii_case(extension))
}

/// The contents, unpacked if the name ends in `.gz`.
pub fn read_file(path: &Path) -> io::Result<Vec<u8>> {
    if has_extension(path, "gz") { unpack(File::open(path)?, MAX_UNPACKED_BYTES) } else { std::fs::read(path) }
}

fn unpack(packed: impl Read, limit: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    MultiGzDecoder::new(packed).take(limit + 1).read_to_end(&mut bytes)?;
    let too_large = || io::Error::other(format!("it unpacks to more than {limit} bytes; unpack it first"));
    if bytes.len() as u64 > limit { Err(too_large()) } else { Ok(bytes) }
}

impl Format {
    /// By the name. Whatever is not named as MPS or LP is FlatZinc.
    pub fn of(path: &Path) -> Self {
        let unpacked = if has_extension(path, "gz") { path.file_stem() } else { path.file_name() };
        match Path::new(unpacked.unwrap_or(OsStr::new(""))) {
            name if has_extension(name, "mps") => Self::Mps,
            name if has_extension(name, "lp") => Self::Lp,
            _ => Self::FlatZinc,
        }
    }

    fn with_program<T>(self, source: &[u8], take: impl FnOnce(Program, &[u8]) -> T) -> Result<T, Diagnostic> {
        let text = decode(source);
        let program = if self == Self::Mps { mps::read(&text) } else { lp::read(&text) };
        Ok(take(program.map_err(|fault| fault.locate(text.as_bytes()))?, text.as_bytes()))
    }

    pub fn read(self, source: &[u8]) -> Result<Loaded, Diagnostic> {
        if self == Self::FlatZinc {
            return flatzinc::read(source);
        }
        self.with_program(source, |program, text| Loaded {
            model: translation::model_of(&program, |_, _| ()),
            warnings: program.warnings.into_iter().map(|warning| warning.locate(text)).collect(),
        })
    }

    /// For the model's constraints in order, up to those that no user wrote. The source has been read without an error.
    pub fn constraint_texts(self, source: &[u8]) -> Vec<ConstraintText> {
        if self == Self::FlatZinc {
            return flatzinc::constraint_texts(source);
        }
        let mut texts = Vec::new();
        let note = |name: &str, text: &dyn Fn() -> String| {
            texts.push(ConstraintText { call: text(), name: (!name.is_empty()).then(|| name.into()), path: None });
        };
        self.with_program(source, |program, _| translation::model_of(&program, note)).ok();
        texts
    }
}
