//! A bound on weighted completion times. On one fast machine with preemption, the weighted mean busy time is least
//! if the most weight for its energy goes first (Goemans, "Improved approximation algorithms for scheduling with
//! release dates", 1997). On a unary resource without release dates, that is Smith's rule and exact.

use super::Task;
use crate::combinatorial::{Job, preemptive_schedule};
use crate::engine::{Context, Domains, Outcome, Priority, Propagator, Signal, Subscriptions, View, because, saturate};

/// The fractions of a unit to which each piece is rounded down.
const PRECISION: i128 = 1 << 24;

/// A task with its least size.
#[derive(Clone)]
struct Weighed {
    start: View,
    duration: i128,
    energy: i128,
    weight: i128,
}

/// The total is at least the weighted sum of the starts of tasks that share a resource.
#[derive(Clone)]
pub struct CompletionTimes {
    /// By rising energy for weight.
    tasks: Vec<Weighed>,
    capacity: i128,
    total: View,
}

impl CompletionTimes {
    /// At the root. Each weight and energy is positive and of safe magnitude.
    pub fn new(tasks: &[(Task, i128)], capacity: View, total: View, domains: &Domains) -> Self {
        let weighed = |&(Task { start, duration, demand }, weight): &(Task, i128)| {
            let [duration, demand] = [duration, demand].map(|view| i128::from(domains.min(view)));
            Weighed { start, duration, energy: duration * demand, weight }
        };
        let mut tasks: Vec<Weighed> = tasks.iter().map(weighed).collect();
        tasks.sort_by(|a, b| (a.energy * b.weight).cmp(&(b.energy * a.weight)));
        Self { tasks, capacity: domains.max(capacity).max(1).into(), total }
    }

    /// `None` where the numbers are too large.
    pub fn bound(&self, domains: &Domains) -> Option<i128> {
        let job = |(key, task): (usize, &Weighed)| Job {
            release: self.capacity * i128::from(domains.min(task.start)),
            length: task.energy,
            key,
        };
        let mut total = 0_i128;
        for (job, start, end) in preemptive_schedule(&self.tasks.iter().enumerate().map(job).collect::<Vec<_>>()) {
            let Weighed { energy, weight, .. } = self.tasks[job];
            let moment = [end - start, end + start, weight].into_iter().try_fold(PRECISION, i128::checked_mul)?;
            total = total.checked_add(moment.div_euclid(energy.checked_mul(2 * self.capacity)?))?;
        }
        for task in &self.tasks {
            total = total.checked_sub((task.weight * task.duration).checked_mul(PRECISION / 2)?)?;
        }
        Some(num_integer::div_ceil(total, PRECISION))
    }
}

impl Propagator for CompletionTimes {
    fn priority(&self) -> Priority {
        Priority::Last
    }

    fn subscribe(&self, on: &mut Subscriptions) {
        self.tasks.iter().for_each(|task| on.on_min(task.start, Signal::Wake));
    }

    fn propagate(&mut self, ctx: &mut Context) -> Outcome {
        ctx.charge(10 * self.tasks.len());
        let Some(least) = self.bound(ctx).map(saturate).filter(|&least| least > ctx.min(self.total)) else {
            return Ok(());
        };
        let reason: Vec<_> = self.tasks.iter().map(|task| task.start.at_least(ctx.min(task.start))).collect();
        ctx.infer(self.total.at_least(least), because(reason))
    }
}
