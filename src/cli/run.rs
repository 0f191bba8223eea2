//! One run, from the file to the verdict.

use std::process::ExitCode;
use std::sync::{Arc, Mutex, PoisonError};

use super::flags::Flags;
use super::ignored::ignored_flags;
use super::input::{Input, overflow_message};
use super::log::{log, warn};
use super::memory;
use super::mistakes::advice_on_missing_model;
use super::progress::Number;
use super::report::{Core, Report, Verdict};
use super::watch::Limits;
use crate::check::check;
use crate::diagnose::{Diagnosis, find_core};
use crate::engine::LIMIT;
use crate::flatzinc;
use crate::lower::{Lowered, lower};
use crate::model::{Assignment, IntSet, Model, Sense, VarId, key_of};
use crate::portfolio;
use crate::presolve::presolve;
use crate::search::{Ending, Gap, Listener, Statistics};

pub fn main(flags: Flags) -> ExitCode {
    let report = Arc::new(Report::new(&flags));
    let (limits, shared) = (Limits::new(flags.time_limit, Some(flags.memory_limit)), report.clone());
    if let Err(message) = report.watch.supervise(limits, move || run(&flags, &shared), || report.refresh()) {
        report.fail(message);
    }
    report.close()
}

fn run(flags: &Flags, report: &Report) {
    let model = match Input::read(&flags.model, "model").and_then(|input| input.model()) {
        Ok(model) => Model { tolerances: flags.tolerances(), ..model },
        Err(message) => {
            let advice = advice_on_missing_model(&flags.model).map(|advice| format!("\nnote: {advice}"));
            return report.fail(message + &advice.unwrap_or_default());
        }
    };
    ignored_flags(flags, &model).iter().for_each(warn);
    let printer = Printer { model: &model, flags, report, best: Mutex::default() };
    let ending = if flags.root_domains {
        match lower(&presolve(&model, false), false) {
            Ok(lowered) => return print_domains(&model, &lowered, report),
            Err(failure) => failure.into_ending(),
        }
    } else {
        let outcome = portfolio::solve(&model, &flags.search_options(model.plan.restarts), &printer);
        outcome.inspect(|(_, statistics)| printer.update(statistics, None)).map(|(ending, _)| ending)
    };
    match ending {
        Ok(Ending::Exhausted) => {
            report.state().verdict = Verdict::Complete;
            printer.name_core();
        }
        Ok(Ending::Unbounded) => report.state().verdict = Verdict::Unbounded,
        Ok(Ending::Incomplete(Gap::IntegerLimit)) => {
            warn(format_args!("the search is incomplete, as it needed an integer beyond ±{LIMIT}"))
        }
        Ok(Ending::Incomplete(Gap::Numerics)) => {
            warn("the search is incomplete, as some float constraints were neither solved nor refuted")
        }
        Ok(Ending::Incomplete(Gap::Continuum | Gap::Discrepancies | Gap::LocalSearch) | Ending::Stopped) => {}
        Err(overflow) => report.fail(overflow_message(&flags.model, overflow)),
    }
    // The process is about to end, and freeing a large model piece by piece takes time.
    std::mem::forget(model);
}

fn print_domains(model: &Model, lowered: &Lowered, report: &Report) {
    let mut text = Vec::new();
    let domain = |var: VarId| match lowered.floats.reals.get(&var).map(|real| real.interval(&lowered.engine.domains)) {
        Some(interval) => IntSet::range(key_of(interval.min), key_of(interval.max)),
        None => lowered.engine.domains.domain(lowered.views[var.index()]),
    };
    flatzinc::write_domains(&mut text, model, domain).expect("writing to memory");
    let mut state = report.state();
    state.verdict = Verdict::Silent;
    report.print(&mut state, &text);
}

struct Printer<'a> {
    model: &'a Model,
    flags: &'a Flags,
    report: &'a Report,
    /// Once there is a solution: its objective, if the model has one.
    best: Mutex<Option<Option<i64>>>,
}

impl Printer<'_> {
    fn number(&self, value: i64) -> Option<Number> {
        let (var, mut text) = (self.model.objective.as_ref()?.var, Vec::new());
        flatzinc::write_value(&mut text, self.model, var, value).expect("writing to memory");
        Some(Number { text: String::from_utf8_lossy(&text).into(), value: self.model.as_float(var, value) })
    }

    fn update(&self, statistics: &Statistics, strategy: Option<&str>) {
        let shown = |bound: Option<i64>| self.number(bound?).filter(|bound| bound.value.is_finite());
        self.report.update(statistics, [statistics.objective_bound, statistics.root_bound].map(shown), strategy);
    }

    /// Once the search is complete: the assumptions that rule out any solution, or any better one.
    fn name_core(&self) {
        let best = *self.best.lock().unwrap_or_else(PoisonError::into_inner);
        let objective = self.model.objective.as_ref().zip(best.flatten());
        let is_due = best.is_none() || objective.is_some_and(|(objective, _)| !self.model.is_float(objective.var));
        if !is_due || self.model.assumptions.is_empty() {
            return;
        }
        let bound = objective
            .map(|(it, best)| format!("{} {} {best}", it.name, if it.sense == Sense::Minimize { '<' } else { '>' }));
        let report = |diagnosis| {
            if let Diagnosis::Found { guards, is_minimal } = diagnosis {
                let names = guards.iter().map(|&index| self.model.assumptions[index].name.clone());
                self.report.state().core = Some(Core { entries: names.chain(bound.clone()).collect(), is_minimal });
            }
        };
        // After an overflow, the core so far stands.
        find_core(self.model, best.flatten(), &|| self.should_stop(), report).ok();
    }
}

impl Listener for Printer<'_> {
    fn on_solution(&self, solution: Assignment, finder: &str, statistics: &Statistics) {
        if let Err(violation) = check(self.model, &solution) {
            return self
                .report
                .fail(format_args!("internal error: a solution was withheld because {violation}; please report this"));
        }
        self.update(statistics, None);
        let mut text = Vec::new();
        flatzinc::write_solution(&mut text, self.model, &solution).expect("writing to memory");
        let objective = self.model.objective.as_ref().map(|objective| solution[objective.var]);
        *self.best.lock().unwrap_or_else(PoisonError::into_inner) = Some(objective);
        let prints_now = self.flags.prints_each_solution(objective.is_some());
        let count = self.report.add_solution(text, objective.and_then(|value| self.number(value)), finder, prints_now);
        if count >= self.flags.solution_limit(objective.is_some()) {
            self.report.watch.request_stop();
        }
    }

    fn on_progress(&self, strategy: &str, statistics: &Statistics) {
        self.update(statistics, Some(strategy));
    }

    fn on_structure(&self, description: &str) {
        if self.flags.verbose {
            log(format_args!("found {description}"));
        }
    }

    fn on_warning(&self, message: &str) {
        warn(message);
    }

    fn should_stop(&self) -> bool {
        self.report.watch.is_stopping()
    }

    fn is_short_of_memory(&self) -> bool {
        self.report.watch.is_short_of_memory()
    }

    fn spare_memory(&self) -> Option<u64> {
        memory::spare(self.flags.memory_limit)
    }
}
