//! Routes from depot to depot, with each dimension's earliest and latest values, so that an insertion is tested at once.

use std::ops::Range;

use super::network::{FORBIDDEN, Network, Precedences};
use crate::structure::{Dimension, Place};

#[derive(Default)]
pub struct Route {
    /// The first and the last are depots.
    pub nodes: Vec<usize>,
    /// By position, and then by dimension.
    ranges: Vec<(i64, i64)>,
    /// What it costs without customers.
    idle_cost: i64,
    pub cost: i64,
    /// By budget.
    pub usage: Vec<i64>,
}

impl Route {
    pub fn new(nodes: Vec<usize>, idle_cost: i64, network: &Network) -> Self {
        let mut this = Self { nodes, idle_cost, ..Self::default() };
        this.update(network, &mut Vec::new());
        this
    }

    /// Keeps its allocations.
    pub fn copy_from(&mut self, other: &Self) {
        self.nodes.clone_from(&other.nodes);
        self.ranges.clone_from(&other.ranges);
        self.usage.clone_from(&other.usage);
        (self.idle_cost, self.cost) = (other.idle_cost, other.cost);
    }

    pub fn customers(&self) -> &[usize] {
        &self.nodes[1..self.nodes.len() - 1]
    }

    pub fn arcs(&self) -> impl Iterator<Item = Place> {
        self.nodes.windows(2).map(|pair| (pair[0], pair[1]))
    }

    /// After a change of its nodes. Customers that make it break a window go to `dropped`.
    pub fn update(&mut self, network: &Network, dropped: &mut Vec<usize>) {
        while let Some(late) = self.update_ranges(&network.dimensions).filter(|_| self.nodes.len() > 2) {
            dropped.push(self.nodes.remove(late.min(self.nodes.len() - 2)));
        }
        self.cost =
            if self.nodes.len() == 2 { self.idle_cost } else { self.arcs().map(|arc| network.costs[arc]).sum() };
        self.usage.clear();
        for budget in &network.routing.budgets {
            self.usage.push(self.arcs().map(|arc| budget.by_cell[arc]).sum());
        }
    }

    /// Returns the position of a node that is reached too late.
    fn update_ranges(&mut self, dimensions: &[Dimension]) -> Option<usize> {
        let (nodes, count, mut late) = (&self.nodes, dimensions.len(), None);
        self.ranges.resize(nodes.len() * count, (0, 0));
        for (index, Dimension { windows, transits, .. }) in dimensions.iter().enumerate() {
            let last = nodes.len() - 1;
            let (mut earliest, mut latest) = (windows[nodes[0]].0, windows[nodes[last]].1);
            (self.ranges[index].0, self.ranges[last * count + index].1) = (earliest, latest);
            for (forth, back) in (1..=last).zip((0..last).rev()) {
                earliest = windows[nodes[forth]].0.max(earliest + transits[(nodes[forth - 1], nodes[forth])]);
                latest = windows[nodes[back]].1.min(latest - transits[(nodes[back], nodes[back + 1])]);
                (self.ranges[forth * count + index].0, self.ranges[back * count + index].1) = (earliest, latest);
                late = late.or((earliest > windows[nodes[forth]].1).then_some(forth));
            }
        }
        late
    }

    /// The positions after which a node keeps its precedences.
    pub fn places_for(&self, node: usize, network: &Network) -> Range<usize> {
        let Precedences { earlier, later } = &network.precedences[node];
        let last = self.nodes.len() - 1;
        if earlier.is_empty() && later.is_empty() {
            return 0..last;
        }
        let first = self.nodes[..last].iter().rposition(|it| earlier.contains(it)).unwrap_or(0);
        first..self.nodes.iter().position(|it| later.contains(it)).unwrap_or(last)
    }

    /// What it adds to put a node after the one at this position, unless an arc is missing.
    #[inline(always)]
    pub fn detour(&self, position: usize, node: usize, network: &Network) -> Option<i64> {
        let (from, to) = (self.nodes[position], self.nodes[position + 1]);
        let (there, on) = (network.costs[(from, node)], network.costs[(node, to)]);
        let saved = if self.nodes.len() == 2 { self.idle_cost } else { network.costs[(from, to)] };
        (there.max(on) < FORBIDDEN).then_some(there + on - saved)
    }

    /// Whether all windows are kept with a node after the one at this position.
    #[inline]
    pub fn admits(&self, position: usize, node: usize, dimensions: &[Dimension]) -> bool {
        let (from, to, count) = (self.nodes[position], self.nodes[position + 1], dimensions.len());
        dimensions.iter().enumerate().all(|(index, Dimension { windows, transits, .. })| {
            let earliest = windows[node].0.max(self.ranges[position * count + index].0 + transits[(from, node)]);
            earliest <= windows[node].1.min(self.ranges[(position + 1) * count + index].1 - transits[(node, to)])
        })
    }
}

/// Empty routes, such that each depot starts one and ends one. A hub does so for each of its visits.
pub fn empty_routes(network: &Network) -> Vec<Route> {
    let (routing, hub) = (&network.routing, network.routing.hub());
    // An end suits a start if a customer fits between them, in all dimensions: it may have to be the same vehicle's.
    let suits = |start: usize, end: usize| {
        let fits = |&node: &usize| {
            let mut route = Route { nodes: vec![start, node, end], ..Route::default() };
            route.arcs().all(|arc| network.costs[arc] < FORBIDDEN) && route.update_ranges(&routing.dimensions).is_none()
        };
        (network.customers.iter().any(fits), network.costs[(start, end)] < FORBIDDEN)
    };
    let (mut left, mut routes) = (network.depots.clone(), Vec::new());
    let first = left.remove(0);
    let mut start = first;
    while let Some(index) = (0..left.len()).rev().max_by_key(|&index| suits(start, left[index])) {
        let end = left.remove(index);
        routes.push(vec![std::mem::replace(&mut start, end), end]);
    }
    routes.push(vec![start, first]);
    debug_assert!(hub.is_none_or(|hub| network.depots.contains(&hub)));
    with_spare_routes(routes, network)
}

/// Adds the routes that a hub has to spare.
pub fn with_spare_routes(mut routes: Vec<Vec<usize>>, network: &Network) -> Vec<Route> {
    let (hub, (least, most)) = (network.routing.hub(), network.routing.hub_visits.unwrap_or_default());
    let used = routes.iter().filter(|nodes| Some(nodes[0]) == hub).count();
    routes.extend(hub.into_iter().flat_map(|hub| (used..most).map(move |_| vec![hub, hub])));
    routes.sort_by_key(|nodes| (nodes[0] == nodes[nodes.len() - 1], nodes.len() == 2));
    let mut visits = 0;
    let route = |nodes: Vec<usize>| {
        let ends = (nodes[0], nodes[nodes.len() - 1]);
        visits += usize::from(Some(ends.0) == hub);
        let may_idle = hub.is_some_and(|hub| ends == (hub, hub)) && visits > least;
        Route::new(nodes, if may_idle { 0 } else { network.costs[ends] }, network)
    };
    routes.into_iter().map(route).collect()
}
