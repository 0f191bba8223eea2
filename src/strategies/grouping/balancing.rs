//! Balances the loads of machines: each cost leaves them a capacity, and so asks for a packing (Coffman, Garey and
//! Johnson, "An application of bin-packing to multiprocessor scheduling", 1978).
//!
//! It aims at the floor and at the middle of the gap in turn, and gives each try more work than the last.

use fastrand::Rng;

use super::patterns::Patterns;
use super::{MAX_REJECTIONS, TURN_TICKS, propose};
use crate::bounds::Groups;
use crate::combinatorial::repack;
use crate::engine::{Domains, View};
use crate::search::Searcher;
use crate::strategies::Strategy;
use crate::structure::GroupRule;

struct Try {
    cost: i64,
    open: Vec<usize>,
    capacities: Vec<i64>,
    /// Where the capacities are equal.
    patterns: Option<Patterns>,
    turns_left: usize,
}

pub struct Balancing {
    groups: Groups,
    current: Option<Try>,
    tries: usize,
    rejections: usize,
    rng: Rng,
}

impl Balancing {
    pub fn new(groups: Groups, rng: Rng) -> Self {
        Self { groups, current: None, tries: 0, rejections: 0, rng }
    }

    /// At the root.
    fn next_try(&mut self, cost: View, searcher: &mut Searcher) -> Option<Try> {
        let (floor, most) = searcher.domains().bounds(cost);
        let target = if self.tries.is_multiple_of(2) { floor } else { floor.midpoint(most) };
        self.tries += 1;
        let seen = searcher.at_root(|root| {
            let views = &root.problem.views;
            let bins = |it: &Domains| (Vec::from_iter(self.groups.open(views, it)), self.groups.capacities(views, it));
            let seen = root.look_after(cost.at_most(target), bins);
            if seen.is_none() { root.require(!cost.at_most(target)).map(|()| None) } else { Ok(seen) }
        });
        let ((open, capacities), sizes) = (seen??, self.sizes());
        let capacity = capacities.iter().copied().max().unwrap_or(0);
        if sizes.iter().any(|&size| size.max(1) > capacity) {
            self.rejections += 1;
            return None;
        }
        let patterns = capacities.iter().all(|&it| it == capacity).then(|| Patterns::new(sizes, capacity));
        Some(Try { cost: target, open, capacities, patterns, turns_left: 2 * self.tries })
    }

    fn sizes(&self) -> &[i64] {
        if let GroupRule::Bins { sizes, .. } = &self.groups.grouping.rule { sizes } else { &[] }
    }
}

impl Strategy for Balancing {
    fn name(&self) -> &'static str {
        "balancing"
    }

    fn is_ready(&self, _: &Searcher) -> bool {
        self.rejections < MAX_REJECTIONS
    }

    fn take_turn(&mut self, searcher: &mut Searcher) {
        searcher.return_to(&[]);
        let Some(cost) = searcher.cost().map(|cost| cost.view).filter(|_| searcher.go_to_root()) else {
            self.rejections = MAX_REJECTIONS;
            return;
        };
        let (floor, most) = searcher.domains().bounds(cost);
        let current = self.current.take().filter(|it| it.turns_left > 0 && (floor..=most).contains(&it.cost));
        let Some(mut current) = current.or_else(|| self.next_try(cost, searcher)) else { return };
        let (count, mut rng) = (current.open.len(), self.rng.fork());
        let classes = repack(self.sizes(), &current.capacities, &mut TURN_TICKS.clone(), &mut rng)
            .or_else(|| current.patterns.as_mut()?.pack(count, &mut TURN_TICKS.clone(), &mut rng));
        searcher.spend(2 * TURN_TICKS as u64);
        match classes {
            Some(classes) => {
                self.rejections += usize::from(!propose(&self.groups.grouping, &classes, &current.open, searcher));
            }
            None if current.patterns.as_ref().is_some_and(|it| it.bound > count) => {
                searcher.impose(!cost.at_most(current.cost))
            }
            None => self.current = Some(Try { turns_left: current.turns_left - 1, ..current }),
        }
    }
}
