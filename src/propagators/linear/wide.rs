//! `condition -> sum <= bound` in 128 bits, over variables that may have no bounds. Bounds consistent.

use super::Weighted;
use super::inequality::{CONDITION, Inequality};
use crate::engine::{
    Atom, Base, Consequence, Context, Domains, Explainer, INFINITY, Link, Lit, Outcome, Priority, Propagator, Push,
    Signal, Subscriptions, lazily, saturate,
};

#[derive(Clone)]
pub struct WideInequality {
    inequality: Inequality<i128>,
    found: Vec<(usize, Atom)>,
}

impl WideInequality {
    pub fn new(condition: Lit, terms: &[Weighted], bound: i128) -> Self {
        Self { inequality: Inequality { condition, terms: terms.into(), bound }, found: Vec::new() }
    }

    /// Reports the bound that `sum <= bound` puts on each term. Returns false if the sum is already too large.
    pub fn implied_bounds(terms: &[Weighted], bound: i128, domains: &Domains, found: &mut Vec<(usize, Atom)>) -> bool {
        let (mut slack, mut unbounded) = (bound, None);
        for (index, term) in terms.iter().enumerate() {
            match domains.lower(term.base) {
                lower if lower > -INFINITY => slack -= term.weight * i128::from(lower),
                _ if unbounded.is_some() => return true,
                _ => unbounded = Some(index),
            }
        }
        if let Some(index) = unbounded {
            found.push((index, terms[index].base.at_most(saturate(slack.div_euclid(terms[index].weight)))));
            return true;
        }
        for (index, term) in terms.iter().enumerate().filter(|_| slack >= 0) {
            let lower = i128::from(domains.lower(term.base));
            if term.weight * (i128::from(domains.upper(term.base)) - lower) > slack {
                found.push((index, term.base.at_most(saturate(lower + slack / term.weight))));
            }
        }
        slack >= 0
    }
}

impl Propagator for WideInequality {
    fn priority(&self) -> Priority {
        Priority::Linear
    }

    fn subscribe(&self, on: &mut Subscriptions) {
        self.inequality.terms.iter().for_each(|term| on.on_min(term.base.into(), Signal::Wake));
        on.on_true(self.inequality.condition, Signal::Wake);
        on.on_true(!self.inequality.condition, Signal::Retire);
    }

    fn propagate(&mut self, ctx: &mut Context) -> Outcome {
        self.found.clear();
        ctx.charge(self.inequality.terms.len() / 2);
        if !Self::implied_bounds(&self.inequality.terms, self.inequality.bound, ctx, &mut self.found) {
            return ctx.infer(!self.inequality.condition, lazily(CONDITION));
        }
        if !ctx.is_true(self.inequality.condition) {
            return Ok(());
        }
        self.found.iter().try_for_each(|&(index, atom)| ctx.infer(atom, lazily(index)))
    }

    fn explain(&mut self, tag: u32, needed: Atom, why: &mut Explainer) {
        self.inequality.explain(tag, needed, why);
    }

    fn link(&self, tag: u32, target: Base, why: &mut Explainer) -> Option<Link> {
        self.inequality.link(tag, target, why)
    }

    fn consequences(&self, domains: &Domains, found: &mut Vec<Consequence>) {
        self.inequality.consequences(domains, found);
    }

    fn pushes(&self, source: Base, domains: &Domains, found: &mut Vec<Push>) {
        self.inequality.pushes(source, domains, found);
    }
}
