//! All routes, with a way back from a move, and their values in the state.

use std::rc::Rc;

use fastrand::Rng;

use super::insertion::{Insertion, Visit};
use super::network::Network;
use super::route::{Fault, Route};
use crate::local::graph::NodeId;
use crate::local::state::State;

pub const ABSENT: usize = usize::MAX;

/// The inputs by which routes own up to what they cannot keep.
pub struct Gauges {
    /// By node that must be visited: whether it is not.
    pub absences: Vec<Option<NodeId>>,
    pub missing_arcs: NodeId,
}

pub struct Plan {
    pub network: Rc<Network>,
    pub gauges: Gauges,
    /// By vehicle.
    pub routes: Vec<Route>,
    pub absent: Vec<usize>,
    /// By customer.
    pub vehicle_of: Vec<usize>,
    /// The vehicles that the move in hand has changed, and how things were before it.
    pub touched: Vec<usize>,
    old_routes: Vec<Route>,
    old_absent: Vec<usize>,
    pub ticks: usize,
}

impl Plan {
    pub fn new(network: Rc<Network>, gauges: Gauges) -> Self {
        let routes = || network.vehicles.iter().map(|it| Route::between(it.start, it.end)).collect();
        let (routes, old_routes, vehicle_of) = (routes(), routes(), vec![ABSENT; network.is_depot.len()]);
        Self {
            network,
            gauges,
            routes,
            absent: Vec::new(),
            vehicle_of,
            touched: Vec::new(),
            old_routes,
            old_absent: Vec::new(),
            ticks: 0,
        }
    }

    /// Its nodes, to be changed. `price` or `mend` must follow.
    pub fn edit(&mut self, vehicle: usize) -> &mut Vec<usize> {
        if !self.touched.contains(&vehicle) {
            self.touched.push(vehicle);
            self.old_routes[vehicle].copy_from(&self.routes[vehicle]);
            self.ticks += 4 + self.routes[vehicle].nodes.len() / 8;
        }
        &mut self.routes[vehicle].nodes
    }

    /// Returns whether the loads of all edited routes are within their limits.
    pub fn price(&mut self) -> bool {
        self.touched.iter().all(|&vehicle| {
            self.ticks += 2 + self.routes[vehicle].nodes.len() / 3;
            self.routes[vehicle].price(&self.network.vehicles[vehicle], &self.network)
        })
    }

    fn update(&mut self, vehicle: usize) -> Result<(), Fault> {
        let route = &mut self.routes[vehicle];
        self.ticks += 3 + route.nodes.len() * (1 + 2 * self.network.dimensions.len()) / 3;
        route.update(&self.network.vehicles[vehicle], &self.network)
    }

    /// Brings an edited route up to date, and takes out the customers that it cannot keep.
    pub fn mend(&mut self, vehicle: usize, rng: &mut Rng) {
        let network = self.network.clone();
        self.routes[vehicle].customers().iter().for_each(|&node| self.vehicle_of[node] = vehicle);
        loop {
            let nodes = &self.routes[vehicle].nodes;
            let is_parted = |&node: &usize| network.mates[node].iter().any(|mate| !nodes.contains(mate));
            let parted = self.routes[vehicle].customers().iter().position(is_parted);
            let fault = parted.map_or_else(|| self.update(vehicle), |index| Err(Fault::At(index + 1)));
            let nodes = &mut self.routes[vehicle].nodes;
            let position = match fault {
                Ok(()) => return,
                Err(_) if nodes.len() == 2 => return self.routes[vehicle].missing += 1,
                Err(Fault::At(position)) => position,
                Err(Fault::Anywhere) => rng.usize(1..nodes.len() - 1),
            };
            let node = nodes.remove(position);
            self.vehicle_of[node] = ABSENT;
            self.absent.push(node);
        }
    }

    /// Takes out the customers at these positions of a route that is to be mended.
    pub fn remove(&mut self, vehicle: usize, positions: std::ops::Range<usize>) {
        self.edit(vehicle);
        for node in self.routes[vehicle].nodes.drain(positions) {
            self.vehicle_of[node] = ABSENT;
            self.absent.push(node);
        }
    }

    /// The customers stay among the absent until `count_absent`.
    pub fn insert(&mut self, Visit { node, delivery }: Visit, Insertion { vehicle, after, .. }: Insertion) {
        for (node, after) in delivery.map(|it| (it, after[1])).into_iter().chain([(node, after[0])]) {
            self.edit(vehicle).insert(after + 1, node);
            self.vehicle_of[node] = vehicle;
        }
        _ = self.update(vehicle);
    }

    pub fn withdraw(&mut self, Visit { node, delivery }: Visit, vehicle: usize) {
        self.routes[vehicle].nodes.retain(|&it| it != node && Some(it) != delivery);
        delivery.into_iter().chain([node]).for_each(|node| self.vehicle_of[node] = ABSENT);
        _ = self.update(vehicle);
    }

    pub fn count_absent(&mut self) {
        self.absent.retain(|&node| self.vehicle_of[node] == ABSENT);
    }

    /// What the move in hand adds to the energy, as far as is known here.
    pub fn rise(&self, state: &State) -> f64 {
        let of_absence = |&node: &usize| {
            self.network.costs.loops[node] + self.gauges.absences[node].map_or(0.0, |it| state.price(it, 1.0))
        };
        let routes: f64 = self.touched.iter().map(|&it| self.routes[it].cost - self.old_routes[it].cost).sum();
        routes + self.absent.iter().map(of_absence).sum::<f64>() - self.old_absent.iter().map(of_absence).sum::<f64>()
    }

    pub fn settle(&mut self, keeps: bool) {
        for vehicle in self.touched.drain(..).filter(|_| !keeps) {
            std::mem::swap(&mut self.routes[vehicle], &mut self.old_routes[vehicle]);
            self.routes[vehicle].customers().iter().for_each(|&node| self.vehicle_of[node] = vehicle);
        }
        if keeps {
            self.old_absent.clone_from(&self.absent)
        } else {
            self.absent.clone_from(&self.old_absent)
        }
        self.absent.iter().for_each(|&node| self.vehicle_of[node] = ABSENT);
    }
}

/// Values for the state.
impl Plan {
    fn write_arc(&self, arc: (usize, usize), state: &mut State) {
        for (input, value) in self.network.circuit.pointers(arc) {
            if state.graph[input].op.is_input() {
                state.set(input, value);
            }
        }
    }

    pub fn write_route(&self, vehicle: usize, state: &mut State) {
        let (network, route, own) = (&*self.network, &self.routes[vehicle], &self.network.vehicles[vehicle]);
        route.arcs().for_each(|arc| self.write_arc(arc, state));
        for (label, &value) in network.labels.iter().zip(&own.labels) {
            route.nodes[1..].iter().filter_map(|&node| label.inputs[node]).for_each(|input| state.set(input, value));
        }
        for (index, dimension) in network.dimensions.iter().enumerate() {
            for (position, (node, value)) in route.values(index, own).enumerate() {
                // A depot ends one route and starts the next, and has its value from the one that passes it something.
                let is_own = !network.is_depot[node] || (position == 0) == dimension.is_left[node];
                dimension.inputs[node].filter(|_| is_own).into_iter().for_each(|input| state.set(input, value));
            }
        }
        state.spend((route.nodes.len() * (1 + network.dimensions.len())) as u64 / 2);
    }

    /// The edited routes, and the customers that are on none.
    pub fn write_routes(&self, state: &mut State) {
        let (network, graph) = (&*self.network, state.graph.clone());
        for &node in self.absent.iter().filter(|&&node| self.vehicle_of[node] == ABSENT) {
            self.write_arc((node, node), state);
            for (label, values) in network.labels.iter().zip(0..) {
                let Some(input) = label.inputs[node] else { continue };
                // No vehicle's, if the domain has such a value or does not matter.
                let (min, max) = graph[input].bounds;
                let is_spare = |&value: &f64| network.vehicles.iter().all(|it| it.labels[values] != value);
                state.set(
                    input,
                    if network.is_optional[node] { [max].into_iter().find(is_spare).unwrap_or(min) } else { -1.0 },
                );
            }
            network
                .dimensions
                .iter()
                .filter_map(|it| it.inputs[node])
                .for_each(|input| state.set(input, graph[input].bounds.0));
        }
        self.touched.iter().for_each(|&vehicle| self.write_route(vehicle, state));
        state.propagate();
    }

    pub fn write(&self, state: &mut State) {
        for &node in self.old_absent.iter().chain(&self.absent) {
            self.gauges.absences[node]
                .into_iter()
                .for_each(|it| state.set(it, f64::from(self.vehicle_of[node] == ABSENT)));
        }
        state.set(self.gauges.missing_arcs, self.routes.iter().map(|route| route.missing).sum::<usize>() as f64);
        self.write_routes(state);
    }
}
