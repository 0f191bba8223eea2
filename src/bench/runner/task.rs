//! Making an instance ready for MiniZinc, and finding its goal.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::process::Command;

use super::flat;
use super::process::Supervisor;
use super::stream::{ABSENT, Interface, OBJECTIVE, Transcript};
use crate::bench::instances::Instance;
use crate::bench::options::Options;
use crate::bench::record::Goal;
use crate::bench::solver::Entrant;
use crate::bench::{Context, Result};
use crate::flatzinc::{Diagnostic, decode, json_to_text};
use crate::formats::{Format, has_extension, program_as_flatzinc, read_file};

/// An instance that is ready to be solved.
pub struct Task {
    pub files: Vec<PathBuf>,
    /// For a MiniZinc model with an objective: a further file, which adds it to the output.
    pub objective_file: Option<PathBuf>,
    pub is_flat: bool,
    pub interface: Interface,
    /// Those of the solver's flags that belong to the model, and so to its check too.
    pub model_flags: Vec<String>,
}

/// The inner error says what is wrong with the model.
pub fn prepare(
    options: &Options,
    entrant: &Entrant,
    instance: &Instance,
    supervisor: Supervisor,
) -> Result<Result<Task>> {
    if instance.is_flat() {
        return prepare_flat(&instance.model, supervisor);
    }
    let mut command = Command::new(&options.minizinc);
    command.args(entrant.selection()).args(["--json-stream", "--model-interface-only"]).arg(&instance.model);
    let mut transcript = Transcript::default();
    let finished = supervisor.run(&mut command, |time, line| transcript.read_line(Goal::Satisfy, time, line))?;
    let failure = transcript.failure(&finished).unwrap_or_else(|| "MiniZinc cannot read the model".into());
    let Some(interface) = transcript.interface else { return Ok(Err(failure)) };
    let objective_file =
        (interface.goal != Goal::Satisfy).then(|| supervisor.write("objective.mzn", &objective_output()));
    Ok(Ok(Task {
        files: instance.files().cloned().collect(),
        objective_file: objective_file.transpose()?,
        is_flat: false,
        interface,
        model_flags: entrant.model_flags(),
    }))
}

/// MiniZinc shows `_objective` in its own type, which may be a Boolean, an enum or optional. Adding 0 gives a number.
fn objective_output() -> String {
    format!(
        "string: {OBJECTIVE} :: output :: output_only =
            if occurs(fix(_objective)) then show(deopt(fix(_objective)) + 0) else \"{ABSENT}\" endif;\n"
    )
}

/// MiniZinc takes FlatZinc only as text.
fn as_flatzinc_text(model: &Path, bytes: &[u8]) -> std::result::Result<String, Diagnostic> {
    match Format::of(model) {
        Format::FlatZinc if has_extension(model, "json") => json_to_text(decode(bytes).as_bytes()),
        Format::FlatZinc => Ok(decode(bytes).into()),
        format => Ok(program_as_flatzinc(&format.read(bytes)?.model)),
    }
}

fn prepare_flat(model: &Path, supervisor: Supervisor) -> Result<Result<Task>> {
    let mut name = PathBuf::from(model.file_name().unwrap_or_default());
    let mut text = match as_flatzinc_text(model, &read_file(model).context(model.display())?) {
        Ok(text) => text,
        Err(error) => return Ok(Err(format!("{}:{}:{}: {}", name.display(), error.line, error.column, error.message))),
    };
    if has_extension(model, "json") || has_extension(model, "gz") {
        name.set_extension("");
    }
    name.set_extension("fzn");
    let goal = flat::show_objective(&mut text);
    let copy = supervisor.write(name, &text)?;
    Ok(goal.map(|goal| Task {
        files: vec![copy],
        objective_file: None,
        is_flat: true,
        interface: Interface { goal, types: HashMap::new() },
        model_flags: Vec::new(),
    }))
}
