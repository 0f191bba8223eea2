//! A bound on weighted completion times. On one fast machine with preemption, the weighted mean busy time is least
//! if the most weight for its energy goes first (Goemans, "Improved approximation algorithms for scheduling with
//! release dates", 1997). On a unary resource without release dates, that is Smith's rule and exact.

use rustc_hash::FxHashMap;

use super::Resource;
use super::energy::{Job, preemptive_schedule};
use crate::engine::{Base, Domains};
use crate::lower::{Cost, Lowerer, Posted};
use crate::propagators::Task;

/// The fractions of a unit to which each piece is rounded down.
const PRECISION: i128 = 1 << 24;

/// A lower bound on the weighted starts. Each energy is positive and of safe magnitude. `None` where the numbers are too large.
fn least_weighted_starts(tasks: &mut [(Task, i128)], capacity: i128, domains: &Domains) -> Option<i128> {
    let least = |view| i128::from(domains.min(view));
    let energy = |task: &Task| least(task.duration) * least(task.demand);
    tasks.sort_by(|a, b| (energy(&a.0) * b.1).cmp(&(energy(&b.0) * a.1)));
    let job = |(key, (task, _)): (usize, &(Task, i128))| Job {
        release: capacity * least(task.start),
        length: energy(task),
        key,
    };
    let (jobs, mut total) = (tasks.iter().enumerate().map(job).collect::<Vec<_>>(), 0_i128);
    for (job, start, end) in preemptive_schedule(&jobs) {
        let moment = [end - start, end + start, tasks[job].1].into_iter().try_fold(PRECISION, i128::checked_mul)?;
        total = total.checked_add(moment.div_euclid(jobs[job].length.checked_mul(2 * capacity)?))?;
    }
    for &(task, weight) in &*tasks {
        total = total.checked_sub((weight * least(task.duration)).checked_mul(PRECISION / 2)?)?;
    }
    Some(num_integer::div_ceil(total, PRECISION))
}

impl Lowerer<'_> {
    /// Each term of the cost counts on the first resource that it gains on.
    pub(super) fn bound_completion_times(&mut self, resources: &[Resource], cost: &Cost) -> Posted {
        let domains = &self.engine.domains;
        let Some(parts) = cost.parts.as_ref().filter(|_| !resources.is_empty()) else { return Ok(()) };
        let mut weights: FxHashMap<Base, i128> = parts.terms.iter().map(|term| (term.base, term.weight)).collect();
        let (Some(mut least), mut order) = (parts.min(domains), Vec::new()) else { return Ok(()) };
        for Resource { tasks, capacity } in resources {
            let energy = |task: &Task| domains.min(task.duration) as f64 * domains.min(task.demand) as f64;
            let usable = tasks.iter().filter(|task| task.start.scale() == 1 && (1.0..1e17).contains(&energy(task)));
            let mut tasks: Vec<(Task, i128)> =
                usable.filter_map(|&it| Some((it, weights.remove(&it.start.base())?))).collect();
            let at_once: Option<i128> = tasks
                .iter()
                .try_fold(0_i128, |sum, (task, weight)| sum.checked_add(weight * i128::from(domains.min(task.start))));
            let in_turn = least_weighted_starts(&mut tasks, domains.max(*capacity).max(1).into(), domains);
            match in_turn.zip(at_once).filter(|(in_turn, at_once)| in_turn > at_once) {
                Some((in_turn, at_once)) => {
                    least += in_turn - at_once;
                    order.extend(tasks.iter().map(|&(task, weight)| (task, weight as f64 / energy(&task))));
                }
                None => weights.extend(tasks.iter().map(|&(task, weight)| (task.start.base(), weight))),
            }
        }
        if !order.is_empty() && self.raise_parts(cost, least, "Smith's rule")? {
            self.findings.dispatch = order;
        }
        Ok(())
    }
}
