//! `fzn-whittle merge`: the outputs of shards as one ordinary FlatZinc output.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::process::ExitCode;

use rustc_hash::FxHashSet;

use super::{FINISHED, Header, OBJECTIVE_PREFIX};
use crate::cli::input::{Input, name_of};
use crate::cli::log::warn;
use crate::cli::{fail, print};
use crate::cluster::resubmission;
use crate::flatzinc::decode;
use crate::model::{Sense, key_of};

const SEPARATOR: &str = "----------";
const UNBOUNDED: &str = "=====UNBOUNDED=====";

#[derive(Debug, clap::Args)]
pub struct Arguments {
    /// What the shards of one search printed
    #[arg(required = true, value_name = "OUTPUT")]
    outputs: Vec<PathBuf>,
}

pub(super) struct Output {
    pub header: Header,
    /// Each with its objective, as a number that orders them.
    solutions: Vec<(Option<i64>, String)>,
    is_finished: bool,
    is_unbounded: bool,
}

pub fn main(arguments: &Arguments) -> ExitCode {
    match read_all(&arguments.outputs) {
        Ok(outputs) => print(merge(outputs)),
        Err(message) => fail(message),
    }
}

pub(super) fn read_all(paths: &[PathBuf]) -> Result<Vec<Output>, String> {
    let mut outputs: Vec<(&PathBuf, Output)> = Vec::new();
    for path in paths {
        let output = parse(&decode(&Input::read(path, "output")?.bytes));
        let output = output.map_err(|(line, cause)| format!("{}:{line}: error: {cause}", name_of(path)))?;
        match (output, outputs.first()) {
            (None, _) => warn(format_args!("{} is not from a shard that began its search", name_of(path))),
            (Some(output), Some((first_path, first))) if !is_same_search(output.header, first.header) => {
                return Err(format!(
                    "{}: error: this is from another search than {}: the model, the number of shards, the float \
                     tolerances or the solver's version differ",
                    name_of(path),
                    name_of(first_path)
                ));
            }
            (Some(output), _) => outputs.push((path, output)),
        }
    }
    let outputs: Vec<Output> = outputs.into_iter().map(|(_, output)| output).collect();
    if outputs.is_empty() { Err("error: none of these files is the output of a shard".into()) } else { Ok(outputs) }
}

fn is_same_search(a: Header, b: Header) -> bool {
    (a.search, a.shard.count, a.sense) == (b.search, b.shard.count, b.sense)
}

/// A solution that a kill has cut off is left out. An error has its line.
fn parse(text: &str) -> Result<Option<Output>, (usize, &'static str)> {
    let mut lines = (1..).zip(text.lines().map(str::trim));
    let Some(header) = lines.find_map(|(_, line)| Header::parse(line)) else { return Ok(None) };
    let mut output = Output { header, solutions: Vec::new(), is_finished: false, is_unbounded: false };
    let (mut objective, mut solution) = (None, String::new());
    for (number, line) in lines {
        match line {
            FINISHED => output.is_finished = true,
            UNBOUNDED => output.is_unbounded = true,
            SEPARATOR if objective.is_some() != header.sense.is_some() => {
                return Err((number, "this solution does not say its objective"));
            }
            SEPARATOR => output.solutions.push((objective.take(), std::mem::take(&mut solution))),
            _ if Header::parse(line).is_some() => return Err((number, "each shard needs a file of its own")),
            _ if let Some(value) = line.strip_prefix(OBJECTIVE_PREFIX) => objective = ordinal(value),
            // Warnings may have gone to the same file.
            _ if line.contains(" = ") && line.ends_with(';') => solution.extend([line, "\n"]),
            _ => {}
        }
    }
    Ok(Some(output))
}

/// The values of one objective are all of one type.
fn ordinal(value: &str) -> Option<i64> {
    let other = || value.parse().ok().map(key_of).or_else(|| value.parse::<bool>().ok().map(i64::from));
    value.parse().ok().or_else(other)
}

pub(super) fn merge(mut outputs: Vec<Output>) -> String {
    outputs.sort_by_key(|output| output.header.shard.index);
    let Header { shard, sense, .. } = outputs[0].header;
    let finished: BTreeSet<usize> =
        outputs.iter().filter(|output| output.is_finished).map(|output| output.header.shard.index).collect();
    let (all, mut seen) = (outputs.iter().flat_map(|output| &output.solutions), FxHashSet::default());
    let solutions: Vec<_> = match sense {
        None => all.filter(|(_, text)| seen.insert(text)).collect(),
        Some(Sense::Minimize) => all.min_by_key(|(objective, _)| objective).into_iter().collect(),
        Some(Sense::Maximize) => all.max_by_key(|(objective, _)| objective).into_iter().collect(),
    };
    let is_unbounded = outputs.iter().any(|output| output.is_unbounded);
    let status = match (finished.len() == shard.count, solutions.is_empty()) {
        _ if is_unbounded => UNBOUNDED,
        (true, true) => "=====UNSATISFIABLE=====",
        (true, false) => "==========",
        (false, true) => "=====UNKNOWN=====",
        (false, false) => "",
    };
    if finished.len() < shard.count && !is_unbounded {
        let missing = resubmission(&finished, shard.count);
        warn(format_args!(
            "the search is incomplete; of {} shards, these are missing or did not finish:{missing}",
            shard.count
        ));
    }
    let lines = solutions.iter().flat_map(|(_, text)| [text, SEPARATOR, "\n"]);
    lines.chain([status, "\n"].into_iter().filter(|_| !status.is_empty())).collect()
}
