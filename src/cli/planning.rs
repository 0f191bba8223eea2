//! The flags of a planner's working loop, and the runs that they ask for.

use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::builder::{OsStringValueParser, TypedValueParser};
use clap::{Args, value_parser};

use super::flags::{Flags, Override};
use super::input::Input;
use super::log::note;
use crate::flatzinc::{Matched, read_start};
use crate::model::Model;
use crate::planning::{Allowance, Cells};

pub const PLANNING: &str = "Planning";
/// How much worse an alternative may be, unless a gap is given.
const DIVERSE_GAP: f64 = 0.05;

#[derive(Debug, Args)]
#[command(next_help_heading = PLANNING)]
pub struct PlanningFlags {
    /// Stop once the bound is within this share of the objective; -1 sets none
    #[arg(long = "relGap", value_name = "SHARE", default_value = "-1", hide_default_value = true)]
    #[arg(allow_negative_numbers = true, value_parser = gap)]
    pub relative_gap: Override<f64>,

    /// Stop once the bound is within this much of the objective; -1 sets none
    #[arg(long = "absGap", value_name = "AMOUNT", default_value = "-1", hide_default_value = true)]
    #[arg(allow_negative_numbers = true, value_parser = gap)]
    pub absolute_gap: Override<f64>,

    /// Stop this many milliseconds after the last better solution; 0 means never
    #[arg(long, value_name = "MS", default_value_t = 0, hide_default_value = true)]
    pub stall: u64,

    /// Keep the best solution in this file while the search runs
    #[arg(long, value_name = "FILE", default_value = "", hide_default_value = true, value_parser = file())]
    pub save: Override<PathBuf>,

    /// Start from the solution in this file, which may be for other data
    #[arg(long, value_name = "FILE", default_value = "", hide_default_value = true, value_parser = file())]
    pub start: Override<PathBuf>,

    /// Change the fewest values of the start, and only then optimise
    #[arg(long)]
    pub stay_close: bool,

    /// Change at most N values of the start; -1 sets no limit
    #[arg(long, value_name = "N", default_value = "-1", hide_default_value = true, allow_negative_numbers = true)]
    #[arg(value_parser = value_parser!(i64).range(-1..=i64::from(u32::MAX)).map(|count| u32::try_from(count).ok()))]
    pub max_changes: Override<u32>,

    /// Print K solutions that differ much, within --relGap or --absGap of the best, or else 5%; 0 means just the best
    #[arg(long, value_name = "K", default_value_t = 0, hide_default_value = true, value_parser = value_parser!(u16).range(..=1000))]
    pub diverse: u16,
}

fn gap(text: &str) -> Result<Override<f64>, &'static str> {
    match text.parse::<f64>() {
        Ok(-1.0) => Ok(None),
        Ok(gap @ 0.0..=f64::MAX) => Ok(Some(gap)),
        _ => Err("expected a number from 0 on, such as 0.01"),
    }
}

fn file() -> impl TypedValueParser<Value = Override<PathBuf>> {
    OsStringValueParser::new().map(|name| (!name.is_empty()).then(|| name.into()))
}

impl PlanningFlags {
    fn gap(&self) -> Option<Allowance> {
        let (relative, absolute) = (self.relative_gap.unwrap_or(0.0), self.absolute_gap.unwrap_or(0.0));
        self.relative_gap.or(self.absolute_gap).map(|_| Allowance { relative, absolute })
    }

    /// Under `--diverse`, the gap is that of the alternatives.
    pub fn stopping_gap(&self) -> Option<Allowance> {
        self.gap().filter(|_| self.diverse == 0)
    }

    pub fn diverse_gap(&self) -> Allowance {
        self.gap().unwrap_or(Allowance { relative: DIVERSE_GAP, absolute: 0.0 })
    }

    pub fn stall_time(&self) -> Option<Duration> {
        (self.stall > 0).then(|| Duration::from_millis(self.stall))
    }

    /// `None` if there is none, or none yet in the file that is also saved to.
    pub fn read_start(&self, model: &Model) -> Result<Option<Cells>, String> {
        let Some(path) = &self.start else { return Ok(None) };
        let absolute = |path: &Path| std::path::absolute(path).ok();
        if !path.exists() && self.save.as_deref().and_then(absolute) == absolute(path) {
            note(format_args!("{} does not exist yet, so the search starts from nothing", path.display()));
            return Ok(None);
        }
        let file = Input::read(path, "start")?;
        let Matched { items, unmatched } =
            read_start(&file.bytes, model).map_err(|error| file.located("error", &error))?;
        if items.is_empty() {
            let cause =
                if unmatched > 0 { "none of its values is for an output of this model" } else { "it has no solution" };
            return Err(format!("{}: error: cannot start from this file: {cause}", path.display()));
        }
        let (given, cells) = (items.len() + unmatched, Cells::new(model, items));
        let (computed, unusable) = (given - unmatched - cells.count(), cells.count() - cells.usable_count());
        let rest =
            [(computed, "computed from others"), (unusable, "no longer allowed"), (unmatched, "not in this model")];
        let rest: String = rest.iter().filter(|it| it.0 > 0).map(|(count, why)| format!("; {count} {why}")).collect();
        note(format_args!("starting from {} of the {given} values in {}{rest}", cells.usable_count(), path.display()));
        Ok(Some(cells))
    }
}

/// Refuses flags that cannot work together, or not on this model.
pub fn admit(flags: &Flags, model: &Model) -> Result<(), String> {
    let own = &flags.planning;
    let given = |name: &'static str, is_given: bool| is_given.then_some(name);
    let gap = given("--relGap", own.relative_gap.is_some()).or(given("--absGap", own.absolute_gap.is_some()));
    let (stall, save) = (given("--stall", own.stall > 0), given("--save", own.save.is_some()));
    let (start, diverse) = (given("--start", own.start.is_some()), given("--diverse", own.diverse > 0));
    let (close, limit) = (given("--stay-close", own.stay_close), given("--max-changes", own.max_changes.is_some()));
    let front = given("whittle_pareto", !model.plan.front.is_empty());
    let optima = given("-a-o", flags.all_optimal).or(given("-n-o", flags.num_optimal.is_some()));
    let count = given("-n", flags.num_solutions.is_some_and(|count| count > 0));
    let no_search = given("--shard", flags.shard.is_some()).or(given("--root-domains", flags.root_domains));
    let meta_search = given("on_restart", !model.on_restart.is_empty());
    if let (Some(flag), None) = (close.or(limit), start) {
        return Err(format!("error: `{flag}` needs `--start FILE`"));
    }
    let clashes = [
        (close, limit.or(gap).or(optima)),
        (diverse, close.or(stall).or(optima).or(count)),
        (front, gap.or(close).or(diverse).or(optima).or(count).or(given("--search", flags.search.is_some()))),
        (gap, optima),
        (meta_search, close.or(diverse).or(front)),
        (no_search, gap.or(stall).or(save).or(start).or(diverse).or(front.filter(|_| flags.shard.is_some()))),
    ];
    let clash = clashes.into_iter().find_map(|(one, other)| one.zip(other));
    clash.map_or(Ok(()), |(one, other)| Err(format!("error: `{one}` cannot be used with `{other}`")))
}
