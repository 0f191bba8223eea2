//! FlatZinc into a [`Model`], item by item, and solutions back to text.

mod annotations;
mod builder;
mod constraints;
mod diagnostic;
mod json;
mod parser;
mod scope;
mod syntax;
#[cfg(test)]
mod tests;
mod writer;

pub use diagnostic::Diagnostic;
pub use writer::{write_domains, write_solution, write_value};

use crate::model::Model;
use builder::Builder;

pub struct Loaded {
    pub model: Model,
    pub warnings: Vec<Diagnostic>,
}

/// Reads FlatZinc text, or FlatZinc JSON if the source begins with `{`.
pub fn read(source: &[u8]) -> Result<Loaded, Diagnostic> {
    let mut builder = Builder::new(source);
    let read_items = match source.trim_ascii_start() {
        [b'{', ..] => json::for_each_item(source, |item| builder.add(item)),
        _ => parser::for_each_item(source, |item| builder.add(item)),
    };
    let (model, warnings) = read_items.and_then(|()| builder.finish()).map_err(|fault| fault.locate(source))?;
    Ok(Loaded { model, warnings: warnings.into_iter().map(|warning| warning.locate(source)).collect() })
}
