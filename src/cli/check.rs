//! `fzn-whittle check`: a line for each solution, and an exit code for them all.

use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Arc;
use std::sync::atomic::{AtomicU8, Ordering::Relaxed};

use super::flags::tolerance;
use super::input::{Input, is_standard_input, name_of, overflow_message};
use super::log::log;
use super::watch::{Limits, Watch};
use crate::diagnose::{Finding, diagnose};
use crate::flatzinc::{Printed, PrintedStatus, decode, excerpt, read_solutions};
use crate::model::Model;

#[derive(Debug, clap::Args)]
#[command(after_help = "Only solutions are checked, not claims of optimality or unsatisfiability.\n\
    Exit codes: 0 all solutions are valid, 3 one violates the model, 4 undecided, 1 bad input.")]
pub struct Arguments {
    /// The model: FlatZinc, MPS or LP
    model: PathBuf,

    /// What a FlatZinc solver printed for it, or - for standard input
    solutions: PathBuf,

    /// Stop after this many milliseconds, loading included; 0 means no limit
    #[arg(short = 't', long, value_name = "MS")]
    time_limit: Option<u64>,

    /// By how much a solution may miss a float constraint, relative to magnitudes above 1
    #[arg(long, value_name = "TOLERANCE", default_value = "1e-6", value_parser = tolerance)]
    float_tolerance: f64,
}

const ALL_VALID: u8 = 0;
const BAD_INPUT: u8 = 1;
const VIOLATED: u8 = 3;
const UNDECIDED: u8 = 4;

struct Checker {
    arguments: Arguments,
    watch: Watch,
    /// The exit code, were the run to end now.
    code: AtomicU8,
}

pub fn main(arguments: Arguments) -> ExitCode {
    let limits = Limits::new(arguments.time_limit, None);
    let checker = Arc::new(Checker { arguments, watch: Watch::start(), code: UNDECIDED.into() });
    let shared = checker.clone();
    let work = move || shared.check_all().unwrap_or_else(|message| shared.fail(message));
    checker.watch.supervise(limits, work, || ()).unwrap_or_else(|message| checker.fail(message));
    let code = checker.code.load(Relaxed);
    if code == UNDECIDED {
        log("warning: not every solution was decided");
    }
    code.into()
}

impl Checker {
    fn fail(&self, message: String) {
        log(message);
        self.code.store(BAD_INPUT, Relaxed);
    }

    fn check_all(&self) -> Result<(), String> {
        let Arguments { model: model_path, solutions: solutions_path, float_tolerance, .. } = &self.arguments;
        if is_standard_input(model_path) && is_standard_input(solutions_path) {
            return Err("error: the model and the solutions cannot both come from standard input".into());
        }
        let model_file = Input::read(model_path, "model")?;
        let mut model = model_file.model()?;
        model.tolerances.feasibility = *float_tolerance;
        let file = Input::read(solutions_path, "solutions")?;
        let Printed { solutions, statuses } =
            read_solutions(&file.bytes, &model).map_err(|error| file.located("error", &error))?;

        let mut valid = 0;
        for (number, solution) in (1..).zip(&solutions).take_while(|_| !self.watch.is_stopping()) {
            let on_refutation = || self.code.store(VIOLATED, Relaxed);
            let finding = diagnose(&model, solution, &|| self.watch.is_stopping(), on_refutation);
            let finding = finding.map_err(|overflow| overflow_message(model_path, overflow))?;
            valid += usize::from(finding == Finding::Valid);
            let verdict = self.describe(finding, &model_file);
            say(format!("{}:{}: solution {number} {verdict}", name_of(solutions_path), solution.line));
        }
        let mut has_false_claim = false;
        for PrintedStatus { line, word } in &statuses {
            let remark = if word == "UNSATISFIABLE" && valid > 0 {
                has_false_claim = true;
                "the claim that there is no solution is false, as the file has a valid one".into()
            } else {
                describe_status(word, &model)
            };
            say(format!("{}:{line}: {remark}", name_of(solutions_path)));
        }
        say(match solutions.len() {
            0 => "no solution was printed, so nothing was checked".into(),
            count => format!("{valid} of {count} solutions valid"),
        });
        if has_false_claim {
            self.code.store(VIOLATED, Relaxed);
        } else if valid == solutions.len() {
            self.code.store(ALL_VALID, Relaxed);
        }
        Ok(())
    }

    fn describe(&self, finding: Finding, model_file: &Input) -> String {
        let constraint = |line| {
            let text = excerpt(decode(&model_file.bytes).as_bytes(), line);
            format!("violates the constraint on line {line} of {}\n  {text}", name_of(&self.arguments.model))
        };
        match finding {
            Finding::Valid => "is valid".into(),
            Finding::Undecided => "is undecided: the variables that were not printed were not solved".into(),
            Finding::OutsideDomain(name) => format!("violates the model: `{name}` is outside its domain"),
            Finding::TwoValues(name) => format!("violates the model: `{name}` differs from an earlier value of it"),
            Finding::EmptyDomain => "violates the model, whose declarations leave a variable without a value".into(),
            Finding::Violates(line) => constraint(line),
            Finding::NoCompletion(Some(line)) => {
                constraint(line) + "\n  No values of the variables that were not printed satisfy it with the others."
            }
            Finding::NoCompletion(None) => "violates the model; the check ended before it found where".into(),
        }
    }
}

fn describe_status(word: &str, model: &Model) -> String {
    let claim = match word {
        "" if model.objective.is_some() => "the last solution is optimal",
        "" => "there is no other solution",
        "UNSATISFIABLE" => "there is no solution",
        "UNBOUNDED" => "the objective is unbounded",
        "UNSATorUNBOUNDED" => "there is no solution or the objective is unbounded",
        "UNKNOWN" => return "the solver claims nothing".into(),
        "ERROR" => return "the solver reported an error".into(),
        _ => return format!("the status `{word}` is not a standard one, and was not checked"),
    };
    format!("the claim that {claim} was not checked")
}

/// The exit code carries the result, even if nobody reads the output.
fn say(line: String) {
    writeln!(io::stdout(), "{line}").ok();
}
