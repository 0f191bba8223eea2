//! Weighted starts on a resource as the cost: the bound of Smith's rule.

use rustc_hash::FxHashMap;

use super::Bounds;
use crate::engine::{Base, View};
use crate::lower::{Cost, Lowerer, Posted, Resource};
use crate::propagators::{CompletionTimes, Task, Throttled};

/// The resources whose bound is also propagated. Each takes a pass over the objective.
const MAX_PROPAGATED: usize = 10;

impl Bounds {
    /// Each term of the cost counts on the first resource that it gains on.
    pub(super) fn by_completion_times(&mut self, resources: &[Resource], cost: &Cost, lowerer: &mut Lowerer) -> Posted {
        let domains = &lowerer.engine.domains;
        let Some(parts) = cost.parts.as_ref().filter(|_| !resources.is_empty()) else { return Ok(()) };
        let mut weights: FxHashMap<Base, i128> = parts.terms.iter().map(|term| (term.base, term.weight)).collect();
        let (Some(mut least), mut order) = (parts.min(domains), Vec::new()) else { return Ok(()) };
        let mut gaining = Vec::new();
        for Resource { tasks, capacity } in resources {
            let energy = |task: &Task| domains.min(task.duration) as f64 * domains.min(task.demand) as f64;
            let usable = tasks.iter().filter(|task| task.start.scale() == 1 && (1.0..1e17).contains(&energy(task)));
            let tasks: Vec<(Task, i128)> =
                usable.filter_map(|&it| Some((it, weights.remove(&it.start.base())?))).collect();
            let at_once: Option<i128> = tasks
                .iter()
                .try_fold(0_i128, |sum, (task, weight)| sum.checked_add(weight * i128::from(domains.min(task.start))));
            let in_turn = CompletionTimes::new(&tasks, *capacity, View::constant(0), domains).bound(domains);
            match in_turn.zip(at_once).filter(|(in_turn, at_once)| in_turn > at_once) {
                Some((in_turn, at_once)) => {
                    least += in_turn - at_once;
                    order.extend(tasks.iter().map(|&(task, weight)| (task, weight as f64 / energy(&task))));
                    gaining.push((tasks, *capacity));
                }
                None => weights.extend(tasks.iter().map(|&(task, weight)| (task.start.base(), weight))),
            }
        }
        if !order.is_empty() && self.raise_parts(cost, least, "Smith's rule", lowerer)? {
            self.dispatch = order;
        }
        for (tasks, capacity) in gaining.into_iter().take(MAX_PROPAGATED) {
            let (weights, total) = lowerer.share_of_cost(&Vec::from_iter(tasks.iter().map(|it| it.0.start)))?;
            let weighed = tasks.iter().zip(weights).filter(|it| it.1 != 0);
            let tasks: Vec<(Task, i128)> = weighed.map(|(it, weight)| (it.0, weight.into())).collect();
            let bound = CompletionTimes::new(&tasks, capacity, total, &lowerer.engine.domains);
            lowerer.engine.add_propagator(Throttled::new(bound))?;
        }
        Ok(lowerer.engine.propagate()?)
    }
}
