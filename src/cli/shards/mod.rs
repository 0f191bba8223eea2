//! One search on many machines: `--shard`, `merge` and `slurm`.
//!
//! A shard prints FlatZinc output that claims nothing about the whole model. Comments tell `merge` the rest:
//!
//! ```text
//! % shard 2/8 of search 9f3a0c51d2e47b68: minimize
//! % objective 12
//! x = 3;
//! ----------
//! % shard finished
//! ```

pub mod folder;
pub mod merge;
mod shared_best;
pub mod slurm;

use std::fmt;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::path::Path;

pub use shared_best::SharedBest;

use crate::cluster::Shard;
use crate::flatzinc::decode;
use crate::model::{Assignment, Model, Sense};
use crate::search::split;

pub const OBJECTIVE_PREFIX: &str = "% objective ";
/// The shard has no other solution, or none better than its last.
pub const FINISHED: &str = "% shard finished";

/// The cubes for each shard. More even out the work better, but every shard has to compute them all.
const CUBES: std::ops::RangeInclusive<usize> = 8..=128;
const USUAL_TOTAL: usize = 8192;

/// The first line of a shard's output.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Header {
    pub shard: Shard,
    /// A hash of the model, its tolerances and the whole split.
    pub search: u64,
    pub sense: Option<Sense>,
}

const GOALS: [(&str, Option<Sense>); 3] =
    [("satisfy", None), ("minimize", Some(Sense::Minimize)), ("maximize", Some(Sense::Maximize))];

impl fmt::Display for Header {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let goal = GOALS.iter().find(|(_, sense)| *sense == self.sense).map_or("", |(word, _)| word);
        write!(f, "% shard {} of search {:016x}: {goal}", self.shard, self.search)
    }
}

impl Header {
    pub fn parse(line: &str) -> Option<Self> {
        let (shard, rest) = line.strip_prefix("% shard ")?.split_once(" of search ")?;
        let (search, goal) = rest.split_once(": ")?;
        let sense = GOALS.iter().find(|(word, _)| *word == goal)?.1;
        Some(Self { shard: shard.parse().ok()?, search: u64::from_str_radix(search, 16).ok()?, sense })
    }
}

/// Comments do not count: MiniZinc writes its command line into one.
pub fn source_hash(flatzinc: &[u8]) -> u64 {
    hash(decode(flatzinc).lines().filter(|line| !line.is_empty() && !line.starts_with('%')).collect::<Vec<_>>())
}

/// What a shard refuses before it begins. `share` is the file for the best solution.
pub fn admit(model: &Model, share: Option<&Path>) -> Result<(), String> {
    if !model.plan.later_goals.is_empty() {
        return Err("error: --shard does not take a model with several goals".into());
    }
    share.map_or(Ok(()), shared_best::ensure_replaceable)
}

fn hash(value: impl std::hash::Hash) -> u64 {
    BuildHasherDefault::<DefaultHasher>::default().hash_one(value)
}

/// The model, restricted to the shard's cubes. `source` is the hash of its file.
pub fn part_of(model: &Model, source: u64, shard: Shard, should_stop: &dyn Fn() -> bool) -> (Model, Header) {
    let each = (USUAL_TOTAL / shard.count).clamp(*CUBES.start(), *CUBES.end());
    let cubes = split(model, each.saturating_mul(shard.count), should_stop);
    let tolerances = [model.tolerances.feasibility, model.tolerances.gap].map(f64::to_bits);
    let search = hash((source, tolerances, shard.count, &cubes));
    let mut part = model.clone();
    part.restrict_to(shard.share(cubes.into_iter()).collect());
    (part, Header { shard, search, sense: model.objective.as_ref().map(|objective| objective.sense) })
}

/// Less is better. It is the same for all solutions of a model without an objective.
pub fn cost(model: &Model, solution: &Assignment) -> i128 {
    let signed = |sense, value: i128| if sense == Sense::Minimize { value } else { -value };
    model.objective.as_ref().map_or(0, |objective| signed(objective.sense, solution[objective.var].into()))
}
