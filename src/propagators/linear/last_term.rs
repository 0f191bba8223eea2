//! `condition -> sum != rhs` or `condition -> sum = rhs`, once at most one term is open.
//!
//! That is domain consistent for the first, and value propagation for the second.

use super::Weighted;
use super::inequality::MAX_ROW_TERMS;
use crate::engine::{
    Atom, BaseSum, Consequence, Context, Domains, Lit, Outcome, Priority, Propagator, Signal, Subscriptions, View,
    because, saturate,
};

#[derive(Clone)]
pub struct LastTerm {
    condition: Lit,
    terms: Box<[Weighted]>,
    rhs: i128,
    must_equal: bool,
    reason: Vec<Atom>,
}

impl LastTerm {
    pub fn not_equal(condition: Lit, terms: &[Weighted], rhs: i128) -> Self {
        Self { condition, terms: terms.into(), rhs, must_equal: false, reason: Vec::new() }
    }

    pub fn equal(condition: Lit, terms: &[Weighted], rhs: i128) -> Self {
        Self { must_equal: true, ..Self::not_equal(condition, terms, rhs) }
    }
}

impl Propagator for LastTerm {
    fn priority(&self) -> Priority {
        Priority::Immediate
    }

    fn subscribe(&self, on: &mut Subscriptions) {
        self.terms.iter().for_each(|term| on.on_fix(term.base.into(), Signal::Wake));
        on.on_true(self.condition, Signal::Wake);
        on.on_true(!self.condition, Signal::Retire);
    }

    fn propagate(&mut self, ctx: &mut Context) -> Outcome {
        let mut open_terms = self.terms.iter().filter(|term| !ctx.is_fixed(term.base.into()));
        let open = open_terms.next();
        if open_terms.next().is_some() || open.is_some() && !ctx.is_true(self.condition) {
            return Ok(());
        }
        let mut rest = self.rhs;
        self.reason.clear();
        for term in self.terms.iter() {
            if let Some(value) = ctx.fixed_value(term.base.into()) {
                rest -= term.weight * i128::from(value);
                self.reason.extend(ctx.equality_atoms(term.base.into(), value));
            }
        }
        let Some(last) = open.filter(|last| last.weight == 1 || rest % last.weight == 0) else {
            let is_equal = open.is_none() && rest == 0;
            return if is_equal == self.must_equal {
                Ok(())
            } else {
                ctx.infer(!self.condition, because(&self.reason))
            };
        };
        let (view, value) = (View::from(last.base), saturate(if last.weight == 1 { rest } else { rest / last.weight }));
        self.reason.push(self.condition.atom());
        ctx.retire();
        if self.must_equal {
            ctx.infer(view.at_least(value), because(&self.reason))?;
            ctx.infer(view.at_most(value), because(&self.reason))
        } else {
            ctx.remove(view, value, because(&self.reason))
        }
    }

    fn consequences(&self, domains: &Domains, found: &mut Vec<Consequence>) {
        if self.terms.len() > MAX_ROW_TERMS || domains.is_false(self.condition) {
            return;
        }
        let rows = [1, -1].map(|sign| {
            let terms = self.terms.iter().map(|term| (sign * term.weight, term.base.into()));
            BaseSum::of_views(terms, sign * self.rhs - i128::from(!self.must_equal))
        });
        let premises = [self.condition.atom()];
        found.push(if self.must_equal { Consequence::all(premises, rows) } else { Consequence::any(premises, rows) });
    }
}
