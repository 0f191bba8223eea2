//! The lazy forms of constraints on values, which need no literal `x = v`: forward checking on demand.
//!
//! A [`Rule`] follows the variables that are fixed, and says which values they exclude. A variable's bounds move past
//! those when they change anyway, or when the search is about to branch on it (compare Zweben and Eskey, "Constraint
//! satisfaction with delayed evaluation", 1989).

mod distinct;
mod distinct_count;
mod inverse;
mod loads;
mod runs;
#[cfg(test)]
mod tests;
mod tour;

pub use distinct::Distinct;
pub use distinct_count::DistinctCount;
pub use inverse::Inverse;
pub use loads::Loads;
pub use tour::Tour;

use crate::engine::{
    Atom, Cell, Context, Domains, Explainer, INFINITY, Outcome, Priority, Propagator, Signal, Subscriptions, View,
    recalling,
};
use crate::propagators::first_run::FirstRun;

/// The first and the last of consecutive values.
type Run = (i64, i64);

pub trait Rule: Clone + Send + Sync {
    fn vars(&self) -> &[View];

    /// Subscribes to variables other than its own.
    fn subscribe(&self, _on: &mut Subscriptions) {}

    /// If a variable that is not assigned cannot take the value: a run of such values that holds it.
    fn excluded_run(&self, var: usize, value: i64, ctx: &Context) -> Option<Run>;

    fn explain_excluded(&self, var: usize, values: Run, why: &mut Explainer);

    /// Records a value that is not excluded. It is unassigned later even if this fails.
    fn assign(&mut self, var: usize, value: i64, ctx: &mut Context) -> Outcome;

    /// Takes back the latest assignment.
    fn unassign(&mut self, var: usize, value: i64);

    /// Ends each run of the propagator.
    fn check(&self, _ctx: &mut Context) -> Outcome {
        Ok(())
    }

    /// Gives the reason for what [`infer_by_rule`] inferred with this number.
    fn explain(&self, _number: usize, _why: &mut Explainer) {
        unreachable!("this rule makes no lazy inference")
    }
}

#[derive(Clone, Copy)]
enum Inference {
    Lower,
    Upper,
    Removal,
    ByRule,
}

const INFERENCES: [Inference; 4] = [Inference::Lower, Inference::Upper, Inference::Removal, Inference::ByRule];

fn infer_by_rule(atom: Atom, number: usize, ctx: &mut Context) -> Outcome {
    ctx.infer(atom, recalling([Inference::ByRule as i64, number as i64, 0]))
}

fn is_fixed_to(view: View, value: i64) -> [Atom; 2] {
    [view.at_least(value), view.at_most(value)]
}

#[derive(Clone)]
pub struct OnDemand<R> {
    rule: R,
    /// The variables that the rule knows to be fixed, in order, with their values.
    assigned: Vec<(usize, i64)>,
    /// How many of those backtracking has left.
    assigned_count: Cell,
    is_assigned: Vec<bool>,
    first_run: FirstRun,
}

impl<R: Rule> OnDemand<R> {
    pub fn new(rule: R, domains: &mut Domains) -> Self {
        let is_assigned = vec![false; rule.vars().len()];
        Self {
            rule,
            assigned: Vec::new(),
            assigned_count: domains.new_cells([0]),
            is_assigned,
            first_run: FirstRun::default(),
        }
    }

    /// Moves the lower bound past the excluded values, or the upper one if `sign` is negative.
    fn skip_excluded(&self, var: usize, sign: i64, ctx: &mut Context) -> Outcome {
        let (view, inference) = match self.rule.vars()[var] {
            view if sign > 0 => (view, Inference::Lower),
            view => (-view, Inference::Upper),
        };
        let (mut bound, max) = ctx.bounds(view);
        while bound <= max
            && bound.abs() < INFINITY
            && let Some((first, last)) = self.rule.excluded_run(var, sign * bound, ctx)
        {
            bound = max.min(if sign > 0 { last } else { -first }).saturating_add(1);
            ctx.charge(1);
        }
        ctx.infer(view.at_least(bound), recalling([inference as i64, var as i64, 0]))
    }

    fn revise(&mut self, var: usize, ctx: &mut Context) -> Outcome {
        if self.is_assigned[var] {
            return Ok(());
        }
        let (view, before) = (self.rule.vars()[var], ctx.now());
        ctx.charge(4);
        self.skip_excluded(var, 1, ctx)?;
        self.skip_excluded(var, -1, ctx)?;
        if let Some(value) = ctx.proposed_value(view).filter(|&it| self.rule.excluded_run(var, it, ctx).is_some()) {
            ctx.remove(view, value, recalling([Inference::Removal as i64, var as i64, value]))?;
        }
        // A bound that has moved may lie on an excluded value again. The change brings the variable back here.
        let Some(value) = ctx.fixed_value(view).filter(|_| ctx.now() == before) else { return Ok(()) };
        self.is_assigned[var] = true;
        self.assigned.push((var, value));
        ctx.set_cell(self.assigned_count, self.assigned.len() as i64);
        self.rule.assign(var, value, ctx)
    }
}

impl<R: Rule> Propagator for OnDemand<R> {
    fn priority(&self) -> Priority {
        Priority::Linear
    }

    fn subscribe(&self, on: &mut Subscriptions) {
        self.rule.vars().iter().zip(0..).for_each(|(&view, var)| on.on_bounds_or_branch(view, Signal::Note(var)));
        self.rule.subscribe(on);
    }

    fn propagate(&mut self, ctx: &mut Context) -> Outcome {
        for (var, value) in self.assigned.drain(ctx.cell(self.assigned_count) as usize..).rev() {
            self.is_assigned[var] = false;
            self.rule.unassign(var, value);
        }
        self.first_run.notes(self.is_assigned.len(), ctx).try_for_each(|var| self.revise(var, ctx))?;
        self.rule.check(ctx)
    }

    fn explain(&mut self, tag: u32, needed: Atom, why: &mut Explainer) {
        let [inference, number, value] = why.recall(tag);
        let (var, view) = (number as usize, || self.rule.vars()[number as usize]);
        let values = match INFERENCES[inference as usize] {
            Inference::Lower => {
                why.add(view().at_least(why.min(view())));
                (why.min(view()), view().weakest_min(needed) - 1)
            }
            Inference::Upper => {
                why.add(view().at_most(why.max(view())));
                (view().weakest_max(needed) + 1, why.max(view()))
            }
            Inference::Removal => (value, value),
            Inference::ByRule => return self.rule.explain(var, why),
        };
        self.rule.explain_excluded(var, values, why);
    }

    fn is_slow_to_explain(&self) -> bool {
        true
    }
}
