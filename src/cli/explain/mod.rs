//! `fzn-whittle explain`: why a model has no solution.

mod compiler;
mod output;

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use super::input::{Input, is_standard_input, name_of, overflow_message};
use super::log::{clear_live_line, draw_live_line, log};
use super::watch::{Limits, Watch};
use crate::diagnose::{Diagnosis, Precision, Subject, find_conflict, find_repair};
use crate::flatzinc;
use crate::formats::Format;
use crate::model::Assignment;
use compiler::{Compiler, Inputs};

const UNDECIDED: u8 = 4;
/// How often progress is shown.
const TERMINAL_INTERVAL: Duration = Duration::from_millis(500);
const LOG_INTERVAL: Duration = Duration::from_secs(5);

#[derive(Debug, clap::Args)]
#[command(args_override_self = true, after_help = "Exit codes: 0 there is an answer, 4 undecided, 1 bad input.")]
pub struct Arguments {
    /// A MiniZinc model and its data files, or a FlatZinc, MPS or LP file
    #[arg(required_unless_present = "model", value_name = "FILE")]
    files: Vec<PathBuf>,

    /// Print the fewest constraints to drop, and a solution without them
    #[arg(long)]
    repair: bool,

    /// Print the answer as JSON
    #[arg(long)]
    json: bool,

    /// Stop after this many milliseconds, with the best answer so far; 0 means no limit
    #[arg(short = 't', long, value_name = "MS")]
    time_limit: Option<u64>,

    /// A model file, as an alternative to naming it as FILE
    #[arg(short = 'm', long, value_name = "FILE")]
    model: Vec<PathBuf>,

    /// A data file, as an alternative to naming it as FILE
    #[arg(short = 'd', long, value_name = "FILE")]
    data: Vec<PathBuf>,

    /// Data for the model, as in -D "n = 30"
    #[arg(short = 'D', long, value_name = "DATA")]
    cmdline_data: Vec<String>,

    /// The same in JSON, if MiniZinc takes it
    #[arg(long, value_name = "JSON")]
    cmdline_json_data: Vec<String>,

    /// A further folder for included files
    #[arg(short = 'I', long, value_name = "DIR")]
    search_dir: Vec<PathBuf>,

    /// The MiniZinc executable, version 2.6 or later
    #[arg(long, value_name = "PATH", default_value = "minizinc")]
    minizinc: PathBuf,
}

/// What the work has come to, were the run to end now.
#[derive(Default)]
struct Findings {
    subject: Option<Arc<Subject>>,
    /// What MiniZinc made the subject from.
    inputs: Inputs,
    diagnosis: Diagnosis,
    /// As FlatZinc output.
    solution: Option<Vec<u8>>,
    /// What the reader should know about how the model was taken apart.
    note: Option<String>,
    error: Option<String>,
}

struct Explainer {
    arguments: Arguments,
    watch: Watch,
    findings: Mutex<Findings>,
}

pub fn main(mut arguments: Arguments) -> ExitCode {
    arguments.files = [&arguments.model[..], &arguments.files, &arguments.data].concat();
    let explainer = Arc::new(Explainer { arguments, watch: Watch::start(), findings: Mutex::default() });
    explainer.run().unwrap_or_else(super::fail)
}

fn is_flat(path: &Path) -> bool {
    is_standard_input(path)
        || Format::of(path) != Format::FlatZinc
        || [".fzn", ".fzn.json", ".fzn.gz"].iter().any(|end| path.to_string_lossy().ends_with(end))
}

impl Explainer {
    fn findings(&self) -> MutexGuard<'_, Findings> {
        self.findings.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn run(self: Arc<Self>) -> Result<ExitCode, String> {
        // This thread owns the folder, so that it goes even if the work does not end in time.
        let folder = match &self.arguments.files[..] {
            [file] if is_flat(file) => None,
            _ => Some(tempfile::tempdir().map_err(|error| format!("error: cannot make a temporary folder: {error}"))?),
        };
        let (shared, path) = (self.clone(), folder.as_ref().map(|folder| folder.path().to_owned()));
        let work = move || {
            let outcome = match path {
                Some(path) => shared.explain_minizinc(&path),
                None => shared.explain_flat(),
            };
            shared.findings().error = outcome.err();
        };
        self.watch.supervise(Limits::new(self.arguments.time_limit, None), work, self.progress())?;
        clear_live_line();

        let mut findings = std::mem::take(&mut *self.findings());
        if let Some(message) = findings.error {
            return Err(message);
        }
        let solution = findings.solution.take().map(|text| {
            let compiler = folder.as_ref().map(|it| Compiler::new(&self.arguments, it.path(), &|| false));
            let shown = compiler.and_then(|compiler| compiler.show(&findings.inputs, &text));
            shown.unwrap_or_else(|| String::from_utf8_lossy(&text).into())
        });
        let answer = output::Answer { findings: &findings, solution, is_repair: self.arguments.repair };
        let text = if self.arguments.json { answer.json() } else { answer.text() };
        let code = super::print(text);
        Ok(if findings.diagnosis == Diagnosis::Unknown { UNDECIDED.into() } else { code })
    }

    fn progress(&self) -> impl FnMut() {
        let is_terminal = io::stderr().is_terminal();
        let interval = if is_terminal { TERMINAL_INTERVAL } else { LOG_INTERVAL };
        let mut due = interval;
        move || {
            if self.watch.elapsed() < due {
                return;
            }
            due = self.watch.elapsed() + interval;
            let state = match &*self.findings() {
                Findings { subject: None, .. } => "reading the model".into(),
                Findings { diagnosis: Diagnosis::Found { guards, .. }, .. } if self.arguments.repair => {
                    format!("dropping {} is enough; looking for fewer", guards.len())
                }
                Findings { diagnosis: Diagnosis::Found { guards, .. }, .. } => {
                    format!("{} constraints conflict; looking for fewer", guards.len())
                }
                _ => "looking for a solution".into(),
            };
            let line = format!("{:.0}s: {state}", self.watch.elapsed().as_secs_f64());
            if is_terminal { draw_live_line(line) } else { log(line) }
        }
    }

    fn explain_flat(&self) -> Result<(), String> {
        let path = &self.arguments.files[0];
        let input = Input::read(path, "model")?;
        self.examine(Subject::of_flatzinc(
            input.model()?,
            &name_of(path),
            &Format::of(path).constraint_texts(&input.bytes),
        ))
    }

    /// Where one way to take the model apart does not compile, or finds nothing to blame, the next is tried.
    fn explain_minizinc(&self, folder: &Path) -> Result<(), String> {
        let should_stop = || self.watch.is_stopping();
        let compiler = Compiler::new(&self.arguments, folder, &should_stop);
        compiler.prepare()?;
        let is_blameless =
            |findings: &Findings| matches!(&findings.diagnosis, Diagnosis::Found { guards, .. } if guards.is_empty());
        for precision in [Precision::Instances, Precision::Items] {
            let Some((subject, inputs)) = compiler.compile_guarded(precision)? else { continue };
            self.findings().inputs = inputs;
            self.examine(subject)?;
            let findings = &mut *self.findings();
            if !is_blameless(findings) {
                return Ok(());
            } else if precision == Precision::Items {
                findings.note = Some(compiler.warnings()).filter(|text| !text.is_empty());
                return Ok(());
            }
            findings.diagnosis = Diagnosis::Unknown;
        }
        let Some((subject, inputs)) = compiler.compile_with_paths()? else { return Ok(()) };
        self.findings().inputs = inputs;
        self.findings().note = Some(
            "MiniZinc could not compile this model with its constraints made optional. Those that it turned into \
             domains are taken as given, and are not listed."
                .into(),
        );
        self.examine(subject)
    }

    fn examine(&self, subject: Subject) -> Result<(), String> {
        let (subject, should_stop) = (Arc::new(subject), || self.watch.is_stopping());
        self.findings().subject = Some(subject.clone());
        let report = |diagnosis, solution: Option<&Assignment>| {
            let solution = solution.map(|solution| flatzinc::solution_text(&subject.guarded.model, solution));
            let findings = &mut *self.findings();
            (findings.diagnosis, findings.solution) = (diagnosis, solution);
        };
        let groups: Vec<usize> = subject.origins.iter().map(|origin| origin.place).collect();
        let outcome = match self.arguments.repair {
            true => find_repair(&subject.guarded, &should_stop, report),
            false => find_conflict(&subject.guarded, &groups, &should_stop, |diagnosis| report(diagnosis, None)),
        };
        outcome.map_err(|overflow| match &self.arguments.files[0] {
            file if is_flat(file) => overflow_message(file, overflow),
            file => format!("{}: error: a sum could pass 128 bits; give its variables bounds", file.display()),
        })
    }
}
