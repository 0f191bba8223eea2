//! `condition -> sum <= bound` where all sums fit in 64 bits (Harvey and Schimpf, "Bounds consistency techniques for
//! long linear constraints", 2002). Bounds consistent.
//!
//! The slack is the propagator's budget, which the engine keeps up to date. The propagator runs only when the
//! slack is less than its widest term.

use super::Weighted;
use super::inequality::{CONDITION, Inequality};
use crate::engine::{
    Atom, Base, Consequence, Context, Domains, Explainer, Link, Lit, Outcome, Priority, Propagator, Push, Signal,
    Subscriptions, View, lazily,
};

/// Up to this many terms, a run is cheap enough to repeat for each change; longer sums wait for more changes.
const MAX_SHORT: usize = 3;
/// Minimisation opens the reasons of sums up to this length. More shorten more nogoods, and take longer for each.
const MAX_QUICK_TO_EXPLAIN: usize = 100;

#[derive(Clone)]
pub struct NarrowInequality {
    inequality: Inequality<i64>,
    /// The width that each term had at first, for a long sum.
    widths: Box<[i64]>,
}

impl NarrowInequality {
    /// `None` where the numbers are too large.
    pub fn new(condition: Lit, terms: &[Weighted], bound: i128, domains: &Domains) -> Option<Self> {
        let mut magnitude = bound.abs();
        let narrowed = terms.iter().map(|&Weighted { base, weight }| {
            let weight = u32::try_from(weight).ok()?;
            magnitude += i128::from(weight) * (i128::from(domains.magnitude(base.into())) + 1);
            Some(Weighted { base, weight: i64::from(weight) })
        });
        let mut terms: Box<[Weighted<i64>]> = narrowed.collect::<Option<_>>()?;
        if magnitude > View::SAFE_MAGNITUDE.into() {
            return None;
        }
        let width = |term: &Weighted<i64>| term.weight * (domains.upper(term.base) - domains.lower(term.base));
        terms.sort_by_key(|term| -width(term));
        let widths = terms.iter().map(width).filter(|_| terms.len() > MAX_SHORT).collect();
        Some(Self { inequality: Inequality { condition, terms, bound: bound as i64 }, widths })
    }
}

impl Propagator for NarrowInequality {
    fn priority(&self) -> Priority {
        if self.inequality.terms.len() <= MAX_SHORT { Priority::Immediate } else { Priority::Linear }
    }

    fn subscribe(&self, on: &mut Subscriptions) {
        let Inequality { condition, ref terms, bound } = self.inequality;
        on.set_budget(bound - terms.iter().map(|term| term.weight * on.domains.lower(term.base)).sum::<i64>());
        terms.iter().for_each(|term| on.on_min(term.base.into(), Signal::Spend(term.weight as u32)));
        on.on_true(condition, Signal::Wake);
        on.on_true(!condition, Signal::Retire);
    }

    fn propagate(&mut self, ctx: &mut Context) -> Outcome {
        let slack = ctx.budget();
        if slack < 0 {
            return ctx.infer(!self.inequality.condition, lazily(CONDITION));
        }
        if !ctx.is_true(self.inequality.condition) {
            return Ok(());
        }
        let mut widest = 0;
        for (index, &Weighted { base, weight }) in self.inequality.terms.iter().enumerate() {
            if let Some(&width) = self.widths.get(index).filter(|&&width| width <= slack) {
                widest = widest.max(width);
                break;
            }
            let lower = ctx.lower(base);
            let mut width = weight * (ctx.upper(base) - lower);
            if width > slack {
                let steps = if weight == 1 { slack } else { slack / weight };
                ctx.infer(base.at_most(lower + steps), lazily(index))?;
                width = weight * steps;
            }
            widest = widest.max(width);
        }
        ctx.wake_below(widest);
        Ok(())
    }

    fn explain(&mut self, tag: u32, needed: Atom, why: &mut Explainer) {
        self.inequality.explain(tag, needed, why);
    }

    fn is_slow_to_explain(&self) -> bool {
        self.inequality.terms.len() > MAX_QUICK_TO_EXPLAIN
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
