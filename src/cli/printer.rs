//! What the command line does with the events of a search.

use std::io;
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

use super::flags::Flags;
use super::input::name_of;
use super::log::{log, warn};
use super::memory;
use super::profiler::Profiler;
use super::progress::Number;
use super::report::{Delivery, Report};
use super::shards::{OBJECTIVE_PREFIX, SharedBest, cost};
use crate::check::check;
use crate::exchange::{Listener, Statistics, TraceStep};
use crate::flatzinc::{solution_text, value_text};
use crate::model::{Assignment, Model};
use crate::planning::Cells;

pub struct Printer<'a> {
    model: &'a Model,
    flags: &'a Flags,
    report: &'a Report,
    start: Option<&'a Cells>,
    state: Mutex<State>,
    /// Of the first search, once it has ended.
    earlier: OnceLock<Statistics>,
    profiler: Mutex<Option<Profiler>>,
}

#[derive(Default)]
struct State {
    /// The last solution, which when optimising is the best.
    best: Option<Assignment>,
    shared: Option<SharedBest>,
    listing: Option<Listing>,
    /// Whether the best came from outside the search, which may yet find worse ones.
    has_head_start: bool,
    is_among_alternatives: bool,
}

/// Of optimal solutions, after the proof.
struct Listing {
    wanted: u64,
    /// The optimal solution that the first search has printed, if it has.
    printed: Option<Vec<u8>>,
}

impl<'a> Printer<'a> {
    pub fn new(model: &'a Model, flags: &'a Flags, report: &'a Report, start: Option<&'a Cells>) -> Self {
        let connect = |address| Profiler::connect(address, &name_of(&flags.model)).inspect_err(warn_of_profiler).ok();
        let profiler = Mutex::new(flags.cp_profiler.and_then(connect));
        Self { model, flags, report, start, state: Mutex::default(), earlier: OnceLock::new(), profiler }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn minimises_changes(&self) -> bool {
        self.flags.planning.stay_close && self.start.is_some()
    }

    /// Whether a later solution may take the place of an earlier one.
    fn is_optimising(&self) -> bool {
        let has_goals = self.model.objective.is_some() || !self.model.plan.front.is_empty();
        has_goals || self.minimises_changes() || self.flags.planning.diverse > 0
    }

    /// Takes a solution from before the search.
    pub fn begin_with(&self, solution: Assignment) {
        self.on_solution(solution, "the start", &Statistics::default());
        self.state().has_head_start = true;
    }

    /// Prints the last search's solution. Those of the next search are not better, but different.
    pub fn begin_alternative(&self) {
        self.report.flush();
        let state = &mut *self.state();
        (state.is_among_alternatives, state.has_head_start) = (true, false);
    }

    fn solution_limit(&self) -> u64 {
        self.flags.solution_limit(self.is_optimising())
    }

    fn number(&self, value: i64) -> Option<Number> {
        let var = self.model.objective.as_ref()?.var;
        Some(Number { text: value_text(self.model, var, value), value: self.model.as_float(var, value) })
    }

    pub fn best(&self) -> Option<Assignment> {
        self.state().best.clone()
    }

    pub fn end_search(&self, statistics: &Statistics) {
        self.update(statistics, None);
        self.earlier.get_or_init(|| statistics.clone());
    }

    /// From now on, solutions are optimal, and at most so many are wanted. Returns the best so far.
    pub fn list_optima(&self, limit: u64) -> Option<Assignment> {
        let state = &mut *self.state();
        let best = state.best.clone()?;
        let printed = self.flags.prints_each_solution(true).then(|| solution_text(self.model, &best));
        state.listing = Some(Listing { wanted: limit - u64::from(printed.is_some()), printed });
        Some(best)
    }

    fn update(&self, statistics: &Statistics, strategy: Option<&str>) {
        let statistics = &self.earlier.get().map_or_else(|| statistics.clone(), |it| it.clone().plus(statistics));
        // A shard's bounds hold for its part only, and those on the changes are not on the objective.
        let shown = |bound: Option<i64>| {
            self.number(bound?).filter(|_| self.flags.shard.is_none() && !self.minimises_changes())
        };
        self.report.update(statistics, [statistics.objective_bound, statistics.root_bound].map(shown), strategy);
    }

    fn stop_if_good_enough(&self) {
        let Some((gap, objective)) = self.flags.planning.stopping_gap().zip(self.model.objective.as_ref()) else {
            return;
        };
        let closed = |value: f64| {
            if self.model.is_float(objective.var) { 1.001 * (value - self.model.tolerances.cutoff(value)) } else { 0.0 }
        };
        self.report.stop_within(gap, closed);
    }

    /// Takes a checked solution, and returns whether it is the last one that is wanted.
    fn print(&self, solution: Assignment, finder: &str, state: &mut State) -> bool {
        let (mut text, objective) = (solution_text(self.model, &solution), self.model.objective.as_ref());
        let number = objective.and_then(|objective| self.number(solution[objective.var]));
        if let Some(Listing { wanted, printed }) = &mut state.listing {
            if printed.as_ref() != Some(&text) {
                self.report.add_solution(text, number, finder, Delivery::Now);
                *wanted -= 1;
            }
            return *wanted == 0;
        }
        if let Some(number) = number.as_ref().filter(|_| self.flags.shard.is_some()) {
            text.splice(..0, format!("{OBJECTIVE_PREFIX}{}\n", number.text).bytes());
        }
        let delivery = match self.flags.planning.diverse {
            _ if !self.model.plan.front.is_empty() => Delivery::Front(self.model.plan.point_of(&solution)),
            _ if state.is_among_alternatives => Delivery::Alternative,
            0 if self.flags.prints_each_solution(self.is_optimising()) => Delivery::Now,
            _ => Delivery::Pending,
        };
        let changes = self.start.filter(|_| self.model.plan.front.is_empty() && self.flags.planning.diverse == 0);
        self.report.state().changes = changes.map(|start| (start.changes_in(&solution, self.model), start.count()));
        state.best = Some(solution);
        self.report.add_solution(text, number, finder, delivery) >= self.solution_limit()
    }
}

fn warn_of_profiler(error: &io::Error) {
    warn(format_args!("the search goes on without the profiler: {error}"));
}

impl Drop for Printer<'_> {
    fn drop(&mut self) {
        if let Ok(Some(profiler)) = self.profiler.get_mut().map(Option::take) {
            profiler.close().ok();
        }
    }
}

/// Other shards.
impl Printer<'_> {
    /// Shards that list solutions have no use for each other's.
    pub fn share_through(&self, shared: SharedBest) {
        self.state().shared = Some(shared).filter(|_| self.model.objective.is_some() || self.solution_limit() == 1);
    }

    pub fn trade_last_time(&self) {
        self.trade(&mut self.state(), true);
    }

    fn trade(&self, state: &mut State, is_urgent: bool) {
        let Some(shared) = state.shared.as_mut().filter(|shared| is_urgent || shared.is_due()) else { return };
        match shared.trade(self.model, state.best.as_ref()) {
            Ok(better) => {
                if better.is_some_and(|solution| self.print(solution, "another shard", state)) {
                    state.shared = None;
                    self.report.watch.request_stop();
                }
            }
            Err(error) => {
                warn(format_args!("this shard goes on without sharing solutions: {error}"));
                state.shared = None;
            }
        }
    }

    /// The start, or another shard's solution, may have come first.
    fn is_outdone(&self, solution: &Assignment, state: &State) -> bool {
        (self.flags.shard.is_some() || state.has_head_start)
            && self.model.objective.is_some()
            && state.best.as_ref().is_some_and(|best| cost(self.model, best) <= cost(self.model, solution))
    }
}

impl Listener for Printer<'_> {
    fn on_solution(&self, mut solution: Assignment, finder: &str, statistics: &Statistics) {
        // The model that is searched may have further variables.
        solution.0.truncate(self.model.variables.len());
        if let Err(violation) = check(self.model, &solution) {
            return self
                .report
                .fail(format_args!("internal error: a solution was withheld because {violation}; please report this"));
        }
        self.update(statistics, None);
        let state = &mut *self.state();
        if !self.is_outdone(&solution, state) && self.print(solution, finder, state) {
            self.trade(state, true);
            state.shared = None;
            self.report.watch.request_stop();
        }
        self.stop_if_good_enough();
    }

    fn on_progress(&self, strategy: &str, statistics: &Statistics) {
        self.update(statistics, Some(strategy));
        self.stop_if_good_enough();
        self.trade(&mut self.state(), false);
    }

    fn on_work(&self, strategy: &str, ticks: u64, has_raised_bound: bool) {
        if let Some(progress) = &mut self.report.state().progress {
            progress.note_work(strategy, ticks, has_raised_bound);
        }
    }

    fn on_steps(&self, steps: Vec<TraceStep>) {
        let mut profiler = self.profiler.lock().unwrap_or_else(PoisonError::into_inner);
        profiler.take_if(|profiler| profiler.draw(steps).inspect_err(warn_of_profiler).is_err());
    }

    fn on_structure(&self, description: &str) {
        if self.flags.verbose {
            log(format_args!("found {description}"));
        }
    }

    fn on_warning(&self, message: &str) {
        warn(message);
    }

    fn objective_to_beat(&self) -> Option<i64> {
        let objective = self.model.objective.as_ref().filter(|_| self.flags.share.is_some())?;
        self.state().best.as_ref().map(|best| best[objective.var])
    }

    fn should_stop(&self) -> bool {
        self.report.watch.is_stopping()
    }

    fn is_interrupted(&self) -> bool {
        self.report.watch.is_interrupted()
    }

    fn is_short_of_memory(&self) -> bool {
        self.report.watch.is_short_of_memory()
    }

    fn spare_memory(&self) -> Option<u64> {
        memory::spare(self.flags.memory_limit)
    }
}
