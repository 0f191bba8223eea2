//! The ways to search one neighbourhood, drawn by what each has lately gained.

use crate::engine::Atom;
use crate::search::{Decision, Gains, Guide, Mode, Node, Searcher};

/// The weights of a way that gains nothing, against 1 more for the best. Activity is the best at hard
/// neighbourhoods, so it keeps a large share whatever the others gain.
const LEAST_WEIGHT_OF_ACTIVITY: f64 = 0.3;
const LEAST_WEIGHT: f64 = 0.1;

pub struct Subsearch {
    mode: Mode,
    /// For the greedy way: terms of the cost at their least values, to try from the last to the first, each once.
    greedy: Option<Vec<Atom>>,
    pub recent: Gains,
}

impl Subsearch {
    pub fn by(mode: Mode) -> Self {
        Self { mode, greedy: None, recent: Gains::default() }
    }

    pub fn greedy() -> Self {
        Self { greedy: Some(Vec::new()), ..Self::by(Mode::Activity) }
    }

    pub fn weight(&self, all: &[Self]) -> f64 {
        let is_activity = self.mode == Mode::Activity && self.greedy.is_none();
        let least = if is_activity { LEAST_WEIGHT_OF_ACTIVITY } else { LEAST_WEIGHT };
        least + self.recent.rate() / Gains::best_rate(all.iter().map(|other| other.recent))
    }

    /// Before an attempt: the greedy way takes the terms in random order, with the heavier ones tending to go first.
    pub fn prepare(&mut self, searcher: &mut Searcher) {
        let Some(decisions) = &mut self.greedy else { return };
        let terms = searcher.cost_terms().to_vec();
        let rng = searcher.rng();
        let mut keyed: Vec<_> = terms.iter().map(|it| ((it.weight as f64 * rng.f64()).to_bits(), it.base)).collect();
        keyed.sort_unstable();
        searcher.spend(2 * keyed.len() as u64);
        *decisions = keyed.into_iter().map(|(_, base)| base.at_most(searcher.domains().root_lower(base))).collect();
    }
}

impl Guide for Subsearch {
    fn choose(&mut self, node: &mut Node) -> Decision {
        let domains = &node.engine().domains;
        let mut decisions = std::iter::from_fn(|| self.greedy.as_mut()?.pop());
        let open = decisions.find(|&atom| !domains.holds(atom) && !domains.refutes(atom));
        open.map_or(Decision::Delegate(self.mode), Decision::Branch)
    }
}
