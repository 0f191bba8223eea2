//! What happens at a leaf: values for the continuous variables, the solution, and the bound that it gives.

use std::sync::Arc;

use super::Searcher;
use crate::check::check;
use crate::engine::View;
use crate::model::{Assignment, VarId, key_of};
use crate::propagators::{Real, Scaled};
use crate::search::continuous::Leaf;
use crate::search::exchange::{Incumbent, Novelty};
use crate::search::guide::ContinuousValues;
use crate::search::heuristics::Heuristics;
use crate::search::{Ending, Gap};

impl Searcher<'_> {
    /// From now on, only better solutions are wanted, and they are sought near this one.
    pub(super) fn adopt(&mut self, best: Arc<Incumbent>) {
        let Some(cost) = &self.cost else { return };
        let Heuristics { completion, phases, .. } = &mut self.heuristics;
        completion.bases().zip(&best.phases).for_each(|(base, &value)| phases.prefer(base.into(), value));
        let number = cost.real.number(best.cost);
        let gap = self.model.tolerances.gap * number.abs().max(1.0);
        let wanted = match cost.real {
            Real::Continuous(_) => key_of(number - gap),
            Real::Discrete(Scaled { error: 0.0, .. }) => best.cost,
            Real::Discrete(Scaled { denominator, .. }) => best.cost.saturating_sub((gap * denominator) as i64),
        };
        self.tree.impose(cost.view.at_most(wanted.min(best.cost - 1)));
        self.solution_count += 1;
        self.lp.set_best_cost(best.cost);
        self.best = Some(best);
    }

    /// The value of a variable whose view has the given one.
    pub(super) fn model_value(&self, var: VarId, value: i64) -> i64 {
        let Some(real) = self.model.is_float(var).then(|| self.floats.reals.get(&var)).flatten() else { return value };
        // Rounding may have left the value just outside the domain.
        let (key, domain) = (key_of(real.number(value)), self.model.domain(var));
        let distance = |other: &i64| key_of((self.model.as_float(var, *other) - real.number(value)).abs());
        [domain.last_until(key), domain.first_from(key)].into_iter().flatten().min_by_key(distance).unwrap_or(key)
    }

    /// Values for the continuous variables. Without any, the leaf has been dealt with.
    fn solve_continuous(&mut self) -> Option<ContinuousValues> {
        let Some(continuous) = &self.continuous else { return Some(ContinuousValues::default()) };
        match continuous.solve(&self.tree.engine, &|| self.exchange.should_stop()) {
            Leaf::Feasible(values) => return Some(values),
            Leaf::Infeasible(nogood) => self.tree.reject(&nogood),
            Leaf::Undecided(nogood) => {
                self.gap = Some(Gap::Numerics);
                self.tree.reject(&nogood);
            }
            Leaf::Unbounded => self.exchange.finish(Ending::Unbounded),
        }
        None
    }

    /// The value of a view at the leaf at hand.
    fn leaf_value(&self, view: View, floats: &ContinuousValues) -> i64 {
        match floats.get(&view.base().canonical()) {
            Some(&float) => key_of(if view.base() == view.base().canonical() { float } else { -float }),
            None => self.domains().min(view),
        }
    }

    fn assignment(&self, floats: &ContinuousValues) -> Assignment {
        let value = |var: VarId| self.model_value(var, self.leaf_value(self.view(var), floats));
        Assignment(self.model.var_ids().map(value).collect())
    }

    /// Whether values that a guide proposes make the leaf a solution that is still wanted.
    fn accepts(&self, floats: &ContinuousValues) -> bool {
        let is_wanted = |view: View| self.leaf_value(view, floats) <= self.domains().max(view);
        self.cost.as_ref().is_none_or(|cost| is_wanted(cost.view))
            && check(self.model, &self.assignment(floats)).is_ok()
    }

    /// Moves the search past the leaf that it is at, and returns whether that was a new solution.
    pub(super) fn visit_leaf(&mut self, proposed: Option<ContinuousValues>) -> bool {
        let floats = proposed.filter(|floats| self.accepts(floats)).or_else(|| self.solve_continuous());
        let Some(floats) = floats else { return false };
        if !self.reports_solutions {
            return true;
        }
        let values: Vec<i64> = self.views.iter().map(|&view| self.leaf_value(view, &floats)).collect();
        let (solution, domains) = (self.assignment(&floats), &self.tree.engine.domains);
        self.extra_ticks += (values.len() + self.model.constraints.len()) as u64;
        self.publish(self.floor());
        if let Some(cost) = &self.cost {
            let phases = self.heuristics.completion.bases().map(|base| domains.lower(base)).collect();
            let best = Arc::new(Incumbent { cost: self.leaf_value(cost.view, &floats), values, phases });
            self.exchange.offer(solution, Novelty::Cost(best.clone()), self.finder);
            self.adopt(best);
            return true;
        }
        let is_loose = |real: &Real| real.interval(domains).relative_width() > self.model.tolerances.feasibility;
        if self.continuous.is_some()
            && self.model.output_vars().filter_map(|var| self.floats.reals.get(&var)).any(is_loose)
        {
            self.gap = self.gap.or(Some(Gap::Continuum));
        }
        let novelty = if self.exchange.threads > 1 {
            Novelty::Outputs(self.enumeration.outputs(domains))
        } else {
            Novelty::Certain
        };
        let is_new = self.enumeration.step(&mut self.tree);
        if is_new {
            self.solution_count += 1;
            self.exchange.offer(solution, novelty, self.finder);
            self.adaptive_learning.on_solution(&mut self.tree);
        }
        is_new
    }
}
