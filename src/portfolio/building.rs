//! The engine that a search starts from.

use crate::aliases::Aliased;
use crate::lower::{Failure, Lowered, Settings, lower};
use crate::model::Model;
use crate::search::{LpUse, Options};
use crate::structure::{describe, detect};

/// `note` hears what is found in the model.
pub fn build(
    model: &Model,
    options: &Options,
    should_stop: &dyn Fn() -> bool,
    mut note: impl FnMut(&str),
) -> Result<Lowered, Failure> {
    let (aliased, is_thorough) = (Aliased::new(model), options.presolve);
    let structures = if is_thorough { detect(&aliased, should_stop) } else { Vec::new() };
    describe(&structures).for_each(|line| note(&line));
    let linearizes = options.lp_use(model) != LpUse::Off;
    let lowered =
        lower(&aliased, &structures, Settings { encoding: options.encoding, linearizes, is_thorough, should_stop })?;
    lowered.findings.notes.iter().for_each(|it| note(it));
    Ok(lowered)
}
