//! What each guard stands for, in the modeller's terms.

use std::fs;

use rustc_hash::FxHashMap;

use super::guarded::{Guarded, can_be_guarded};
use crate::flatzinc::{ConstraintText, decode, excerpt};
use crate::model::Model;

/// A constraint as it is written.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Place {
    pub file: String,
    pub line: u32,
    pub text: String,
}

/// One instance of a constraint.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Origin {
    /// An index into the places.
    pub place: usize,
    pub name: Option<String>,
    /// The variables of the loops around it, outermost first, and their values.
    pub indices: Vec<(String, String)>,
}

pub struct Subject {
    pub guarded: Guarded,
    pub places: Vec<Place>,
    /// By guard.
    pub origins: Vec<Origin>,
}

impl Subject {
    /// Each constraint of a FlatZinc model gets a guard. Where MiniZinc has left paths, those that come from one
    /// instance of a constraint share it, and definitions get none, since other constraints may use them too.
    pub fn of_flatzinc(model: Model, file: &str, texts: &[ConstraintText]) -> Self {
        let (assumptions, mut places) = (model.assumptions.clone(), Vec::new());
        let mut add_place = |place: Place| {
            places.push(place);
            places.len() - 1
        };
        let flat_place = |line, text: &str| Place { file: file.into(), line, text: text.into() };
        let mut origins = Vec::new();
        for assumption in &assumptions {
            let place = add_place(flat_place(model.constraints[assumption.constraint].line, &assumption.name));
            origins.push(Origin { place, name: None, indices: Vec::new() });
        }

        let (mut flat_places, mut source_places) = (FxHashMap::default(), FxHashMap::default());
        let mut numbers = FxHashMap::default();
        let mut members: Vec<Vec<usize>> = Vec::new();
        for (index, (constraint, text)) in model.constraints.iter().zip(texts).enumerate() {
            let path = text.path.as_deref().and_then(SourcePath::parse);
            if !can_be_guarded(constraint) || path.is_some() && constraint.defines.is_some() {
                continue;
            }
            let (place, indices) = match path {
                None => {
                    let new = || add_place(flat_place(constraint.line, &text.call));
                    (*flat_places.entry((constraint.line, &text.call)).or_insert_with(new), Vec::new())
                }
                Some(SourcePath { file, line, indices }) => {
                    let new = || add_place(source_place(file, line, &text.call));
                    (*source_places.entry((file, line)).or_insert_with(new), indices)
                }
            };
            let number = *numbers.entry(Origin { place, name: text.name.clone(), indices }).or_insert_with_key(|it| {
                origins.push(it.clone());
                members.push(Vec::new());
                members.len() - 1
            });
            members[number].push(index);
        }
        let mut guarded = Guarded::by_assumptions(model);
        members.iter().for_each(|indices| guarded.add_guard(indices));
        Self { guarded, places, origins }
    }
}

/// With the text of that line, if the file is still there.
fn source_place(file: &str, line: u32, otherwise: &str) -> Place {
    let text =
        fs::read(file).map(|bytes| excerpt(decode(&bytes).as_bytes(), line)).ok().filter(|text| !text.is_empty());
    Place { file: file.into(), line, text: text.unwrap_or_else(|| otherwise.into()) }
}

/// The argument of `mzn_path`: steps such as `model.mzn|6|19|6|19|i=1;`, from the constraint item inwards.
struct SourcePath<'a> {
    file: &'a str,
    line: u32,
    indices: Vec<(String, String)>,
}

impl<'a> SourcePath<'a> {
    fn parse(path: &'a str) -> Option<Self> {
        let steps: Vec<Vec<&str>> = path.split(';').map(|step| step.split('|').collect()).collect();
        let [file, line, ..] = steps.first()?[..] else { return None };
        let assignments = steps.iter().filter(|step| step.len() == 6 && step[0] == file);
        let indices = assignments.filter_map(|step| step[5].split_once('=')).map(|(a, b)| (a.into(), b.into()));
        Some(Self { file, line: line.parse().ok().filter(|&line| line > 0)?, indices: indices.collect() })
    }
}
