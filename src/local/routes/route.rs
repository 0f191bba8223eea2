//! One vehicle's stops, with the values that each dimension can have there, so that an insertion is tested at once
//! (Savelsbergh, "The vehicle routing problem with time windows: minimizing route duration", 1992).

use smallvec::SmallVec;

use super::dimensions::{Dimension, is_empty, lesser};
use super::fleet::Vehicle;
use super::network::Network;
use crate::local::graph::{EPSILON, Range, greater};
use crate::structure::Place;

#[derive(Default)]
pub struct Route {
    /// The first and the last are depots.
    pub nodes: Vec<usize>,
    /// By position: of the arc out of it.
    pub arc_costs: Vec<f32>,
    /// By position, and then by dimension: the values that the stops before it allow, and those after it.
    reachable: Vec<Range>,
    viable: Vec<Range>,
    /// By load of the vehicle: what is left of it.
    pub room: SmallVec<[f64; 2]>,
    pub cost: f64,
    /// How many of its arcs do not exist.
    pub missing: usize,
}

/// Why a route cannot be driven.
pub enum Fault {
    At(usize),
    Anywhere,
}

impl Route {
    pub fn between(start: usize, end: usize) -> Self {
        Self { nodes: vec![start, end], ..Self::default() }
    }

    /// Keeps its allocations.
    pub fn copy_from(&mut self, other: &Self) {
        self.nodes.clone_from(&other.nodes);
        self.arc_costs.clone_from(&other.arc_costs);
        self.reachable.clone_from(&other.reachable);
        self.viable.clone_from(&other.viable);
        self.room.clone_from(&other.room);
        (self.cost, self.missing) = (other.cost, other.missing);
    }

    pub fn customers(&self) -> &[usize] {
        &self.nodes[1..self.nodes.len() - 1]
    }

    pub fn is_idle(&self) -> bool {
        self.nodes.len() == 2
    }

    pub fn arcs(&self) -> impl Iterator<Item = Place> {
        self.nodes.windows(2).map(|pair| (pair[0], pair[1]))
    }

    pub fn position(&self, node: usize) -> usize {
        self.nodes.iter().position(|&it| it == node).expect("it is on its route")
    }

    /// After a change of its nodes: the costs and the loads. Returns whether those are within their limits.
    pub fn price(&mut self, vehicle: &Vehicle, network: &Network) -> bool {
        let costs = &network.costs.classes[vehicle.class].out_of;
        self.arc_costs.clear();
        self.arc_costs.extend(self.nodes.windows(2).map(|pair| costs[(pair[0], pair[1])]));
        let visits: f32 = self.customers().iter().map(|&node| vehicle.visit_costs[node]).sum();
        self.cost = self.arc_costs.iter().map(|&cost| f64::from(cost)).sum::<f64>() + f64::from(visits);
        self.cost += network.lateness.iter().map(|it| it.along(&self.nodes, &vehicle.dimensions)).sum::<f64>();
        self.missing = self.arc_costs.iter().filter(|&&cost| cost == network.costs.missing).count();
        self.room = vehicle
            .loads
            .iter()
            .map(|it| it.limit - self.customers().iter().map(|&node| it.weights[node]).sum::<f64>())
            .collect();
        visits.is_finite() && self.room.iter().all(|&room| room >= -EPSILON)
    }

    /// After a change of its nodes: all else too.
    pub fn update(&mut self, vehicle: &Vehicle, network: &Network) -> Result<(), Fault> {
        let mut fault = (!self.price(vehicle, network)).then(|| {
            self.customers()
                .iter()
                .position(|&it| vehicle.visit_costs[it].is_infinite())
                .map_or(Fault::Anywhere, |it| Fault::At(it + 1))
        });
        let (nodes, count, last) = (&self.nodes, vehicle.dimensions.len(), self.nodes.len() - 1);
        self.reachable.resize(nodes.len() * count, (0.0, 0.0));
        self.viable.resize(nodes.len() * count, (0.0, 0.0));
        for (index, dimension) in vehicle.dimensions.iter().enumerate() {
            let (mut reachable, mut viable) = (dimension.windows[nodes[0]], dimension.windows[nodes[last]]);
            (self.reachable[index], self.viable[last * count + index]) = (reachable, viable);
            for (forth, back) in (1..=last).zip((0..last).rev()) {
                reachable = dimension.advance(reachable, (nodes[forth - 1], nodes[forth]));
                viable = dimension.retreat(viable, (nodes[back], nodes[back + 1]));
                (self.reachable[forth * count + index], self.viable[back * count + index]) = (reachable, viable);
                if is_empty(reachable) && fault.is_none() {
                    fault = Some(Fault::At(forth.min(last - 1)));
                }
            }
        }
        fault.map_or(Ok(()), Err)?;
        if keeps_spans(nodes.iter().copied(), vehicle) { Ok(()) } else { Err(Fault::Anywhere) }
    }

    pub fn reachable(&self, position: usize, count: usize) -> &[Range] {
        &self.reachable[position * count..][..count]
    }

    /// Whether the route can go on at a position, after a node with this value in a dimension.
    #[inline(always)]
    pub fn resumes(
        &self,
        position: usize,
        (node, value): (usize, Range),
        index: usize,
        dimensions: &[Dimension],
    ) -> bool {
        let (min, max) = dimensions[index].advance(value, (node, self.nodes[position]));
        let (floor, ceiling) = self.viable[position * dimensions.len() + index];
        !is_empty(value) && !is_empty((greater(min, floor), lesser(max, ceiling)))
    }

    /// Whether all windows are kept with a node after the one at this position.
    #[inline]
    pub fn admits(&self, position: usize, node: usize, dimensions: &[Dimension]) -> bool {
        dimensions.iter().zip(self.reachable(position, dimensions.len())).enumerate().all(
            |(index, (dimension, &before))| {
                self.resumes(
                    position + 1,
                    (node, dimension.advance(before, (self.nodes[position], node))),
                    index,
                    dimensions,
                )
            },
        )
    }

    /// The value of a dimension at each stop. It is the least there can be, except that a route starts late enough to keep
    /// its span.
    pub fn values(&self, index: usize, vehicle: &Vehicle) -> impl Iterator<Item = (usize, f64)> {
        let (dimension, count) = (&vehicle.dimensions[index], vehicle.dimensions.len());
        let end = self.reachable[(self.nodes.len() - 1) * count + index].0;
        let start =
            vehicle.spans.iter().filter(|span| span.0 == index).map(|span| end - span.1).fold(f64::MIN, f64::max);
        self.nodes.iter().enumerate().scan(start, move |value, (position, &node)| {
            let (floor, ceiling) = self.viable[position * count + index];
            *value += position.checked_sub(1).map_or(0.0, |before| dimension.transits[(self.nodes[before], node)]);
            *value = if dimension.sign < 0.0 && dimension.waits && vehicle.spans.is_empty() {
                ceiling
            } else {
                greater(*value, floor)
            };
            Some((node, dimension.sign * *value))
        })
    }
}

/// Whether stops that keep their windows can also be made within the vehicle's spans.
pub fn keeps_spans(nodes: impl Iterator<Item = usize> + Clone, vehicle: &Vehicle) -> bool {
    vehicle.spans.iter().all(|&(index, most)| {
        let (Dimension { windows, transits, .. }, mut from) = (&vehicle.dimensions[index], vehicle.start);
        let (mut travel, (mut earliest, mut latest_start)) = (0.0, windows[from]);
        for to in nodes.clone().skip(1) {
            let transit = transits[(from, to)];
            (travel, earliest, from) = (travel + transit, greater(windows[to].0, earliest + transit), to);
            latest_start = lesser(latest_start, windows[to].1 - travel);
        }
        greater(travel, earliest - latest_start) <= most + EPSILON
    })
}
