//! `forth[i] = j` exactly if `back[j] = i`: a fixed variable fixes its partner, and each needs a partner that has it.

use super::runs::Runs;
use super::{Rule, Run, is_fixed_to};
use crate::engine::{Context, Explainer, Outcome, View, because};

#[derive(Clone)]
pub struct Inverse {
    /// One array and then the other.
    vars: Box<[View]>,
    /// By array.
    first_indices: [i64; 2],
    taken: [Runs; 2],
}

impl Inverse {
    /// The arrays are equally long, and the values of each are indices of the other.
    pub fn new(arrays: [&[View]; 2], first_indices: [i64; 2]) -> Self {
        Self { vars: arrays.concat().into(), first_indices, taken: Default::default() }
    }

    fn array_of(&self, var: usize) -> usize {
        usize::from(2 * var >= self.vars.len())
    }

    /// The variable and the value that say the same in the other array.
    fn partner(&self, var: usize, value: i64) -> (View, i64) {
        let (own, length) = (self.array_of(var), self.vars.len() / 2);
        let partner = (1 - own) * length + (value - self.first_indices[1 - own]) as usize;
        (self.vars[partner], self.first_indices[own] + (var - own * length) as i64)
    }
}

impl Rule for Inverse {
    fn vars(&self) -> &[View] {
        &self.vars
    }

    fn excluded_run(&self, var: usize, value: i64, ctx: &Context) -> Option<Run> {
        let (partner, index) = self.partner(var, value);
        self.taken[self.array_of(var)].run_at(value).or((!ctx.contains(partner, index)).then_some((value, value)))
    }

    fn explain_excluded(&self, var: usize, (first, last): Run, why: &mut Explainer) {
        for (partner, index) in (first..=last).map(|value| self.partner(var, value)) {
            why.add(why.absence(partner, index).expect("the partner lacks the index"));
        }
    }

    fn assign(&mut self, var: usize, value: i64, ctx: &mut Context) -> Outcome {
        self.taken[self.array_of(var)].insert(value);
        let ((partner, index), reason) = (self.partner(var, value), is_fixed_to(self.vars[var], value));
        is_fixed_to(partner, index).into_iter().try_for_each(|atom| ctx.infer(atom, because(reason)))
    }

    fn unassign(&mut self, var: usize, value: i64) {
        self.taken[self.array_of(var)].remove(value);
    }
}
