//! An explanation as text or as JSON.

use rustc_hash::FxHashMap;
use serde_json::{Map, Value, json};

use super::Findings;
use crate::diagnose::{Diagnosis, Origin, Place};

/// Longer constraints, and longer lists of their instances, are cut short in the text.
const MAX_LINES: usize = 12;
const MAX_LINE_LENGTH: usize = 200;

pub struct Answer<'a> {
    pub findings: &'a Findings,
    pub solution: Option<String>,
    pub is_repair: bool,
}

type Indices = [(String, String)];

/// The instances of one constraint.
struct Entry<'a> {
    place: &'a Place,
    name: Option<&'a str>,
    instances: Vec<&'a Indices>,
}

impl Answer<'_> {
    /// In the order of the source.
    fn entries(&self) -> Vec<Entry<'_>> {
        let Findings { subject: Some(subject), diagnosis: Diagnosis::Found { guards, .. }, .. } = self.findings else {
            return Vec::new();
        };
        let mut origins: Vec<&Origin> = guards.iter().map(|&guard| &subject.origins[guard]).collect();
        origins.sort_by_key(|origin| origin.place);
        let entries = origins.chunk_by(|a, b| (a.place, &a.name) == (b.place, &b.name)).map(|alike| Entry {
            place: &subject.places[alike[0].place],
            name: alike[0].name.as_deref(),
            instances: alike.iter().map(|origin| &origin.indices[..]).filter(|it| !it.is_empty()).collect(),
        });
        entries.collect()
    }

    fn heading(&self) -> &'static str {
        let (guards, is_minimal) = match &self.findings.diagnosis {
            Diagnosis::Unknown => return "It is not known whether the model has a solution.",
            Diagnosis::Satisfiable => return "The model has a solution, so there is nothing to explain.",
            Diagnosis::Found { guards, is_minimal } => (guards, is_minimal),
        };
        match (self.is_repair, guards.len(), is_minimal) {
            (_, 0, _) => "The model has no solution: the domains and definitions of its variables alone rule one out.",
            (false, 1, true) => "The model has no solution. With the declared domains, this constraint cannot hold:",
            (false, _, true) => {
                "The model has no solution. These constraints conflict, and without any one of them the others do not:"
            }
            (false, _, false) => {
                "The model has no solution. These constraints conflict; the search ended early, so the set may not be \
                 minimal:"
            }
            (true, _, true) => "The model has no solution. The fewest constraints to drop:",
            (true, _, false) => {
                "Dropping these constraints is enough; the search ended early, so fewer or none may do:"
            }
        }
    }

    pub fn text(&self) -> String {
        let mut paragraphs = vec![self.heading().to_owned()];
        paragraphs.extend(self.entries().iter().map(Entry::text));
        paragraphs.extend(self.findings.note.clone());
        paragraphs.extend(self.solution.iter().map(|text| format!("A solution:\n{}", text.trim_end())));
        paragraphs.join("\n\n") + "\n"
    }

    pub fn json(&self) -> String {
        let mut fields = match self.findings.diagnosis {
            Diagnosis::Unknown => json!({ "status": "unknown" }),
            Diagnosis::Satisfiable => json!({ "status": "satisfiable" }),
            Diagnosis::Found { is_minimal, .. } => json!({
                "status": if self.is_repair && !is_minimal { "unknown" } else { "unsatisfiable" },
                "minimal": is_minimal,
                if self.is_repair { "drop" } else { "conflict" }: Value::from_iter(self.entries().iter().map(Entry::json)),
            }),
        };
        if let Some(text) = &self.solution {
            fields["solution"] = serde_json::from_str(text).unwrap_or_else(|_| text.as_str().into());
        }
        if let Some(note) = &self.findings.note {
            fields["note"] = note.as_str().into();
        }
        format!("{fields:#}\n")
    }
}

impl Entry<'_> {
    fn text(&self) -> String {
        let Place { file, line, text } = self.place;
        let name = self.name.map_or(String::new(), |name| format!(" \"{name}\""));
        let loops = products(&self.instances).into_iter().map(|product| format!("for {}", product.join(" and ")));
        format!("{file}:{line}:{name}{}{}", indented(text.lines().map(String::from)), indented(loops))
    }

    fn json(&self) -> Value {
        let value = |text: &str| text.parse::<i64>().map_or(text.into(), Value::from);
        let object = |indices: &&Indices| Map::from_iter(indices.iter().map(|(name, it)| (name.clone(), value(it))));
        let (Place { file, line, text }, indices) = (self.place, Value::from_iter(self.instances.iter().map(object)));
        json!({ "name": self.name, "file": file, "line": line, "text": text, "indices": indices })
    }
}

fn indented(mut lines: impl Iterator<Item = String>) -> String {
    let shorten = |line: String| {
        let shown = line.chars().take(MAX_LINE_LENGTH).map(|it| if it.is_control() { ' ' } else { it });
        format!("\n  {}{}", shown.collect::<String>(), line.chars().nth(MAX_LINE_LENGTH).map_or("", |_| "..."))
    };
    let text: String = lines.by_ref().take(MAX_LINES).map(shorten).collect();
    match lines.count() {
        0 => text,
        more => format!("{text}\n  ... and {more} more lines, which --json has"),
    }
}

/// The values of one loop under which the loops inside it have the same instances.
struct Factor<'a> {
    name: &'a str,
    values: Vec<&'a str>,
    inner: Vec<Vec<String>>,
}

/// The instances as a union of products, each with a factor such as `i = 1..4` for each loop.
fn products(instances: &[&Indices]) -> Vec<Vec<String>> {
    let (mut factors, mut positions) = (Vec::new(), FxHashMap::default());
    for same_first in instances.chunk_by(|a, b| a.first() == b.first()) {
        let Some((name, value)) = same_first[0].first() else { continue };
        let mut inner = products(&same_first.iter().map(|indices| &indices[1..]).collect::<Vec<_>>());
        if inner.is_empty() {
            inner.push(Vec::new());
        }
        let position = *positions.entry((name, inner.clone())).or_insert_with(|| {
            factors.push(Factor { name, values: Vec::new(), inner });
            factors.len() - 1
        });
        factors[position].values.push(value);
    }
    let mut products = Vec::new();
    for Factor { name, values, inner } in factors {
        let factor = format!("{name} = {}", listed(&values));
        products.extend(inner.into_iter().map(|rest| [vec![factor.clone()], rest].concat()));
    }
    products
}

/// Four or more integers in a row become a range.
fn listed(values: &[&str]) -> String {
    let follows = |a: &&str, b: &&str| a.parse().is_ok_and(|a: i64| b.parse() == Ok(i128::from(a) + 1));
    let runs = values.chunk_by(follows).map(|run| match run {
        [first, _, _, .., last] => format!("{first}..{last}"),
        _ => run.join(", "),
    });
    runs.collect::<Vec<_>>().join(", ")
}
