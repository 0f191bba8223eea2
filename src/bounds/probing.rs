//! Probing: what fails when it is tried is false, and what follows from both values of a literal is true
//! (Savelsbergh, "Preprocessing and probing techniques for mixed integer programming problems", 1994).

use rustc_hash::FxHashMap;

use crate::engine::{Atom, Base, Engine, Outcome};

/// The work allowed, in ticks: a fixed part, and a part for each Boolean variable. More fixes more variables, and
/// delays the first solution.
const BASE_BUDGET: u64 = 2_000_000;
const BUDGET_PER_VARIABLE: u64 = 10;

/// Tries the Boolean variables that stand for nothing else.
pub fn probe(engine: &mut Engine, should_stop: impl Fn() -> bool) -> Outcome {
    let budget = engine.ticks() + BASE_BUDGET + BUDGET_PER_VARIABLE * engine.domains.bool_count() as u64;
    let candidates: Vec<Base> = engine.domains.independent_bases().filter(|base| base.is_lit()).collect();
    let (mut if_true, mut proven) = (FxHashMap::<Base, i64>::default(), Vec::<Atom>::new());
    for base in candidates {
        if engine.ticks() > budget || should_stop() {
            break;
        }
        if engine.domains.is_fixed(base.into()) {
            continue;
        }
        let atom = base.at_least(1);
        if_true.clear();
        if engine.try_out(atom, |it| _ = if_true.insert(it.base, it.value)).is_err() {
            proven.push(!atom);
        } else {
            let note_common = |it: Atom| {
                proven.extend(if_true.get(&it.base).map(|&value| it.base.at_least(value.min(it.value))));
            };
            if engine.try_out(!atom, note_common).is_err() {
                proven.push(atom);
            }
        }
        proven.drain(..).try_for_each(|atom| engine.domains.require(atom))?;
        engine.propagate()?;
    }
    Ok(())
}
