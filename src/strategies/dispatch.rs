//! Guides the search as list scheduling would: of the tasks that can start first, the most urgent one does.

use std::cmp::Reverse;

use fastrand::Rng;

use crate::propagators::Task;
use crate::search::{Decision, Guide, Node};

/// After the first descent, chance lengthens a task by up to this share when its urgency is judged.
const NOISE: f64 = 0.5;

pub struct Dispatch {
    /// With their priorities. Between equal ones, the task with the earlier latest start is more urgent.
    tasks: Vec<(Task, f64)>,
    /// By task: what chance has added to its urgency.
    noise: Vec<f64>,
    level: usize,
    rng: Rng,
}

impl Dispatch {
    pub fn new(tasks: Vec<(Task, f64)>, rng: Rng) -> Self {
        Self { noise: vec![0.0; tasks.len()], tasks, level: 0, rng }
    }
}

impl Guide for Dispatch {
    fn choose(&mut self, node: &mut Node) -> Decision {
        node.spend(self.tasks.len() as u64);
        let domains = node.domains();
        if std::mem::replace(&mut self.level, domains.level()) > domains.level() {
            self.noise.fill_with(|| NOISE * self.rng.f64());
        }
        let open = self.tasks.iter().zip(&self.noise).filter(|((task, _), _)| !domains.is_fixed(task.start));
        let next = open.min_by_key(|&(&(task, priority), noise)| {
            let (earliest, latest) = domains.bounds(task.start);
            let latest = latest - (noise * domains.min(task.duration) as f64) as i64;
            (earliest, Reverse((priority * (1.0 + noise)).to_bits()), latest, Reverse(domains.min(task.demand)))
        });
        next.map(|((task, _), _)| task.start.at_most(domains.min(task.start))).into()
    }
}
