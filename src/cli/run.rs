//! One run, from the file to the verdict.

use std::process::ExitCode;
use std::sync::Arc;

use super::assumptions::report_core;
use super::flags::Flags;
use super::ignored::ignored_flags;
use super::input::{Input, overflow_message};
use super::log::warn;
use super::mistakes::advice_on_missing_model;
use super::printer::Printer;
use super::report::{Report, Verdict};
use super::shards::{self, SharedBest};
use super::watch::Limits;
use crate::cluster::Shard;
use crate::engine::LIMIT;
use crate::exchange::{Ending, Gap};
use crate::flatzinc;
use crate::lower::{Lowered, lower_plainly};
use crate::model::{IntSet, Model, VarId, key_of};
use crate::portfolio;
use crate::search::Options;

pub fn main(flags: Flags) -> ExitCode {
    let report = Arc::new(Report::new(&flags));
    let (limits, shared) = (Limits::new(flags.time_limit, Some(flags.memory_limit)), report.clone());
    let work = move || run(&flags, &shared).unwrap_or_else(|message| shared.fail(message));
    if let Err(message) = report.watch.supervise(limits, work, || report.refresh()) {
        report.fail(message);
    }
    report.close()
}

fn run(flags: &Flags, report: &Report) -> Result<(), String> {
    let (model, source_hash) = load(flags)?;
    ignored_flags(flags, &model).iter().for_each(warn);
    report.state().float_variables = model.variables.iter().filter(|it| it.is_float && it.domain.size() > 1).count();
    report.state().set_variables = model.declared_sets;
    let run = Run { model: &model, flags, report, printer: Printer::new(&model, flags, report) };
    let ending = match flags.shard {
        Some(shard) => run.search_shard(shard, source_hash)?,
        None if flags.root_domains => run.propagate()?,
        None => run.search_whole()?,
    };
    run.conclude(ending);
    // The process is about to end, and freeing a large model piece by piece takes time.
    std::mem::forget(model);
    Ok(())
}

/// For a shard, with the hash of the file.
pub fn load(flags: &Flags) -> Result<(Model, u64), String> {
    let advice = || advice_on_missing_model(&flags.model).map_or(String::new(), |advice| format!("\nnote: {advice}"));
    let input = Input::read(&flags.model, "model").map_err(|message| message + &advice())?;
    let model = Model { tolerances: flags.tolerances(), ..input.model()? };
    if flags.shard.is_none() {
        return Ok((model, 0));
    }
    shards::admit(&model, flags.share.as_deref())?;
    Ok((model, shards::source_hash(&input.bytes)))
}

struct Run<'a> {
    model: &'a Model,
    flags: &'a Flags,
    report: &'a Report,
    printer: Printer<'a>,
}

impl Run<'_> {
    fn propagate(&self) -> Result<Ending, String> {
        match lower_plainly(self.model) {
            Ok(lowered) => {
                print_domains(self.model, &lowered, self.report);
                Ok(Ending::Stopped)
            }
            Err(failure) => failure.into_ending().map_err(|overflow| overflow_message(&self.flags.model, overflow)),
        }
    }

    fn search(&self, model: &Model, options: &Options) -> Result<Ending, String> {
        let outcome = portfolio::solve(model, options, &self.printer);
        let (ending, statistics) = outcome.map_err(|overflow| overflow_message(&self.flags.model, overflow))?;
        self.printer.end_search(&statistics);
        Ok(ending)
    }

    fn options(&self) -> Options {
        self.flags.search_options(self.model.plan.restarts)
    }

    /// Where several optimal solutions are wanted, a second search lists them.
    fn search_whole(&self) -> Result<Ending, String> {
        let ending = self.search(self.model, &self.options())?;
        let limit =
            self.flags.optimal_limit().filter(|_| ending == Ending::Exhausted && self.model.objective.is_some());
        let Some(best) = limit.and_then(|limit| self.printer.list_optima(limit)) else { return Ok(ending) };
        let options = Options { enumerates: true, ..self.options() };
        self.search(&portfolio::optimal_solutions(self.model, &best), &options)
    }

    /// That a shard's part is exhausted says nothing about the model, so only a comment tells of it.
    fn search_shard(&self, shard: Shard, source_hash: u64) -> Result<Ending, String> {
        let say = |line: String| self.report.print(&mut self.report.state(), (line + "\n").as_bytes());
        let (part, header) = shards::part_of(self.model, source_hash, shard, &|| self.report.watch.is_stopping());
        // A split that was cut short is not that of the other shards.
        if self.report.watch.is_stopping() {
            return Ok(Ending::Stopped);
        }
        if let Some(path) = &self.flags.share {
            self.printer.share_through(SharedBest::new(path.clone(), header));
        }
        say(header.to_string());
        let ending = self.search(&part, &self.options())?;
        self.printer.trade_last_time();
        if ending == Ending::Exhausted {
            say(shards::FINISHED.into());
            return Ok(Ending::Stopped);
        }
        Ok(ending)
    }

    fn conclude(self, ending: Ending) {
        match ending {
            Ending::Exhausted => {
                self.report.state().verdict = Verdict::Complete;
                if !self.model.assumptions.is_empty() {
                    report_core(self.model, self.printer.best().as_ref(), self.report);
                }
            }
            Ending::Unbounded => self.report.state().verdict = Verdict::Unbounded,
            Ending::Incomplete(Gap::IntegerLimit) => {
                warn(format_args!("the search is incomplete, as it needed an integer beyond ±{LIMIT}"))
            }
            Ending::Incomplete(Gap::Numerics) => {
                warn("the search is incomplete, as some float constraints were neither solved nor refuted")
            }
            Ending::Incomplete(Gap::Continuum | Gap::Discrepancies | Gap::LocalSearch) | Ending::Stopped => {}
        }
    }
}

fn print_domains(model: &Model, lowered: &Lowered, report: &Report) {
    let domain = |var: VarId| match lowered.floats.reals.get(var).map(|real| real.interval(&lowered.engine.domains)) {
        Some(interval) => IntSet::range(key_of(interval.min), key_of(interval.max)),
        None => lowered.engine.domains.domain(lowered.views[var.index()]),
    };
    let text = flatzinc::domains_text(model, domain);
    let mut state = report.state();
    state.verdict = Verdict::Silent;
    report.print(&mut state, &text);
}
