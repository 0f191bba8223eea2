//! Large neighbourhood search: keep most of the best solution as assumptions, and search the rest briefly.
//!
//! A neighbourhood grows when it is refuted and shrinks when its search runs out. Those that succeed are chosen
//! more often. When none does, each gets more failures and so grows: variable neighbourhood search.

mod graph;
mod selection;
mod time_windows;

use fastrand::Rng;

use super::Strategy;
use super::targets::Targets;
use crate::engine::Atom;
use crate::model::{Optimization, VarId};
use crate::search::heuristics::decision_vars;
use crate::search::searcher::Attempt;
use crate::search::{Gains, Mode, Searcher};
use selection::{Selection, Selector};
use time_windows::TimeWindows;

const FIRST_FAILURES: f64 = 50.0;
/// What each fruitless neighbourhood multiplies the failures by.
const FAILURE_GROWTH: f64 = 1.003;
/// What is left of a guide's record after each turn.
const FADING: f64 = 0.95;
const FIRST_SIZE: f64 = 0.2;
/// `relax_and_reconstruct` keeps its percentage until this many neighbourhoods in a row were refuted.
const PATIENCE: u32 = 200;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Variables(Selection),
    TimeWindow,
}

struct Neighbourhood {
    kind: Kind,
    /// The share of the variables or tasks that are set free.
    size: f64,
    uses: u32,
    /// Recent successes for each use.
    success: f64,
}

/// A way to search a neighbourhood, and what it has lately gained for its work.
struct Guide {
    mode: Mode,
    recent: Gains,
}

impl Guide {
    fn new(mode: Mode) -> Self {
        Self { mode, recent: Gains::default() }
    }

    /// Activity is the best at hard neighbourhoods, so it keeps a large share whatever the others gain.
    fn weight(&self, all: &[Self]) -> f64 {
        let least = if self.mode == Mode::Activity { 0.3 } else { 0.1 };
        least + self.recent.rate() / Gains::best_rate(all.iter().map(|guide| guide.recent))
    }
}

/// An index, drawn by weight.
fn draw(mut weights: impl Iterator<Item = f64> + Clone, rng: &mut Rng) -> usize {
    let mut ticket = rng.f64() * weights.clone().sum::<f64>();
    let is_drawn = |weight: f64| {
        ticket -= weight;
        ticket <= 0.0
    };
    weights.position(is_drawn).unwrap_or(0)
}

pub struct Lns {
    selector: Selector,
    time_windows: Option<TimeWindows>,
    neighbourhoods: Vec<Neighbourhood>,
    guides: Vec<Guide>,
    /// For `relax_and_reconstruct`: the refutations that may still come before the size adapts.
    patience: Option<u32>,
    failures: f64,
}

impl Lns {
    pub fn new(searcher: &Searcher) -> Self {
        let selector = Selector::new(decision_vars(searcher.model, &searcher.views, &searcher.tree.engine), searcher);
        let time_windows = TimeWindows::new(searcher);
        let kinds = selector
            .selections(searcher.has_relaxation())
            .map(Kind::Variables)
            .chain(time_windows.is_some().then_some(Kind::TimeWindow));
        let neighbourhoods =
            kinds.map(|kind| Neighbourhood { kind, size: FIRST_SIZE, uses: 0, success: 1.0 }).collect();
        let has_terms = searcher.cost.as_ref().is_some_and(|cost| cost.parts.is_some());
        let modes = [
            (Mode::Activity, true),
            (Mode::Greedy, has_terms),
            (Mode::Annotations, !searcher.model.plan.steps.is_empty()),
        ];
        let guides = modes.into_iter().filter(|it| it.1).map(|it| Guide::new(it.0)).collect();
        Self { selector, time_windows, neighbourhoods, guides, patience: None, failures: FIRST_FAILURES }
    }

    /// As the annotation `relax_and_reconstruct` says.
    pub fn annotated(vars: &[VarId], kept_percentage: u8, mode: Mode, searcher: &Searcher) -> Self {
        let size = 1.0 - f64::from(kept_percentage) / 100.0;
        let neighbourhoods =
            vec![Neighbourhood { kind: Kind::Variables(Selection::Random), size, uses: 0, success: 1.0 }];
        let selector = Selector::new(vars.to_vec(), searcher);
        Self {
            selector,
            time_windows: None,
            neighbourhoods,
            guides: vec![Guide::new(mode)],
            patience: Some(PATIENCE),
            failures: FIRST_FAILURES,
        }
    }

    fn assumptions(&mut self, kind: Kind, size: f64, searcher: &mut Searcher) -> Vec<Atom> {
        let (Some(best), true) = (searcher.best.clone(), searcher.tree.at_root(|_| Ok(()))) else { return Vec::new() };
        let (kept, mut atoms) = match (kind, &mut self.time_windows) {
            (Kind::Variables(selection), _) => (self.selector.kept(selection, size, &best, searcher), Vec::new()),
            (Kind::TimeWindow, windows) => {
                windows.as_mut().map(|it| it.kept(size, &best, searcher)).unwrap_or_default()
            }
        };
        let domains = &searcher.tree.engine.domains;
        let values = kept.into_iter().map(|var| (searcher.view(var), best.values[var.index()]));
        atoms.extend(
            values
                .filter(|&(view, value)| domains.contains(view, value))
                .flat_map(|(view, it)| domains.equality_atoms(view, it)),
        );
        atoms.retain(|&atom| !domains.holds(atom) && !domains.refutes(atom));
        atoms
    }
}

impl Strategy for Lns {
    fn name(&self) -> &'static str {
        "lns"
    }

    fn is_ready(&self, searcher: &Searcher) -> bool {
        searcher.best.is_some()
    }

    fn take_turn(&mut self, searcher: &mut Searcher) {
        let index = draw(self.neighbourhoods.iter().map(|it| 0.02 + it.success), &mut searcher.heuristics.rng);
        let assumptions = self.assumptions(self.neighbourhoods[index].kind, self.neighbourhoods[index].size, searcher);
        let (mut improved, mut targets) = (false, Targets::new(Optimization::Bab, false));
        let (best, ticks) = (searcher.best_cost(), searcher.ticks());
        let guide = draw(self.guides.iter().map(|guide| guide.weight(&self.guides)), &mut searcher.heuristics.rng);
        let mode = self.guides[guide].mode;
        let attempt = loop {
            if mode == Mode::Greedy {
                searcher.order_greedy_decisions();
            }
            let was_leaping = targets.is_leaping();
            match targets.attempt(searcher, mode, &assumptions, self.failures as u64) {
                Attempt::Found => improved = true,
                Attempt::OutOfFailures if was_leaping && !targets.is_leaping() => {}
                attempt => break attempt,
            }
        };
        self.guides.iter_mut().for_each(|it| it.recent.fade(FADING));
        self.guides[guide].recent.add(best as f64 - searcher.best_cost() as f64, (searcher.ticks() - ticks) as f64);
        searcher.tree.restart();

        let (neighbourhood, is_refuted) = (&mut self.neighbourhoods[index], matches!(attempt, Attempt::Refuted(_)));
        self.failures = if improved { FIRST_FAILURES.midpoint(self.failures) } else { self.failures * FAILURE_GROWTH };
        self.patience = self.patience.map(|left| {
            if is_refuted && !improved {
                left.saturating_sub(1)
            } else if left > 0 {
                PATIENCE
            } else {
                0
            }
        });
        neighbourhood.success += 0.1 * (f64::from(improved) - neighbourhood.success);
        if self.patience.is_none_or(|left| left == 0) {
            neighbourhood.uses += 1;
            let factor = 1.05 + 0.5 / f64::from(neighbourhood.uses).sqrt();
            neighbourhood.size = (neighbourhood.size * if is_refuted { factor } else { 1.0 / factor }).clamp(1e-4, 1.0);
        }
    }
}
