//! Cumulative by energy: the overload check and timetable edge finding (Vilím; Schutt, Feydy and Stuckey).
//!
//! A stretch of time must hold the compulsory parts in it and the rest of the tasks that lie within it. A task that
//! would need more of the stretch than is left must start later. Quadratic in the number of tasks.

use super::{DIRECTIONS, Profile, Task, Window};
use crate::engine::{Atom, Context, Domains, Outcome, Priority, Propagator, Signal, Subscriptions, View, because};

pub struct TimetableEdgeFinding {
    tasks: Box<[Task]>,
    capacity: View,
    windows: Vec<Window>,
    profile: Profile,
    /// By segment: the compulsory energy before it.
    energy_before: Vec<i64>,
    /// The tasks that can still move, the latest first, each with the compulsory energy before its earliest start.
    movable: Vec<(Window, i64)>,
    ends: Vec<i64>,
    reason: Vec<Atom>,
}

/// The length of `from..until` that a task covers wherever it lies.
fn least_overlap(window: &Window, from: i64, until: i64) -> i64 {
    window.duration.min(until - from).min(window.earliest_end() - from).min(until - window.latest_start).max(0)
}

impl TimetableEdgeFinding {
    /// `None` where energies could pass 64 bits.
    pub fn new(tasks: &[Task], capacity: View, domains: &Domains) -> Option<Self> {
        let horizon = tasks.iter().map(|task| domains.magnitude(task.start) + domains.max(task.duration)).max()?;
        let height =
            tasks.iter().try_fold(domains.max(capacity), |sum, task| sum.checked_add(domains.max(task.demand)))?;
        height.checked_mul(horizon).filter(|&energy| energy <= View::SAFE_MAGNITUDE)?;
        Some(Self {
            tasks: tasks.into(),
            capacity,
            windows: Vec::new(),
            profile: Profile::default(),
            energy_before: Vec::new(),
            movable: Vec::new(),
            ends: Vec::new(),
            reason: Vec::new(),
        })
    }

    fn compulsory_energy_before(&self, time: i64) -> i64 {
        let index = self.profile.segments.partition_point(|segment| segment.end <= time);
        let partial = self.profile.segments.get(index).map_or(0, |next| next.height * (time - next.start).max(0));
        self.energy_before[index] + partial
    }

    fn prepare(&mut self) {
        self.profile.rebuild(&self.windows);
        self.energy_before.clear();
        self.energy_before.push(0);
        self.energy_before.extend(self.profile.segments.iter().scan(0, |energy, segment| {
            *energy += segment.height * (segment.end - segment.start);
            Some(*energy)
        }));
        self.movable.clear();
        for window in self.windows.iter().filter(|window| window.earliest_start < window.latest_start) {
            self.movable.push((*window, self.compulsory_energy_before(window.earliest_start)));
        }
        self.movable.sort_unstable_by_key(|(window, _)| -window.earliest_start);
        self.ends.clear();
        self.ends.extend(self.movable.iter().map(|(window, _)| window.latest_end()));
        self.ends.sort_unstable();
        self.ends.dedup();
    }

    /// Examines the stretches that end at `until`.
    fn examine(&mut self, until: i64, capacity: i64, ctx: &mut Context) -> Outcome {
        let energy_before_end = self.compulsory_energy_before(until);
        let (mut free_energy, mut greatest_extra, mut hungriest) = (0, 0, 0);
        for index in self.movable.partition_point(|(window, _)| window.earliest_start >= until)..self.movable.len() {
            let (window, energy_before_start) = &self.movable[index];
            let from = window.earliest_start;
            let compulsory = (window.earliest_end().min(until) - window.latest_start).max(0);
            let least = (until.min(window.latest_end()) - window.latest_start).max(0);
            free_energy += window.demand * (least - compulsory);
            let extra = window.demand * (window.earliest_end().min(until) - from - least);
            if extra > greatest_extra {
                (greatest_extra, hungriest) = (extra, index);
            }
            let room = capacity * (until - from) - free_energy - (energy_before_end - energy_before_start);
            if room < 0 {
                self.explain_energy(usize::MAX, from, until, capacity, capacity * (until - from) + 1);
                return ctx.fail(because(&self.reason));
            }
            if greatest_extra > room {
                self.push(self.movable[hungriest].0, from, until, capacity, room, ctx)?;
            }
        }
        Ok(())
    }

    /// Makes a task start so late that it takes no more than `room` beyond its least overlap with the stretch.
    fn push(&mut self, window: Window, from: i64, until: i64, capacity: i64, room: i64, ctx: &mut Context) -> Outcome {
        let allowed = (until - window.latest_start).max(0) + room / window.demand;
        let bound = window.start.at_least(until - allowed);
        if ctx.holds(bound) {
            return Ok(());
        }
        let too_much = capacity * (until - from) - window.demand * (allowed + 1) + 1;
        self.explain_energy(window.index, from, until, capacity, too_much);
        self.reason.push(window.start.at_least(from + allowed + 1 - window.duration));
        self.reason.extend(window.size_atoms(&self.tasks));
        ctx.infer(bound, because(&self.reason))
    }

    /// Sets the reason to why tasks other than `except` need at least `energy` of the stretch.
    fn explain_energy(&mut self, except: usize, from: i64, until: i64, capacity: i64, energy: i64) {
        let others = || self.windows.iter().filter(|window| window.index != except);
        let mut excess =
            others().map(|window| window.demand * least_overlap(window, from, until)).sum::<i64>() - energy;
        debug_assert!(excess >= 0);
        self.reason.clear();
        self.reason.push(self.capacity.at_most(capacity));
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

impl Propagator for TimetableEdgeFinding {
    fn priority(&self) -> Priority {
        Priority::Last
    }

    fn subscribe(&self, on: &mut Subscriptions) {
        self.tasks.iter().for_each(|task| task.subscribe(on));
        on.on_max(self.capacity, Signal::Wake);
    }

    fn propagate(&mut self, ctx: &mut Context) -> Outcome {
        let capacity = ctx.max(self.capacity);
        for direction in DIRECTIONS {
            self.windows.clear();
            let windows = (0..self.tasks.len()).map(|index| Window::of(&self.tasks, index, direction, ctx));
            self.windows.extend(windows.filter(|window| !window.is_empty()));
            self.prepare();
            ctx.charge(self.windows.len() * self.ends.len() / 4);
            (0..self.ends.len()).try_for_each(|index| self.examine(self.ends[index], capacity, ctx))?;
        }
        Ok(())
    }
}
