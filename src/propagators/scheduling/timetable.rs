//! Cumulative by timetabling: no task may lie where the compulsory parts of the others leave too little room (Schutt,
//! Feydy, Stuckey and Wallace, "Explaining the cumulative propagator", 2011).
//!
//! It prunes starts, greatest durations and demands, and the least capacity, in time that depends on the number of
//! tasks only. That a running task's own demand fits the capacity is left to a linear constraint.

use super::{Direction, Profile, Segment, Task, Window};
use crate::engine::{
    Atom, BaseSum, Consequence, Context, Domains, Explainer, Outcome, Priority, Propagator, Signal, Subscriptions,
    View, recalling,
};

/// More tasks have too many pairs for a refutation to split on.
const MAX_PAIRED_TASKS: usize = 16;

#[derive(Clone)]
pub struct Timetable {
    tasks: Box<[Task]>,
    capacity: View,
    windows: Vec<Window>,
    profile: Profile,
    covering: Vec<(i64, usize)>,
}

#[derive(Clone, Copy)]
enum Rule {
    StartAfter,
    EndBefore,
    Duration,
    Demand,
    Capacity,
}

const RULES: [Rule; 5] = [Rule::StartAfter, Rule::EndBefore, Rule::Duration, Rule::Demand, Rule::Capacity];

fn infer(ctx: &mut Context, atom: Atom, rule: Rule, task: usize, segment: &Segment) -> Outcome {
    ctx.infer(atom, recalling([rule as i64, task as i64, segment.start, segment.end]))
}

impl Timetable {
    pub fn new(tasks: &[Task], capacity: View) -> Self {
        Self { tasks: tasks.into(), capacity, windows: Vec::new(), profile: Profile::default(), covering: Vec::new() }
    }

    fn filter(&self, window: &Window, capacity: i64, peak: i64, ctx: &mut Context) -> Outcome {
        let (index, task) = (window.index, &self.tasks[window.index]);
        let is_own = |segment: &Segment| window.latest_start <= segment.start && segment.end <= window.earliest_end();
        let blocks = |segment: &&Segment| segment.height + window.demand > capacity && !is_own(segment);

        if window.compulsory_length() > 0 && !ctx.is_fixed(task.demand) {
            for segment in self.profile.overlapping(window.latest_start, window.earliest_end()) {
                let room = capacity - segment.height + window.demand;
                infer(ctx, task.demand.at_most(room), Rule::Demand, index, segment)?;
            }
        }
        if peak + window.demand <= capacity {
            return Ok(());
        }
        if window.duration > 0 && window.earliest_start < window.latest_start {
            let reachable = self.profile.overlapping(window.earliest_start, window.latest_end());
            let mut start = window.earliest_start;
            for segment in reachable {
                if segment.start >= start + window.duration {
                    break;
                }
                if segment.end > start && blocks(&segment) {
                    infer(ctx, task.start.at_least(segment.end), Rule::StartAfter, index, segment)?;
                    start = ctx.min(task.start);
                }
            }
            let mut start = window.latest_start;
            for segment in reachable.iter().rev() {
                if segment.end <= start {
                    break;
                }
                if segment.start < start + window.duration && blocks(&segment) {
                    infer(ctx, task.start.at_most(segment.start - window.duration), Rule::EndBefore, index, segment)?;
                    start = ctx.max(task.start);
                }
            }
        }
        if !ctx.is_fixed(task.duration) {
            let (earliest, latest) = ctx.bounds(task.start);
            let ahead = self.profile.overlapping(latest, latest + ctx.max(task.duration));
            if let Some(segment) = ahead.iter().find(blocks) {
                let longest = segment.start.max(latest) - earliest;
                infer(ctx, task.duration.at_most(longest), Rule::Duration, index, segment)?;
            }
        }
        Ok(())
    }

    /// Says that a task runs throughout `from..until`.
    fn explain_running(task: &Task, from: i64, until: i64, why: &mut Explainer) {
        let duration = why.min(task.duration);
        why.add_all([
            task.start.at_most(from),
            task.start.at_least(until - duration),
            task.duration.at_least(duration),
        ]);
    }

    /// Says that tasks other than `except` use at least `height` throughout `from..until`, the tallest first.
    /// Returns what they use.
    fn explain_load(&mut self, except: usize, (from, until): (i64, i64), height: i64, why: &mut Explainer) -> i64 {
        self.covering.clear();
        for (index, task) in self.tasks.iter().enumerate() {
            if index != except && why.max(task.start) <= from && why.min(task.start) + why.min(task.duration) >= until {
                self.covering.push((-why.min(task.demand), index));
            }
        }
        self.covering.sort_unstable();
        let mut load = 0;
        for &(negated_demand, index) in &self.covering {
            if load < height {
                load -= negated_demand;
                Self::explain_running(&self.tasks[index], from, until, why);
                why.add(self.tasks[index].demand.at_least(-negated_demand));
            }
        }
        debug_assert!(load >= height);
        load
    }

    /// Says that other tasks leave less than `demand` throughout a stretch of time.
    fn explain_no_room(&mut self, task: usize, stretch: (i64, i64), demand: i64, why: &mut Explainer) {
        let load = self.explain_load(task, stretch, why.max(self.capacity) - demand + 1, why);
        why.add(self.capacity.at_most(load + demand - 1));
    }
}

impl Propagator for Timetable {
    fn priority(&self) -> Priority {
        Priority::Costly
    }

    fn subscribe(&self, on: &mut Subscriptions) {
        self.tasks.iter().for_each(|task| task.subscribe(on));
        on.on_max(self.capacity, Signal::Wake);
    }

    fn propagate(&mut self, ctx: &mut Context) -> Outcome {
        ctx.charge(self.tasks.len());
        self.windows.clear();
        self.windows.extend((0..self.tasks.len()).map(|index| Window::of(&self.tasks, index, Direction::Forward, ctx)));
        self.profile.rebuild(&self.windows);
        let Some(peak) = self.profile.segments.iter().max_by_key(|segment| segment.height) else { return Ok(()) };
        let capacity = ctx.max(self.capacity);
        infer(ctx, self.capacity.at_least(peak.height.min(capacity + 1)), Rule::Capacity, 0, peak)?;
        self.windows.iter().try_for_each(|window| self.filter(window, capacity, peak.height, ctx))
    }

    /// Uses one point in time where that is enough, as such reasons are the most general.
    fn explain(&mut self, tag: u32, needed: Atom, why: &mut Explainer) {
        let [rule, index, first, end] = why.recall(tag);
        let (index, middle) = (index as usize, first + (end - first) / 2);
        let task = self.tasks[index];
        let (duration, demand) = (why.min(task.duration), why.min(task.demand));
        let stretch = match RULES[rule as usize] {
            Rule::Capacity => {
                self.explain_load(usize::MAX, (middle, middle + 1), self.capacity.weakest_min(needed), why);
                return;
            }
            Rule::Demand => {
                let point = middle.clamp(why.max(task.start), why.min(task.start) + duration - 1);
                Self::explain_running(&task, point, point + 1, why);
                return self.explain_no_room(index, (point, point + 1), task.demand.weakest_max(needed) + 1, why);
            }
            Rule::StartAfter => {
                let until = task.start.weakest_min(needed).max(first + 1);
                let from = until.min(why.min(task.start) + duration) - 1;
                why.add_all([task.start.at_least(from + 1 - duration), task.duration.at_least(duration)]);
                (from, until)
            }
            Rule::EndBefore => {
                let from = (task.start.weakest_max(needed) + duration).min(end - 1);
                let until = from.max(why.max(task.start)) + 1;
                why.add_all([task.start.at_most(until - 1), task.duration.at_least(duration)]);
                (from, until)
            }
            Rule::Duration => {
                let point = first.max(why.max(task.start));
                why.add_all([
                    task.start.at_most(point),
                    task.start.at_least(point - task.duration.weakest_max(needed)),
                ]);
                (point, point + 1)
            }
        };
        why.add(task.demand.at_least(demand));
        self.explain_no_room(index, stretch, demand, why);
    }

    /// Of two tasks that do not fit side by side, one ends before the other starts.
    fn consequences(&self, domains: &Domains, found: &mut Vec<Consequence>) {
        if self.tasks.len() > MAX_PAIRED_TASKS {
            return;
        }
        let capacity = domains.max(self.capacity);
        let ends_before = |a: &Task, b: &Task| BaseSum::of_views([(1, a.start), (1, a.duration), (-1, b.start)], 0);
        for (index, a) in self.tasks.iter().enumerate() {
            for b in self.tasks[..index].iter().filter(|b| domains.min(a.demand) + domains.min(b.demand) > capacity) {
                let sizes = [a, b].map(|it| [it.duration.at_least(1), it.demand.at_least(domains.min(it.demand))]);
                let premises = sizes.into_iter().flatten().chain([self.capacity.at_most(capacity)]);
                found.push(Consequence::any(premises, [ends_before(a, b), ends_before(b, a)]));
            }
        }
    }
}
