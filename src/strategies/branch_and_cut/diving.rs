//! Diving (Berthold, "Primal heuristics for mixed integer programs", 2006): round one value, solve again, and so on
//! until the solution is integral. The engine learns from a failure and jumps back, so a dive seldom ends there.

use rustc_hash::FxHashMap;

use super::pseudocosts::Pseudocosts;
use super::rounding::{candidates, distance, integer_values, rounded};
use crate::engine::{Atom, Base, Domains, Outcome};
use crate::relaxation::{Fractional, Relaxation};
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
    /// It solves no more once the relaxation has this many ticks.
    deadline: u64,
    /// An integral solution that is being followed, and the failures when it was found.
    following: Option<(Hints, u64)>,
    /// The roundings that come before the next solve; the last is next.
    batch: Vec<Atom>,
    /// The latest solution, to round if the work runs out.
    latest: Vec<(Base, f64)>,
    /// The relaxation's ticks at the start, and the batches since.
    start: u64,
    batches: u64,
}

impl<'a> Dive<'a> {
    pub fn new(rule: Rule, pseudocosts: &'a Pseudocosts, ticks: u64, searcher: &Searcher) -> Self {
        let relaxation = searcher.lp.relaxation();
        let bases = relaxation.into_iter().filter(|_| rule == Rule::Guided).flat_map(|it| it.integer_bases());
        let best_values = bases.filter_map(|base| Some((base, searcher.best_value(base)?))).collect();
        let (start, (following, batch, latest)) = (relaxation.map_or(0, |it| it.ticks()), Default::default());
        let deadline = start.saturating_add(ticks);
        Self { rule, pseudocosts, best_values, deadline, following, batch, latest, start, batches: 0 }
    }

    /// As many roundings as it takes to be done by the deadline, going by what the solves have taken so far.
    fn plan_batch(&mut self, relaxation: &Relaxation, domains: &Domains) {
        let (now, open) =
            (relaxation.ticks(), candidates(relaxation, domains).filter(|_| relaxation.ticks() < self.deadline));
        let mut ranked: Vec<(f64, Atom)> = open.map(|it| self.round(it)).collect();
        let solves_left = self.deadline.saturating_sub(now) / ((now - self.start) / self.batches.max(1) + 1);
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
        ranked.truncate(1 + (ranked.len() as u64 / solves_left.saturating_add(2)) as usize);
        (self.batch, self.batches) = (ranked.into_iter().rev().map(|it| it.1).collect(), self.batches + 1);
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
        let Some(relaxation) = node.relaxation() else { return Decision::Stop };
        if self.batch.is_empty() && relaxation.is_solved() {
            self.latest = integer_values(relaxation);
            self.plan_batch(relaxation, node.domains());
        }
        if let Some(atom) = self.batch.pop() {
            return Decision::Branch(atom);
        }
        let hints = Hints::rounding(self.latest.clone());
        self.following.insert((hints, node.failures())).0.choose(node)
    }

    fn tighten(&mut self, node: &mut Node) -> Outcome {
        let left = node.relaxation().map_or(0, |it| self.deadline.saturating_sub(it.ticks()));
        self.following.take_if(|(_, failures)| *failures != node.failures() && left > 0);
        let domains = node.domains();
        while self.batch.pop_if(|atom| domains.holds(*atom) || domains.refutes(*atom)).is_some() {}
        let is_due = self.following.is_none() && self.batch.is_empty();
        if is_due { node.solve_relaxation_within(left.clamp(SOLVE_TICKS, 5 * SOLVE_TICKS)) } else { Ok(()) }
    }
}
