//! The ways to dive for a better solution in one neighbourhood, drawn by what each has lately gained.

use rustc_hash::FxHashSet;

use super::draw;
use crate::engine::{Atom, Base, INFINITY};
use crate::model::VarId;
use crate::search::{Decision, Gains, Guide, Mode, Node, Searcher};

/// The weights of a way that gains nothing, against 1 more for the best. Activity is the best at hard
/// neighbourhoods, so it keeps a large share whatever the others gain.
const LEAST_WEIGHT_OF_ACTIVITY: f64 = 0.3;
const LEAST_WEIGHT: f64 = 0.1;
/// What is left of each record after a dive. Less follows a change sooner, and is noisier.
const FADING: f64 = 0.95;
/// A variable that spans more values is taken for an amount or a time, rather than for a choice.
const MAX_CHOICE_WIDTH: u64 = 50;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Way {
    Plain(Mode),
    /// The terms of the cost take their least values, in random order with the heavier ones tending to go first.
    Greedy,
    /// The choices of the best solution stay, and its amounts, times and terms of the cost fall as far as they can.
    Tightening,
}

pub struct Subsearches {
    ways: Vec<(Way, Gains)>,
    /// So many of the first ways have yet to be tried.
    untried: usize,
    /// The index of the way of the latest dive.
    latest: usize,
}

impl Subsearches {
    /// Each is tried once before any is drawn, the last first.
    pub fn new(ways: impl IntoIterator<Item = Way>) -> Self {
        let ways: Vec<_> = ways.into_iter().map(|way| (way, Gains::default())).collect();
        Self { untried: ways.len(), ways, latest: 0 }
    }

    /// A dive near the best solution, among these decision variables.
    pub fn next_dive(&mut self, vars: &[VarId], searcher: &mut Searcher) -> Dive {
        let best_rate = Gains::best_rate(self.ways.iter().map(|&(_, gains)| gains));
        let weight = |&(way, gains): &(Way, Gains)| {
            let least = if way == Way::Plain(Mode::Activity) { LEAST_WEIGHT_OF_ACTIVITY } else { LEAST_WEIGHT };
            least + gains.rate() / best_rate
        };
        self.latest = self.untried.checked_sub(1).unwrap_or_else(|| draw(self.ways.iter().map(weight), searcher.rng()));
        self.untried = self.untried.saturating_sub(1);
        let (steps, mode) = match self.ways[self.latest].0 {
            Way::Plain(mode) => (Vec::new(), mode),
            Way::Greedy => (greedy_steps(searcher), Mode::Activity),
            Way::Tightening => (tightening_steps(vars, searcher), Mode::Activity),
        };
        searcher.spend(2 * steps.len() as u64);
        Dive { steps: steps.into_iter(), mode }
    }

    /// Records what the latest dive took off the cost.
    pub fn credit(&mut self, gain: f64, ticks: u64) {
        self.ways.iter_mut().for_each(|(_, gains)| gains.fade(FADING));
        self.ways[self.latest].1.add(gain, ticks as f64);
    }
}

enum Step {
    Try(Atom),
    /// Gives it the least value that it has left.
    Lower(Base),
}

/// Takes each step once, and leaves the rest to a mode.
pub struct Dive {
    steps: std::vec::IntoIter<Step>,
    mode: Mode,
}

impl Guide for Dive {
    fn choose(&mut self, node: &mut Node) -> Decision {
        let domains = node.domains();
        let mut atoms = self.steps.by_ref().filter_map(|step| match step {
            Step::Try(atom) => Some(atom),
            Step::Lower(base) => Some(domains.lower(base)).filter(|&it| it > -INFINITY).map(|it| base.at_most(it)),
        });
        let open = atoms.find(|&atom| !domains.holds(atom) && !domains.refutes(atom));
        open.map_or(Decision::Delegate(self.mode), Decision::Branch)
    }
}

fn greedy_steps(searcher: &mut Searcher) -> Vec<Step> {
    let mut rng = searcher.rng().fork();
    let terms = searcher.problem.cost_terms().iter();
    let mut keyed: Vec<_> = terms.map(|term| ((term.weight as f64 * rng.f64()).to_bits(), term.base)).collect();
    keyed.sort_unstable();
    keyed.into_iter().rev().map(|(_, base)| Step::Lower(base)).collect()
}

/// Times fall in the order that they had, which shifts a schedule to the left. Terms that were cheap go before those
/// that were dear, so that they stay cheap.
fn tightening_steps(vars: &[VarId], searcher: &Searcher) -> Vec<Step> {
    let domains = searcher.domains();
    let terms = || searcher.problem.cost_terms().iter().map(|term| term.base);
    let term_vars: FxHashSet<Base> = terms().map(Base::canonical).collect();
    let valued = |base: Base| Some((searcher.best_value(base)?, base));
    let others = vars.iter().map(|&var| searcher.view(var).base()).filter(|it| !term_vars.contains(&it.canonical()));
    let (choices, mut amounts): (Vec<_>, Vec<_>) =
        others.filter_map(valued).partition(|&(_, base)| domains.root_width(base) <= MAX_CHOICE_WIDTH);
    amounts.sort_unstable();
    let mut terms: Vec<_> = terms().filter_map(valued).collect();
    terms.sort_unstable_by_key(|&(value, base)| (value.saturating_sub(domains.root_lower(base)), base));

    let kept = choices.into_iter().flat_map(|(value, base)| domains.equality_atoms(base.into(), value));
    kept.map(Step::Try).chain(amounts.into_iter().chain(terms).map(|(_, base)| Step::Lower(base))).collect()
}
