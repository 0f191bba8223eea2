//! What is proved at the root before the search: bounds on the objective that come from counting, which clause learning
//! would take exponential time to find, and then probing.

mod area;
mod completion;
mod covering;
mod destructive;
mod energy;
mod gilmore_lawler;
mod groups;
mod knapsack;
mod probing;

use std::sync::Arc;

pub use covering::WeightedCovering;
pub use groups::Groups;

use crate::engine::View;
use crate::lower::{Cost, Lowerer, Posted};
use crate::propagators::{Real, Task};
use crate::structure::Structure;

/// What the bounds offer to the strategies.
#[derive(Clone, Default)]
pub struct Bounds {
    pub groups: Vec<Groups>,
    pub covering: Option<Arc<WeightedCovering>>,
    /// The tasks behind a bound, with their priorities.
    pub dispatch: Vec<(Task, f64)>,
    /// Values that are worth a try, after the name of their source.
    pub suggestion: Option<(&'static str, Vec<(View, i64)>)>,
    /// For the log.
    pub notes: Vec<String>,
}

impl Bounds {
    /// The model has been posted.
    pub fn prove(&mut self, lowerer: &mut Lowerer, structures: &[Structure], should_stop: &dyn Fn() -> bool) -> Posted {
        let cost = lowerer.cost().filter(|it| {
            matches!(it.real, Real::Discrete(_)) && lowerer.engine.domains.min(it.view) >= -View::SAFE_MAGNITUDE
        });
        let resources = std::mem::take(&mut lowerer.resources);
        self.by_energy(&resources, cost.as_ref(), &mut lowerer.engine)?;
        for rectangles in std::mem::take(&mut lowerer.packings) {
            self.by_area(&rectangles, cost.as_ref(), &mut lowerer.engine)?;
        }
        for structure in structures {
            match (structure, &cost) {
                (Structure::Covering(found), Some(cost)) => {
                    self.covering = WeightedCovering::new(found, cost, lowerer).map(Arc::new);
                }
                (Structure::Grouping(grouping), _) => {
                    let views = lowerer.all_views();
                    self.groups.push(Groups::new(grouping.clone(), &views, cost.as_ref(), &mut lowerer.engine)?);
                }
                (Structure::QuadraticAssignment(found), Some(cost)) => self.by_gilmore_lawler(found, cost, lowerer)?,
                (Structure::Parity(system), _) if self.suggestion.is_none() => {
                    self.suggestion = Some(("parity", lowerer.solve_parity(system)));
                }
                _ => {}
            }
        }
        if let Some(cost) = &cost {
            self.by_completion_times(&resources, cost, lowerer)?;
            self.by_knapsack(cost, lowerer)?;
        }
        // Each probe of a weighted graph would run its algorithms again, to find what their bound implies.
        if lowerer.embedded.networks.is_empty() {
            probing::probe(&mut lowerer.engine, should_stop)?;
        }
        Ok(())
    }

    /// Makes the sum of the cost's parts at least this. Returns whether that is news.
    fn raise_parts(&mut self, cost: &Cost, least: i128, cause: &str, lowerer: &mut Lowerer) -> Posted<bool> {
        let (atom, engine) = (cost.parts_at_least(least), &mut lowerer.engine);
        let is_news = !engine.domains.holds(atom);
        engine.domains.require(atom)?;
        engine.propagate()?;
        self.notes.extend(is_news.then(|| format!("a bound by {cause}")));
        Ok(is_news)
    }
}
