//! The engine that a search starts from: structure is detected, the model is lowered, and bounds are proved.

use crate::aliases::Aliased;
use crate::bounds::Bounds;
use crate::lower::{Failure, Lowered, Settings, lower};
use crate::model::{Global, Model};
use crate::search::{LpUse, Options};
use crate::structure::{Structure, describe, detect};

#[derive(Clone)]
pub struct Prepared {
    pub lowered: Lowered,
    pub bounds: Bounds,
    /// Whether it has routes, resources or rectangles, which local search moves as lists.
    pub has_lists: bool,
}

/// `note` hears what is found in the model.
pub fn build(
    model: &Model,
    options: &Options,
    should_stop: &dyn Fn() -> bool,
    mut note: impl FnMut(&str),
) -> Result<Prepared, Failure> {
    let (aliased, is_thorough, mut bounds) = (Aliased::new(model), options.presolve, Bounds::default());
    let structures = if is_thorough { detect(&aliased, should_stop) } else { Vec::new() };
    describe(&structures).for_each(|line| note(&line));
    let linearizes = options.lp_use(model) != LpUse::Off;
    let settings = Settings { encoding: options.encoding, linearizes, is_thorough, should_stop };
    let lowered = lower(&aliased, &structures, settings, |lowerer| {
        if is_thorough { bounds.prove(lowerer, &structures, should_stop) } else { Ok(()) }
    })?;
    bounds.notes.iter().for_each(|it| note(it));
    let is_list = |global: &Global| {
        matches!(
            global,
            Global::Circuit { .. } | Global::Cumulative { .. } | Global::Disjunctive { .. } | Global::Diffn { .. }
        )
    };
    let has_lists = model.constraints.iter().filter_map(|it| it.relation.as_global()).any(is_list)
        || structures.iter().any(|it| matches!(it, Structure::Unary(_)));
    Ok(Prepared { lowered, bounds, has_lists })
}
