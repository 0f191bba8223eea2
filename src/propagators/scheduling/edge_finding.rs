//! Cumulative by energy: the overload check and timetable edge finding (Vilím, "Timetable edge finding filtering
//! algorithm for discrete cumulative resources", 2011).
//!
//! A stretch of time must hold the compulsory parts in it and the rest of the tasks that lie within it. A task that
//! would need more of the stretch than is left must start later. Quadratic in the number of tasks.

use super::energy::Energy;
use super::{DIRECTIONS, Profile, Task, Window};
use crate::engine::{Context, Domains, Outcome, Priority, Propagator, Subscriptions, View};

#[derive(Clone)]
pub struct TimetableEdgeFinding {
    energy: Energy,
    profile: Profile,
    /// By segment: the compulsory energy before it.
    energy_before: Vec<i64>,
    /// The tasks that can still move, the latest first, each with the compulsory energy before its earliest start.
    movable: Vec<(Window, i64)>,
    ends: Vec<i64>,
}

impl TimetableEdgeFinding {
    /// `None` where energies could pass 64 bits.
    pub fn new(tasks: &[Task], capacity: View, domains: &Domains) -> Option<Self> {
        Some(Self {
            energy: Energy::new(tasks, capacity, domains)?,
            profile: Profile::default(),
            energy_before: Vec::new(),
            movable: Vec::new(),
            ends: Vec::new(),
        })
    }

    fn compulsory_energy_before(&self, time: i64) -> i64 {
        let index = self.profile.segments.partition_point(|segment| segment.end <= time);
        let partial = self.profile.segments.get(index).map_or(0, |next| next.height * (time - next.start).max(0));
        self.energy_before[index] + partial
    }

    fn prepare(&mut self) {
        self.profile.rebuild(&self.energy.windows);
        self.energy_before.clear();
        self.energy_before.push(0);
        self.energy_before.extend(self.profile.segments.iter().scan(0, |energy, segment| {
            *energy += segment.height * (segment.end - segment.start);
            Some(*energy)
        }));
        self.movable.clear();
        for window in self.energy.windows.iter().filter(|window| window.earliest_start < window.latest_start) {
            self.movable.push((*window, self.compulsory_energy_before(window.earliest_start)));
        }
        self.movable.sort_unstable_by_key(|(window, _)| -window.earliest_start);
        self.ends.clear();
        self.ends.extend(self.movable.iter().map(|(window, _)| window.latest_end()));
        self.ends.sort_unstable();
        self.ends.dedup();
    }

    /// Examines the stretches that end at `until`.
    fn examine(&mut self, until: i64, ctx: &mut Context) -> Outcome {
        let capacity = self.energy.capacity;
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
                return self.energy.overload((from, until), ctx);
            }
            if greatest_extra > room {
                let window = self.movable[hungriest].0;
                let allowed = (until - window.latest_start).max(0) + room / window.demand;
                self.energy.push(window, (from, until), allowed, ctx)?;
            }
        }
        Ok(())
    }
}

impl Propagator for TimetableEdgeFinding {
    fn priority(&self) -> Priority {
        Priority::Last
    }

    fn subscribe(&self, on: &mut Subscriptions) {
        self.energy.subscribe(on);
    }

    fn propagate(&mut self, ctx: &mut Context) -> Outcome {
        for direction in DIRECTIONS {
            self.energy.take_snapshot(direction, ctx);
            self.prepare();
            ctx.charge(self.energy.windows.len() * self.ends.len() / 4);
            (0..self.ends.len()).try_for_each(|index| self.examine(self.ends[index], ctx))?;
        }
        Ok(())
    }
}
