//! One run, from the file to the verdict.

use std::borrow::Cow;
use std::process::ExitCode;
use std::sync::Arc;

use super::alternatives;
use super::assumptions::report_core;
use super::flags::Flags;
use super::ignored::ignored_flags;
use super::input::{Input, overflow_message};
use super::log::{note, warn};
use super::mistakes::advice_on_missing_model;
use super::planning::admit;
use super::printer::Printer;
use super::report::{Report, Verdict};
use super::save::Saver;
use super::shards::{self, SharedBest};
use super::watch::Limits;
use crate::cluster::Shard;
use crate::engine::LIMIT;
use crate::exchange::{Budget, Ending, Gap, LastSolution};
use crate::flatzinc;
use crate::lower::{Lowered, lower_plainly};
use crate::model::{IntSet, Model, VarId, key_of};
use crate::planning::{self, Cells};
use crate::portfolio::{self, Overflow};
use crate::search::Options;
use crate::strategies::SubModels;

/// The work for the variables that a start leaves open, beyond what the size of the model asks for.
const COMPLETION_TICKS: u64 = 5_000_000;

pub fn main(flags: Flags) -> ExitCode {
    let report = match flags.planning.save.as_ref().map(|path| Saver::new(path, &flags.model)).transpose() {
        Ok(saver) => Arc::new(Report::new(&flags, saver)),
        Err(message) => return super::fail(message),
    };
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
    let start = flags.planning.read_start(&model)?;
    let run = Run { model: &model, flags, report, printer: Printer::new(&model, flags, report, start.as_ref()) };
    let is_free = run.options().free || !model.plan.front.is_empty() || !model.on_restart.is_empty();
    report.state().follows_annotations = !is_free && model.plan.branched_vars().next().is_some();
    let ending = match flags.shard {
        Some(shard) => run.search_shard(shard, source_hash)?,
        None if flags.root_domains => run.propagate()?,
        None => run.search_whole(run.replanned(start.as_ref())?.as_ref())?,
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
    admit(flags, &model)?;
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
            Err(failure) => failure.into_ending().map_err(|it| self.overflow(it)),
        }
    }

    fn search(&self, model: &Model, options: &Options) -> Result<Ending, String> {
        let outcome = portfolio::solve(model, options, &self.printer);
        let (ending, statistics) = outcome.map_err(|it| self.overflow(it))?;
        self.printer.end_search(&statistics);
        Ok(ending)
    }

    fn overflow(&self, overflow: Overflow) -> String {
        overflow_message(&self.flags.model, overflow)
    }

    fn options(&self) -> Options {
        self.flags.search_options(self.model.plan.restarts)
    }

    /// The model as a start changes it. If that is still a solution, the printer gets it at once.
    fn replanned(&self, start: Option<&Cells>) -> Result<Cow<'_, Model>, String> {
        let Some(start) = start else { return Ok(Cow::Borrowed(self.model)) };
        let (mut model, mut hints, flags) = (self.model.clone(), start.hints(self.model), &self.flags.planning);
        flags.max_changes.into_iter().for_each(|most| planning::limit_changes(start, most, &mut model));
        if flags.stay_close {
            planning::minimize_changes(start, &mut model);
        } else if model.objective.is_some() && model.plan.later_goals.is_empty() && model.on_restart.is_empty() {
            let should_stop = || self.report.watch.is_stopping();
            let (last, options) = (LastSolution::new(&should_stop), Options { free: true, ..Options::default() });
            let budget = Budget::new(COMPLETION_TICKS + 10 * SubModels::overhead(&model), &last);
            portfolio::solve(&planning::pinned(&model, &hints), &options, &budget).map_err(|it| self.overflow(it))?;
            if let Some(solution) = last.take() {
                hints = model.own_integers().map(|var| (var, solution[var])).collect();
                self.printer.begin_with(solution);
            }
        }
        planning::start_from(hints, &mut model);
        Ok(Cow::Owned(model))
    }

    /// Where several optimal solutions are wanted, a second search lists them.
    fn search_whole(&self, model: &Model) -> Result<Ending, String> {
        if self.flags.planning.diverse > 0 {
            let options = Options { enumerates: false, ..self.options() };
            return alternatives::search(model, &options, self.flags, &self.printer, self.report)
                .map_err(|it| self.overflow(it));
        }
        let ending = self.search(model, &self.options())?;
        if let (Ending::Exhausted, None, Some(most)) = (ending, self.printer.best(), self.flags.planning.max_changes) {
            note(format_args!("no solution is within {most} changes of the start; `--stay-close` finds the fewest"));
        }
        let limit =
            self.flags.optimal_limit().filter(|_| ending == Ending::Exhausted && self.model.objective.is_some());
        let Some(best) = limit.and_then(|limit| self.printer.list_optima(limit)) else { return Ok(ending) };
        let options = Options { enumerates: true, ..self.options() };
        self.search(&portfolio::optimal_solutions(model, &best), &options)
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
