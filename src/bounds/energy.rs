//! The energy bound: the tasks of a resource must fit their windows even if they can be cut up and squeezed.
//!
//! That is one fast machine with preemption, where the earliest deadline goes first (Jackson's rule). On a unary
//! resource it is the one-machine bound with heads and tails. Dual-feasible functions count wide tasks for more.

use super::Bounds;
use super::destructive::raise_lower_bound;
use crate::combinatorial::{DualFeasible, Job, preemptive_schedule};
use crate::engine::{Domains, Engine};
use crate::lower::{Cost, Posted, Resource};
use crate::propagators::Task;

/// With this much load at the bound, a resource decides the cost, and a schedule should never leave it idle.
const FULL_LOAD: f64 = 0.9;

impl Resource {
    fn is_overloaded(&self, domains: &Domains) -> bool {
        let capacity = domains.max(self.capacity);
        let sizes = self.tasks.iter().map(|task| (domains.min(task.demand), domains.min(task.duration)));
        let is_late = |function: DualFeasible| {
            let job = |task: &Task| {
                let ((earliest, latest), duration) =
                    (domains.bounds(task.start), i128::from(domains.min(task.duration)));
                Job {
                    release: function.full() * i128::from(earliest),
                    length: function.of(domains.min(task.demand)) * duration,
                    key: function.full() * (i128::from(latest) + duration),
                }
            };
            let jobs: Vec<Job<i128>> = self.tasks.iter().map(job).collect();
            preemptive_schedule(&jobs).into_iter().any(|(job, _, end)| end > jobs[job].key)
        };
        capacity > 0 && is_late(DualFeasible::identity(capacity))
            || capacity > 1 && is_late(DualFeasible::strongest(sizes, capacity))
    }

    /// The share of the capacity that the tasks take, from their first start to their last end.
    fn load(&self, domains: &Domains) -> f64 {
        let energy = |task: &Task| domains.min(task.duration) as f64 * domains.min(task.demand) as f64;
        let start = self.tasks.iter().map(|task| domains.min(task.start)).min().unwrap_or(0);
        let end = self.tasks.iter().map(|task| domains.max(task.start) + domains.min(task.duration)).max().unwrap_or(0);
        self.tasks.iter().map(energy).sum::<f64>() / ((end - start) as f64 * domains.max(self.capacity) as f64)
    }
}

impl Bounds {
    pub(super) fn by_energy(&mut self, resources: &[Resource], cost: Option<&Cost>, engine: &mut Engine) -> Posted {
        let cost = cost.map(|cost| cost.view).filter(|_| !resources.is_empty());
        let floor = cost.map(|cost| engine.domains.min(cost));
        raise_lower_bound(cost, engine, |engine| resources.iter().any(|it| it.is_overloaded(&engine.domains)))?;
        let Some(cost) = cost.filter(|&cost| Some(engine.domains.min(cost)) > floor) else { return Ok(()) };
        let is_full = |domains: &Domains| resources.iter().any(|resource| resource.load(domains) >= FULL_LOAD);
        if engine.look_after(cost.at_most(engine.domains.min(cost)), is_full) == Some(true) {
            self.notes.push("a bound by the energy of a resource".into());
            self.dispatch = resources.iter().flat_map(|it| &it.tasks).map(|&task| (task, 0.0)).collect();
        }
        Ok(())
    }
}
