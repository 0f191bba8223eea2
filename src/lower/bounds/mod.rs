//! Bounds on the objective that come from counting, which clause learning would take exponential time to find.

mod completion;
mod energy;
mod groups;
mod knapsack;

pub use groups::Groups;

use super::{Cost, Lowerer, Posted};
use crate::engine::{Domains, Engine, Outcome, View};
use crate::propagators::{Real, Task};
use crate::structure::Structure;

/// The work that the probes for one bound may take. More reach the bound on larger models, and delay the search.
const PROBING_TICKS: u64 = 20_000_000;

/// Tasks whose demands at any time add up to no more than the capacity. Their numbers are of safe magnitude.
pub struct Resource {
    pub tasks: Vec<Task>,
    pub capacity: View,
}

impl Lowerer<'_> {
    pub(super) fn note_resource(&mut self, tasks: &[Task], capacity: View) {
        if self.are_narrow(tasks) {
            self.resources.push(Resource { tasks: tasks.into(), capacity });
        }
    }

    pub(super) fn bound_by_counting(&mut self, views: &[View]) -> Posted {
        let cost = self.cost().filter(|it| {
            matches!(it.real, Real::Discrete(_)) && self.engine.domains.min(it.view) >= -View::SAFE_MAGNITUDE
        });
        let resources = std::mem::take(&mut self.resources);
        self.bound_by_energy(&resources, cost.as_ref())?;
        for structure in self.structures {
            if let Structure::Grouping(grouping) = structure {
                let groups = Groups::new(grouping.clone(), views, cost.as_ref(), &mut self.engine)?;
                self.findings.groups.push(groups);
            }
        }
        let Some(cost) = cost else { return Ok(()) };
        self.find_covering(&cost);
        self.bound_completion_times(&resources, &cost)?;
        self.bound_by_knapsack(&cost)
    }

    /// Makes the sum of the cost's parts at least this. Returns whether that is news.
    fn raise_parts(&mut self, cost: &Cost, least: i128, cause: &str) -> Posted<bool> {
        let atom = cost.parts_at_least(least);
        let is_news = !self.engine.domains.holds(atom);
        self.require(atom)?;
        self.engine.propagate()?;
        self.findings.notes.extend(is_news.then(|| format!("a bound by {cause}")));
        Ok(is_news)
    }
}

/// The destructive lower bound: rules out the costs under which propagation fails or leaves a hopeless problem, in
/// steps that double and then halve.
fn raise_lower_bound(cost: Option<View>, engine: &mut Engine, is_hopeless: impl Fn(&Domains) -> bool) -> Outcome {
    if is_hopeless(&engine.domains) {
        return Err(engine.reject(&[]));
    }
    let (end, mut step, mut is_growing) = (engine.ticks() + PROBING_TICKS, 1, true);
    while let Some(cost) = cost.filter(|_| (1..View::SAFE_MAGNITUDE).contains(&step) && engine.ticks() < end) {
        let target = cost.at_most(engine.domains.min(cost).saturating_add(step - 1));
        if engine.look_after(target, &is_hopeless) == Some(false) {
            is_growing = false;
        } else {
            engine.domains.require(!target)?;
            engine.propagate()?;
        }
        step = if is_growing { 2 * step } else { step / 2 };
    }
    Ok(())
}
