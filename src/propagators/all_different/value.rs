//! A fixed variable's value leaves all other domains. Works on domains of any width.

use crate::engine::{
    BaseSum, Consequence, Context, Domains, Outcome, Priority, Propagator, Signal, Subscriptions, View,
};

/// More variables have too many pairs for a refutation to split on.
const MAX_PAIRED_VARS: usize = 16;

#[derive(Clone)]
pub struct AllDifferentValue {
    vars: Box<[View]>,
    has_run: bool,
}

impl AllDifferentValue {
    pub fn new(vars: &[View]) -> Self {
        Self { vars: vars.into(), has_run: false }
    }

    fn spread(&self, index: usize, ctx: &mut Context) -> Outcome {
        let Some(value) = ctx.fixed_value(self.vars[index]) else { return Ok(()) };
        let taken = ctx.equals(self.vars[index], value);
        self.vars[..index].iter().chain(&self.vars[index + 1..]).try_for_each(|&other| ctx.remove(other, value, taken))
    }
}

impl Propagator for AllDifferentValue {
    fn priority(&self) -> Priority {
        Priority::Immediate
    }

    fn subscribe(&self, on: &mut Subscriptions) {
        self.vars.iter().zip(0..).for_each(|(&var, index)| on.on_fix(var, Signal::Note(index)));
    }

    fn propagate(&mut self, ctx: &mut Context) -> Outcome {
        if !std::mem::replace(&mut self.has_run, true) {
            return (0..self.vars.len()).try_for_each(|index| self.spread(index, ctx));
        }
        ctx.notes().iter().try_for_each(|&index| self.spread(index as usize, ctx))
    }

    fn consequences(&self, _domains: &Domains, found: &mut Vec<Consequence>) {
        for (index, &var) in self.vars.iter().enumerate().filter(|_| self.vars.len() <= MAX_PAIRED_VARS) {
            let apart = |&other: &View| {
                Consequence::any([], [BaseSum::precedes(var, 1, other), BaseSum::precedes(other, 1, var)])
            };
            found.extend(self.vars[..index].iter().map(apart));
        }
    }
}
