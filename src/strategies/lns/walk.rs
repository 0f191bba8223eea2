//! LNS that also takes equal and slightly worse solutions, to cross plateaus and to leave local optima: record-to-record
//! travel (Dueck, "New optimization heuristics: the great deluge algorithm and the record-to-record travel", 1993).
//!
//! Each step forces one variable of a neighbourhood to change, and then improves what is left free. A walk starts at
//! the best solution, and stays within a margin of its cost. Each walk that finds nothing better tries another margin.

use std::sync::Arc;

use fastrand::Rng;

use super::Lns;
use crate::engine::{Atom, INFINITY, View};
use crate::exchange::Incumbent;
use crate::search::{Attempt, Decision, Guide, Mode, Node, Searcher};
use crate::strategies::Strategy;

/// Its wait grows by this many times the work of building its engine.
const PATIENCE: u64 = 10;
/// Longer turns return less often to the other strategies' solutions.
const TURN_TICKS: u64 = 300_000;
/// The margins of successive walks, in typical improvements.
const MARGINS: [f64; 4] = [0.0, 1.0, 3.0, 0.3];

/// Takes a random variable away from its value, and leaves the rest to activity.
struct Kick {
    /// The variables that have not been tried, with their values; the last is next.
    candidates: Vec<(View, i64)>,
    latest: Option<Atom>,
    rng: Rng,
}

impl Guide for Kick {
    fn choose(&mut self, node: &mut Node) -> Decision {
        let domains = node.domains();
        let is_open = |atom: Atom| !domains.holds(atom) && !domains.refutes(atom);
        while self.latest.is_none_or(|atom| domains.refutes(atom))
            && let Some((view, value)) = self.candidates.pop()
        {
            let (min, max) = domains.bounds(view);
            let (min, max) = (min.max(value.saturating_sub(1 << 20)), max.min(value.saturating_add(1 << 20)));
            self.latest = (min < max).then(|| match self.rng.i64(min..max) {
                other if other < value => view.at_most(other),
                other => view.at_least(other + 1),
            });
        }
        self.latest.filter(|&atom| is_open(atom)).map_or(Decision::Delegate(Mode::Activity), Decision::Branch)
    }
}

pub struct Walk {
    /// Built at the first turn.
    lns: Option<Lns>,
    /// The best cost at the latest turn, and the typical size of its steps.
    record: i64,
    typical_gain: f64,
    walks: usize,
    steps: usize,
}

impl Walk {
    /// `None` without an objective, or a second engine.
    pub fn new(searcher: &Searcher) -> Option<Self> {
        searcher.cost().and(searcher.cost_of_wanderer())?;
        Some(Self { lns: None, record: INFINITY, typical_gain: 1.0, walks: 0, steps: 0 })
    }

    /// Starts another walk if there is a new record, or this one has had its steps.
    fn revise(&mut self, best: &Arc<Incumbent>, wanderer: &mut Searcher) {
        let is_spent = self.steps > wanderer.parameters.walk_steps * (1 + self.walks / MARGINS.len());
        if best.cost < self.record || is_spent {
            (self.record, self.steps) = (best.cost, 0);
            self.walks += usize::from(is_spent);
            wanderer.move_to(best.clone());
        }
    }

    fn step(&mut self, wanderer: &mut Searcher) {
        let (Some(cost), Some(here)) = (wanderer.cost().map(|it| it.view), wanderer.best().cloned()) else { return };
        let lns = self.lns.get_or_insert_with(|| Lns { wanders: true, ..Lns::new(wanderer) });
        let (choice, mut assumptions) = lns.draw_neighbourhood(wanderer);
        let values =
            lns.scopes[choice.scope].selector.vars().iter().map(|&var| (wanderer.view(var), here.values[var.index()]));
        let mut kick = Kick { candidates: values.collect(), latest: None, rng: wanderer.rng().fork() };
        wanderer.rng().shuffle(&mut kick.candidates);

        let margin = (MARGINS[self.walks % MARGINS.len()] * self.typical_gain).ceil();
        let most =
            self.record.saturating_add((margin * (1.0 + wanderer.rng().f64()) * 0.5).round() as i64).max(here.cost);
        let failures = wanderer.parameters.walk_failures;
        let mut attempt = wanderer.attempt(&mut kick, &[&assumptions[..], &[cost.at_most(most)]].concat(), failures);
        assumptions.extend(kick.latest.filter(|&atom| wanderer.domains().holds(atom)));
        if attempt == Attempt::Found {
            attempt = lns.search(&assumptions, failures, wanderer);
        }
        lns.scopes[choice.scope].adapt(choice.neighbourhood, matches!(attempt, Attempt::Refuted(_)));
        let has_moved = wanderer.best().is_some_and(|it| it.values != here.values);
        lns.credit(choice, wanderer.best_cost() < here.cost || margin == 0.0 && has_moved, wanderer);
        self.steps += 1;
    }
}

impl Strategy for Walk {
    fn name(&self) -> &'static str {
        "record-to-record lns"
    }

    fn is_ready(&self, searcher: &Searcher) -> bool {
        let wait =
            searcher.cost_of_wanderer().map(|building| searcher.parameters.walk_wait_ticks + PATIENCE * building);
        let is_wanted = self.lns.is_some() || searcher.stagnation() > searcher.parameters.walk_stagnation;
        is_wanted && searcher.best().is_some() && wait.is_some_and(|wait| searcher.ticks() > wait)
    }

    fn take_turn(&mut self, searcher: &mut Searcher) {
        let Some(best) = searcher.best().cloned() else { return };
        self.typical_gain = searcher.record.typical_gain.max(1.0);
        let mut reached = None;
        searcher.wander(|wanderer| {
            self.revise(&best, wanderer);
            let end = wanderer.ticks() + TURN_TICKS;
            while wanderer.ticks() < end && wanderer.best_cost() >= best.cost && !wanderer.is_over() {
                self.step(wanderer);
            }
            reached = wanderer.best().filter(|it| it.cost >= best.cost && it.values != best.values).cloned();
        });
        reached.into_iter().for_each(|solution| searcher.record.pool.offer(solution));
    }
}
