//! Descent, annealing, tabu search and guided local search, as rules for accepting moves.
//!
//! Glover, "Tabu search", 1989; Voudouris and Tsang, "Guided local search and its application to the traveling salesman
//! problem", 1999.

use fastrand::Rng;
use rustc_hash::FxHashMap;

use super::annealing::Annealing;
use super::graph::NodeId;
use super::search::{Move, Outcome, Search};
use super::state::State;
use crate::model::Method;

/// The inputs that tabu and guided search look at in one step. More find better moves, in dearer steps.
const CULPRITS: usize = 3;

pub enum Rule {
    /// Takes improving moves, and restarts when it finds none.
    Descent {
        stalls: usize,
    },
    Anneal(Annealing),
    /// The tenure grows while nothing improves. A tabu move is allowed if it reaches a new low.
    Tabu {
        free_at: FxHashMap<NodeId, u64>,
        step: u64,
        tenure: f64,
        above_lowest: f64,
    },
    /// Raises the weights of what is violated at each local minimum, and where nothing is, that of the cost.
    Guided {
        cost_weight: f64,
        first_strictness: f64,
    },
}

fn changed_inputs(state: &State) -> impl Iterator<Item = NodeId> {
    state.touched().map(|it| it.0).filter(|&node| state.graph[node].op.is_input())
}

impl Rule {
    /// For one of the methods that are local searches on a full assignment.
    pub fn new(method: Method, search: &mut Search, rng: &mut Rng) -> Self {
        let typical_change = search.typical_change(rng);
        // What a typical move adds to the cost weighs less than a violation.
        search.state.strictness = 2.0 * typical_change;
        match method {
            Method::Descent => Self::Descent { stalls: 0 },
            Method::Tabu => Self::Tabu { free_at: FxHashMap::default(), step: 0, tenure: 2.0, above_lowest: 0.0 },
            Method::Guided => Self::Guided { cost_weight: 1.0, first_strictness: search.state.strictness },
            _ => Self::Anneal(Annealing::new(typical_change, search)),
        }
    }

    /// Whether it should go on from a better solution that another strategy has found, at once.
    pub fn follows_others(&self) -> bool {
        !matches!(self, Self::Anneal(_))
    }

    pub fn step(&mut self, search: &mut Search, rng: &mut Rng) {
        search.state.spend(1);
        match self {
            Self::Anneal(annealing) => annealing.step(search, rng),
            Self::Descent { stalls } => {
                let best = best_move(search, rng, 1, |_, rise| rise < 0.0);
                *stalls = if best.is_some() { 0 } else { *stalls + 1 };
                best.into_iter().for_each(|(change, _)| make(change, search));
                if *stalls > 10 + search.size() {
                    *stalls = 0;
                    (0..rng.usize(2..=2 + search.size())).for_each(|_| _ = random_move(search, rng));
                    // A greedy construction alone would lead back to the same few minima.
                    if rng.bool() {
                        search.construct(rng);
                    }
                }
            }
            Self::Tabu { free_at, step, tenure, above_lowest } => {
                *step += 1;
                let is_free =
                    |state: &State| changed_inputs(state).all(|it| free_at.get(&it).is_none_or(|at| at <= step));
                let best =
                    best_move(search, rng, CULPRITS, |state, rise| is_free(state) || *above_lowest + rise < -1e-9);
                let Some((change, rise)) = best.filter(|_| rng.u16(..500) > 0) else {
                    return *above_lowest += random_move(search, rng);
                };
                let longest = 1.0 + (search.size() as f64).sqrt();
                *tenure = if *above_lowest + rise < 0.0 { 2.0 } else { (*tenure * 1.002).min(longest) };
                *above_lowest = (*above_lowest + rise).max(0.0);
                let is_made = matches!(search.attempt(change, f64::INFINITY), Outcome::Made { .. });
                free_at.extend(changed_inputs(&search.state).map(|it| (it, *step + 1 + rng.u64(..=*tenure as u64))));
                search.settle(change, is_made);
            }
            Self::Guided { cost_weight, first_strictness } => {
                match best_move(search, rng, CULPRITS, |_, rise| rise <= 0.0) {
                    Some((change, rise)) if rise < 0.0 || rng.bool() => make(change, search),
                    _ if rng.u8(..100) == 0 => _ = random_move(search, rng),
                    _ => {
                        *cost_weight += f64::from(search.state.is_feasible());
                        search.state.strictness = *first_strictness / *cost_weight;
                        search.state.raise_weights(1.0);
                    }
                }
            }
        }
    }
}

fn make(change: Move, search: &mut Search) {
    let is_made = matches!(search.attempt(change, f64::INFINITY), Outcome::Made { .. });
    search.settle(change, is_made);
}

/// Makes a random move, and returns its rise.
pub fn random_move(search: &mut Search, rng: &mut Rng) -> f64 {
    let energy = search.state.energy();
    search.draw(None, rng).into_iter().for_each(|change| make(change, search));
    search.state.energy() - energy
}

/// The best allowed move on some inputs that violations rest on. The state stays as it is.
fn best_move(
    search: &mut Search,
    rng: &mut Rng,
    culprits: usize,
    is_allowed: impl Fn(&State, f64) -> bool,
) -> Option<(Move, f64)> {
    let (energy, mut best) = (search.state.energy(), None::<(Move, f64)>);
    for _ in 0..culprits {
        let Some(focus) = search.state.culprit(rng) else { continue };
        for (first, breadth) in search.moves_on(focus, rng) {
            for change in std::iter::successors(Some(first), |it| Some(it.next())).take(breadth) {
                let least = best.map_or(f64::INFINITY, |best| best.1);
                if let Outcome::Made { .. } = search.attempt(change, least) {
                    let rise = search.state.energy() - energy;
                    best = if rise < least && is_allowed(&search.state, rise) { Some((change, rise)) } else { best };
                }
                search.settle(change, false);
            }
        }
    }
    best
}
