//! What happens at a leaf: values for the continuous variables, the solution, and the bound that it gives.

use std::sync::Arc;

use super::Searcher;
use crate::check::check;
use crate::continuous::{ContinuousValues, Isolation, Leaf};
use crate::engine::{Atom, View};
use crate::exchange::{Ending, Gap, Incumbent, Novelty, TraceStep};
use crate::model::{Assignment, VarId, float_of, key_of};
use crate::propagators::Real;
use crate::search::enumeration::Enumeration;

impl Searcher<'_> {
    /// From now on, only better solutions are wanted, and they are sought near this one.
    pub(super) fn adopt(&mut self, best: Arc<Incumbent>) {
        self.record.note_improvement(best.cost, self.ticks());
        let Some(cost) = &self.problem.cost else { return };
        self.tree.impose_cutoff(cost.view.at_most(self.problem.most_wanted(cost, best.cost)));
        self.lp.set_best_cost(best.cost);
        self.continuous.iter_mut().for_each(|continuous| continuous.set_best_cost(cost.real.number(best.cost)));
        self.move_to(best);
    }

    /// Values for the continuous variables, and any atoms under which those are known to be optimal. Without
    /// values, the leaf has been dealt with.
    fn solve_continuous(&mut self) -> Option<(ContinuousValues, Option<Vec<Atom>>)> {
        let Some(continuous) = &mut self.continuous else { return Some(Default::default()) };
        match continuous.solve(&self.tree.engine, &|| self.team.exchange.should_stop()) {
            Leaf::Feasible { values, optimal_under } => return Some((values, optimal_under)),
            Leaf::Infeasible(nogood) => self.tree.reject(&nogood),
            Leaf::Undecided(nogood) => {
                self.gap = Some(Gap::Numerics);
                self.tree.reject(&nogood);
            }
            Leaf::Unbounded => self.team.exchange.finish(self.team.thread, Ending::Unbounded),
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
        let value = |var: VarId| self.problem.model_value(var, self.leaf_value(self.view(var), floats));
        let mut solution = Assignment(self.problem.model.var_ids().map(value).collect());
        self.problem.floats.complete(self.problem.model, &mut solution);
        solution
    }

    fn incumbent(&self, cost: View, floats: &ContinuousValues) -> Incumbent {
        let values = self.problem.views.iter().map(|&view| self.leaf_value(view, floats)).collect();
        let phases = self.heuristics.completion.bases().map(|base| self.domains().lower(base)).collect();
        Incumbent { cost: self.leaf_value(cost, floats), thread: self.team.thread, values, phases }
    }

    /// Moves the search past the leaf that it is at, and returns whether that was a new solution.
    pub(super) fn visit_leaf(&mut self) -> bool {
        let Some((floats, optimal_under)) = self.solve_continuous() else { return false };
        if !self.reports_solutions {
            return true;
        }
        self.tree.record(|level| TraceStep::Solution { level });
        self.extra_ticks += (self.problem.views.len() + self.problem.model.constraints.len()) as u64;
        if let Some(cost) = self.problem.cost.as_ref().filter(|_| self.is_wandering) {
            let here = Arc::new(self.incumbent(cost.view, &floats));
            if here.cost < self.team.exchange.best_cost() {
                self.team.exchange.offer(
                    self.team.thread,
                    self.assignment(&floats),
                    Novelty::Cost(here.clone()),
                    self.finder,
                );
            }
            self.move_to(here);
            return true;
        }
        let solution = self.assignment(&floats);
        self.publish(self.floor());
        if !self.problem.model.on_restart.is_empty() {
            self.record.last_solution = Some(solution.clone());
        }
        // The strategy for a front moves past the solution itself.
        if !self.problem.model.plan.front.is_empty() {
            self.team.exchange.offer(self.team.thread, solution, Novelty::Certain, self.finder);
            return true;
        }
        let Some(cost) = &self.problem.cost else { return self.list(solution, &floats) };

        let mut best = self.incumbent(cost.view, &floats);
        // An objective that was computed anew can be better than the search's.
        if let (Real::Continuous(_), Some(objective)) = (cost.real, &self.problem.model.objective) {
            best.cost = best.cost.min(cost.sign * solution[objective.var]);
        }
        let best = Arc::new(best);
        self.team.exchange.offer(self.team.thread, solution, Novelty::Cost(best.clone()), self.finder);
        optimal_under.into_iter().for_each(|premises| self.tree.reject(&premises));
        self.adopt(best);
        self.adopt_shared_solution();
        true
    }

    /// Reports a better solution that the engine has no time left to complete, if it passes the check.
    pub fn hand_in(&mut self, solution: &Assignment) {
        let (model, thread) = (self.problem.model, self.team.thread);
        let Some((cost, objective)) = self.problem.cost.as_ref().zip(model.objective.as_ref()) else { return };
        let cost = match cost.real {
            Real::Discrete(scaled) if model.is_float(objective.var) => {
                cost.sign * (float_of(solution[objective.var]) * scaled.denominator).round() as i64
            }
            _ => cost.sign * solution[objective.var],
        };
        if self.team.exchange.outcome().0 == Ending::Stopped && check(model, solution).is_ok() {
            let best = Incumbent { cost, thread, values: solution.0.clone(), phases: Vec::new() };
            self.team.exchange.offer(thread, solution.clone(), Novelty::Cost(Arc::new(best)), self.finder);
        }
    }

    /// Reports a solution of a model without an objective, if it is new, and moves past it.
    fn list(&mut self, solution: Assignment, floats: &ContinuousValues) -> bool {
        self.tree.release_assumptions();
        let (domains, tolerances) = (&self.tree.engine.domains, self.problem.model.tolerances);
        let outputs = |enumeration: &Enumeration| enumeration.outputs(domains, floats, tolerances);
        let is_new = self.enumeration.admit(outputs, &self.tree);
        if is_new {
            let is_alone = self.team.exchange.threads == 1 && self.problem.model.plan.cubes.is_empty();
            let novelty = if is_alone { Novelty::Certain } else { Novelty::Outputs(outputs(&self.enumeration)) };
            self.record.has_solution = true;
            self.team.exchange.offer(self.team.thread, solution, novelty, self.finder);
        }
        // A meta-search starts anew after each solution, so no path can keep that from coming again.
        if !self.problem.model.on_restart.is_empty() && self.enumeration.continuous_outputs.is_empty() {
            let fixings: Vec<Atom> = self.enumeration.fixings(self.domains()).collect();
            self.at_root(|root| root.add_cut(&fixings));
            self.return_to(&[]);
            return is_new;
        }
        let isolation = self.isolate(floats).unwrap_or_else(|| {
            self.gap = self.gap.or(Some(Gap::Continuum));
            Isolation::default()
        });
        self.enumeration.step(&mut self.tree, is_new, isolation);
        if is_new {
            self.adaptive_learning.on_solution(&mut self.tree);
        }
        is_new
    }

    /// `None` if a continuous output may have other values nearby, or if no more solutions are wanted.
    fn isolate(&mut self, floats: &ContinuousValues) -> Option<Isolation> {
        let (outputs, should_stop) = (&self.enumeration.continuous_outputs, || self.team.exchange.should_stop());
        match &mut self.continuous {
            Some(_) if should_stop() => None,
            Some(continuous) => continuous.isolate(floats, outputs, &self.tree.engine.domains, &should_stop),
            None => Some(Isolation::default()),
        }
    }
}
