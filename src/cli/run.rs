//! One run, from the file to the verdict.

use std::io::{self, Read};
use std::path::Path;

use super::flags::Flags;
use super::report::{Report, Verdict, log, warn};
use crate::check::check;
use crate::engine::LIMIT;
use crate::flatzinc::{self, Diagnostic, Loaded};
use crate::lower::{Failure, Lowered, lower};
use crate::model::{Assignment, Model};
use crate::search::{self, Ending, Listener, Statistics};

pub fn run(flags: &Flags, report: &Report) {
    let name = if flags.model == Path::new("-") { "<stdin>".into() } else { flags.model.display().to_string() };
    let model = match load(&flags.model, &name) {
        Ok(model) => model,
        Err(message) => return report.fail(message),
    };
    let lowered = lower(&model);
    report.state().init_time = Some(report.started.elapsed());
    if flags.verbose {
        let (variables, constraints) = (model.variables.len(), model.constraints.len());
        log(format_args!(
            "{:8.3}s  loaded {variables} variables and {constraints} constraints",
            report.started.elapsed().as_secs_f64()
        ));
    }
    let ending = match lowered {
        Ok(lowered) if flags.root_domains => return print_domains(&model, &lowered, report),
        Ok(lowered) => {
            let mut printer = Printer { model: &model, flags, report };
            let (ending, statistics) =
                search::solve(&model, lowered, &flags.search_options(model.plan.restarts), &mut printer);
            printer.record(&statistics);
            ending
        }
        Err(Failure::Infeasible) => Ending::Exhausted,
        Err(Failure::BeyondLimit) => Ending::ExhaustedWithinLimit,
        Err(Failure::Overflow { line }) => {
            return report.fail(format_args!(
                "{name}:{line}: error: this constraint's sum could pass 128 bits; give its variables bounds"
            ));
        }
    };
    match ending {
        Ending::Exhausted => report.state().verdict = Verdict::Complete,
        Ending::ExhaustedWithinLimit => {
            warn(format_args!("the search is incomplete, as it needed an integer beyond ±{LIMIT}"))
        }
        Ending::Stopped => {}
    }
    // The process is about to end, and freeing a large model piece by piece takes time.
    std::mem::forget(model);
}

fn load(path: &Path, name: &str) -> Result<Model, String> {
    let mut source = Vec::new();
    let read = if path == Path::new("-") {
        io::stdin().read_to_end(&mut source)
    } else {
        std::fs::File::open(path).and_then(|mut file| file.read_to_end(&mut source))
    };
    read.map_err(|error| format!("{name}: error: cannot read the model: {error}"))?;
    let located = |kind: &str, it: &Diagnostic| format!("{name}:{}:{}: {kind}: {it}", it.line, it.column);
    let Loaded { model, warnings } = flatzinc::read(&source).map_err(|error| located("error", &error))?;
    warnings.iter().for_each(|warning| log(located("warning", warning)));
    Ok(model)
}

fn print_domains(model: &Model, lowered: &Lowered, report: &Report) {
    let mut text = Vec::new();
    let domain = |var: crate::model::VarId| lowered.engine.domains.domain(lowered.views[var.index()]);
    flatzinc::write_domains(&mut text, model, domain).expect("writing to memory");
    let mut state = report.state();
    state.verdict = Verdict::Silent;
    report.print(&mut state, &text);
}

struct Printer<'a> {
    model: &'a Model,
    flags: &'a Flags,
    report: &'a Report,
}

impl Printer<'_> {
    fn record(&self, statistics: &Statistics) {
        let mut state = self.report.state();
        state.statistics = statistics.clone();
        state.objective_bound = statistics.objective_bound.map(|bound| bound.to_string());
    }
}

impl Listener for Printer<'_> {
    fn on_solution(&mut self, solution: Assignment, statistics: &Statistics) {
        if let Err(violation) = check(self.model, &solution) {
            return self
                .report
                .fail(format_args!("internal error: a solution was withheld because {violation}; please report this"));
        }
        self.record(statistics);
        let mut text = Vec::new();
        flatzinc::write_solution(&mut text, self.model, &solution).expect("writing to memory");
        let objective = self.model.objective.map(|objective| solution[objective.var].to_string());
        if self.flags.verbose {
            let (seconds, value) = (self.report.started.elapsed().as_secs_f64(), objective.as_deref().unwrap_or(""));
            log(format_args!("{seconds:8.3}s  solution {value} after {} failures", statistics.failures));
        }
        let is_optimising = objective.is_some();
        let count = self.report.add_solution(text, objective, self.flags.prints_each_solution(is_optimising));
        if count >= self.flags.solution_limit(is_optimising) {
            self.report.request_stop();
        }
    }

    fn should_stop(&self) -> bool {
        self.report.is_stopping()
    }
}
