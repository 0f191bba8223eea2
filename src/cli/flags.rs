//! The flags for solving.

use std::ffi::OsString;
use std::path::PathBuf;
use std::thread;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueEnum, value_parser};

use super::planning::PlanningFlags;
use super::profiler::Address;
use crate::cluster::Shard;
use crate::lower::Encoding;
use crate::model::{Exploration, Method, Optimization, RestartPolicy, Tolerances};
use crate::parameters::{Parameters, Setting};
use crate::search::{LpUse, Options};

const DEFAULT_RESTART_SCALE: u64 = 100;
const GEOMETRIC_BASE: f64 = 1.5;
/// The headings of the flags that `solver.msc` does not list as extra ones.
const FURTHER_STANDARD: &str = "Further standard flags";
const SHARDS: &str = "Shards";

/// A flag that overrides the model's annotations, or changes the search just by being given. `solver.msc` must list a
/// default for every flag, so each of these has a value that means the same as leaving it out.
pub type Override<T> = Option<T>;
const UNSET: &str = "default";

// clap does not fill the group of a struct that has another flattened into it.
#[derive(Debug, Args)]
#[group(args = ["model"])]
pub struct Flags {
    /// The model: FlatZinc, .mps or .lp, also with .gz; or - for FlatZinc on standard input
    pub model: PathBuf,

    /// Print all solutions; when optimising, every improving one
    #[arg(short = 'a', long)]
    pub all_solutions: bool,

    /// Stop after N solutions; 0 means all
    #[arg(short = 'n', long, value_name = "N")]
    pub num_solutions: Option<u64>,

    /// When optimising, print every improving solution
    #[arg(short = 'i', long)]
    pub intermediate: bool,

    /// Search freely: the model's search annotations become hints
    #[arg(short = 'f', long)]
    pub free_search: bool,

    /// Print statistics
    #[arg(short = 's', long)]
    pub statistics: bool,

    /// Log progress to standard error
    #[arg(short = 'v', long)]
    pub verbose: bool,

    /// The seed for random choices
    #[arg(short = 'r', long, value_name = "SEED", default_value_t = 0, allow_negative_numbers = true)]
    pub random_seed: i128,

    /// Stop after this many milliseconds, loading included; 0 means no limit
    #[arg(short = 't', long, value_name = "MS")]
    pub time_limit: Option<u64>,

    /// Delete learned clauses near this many megabytes, and stop at it; 0 means no limit
    #[arg(long, value_name = "MB", default_value_t = 0, hide_default_value = true)]
    pub memory_limit: u64,

    /// Search on N threads; 0 means one for each core
    #[arg(short = 'p', long, value_name = "N", default_value_t = 1, value_parser = value_parser!(u16).range(0..=1024))]
    pub parallel: u16,

    /// Make a search on several threads repeat exactly
    #[arg(long)]
    pub deterministic: bool,

    /// The kind of search [default: auto under -f, else tree]
    #[arg(long, value_name = "METHOD", default_value = UNSET, hide_default_value = true, value_parser = choice::<Method>())]
    pub search: Override<Method>,

    /// The order in which the tree is explored [default: dfs]
    #[arg(long, value_name = "ORDER", default_value = UNSET, hide_default_value = true, value_parser = choice::<Exploration>())]
    pub explore: Override<Exploration>,

    /// The last pass of lds or dds; a search that reaches it proves nothing; -1 sets none
    #[arg(long, value_name = "N", default_value = "-1", hide_default_value = true, allow_negative_numbers = true)]
    #[arg(value_parser = value_parser!(i64).range(-1..=i64::from(u32::MAX)).map(|pass| u32::try_from(pass).ok()))]
    pub max_discrepancies: Override<u32>,

    /// How to close in on the optimum [default: bab]
    #[arg(long, value_name = "STRATEGY", default_value = UNSET, hide_default_value = true, value_parser = choice::<Optimization>())]
    pub optimize: Override<Optimization>,

    /// When to solve the linear relaxation
    #[arg(long, value_name = "WHEN", default_value = "auto")]
    pub lp: LpUse,

    /// The form that global constraints and look-ups take
    #[arg(long, value_name = "FORM", default_value = "auto")]
    pub encoding: Encoding,

    /// When to restart, in place of the model's annotation
    #[arg(long, value_name = "KIND", default_value = UNSET, hide_default_value = true, value_parser = choice::<RestartKind>())]
    pub restart: Override<RestartKind>,

    /// The failures before the first restart; 0 sets none [default: 100]
    #[arg(long, value_name = "N", default_value = "0", hide_default_value = true)]
    #[arg(value_parser = value_parser!(u64).range(0..).map(|scale| (scale > 0).then_some(scale)))]
    pub restart_scale: Override<u64>,

    /// Search depth first, without learning clauses
    #[arg(long)]
    pub no_learning: bool,

    /// Solve the model as it is written, without simplifying it first
    #[arg(long)]
    pub no_presolve: bool,

    /// By how much a solution may miss a float constraint, relative to magnitudes above 1
    #[arg(long, value_name = "TOLERANCE", default_value = "1e-6", value_parser = tolerance)]
    pub float_tolerance: f64,

    /// By how much a float objective may miss the optimum, relative to magnitudes above 1
    #[arg(long, value_name = "TOLERANCE", default_value = "1e-6", value_parser = tolerance)]
    pub float_gap: f64,

    /// Print the output variables' domains after root propagation, and stop
    #[arg(long)]
    pub root_domains: bool,

    /// Set a value of the table in `parameters.rs`; for tuning the solver
    #[arg(long, value_name = "NAME=VALUE", hide = true)]
    pub param: Vec<Setting>,

    /// Once the optimum is proven, print all optimal solutions; also spelt -a-o
    #[arg(long, help_heading = FURTHER_STANDARD, conflicts_with = "shard")]
    pub all_optimal: bool,

    /// The same, but at most N of them; 0 means all; also spelt -n-o
    #[arg(long, value_name = "N", help_heading = FURTHER_STANDARD, conflicts_with = "shard")]
    pub num_optimal: Option<u64>,

    /// Send the first thread's search tree to the MiniZinc IDE's profiler on this machine
    #[arg(long, value_name = "ID,PORT", help_heading = FURTHER_STANDARD, allow_hyphen_values = true)]
    pub cp_profiler: Option<Address>,

    /// Search only part I of N; `fzn-whittle merge` joins the outputs
    #[arg(long, value_name = "I/N", help_heading = SHARDS, conflicts_with = "root_domains")]
    pub shard: Option<Shard>,

    /// Pass the best solution to the other shards through this file
    #[arg(long, value_name = "FILE", help_heading = SHARDS, requires = "shard")]
    pub share: Option<PathBuf>,

    #[command(flatten)]
    pub planning: PlanningFlags,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
pub enum RestartKind {
    None,
    Constant,
    Linear,
    Geometric,
    Luby,
}

fn choice<T: ValueEnum + Send + Sync + 'static>() -> impl TypedValueParser<Value = Override<T>> {
    let unset = PossibleValue::new(UNSET).help("As without this flag");
    let values = [unset].into_iter().chain(T::value_variants().iter().filter_map(T::to_possible_value));
    PossibleValuesParser::new(values).map(|name| T::from_str(&name, false).ok())
}

/// The standard has two short flags of more than one letter, which clap does not take.
pub fn respell(word: OsString) -> OsString {
    match word.to_str() {
        Some("-a-o") => "--all-optimal".into(),
        Some("-n-o") => "--num-optimal".into(),
        _ => word,
    }
}

pub fn tolerance(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|value| (1e-12..1.0).contains(value)).ok_or("expected a number from 1e-12 to below 1")
}

impl Flags {
    pub fn tolerances(&self) -> Tolerances {
        Tolerances { feasibility: self.float_tolerance, gap: self.float_gap }
    }

    /// `annotated` is the model's own restart policy, whose kind or scale stands where no flag replaces it.
    pub fn search_options(&self, annotated: Option<RestartPolicy>) -> Options {
        let (own_kind, own_scale, base) = match annotated {
            None => (RestartKind::Luby, None, None),
            Some(RestartPolicy::Never) => (RestartKind::None, None, None),
            Some(RestartPolicy::Constant { scale }) => (RestartKind::Constant, Some(scale), None),
            Some(RestartPolicy::Linear { scale }) => (RestartKind::Linear, Some(scale), None),
            Some(RestartPolicy::Geometric { base, scale }) => (RestartKind::Geometric, Some(scale), Some(base)),
            Some(RestartPolicy::Luby { scale }) => (RestartKind::Luby, Some(scale), None),
        };
        let scale = self.restart_scale.or(own_scale).unwrap_or(DEFAULT_RESTART_SCALE);
        let restarts =
            (self.restart.is_some() || self.restart_scale.is_some()).then(|| match self.restart.unwrap_or(own_kind) {
                RestartKind::None => RestartPolicy::Never,
                RestartKind::Constant => RestartPolicy::Constant { scale },
                RestartKind::Linear => RestartPolicy::Linear { scale },
                RestartKind::Geometric => RestartPolicy::Geometric { base: base.unwrap_or(GEOMETRIC_BASE), scale },
                RestartKind::Luby => RestartPolicy::Luby { scale },
            });
        Options {
            // The model's own search is not written for the fewest changes.
            free: self.free_search || self.planning.stay_close,
            learning: !self.no_learning,
            presolve: !self.no_presolve,
            may_break_symmetry: !self.all_solutions && self.num_solutions.is_none_or(|count| count == 1),
            restarts,
            method: self.search,
            exploration: self.explore,
            max_discrepancies: self.max_discrepancies,
            optimization: self.optimize,
            lp: self.lp,
            encoding: self.encoding,
            threads: match self.parallel {
                0 => thread::available_parallelism().map_or(1, usize::from),
                count => count.into(),
            },
            deterministic: self.deterministic,
            enumerates: self.solution_limit(false) == u64::MAX,
            traces: self.cp_profiler.is_some(),
            seed: self.random_seed as u64,
            parameters: Parameters::with(&self.param),
        }
    }

    /// How many solutions to find at most.
    pub fn solution_limit(&self, is_optimising: bool) -> u64 {
        match self.num_solutions {
            Some(limit @ 1..) => limit,
            None if !is_optimising && !self.all_solutions => 1,
            _ => u64::MAX,
        }
    }

    /// How many optimal solutions to list, if more than one.
    pub fn optimal_limit(&self) -> Option<u64> {
        match self.num_optimal {
            Some(limit @ 2..) => Some(limit),
            Some(0) => Some(u64::MAX),
            Some(_) => None,
            None => self.all_optimal.then_some(u64::MAX),
        }
    }

    /// Whether solutions are printed as they are found, rather than the best one at the end.
    pub fn prints_each_solution(&self, is_optimising: bool) -> bool {
        !is_optimising
            || self.all_solutions
            || self.intermediate
            || self.num_solutions.is_some()
            || self.shard.is_some()
    }
}

#[cfg(test)]
mod tests {
    use clap::{Command, FromArgMatches};

    use super::*;

    #[test]
    fn zero_threads_means_one_for_each_core() {
        let matches = Flags::augment_args(Command::new("test")).get_matches_from(["test", "-p", "0", "m.fzn"]);
        let options = Flags::from_arg_matches(&matches).unwrap().search_options(None);
        assert_eq!(options.threads, thread::available_parallelism().unwrap().get());
    }
}
