//! FlatZinc into a [`Model`], item by item, and solutions to text and back.

mod annotations;
mod builder;
mod constraints;
mod diagnostic;
mod json;
mod limits;
mod names;
mod parser;
mod reordering;
mod scope;
mod solutions;
mod start;
mod syntax;
#[cfg(test)]
mod tests;
mod texts;
#[cfg(all(unix, feature = "bench"))]
mod transcription;
mod writer;

pub use diagnostic::{Diagnostic, Fault, Reading, excerpt, fault, quoted, unexpected};
pub use solutions::{Printed, PrintedOutput, PrintedSolution, PrintedStatus, read_solutions};
pub use start::{Matched, read_start};
pub use texts::{ConstraintText, constraint_texts};
#[cfg(all(unix, feature = "bench"))]
pub use transcription::json_to_text;
pub use writer::{domains_text, solution_text, value_text};

use std::borrow::Cow;

use crate::model::Model;
use builder::Builder;
use syntax::{Item, Text};

pub struct Loaded {
    pub model: Model,
    pub warnings: Vec<Diagnostic>,
}

/// UTF-8, or UTF-16 after a byte-order mark, as text whose lines end in line feeds. Plain UTF-8 is not copied.
pub fn decode(bytes: &[u8]) -> Cow<'_, str> {
    let (text, ..) = encoding_rs::UTF_8.decode(bytes);
    if text.contains('\n') || !text.contains('\r') { text } else { text.replace('\r', "\n").into() }
}

/// Reads FlatZinc text, or FlatZinc JSON if the source begins with `{`.
pub fn read(source: &[u8]) -> Result<Loaded, Diagnostic> {
    let text = decode(source);
    let source = text.as_bytes();
    let (model, warnings) = build(source).and_then(Builder::finish).map_err(|fault| fault.locate(source))?;
    Ok(Loaded { model, warnings: warnings.into_iter().map(|warning| warning.locate(source)).collect() })
}

/// One pass is enough for what MiniZinc writes, which declares each name before it uses it.
fn build(source: Text<'_>) -> Reading<'_, Builder<'_>> {
    let mut builder = Builder::new(source);
    if let Err(fault) = for_each_item(source, |item| builder.add(item)) {
        if !builder.scope().has_missed_a_name() {
            return Err(fault);
        }
        builder = Builder::new(source);
        reordering::build_declarations_first(source, &mut builder)?;
    }
    Ok(builder)
}

fn for_each_item<'a>(source: Text<'a>, take: impl FnMut(Item<'a>) -> Reading<'a, ()>) -> Reading<'a, ()> {
    match source.trim_ascii_start() {
        [b'{', ..] => json::for_each_item(source, take),
        _ => parser::for_each_item(source, take),
    }
}
