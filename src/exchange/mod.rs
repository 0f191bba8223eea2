//! What the threads of a search share: solutions, bounds, short clauses, cubes, open nodes, and the end.

mod budget;
mod listener;
mod rounds;
mod tree;

use std::sync::atomic::{AtomicBool, AtomicI64, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use rustc_hash::FxHashSet;

pub use budget::{Budget, LastSolution};
pub use listener::{Ending, Gap, Listener, Statistics, TraceStep};
use rounds::Rounds;
use tree::SharedTree;
pub use tree::{Observation, Overview, Post, SharedNode, Standing, TreeReport};

use crate::engine::{INFINITY, SharedClause};
use crate::model::{Assignment, Cube};

/// The best solution, in the terms of the engines.
pub struct Incumbent {
    pub cost: i64,
    /// The thread that found it.
    pub thread: usize,
    /// By variable of the model: the value of its view.
    pub values: Vec<i64>,
    /// The values of the variables that a completion fixes, in its order.
    pub phases: Vec<i64>,
}

/// What no solution beats. A greater one is stronger.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Bound {
    pub cost: i64,
    /// The same, as a value of the objective variable.
    pub objective: i64,
}

/// How a solution is told from those before it.
pub enum Novelty {
    /// One thread alone enumerates, and never repeats itself.
    Certain,
    Outputs(Box<[i64]>),
    Cost(Arc<Incumbent>),
}

/// What a thread tells the others.
enum Message {
    Solution(Assignment, Novelty, &'static str),
    Floor(i64, Option<Bound>),
    Clauses(Vec<SharedClause>),
    ClosedCube(usize, Option<Gap>),
    Tree(TreeReport),
    End(Ending),
}

#[derive(Default)]
struct State {
    best: Option<Arc<Incumbent>>,
    seen: FxHashSet<Box<[i64]>>,
    /// By thread: the clauses that it has not read yet.
    inboxes: Vec<Vec<SharedClause>>,
    statistics: Vec<Statistics>,
    bound: Option<Bound>,
    closed_cubes: Vec<usize>,
    /// What the search of those may have missed.
    cube_gap: Option<Gap>,
    tree: SharedTree,
    ending: Option<Ending>,
}

pub struct Exchange<'a> {
    pub threads: usize,
    pub listener: &'a dyn Listener,
    state: Mutex<State>,
    best_cost: AtomicI64,
    /// No solution that is still wanted costs less.
    floor: AtomicI64,
    is_over: AtomicBool,
    cubes: OnceLock<Vec<Cube>>,
    next_cube: AtomicUsize,
    /// Each thread enumerates other cubes.
    is_divided: bool,
    /// Without them, messages arrive at once.
    rounds: Option<Rounds<Message>>,
}

/// A thread that reads its inbox less often than others fill it misses clauses.
const MAX_INBOX: usize = 10_000;

impl State {
    fn total(&self) -> Statistics {
        let objective_bound = self.bound.map(|bound| bound.objective);
        let root_bound = self.statistics.iter().find_map(|it| it.root_bound);
        self.statistics
            .iter()
            .fold(Statistics { objective_bound, root_bound, ..Statistics::default() }, Statistics::plus)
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
            cubes: OnceLock::new(),
            next_cube: 0.into(),
            is_divided: false,
            rounds: None,
        }
    }

    pub fn deterministic(self, is_so: bool) -> Self {
        Self { rounds: (is_so && self.threads > 1).then(|| Rounds::new(self.threads)), ..self }
    }

    /// The threads will enumerate different cubes, and the search ends with the last of them.
    pub fn divided(self, is_divided: bool) -> Self {
        Self { is_divided, ..self }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn should_stop(&self) -> bool {
        self.is_over.load(Relaxed) || self.listener.should_stop()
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
    pub fn offer(&self, thread: usize, solution: Assignment, novelty: Novelty, finder: &'static str) {
        self.send(thread, Message::Solution(solution, novelty, finder));
    }

    /// Takes a thread's statistics, its floor for the solutions that are still wanted, and its bound on all.
    pub fn update(&self, thread: usize, statistics: Statistics, floor: i64, bound: Option<Bound>) {
        if floor > self.floor() || bound > self.state().bound {
            self.send(thread, Message::Floor(floor, bound));
        }
        self.state().statistics[thread] = statistics;
    }

    pub fn name_structure(&self, description: &str) {
        let _one_call_at_a_time = self.state();
        self.listener.on_structure(description);
    }

    pub fn announce(&self, strategy: &str) {
        let state = self.state();
        self.listener.on_progress(strategy, &state.total());
    }

    /// Sends clauses to all other threads, and returns those that they sent.
    pub fn trade(&self, thread: usize, clauses: Vec<SharedClause>) -> Vec<SharedClause> {
        self.send(thread, Message::Clauses(clauses));
        std::mem::take(&mut self.state().inboxes[thread])
    }

    /// Ends the search on all threads.
    pub fn finish(&self, thread: usize, ending: Ending) {
        self.send(thread, Message::End(ending));
        self.rounds.iter().for_each(|rounds| rounds.meet(|sender, message| self.deliver(sender, message)));
    }

    pub fn outcome(&self) -> (Ending, Statistics) {
        let state = self.state();
        (state.ending.unwrap_or(Ending::Stopped), state.total())
    }
}

/// Cubes.
impl Exchange<'_> {
    /// The first call on any thread splits the space.
    pub fn cubes(&self, split: impl FnOnce() -> Vec<Cube>) -> &[Cube] {
        self.cubes.get_or_init(split)
    }

    /// `earlier` counts this thread's claims.
    pub fn claim_cube(&self, thread: usize, earlier: usize) -> usize {
        if self.rounds.is_some() { thread + earlier * self.threads } else { self.next_cube.fetch_add(1, Relaxed) }
    }

    pub fn close_cube(&self, thread: usize, index: usize, gap: Option<Gap>) {
        self.send(thread, Message::ClosedCube(index, gap));
    }

    pub fn closed_cubes(&self, known: usize) -> Vec<usize> {
        self.state().closed_cubes[known..].to_vec()
    }
}

/// The tree of branch and cut.
impl Exchange<'_> {
    pub fn report(&self, thread: usize, report: TreeReport) {
        self.send(thread, Message::Tree(report));
    }

    pub fn collect_post(&self, thread: usize) -> Post {
        self.state().tree.collect(thread)
    }

    pub fn overview(&self, thread: usize) -> Overview {
        self.state().tree.overview(thread)
    }
}

/// Messages.
impl Exchange<'_> {
    /// In a deterministic search, waits for the other threads if this one has done its work for the round.
    #[inline]
    pub fn keep_step(&self, thread: usize, ticks: impl FnOnce() -> u64) {
        if let Some(rounds) = self.rounds.as_ref().filter(|rounds| rounds.is_due(thread, ticks())) {
            rounds.meet(|sender, message| self.deliver(sender, message));
        }
    }

    /// Once for each thread, when it ends or fails to start, so that none waits for it.
    pub fn leave(&self) {
        self.rounds.iter().for_each(|rounds| rounds.leave(|sender, message| self.deliver(sender, message)));
    }

    fn send(&self, thread: usize, message: Message) {
        match &self.rounds {
            Some(rounds) => rounds.post(thread, message),
            None => self.deliver(thread, message),
        }
    }

    /// After a request to stop, solutions are dropped, and so is every claim that could rest on one of them. Only an
    /// interruption still lets a better one through.
    fn deliver(&self, sender: usize, message: Message) {
        let state = &mut *self.state();
        let is_better = matches!(message, Message::Solution(_, Novelty::Cost(_), _)) && state.ending.is_none();
        match message {
            Message::Floor(floor, bound) => {
                self.floor.fetch_max(floor, Relaxed);
                state.bound = state.bound.max(bound);
            }
            _ if self.should_stop() && !(is_better && self.listener.is_interrupted()) => {}
            Message::Solution(solution, novelty, finder) => {
                if self.admit(novelty, state) {
                    self.listener.on_solution(solution, finder, &state.total());
                }
            }
            Message::Clauses(clauses) => {
                let inboxes = state.inboxes.iter_mut().enumerate();
                let others = inboxes.filter(|(other, inbox)| *other != sender && inbox.len() < MAX_INBOX);
                others.for_each(|(_, inbox)| inbox.extend_from_slice(&clauses));
            }
            Message::ClosedCube(index, gap) => {
                state.closed_cubes.push(index);
                state.cube_gap = state.cube_gap.or(gap);
                if self.is_divided && self.cubes.get().is_some_and(|cubes| cubes.len() == state.closed_cubes.len()) {
                    self.end(state.cube_gap.map_or(Ending::Exhausted, Ending::Incomplete), state);
                }
            }
            Message::Tree(report) => state.tree.deliver(sender, report),
            Message::End(ending) => self.end(ending, state),
        }
    }

    /// Whether a solution is new.
    fn admit(&self, novelty: Novelty, state: &mut State) -> bool {
        match novelty {
            Novelty::Certain => true,
            Novelty::Outputs(values) => self.is_divided || state.seen.insert(values),
            Novelty::Cost(best) if best.cost >= self.best_cost() => false,
            Novelty::Cost(best) => {
                self.best_cost.store(best.cost, Relaxed);
                state.best = Some(best);
                true
            }
        }
    }

    fn end(&self, ending: Ending, state: &mut State) {
        state.ending = Some(ending);
        self.is_over.store(true, Relaxed);
    }
}
