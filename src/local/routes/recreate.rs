//! Ruin and recreate: take strings of customers out of neighbouring routes, and put each back where it costs least.
//!
//! Christiaens and Vanden Berghe, "Slack induction by string removals for vehicle routing problems", 2020.

use fastrand::Rng;
use smallvec::SmallVec;

use super::insertion::{Insertion, Quest, Visit};
use super::plan::{ABSENT, Plan};
use crate::local::state::State;

const MAX_STRING: usize = 10;
/// So many optional customers near a ruin are tried.
const MAX_OPTIONAL: usize = 20;
/// One in this many ruins visits a few optional customers although they do not pay, since together they may.
const UNPROFITABLE_ODDS: u8 = 4;
/// The state judges up to this many places for a customer, and twice as many while all break something.
const JUDGED_PLACES: usize = 4;

/// Who chooses among the places for a customer.
#[derive(Clone, Copy, PartialEq)]
pub enum Judge {
    Routes,
    /// It knows all constraints, and is slower. With the penalty before the move.
    State(f64),
}

impl Plan {
    /// Takes out a string with this customer, or such a string less a piece in its middle.
    fn remove_string(&mut self, node: usize, longest: usize, rng: &mut Rng) {
        let vehicle = self.vehicle_of[node];
        let (count, position) = (self.routes[vehicle].customers().len(), self.routes[vehicle].position(node));
        let length = rng.usize(1..=count.min(longest));
        let spared = if length > 1 && rng.bool() { rng.usize(..=count - length) } else { 0 };
        let span = length + spared;
        let first = rng.usize((position + 1).saturating_sub(span).max(1)..=position.min(count + 1 - span));
        let head = rng.usize(1..=length);
        self.remove(vehicle, first + head + spared..first + span);
        self.remove(vehicle, first..first + head);
        self.mend(vehicle, rng);
    }

    /// Takes out about so many customers near one.
    pub fn ruin(&mut self, seed: usize, wanted: usize, rng: &mut Rng) {
        let (network, before) = (self.network.clone(), self.absent.len());
        let in_use = self.routes.iter().filter(|route| !route.is_idle()).count();
        let mut ruined: SmallVec<[usize; 8]> = SmallVec::new();
        for &node in std::iter::once(&seed).chain(&network.nearest[seed]) {
            self.ticks += 1;
            match self.vehicle_of[node] {
                _ if self.absent.len() >= before + wanted => break,
                vehicle if vehicle == ABSENT || in_use >= 3 && ruined.contains(&vehicle) => {}
                vehicle => {
                    ruined.push(vehicle);
                    self.remove_string(node, MAX_STRING.min(wanted), rng);
                }
            }
        }
    }

    /// The absent customers that must be visited, those just taken out, and optional ones near the seed.
    fn visits(&mut self, seed: usize, long_absent: usize, rng: &mut Rng) -> Vec<Visit> {
        let network = &*self.network;
        let is_due = |&(index, &node): &(usize, &usize)| index >= long_absent || !network.is_optional[node];
        let mut nodes: Vec<usize> = self.absent.iter().enumerate().filter(is_due).map(|it| *it.1).collect();
        if nodes.len() < self.absent.len() {
            let is_new = |node: &usize| self.vehicle_of[*node] == ABSENT && !nodes.contains(node);
            let near: Vec<usize> =
                [seed].iter().chain(&network.nearest[seed]).copied().filter(is_new).take(MAX_OPTIONAL).collect();
            nodes.extend(near);
        }
        rng.shuffle(&mut nodes);
        let (vehicle, costs) = (&network.vehicles[rng.usize(..network.vehicles.len())], &network.costs);
        let from_depot = |node: usize| f64::from(costs.classes[0].out_of[(vehicle.start, node)]);
        let mut sort = |key: &dyn Fn(usize) -> f64| nodes.sort_by(|&a, &b| key(a).total_cmp(&key(b)));
        match (rng.u8(..12), rng.choice(&vehicle.loads), rng.choice(&*network.dimensions)) {
            (0 | 1, ..) => sort(&|node| -from_depot(node)),
            (2, ..) => sort(&from_depot),
            (3..=6, Some(load), _) => sort(&|node| -load.weights[node]),
            (5..=7, _, Some(it)) => sort(&|node| it.windows[node].1 - it.windows[node].0),
            (3 | 4, ..) => sort(&|node| -costs.loops[node]),
            _ => {}
        }
        let delivery = |node: usize| match *network.mates[node] {
            [mate] if network.later[node].contains(&mate) && !network.earlier[node].contains(&mate) => Some(mate),
            _ => None,
        };
        let is_delivery = |node: usize| network.mates[node].iter().any(|&mate| delivery(mate) == Some(node));
        nodes
            .into_iter()
            .filter(|&node| !is_delivery(node))
            .map(|node| Visit { node, delivery: delivery(node) })
            .collect()
    }

    /// The vehicles in use, and an idle one of each model.
    fn candidates(&mut self, rng: &mut Rng) -> Vec<usize> {
        let (count, first) = (self.routes.len(), rng.usize(..self.routes.len()));
        let mut is_seen = vec![false; count];
        let is_wanted = |&it: &usize| {
            !self.routes[it].is_idle() || !std::mem::replace(&mut is_seen[self.network.vehicles[it].model], true)
        };
        self.ticks += 4 + count / 4;
        (first..count).chain(0..first).filter(is_wanted).collect()
    }

    pub fn best_insertion(
        &mut self,
        visit: Visit,
        vehicles: impl Iterator<Item = usize>,
        above: f32,
        rng: &mut Rng,
    ) -> Option<Insertion> {
        let mut quest = Quest { visit, above, best: None, network: &self.network, looks: 0 };
        let mates = self.network.mates[visit.node].iter().map(|&mate| self.vehicle_of[mate]);
        match { mates }.find(|&vehicle| vehicle != ABSENT) {
            Some(vehicle) => quest.scan(vehicle, &self.routes[vehicle], rng),
            None => vehicles.for_each(|vehicle| quest.scan(vehicle, &self.routes[vehicle], rng)),
        }
        self.ticks += 2 + quest.looks / 6;
        quest.best
    }

    /// Tries the cheapest places in the state, on other routes and on any in turns, until one brings no surprise.
    fn judged_insertion(
        &mut self,
        visit: Visit,
        vehicles: &[usize],
        penalty: f64,
        state: &mut State,
        rng: &mut Rng,
    ) -> Option<Insertion> {
        let (mark, energy, mut above) = (state.mark(), state.energy(), f32::MIN);
        let (mut tried, mut best) = (SmallVec::<[usize; 8]>::new(), None::<(f64, bool, Insertion)>);
        let absence: f64 = visit.delivery.iter().chain([&visit.node]).map(|&node| self.network.costs.loops[node]).sum();
        for round in 0..2 * JUDGED_PLACES {
            let others = vehicles.iter().copied().filter(|it| !tried.contains(it));
            let elsewhere = if round % 3 == 2 { None } else { self.best_insertion(visit, others, f32::MIN, rng) };
            let Some(insertion) =
                elsewhere.or_else(|| self.best_insertion(visit, vehicles.iter().copied(), above, rng))
            else {
                break;
            };
            if round == 0 || elsewhere.is_none() {
                above = insertion.detour;
            }
            tried.push(insertion.vehicle);
            self.insert(visit, insertion);
            self.write_route(insertion.vehicle, state);
            state.propagate();
            let (rise, is_sound) = (state.energy() - energy, state.penalty() <= penalty);
            state.return_to(mark);
            self.withdraw(visit, insertion.vehicle);
            if best.is_none_or(|best| rise < best.0) {
                best = Some((rise, is_sound, insertion));
            }
            let is_as_estimated =
                (rise + absence - f64::from(insertion.detour)).abs() <= 1e-4 * (rise.abs() + absence.abs());
            if best.is_some_and(|best| best.1) && (is_as_estimated || round + 1 >= JUDGED_PLACES) {
                break;
            }
        }
        best.map(|best| best.2)
    }

    /// Those before `long_absent` among the absent were not taken out by this move.
    pub fn recreate(&mut self, seed: usize, long_absent: usize, judge: Judge, state: &mut State, rng: &mut Rng) {
        let (network, visits, mut vehicles) =
            (self.network.clone(), self.visits(seed, long_absent, rng), self.candidates(rng));
        let mut unprofitable = if rng.u8(..UNPROFITABLE_ODDS) == 0 { rng.usize(1..MAX_STRING) } else { 0 };
        if judge != Judge::Routes {
            self.write_routes(state);
        }
        for visit in visits {
            let insertion = match judge {
                _ if self.vehicle_of[visit.node] != ABSENT => continue,
                Judge::Routes => self.best_insertion(visit, vehicles.iter().copied(), f32::MIN, rng),
                Judge::State(penalty) => self.judged_insertion(visit, &vehicles, penalty, state, rng),
            };
            let Some(insertion) = insertion else { continue };
            let absence: f64 = visit.delivery.iter().chain([&visit.node]).map(|&node| network.costs.loops[node]).sum();
            if network.is_optional[visit.node] && f64::from(insertion.detour) >= absence {
                if unprofitable == 0 || insertion.detour > 0.5 * network.costs.missing {
                    continue;
                }
                unprofitable -= 1;
            }
            let was_idle = self.routes[insertion.vehicle].is_idle();
            self.insert(visit, insertion);
            if was_idle {
                vehicles = self.candidates(rng);
            }
            if judge != Judge::Routes {
                self.write_route(insertion.vehicle, state);
                state.propagate();
            }
        }
        self.count_absent();
        // Mates that found no place take the others with them.
        let mates = self.absent.iter().flat_map(|&node| &network.mates[node]);
        let parted: Vec<usize> = mates.map(|&mate| self.vehicle_of[mate]).filter(|&it| it != ABSENT).collect();
        parted.into_iter().for_each(|vehicle| self.mend(vehicle, rng));
    }

    /// Puts one of the customers that were just taken out on an idle vehicle, whatever that costs.
    pub fn open_route(&mut self, long_absent: usize, rng: &mut Rng) -> bool {
        let idle: Vec<usize> = self.candidates(rng).into_iter().filter(|&it| self.routes[it].is_idle()).collect();
        let visit = self
            .visits(self.network.customers[0], long_absent, rng)
            .pop()
            .filter(|it| it.delivery.is_some() || self.network.mates[it.node].is_empty());
        let Some((visit, &vehicle)) = visit.zip(rng.choice(&idle)) else { return false };
        self.best_insertion(visit, [vehicle].into_iter(), f32::MIN, rng).map(|it| self.insert(visit, it)).is_some()
    }
}
