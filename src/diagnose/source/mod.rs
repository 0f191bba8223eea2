//! MiniZinc source with a guard on each constraint: `C` becomes `whittle_guard([...]) -> C`.
//!
//! The compiler then cannot fold a constraint into a domain, use it to simplify another, or fail on it. The guards go
//! inside `forall`, `/\`, `if` and `let`, so that each instance of a loop has its own. No line moves.

mod parts;
#[cfg(test)]
mod tests;
mod tokens;

use std::ops::Range;

use super::guarded::Guarded;
use super::origins::{Origin, Place, Subject};
use crate::model::Model;
use parts::{Context, Parts};
use tokens::{span_of, tokenize};

/// To be compiled with the rewritten files.
pub const GUARD_DEFINITIONS: &str = include_str!("guards.mzn");

/// The names that a file includes, each with the span of its string.
pub fn includes(source: &str) -> Vec<(&str, Range<usize>)> {
    let tokens = tokenize(source).unwrap_or_default();
    let strings = tokens.windows(2).filter(|pair| pair[0].head == "include" && pair[1].is_string());
    strings.map(|pair| (pair[1].head.trim_matches('"'), pair[1].span.clone())).collect()
}

/// What gets a guard of its own.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Precision {
    /// Each part of a constraint item, in each round of its loops.
    Instances,
    /// Each constraint item as a whole.
    Items,
}

pub struct Rewriter {
    precision: Precision,
    places: Vec<Place>,
    /// By place: the variables of the loops around it.
    loops: Vec<Vec<String>>,
}

impl Rewriter {
    pub fn new(precision: Precision) -> Self {
        Self { precision, places: Vec::new(), loops: Vec::new() }
    }

    /// `None` if the source is not well-formed.
    pub fn rewrite(&mut self, file: &str, source: &str) -> Option<String> {
        let mut edits: Vec<(Range<usize>, String)> = Vec::new();
        let line_starts: Vec<usize> = source.match_indices('\n').map(|(at, _)| at + 1).collect();
        for item in tokenize(source)?.split(|token| token.head == ";") {
            let (name, expression) = match item {
                [keyword, ..] if keyword.head != "constraint" => continue,
                [_, colons, name, expression @ ..] if colons.head == "::" => (name.head, expression),
                [_, expression @ ..] => ("\"\"", expression),
                [] => continue,
            };
            let (mut parts, context) = (Parts::default(), Context { name, loops: Vec::new() });
            match self.precision {
                Precision::Instances => parts.split(expression, context),
                Precision::Items => parts.add(expression, context),
            }
            edits.extend(parts.assumes.into_iter().map(|span| (span, "forall".into())));
            let is_whole = parts.found.len() == 1;
            for (span, Context { name, loops }) in parts.found {
                let shown: String = loops.iter().map(|variable| format!(", show({variable})")).collect();
                let guard = format!("(whittle_guard([\"{}\", {name}{shown}]) -> (", self.places.len());
                edits.extend([(span.start..span.start, guard), (span.end..span.end, "))".into())]);
                let (start, text) =
                    if is_whole { (item[0].span.start, span_of(expression)?) } else { (span.start, span) };
                let line = line_starts.partition_point(|&it| it <= start) as u32 + 1;
                self.places.push(Place { file: file.into(), line, text: source[text].into() });
                self.loops.push(loops.into_iter().map(String::from).collect());
            }
        }
        Some(apply_edits(source, edits))
    }

    /// `model` is what MiniZinc made of the rewritten files. `None` if it has assumptions other than the guards.
    pub fn into_subject(self, model: Model) -> Option<Subject> {
        let origin = |label: &str| {
            let mut fields = label.split('\t');
            let place: usize = fields.next()?.parse().ok()?;
            let name = fields.next().filter(|name| !name.is_empty()).map(String::from);
            // A loop over variables has no value to show.
            let indices = self.loops.get(place)?.iter().zip(fields).filter(|(_, it)| !it.contains("X_INTRODUCED_"));
            Some(Origin { place, name, indices: indices.map(|(it, value)| (it.clone(), value.into())).collect() })
        };
        let origins = model.assumptions.iter().map(|it| origin(&it.name)).collect::<Option<_>>()?;
        Some(Subject { guarded: Guarded::by_assumptions(model), places: self.places, origins })
    }
}

/// Replaces each span by its text. The spans do not overlap.
fn apply_edits(source: &str, mut edits: Vec<(Range<usize>, String)>) -> String {
    edits.sort_by_key(|(span, _)| (span.start, span.end));
    let (mut text, mut copied) = (String::new(), 0);
    for (span, replacement) in edits {
        text.extend([&source[copied..span.start], &replacement]);
        copied = span.end;
    }
    text + &source[copied..]
}
