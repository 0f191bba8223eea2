//! Bin packing, and cardinalities as items of weight 1: a bin's load is the weight of its items, and an item does not
//! go where it no longer fits (the basic rules of Shaw, "A constraint for bin packing", 2004).
//!
//! The least loads may add up to no more than the total weight, and what is left of that is the propagator's budget.
//! It narrows no load until all items are placed, since each item would narrow them all.

use super::runs::Runs;
use super::{Rule, Run, infer_by_rule, is_fixed_to};
use crate::engine::{Context, Explainer, INFINITY, Lit, Outcome, Signal, Subscriptions, View};

/// The number for an inference from the least loads; any other is that of a bin.
const FROM_TOTAL: usize = u32::MAX as usize;

#[derive(Clone)]
struct Bin {
    load: View,
    items: Vec<usize>,
    packed: i64,
}

#[derive(Clone)]
pub struct Loads {
    items: Box<[View]>,
    weights: Box<[i64]>,
    lightest: i64,
    bins: Box<[Bin]>,
    /// All values, in runs that go to one bin each: the first value, and the bin.
    runs: Box<[(i64, usize)]>,
    /// The indices of runs whose bin has room for no item.
    full: Runs,
    unplaced: usize,
}

impl Loads {
    /// Each value has its load, in increasing order of the values, and `rest` is the load of all others together.
    /// Items have bounds, weights are positive, and no load is negative or past their total, which is safe to add up.
    pub fn new(items: &[(View, i64)], loads: &[(i64, View)], rest: View) -> Self {
        let mut runs = vec![(-INFINITY, loads.len())];
        for (bin, &(value, _)) in loads.iter().enumerate() {
            runs.pop_if(|run| run.0 == value);
            runs.extend([(value, bin), (value + 1, loads.len())]);
        }
        let loads = loads.iter().map(|it| it.1).chain([rest]);
        Self {
            items: items.iter().map(|item| item.0).collect(),
            weights: items.iter().map(|item| item.1).collect(),
            lightest: items.iter().map(|item| item.1).min().unwrap_or(1),
            bins: loads.map(|load| Bin { load, items: Vec::new(), packed: 0 }).collect(),
            runs: runs.into(),
            full: Runs::default(),
            unplaced: items.len(),
        }
    }

    fn run_of(&self, value: i64) -> usize {
        self.runs.partition_point(|run| run.0 <= value) - 1
    }

    /// Says where the bin's items other than `except` were, and returns their weight.
    fn explain_packed(&self, bin: usize, except: usize, why: &mut Explainer) -> i64 {
        let mut packed = 0;
        for &item in self.bins[bin].items.iter().filter(|&&item| item != except) {
            if let Some(value) = why.fixed_value(self.items[item]).filter(|&it| self.runs[self.run_of(it)].1 == bin) {
                why.add_all(is_fixed_to(self.items[item], value));
                packed += self.weights[item];
            }
        }
        packed
    }
}

impl Rule for Loads {
    fn vars(&self) -> &[View] {
        &self.items
    }

    fn subscribe(&self, on: &mut Subscriptions) {
        let least: i64 = self.bins.iter().map(|bin| on.domains.min(bin.load)).sum();
        on.set_budget(self.weights.iter().sum::<i64>() - least);
        self.bins.iter().for_each(|bin| on.on_min(bin.load, Signal::Spend(bin.load.scale() as u32)));
    }

    fn excluded_run(&self, item: usize, value: i64, ctx: &Context) -> Option<Run> {
        let run = self.run_of(value);
        let Bin { load, packed, .. } = self.bins[self.runs[run].1];
        let overflows = packed + self.weights[item] > ctx.max(load).min(ctx.min(load) + ctx.budget());
        let (first, last) = self.full.run_at(run as i64).or(overflows.then_some((run as i64, run as i64)))?;
        Some((self.runs[first as usize].0, self.runs.get(last as usize + 1).map_or(INFINITY, |next| next.0 - 1)))
    }

    fn explain_excluded(&self, item: usize, (first, last): Run, why: &mut Explainer) {
        let mut bins: Vec<usize> = self.runs[self.run_of(first)..=self.run_of(last)].iter().map(|run| run.1).collect();
        bins.sort_unstable();
        bins.dedup();
        let mut needs_total = false;
        for bin in bins {
            match (self.bins[bin].load, self.explain_packed(bin, item, why) + self.weights[item]) {
                (load, needed) if why.max(load) < needed => why.add(load.at_most(needed - 1)),
                _ => needs_total = true,
            }
        }
        if needs_total {
            self.explain(FROM_TOTAL, why);
        }
    }

    fn assign(&mut self, item: usize, value: i64, ctx: &mut Context) -> Outcome {
        let run = self.run_of(value);
        let bin = &mut self.bins[self.runs[run].1];
        bin.items.push(item);
        bin.packed += self.weights[item];
        self.unplaced -= 1;
        if bin.packed + self.lightest > ctx.max(bin.load) {
            self.full.insert(run as i64);
        }
        infer_by_rule(bin.load.at_least(bin.packed), self.runs[run].1, ctx)
    }

    fn unassign(&mut self, item: usize, value: i64) {
        let run = self.run_of(value);
        let bin = &mut self.bins[self.runs[run].1];
        bin.items.pop();
        bin.packed -= self.weights[item];
        self.unplaced += 1;
        self.full.remove(run as i64);
    }

    fn check(&self, ctx: &mut Context) -> Outcome {
        if ctx.budget() < 0 {
            return infer_by_rule(Lit::FALSE.atom(), FROM_TOTAL, ctx);
        }
        let mut complete = self.bins.iter().take_while(|_| self.unplaced == 0);
        complete.try_for_each(|bin| infer_by_rule(bin.load.at_most(ctx.min(bin.load)), FROM_TOTAL, ctx))
    }

    fn explain(&self, number: usize, why: &mut Explainer) {
        match number {
            FROM_TOTAL => self.bins.iter().for_each(|bin| why.add(bin.load.at_least(why.min(bin.load)))),
            bin => _ = self.explain_packed(bin, usize::MAX, why),
        }
    }
}
