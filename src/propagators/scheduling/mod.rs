//! Tasks on resources. All starts and durations are of safe magnitude, and no duration or demand is negative.

mod completion;
mod disjunctive;
mod edge_finding;
mod energy;
mod incremental;
#[cfg(test)]
mod tests;
mod theta_tree;
mod timetable;

pub use completion::CompletionTimes;
pub use disjunctive::{Disjunctive, Precedences};
pub use edge_finding::TimetableEdgeFinding;
pub use incremental::IncrementalTimetable;
pub use theta_tree::EdgeFinding;
pub use timetable::Timetable;

use crate::engine::{Atom, Domains, Signal, Subscriptions, View};

#[derive(Clone, Copy, Debug)]
pub struct Task {
    pub start: View,
    pub duration: View,
    pub demand: View,
}

impl Task {
    fn subscribe(&self, on: &mut Subscriptions) {
        on.on_bounds(self.start, Signal::Wake);
        on.on_min(self.duration, Signal::Wake);
        on.on_min(self.demand, Signal::Wake);
    }
}

/// Rules are written for earliest starts, and run on the mirror image of time for latest ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Direction {
    Forward,
    Backward,
}

const DIRECTIONS: [Direction; 2] = [Direction::Forward, Direction::Backward];

/// A snapshot of the least rectangle that a task covers, and of where it can lie.
#[derive(Clone, Copy, Debug)]
struct Window {
    /// The task's place in its constraint.
    index: usize,
    /// The rectangle's start, in the direction of the snapshot.
    start: View,
    earliest_start: i64,
    latest_start: i64,
    duration: i64,
    demand: i64,
}

impl Window {
    #[inline(always)]
    fn of(tasks: &[Task], index: usize, direction: Direction, domains: &Domains) -> Self {
        Self::read(tasks, index, direction, |view| domains.min(view))
    }

    /// The same, from the least values of views at any one moment.
    #[inline(always)]
    fn read(tasks: &[Task], index: usize, direction: Direction, min: impl Fn(View) -> i64) -> Self {
        let task = &tasks[index];
        let duration = min(task.duration);
        let start = if direction == Direction::Forward { task.start } else { (-task.start).plus(-duration) };
        Self {
            index,
            start,
            earliest_start: min(start),
            latest_start: -min(-start),
            duration,
            demand: min(task.demand),
        }
    }

    fn earliest_end(&self) -> i64 {
        self.earliest_start + self.duration
    }

    fn latest_end(&self) -> i64 {
        self.latest_start + self.duration
    }

    fn is_empty(&self) -> bool {
        self.duration == 0 || self.demand == 0
    }

    /// The length of the part that the task covers wherever it lies.
    fn compulsory_length(&self) -> i64 {
        (self.earliest_end() - self.latest_start).max(0)
    }

    /// The atoms that give the rectangle its size.
    fn size_atoms(&self, tasks: &[Task]) -> [Atom; 2] {
        [tasks[self.index].duration.at_least(self.duration), tasks[self.index].demand.at_least(self.demand)]
    }
}

/// A stretch of time `start..end` over which the compulsory parts have one positive height.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Segment {
    start: i64,
    end: i64,
    height: i64,
}

impl Segment {
    fn mirrored(self) -> Self {
        Self { start: -self.end, end: -self.start, ..self }
    }
}

/// The sum of the compulsory parts. Each part begins and ends at the ends of segments.
#[derive(Clone, Default)]
struct Profile {
    segments: Vec<Segment>,
    changes: Vec<(i64, i64)>,
}

impl Profile {
    fn rebuild(&mut self, windows: &[Window]) {
        self.changes.clear();
        for window in windows.iter().filter(|window| window.compulsory_length() > 0 && window.demand > 0) {
            self.changes.extend([(window.latest_start, window.demand), (window.earliest_end(), -window.demand)]);
        }
        self.changes.sort_unstable_by_key(|change| change.0);
        self.segments.clear();
        let mut height = 0;
        for pair in self.changes.windows(2) {
            height += pair[0].1;
            if pair[0].0 < pair[1].0 && height > 0 {
                self.segments.push(Segment { start: pair[0].0, end: pair[1].0, height });
            }
        }
    }

    /// The segments that overlap `from..until`.
    #[inline]
    fn overlapping(&self, from: i64, until: i64) -> &[Segment] {
        let rest = &self.segments[self.segments.partition_point(|segment| segment.end <= from)..];
        &rest[..rest.partition_point(|segment| segment.start < until)]
    }
}
