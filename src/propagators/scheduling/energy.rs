//! Inferences from the energy that tasks need within a stretch of time, explained as in Schutt, Feydy and Stuckey,
//! "Explaining time-table-edge-finding propagation for the cumulative resource constraint", 2013.

use super::{Direction, Task, Window};
use crate::engine::{Atom, Context, Domains, Outcome, Signal, Subscriptions, View, because};

/// A resource, and a snapshot of it in one direction.
#[derive(Clone)]
pub struct Energy {
    tasks: Box<[Task]>,
    capacity_view: View,
    pub capacity: i64,
    /// The tasks that are not empty.
    pub windows: Vec<Window>,
    reason: Vec<Atom>,
}

/// The length of `from..until` that a task covers wherever it lies.
fn least_overlap(window: &Window, from: i64, until: i64) -> i64 {
    window.duration.min(until - from).min(window.earliest_end() - from).min(until - window.latest_start).max(0)
}

impl Energy {
    /// `None` where energies could pass 64 bits.
    pub fn new(tasks: &[Task], capacity: View, domains: &Domains) -> Option<Self> {
        let horizon = tasks.iter().map(|task| domains.magnitude(task.start) + domains.max(task.duration)).max()?;
        let height =
            tasks.iter().try_fold(domains.max(capacity), |sum, task| sum.checked_add(domains.max(task.demand)))?;
        height.checked_mul(horizon).filter(|&energy| energy <= View::SAFE_MAGNITUDE)?;
        Some(Self {
            tasks: tasks.into(),
            capacity_view: capacity,
            capacity: 0,
            windows: Vec::new(),
            reason: Vec::new(),
        })
    }

    pub fn subscribe(&self, on: &mut Subscriptions) {
        self.tasks.iter().for_each(|task| task.subscribe(on));
        on.on_max(self.capacity_view, Signal::Wake);
    }

    pub fn take_snapshot(&mut self, direction: Direction, domains: &Domains) {
        self.capacity = domains.max(self.capacity_view);
        self.windows.clear();
        let windows = (0..self.tasks.len()).map(|index| Window::of(&self.tasks, index, direction, domains));
        self.windows.extend(windows.filter(|window| !window.is_empty()));
    }

    /// Fails, as the stretch has too little room for its tasks.
    pub fn overload(&mut self, (from, until): (i64, i64), ctx: &mut Context) -> Outcome {
        self.explain(usize::MAX, from, until, self.capacity * (until - from) + 1);
        ctx.fail(because(&self.reason))
    }

    /// Makes a task start so late that it covers only the length of the stretch that the others allow.
    pub fn push(&mut self, window: Window, (from, until): (i64, i64), allowed: i64, ctx: &mut Context) -> Outcome {
        let bound = window.start.at_least(until - allowed);
        if ctx.holds(bound) {
            return Ok(());
        }
        let too_much = self.capacity * (until - from) - window.demand * (allowed + 1) + 1;
        self.explain(window.index, from, until, too_much);
        self.reason.push(window.start.at_least(from + allowed + 1 - window.duration));
        self.reason.extend(window.size_atoms(&self.tasks));
        ctx.infer(bound, because(&self.reason))
    }

    /// Sets the reason to why tasks other than `except` need at least `energy` of the stretch.
    fn explain(&mut self, except: usize, from: i64, until: i64, energy: i64) {
        let others = || self.windows.iter().filter(|window| window.index != except);
        let mut excess =
            others().map(|window| window.demand * least_overlap(window, from, until)).sum::<i64>() - energy;
        debug_assert!(excess >= 0);
        self.reason.clear();
        self.reason.push(self.capacity_view.at_most(self.capacity));
        for window in others() {
            let relief = least_overlap(window, from, until).min(excess / window.demand);
            let overlap = least_overlap(window, from, until) - relief;
            excess -= relief * window.demand;
            if overlap > 0 {
                let start = window.start;
                self.reason.extend([start.at_least(from + overlap - window.duration), start.at_most(until - overlap)]);
                self.reason.extend(window.size_atoms(&self.tasks));
            }
        }
    }
}
