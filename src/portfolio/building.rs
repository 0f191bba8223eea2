//! The engine that a search starts from: structure is detected, the model is lowered, and bounds are proved.

use std::sync::Arc;

use crate::aliases::Aliased;
use crate::bounds::Bounds;
use crate::lower::{Failure, Lowered, Settings, lower};
use crate::model::Model;
use crate::search::{LpUse, Options};
use crate::structure::{Shop, Structure, describe, detect};

#[derive(Clone)]
pub struct Prepared {
    pub lowered: Lowered,
    pub bounds: Bounds,
    pub shop: Option<Arc<Shop>>,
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
    let shop = structures.into_iter().find_map(|it| if let Structure::Shop(shop) = it { Some(shop) } else { None });
    Ok(Prepared { lowered, bounds, shop })
}
