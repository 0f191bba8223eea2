//! Descent, annealing, tabu search and guided local search, as rules for accepting moves.

use fastrand::Rng;
use rustc_hash::FxHashMap;

use super::Strategy;
use crate::engine::{LIMIT, View};
use crate::model::{IntSet, VarId};
use crate::search::Searcher;
use crate::search::local::{Change, Neighbours, State};

const TURN_TICKS: u64 = 300_000;
/// Values past this are not tried for a variable that has a smaller one.
const REACH: i64 = 1 << 30;
/// The variables that tabu and guided search look at in one step.
const CULPRITS: usize = 3;
/// The failures that the engine may need to complete an assignment.
const COMPLETION_FAILURES: u64 = 20;

pub enum Rule {
    /// Takes improving moves, and restarts when it finds none. Runs take the first or the best in turns.
    Descent { stalls: usize, takes_first: bool },
    /// `typical_rise` calibrates the temperature, which falls to a thousandth of it over ever longer runs.
    Anneal { typical_rise: f64, step: u64, run_length: u64 },
    /// The tenure grows while nothing improves. A tabu move is allowed if it reaches a new low.
    Tabu { free_at: FxHashMap<VarId, u64>, step: u64, tenure: f64, above_lowest: f64 },
    /// Raises the weights of what is violated at each local minimum.
    Guided,
}

impl Rule {
    pub fn descent() -> Self {
        Self::Descent { stalls: 0, takes_first: false }
    }

    pub fn anneal() -> Self {
        Self::Anneal { typical_rise: 1.0, step: 0, run_length: 1000 }
    }

    pub fn tabu() -> Self {
        Self::Tabu { free_at: FxHashMap::default(), step: 0, tenure: 2.0, above_lowest: 0.0 }
    }

    fn step(&mut self, state: &mut State, neighbours: &mut Neighbours, rng: &mut Rng) {
        let var_count = neighbours.vars.len();
        match self {
            Self::Descent { stalls, takes_first } => {
                let best = best_move(state, neighbours, rng, 1, *takes_first, |_, rise| rise < 0.0);
                *stalls = best.map_or(*stalls + 1, |(change, _)| {
                    state.apply(&change);
                    0
                });
                if *stalls > 10 + var_count {
                    (*stalls, *takes_first) = (0, !*takes_first);
                    (0..2 + var_count / 4).for_each(|_| _ = random_move(None, state, neighbours, rng));
                    neighbours.construct(state, rng);
                }
            }
            Self::Anneal { typical_rise, step, run_length } => {
                let culprit = state.culprit(rng).filter(|_| rng.u8(..4) > 0);
                let rise = random_move(culprit, state, neighbours, rng);
                let temperature = *typical_rise * 0.5 * 1e-3_f64.powf(*step as f64 / *run_length as f64);
                if rise > 0.0 {
                    *typical_rise *= if rise > *typical_rise { 1.01 } else { 0.99 };
                    if rise > -temperature * rng.f64().ln() {
                        state.undo();
                    }
                }
                (*step, *run_length) =
                    if *step < *run_length { (*step + 1, *run_length) } else { (0, *run_length + *run_length / 4) };
            }
            Self::Tabu { free_at, step, tenure, above_lowest } => {
                *step += 1;
                let is_free = |change: &Change| change.iter().all(|it| free_at.get(&it.0).is_none_or(|at| at <= step));
                let best = best_move(state, neighbours, rng, CULPRITS, false, |change, rise| {
                    is_free(change) || *above_lowest + rise < -1e-9
                });
                let Some((change, rise)) = best.filter(|_| rng.u16(..500) > 0) else {
                    return *above_lowest += random_move(None, state, neighbours, rng);
                };
                state.apply(&change);
                *tenure = if *above_lowest + rise < 0.0 {
                    2.0
                } else {
                    (*tenure * 1.002).min(1.0 + (var_count as f64).sqrt())
                };
                *above_lowest = (*above_lowest + rise).max(0.0);
                free_at.extend(change.iter().map(|it| (it.0, *step + 1 + rng.u64(..=*tenure as u64))));
            }
            Self::Guided => match best_move(state, neighbours, rng, CULPRITS, false, |_, rise| rise <= 0.0) {
                Some((change, rise)) if rise < 0.0 || rng.bool() => _ = state.apply(&change),
                _ if rng.u8(..100) == 0 => _ = random_move(None, state, neighbours, rng),
                _ => state.raise_weights(),
            },
        }
    }
}

/// Makes a random move on the variable, or on any, and returns its rise.
fn random_move(var: Option<VarId>, state: &mut State, neighbours: &mut Neighbours, rng: &mut Rng) -> f64 {
    let Some(var) = var.or_else(|| rng.choice(&neighbours.vars).copied()) else { return 0.0 };
    neighbours.generate(var, state, rng);
    neighbours.random(rng).map_or(0.0, |change| state.apply(change))
}

/// The best allowed move on some variables that violations rest on.
fn best_move(
    state: &mut State,
    neighbours: &mut Neighbours,
    rng: &mut Rng,
    culprits: usize,
    takes_first: bool,
    is_allowed: impl Fn(&Change, f64) -> bool,
) -> Option<(Vec<(VarId, i64)>, f64)> {
    let moves = (0..culprits).filter_map(|_| {
        neighbours.generate(state.culprit(rng)?, state, rng);
        neighbours.best(state, takes_first, &is_allowed).map(|(change, rise)| (change.to_vec(), rise))
    });
    moves.min_by(|a, b| a.1.total_cmp(&b.1))
}

pub struct Local<'a> {
    rule: Rule,
    state: State<'a>,
    neighbours: Neighbours,
    /// The best cost when this strategy last looked.
    known_cost: i64,
}

impl<'a> Local<'a> {
    /// For a model without floats.
    pub fn new(rule: Rule, searcher: &mut Searcher<'a>) -> Self {
        let domain = |&view: &View| {
            let domain = searcher.tree.engine.domains.domain(view);
            let near = domain.intersection(&IntSet::range(-REACH, REACH));
            if near.is_empty() || searcher.tree.engine.domains.magnitude(view) <= LIMIT {
                domain.intersection(&IntSet::range(-LIMIT, LIMIT))
            } else {
                near
            }
        };
        let mut state = State::new(searcher.model, searcher.views.iter().map(domain).collect());
        let mut neighbours = Neighbours::new(searcher.model, &state);
        neighbours.construct(&mut state, &mut searcher.heuristics.rng);
        Self { rule, state, neighbours, known_cost: searcher.best_cost() }
    }

    /// Leads the engine to the assignment, so that it becomes a solution like any other.
    fn hand_over(&mut self, searcher: &mut Searcher) {
        let leads =
            self.neighbours.vars.iter().rev().map(|&var| (searcher.view(var), self.state.values[var])).collect();
        searcher.lead_to(leads, COMPLETION_FAILURES);
    }
}

impl Strategy for Local<'_> {
    fn name(&self) -> &'static str {
        match self.rule {
            Rule::Descent { .. } => "descent",
            Rule::Anneal { .. } => "anneal",
            Rule::Tabu { .. } => "tabu",
            Rule::Guided => "guided",
        }
    }

    fn take_turn(&mut self, searcher: &mut Searcher) {
        if let Some(best) = searcher.best.as_ref().filter(|best| best.cost < self.known_cost) {
            self.state.target = best.cost - 1;
            self.state
                .apply(&self.neighbours.vars.iter().map(|&var| (var, best.values[var.index()])).collect::<Vec<_>>());
        }
        let start = self.state.ticks;
        while self.state.ticks < start + TURN_TICKS && !searcher.is_over() {
            self.state.ticks += 20;
            if self.state.is_solution() {
                self.hand_over(searcher);
                self.state.target = searcher.best_cost() - 1;
                random_move(None, &mut self.state, &mut self.neighbours, &mut searcher.heuristics.rng);
                break;
            }
            self.rule.step(&mut self.state, &mut self.neighbours, &mut searcher.heuristics.rng);
        }
        self.known_cost = searcher.best_cost();
        searcher.extra_ticks += self.state.ticks - start;
    }
}
