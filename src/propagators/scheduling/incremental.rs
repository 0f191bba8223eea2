//! Timetabling for many tasks: the profile is kept from run to run, and a task is moved to its first gap in one step
//! (as in Gay, Hartert and Schaus, "Simple and scalable time-table filtering for the cumulative constraint", 2015).
//!
//! A task is filtered when its own bounds change, or when the search is about to branch on its start. That a running
//! task's own demand fits the capacity is left to a linear constraint.

use std::ops::Range;

use super::{DIRECTIONS, Direction, Profile, Segment, Task, Window};
use crate::engine::{
    Atom, Cell, Context, Domains, Explainer, Outcome, Priority, Propagator, Signal, Subscriptions, View, recalling,
};
use crate::propagators::first_run::FirstRun;

/// Stands for the task in an inference on the capacity.
const NO_TASK: usize = u32::MAX as usize;
const NO_PART: Segment = Segment { start: 0, end: 0, height: 0 };

/// The profile's height from this time until the next step.
#[derive(Clone, Copy)]
struct Step {
    time: i64,
    height: i64,
}

/// A task's compulsory part grew.
#[derive(Clone)]
struct Growth {
    task: usize,
    before: Segment,
    /// Whether the start and the end of the new part added a step to the profile.
    has_split: [bool; 2],
}

#[derive(Clone)]
pub struct IncrementalTimetable {
    tasks: Box<[Task]>,
    capacity: View,
    /// By task: the compulsory part that the profile holds.
    parts: Vec<Segment>,
    /// In the order of time. Each part begins and ends at one.
    steps: Vec<Step>,
    growths: Vec<Growth>,
    /// How many of those backtracking has left.
    growth_count: Cell,
    first_run: FirstRun,
}

impl IncrementalTimetable {
    pub fn new(tasks: &[Task], capacity: View, domains: &mut Domains) -> Self {
        Self {
            tasks: tasks.into(),
            capacity,
            parts: vec![NO_PART; tasks.len()],
            steps: vec![Step { time: -i64::MAX, height: 0 }, Step { time: i64::MAX, height: 0 }],
            growths: Vec::new(),
            growth_count: domains.new_cells([0]),
            first_run: FirstRun::default(),
        }
    }

    fn step_at(&self, time: i64) -> usize {
        self.steps.partition_point(|step| step.time <= time) - 1
    }

    /// Makes a step begin at the time, and returns whether none did.
    fn split(&mut self, time: i64) -> bool {
        let index = self.step_at(time);
        let step = self.steps[index];
        let is_new = step.time < time;
        if is_new {
            self.steps.insert(index + 1, Step { time, ..step });
        }
        is_new
    }

    /// Gives the task another part, and returns the steps that it covers.
    fn replace_part(&mut self, task: usize, part: Segment) -> Range<usize> {
        let steps_of = |this: &Self, part: Segment| this.step_at(part.start)..this.step_at(part.end);
        let old = std::mem::replace(&mut self.parts[task], part);
        for (steps, change) in [(steps_of(self, old), -old.height), (steps_of(self, part), part.height)] {
            self.steps[steps].iter_mut().for_each(|step| step.height += change);
        }
        steps_of(self, part)
    }

    fn backtrack(&mut self, count: usize) {
        for Growth { task, before, has_split } in self.growths.split_off(count).into_iter().rev() {
            let part = self.parts[task];
            self.replace_part(task, before);
            for (time, _) in [part.start, part.end].into_iter().zip(has_split).filter(|it| it.1) {
                self.steps.remove(self.step_at(time));
            }
        }
    }

    fn update_part(&mut self, task: usize, ctx: &mut Context) -> Outcome {
        let window = Window::of(&self.tasks, task, Direction::Forward, ctx);
        let part = Segment { start: window.latest_start, end: window.earliest_end(), height: window.demand };
        if window.compulsory_length() == 0 || part.height == 0 || part == self.parts[task] {
            return Ok(());
        }
        let has_split = [part.start, part.end].map(|time| self.split(time));
        self.growths.push(Growth { task, before: self.parts[task], has_split });
        ctx.set_cell(self.growth_count, self.growths.len() as i64);
        let steps = self.replace_part(task, part);
        ctx.charge(4 + steps.len() / 4);
        let &Step { time, height } =
            self.steps[steps].iter().max_by_key(|step| step.height).expect("a part covers a step");
        ctx.infer(self.capacity.at_least(height), recalling([NO_TASK as i64, time]))
    }

    /// The earliest start at which a task meets no step without room, if that is within its window.
    fn first_gap(window: &Window, room: i64, own: Segment, segments: impl Iterator<Item = Segment>) -> (i64, usize) {
        let (mut start, mut work) = (window.earliest_start, 0);
        for segment in segments {
            if segment.start >= start + window.duration || start > window.latest_start {
                break;
            }
            let is_own = own.start <= segment.start && segment.end <= own.end;
            if segment.height - if is_own { own.height } else { 0 } > room {
                start = segment.end;
            }
            work += 1;
        }
        (start, work)
    }

    fn filter(&self, task: usize, direction: Direction, ctx: &mut Context) -> Outcome {
        let window = Window::of(&self.tasks, task, direction, ctx);
        let (room, own) = (ctx.max(self.capacity) - window.demand, self.parts[task]);
        if window.is_empty() || window.earliest_start == window.latest_start || room < 0 {
            return Ok(());
        }
        let segment = |pair: &[Step]| Segment { start: pair[0].time, end: pair[1].time, height: pair[0].height };
        let (start, work) = match direction {
            Direction::Forward => {
                let ahead = self.steps[self.step_at(window.earliest_start)..].windows(2);
                Self::first_gap(&window, room, own, ahead.map(segment))
            }
            Direction::Backward => {
                let behind = self.steps[..self.step_at(-window.earliest_start - 1) + 2].windows(2).rev();
                Self::first_gap(&window, room, own.mirrored(), behind.map(|pair| segment(pair).mirrored()))
            }
        };
        ctx.charge(4 + work / 4);
        ctx.infer(window.start.at_least(start), recalling([task as i64, direction as i64]))
    }

    /// The tasks other than `except` that had a compulsory part.
    fn others(&self, except: usize, direction: Direction, why: &Explainer) -> Vec<Window> {
        let indices = (0..self.tasks.len()).filter(|&index| index != except);
        let windows = indices.map(|index| Window::read(&self.tasks, index, direction, |view| why.min(view)));
        windows.filter(|window| window.compulsory_length() > 0 && window.demand > 0).collect()
    }

    /// Says which tasks run throughout each of some stretches of time, which are in order.
    fn explain_stretches(&self, stretches: &[(i64, i64)], windows: &[Window], why: &mut Explainer) {
        for window in windows {
            let later = &stretches[stretches.partition_point(|it| it.0 < window.latest_start)..];
            let covered = &later[..later.partition_point(|it| it.1 <= window.earliest_end())];
            if let (Some(first), Some(last)) = (covered.first(), covered.last()) {
                why.add_all([window.start.at_most(first.0), window.start.at_least(last.1 - window.duration)]);
                why.add_all(window.size_atoms(&self.tasks));
            }
        }
    }
}

/// Few and short stretches within the full segments, of which the task meets one wherever it starts before `wanted`.
fn obstacles(window: &Window, wanted: i64, full: &[Segment]) -> Vec<(i64, i64)> {
    let (mut start, mut stretches) = (window.earliest_start, Vec::new());
    while start < wanted {
        let met = &full[..full.partition_point(|segment| segment.start < start + window.duration)];
        let segment = met[met.partition_point(|segment| segment.end < wanted).min(met.len() - 1)];
        let until = wanted.clamp(segment.start + 1, segment.end);
        stretches.push((until.min(start + window.duration) - 1, until));
        start = until;
    }
    stretches
}

impl Propagator for IncrementalTimetable {
    fn priority(&self) -> Priority {
        Priority::Linear
    }

    fn subscribe(&self, on: &mut Subscriptions) {
        for (task, signal) in self.tasks.iter().zip((0..).map(Signal::Note)) {
            on.on_bounds_or_branch(task.start, signal);
            on.on_min(task.duration, signal);
            on.on_min(task.demand, signal);
        }
    }

    fn propagate(&mut self, ctx: &mut Context) -> Outcome {
        self.backtrack(ctx.cell(self.growth_count) as usize);
        for task in self.first_run.notes(self.tasks.len(), ctx) {
            DIRECTIONS.into_iter().try_for_each(|direction| self.filter(task, direction, ctx))?;
            self.update_part(task, ctx)?;
        }
        Ok(())
    }

    fn explain(&mut self, tag: u32, needed: Atom, why: &mut Explainer) {
        let [task, detail] = why.recall(tag);
        if task as usize == NO_TASK {
            return self.explain_stretches(
                &[(detail, detail + 1)],
                &self.others(NO_TASK, Direction::Forward, why),
                why,
            );
        }
        let (direction, capacity) = (DIRECTIONS[detail as usize], why.max(self.capacity));
        let window = Window::read(&self.tasks, task as usize, direction, |view| why.min(view));
        let (others, mut profile) = (self.others(window.index, direction, why), Profile::default());
        profile.rebuild(&others);
        profile.segments.retain(|segment| segment.height + window.demand > capacity);
        let stretches = obstacles(&window, window.start.weakest_min(needed), &profile.segments);
        why.add_all([window.start.at_least(stretches[0].0 + 1 - window.duration), self.capacity.at_most(capacity)]);
        why.add_all(window.size_atoms(&self.tasks));
        self.explain_stretches(&stretches, &others, why);
    }

    fn is_slow_to_explain(&self) -> bool {
        true
    }
}
