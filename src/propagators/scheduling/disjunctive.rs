//! Tasks of positive duration that never overlap: the overload check, edge finding, detectable precedences and
//! not-first/not-last (Vilím, "O(n log n) filtering algorithms for unary resource constraint", 2004), here each
//! quadratic in the number of tasks.
//!
//! These rules add to constraints that keep each pair apart; they do not replace them.

use super::{DIRECTIONS, Direction, Task, Window};
use crate::engine::{Atom, Context, Lit, Outcome, Priority, Propagator, Signal, Subscriptions, because};

/// For each ordered pair of tasks, a literal that makes the first end before the second starts.
#[derive(Clone)]
pub struct Precedences {
    pub task_count: usize,
    pub lits: Box<[Lit]>,
}

#[derive(Clone)]
pub struct Disjunctive {
    tasks: Box<[Task]>,
    precedences: Option<Precedences>,
    /// The tasks of positive duration, the latest first.
    windows: Vec<Window>,
    /// For each window: the tail that starts there, and the tail that ends last among those up to there.
    tails: Vec<(Tail, Tail)>,
    reason: Vec<Atom>,
}

/// The chosen tasks among the first `len` windows, run back to back from `start`.
#[derive(Clone, Copy)]
struct Tail {
    len: usize,
    start: i64,
    end: i64,
}

const NO_TAIL: Tail = Tail { len: 0, start: i64::MIN, end: i64::MIN };

/// The tail that gives the earliest time by which all chosen tasks can be done.
#[inline(always)]
fn critical_tail(windows: &[Window], chosen: impl Fn(&Window) -> bool) -> Tail {
    let (mut work, mut critical) = (0, NO_TAIL);
    for (position, window) in windows.iter().enumerate().filter(|(_, window)| chosen(window)) {
        work += window.duration;
        if window.earliest_start + work > critical.end {
            critical = Tail { len: position + 1, start: window.earliest_start, end: window.earliest_start + work };
        }
    }
    critical
}

impl Disjunctive {
    /// The durations add up to a safe magnitude.
    pub fn new(tasks: &[Task], precedences: Option<Precedences>) -> Self {
        Self { tasks: tasks.into(), precedences, windows: Vec::new(), tails: Vec::new(), reason: Vec::new() }
    }

    fn duration_atom(&self, window: &Window) -> Atom {
        self.tasks[window.index].duration.at_least(window.duration)
    }

    /// Adds to the reason that the chosen tasks of a tail start no earlier than it does.
    fn explain_tail(&mut self, tail: Tail, chosen: impl Fn(&Window) -> bool, also: impl Fn(&Window) -> [Atom; 2]) {
        for window in self.windows[..tail.len].iter().filter(|window| chosen(window)) {
            self.reason.extend([window.start.at_least(tail.start), self.duration_atom(window)]);
            self.reason.extend(also(window));
        }
    }

    /// The tasks due by `deadline` must fit; one more that cannot join them comes after them.
    fn find_edges(&mut self, deadline: i64, ctx: &mut Context) -> Outcome {
        let is_due = |window: &Window| window.latest_end() <= deadline;
        let ends_by =
            |time: i64| move |window: &Window| [window.start.at_most(time - window.duration), Lit::TRUE.atom()];
        let (mut work, mut critical) = (0, NO_TAIL);
        self.tails.clear();
        for (position, window) in self.windows.iter().enumerate() {
            work += if is_due(window) { window.duration } else { 0 };
            let tail = Tail { len: position + 1, start: window.earliest_start, end: window.earliest_start + work };
            if is_due(window) && tail.end > critical.end {
                critical = tail;
            }
            self.tails.push((tail, critical));
        }
        if let Some(&(tail, _)) = self.tails.iter().find(|(tail, _)| tail.end > deadline && tail.end > tail.start) {
            self.reason.clear();
            self.explain_tail(tail, is_due, ends_by(tail.end - 1));
            return ctx.fail(because(&self.reason));
        }

        // The tail that ends last among those that begin no later than the window in hand.
        let mut crowded = (NO_TAIL, NO_TAIL);
        for position in (0..self.windows.len()).rev() {
            if self.tails[position].0.end > crowded.0.end {
                crowded = self.tails[position];
            }
            let (window, (tail, last)) = (self.windows[position], crowded);
            let overflow = tail.end + window.duration;
            if is_due(&window) || overflow <= deadline || last.end <= ctx.min(window.start) {
                continue;
            }
            self.reason.clear();
            self.reason.extend([window.start.at_least(tail.start), self.duration_atom(&window)]);
            self.explain_tail(tail, is_due, ends_by(overflow - 1));
            self.explain_tail(last, is_due, ends_by(overflow - 1));
            ctx.infer(window.start.at_least(last.end), because(&self.reason))?;
        }
        Ok(())
    }

    /// A task starts after all tasks that are known to precede it.
    fn follow_predecessors(&mut self, task: Window, direction: Direction, ctx: &mut Context) -> Outcome {
        let precedences = self.precedences.take();
        let order = |other: &Window| {
            let Some(Precedences { task_count, lits }) = &precedences else { return Lit::FALSE };
            let (first, second) = if direction == Direction::Forward { (other, &task) } else { (&task, other) };
            lits[first.index * task_count + second.index]
        };
        let precedes = |other: &Window| {
            other.index != task.index && (other.latest_start < task.earliest_end() || ctx.is_true(order(other)))
        };
        let tail = critical_tail(&self.windows, precedes);
        let is_new = tail.end > ctx.min(task.start);
        if is_new {
            self.reason.clear();
            self.reason.push(self.duration_atom(&task));
            self.explain_tail(tail, precedes, |other| match ctx.is_true(order(other)) {
                true => [order(other).atom(), Lit::TRUE.atom()],
                false => [other.start.at_most(task.earliest_end() - 1), task.start.at_least(task.earliest_start)],
            });
        }
        self.precedences = precedences;
        if is_new { ctx.infer(task.start.at_least(tail.end), because(&self.reason)) } else { Ok(()) }
    }

    /// A task that cannot come after all of some others ends before one of them starts.
    fn not_last(&mut self, task: Window, ctx: &mut Context) -> Outcome {
        let is_rival = |other: &Window| other.index != task.index && other.latest_start < task.latest_end();
        let tail = critical_tail(&self.windows, is_rival);
        if tail.end <= task.latest_start {
            return Ok(());
        }
        let rivals = self.windows[..tail.len].iter().filter(|other| is_rival(other));
        let last_start = rivals.map(|other| other.latest_start).fold(i64::MIN, i64::max);
        self.reason.clear();
        self.reason.extend([task.start.at_most(tail.end - 1), self.duration_atom(&task)]);
        self.explain_tail(tail, is_rival, |other| [other.start.at_most(last_start), Lit::TRUE.atom()]);
        ctx.infer(task.start.at_most(last_start - task.duration), because(&self.reason))
    }
}

impl Propagator for Disjunctive {
    fn priority(&self) -> Priority {
        Priority::Last
    }

    fn subscribe(&self, on: &mut Subscriptions) {
        self.tasks.iter().for_each(|task| task.subscribe(on));
        self.precedences.iter().flat_map(|it| &it.lits).for_each(|&lit| on.on_true(lit, Signal::Wake));
    }

    fn propagate(&mut self, ctx: &mut Context) -> Outcome {
        let before = ctx.now();
        for direction in DIRECTIONS {
            self.windows.clear();
            let windows = (0..self.tasks.len()).map(|index| Window::of(&self.tasks, index, direction, ctx));
            self.windows.extend(windows.filter(|window| window.duration > 0));
            ctx.charge(self.windows.len().pow(2) / 4);
            self.windows.sort_unstable_by_key(|window| -window.earliest_start);
            for position in 0..self.windows.len() {
                let window = self.windows[position];
                self.find_edges(window.latest_end(), ctx)?;
                if window.earliest_start < window.latest_start {
                    self.follow_predecessors(window, direction, ctx)?;
                    self.not_last(window, ctx)?;
                }
            }
            // Cheaper propagators go first; the change wakes this one again.
            if ctx.now() != before {
                break;
            }
        }
        Ok(())
    }
}
