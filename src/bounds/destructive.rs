//! The destructive lower bound (Klein and Scholl, "Computing lower bounds by destructive improvement", 1999).

use crate::engine::{Engine, Outcome, View};

/// The work that the probes for one bound may take. More reach the bound on larger models, and delay the search.
pub const PROBING_TICKS: u64 = 20_000_000;

/// Rules out the costs under which propagation fails or leaves a hopeless problem, in
/// steps that double and then halve.
pub fn raise_lower_bound(
    cost: Option<View>,
    engine: &mut Engine,
    is_hopeless: impl Fn(&mut Engine) -> bool,
) -> Outcome {
    if is_hopeless(engine) {
        return Err(engine.reject(&[]));
    }
    let (end, mut step, mut is_growing) = (engine.ticks() + PROBING_TICKS, 1, true);
    while let Some(cost) = cost.filter(|_| (1..View::SAFE_MAGNITUDE).contains(&step) && engine.ticks() < end) {
        let target = cost.at_most(engine.domains.min(cost).saturating_add(step - 1));
        if engine.probe_after(target, &is_hopeless) == Some(false) {
            is_growing = false;
        } else {
            engine.domains.require(!target)?;
            engine.propagate()?;
        }
        step = if is_growing { 2 * step } else { step / 2 };
    }
    Ok(())
}
