//! The number of distinct values lies between the number taken, and that plus the variables that are open.

use rustc_hash::FxHashMap;

use super::runs::Runs;
use super::{Rule, Run, infer_by_rule, is_fixed_to};
use crate::engine::{Context, Explainer, Outcome, View};

#[derive(Clone)]
pub struct DistinctCount {
    vars: Box<[View]>,
    count: View,
    taken: Runs,
    /// By value that is taken: how often.
    uses: FxHashMap<i64, usize>,
    open: i64,
}

impl DistinctCount {
    /// The variables have bounds.
    pub fn new(vars: &[View], count: View) -> Self {
        Self { vars: vars.into(), count, taken: Runs::default(), uses: FxHashMap::default(), open: vars.len() as i64 }
    }
}

impl Rule for DistinctCount {
    fn vars(&self) -> &[View] {
        &self.vars
    }

    fn excluded_run(&self, _var: usize, value: i64, ctx: &Context) -> Option<Run> {
        let ((least, most), distinct) = (ctx.bounds(self.count), self.uses.len() as i64);
        match self.taken.run_at(value) {
            Some(run) => (distinct + self.open <= least).then_some(run),
            None => self.taken.gap_at(value).filter(|_| distinct >= most),
        }
    }

    fn explain_excluded(&self, _var: usize, _values: Run, why: &mut Explainer) {
        why.add_all([self.count.at_least(why.min(self.count)), self.count.at_most(why.max(self.count))]);
        self.explain(0, why);
    }

    fn assign(&mut self, _var: usize, value: i64, _ctx: &mut Context) -> Outcome {
        let uses = self.uses.entry(value).or_default();
        if *uses == 0 {
            self.taken.insert(value);
        }
        *uses += 1;
        self.open -= 1;
        Ok(())
    }

    fn unassign(&mut self, _var: usize, value: i64) {
        match self.uses.remove(&value) {
            Some(uses @ 2..) => _ = self.uses.insert(value, uses - 1),
            _ => self.taken.remove(value),
        }
        self.open += 1;
    }

    fn check(&self, ctx: &mut Context) -> Outcome {
        infer_by_rule(self.count.at_least(self.uses.len() as i64), 0, ctx)?;
        infer_by_rule(self.count.at_most(self.uses.len() as i64 + self.open), 0, ctx)
    }

    fn explain(&self, _number: usize, why: &mut Explainer) {
        for &var in &self.vars {
            why.add_all(why.fixed_value(var).into_iter().flat_map(|value| is_fixed_to(var, value)));
        }
    }
}
