//! Tracing facts back to the decisions behind them.

use std::collections::BTreeMap;

use super::Fact;
use crate::engine::Atom;
use crate::engine::domains::Reason;
use crate::engine::reasons::Reasons;

pub fn levels_behind(mut atoms: Vec<Atom>, reasons: &mut Reasons) -> Vec<usize> {
    let domains = reasons.domains;
    let (mut needed, mut levels) = (BTreeMap::new(), Vec::new());
    loop {
        while let Some(atom) = atoms.pop() {
            let Some(fact) = Fact::of(atom, domains) else { continue };
            match fact.derived_equality(domains) {
                Some(lit) => atoms.extend(domains.deciding_bounds(lit)),
                None => {
                    let value = needed.entry(fact.position).or_insert(fact.atom.value);
                    *value = fact.atom.value.max(*value);
                }
            }
        }
        let Some((position, value)) = needed.pop_last() else { return levels };
        let entry = domains.entry(position);
        levels.extend((entry.reason == Reason::Decision).then_some(entry.level as usize));
        reasons.explain_entry(position, value, &mut atoms);
    }
}
