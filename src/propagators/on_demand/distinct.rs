//! Alldifferent, with values that may repeat: a value that one variable has is excluded for all others.

use rustc_hash::FxHashMap;

use super::runs::Runs;
use super::{Rule, Run, is_fixed_to};
use crate::engine::{Context, Explainer, Outcome, View};
use crate::model::IntSet;

#[derive(Clone)]
pub struct Distinct {
    vars: Box<[View]>,
    except: IntSet,
    taken: Runs,
    owners: FxHashMap<i64, usize>,
}

impl Distinct {
    pub fn new(vars: &[View], except: IntSet) -> Self {
        Self { vars: vars.into(), except, taken: Runs::default(), owners: FxHashMap::default() }
    }

    /// Says that a variable other than `var` had the value. Returns whether one did.
    pub(super) fn explain_taken(&self, var: usize, value: i64, why: &mut Explainer) -> bool {
        let owner = self.owners.get(&value).filter(|&&owner| owner != var).map(|&owner| self.vars[owner]);
        let Some(owner) = owner.filter(|&owner| why.fixed_value(owner) == Some(value)) else { return false };
        why.add_all(is_fixed_to(owner, value));
        true
    }
}

impl Rule for Distinct {
    fn vars(&self) -> &[View] {
        &self.vars
    }

    fn excluded_run(&self, _var: usize, value: i64, _ctx: &Context) -> Option<Run> {
        self.taken.run_at(value)
    }

    fn explain_excluded(&self, var: usize, (first, last): Run, why: &mut Explainer) {
        (first..=last).for_each(|value| assert!(self.explain_taken(var, value, why), "a taken value has an owner"));
    }

    fn assign(&mut self, var: usize, value: i64, _ctx: &mut Context) -> Outcome {
        if !self.except.contains(value) {
            self.taken.insert(value);
            self.owners.insert(value, var);
        }
        Ok(())
    }

    fn unassign(&mut self, _var: usize, value: i64) {
        self.taken.remove(value);
        self.owners.remove(&value);
    }
}
