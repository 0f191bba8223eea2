//! Ruin and recreate for vehicles: take strings of customers out of neighbouring routes, put each back where it costs
//! least, and accept the result as annealing does. A customer that fits nowhere, or does not pay, takes its loop.
//!
//! Christiaens and Vanden Berghe, "Slack induction by string removals for vehicle routing problems", 2020.

use std::rc::Rc;

use fastrand::Rng;

use super::RouteSearch;
use super::network::{FORBIDDEN, Network};
use super::routes::{Route, empty_routes, with_spare_routes};
use crate::structure::{CellSum, Place};

/// A ruin takes up to this many customers, in strings of up to half as many. More changes more, at fewer steps.
const MAX_REMOVED: usize = 20;
/// One in this many best places is passed over, so that the same ruin can end in different ways.
const BLINK_ODDS: u8 = 50;
/// One in this many steps visits a few optional customers although they do not pay, since together they may.
const UNPROFITABLE_ODDS: u8 = 4;
/// The temperature falls between these shares of the typical cost of a choice. Hotter leaves deeper minima, and spends
/// longer far from good solutions.
const FIRST_TEMPERATURE: f64 = 1.0;
const LAST_TEMPERATURE: f64 = 0.02;
/// The first cooling takes this many steps for each customer, and each later one twice as many as the one before.
const FIRST_STEPS: u64 = 20;
/// The typical cost of a choice is what going to this nearest node costs more than going to the nearest.
const TYPICAL_RANK: usize = 8;
const ABSENT: usize = usize::MAX;

#[derive(Default)]
struct Solution {
    routes: Vec<Route>,
    absent: Vec<usize>,
}

impl Solution {
    /// By budget: how far it is overspent, or the negative of what is left.
    fn excesses(&self, network: &Network) -> Vec<i64> {
        let excess = |(index, budget): (usize, &CellSum)| {
            let loops = self.absent.iter().map(|&node| budget.by_cell[(node, node)]);
            budget.constant + loops.chain(self.routes.iter().map(|route| route.usage[index])).sum::<i64>()
        };
        network.routing.budgets.iter().enumerate().map(excess).collect()
    }

    /// At least half of `FORBIDDEN` unless it is feasible.
    fn cost(&self, network: &Network) -> i64 {
        let overspent: i64 = self.excesses(network).into_iter().map(|excess| excess.max(0)).sum();
        let penalty = if overspent > 0 { FORBIDDEN + overspent.saturating_mul(1 << 16).min(FORBIDDEN) } else { 0 };
        let loops = self.absent.iter().map(|&node| network.costs[(node, node)]);
        penalty + loops.chain(self.routes.iter().map(|route| route.cost)).sum::<i64>()
    }

    fn arcs(&self, network: &Network) -> Vec<Place> {
        let is_real = |&(from, to): &Place| from != to || network.routing.hub() != Some(from);
        self.routes.iter().flat_map(Route::arcs).filter(is_real).chain(self.absent.iter().map(|&it| (it, it))).collect()
    }
}

#[derive(Clone)]
struct Best {
    value: i64,
    arcs: Vec<Place>,
}

/// A place for a customer: after the node at this position of this route.
struct Insertion {
    route: usize,
    position: usize,
    detour: i64,
}

pub struct RuinRecreate {
    network: Rc<Network>,
    solution: Solution,
    cost: i64,
    /// The solution before this step, which differs only in the touched routes and the absent customers.
    accepted: Solution,
    touched: Vec<usize>,
    /// By customer.
    route_of: Vec<usize>,
    is_depot: Vec<bool>,
    best: Option<Best>,
    is_best_new: bool,
    typical_cost: f64,
    /// The steps so far in this cooling.
    cooling_step: u64,
    cooling_length: u64,
    ticks: u64,
}

fn typical_cost(network: &Network) -> f64 {
    let of_node = |&node: &usize| {
        let others = network.nearest[node].iter().map(|&to| network.costs[(node, to)]).filter(|&it| it < FORBIDDEN);
        let (least, usual) = (others.clone().next()?, others.take(TYPICAL_RANK).last()?);
        let prize = Some(network.costs[(node, node)]).filter(|&it| it < FORBIDDEN).map_or(0, |it| it - least);
        Some((usual - least).max(prize / 2) as f64)
    };
    (network.customers.iter().filter_map(of_node).sum::<f64>() / network.customers.len().max(1) as f64).max(0.5)
}

impl RuinRecreate {
    pub fn new(network: Rc<Network>) -> Self {
        let mut this = Self {
            solution: Solution::default(),
            cost: 0,
            accepted: Solution::default(),
            touched: Vec::new(),
            route_of: vec![ABSENT; network.node_count()],
            is_depot: (0..network.node_count()).map(|node| network.depots.contains(&node)).collect(),
            best: None,
            is_best_new: false,
            typical_cost: typical_cost(&network),
            cooling_step: 0,
            cooling_length: FIRST_STEPS * (1 + network.customers.len() as u64),
            ticks: 0,
            network,
        };
        this.start_from(empty_routes(&this.network));
        this
    }

    fn start_from(&mut self, routes: Vec<Route>) {
        self.route_of.fill(ABSENT);
        self.accepted.routes.resize_with(routes.len(), Route::default);
        self.solution = Solution { routes, absent: Vec::new() };
        self.touched = (0..self.solution.routes.len()).collect();
        self.settle(true);
        self.solution.absent =
            self.network.customers.iter().copied().filter(|&it| self.route_of[it] == ABSENT).collect();
        self.accepted.absent.clone_from(&self.solution.absent);
        self.cost = self.solution.cost(&self.network);
    }

    fn start_from_arcs(&mut self, arcs: &[Place]) {
        let mut next = vec![0; self.network.node_count()];
        arcs.iter().for_each(|&(from, to)| next[from] = to);
        let route = |&(start, first): &Place| {
            let rest = std::iter::successors(Some(first), |&node| (!self.is_depot[node]).then_some(next[node]));
            std::iter::once(start).chain(rest).collect()
        };
        let routes = arcs.iter().filter(|arc| self.is_depot[arc.0]).map(route).collect();
        self.start_from(with_spare_routes(routes, &self.network));
    }

    /// Ends a step: keeps the new solution, or goes back to the one before.
    fn settle(&mut self, keeps: bool) {
        let (kept, other) =
            if keeps { (&self.solution, &mut self.accepted) } else { (&self.accepted, &mut self.solution) };
        for index in self.touched.drain(..) {
            other.routes[index].copy_from(&kept.routes[index]);
            kept.routes[index].customers().iter().for_each(|&node| self.route_of[node] = index);
        }
        other.absent.clone_from(&kept.absent);
        kept.absent.iter().for_each(|&node| self.route_of[node] = ABSENT);
    }

    fn update(&mut self, index: usize, dropped: &mut Vec<usize>) {
        let route = &mut self.solution.routes[index];
        route.update(&self.network, dropped);
        self.ticks += (4 + route.nodes.len() * (1 + self.network.dimensions.len() + route.usage.len())) as u64 / 2;
        self.touched.extend((!self.touched.contains(&index)).then_some(index));
    }

    /// Takes out a string with this customer, or such a string less a piece in its middle.
    fn remove_string(&mut self, node: usize, removed: &mut Vec<usize>, rng: &mut Rng) {
        let (index, before) = (self.route_of[node], removed.len());
        let nodes = &mut self.solution.routes[index].nodes;
        let (count, position) = (nodes.len() - 2, nodes.iter().position(|&it| it == node).expect("it is on its route"));
        let length = rng.usize(1..=count.min(MAX_REMOVED / 2));
        let spared = if length > 1 && rng.bool() { rng.usize(..=count - length) } else { 0 };
        let span = length + spared;
        let first = rng.usize((position + 1).saturating_sub(span).max(1)..=position.min(count + 1 - span));
        let head = rng.usize(1..=length);
        removed.extend(nodes.drain(first + head + spared..first + span));
        removed.extend(nodes.drain(first..first + head));
        self.update(index, removed);
        removed[before..].iter().for_each(|&node| self.route_of[node] = ABSENT);
    }

    /// Returns the customers to put back: those taken out, those that must be visited, and optional ones nearby.
    fn ruin(&mut self, rng: &mut Rng) -> Vec<usize> {
        let network = self.network.clone();
        let is_optional = |node: usize| network.costs[(node, node)] < FORBIDDEN;
        let mut removed: Vec<usize> = self.solution.absent.extract_if(.., |node| !is_optional(*node)).collect();
        let Some(seed) = rng.choice(&network.customers).copied() else { return removed };
        let in_use = self.solution.routes.iter().filter(|route| !route.customers().is_empty()).count();
        let wanted = removed.len() + rng.usize(1..=MAX_REMOVED - 4);
        let takes_one_string_per_route = in_use >= 3;
        let mut tried = 0;
        for &node in std::iter::once(&seed).chain(&network.nearest[seed]) {
            self.ticks += 1;
            match self.route_of[node] {
                _ if self.is_depot[node] => {}
                ABSENT => {
                    let taken = self.solution.absent.iter().position(|&it| it == node).filter(|_| tried < MAX_REMOVED);
                    tried += usize::from(taken.is_some());
                    removed.extend(taken.map(|position| self.solution.absent.swap_remove(position)));
                }
                _ if removed.len() >= wanted + tried => break,
                index if takes_one_string_per_route && self.touched.contains(&index) => {}
                _ => self.remove_string(node, &mut removed, rng),
            }
        }
        removed
    }

    /// At random, or by the distance from a depot, or by what they take of a dimension, or by how tight their window is.
    fn order(&self, nodes: &mut [usize], rng: &mut Rng) {
        let network = &self.network;
        let from_depot = |node: usize| network.costs[(network.depots[0], node)];
        rng.shuffle(nodes);
        match (rng.u8(..10), rng.choice(&network.dimensions)) {
            (0 | 1, _) => nodes.sort_by_key(|&node| -from_depot(node)),
            (2, _) => nodes.sort_by_key(|&node| from_depot(node)),
            (3..=5, Some(it)) => nodes.sort_by_key(|&node| {
                let other = network.nearest[node][0];
                it.windows[node].1 - it.windows[node].0 - it.transits[(other, node)].max(it.transits[(node, other)])
            }),
            (3..=5, None) => nodes.sort_by_key(|&node| -network.costs[(node, node)]),
            _ => {}
        }
    }

    fn best_insertion(&mut self, node: usize, excesses: &[i64], rng: &mut Rng) -> Option<Insertion> {
        let (network, mut best, mut least) = (&*self.network, None, i64::MAX);
        for (index, route) in self.solution.routes.iter().enumerate() {
            self.ticks += route.nodes.len() as u64 / 3;
            for position in route.places_for(node, network) {
                let Some(detour) = route.detour(position, node, network).filter(|&detour| detour < least) else {
                    continue;
                };
                let is_affordable = || {
                    spending(route, position, node, network)
                        .zip(excesses)
                        .all(|(it, excess)| it <= 0 || it + excess <= 0)
                };
                if route.admits(position, node, &network.dimensions) && is_affordable() && rng.u8(..BLINK_ODDS) > 0 {
                    (least, best) = (detour, Some(Insertion { route: index, position, detour }));
                }
            }
        }
        best
    }

    fn recreate(&mut self, nodes: Vec<usize>, rng: &mut Rng) {
        let network = self.network.clone();
        let mut unprofitable_visits = if rng.u8(..UNPROFITABLE_ODDS) == 0 { rng.usize(1..MAX_REMOVED / 2) } else { 0 };
        self.solution.absent.extend(nodes.iter().rev());
        for node in nodes {
            let excesses = self.solution.excesses(&network);
            let Some(Insertion { route: index, position, detour }) = self.best_insertion(node, &excesses, rng) else {
                continue;
            };
            let route = &mut self.solution.routes[index];
            let is_needed =
                spending(route, position, node, &network).zip(excesses).any(|(it, excess)| it < 0 && excess > 0);
            if detour >= network.costs[(node, node)] && !is_needed {
                if unprofitable_visits == 0 {
                    continue;
                }
                unprofitable_visits -= 1;
            }
            route.nodes.insert(position + 1, node);
            let mut absent = std::mem::take(&mut self.solution.absent);
            absent.retain(|&it| it != node);
            self.update(index, &mut absent);
            self.solution.absent = absent;
        }
    }

    fn temperature(&mut self) -> f64 {
        self.cooling_step += 1;
        if self.cooling_step > self.cooling_length {
            self.cooling_step = 0;
            self.cooling_length *= 2;
            if let Some(best) = self.best.clone() {
                self.start_from_arcs(&best.arcs);
            }
        }
        let progress = self.cooling_step as f64 / self.cooling_length as f64;
        self.typical_cost * FIRST_TEMPERATURE * (LAST_TEMPERATURE / FIRST_TEMPERATURE).powf(progress)
    }
}

/// By budget: what it takes to put a node after the one at this position, instead of leaving it out.
fn spending(route: &Route, position: usize, node: usize, network: &Network) -> impl Iterator<Item = i64> {
    let (from, to) = (route.nodes[position], route.nodes[position + 1]);
    let budgets = network.routing.budgets.iter().map(|budget| &budget.by_cell);
    budgets.map(move |it| it[(from, node)] + it[(node, to)] - it[(from, to)] - it[(node, node)])
}

impl RouteSearch for RuinRecreate {
    fn step(&mut self, rng: &mut Rng) -> u64 {
        let temperature = self.temperature();
        let mut removed = self.ruin(rng);
        self.order(&mut removed, rng);
        self.recreate(removed, rng);
        let cost = self.solution.cost(&self.network);
        let keeps = ((cost - self.cost) as f64) < -temperature * rng.f64().ln();
        if keeps && cost != self.cost && cost < FORBIDDEN / 2 {
            let arcs = self.solution.arcs(&self.network);
            let value = self.network.value(&arcs);
            self.ticks += arcs.len() as u64 / 4;
            if self.best.as_ref().is_none_or(|best| value < best.value) {
                (self.best, self.is_best_new) = (Some(Best { value, arcs }), true);
            }
        }
        self.cost = if keeps { cost } else { self.cost };
        self.settle(keeps);
        20 + std::mem::take(&mut self.ticks)
    }

    fn take_best(&mut self) -> Option<Vec<Place>> {
        self.best.as_ref().filter(|_| std::mem::take(&mut self.is_best_new)).map(|best| best.arcs.clone())
    }

    fn adopt(&mut self, arcs: &[Place]) {
        self.start_from_arcs(arcs);
        self.best = Some(Best { value: self.network.value(arcs), arcs: arcs.to_vec() });
        self.is_best_new = false;
    }
}
