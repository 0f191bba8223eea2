//! Diving (Berthold, "Primal heuristics for mixed integer programs", 2006): round one value, solve again, and so on
//! until the solution is integral. The engine learns from a failure and jumps back, so a dive seldom ends there.

use rustc_hash::FxHashMap;

use super::pseudocosts::Pseudocosts;
use super::rounding::{candidates, distance, integer_values, rounded};
use crate::engine::{Atom, Base, Outcome};
use crate::relaxation::Fractional;
use crate::search::{Decision, Guide, Node, Searcher};
use crate::strategies::hints::Hints;

/// The work of one solve, after which others get a turn.
pub const SOLVE_TICKS: u64 = 3_000_000;

/// Which value is rounded next, and which way.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Rule {
    /// The one that is nearest to a whole number.
    Nearest,
    /// The largest fraction goes up, which suits fixed charges and covering.
    Up,
    /// The one whose other way is expected to cost most.
    Pseudocost,
    /// The one that is nearest to its value in the best solution.
    Guided,
}

pub struct Dive<'a> {
    rule: Rule,
    pseudocosts: &'a Pseudocosts,
    best_values: FxHashMap<Base, i64>,
    /// It stops once the relaxation has this many ticks.
    deadline: u64,
    /// An integral solution that is being followed, and the failures when it was found.
    following: Option<(Hints, u64)>,
}

impl<'a> Dive<'a> {
    pub fn new(rule: Rule, pseudocosts: &'a Pseudocosts, ticks: u64, searcher: &Searcher) -> Self {
        let relaxation = searcher.lp.relaxation();
        let bases = relaxation.into_iter().filter(|_| rule == Rule::Guided).flat_map(|it| it.integer_bases());
        let best_values = bases.filter_map(|base| Some((base, searcher.best_value(base)?))).collect();
        let deadline = relaxation.map_or(0, |it| it.ticks()).saturating_add(ticks);
        Self { rule, pseudocosts, best_values, deadline, following: None }
    }

    /// The rounding, and its rank; the least goes first.
    fn round(&self, it: Fractional) -> (f64, Atom) {
        let by_distance = |is_up: bool| (distance(it, is_up), is_up);
        let (rank, is_up) = match (self.rule, self.best_values.get(&it.up.base)) {
            (Rule::Up, _) => by_distance(true),
            (Rule::Guided, Some(&best)) => by_distance(best >= it.up.value),
            (Rule::Pseudocost, _) => {
                let [down, up] = self.pseudocosts.gains(it).map(|gain| gain + 1e-3 * self.pseudocosts.typical());
                let is_up = it.fraction > 0.7 || it.fraction > 0.3 && up < down;
                (if is_up { up / down } else { down / up }, is_up)
            }
            _ => by_distance(it.fraction >= 0.5),
        };
        // A general integer can be rounded again and again.
        (rank + if it.up.base.is_lit() { 0.0 } else { 0.2 }, rounded(it, is_up))
    }
}

impl Guide for Dive<'_> {
    fn choose(&mut self, node: &mut Node) -> Decision {
        if let Some((hints, _)) = &mut self.following {
            return hints.choose(node);
        }
        let Some(relaxation) = node.relaxation().filter(|it| it.ticks() < self.deadline) else { return Decision::Stop };
        let open = candidates(relaxation, node.domains());
        if let Some((_, atom)) = open.map(|it| self.round(it)).min_by(|a, b| a.0.total_cmp(&b.0)) {
            return Decision::Branch(atom);
        }
        let hints = Hints::rounding(integer_values(relaxation));
        self.following.insert((hints, node.failures())).0.choose(node)
    }

    fn tighten(&mut self, node: &mut Node) -> Outcome {
        self.following.take_if(|(_, failures)| *failures != node.failures());
        if self.following.is_some() { Ok(()) } else { node.solve_relaxation_within(SOLVE_TICKS) }
    }
}
