//! Making an instance ready for MiniZinc, and finding its goal.

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use super::flat;
use super::process::Supervisor;
use super::stream::{Interface, OBJECTIVE, Transcript};
use crate::bench::instances::Instance;
use crate::bench::options::Options;
use crate::bench::record::Goal;
use crate::bench::solver::Entrant;
use crate::bench::{Context, Result, source};

/// An instance that is ready to be solved.
pub struct Task {
    pub files: Vec<PathBuf>,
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
    let (is_flat, model) = (instance.is_flat(), &instance.model);
    let (files, interface) = if is_flat {
        let mut text = source::read(model)?;
        let interface = flat::show_objective(&mut text);
        let copy = supervisor.scratch.join(model.file_name().unwrap_or_default());
        fs::write(&copy, text).context(copy.display())?;
        (vec![copy], interface)
    } else {
        let mut command = Command::new(&options.minizinc);
        command.args(entrant.selection()).args(["--json-stream", "--model-interface-only"]).arg(model);
        let (mut transcript, nothing) = (Transcript::default(), Interface::new(Goal::Satisfy, OBJECTIVE));
        let finished = supervisor.run(&mut command, |time, line| transcript.hear(&nothing, time, line))?;
        let failure = transcript.failure(&finished).unwrap_or_else(|| "MiniZinc cannot read the model".into());
        (instance.files().cloned().collect(), transcript.interface.ok_or(failure))
    };
    Ok(interface.map(|interface| Task { files, is_flat, interface, model_flags: entrant.model_flags() }))
}
