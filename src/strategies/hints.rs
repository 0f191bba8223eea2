//! Leads the engine to an assignment that was found elsewhere, so that it completes and checks it.

use crate::engine::{Base, LIMIT, View};
use crate::search::{Attempt, Decision, Guide, Node, Searcher, approach};

/// The failures that the engine may need to complete an assignment.
const COMPLETION_FAILURES: u64 = 20;

/// Values to try, from the last to the first, each once.
pub struct Hints(Vec<(View, i64)>);

impl Hints {
    /// The nearest whole numbers, with the values that are nearest to one first.
    pub fn rounding(mut values: Vec<(Base, f64)>) -> Self {
        // Among whole numbers, those above zero propagate most.
        let rank = |value: f64| (((value - value.round()).abs() * 1e6) as u64, value < 0.5);
        values.sort_by_cached_key(|&(_, value)| std::cmp::Reverse(rank(value)));
        Self(values.into_iter().map(|(base, value)| (base.into(), value.round() as i64)).collect())
    }
}

impl Guide for Hints {
    fn choose(&mut self, node: &mut Node) -> Decision {
        let domains = node.domains();
        while self.0.pop_if(|(view, _)| domains.is_fixed(*view)).is_some() {}
        self.0.last().map(|&(view, value)| approach(view, value.clamp(-LIMIT, LIMIT), domains)).into()
    }
}

/// Searches from the root towards these values, from the last to the first.
pub fn follow_hints(hints: Vec<(View, i64)>, failures: u64, searcher: &mut Searcher) -> Attempt {
    searcher.restart_under(&[]);
    searcher.attempt(&mut Hints(hints), &[], failures)
}

/// The same, for values that are probably part of a solution. They are tried all at once first, which is faster.
pub fn complete(values: Vec<(View, i64)>, searcher: &mut Searcher) -> Attempt {
    if try_at_once(&values, searcher) { Attempt::Found } else { follow_hints(values, COMPLETION_FAILURES, searcher) }
}

/// Returns whether that gave a better solution.
pub fn try_at_once(values: &[(View, i64)], searcher: &mut Searcher) -> bool {
    let is_open = searcher.cost().is_some() && searcher.go_to_root();
    let domains = searcher.domains();
    if !is_open || !values.iter().all(|&(view, value)| domains.contains(view, value)) {
        return false;
    }
    let atoms = values.iter().flat_map(|&(view, value)| domains.equality_atoms(view, value)).collect();
    let assumptions = searcher.open_temporary_root(atoms);
    let attempt = searcher.attempt(&mut Hints(Vec::new()), &assumptions, COMPLETION_FAILURES);
    searcher.go_to_root();
    attempt == Attempt::Found
}
