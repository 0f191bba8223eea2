//! Routes: the decision behind `circuit` and `subcircuit`, with the loads, times and vehicles that pass along them.

mod arcs;
mod by_vehicle;
mod circuit;
mod costs;
mod dimensions;
mod fleet;
mod insertion;
mod lateness;
mod network;
mod plan;
mod recreate;
mod route;

use std::rc::Rc;

use fastrand::Rng;
use rustc_hash::FxHashMap;

use super::decision::{Claims, Decision, Kind, Proposal, Request};
use super::graph::{Graph, NodeId};
use super::state::State;
use circuit::Circuit;
use network::Network;
use plan::{ABSENT, Gauges, Plan};
use recreate::Judge;

/// A ruin takes out up to this many customers, and one that the state judges up to this many.
const MAX_RUIN: usize = 15;
const MAX_JUDGED_RUIN: usize = 8;
/// A small move joins a customer with one of this many nearest.
const NEAR: usize = 16;

#[derive(Clone, Copy, PartialEq)]
enum Move {
    Ruin,
    JudgedRuin,
    /// A route goes to another vehicle, or is given up, or a new one is begun.
    Refit,
    Relocate,
    Swap,
    /// 2-opt on one route, and between two an exchange of their tails.
    Reconnect,
}

const MOVES: [Move; 6] = [Move::Ruin, Move::JudgedRuin, Move::Refit, Move::Relocate, Move::Swap, Move::Reconnect];

pub struct Routes {
    plan: Plan,
    /// By input or gauge.
    nodes: FxHashMap<NodeId, usize>,
    /// How often the state has lately disagreed with an estimate.
    surprise: f64,
}

impl Routes {
    pub fn find(graph: &mut Graph, claims: &mut Claims) -> Option<Self> {
        let network = Circuit::all(graph, claims).find_map(|circuit| Network::read(circuit, graph, claims))?;
        let mut nodes: FxHashMap<NodeId, usize> = network.inputs().filter(|it| graph[it.0].op.is_input()).collect();
        claims.own(nodes.keys().copied());
        claims.keep(network.kept.iter().copied());
        for input in network.dimensions.iter().flat_map(|it| it.inputs.iter().flatten()) {
            graph.require_domain(*input);
        }
        let gauge = |node: usize| (!network.is_depot[node] && !network.is_optional[node]).then(|| graph.add_gauge());
        let absences: Vec<Option<NodeId>> = (0..network.is_depot.len()).map(gauge).collect();
        nodes.extend(absences.iter().enumerate().filter_map(|(node, gauge)| Some(((*gauge)?, node))));
        let plan = Plan::new(Rc::new(network), Gauges { absences, missing_arcs: graph.add_gauge() });
        Some(Self { plan, nodes, surprise: 0.5 })
    }

    /// Takes these stops for each vehicle, and puts the other customers where they fit.
    fn start_from(&mut self, routes: Vec<Vec<usize>>, state: &mut State, rng: &mut Rng) {
        let (network, plan) = (self.plan.network.clone(), &mut self.plan);
        plan.vehicle_of.fill(ABSENT);
        plan.absent.clone_from(&network.customers);
        plan.settle(true);
        plan.absent.clear();
        for (vehicle, nodes) in routes.into_iter().enumerate() {
            *plan.edit(vehicle) = nodes;
            plan.mend(vehicle, rng);
        }
        let (optional, due): (Vec<usize>, Vec<usize>) = network
            .customers
            .iter()
            .filter(|&&it| plan.vehicle_of[it] == ABSENT)
            .partition(|&&it| network.is_optional[it]);
        plan.absent = [&*optional, &due].concat();
        if !due.is_empty() {
            plan.recreate(due[0], optional.len(), Judge::Routes, state, rng);
        }
        plan.write(state);
        plan.settle(true);
        state.spend(std::mem::take(&mut plan.ticks) as u64);
    }

    fn refit(&mut self, seed: usize, rng: &mut Rng) -> bool {
        let (network, long_absent, plan) = (self.plan.network.clone(), self.plan.absent.len(), &mut self.plan);
        let (own, other, vehicles) = (plan.vehicle_of[seed], rng.usize(..plan.routes.len()), &network.vehicles);
        match rng.u8(..8) {
            _ if own == ABSENT => return false,
            0 if plan.routes[own].customers().len() <= 2 * MAX_RUIN => {
                plan.remove(own, 1..plan.routes[own].nodes.len() - 1);
                plan.mend(own, rng);
            }
            0..=2 => {
                plan.ruin(seed, rng.usize(2..=MAX_RUIN), rng);
                return plan.open_route(long_absent, rng);
            }
            _ if vehicles[own].model == vehicles[other].model && (own == other || self.surprise < 0.01) => {
                return false;
            }
            _ => {
                let customers = [own, other].map(|it| plan.routes[it].customers().to_vec());
                for (vehicle, customers) in [other, own].into_iter().zip(customers) {
                    let nodes = plan.edit(vehicle);
                    nodes.splice(1..nodes.len() - 1, customers);
                }
                [own, other].into_iter().for_each(|vehicle| plan.mend(vehicle, rng));
            }
        }
        if rng.bool() {
            plan.ruin(seed, rng.usize(1..=MAX_RUIN / 2), rng);
        }
        true
    }

    /// Edits routes so that a customer comes next to a near one. Returns whether there is such a move.
    fn join(&mut self, kind: Move, node: usize, rng: &mut Rng) -> bool {
        let plan = &mut self.plan;
        let (nearest, reach) = (&plan.network.nearest[node], if rng.u8(..4) == 0 { usize::MAX } else { NEAR });
        let Some(&other) = rng.choice(&nearest[..nearest.len().min(reach)]) else { return false };
        let [own, theirs] = [node, other].map(|it| plan.vehicle_of[it]);
        if own == ABSENT || theirs == ABSENT {
            return false;
        }
        let (from, to) = (plan.routes[own].position(node), plan.routes[theirs].position(other));
        match kind {
            Move::Relocate => {
                let end = (from + rng.usize(1..=3)).min(plan.routes[own].nodes.len() - 1);
                if own == theirs && (from..end).contains(&to) {
                    return false;
                }
                let (mut string, is_before): (Vec<usize>, bool) =
                    (plan.edit(own).drain(from..end).collect(), rng.bool());
                if is_before {
                    string.reverse();
                }
                let at = plan.routes[theirs].position(other) + usize::from(!is_before);
                plan.edit(theirs).splice(at..at, string);
            }
            Move::Swap => (plan.edit(own)[from], plan.edit(theirs)[to]) = (other, node),
            _ if own == theirs => plan.edit(own)[from.min(to) + usize::from(rng.bool())..=from.max(to)].reverse(),
            _ => {
                let mut cut = |vehicle: usize, at: usize| {
                    let nodes = plan.edit(vehicle);
                    nodes.drain(at..nodes.len() - 1).collect::<Vec<usize>>()
                };
                let tails = [cut(own, from + 1), cut(theirs, to)];
                for (vehicle, tail) in [theirs, own].into_iter().zip(tails) {
                    let nodes = plan.edit(vehicle);
                    nodes.splice(nodes.len() - 1..nodes.len() - 1, tail);
                }
            }
        }
        true
    }

    fn make(&mut self, request: Request, state: &mut State, rng: &mut Rng) -> Proposal {
        let (network, kind, long_absent) = (self.plan.network.clone(), MOVES[request.kind], self.plan.absent.len());
        let focus = request.focus.and_then(|it| self.nodes.get(&it.node)).filter(|&&node| !network.is_depot[node]);
        let seed = *focus.unwrap_or_else(|| &network.customers[rng.usize(..network.customers.len())]);
        // Where estimates are right, the state has nothing to add.
        let is_judged = rng.f64() < 4.0 * self.surprise;
        let judge = if is_judged && kind != Move::Ruin { Judge::State(state.penalty()) } else { Judge::Routes };
        match kind {
            Move::JudgedRuin if is_judged => self.plan.ruin(seed, rng.usize(1..=MAX_JUDGED_RUIN), rng),
            Move::Ruin | Move::JudgedRuin => self.plan.ruin(seed, rng.usize(1..=MAX_RUIN), rng),
            Move::Refit if self.refit(seed, rng) => {}
            Move::Refit => return Proposal::None,
            _ if !self.join(kind, seed, rng) || !self.plan.price() => return Proposal::None,
            _ if self.plan.rise(state) > request.allowed => return Proposal::TooCostly,
            _ => self.plan.touched.clone().into_iter().for_each(|vehicle| self.plan.mend(vehicle, rng)),
        }
        if self.plan.absent.len() > long_absent || matches!(kind, Move::Ruin | Move::JudgedRuin) {
            self.plan.recreate(seed, long_absent, judge, state, rng);
        }
        match self.plan.rise(state) {
            rise if rise > request.allowed && judge == Judge::Routes => Proposal::TooCostly,
            rise => {
                self.plan.write(state);
                Proposal::Estimated(rise)
            }
        }
    }
}

impl Decision for Routes {
    fn describe(&self) -> Option<String> {
        let Network { vehicles, customers, dimensions, .. } = &*self.plan.network;
        let (stops, routes, values) = (customers.len(), vehicles.len(), dimensions.len());
        Some(format!("{stops} stops on {routes} routes (dimensions: {values})"))
    }

    fn inputs(&self) -> Vec<NodeId> {
        self.nodes.keys().copied().collect()
    }

    fn size(&self) -> usize {
        self.plan.network.customers.len()
    }

    fn kinds(&self) -> Vec<Kind> {
        let vehicles = &self.plan.network.vehicles;
        let share = |kind: Move| match kind {
            Move::Ruin => 0.45,
            Move::JudgedRuin => 0.4,
            Move::Refit if vehicles.len() == 1 => 0.0,
            Move::Refit if vehicles.iter().any(|it| it.model > 0) => 0.15,
            Move::Refit | Move::Reconnect => 0.03,
            Move::Relocate | Move::Swap => 0.01,
        };
        MOVES
            .map(|kind| Kind { share: share(kind), sets_temperature: matches!(kind, Move::Ruin | Move::JudgedRuin) })
            .to_vec()
    }

    fn acceptance(&self) -> f64 {
        0.2
    }

    fn construct(&mut self, state: &mut State, rng: &mut Rng) {
        self.start_from(self.plan.network.vehicles.iter().map(|it| vec![it.start, it.end]).collect(), state, rng);
    }

    fn adopt(&mut self, state: &mut State, rng: &mut Rng) {
        let Network { circuit, is_depot, vehicles, .. } = &*self.plan.network;
        let mut is_seen = vec![false; is_depot.len()];
        let mut next = |node: usize| {
            let next = circuit.successors[node]
                .map(|it| it.target(state.value(it.input)))
                .or(circuit.fixed_successors[node])?;
            (!std::mem::replace(is_seen.get_mut(next)?, true)).then_some(next)
        };
        let route = |start: usize| {
            let mut nodes = vec![start];
            while nodes.len() == 1 || !is_depot[nodes[nodes.len() - 1]] {
                nodes.push(next(nodes[nodes.len() - 1])?);
            }
            Some(nodes).filter(|it| it.len() > 2 || it[0] != it[1] || vehicles.len() == 1)
        };
        match vehicles.iter().map(|it| it.start).map(route).collect() {
            Some(routes) => self.start_from(routes, state, rng),
            None => self.construct(state, rng),
        }
    }

    fn propose(&mut self, request: Request, state: &mut State, rng: &mut Rng) -> Proposal {
        let energy = state.energy();
        let proposal = self.make(request, state, rng);
        if let Proposal::Estimated(rise) = proposal {
            let is_surprise = (state.energy() - energy - rise).abs() > 1e-6 * (energy.abs() + rise.abs());
            self.surprise += 0.001 * (f64::from(is_surprise) - self.surprise);
        }
        state.spend(std::mem::take(&mut self.plan.ticks) as u64);
        proposal
    }

    fn settle(&mut self, keeps: bool) {
        self.plan.settle(keeps);
    }
}
