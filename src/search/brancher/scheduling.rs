//! Schedule-or-postpone: start the task that can start first, or put it off until its earliest start moves.
//!
//! Le Pape, Couronné, Vergamini and Gosselin, "Time-versus-capacity compromises in project scheduling", 1994.

use rustc_hash::FxHashSet;

use crate::engine::{Base, Domains, INFINITY, View};
use crate::search::path::Path;
use crate::search::tree::Move;
use crate::search::values::towards_zero;

/// Without a path, nothing is postponed: the second branch forbids the earliest start.
pub fn choose(tasks: &[(View, View)], domains: &Domains, path: Option<&Path>) -> Option<Move> {
    let postponed = path.into_iter().flat_map(Path::postponed).filter(|&atom| !domains.refutes(atom));
    let postponed: FxHashSet<Base> = postponed.map(|atom| atom.base.mirror()).collect();
    let open = tasks.iter().filter(|(start, _)| !domains.is_fixed(*start));
    let &(start, _) = open.min_by_key(|&&(start, duration)| {
        (
            postponed.contains(&start.base()),
            domains.min(start),
            domains.max(start).saturating_add(domains.min(duration)),
        )
    })?;
    Some(match start.at_most(domains.min(start)) {
        _ if postponed.contains(&start.base()) => Move::Cut,
        _ if domains.min(start) == -INFINITY => Move::Decide(towards_zero(start, domains)),
        earliest if path.is_some() => Move::TryOrPostpone(earliest),
        earliest => Move::Decide(earliest),
    })
}
