//! Refuting cycles such as `x < y < x`, which would otherwise creep through a wide domain one value at a time. This is
//! the walk to the root of Cherkassky and Goldberg, "Negative-cycle detection algorithms", 1999.
//!
//! When one round of propagation grows long, the latest change of bound is traced back through the [`Link`]s of
//! its causes. If the chain returns to a bound and adds up to `x >= x + c` with `c > 0`, its conditions conflict.

use num_integer::Integer;
use rustc_hash::FxHashMap;

use crate::engine::domains::{Domains, Position, Reason};
use crate::engine::{Atom, Explainer, Link, Propagator};

/// How many of the latest lazy inferences to trace. Some may be side effects of the cycle, and each costs a pass
/// over the round.
const ATTEMPTS: usize = 4;

/// The conditions of a cycle among the entries from `since` on that no values can satisfy.
pub fn find(domains: &Domains, propagators: &[Box<dyn Propagator>], since: Position) -> Option<Vec<Atom>> {
    let positions = (since.0..domains.now().0).rev().map(Position);
    let candidates = positions.filter(|&position| {
        let entry = domains.entry(position);
        matches!(entry.reason, Reason::Lazy { .. }) && !entry.base.is_lit() && entry.previous >= since
    });
    candidates.take(ATTEMPTS).find_map(|position| trace(domains, propagators, position, since))
}

fn trace(
    domains: &Domains,
    propagators: &[Box<dyn Propagator>],
    mut moment: Position,
    since: Position,
) -> Option<Vec<Atom>> {
    let (mut links, mut atoms) = (Vec::new(), Vec::new());
    let mut visited = FxHashMap::default();
    while moment >= since {
        let entry = domains.entry(moment);
        if let Some((first_link, first_atom)) = visited.insert(entry.base, (links.len(), atoms.len())) {
            let cycle = links[first_link..].iter().copied().map(tightened).map(Some).reduce(|a, b| chain(a?, b?))??;
            return (cycle.weight == cycle.gain && cycle.constant > 0).then(|| atoms.split_off(first_atom));
        }
        let Reason::Lazy { propagator, tag } = entry.reason else { return None };
        let mut why = Explainer::new(domains, moment, &mut atoms);
        let link = propagators[propagator.index()].link(tag, entry.base, &mut why)?;
        moment = why.last_rise(link.source)?;
        links.push(link);
    }
    None
}

/// Eliminates the source of `outer`, which is the target of `inner`.
fn chain(outer: Link, inner: Link) -> Option<Link> {
    Some(tightened(Link {
        weight: outer.weight.checked_mul(inner.weight)?,
        gain: outer.gain.checked_mul(inner.gain)?,
        source: inner.source,
        constant: outer.gain.checked_mul(inner.constant)?.checked_add(inner.weight.checked_mul(outer.constant)?)?,
    }))
}

/// Divides by the common factor, rounding as integers allow.
fn tightened(link: Link) -> Link {
    let factor = link.weight.gcd(&link.gain);
    let constant = Integer::div_ceil(&link.constant, &factor);
    Link { weight: link.weight / factor, gain: link.gain / factor, constant, ..link }
}
