//! `result = array[index]`, reasoning on the bounds of the result and of the entries. Bounds consistent.

use crate::engine::{
    Atom, Base, BaseSum, Conflict, Consequence, Context, Domains, Explainer, Link, Lit, Outcome, Priority, Propagator,
    Signal, Subscriptions, View, because, lazily,
};

#[derive(Clone)]
pub struct Element {
    /// For each value of the index: the literal that it has that value, and the entry there.
    cases: Box<[(Lit, View)]>,
    result: View,
    /// The cases that last gave the result's two bounds. While they still do, the others need no look.
    supports: [usize; 2],
}

/// The note for a change that concerns all cases; any other is the index of one.
const ALL_CASES: u32 = u32::MAX;

/// A lost support is sought in one of this many cases, before a pass over all. Fewer save more passes, and waste more
/// where there is no other support.
const SUPPORT_SEARCH_SHARE: usize = 8;

/// Every rule is written for lower bounds, and runs on the negated views too.
#[derive(Clone, Copy)]
struct Rule {
    negated: bool,
    /// Whether the bound of an entry is inferred, rather than the result's.
    on_entry: bool,
    /// The case that the index has chosen, if any.
    chosen: Option<usize>,
}

impl Rule {
    fn tag(self) -> usize {
        self.chosen.map_or(0, |case| case + 1) << 2 | usize::from(self.on_entry) << 1 | usize::from(self.negated)
    }

    fn from_tag(tag: u32) -> Self {
        Self { negated: tag & 1 != 0, on_entry: tag & 2 != 0, chosen: (tag as usize >> 2).checked_sub(1) }
    }

    fn orient(self, view: View) -> View {
        if self.negated { -view } else { view }
    }
}

impl Element {
    pub fn new(cases: &[(Lit, View)], result: View) -> Self {
        Self { cases: cases.into(), result, supports: [0; 2] }
    }

    /// Rules out a case whose entry lies beyond the result's bounds. Returns whether it did.
    #[inline(always)]
    fn refute(&self, case: usize, (floor, ceiling): (i64, i64), ctx: &mut Context) -> Result<bool, Conflict> {
        let (selected, entry) = self.cases[case];
        let reason = match ctx.bounds(entry) {
            (_, max) if max < floor => [entry.at_most(max), self.result.at_least(max + 1)],
            (min, _) if min > ceiling => [entry.at_least(min), self.result.at_most(min - 1)],
            _ => return Ok(false),
        };
        ctx.infer(!selected, because(reason)).map(|()| true)
    }

    /// Deals with changes to single cases, without a pass over all. Returns whether that was enough.
    fn patch(&mut self, ctx: &mut Context) -> Result<bool, Conflict> {
        let (floor, ceiling) = ctx.bounds(self.result);
        let is_minor = |&note: &u32| self.cases.get(note as usize).is_some_and(|case| !ctx.is_true(case.0));
        if ctx.level() == 0 || !ctx.notes().iter().all(is_minor) {
            return Ok(false);
        }
        ctx.notes().iter().try_for_each(|&case| self.refute(case as usize, (floor, ceiling), ctx).map(drop))?;
        let steps = 1 + self.cases.len() / SUPPORT_SEARCH_SHARE;
        for (which, support) in self.supports.iter_mut().enumerate() {
            let supports = |&case: &usize| {
                let (selected, entry) = self.cases[case];
                !ctx.is_false(selected) && if which == 0 { ctx.min(entry) <= floor } else { ctx.max(entry) >= ceiling }
            };
            let Some(found) = (*support..self.cases.len()).take(steps).find(supports) else { return Ok(false) };
            *support = found;
        }
        Ok(true)
    }

    /// The view whose bound a rule infers in a chosen case, and the view that it copies the bound from.
    fn target_and_source(&self, rule: Rule, case: usize) -> (View, View) {
        let (entry, result) = (rule.orient(self.cases[case].1), rule.orient(self.result));
        if rule.on_entry { (entry, result) } else { (result, entry) }
    }

    fn equate(&self, case: usize, ctx: &mut Context) -> Outcome {
        for (negated, on_entry) in [(false, false), (true, false), (false, true), (true, true)] {
            let rule = Rule { negated, on_entry, chosen: Some(case) };
            let (target, source) = self.target_and_source(rule, case);
            ctx.infer(target.at_least(ctx.min(source)), lazily(rule.tag()))?;
        }
        Ok(())
    }
}

impl Propagator for Element {
    fn priority(&self) -> Priority {
        Priority::Linear
    }

    fn subscribe(&self, on: &mut Subscriptions) {
        on.on_bounds(self.result, Signal::Note(ALL_CASES));
        for (&(selected, entry), case) in self.cases.iter().zip(0..) {
            on.on_bounds(selected.into(), Signal::Note(case));
            on.on_bounds(entry, Signal::Note(case));
        }
    }

    fn propagate(&mut self, ctx: &mut Context) -> Outcome {
        if ctx.is_true(self.cases[self.supports[0]].0) {
            return self.equate(self.supports[0], ctx);
        }
        if self.patch(ctx)? {
            return Ok(());
        }
        ctx.charge(self.cases.len() / 4);
        let (floor, ceiling) = ctx.bounds(self.result);
        let (mut lowest, mut highest) = (i64::MAX, -i64::MAX);
        for (case, &(selected, entry)) in self.cases.iter().enumerate() {
            if ctx.is_false(selected) {
                continue;
            }
            if ctx.is_true(selected) {
                self.supports = [case; 2];
                return self.equate(case, ctx);
            }
            if !self.refute(case, (floor, ceiling), ctx)? {
                let (min, max) = ctx.bounds(entry);
                self.supports = [
                    if min < lowest { case } else { self.supports[0] },
                    if max > highest { case } else { self.supports[1] },
                ];
                (lowest, highest) = (lowest.min(min), highest.max(max));
            }
        }
        let on_result = |negated| lazily(Rule { negated, on_entry: false, chosen: None }.tag());
        ctx.infer(self.result.at_least(lowest), on_result(false))?;
        ctx.infer(self.result.at_most(highest), on_result(true))
    }

    fn explain(&mut self, tag: u32, needed: Atom, why: &mut Explainer) {
        let rule = Rule::from_tag(tag);
        if let Some(case) = rule.chosen {
            let (target, source) = self.target_and_source(rule, case);
            return why.add_all([self.cases[case].0.atom(), source.at_least(target.weakest_min(needed))]);
        }
        let floor = rule.orient(self.result).weakest_min(needed);
        for &(selected, entry) in &self.cases {
            let high_enough = rule.orient(entry).at_least(floor);
            if why.root_lower(high_enough.base) < high_enough.value {
                why.add(if why.is_false(selected) { (!selected).atom() } else { high_enough });
            }
        }
    }

    fn link(&self, tag: u32, _target: Base, why: &mut Explainer) -> Option<Link> {
        let rule = Rule::from_tag(tag);
        let (target, source) = self.target_and_source(rule, rule.chosen?);
        why.add(self.cases[rule.chosen?].0);
        Some(Link::between(target, source))
    }

    fn consequences(&self, domains: &Domains, found: &mut Vec<Consequence>) {
        let (closed, open): (Vec<_>, Vec<_>) = self.cases.iter().partition(|case| domains.is_false(case.0));
        let rows = |&(selected, entry): &(Lit, View)| {
            [BaseSum::equal(entry, self.result), vec![BaseSum::of_views([(-1, selected.into())], -1)]].concat()
        };
        let premises = closed.into_iter().map(|case: &(Lit, View)| (!case.0).atom()).collect();
        found.push(Consequence { premises, cases: open.into_iter().map(rows).collect() });
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::propagators::testing::{Consistency, verify};

    #[test]
    fn agrees_with_brute_force() {
        verify(Consistency::Bounds, |case| {
            let (index, result) = (case.int(0, 2), case.int(-2, 2));
            let values: Vec<i64> = case.engine.domains.values(index).collect();
            let cases: Vec<(Lit, View)> =
                values.iter().map(|&value| (case.engine.domains.equals(index, value), case.int(-2, 2))).collect();
            case.post(Element::new(&cases, result));
            move |at| cases.iter().any(|&(selected, entry)| at.is_true(selected) && at.value(entry) == at.value(result))
        });
    }
}
