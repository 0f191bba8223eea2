//! A grouping needs as many groups as its largest clique has vertices, or as its sizes fill bins.
//!
//! Probing finds what that does to the cost, however the model counts its groups: a low cost may close some, or a
//! term of the cost may be the price of using one.

use std::sync::Arc;

use super::destructive::{PROBING_TICKS, raise_lower_bound};
use crate::combinatorial::DualFeasible;
use crate::engine::{Atom, Conflict, Domains, Engine, Outcome, View, saturate};
use crate::lower::Cost;
use crate::structure::{GroupRule, Grouping};

/// A cost with more terms than this for each group is about something else.
const MAX_TERMS_PER_GROUP: usize = 4;

#[derive(Clone)]
pub struct Groups {
    pub grouping: Arc<Grouping>,
    /// Whether fewer groups tend to cost less.
    pub are_counted: bool,
    /// Whether a lower cost leaves less room in the bins.
    pub are_sized: bool,
    /// No solution has fewer.
    pub least: usize,
    /// By price.
    order: Vec<usize>,
    /// By number of groups, if they have prices: the least cost.
    floors: Vec<Atom>,
    cost: Option<View>,
}

impl Groups {
    /// At the root.
    pub(super) fn new(
        grouping: Arc<Grouping>,
        views: &[View],
        cost: Option<&Cost>,
        engine: &mut Engine,
    ) -> Result<Self, Conflict> {
        let (order, cost_view) = ((0..grouping.groups.len()).collect(), cost.map(|cost| cost.view));
        let mut this = Self {
            grouping,
            are_counted: false,
            are_sized: false,
            least: 0,
            order,
            floors: Vec::new(),
            cost: cost_view,
        };
        if let Some(cost) = cost {
            this.find_prices(cost, views, engine);
        }
        let open = this.open(views, &engine.domains).count();
        this.require(this.needed(views, &engine.domains), views, engine)?;
        this.are_counted = !this.floors.is_empty()
            || cost_view.is_some_and(|cost| {
                let lowest = cost.at_most(engine.domains.min(cost));
                engine.look_after(lowest, |domains| this.open(views, domains).count() < open) != Some(false)
            });
        let room = |domains: &Domains| this.capacities(views, domains).into_iter().max();
        let (most, lowest) = (room(&engine.domains), cost_view.map(|cost| cost.at_most(engine.domains.min(cost))));
        this.are_sized = most.and(lowest).is_some_and(|it| engine.look_after(it, room).is_some_and(|left| left < most));
        Ok(this)
    }

    /// The groups that an item can still go to, the cheapest first.
    pub fn open(&self, views: &[View], domains: &Domains) -> impl Iterator<Item = usize> {
        let is_open = |&group: &usize| {
            self.grouping.groups[group].iter().any(|choice| domains.contains(views[choice.var.index()], choice.value))
        };
        self.order.iter().copied().filter(is_open)
    }

    /// The most groups that the cost still allows.
    pub fn affordable(&self, views: &[View], domains: &Domains) -> usize {
        let too_many = self.floors.iter().position(|&floor| domains.refutes(floor));
        self.open(views, domains).take(too_many.map_or(usize::MAX, |count| count.saturating_sub(1))).count()
    }

    /// The most that each open bin can hold.
    pub fn capacities(&self, views: &[View], domains: &Domains) -> Vec<i64> {
        let GroupRule::Bins { capacities, sizes } = &self.grouping.rule else { return Vec::new() };
        let most = |group: usize| {
            let terms = capacities[group].terms.iter().map(|&(factor, var)| {
                let (min, max) = domains.bounds(views[var.index()]);
                let value = if factor > 0 { max } else { min };
                (value.abs() <= View::SAFE_MAGNITUDE).then(|| i128::from(factor) * i128::from(value))
            });
            terms.sum::<Option<i128>>().map_or(i64::MAX, |sum| saturate(sum + capacities[group].constant))
        };
        let volume = sizes.iter().sum();
        self.open(views, domains).map(|group| most(group).clamp(0, volume)).collect()
    }

    /// The fewest groups that can be enough.
    fn needed(&self, views: &[View], domains: &Domains) -> usize {
        let sizes = match &self.grouping.rule {
            GroupRule::Colours { clique, .. } => return clique.len(),
            GroupRule::Bins { sizes, .. } => sizes,
        };
        let mut capacities = self.capacities(views, domains);
        capacities.sort_unstable();
        let function =
            DualFeasible::strongest(sizes.iter().map(|&size| (size, 1)), capacities.last().map_or(1, |&it| it.max(1)));
        let by_function = num_integer::div_ceil(sizes.iter().map(|&size| function.of(size)).sum(), function.full());
        let (mut left, mut by_volume) = (sizes.iter().sum::<i64>(), 0);
        while left > 0 {
            (left, by_volume) = (capacities.pop().map_or(0, |capacity| left - capacity), by_volume + 1);
        }
        by_volume.max(by_function as usize)
    }

    /// Takes in, at the root, that every solution that is still wanted has at least this many groups.
    pub fn require(&mut self, count: usize, views: &[View], engine: &mut Engine) -> Outcome {
        self.least = self.least.max(count);
        if let Some(&floor) = self.floors.get(count) {
            engine.domains.require(floor)?;
        }
        engine.propagate()?;
        let is_hopeless = |Engine { domains, .. }: &mut Engine| {
            let open = self.open(views, domains).count();
            open < count || open < self.needed(views, domains)
        };
        raise_lower_bound(self.cost, engine, is_hopeless)
    }

    /// A term that closes groups at its least value is the price of one of them.
    fn find_prices(&mut self, cost: &Cost, views: &[View], engine: &mut Engine) {
        let (count, end) = (self.order.len(), engine.ticks() + PROBING_TICKS);
        let Some(parts) = cost.parts.as_ref().filter(|it| it.terms.len() <= MAX_TERMS_PER_GROUP * count) else {
            return;
        };
        let Some(least) = parts.min(&engine.domains) else { return };
        let (open, mut closers) = (self.open(views, &engine.domains).collect::<Vec<_>>(), Vec::new());
        for term in parts.terms.iter() {
            if engine.ticks() > end {
                break;
            }
            let cheapest = term.base.at_most(engine.domains.lower(term.base));
            let left = engine.look_after(cheapest, |domains| self.open(views, domains).collect::<Vec<_>>());
            let closed =
                open.iter().copied().filter(|it| left.as_ref().is_none_or(|left| left.binary_search(it).is_err()));
            closers.push((closed.collect::<Vec<usize>>(), term.weight));
        }
        closers.sort_by_key(|(closed, _)| closed.len());
        let mut prices = vec![0; count];
        for (closed, weight) in closers {
            if let Some(cheapest) = closed.into_iter().min_by_key(|&group| prices[group]) {
                prices[cheapest] += weight;
            }
        }
        if prices.iter().any(|&price| price > 0) {
            self.order = open;
            self.order.sort_by_key(|&group| prices[group]);
            let totals =
                [0].into_iter().chain(self.order.iter().map(|&group| prices[group])).scan(least, |total, price| {
                    *total += price;
                    Some(cost.parts_at_least(*total))
                });
            self.floors = totals.collect();
        }
    }
}
