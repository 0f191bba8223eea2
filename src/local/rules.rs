//! Descent, annealing, tabu search and guided local search, as rules for accepting moves.
//!
//! Kirkpatrick, Gelatt and Vecchi, "Optimization by simulated annealing", 1983; Glover, "Tabu search", 1989;
//! Voudouris and Tsang, "Guided local search and its application to the traveling salesman problem", 1999.

use fastrand::Rng;
use rustc_hash::FxHashMap;

use super::moves::{BROAD, Neighbours};
use super::state::{Change, State};
use crate::model::VarId;

/// The variables that tabu and guided search look at in one step. More find better moves, in dearer steps.
const CULPRITS: usize = 3;

/// The random moves whose median change of cost sets its scale. More give a steadier scale, and a later start.
const CALIBRATION_MOVES: usize = 100;
/// The temperature starts at this share of a typical rise, and a run multiplies it by `COOLING`. Hotter runs
/// leave deeper minima, and spend longer far from any solution.
const FIRST_TEMPERATURE: f64 = 0.2;
const COOLING: f64 = 0.01;
/// While annealing is infeasible, it raises the weights once in this many steps. Fewer reach feasibility sooner, at a
/// higher cost.
const STEPS_PER_RAISE: u64 = 100;

pub enum Rule {
    /// Takes improving moves, and restarts when it finds none. Runs take the first or the best in turns.
    Descent { stalls: usize, takes_first: bool },
    /// `typical_rise` calibrates the temperature, which falls over ever longer runs.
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

    pub fn name(&self) -> &'static str {
        match self {
            Self::Descent { .. } => "descent",
            Self::Anneal { .. } => "anneal",
            Self::Tabu { .. } => "tabu",
            Self::Guided => "guided",
        }
    }

    pub fn step(&mut self, state: &mut State, neighbours: &mut Neighbours, rng: &mut Rng) {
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
                    (0..rng.usize(2..=2 + var_count)).for_each(|_| _ = random_move(None, state, neighbours, rng));
                    // A greedy construction alone would lead back to the same few minima.
                    if rng.bool() {
                        neighbours.construct(state, rng);
                    }
                }
            }
            Self::Anneal { typical_rise, step, run_length } => {
                let culprit = rng.bool().then(|| state.culprit(rng)).flatten();
                let rise = random_move(culprit, state, neighbours, rng);
                let temperature = *typical_rise * FIRST_TEMPERATURE * COOLING.powf(*step as f64 / *run_length as f64);
                if rise > 0.0 {
                    if state.is_feasible() || !state.is_too_costly() {
                        *typical_rise *= if rise > *typical_rise { 1.01 } else { 0.99 };
                    }
                    if rise > -temperature * rng.f64().ln() {
                        state.undo();
                    }
                }
                if *step % STEPS_PER_RAISE == 0 && !state.is_feasible() {
                    state.raise_weights();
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

/// Scales the cost so that what a typical move adds to it weighs less than a violated constraint.
pub fn calibrate_cost(state: &mut State, neighbours: &mut Neighbours, rng: &mut Rng) {
    let Some(cost) = state.cost() else { return };
    let changes = (0..CALIBRATION_MOVES).filter_map(|_| {
        random_move(None, state, neighbours, rng);
        let change = state.cost()?.abs_diff(cost);
        state.undo();
        (change > 0).then_some(change)
    });
    let mut changes: Vec<u64> = changes.collect();
    changes.sort_unstable();
    state.cost_unit = 0.5 / changes.get(changes.len() / 2).map_or(1.0, |&median| median as f64);
}

/// Makes a random move on the variable, or on any, and returns its rise.
pub fn random_move(var: Option<VarId>, state: &mut State, neighbours: &mut Neighbours, rng: &mut Rng) -> f64 {
    let change = var.or_else(|| rng.choice(&neighbours.vars).copied()).and_then(|var| {
        neighbours.generate(var, 1, state, rng);
        neighbours.random(rng)
    });
    state.apply(change.unwrap_or_default())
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
        neighbours.generate(state.culprit(rng)?, BROAD, state, rng);
        neighbours.best(state, takes_first, &is_allowed).map(|(change, rise)| (change.to_vec(), rise))
    });
    moves.min_by(|a, b| a.1.total_cmp(&b.1))
}
