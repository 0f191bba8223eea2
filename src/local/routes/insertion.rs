//! The cheapest place on a route for a customer, or for a pickup with its delivery.

use fastrand::Rng;
use smallvec::SmallVec;

use super::dimensions::is_empty;
use super::network::Network;
use super::route::{Route, keeps_spans};
use crate::local::graph::{EPSILON, Range};

/// One in this many best places is passed over, so that the same ruin can end in different ways.
const BLINK_ODDS: u8 = 100;

/// What is inserted at once.
#[derive(Clone, Copy)]
pub struct Visit {
    pub node: usize,
    /// One that must follow it on its route.
    pub delivery: Option<usize>,
}

#[derive(Clone, Copy)]
pub struct Insertion {
    pub vehicle: usize,
    /// The positions that the node and the delivery come after, on the route as it is.
    pub after: [usize; 2],
    pub detour: f32,
}

/// A search for the cheapest insertion that costs more than `above`.
pub struct Quest<'a> {
    pub visit: Visit,
    pub above: f32,
    pub best: Option<Insertion>,
    pub network: &'a Network,
    pub looks: usize,
}

impl Quest<'_> {
    fn least(&self) -> f32 {
        self.best.map_or(f32::MAX, |best| best.detour)
    }

    #[inline]
    pub fn scan(&mut self, vehicle: usize, route: &Route, rng: &mut Rng) {
        let (Visit { node, delivery }, own) = (self.visit, &self.network.vehicles[vehicle]);
        let mut loads = own.loads.iter().zip(&route.room);
        self.looks += 2;
        if loads.all(|(load, room)| load.weights[node] + delivery.map_or(0.0, |it| load.weights[it]) <= room + EPSILON)
        {
            let fee = own.visit_costs[node] + delivery.map_or(0.0, |it| own.visit_costs[it]);
            match delivery {
                _ if fee.is_infinite() => {}
                Some(delivery) => self.scan_for_pair(vehicle, route, delivery, fee, rng),
                None => self.scan_for_one(vehicle, route, fee, rng),
            }
        }
    }

    fn scan_for_one(&mut self, vehicle: usize, route: &Route, fee: f32, rng: &mut Rng) {
        let (network, node, nodes) = (self.network, self.visit.node, &route.nodes);
        let (own, (earlier, later)) = (&network.vehicles[vehicle], (&network.earlier[node], &network.later[node]));
        let costs = &network.costs.classes[own.class];
        let (into, out_of) = (costs.into.row(node), costs.out_of.row(node));
        let first = if earlier.is_empty() { 0 } else { nodes.iter().rposition(|it| earlier.contains(it)).unwrap_or(0) };
        let end = if later.is_empty() { None } else { nodes.iter().position(|it| later.contains(it)) };
        let mut least = self.least();
        let arcs = nodes.windows(2).zip(&route.arc_costs).enumerate().take(end.unwrap_or(nodes.len())).skip(first);
        for (position, (pair, saved)) in arcs {
            let mut detour = into[pair[0]] + out_of[pair[1]] - saved + fee;
            if detour >= least {
                continue;
            }
            for lateness in &network.lateness {
                detour += lateness.of_insertion(route, position, node, &own.dimensions, (least - detour).into()) as f32;
                self.looks += 10;
            }
            if detour < least && detour > self.above {
                self.looks += 6 * own.dimensions.len();
                let stops =
                    || nodes[..=position].iter().copied().chain([node]).chain(nodes[position + 1..].iter().copied());
                if route.admits(position, node, &own.dimensions) && rng.u8(..BLINK_ODDS) > 0 {
                    self.looks += 3 * own.spans.len() * nodes.len();
                    if keeps_spans(stops(), own) {
                        (least, self.best) = (detour, Some(Insertion { vehicle, after: [position; 2], detour }));
                    }
                }
            }
        }
        self.looks += nodes.len();
    }

    fn scan_for_pair(&mut self, vehicle: usize, route: &Route, delivery: usize, fee: f32, rng: &mut Rng) {
        let (network, pickup, nodes) = (self.network, self.visit.node, &route.nodes);
        let own = &network.vehicles[vehicle];
        let dimensions = &*own.dimensions;
        let costs = &network.costs.classes[own.class].out_of;
        for first in 0..nodes.len() - 1 {
            let opening = costs[(nodes[first], pickup)] - route.arc_costs[first] + fee;
            let pickup_detour = opening + costs[(pickup, nodes[first + 1])];
            self.looks += 3;
            if pickup_detour >= self.least() && pickup_detour < 0.5 * network.costs.missing {
                continue;
            }
            let mut values: SmallVec<[Range; 4]> = route.reachable(first, dimensions.len()).into();
            let mut before = nodes[first];
            for second in first..nodes.len() - 1 {
                let (here, next) = (if second == first { pickup } else { nodes[second] }, nodes[second + 1]);
                values.iter_mut().zip(dimensions).for_each(|(value, it)| *value = it.advance(*value, (before, here)));
                self.looks += 4 + 4 * dimensions.len();
                if values.iter().any(|&value| is_empty(value)) {
                    break;
                }
                let others = if second == first { opening } else { pickup_detour - route.arc_costs[second] };
                let detour = others + costs[(here, delivery)] + costs[(delivery, next)];
                let resumes = |(index, &value): (usize, &Range)| {
                    route.resumes(
                        second + 1,
                        (delivery, dimensions[index].advance(value, (here, delivery))),
                        index,
                        dimensions,
                    )
                };
                let stops = || {
                    let [head, middle, tail] = [0..first + 1, first + 1..second + 1, second + 1..nodes.len()]
                        .map(|it| nodes[it].iter().copied());
                    head.chain([pickup]).chain(middle).chain([delivery]).chain(tail)
                };
                if detour < self.least()
                    && detour > self.above
                    && values.iter().enumerate().all(resumes)
                    && rng.u8(..BLINK_ODDS) > 0
                    && keeps_spans(stops(), own)
                {
                    self.best = Some(Insertion { vehicle, after: [first, second], detour });
                }
                before = here;
            }
        }
    }
}
