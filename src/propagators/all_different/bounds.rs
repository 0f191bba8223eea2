//! Hall intervals (Puget, "A fast algorithm for the bound consistency of alldiff constraints", 1998), explained as in
//! Downing, Feydy and Stuckey, "Explaining alldifferent", 2012. Bounds consistent.
//!
//! Variables take the least free value from their lower bound on, in the order of their upper bounds. When one
//! leaves its upper bound taken, the run of taken values that ends there is a Hall interval.

use crate::engine::{
    Atom, Context, Explainer, INFINITY, Outcome, Priority, Propagator, Signal, Subscriptions, View, recalling,
};

#[derive(Clone, Copy)]
struct Item {
    index: usize,
    view: View,
    min: i64,
    max: i64,
}

#[derive(Clone)]
pub struct AllDifferentBounds {
    /// The variables and their negatives, each list nearly sorted from the last run.
    items: [Vec<Item>; 2],
    /// Maximal runs of taken values, sorted.
    taken: Vec<(i64, i64)>,
    /// Maximal Hall intervals, sorted.
    halls: Vec<(i64, i64)>,
}

impl AllDifferentBounds {
    pub fn new(vars: &[View]) -> Self {
        let items = |orient: fn(View) -> View| {
            vars.iter().enumerate().map(|(index, &var)| Item { index, view: orient(var), min: 0, max: 0 }).collect()
        };
        Self { items: [items(|var| var), items(|var| -var)], taken: Vec::new(), halls: Vec::new() }
    }

    fn raise_lower_bounds(&mut self, direction: usize, ctx: &mut Context) -> Outcome {
        let items = &mut self.items[direction];
        items.iter_mut().for_each(|item| (item.min, item.max) = ctx.bounds(item.view));
        items.sort_by_key(|item| item.max);
        self.taken.clear();
        self.halls.clear();
        for item in items.iter() {
            let hall = self.halls.get(self.halls.partition_point(|hall| hall.1 < item.min));
            if let Some(&(first, last)) = hall.filter(|hall| hall.0 <= item.min) {
                let reason = recalling([direction as i64, item.index as i64, first, last]);
                ctx.infer(item.view.at_least(last + 1), reason)?;
            }
            if item.min == -INFINITY || item.max == INFINITY {
                continue;
            }
            let (first, last) = take_from(&mut self.taken, item.min);
            if last == item.max {
                self.halls.truncate(self.halls.partition_point(|hall| hall.0 < first));
                self.halls.push((first, last));
            }
        }
        Ok(())
    }
}

/// Takes the least free value from `min` on, and returns the run that now holds it.
fn take_from(runs: &mut Vec<(i64, i64)>, min: i64) -> (i64, i64) {
    let index = runs.partition_point(|run| run.1 + 1 < min);
    match runs.get_mut(index) {
        Some(run) if run.0 <= min => run.1 += 1,
        _ => runs.insert(index, (min, min)),
    }
    if runs.get(index + 1).is_some_and(|next| next.0 == runs[index].1 + 1) {
        runs[index].1 = runs.remove(index + 1).1;
    }
    runs[index]
}

impl Propagator for AllDifferentBounds {
    fn priority(&self) -> Priority {
        Priority::Costly
    }

    fn subscribe(&self, on: &mut Subscriptions) {
        self.items[0].iter().for_each(|item| on.on_bounds(item.view, Signal::Wake));
    }

    fn propagate(&mut self, ctx: &mut Context) -> Outcome {
        ctx.charge(2 * self.items[0].len());
        self.raise_lower_bounds(0, ctx)?;
        self.raise_lower_bounds(1, ctx)
    }

    /// Uses the shortest part of the interval, from the right, that is a Hall interval and holds the variable.
    fn explain(&mut self, tag: u32, _needed: Atom, why: &mut Explainer) {
        let [direction, index, first, last] = why.recall(tag);
        let items = &self.items[direction as usize];
        let pushed = items.iter().find(|item| item.index == index as usize).expect("one of the variables").view;
        let others = items.iter().filter(|item| item.index != index as usize);
        let inside = others.filter(|item| why.min(item.view) >= first && why.max(item.view) <= last);
        let mut inside: Vec<(i64, View)> = inside.map(|item| (why.min(item.view), item.view)).collect();
        inside.sort_unstable_by_key(|&(min, _)| -min);
        let fills = |count: usize| inside[count - 1].0.min(why.min(pushed)) > last - count as i64;
        let count = (1..=inside.len()).find(|&count| fills(count)).expect("a Hall interval");
        let first = last + 1 - count as i64;
        why.add(pushed.at_least(first));
        why.add_all(inside[..count].iter().flat_map(|(_, view)| [view.at_least(first), view.at_most(last)]));
    }
}
