//! What the threads of a search share: solutions, bounds, short clauses, and the end.

use std::sync::atomic::{AtomicBool, AtomicI64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rustc_hash::FxHashSet;

use super::{Ending, Listener, Statistics};
use crate::engine::{INFINITY, SharedClause};
use crate::model::Assignment;

/// The best solution, in the terms of the engines.
pub struct Incumbent {
    pub cost: i64,
    /// By variable of the model: the value of its view.
    pub values: Vec<i64>,
    /// The values of the variables that a completion fixes, in its order.
    pub phases: Vec<i64>,
}

/// How a solution is told from those before it.
pub enum Novelty {
    /// One thread alone enumerates, and never repeats itself.
    Certain,
    Outputs(Box<[i64]>),
    Cost(Arc<Incumbent>),
}

#[derive(Default)]
struct State {
    best: Option<Arc<Incumbent>>,
    seen: FxHashSet<Box<[i64]>>,
    /// By thread: the clauses that it has not read yet.
    inboxes: Vec<Vec<SharedClause>>,
    statistics: Vec<Statistics>,
    objective_bound: Option<i64>,
    ending: Option<Ending>,
}

pub struct Exchange<'a> {
    pub threads: usize,
    listener: &'a dyn Listener,
    state: Mutex<State>,
    best_cost: AtomicI64,
    /// No solution that is still wanted costs less.
    floor: AtomicI64,
    is_over: AtomicBool,
}

/// A thread that reads its inbox less often than others fill it misses clauses.
const MAX_INBOX: usize = 10_000;

impl State {
    fn total(&self) -> Statistics {
        self.statistics
            .iter()
            .fold(Statistics { objective_bound: self.objective_bound, ..Statistics::default() }, Statistics::plus)
    }
}

impl<'a> Exchange<'a> {
    pub fn new(threads: usize, listener: &'a dyn Listener) -> Self {
        let state = State {
            inboxes: vec![Vec::new(); threads],
            statistics: vec![Statistics::default(); threads],
            ..State::default()
        };
        Self {
            threads,
            listener,
            state: Mutex::new(state),
            best_cost: INFINITY.into(),
            floor: (-INFINITY).into(),
            is_over: false.into(),
        }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn should_stop(&self) -> bool {
        self.is_over.load(Relaxed) || self.listener.should_stop()
    }

    pub fn is_short_of_memory(&self) -> bool {
        self.listener.is_short_of_memory()
    }

    pub fn best_cost(&self) -> i64 {
        self.best_cost.load(Relaxed)
    }

    pub fn best(&self) -> Option<Arc<Incumbent>> {
        self.state().best.clone()
    }

    pub fn floor(&self) -> i64 {
        self.floor.load(Relaxed)
    }

    /// Passes a solution on, unless another thread was there first.
    pub fn offer(&self, solution: Assignment, novelty: Novelty, finder: &str) {
        let mut state = self.state();
        let is_new = !self.should_stop()
            && match novelty {
                Novelty::Certain => true,
                Novelty::Outputs(values) => state.seen.insert(values),
                Novelty::Cost(best) if best.cost >= self.best_cost() => false,
                Novelty::Cost(best) => {
                    self.best_cost.store(best.cost, Relaxed);
                    state.best = Some(best);
                    true
                }
            };
        if is_new {
            self.listener.on_solution(solution, finder, &state.total());
        }
    }

    /// Takes a thread's statistics, and its bound on the cost that they show as `objective_bound`.
    pub fn update(&self, thread: usize, statistics: Statistics, floor: i64) {
        let mut state = self.state();
        if self.floor.fetch_max(floor, Relaxed) < floor {
            state.objective_bound = statistics.objective_bound;
        }
        state.statistics[thread] = statistics;
    }

    pub fn announce(&self, strategy: &str) {
        let state = self.state();
        self.listener.on_progress(strategy, &state.total());
    }

    /// Sends clauses to all other threads, and returns those that they sent.
    pub fn trade(&self, thread: usize, clauses: &[SharedClause]) -> Vec<SharedClause> {
        let mut state = self.state();
        let inbox = std::mem::take(&mut state.inboxes[thread]);
        let others =
            state.inboxes.iter_mut().enumerate().filter(|(other, inbox)| *other != thread && inbox.len() < MAX_INBOX);
        others.for_each(|(_, inbox)| inbox.extend_from_slice(clauses));
        inbox
    }

    /// Ends the search on all threads. An ending that comes after a request to stop may rest on a solution that
    /// was not passed on, and is dropped.
    pub fn finish(&self, ending: Ending) {
        let mut state = self.state();
        if !self.should_stop() {
            state.ending = Some(ending);
        }
        self.is_over.store(true, Relaxed);
    }

    pub fn outcome(&self) -> (Ending, Statistics) {
        let state = self.state();
        (state.ending.unwrap_or(Ending::Stopped), state.total())
    }
}
