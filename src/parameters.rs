//! The values that are tuned by measurement, each with its meaning, its default and its range.
//!
//! `--param NAME=VALUE` sets one. They travel in a search's options, so each solver in a process has its own. The
//! shares of the strategies are in `portfolio/table.rs`, and any other constant stays where it is used.

use std::error::Error;
use std::fmt::Display;
use std::ops::RangeInclusive;
use std::str::FromStr;
use std::sync::LazyLock;

use clap::{CommandFactory, Parser};

/// More ticks or failures than any run has, and few enough to add up without overflow.
const MANY: u64 = 1_000_000_000_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Parser)]
#[command(no_binary_name = true, disable_help_flag = true, args_override_self = true, rename_all = "snake_case")]
pub struct Parameters {
    // Presolve
    /// Its rounds go on while they have read fewer constraints than this. More reach a fixed point on larger models.
    #[arg(long, default_value_t = 300_000, value_parser = within::<usize>(0..=1_000_000_000_000))]
    pub presolve_work: usize,

    // The engine
    /// What is left of a variable's activity after a conflict. Less forgets the hard core sooner.
    #[arg(long, default_value_t = 0.95, value_parser = within::<f64>(0.5..=1.0))]
    pub activity_decay: f64,
    /// The same for a clause. Less favours those that were used last over those that were used often.
    #[arg(long, default_value_t = 0.999, value_parser = within::<f32>(0.5..=1.0))]
    pub clause_decay: f32,
    /// Learned clauses with at most this LBD stay for good. More keep more strength, and slow propagation down.
    #[arg(long, default_value_t = 2, value_parser = within::<u32>(0..=100))]
    pub core_lbd: u32,
    /// Those with at most this LBD stay while they are used.
    #[arg(long, default_value_t = 6, value_parser = within::<u32>(0..=100))]
    pub middle_lbd: u32,
    /// The conflicts before learned clauses are first reduced. More prune more, and slow each node.
    #[arg(long, default_value_t = 1500, value_parser = within::<u64>(1..=12_000))]
    pub reduction_interval: u64,
    /// How many more conflicts each later reduction waits.
    #[arg(long, default_value_t = 100, value_parser = within::<u64>(0..=12_000))]
    pub reduction_growth: u64,
    /// The failures between two turns of vivification. Fewer go back to the root more often.
    #[arg(long, default_value_t = 1000, value_parser = within::<u64>(0..=MANY))]
    pub vivification_interval: u64,

    // Tree search
    /// A free search may restart after this much work. Later, slow failures would starve the other strategies.
    #[arg(long, default_value_t = 3_000_000, value_parser = within::<u64>(1..=MANY))]
    pub max_run_ticks: u64,
    /// A better solution within this many failures was easy. More start leaps sooner, where they may not pay.
    #[arg(long, default_value_t = 10, value_parser = within::<u64>(0..=MANY))]
    pub easy_failures: u64,
    /// A leap in the cost gives up after this many failures. More succeed more often, and waste more.
    #[arg(long, default_value_t = 50, value_parser = within::<u64>(1..=MANY))]
    pub leap_failures: u64,
    /// The ticks for each variable and constraint before it looks for symmetry. More spare easy models the cost.
    #[arg(long, default_value_t = 1000, value_parser = within::<u64>(0..=1_000_000))]
    pub symmetry_patience: u64,

    // The portfolio
    /// The work that a strategy may spend before it is expected to pay. More suits slow starters.
    #[arg(long, default_value_t = 1.5e6, value_parser = within::<f64>(1.0..=1e15))]
    pub grace_ticks: f64,
    /// A better bound counts as paying if it closes this share of the gap. Less favours bounds over solutions.
    #[arg(long, default_value_t = 0.05, value_parser = within::<f64>(0.0..=1.0))]
    pub floor_gain: f64,
    /// What is left of recent gains after a turn that improves the solution. Less follows a change sooner.
    #[arg(long, default_value_t = 0.85, value_parser = within::<f64>(0.0..=1.0))]
    pub gain_fading: f64,
    /// After this much work, stagnation takes half of what a strategy has earned. Less turns to the proof sooner.
    #[arg(long, default_value_t = 2e7, value_parser = within::<f64>(1.0..=1e15))]
    pub short_run_ticks: f64,
    /// A run counts as half long after this much work. Less slows the proofs that end by then.
    #[arg(long, default_value_t = 2e8, value_parser = within::<f64>(1.0..=1e15))]
    pub long_run_ticks: f64,
    /// A proof counts as out of reach at this mean LBD, and as in reach at half of it. Less favours better solutions.
    #[arg(long, default_value_t = 50.0, value_parser = within::<f64>(1.0..=1e15))]
    pub remote_lbd: f64,
    /// A strategy waits at most this many times as long as its last turn and its present share ask for.
    #[arg(long, default_value_t = 10.0, value_parser = within::<f64>(1.0..=1e15))]
    pub longest_wait: f64,

    // Threads
    /// A dive ignores other threads' solutions for this many failures, so that small gains do not crowd out large ones.
    #[arg(long, default_value_t = 100, value_parser = within::<u64>(0..=MANY))]
    pub undisturbed_failures: u64,
    /// In an enumeration, more cubes even out the work better, and take longer to make.
    #[arg(long, default_value_t = 128, value_parser = within::<usize>(1..=100_000))]
    pub cubes_per_thread: usize,
    /// On several threads, the search is split after so many failures. Before, it shows neither where to split nor
    /// whether a proof is in reach. Without an objective, a thread takes no clauses until then.
    #[arg(long, default_value_t = 3000, value_parser = within::<u64>(0..=MANY))]
    pub cube_wait_failures: u64,

    // Neighbourhoods
    /// The failures in a neighbourhood at first. More search larger neighbourhoods, and fewer of them.
    #[arg(long, default_value_t = 50.0, value_parser = within::<f64>(1.0..=1e9))]
    pub lns_failures: f64,
    /// What each fruitless neighbourhood multiplies those by. More leaves a local optimum sooner.
    #[arg(long, default_value_t = 1.003, value_parser = within::<f64>(1.0..=2.0))]
    pub lns_failure_growth: f64,
    /// The work for each sub-model of LNS; 0 makes none. More close larger ones, and try fewer.
    #[arg(long, default_value_t = 4_000_000, value_parser = within::<u64>(0..=MANY))]
    pub sub_model_ticks: u64,
    /// On a mostly linear model, sub-models wait this long. Most small ones are closed by then.
    #[arg(long, default_value_t = 25_000_000, value_parser = within::<u64>(0..=MANY))]
    pub sub_model_wait_ticks: u64,
    /// The failures in a neighbourhood of a routing.
    #[arg(long, default_value_t = 60, value_parser = within::<u64>(1..=MANY))]
    pub route_lns_failures: u64,
    /// The failures in a step of record-to-record LNS.
    #[arg(long, default_value_t = 30, value_parser = within::<u64>(1..=MANY))]
    pub walk_failures: u64,
    /// A walk ends after this many steps without a better solution. Each round of margins adds as many again.
    #[arg(long, default_value_t = 150, value_parser = within::<usize>(1..=1_000_000))]
    pub walk_steps: usize,
    /// The work before the first walk. Less slows the proofs of easy models.
    #[arg(long, default_value_t = 20_000_000, value_parser = within::<u64>(0..=MANY))]
    pub walk_wait_ticks: u64,
    /// The share of all work that must have found nothing better before it. Until then, plain descent gains faster.
    #[arg(long, default_value_t = 0.25, value_parser = within::<f64>(0.0..=1.0))]
    pub walk_stagnation: f64,
    /// The work before local search joins, in which the others finish an easy model or make the first large gains.
    #[arg(long, default_value_t = 10_000_000, value_parser = within::<u64>(0..=MANY))]
    pub local_wait_ticks: u64,
    /// It stays promising without a gain for about this many ticks for each thing that it moves, and this share of the
    /// ticks that it took to its last gain.
    #[arg(long, default_value_t = 1500.0, value_parser = within::<f64>(1.0..=1e15))]
    pub local_patience: f64,
    #[arg(long, default_value_t = 1.0, value_parser = within::<f64>(0.0..=1e3))]
    pub local_memory: f64,
    /// The promise that it keeps in a long run. With `large_size` things to move, it keeps half of that.
    #[arg(long, default_value_t = 0.5, value_parser = within::<f64>(0.0..=1.0))]
    pub local_lasting: f64,
    #[arg(long, default_value_t = 80.0, value_parser = within::<f64>(1.0..=1e9))]
    pub large_size: f64,

    // The relaxation
    /// One that raises the bound stays on trial for this many times its work at the root.
    #[arg(long, default_value_t = 3.0, value_parser = within::<f64>(0.0..=1e6))]
    pub lp_trial: f64,
    /// Its share on trial halves after this much work. More suits large programs, and wastes more on weak ones.
    #[arg(long, default_value_t = 6e6, value_parser = within::<f64>(1.0..=1e15))]
    pub lp_patience_ticks: f64,

    // Branch and cut
    /// Pseudocosts are trusted after this many observations. More give smaller trees, and slower nodes.
    #[arg(long, default_value_t = 4.0, value_parser = within::<f64>(0.0..=1e6))]
    pub reliability: f64,
    /// Strong branching stops after this many candidates in a row that were no better than the best.
    #[arg(long, default_value_t = 8, value_parser = within::<usize>(1..=1_000_000))]
    pub strong_lookahead: usize,
    /// The pivots for each side of a candidate.
    #[arg(long, default_value_t = 40, value_parser = within::<u64>(1..=MANY))]
    pub strong_iterations: u64,
    /// The work of strong branching, relative to the tree's.
    #[arg(long, default_value_t = 0.3, value_parser = within::<f64>(0.0..=100.0))]
    pub strong_branching_effort: f64,
    /// The same for cuts below the root.
    #[arg(long, default_value_t = 0.1, value_parser = within::<f64>(0.0..=100.0))]
    pub node_cut_effort: f64,
    /// The same for the primal heuristics, while they find nothing.
    #[arg(long, default_value_t = 0.08, value_parser = within::<f64>(0.0..=100.0))]
    pub heuristic_effort: f64,
    /// After this work, a routing's branch and cut keeps a quarter of its promise, unless it closes the gap.
    #[arg(long, default_value_t = 6e6, value_parser = within::<f64>(1.0..=1e15))]
    pub route_cut_patience: f64,
}

fn within<T>(range: RangeInclusive<T>) -> impl Fn(&str) -> Result<T, String> + Clone
where
    T: FromStr + PartialOrd + Display + Clone,
{
    let kind = if "0.5".parse::<T>().is_ok() { "a number" } else { "a whole number" };
    move |text| {
        let value = text.parse().ok().filter(|value| range.contains(value));
        value.ok_or_else(|| format!("expected {kind} from {} to {}", range.start(), range.end()))
    }
}

/// A `NAME=VALUE` that the table accepts.
#[derive(Clone, Debug)]
pub struct Setting(String);

impl FromStr for Setting {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (name, value) = text.split_once('=').ok_or("expected NAME=VALUE")?;
        let (name, table) = (name.trim().to_lowercase().replace('-', "_"), Parameters::command());
        if table.get_arguments().all(|row| row.get_id() != &name) {
            let defaults = table.get_arguments().map(|row| (row.get_id(), row.get_default_values()[0].display()));
            let list: String = defaults.map(|(name, value)| format!("\n  {name}={value}")).collect();
            return Err(format!("there is no such parameter; these are the names, with their defaults:{list}"));
        }
        let word = format!("--{name}={}", value.trim());
        Parameters::try_parse_from([&word]).map_err(|error| error.source().unwrap_or(&error).to_string())?;
        Ok(Self(word))
    }
}

impl Parameters {
    /// The defaults, but for these. Of two settings of one parameter, the later counts.
    pub fn with(settings: &[Setting]) -> Self {
        if settings.is_empty() { Self::default() } else { Self::parse_from(settings.iter().map(|it| &it.0)) }
    }
}

impl Default for Parameters {
    fn default() -> Self {
        static DEFAULTS: LazyLock<Parameters> = LazyLock::new(|| Parameters::parse_from([""; 0]));
        *DEFAULTS
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_setting_changes_its_parameter_alone() {
        let settings = ["core_lbd=3", "lns_failures=1e2", "Core-LBD = 4 "].map(|text| text.parse().unwrap());
        let expected = Parameters { core_lbd: 4, lns_failures: 100.0, ..Parameters::default() };
        assert_eq!(Parameters::with(&settings), expected);
    }
}
