//! What the threads of a search share: solutions, bounds, short clauses, cubes, open nodes, and the end.

mod budget;
mod listener;
mod proof_tree;
mod rounds;
mod tree;

use std::sync::atomic::{AtomicBool, AtomicI64, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError, TryLockError};

use rustc_hash::FxHashSet;

pub use budget::{Budget, LastSolution};
pub use listener::{Ending, Gap, Listener, Statistics, TraceStep};
use proof_tree::ProofTree;
pub use proof_tree::{Branch, CubeId, CubePath, Rank};
use rounds::Rounds;
use tree::SharedTree;
pub use tree::{Observation, Overview, Post, SharedNode, Standing, TreeReport};

use crate::engine::{INFINITY, SharedAtom, SharedClause};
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
    Clauses(Arc<[SharedClause]>),
    ClosedCube(Option<Gap>),
    SplitCube(CubeId, SharedAtom),
    RefutedCube(CubeId),
    Tree(TreeReport),
    End(Ending),
}

/// What the listener has been told. Whoever calls it holds this, so a slow listener holds up only other solutions and
/// the end.
#[derive(Default)]
struct Reports {
    seen: FxHashSet<Box<[i64]>>,
    /// The cubes that are enumerated.
    closed_cubes: usize,
    /// What the search of those may have missed.
    cube_gap: Option<Gap>,
    ending: Option<Ending>,
}

struct Progress {
    best: Option<Arc<Incumbent>>,
    /// By thread.
    statistics: Vec<Statistics>,
    bound: Option<Bound>,
}

pub struct Exchange<'a> {
    pub threads: usize,
    pub listener: &'a dyn Listener,
    reports: Mutex<Reports>,
    progress: Mutex<Progress>,
    /// By thread: the batches of clauses that it has not read yet.
    inboxes: Vec<Mutex<Vec<Arc<[SharedClause]>>>>,
    proof_tree: OnceLock<Mutex<ProofTree>>,
    tree: Mutex<SharedTree>,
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
const MAX_BATCHES: usize = 200;

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Progress {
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
        Self {
            threads,
            listener,
            reports: Mutex::default(),
            progress: Mutex::new(Progress {
                best: None,
                statistics: vec![Statistics::default(); threads],
                bound: None,
            }),
            inboxes: (0..threads).map(|_| Mutex::default()).collect(),
            proof_tree: OnceLock::new(),
            tree: Mutex::default(),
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

    fn total(&self) -> Statistics {
        lock(&self.progress).total()
    }

    pub fn should_stop(&self) -> bool {
        self.is_over.load(Relaxed) || self.listener.should_stop()
    }

    pub fn best_cost(&self) -> i64 {
        self.best_cost.load(Relaxed)
    }

    pub fn best(&self) -> Option<Arc<Incumbent>> {
        lock(&self.progress).best.clone()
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
        if floor > self.floor() || bound > lock(&self.progress).bound {
            self.send(thread, Message::Floor(floor, bound));
        }
        lock(&self.progress).statistics[thread] = statistics;
    }

    pub fn name_structure(&self, description: &str) {
        let _one_call_at_a_time = lock(&self.reports);
        self.listener.on_structure(description);
    }

    /// It is left out while the listener is busy.
    pub fn announce(&self, strategy: &str) {
        let one_call_at_a_time = self.reports.try_lock();
        if !matches!(one_call_at_a_time, Err(TryLockError::WouldBlock)) {
            self.listener.on_progress(strategy, &self.total());
        }
    }

    /// Sends clauses to all other threads, and returns those that they sent.
    pub fn trade(&self, thread: usize, clauses: Vec<SharedClause>) -> Vec<Arc<[SharedClause]>> {
        if !clauses.is_empty() {
            self.send(thread, Message::Clauses(clauses.into()));
        }
        std::mem::take(&mut lock(&self.inboxes[thread]))
    }

    /// Ends the search on all threads.
    pub fn finish(&self, thread: usize, ending: Ending) {
        self.send(thread, Message::End(ending));
        self.rounds.iter().for_each(|rounds| rounds.meet(|sender, message| self.deliver(sender, message)));
    }

    pub fn outcome(&self) -> (Ending, Statistics) {
        let ending = lock(&self.reports).ending;
        (ending.unwrap_or(Ending::Stopped), self.total())
    }
}

/// The cubes of an enumeration.
impl Exchange<'_> {
    /// The first call on any thread splits the space.
    pub fn cubes(&self, split: impl FnOnce() -> Vec<Cube>) -> &[Cube] {
        self.cubes.get_or_init(split)
    }

    /// `earlier` counts this thread's claims.
    pub fn claim_cube(&self, thread: usize, earlier: usize) -> usize {
        if self.rounds.is_some() { thread + earlier * self.threads } else { self.next_cube.fetch_add(1, Relaxed) }
    }

    pub fn close_cube(&self, thread: usize, gap: Option<Gap>) {
        self.send(thread, Message::ClosedCube(gap));
    }
}

/// The cubes of a proof.
impl Exchange<'_> {
    /// The model has `given` cubes of its own.
    pub fn read_proof_tree<T>(&self, given: usize, read: impl FnOnce(&ProofTree) -> T) -> T {
        read(&lock(self.proof_tree.get_or_init(|| Mutex::new(ProofTree::new(given)))))
    }

    pub fn split_cube(&self, thread: usize, cube: CubeId, atom: SharedAtom) {
        self.send(thread, Message::SplitCube(cube, atom));
    }

    pub fn refute_cube(&self, thread: usize, cube: CubeId) {
        self.send(thread, Message::RefutedCube(cube));
    }
}

/// The tree of branch and cut.
impl Exchange<'_> {
    pub fn report(&self, thread: usize, report: TreeReport) {
        self.send(thread, Message::Tree(report));
    }

    pub fn collect_post(&self, thread: usize) -> Post {
        lock(&self.tree).collect(thread)
    }

    pub fn overview(&self, thread: usize) -> Overview {
        lock(&self.tree).overview(thread)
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

    fn deliver(&self, sender: usize, message: Message) {
        match message {
            Message::Floor(floor, bound) => {
                self.floor.fetch_max(floor, Relaxed);
                let progress = &mut lock(&self.progress);
                progress.bound = progress.bound.max(bound);
            }
            Message::Solution(solution, novelty, finder) => self.pass_on(solution, novelty, finder),
            _ if self.should_stop() => {}
            Message::Clauses(clauses) => {
                let others = self.inboxes.iter().enumerate().filter(|it| it.0 != sender).map(|it| lock(it.1));
                others.filter(|inbox| inbox.len() < MAX_BATCHES).for_each(|mut inbox| inbox.push(clauses.clone()));
            }
            Message::ClosedCube(gap) => {
                let reports = &mut *lock(&self.reports);
                (reports.closed_cubes, reports.cube_gap) = (reports.closed_cubes + 1, reports.cube_gap.or(gap));
                if self.cubes.get().is_some_and(|cubes| cubes.len() == reports.closed_cubes) {
                    self.end(reports.cube_gap.map_or(Ending::Exhausted, Ending::Incomplete), reports);
                }
            }
            Message::SplitCube(cube, atom) => {
                self.proof_tree.get().into_iter().for_each(|it| lock(it).split(cube, atom))
            }
            Message::RefutedCube(cube) => self.proof_tree.get().into_iter().for_each(|it| lock(it).close(cube)),
            Message::Tree(report) => lock(&self.tree).deliver(sender, report),
            Message::End(ending) => self.end(ending, &mut lock(&self.reports)),
        }
    }

    /// After a request to stop, solutions are dropped. Only an interruption still lets a better one through.
    fn pass_on(&self, solution: Assignment, novelty: Novelty, finder: &str) {
        let reports = &mut *lock(&self.reports);
        let is_better = matches!(novelty, Novelty::Cost(_)) && reports.ending.is_none();
        if (!self.should_stop() || is_better && self.listener.is_interrupted()) && self.admit(novelty, reports) {
            self.listener.on_solution(solution, finder, &self.total());
        }
    }

    /// Whether a solution is new.
    fn admit(&self, novelty: Novelty, reports: &mut Reports) -> bool {
        match novelty {
            Novelty::Certain => true,
            Novelty::Outputs(values) => self.is_divided || reports.seen.insert(values),
            Novelty::Cost(best) if best.cost >= self.best_cost() => false,
            Novelty::Cost(best) => {
                let progress = &mut lock(&self.progress);
                self.best_cost.store(best.cost, Relaxed);
                progress.best = Some(best);
                true
            }
        }
    }

    /// After a request to stop, the claim could rest on a solution that was dropped.
    fn end(&self, ending: Ending, reports: &mut Reports) {
        if !self.should_stop() {
            reports.ending = Some(ending);
            self.is_over.store(true, Relaxed);
        }
    }
}
