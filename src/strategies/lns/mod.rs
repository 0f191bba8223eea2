//! Large neighbourhood search: keep most of the best solution as assumptions, and search the rest briefly.
//!
//! A neighbourhood grows when it is refuted and shrinks when its search runs out. Those that succeed are chosen
//! more often. When none does, each gets more failures and so grows: variable neighbourhood search.
//!
//! Shaw, "Using constraint programming and local search methods to solve vehicle routing problems", 1998; the choice
//! by success follows Ropke and Pisinger's adaptive LNS, 2006.

mod graph;
mod grid;
mod presolved;
mod scope;
mod selection;
mod subsearch;
mod time_windows;
mod walk;

pub use presolved::PresolvedLns;
pub use walk::Walk;

use fastrand::Rng;

use super::Strategy;
use super::targets::Targets;
use crate::engine::Atom;
use crate::model::{Optimization, VarId};
use crate::parameters::Parameters;
use crate::search::{Attempt, Mode, Searcher};
use graph::ConstraintGraph;
use scope::{Scope, keep};
use selection::{Selection, Selector};
use subsearch::{Subsearches, Way};
use time_windows::TimeWindows;

/// The share that is set free at first. It adapts, so this only sets how the first few turns go.
const FIRST_SIZE: f64 = 0.2;
/// The odds of a scope or a neighbourhood that never succeeds, against 1 more for one that always does.
const LEAST_ODDS: f64 = 0.02;
/// The weight of the latest use in their means.
const RECENCY: f64 = 0.1;
/// `relax_and_reconstruct` keeps its percentage until this many neighbourhoods in a row were refuted.
const PATIENCE: u32 = 200;
/// Finding the arrays that make a scope takes a turn for each, which an easy model is spared.
const TURNS_BEFORE_ARRAYS: u32 = 10;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Variables(Selection),
    TimeWindow,
}

#[derive(Clone, Copy)]
struct Neighbourhood<K = Kind> {
    kind: K,
    /// The share of the variables or tasks that are set free.
    size: f64,
    uses: u32,
    /// Recent successes for each use.
    success: f64,
}

impl<K> Neighbourhood<K> {
    fn new(kind: K) -> Self {
        Self { kind, size: FIRST_SIZE, uses: 0, success: 1.0 }
    }

    fn odds(&self) -> f64 {
        LEAST_ODDS + self.success
    }

    fn credit(&mut self, has_succeeded: bool) {
        self.success += RECENCY * (f64::from(has_succeeded) - self.success);
    }

    /// It grows by this factor if it was refuted, and otherwise shrinks by it.
    fn resize(&mut self, factor: f64, is_refuted: bool) {
        self.size = (self.size * if is_refuted { factor } else { 1.0 / factor }).clamp(1e-4, 1.0);
    }

    /// The first steps are larger, by up to `boldness`.
    fn adapt(&mut self, boldness: f64, is_refuted: bool) {
        self.uses += 1;
        self.resize(1.05 + boldness / f64::from(self.uses).sqrt(), is_refuted);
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

/// A neighbourhood that was drawn.
#[derive(Clone, Copy)]
struct Choice {
    scope: usize,
    neighbourhood: usize,
    /// The search's ticks at that time.
    start: u64,
}

pub struct Lns {
    /// The first has all decision variables.
    scopes: Vec<Scope>,
    /// The turns until the arrays become scopes, if they are to.
    turns_to_arrays: Option<u32>,
    graph: ConstraintGraph,
    time_windows: Option<TimeWindows>,
    subsearches: Subsearches,
    /// For `relax_and_reconstruct`: the refutations that may still come before the size adapts.
    patience: Option<u32>,
    failures: f64,
    /// Its searcher is a wanderer, which takes worse solutions unless an assumption says otherwise.
    wanders: bool,
}

impl Lns {
    pub fn new(searcher: &Searcher) -> Self {
        let selector = Selector::new(searcher.decision_vars(), searcher);
        let time_windows = TimeWindows::new(searcher);
        let kinds = selector
            .selections(searcher.lp.exists())
            .map(Kind::Variables)
            .chain(time_windows.is_some().then_some(Kind::TimeWindow));
        let ways = [
            Some(Way::Plain(Mode::Activity)),
            Some(Way::Tightening),
            (!searcher.problem.cost_terms().is_empty()).then_some(Way::Greedy),
            (!searcher.model().plan.steps.is_empty()).then_some(Way::Plain(Mode::Annotations)),
        ];
        let turns_to_arrays = Some(TURNS_BEFORE_ARRAYS);
        Self {
            time_windows,
            turns_to_arrays,
            ..Self::of(Scope::new(selector, kinds), ways.into_iter().flatten(), searcher)
        }
    }

    /// As the annotation `relax_and_reconstruct` says.
    pub fn annotated(vars: &[VarId], kept_percentage: u8, mode: Mode, searcher: &Searcher) -> Self {
        let mut scope = Scope::new(Selector::new(vars.to_vec(), searcher), [Kind::Variables(Selection::Random)]);
        scope.neighbourhoods[0].size = 1.0 - f64::from(kept_percentage) / 100.0;
        Self { patience: Some(PATIENCE), ..Self::of(scope, [Way::Plain(mode)], searcher) }
    }

    fn of(scope: Scope, ways: impl IntoIterator<Item = Way>, searcher: &Searcher) -> Self {
        Self {
            scopes: vec![scope],
            turns_to_arrays: None,
            graph: ConstraintGraph::default(),
            time_windows: None,
            subsearches: Subsearches::new(ways),
            patience: None,
            failures: searcher.parameters.lns_failures,
            wanders: false,
        }
    }

    /// With what it keeps of the best solution.
    fn draw_neighbourhood(&mut self, searcher: &mut Searcher) -> (Choice, Vec<Atom>) {
        if self.turns_to_arrays == Some(0) && searcher.go_to_root() {
            let arrays = Scope::of_arrays(self.scopes[0].selector.vars(), &mut self.graph, searcher);
            self.scopes.extend(arrays);
        }
        self.turns_to_arrays = self.turns_to_arrays.and_then(|turns| turns.checked_sub(1));
        let scope = draw(self.scopes.iter().map(Scope::odds), searcher.rng());
        let neighbourhood = draw(self.scopes[scope].neighbourhoods.iter().map(Neighbourhood::odds), searcher.rng());
        let choice = Choice { scope, neighbourhood, start: searcher.ticks() };
        (choice, self.assumptions(choice, searcher))
    }

    fn credit(&mut self, choice: Choice, has_succeeded: bool, searcher: &Searcher) {
        self.scopes[choice.scope].credit(choice.neighbourhood, has_succeeded, searcher.ticks() - choice.start);
    }

    /// Improves the best solution under the assumptions for as long as that works, and returns how it ended.
    fn search(&mut self, assumptions: &[Atom], failures: u64, searcher: &mut Searcher) -> Attempt {
        let mut targets = Targets::new(Optimization::Bab, false);
        loop {
            let (gain, ticks, was_leaping) = (searcher.record.own_gain, searcher.ticks(), targets.is_leaping());
            let mut dive = self.subsearches.next_dive(self.scopes[0].selector.vars(), searcher);
            let cutoff =
                searcher.cost().filter(|_| self.wanders).map(|cost| cost.view.at_most(searcher.best_cost() - 1));
            let assumptions = [assumptions, cutoff.as_slice()].concat();
            let attempt = targets.attempt(searcher, &mut dive, &assumptions, failures);
            self.subsearches.credit((searcher.record.own_gain - gain) as f64, searcher.ticks() - ticks);
            match attempt {
                Attempt::Found => {}
                Attempt::OutOfFailures if was_leaping && !targets.is_leaping() => {}
                attempt => return attempt,
            }
        }
    }

    fn assumptions(&mut self, choice: Choice, searcher: &mut Searcher) -> Vec<Atom> {
        let Scope { selector, neighbourhoods, .. } = &mut self.scopes[choice.scope];
        let Neighbourhood { kind, size, .. } = neighbourhoods[choice.neighbourhood];
        let (Some(best), true) = (searcher.best().cloned(), searcher.go_to_root()) else { return Vec::new() };
        let (kept, atoms) = match (kind, &mut self.time_windows) {
            (Kind::Variables(selection), _) => {
                (selector.kept(selection, size, &best, &mut self.graph, searcher), Vec::new())
            }
            (Kind::TimeWindow, windows) => {
                windows.as_mut().map(|it| it.kept(size, &best, searcher)).unwrap_or_default()
            }
        };
        keep(&kept, atoms, &best, searcher)
    }
}

impl Strategy for Lns {
    fn name(&self) -> &'static str {
        "lns"
    }

    fn is_ready(&self, searcher: &Searcher) -> bool {
        searcher.best().is_some()
    }

    fn take_turn(&mut self, searcher: &mut Searcher) {
        let (choice, assumptions) = self.draw_neighbourhood(searcher);
        let gain = searcher.record.own_gain;
        let attempt = self.search(&assumptions, self.failures as u64, searcher);
        searcher.restart();

        let (improved, is_refuted) = (searcher.record.own_gain > gain, matches!(attempt, Attempt::Refuted(_)));
        let Parameters { lns_failures, lns_failure_growth, .. } = searcher.parameters;
        self.failures =
            if improved { lns_failures.midpoint(self.failures) } else { self.failures * lns_failure_growth };
        self.patience = self.patience.map(|left| {
            if is_refuted && !improved {
                left.saturating_sub(1)
            } else if left > 0 {
                PATIENCE
            } else {
                0
            }
        });
        self.credit(choice, improved, searcher);
        if self.patience.is_none_or(|left| left == 0) {
            self.scopes[choice.scope].adapt(choice.neighbourhood, is_refuted);
        }
    }
}
