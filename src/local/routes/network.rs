//! A circuit as the moves want it: vehicles between depots, customers, and what is known of costs and limits.

use std::rc::Rc;

use smallvec::SmallVec;

use super::arcs::Arcs;
use super::by_vehicle::Wearer;
use super::circuit::Circuit;
use super::costs::Costs;
use super::dimensions::{self, Dimension, Reading};
use super::fleet::{self, Label, Vehicle};
use super::lateness::Lateness;
use crate::local::decision::Claims;
use crate::local::graph::{Graph, NodeId};
use crate::local::reading::{Difference, Reader};

/// Reading takes time and room for each pair of nodes.
const MAX_NODES: usize = 6000;
const NEIGHBOURS: usize = 100;

pub struct Network {
    pub circuit: Circuit,
    pub vehicles: Vec<Vehicle>,
    /// Sorted.
    pub customers: Vec<usize>,
    pub is_depot: Vec<bool>,
    /// By node: whether it may be left out.
    pub is_optional: Vec<bool>,
    /// As the first vehicle has them, or wider.
    pub dimensions: Rc<[Dimension]>,
    pub labels: Vec<Label>,
    pub costs: Costs,
    pub lateness: Vec<Lateness>,
    /// By node: some customers, the nearest first.
    pub nearest: Vec<Vec<usize>>,
    /// By node: the others that must share its vehicle.
    pub mates: Vec<SmallVec<[usize; 1]>>,
    /// By node: those that come before it if they share its route, and those after it.
    pub earlier: Vec<SmallVec<[usize; 1]>>,
    pub later: Vec<SmallVec<[usize; 1]>>,
    /// The requirements that routes keep.
    pub kept: Vec<NodeId>,
}

impl Network {
    pub fn read(circuit: Circuit, graph: &Graph, claims: &Claims) -> Option<Self> {
        let (count, reader) = (Some(circuit.node_count()).filter(|&it| it <= MAX_NODES)?, &mut Reader::new(graph));
        let mut arcs = Arcs::read(&circuit, reader);
        let untouched = (!arcs.unread.is_empty()).then(|| arcs.clone());
        let read = |arcs: &mut Arcs| dimensions::read(arcs, &circuit, graph, |input| claims.is_free(input, graph));
        let readings = read(&mut arcs);

        // Nothing passes through a depot.
        let is_visited = |node: usize| !arcs.exists[(node, node)];
        let is_depot = |node: usize| {
            !readings.is_empty()
                && readings.iter().all(|it| it.stops_at(node))
                && circuit.fixed_successors[node] != Some(node)
        };
        let mut is_depot: Vec<bool> = (0..count).map(is_depot).collect();
        if !is_depot.contains(&true) {
            is_depot[(0..count).max_by_key(|&node| {
                (is_visited(node), readings.iter().filter(|it| it.stops_at(node)).count(), !node)
            })?] = true;
        }
        let stations = Some(fleet::stations(&circuit, &is_depot)).filter(|it| !it.is_empty())?;
        let customers: Vec<usize> = (0..count).filter(|&node| !is_depot[node]).collect();
        let is_optional: Vec<bool> = (0..count).map(|node| !is_visited(node) && !is_depot[node]).collect();
        (!customers.is_empty()).then_some(())?;

        let (mut dimensions, labels) = sort(readings, &stations, &mut arcs);
        let mut vehicles = fleet::vehicles(stations.clone(), &labels, graph, count);
        vehicles.iter_mut().for_each(|vehicle| vehicle.dimensions = dimensions.clone());
        let mut wearer = Wearer { circuit: &circuit, labels: &labels, reader };
        if let Some((mut classes, class_of)) = untouched.and_then(|it| wearer.classes(&it, &vehicles, &is_depot)) {
            let by_class = Vec::from_iter(classes.iter_mut().map(|arcs| sort(read(arcs), &stations, arcs).0));
            let shape = |it: &[Dimension]| Vec::from_iter(it.iter().map(|it| (it.inputs.clone(), it.sign)));
            if by_class[0].len() >= dimensions.len() && by_class.iter().all(|it| shape(it) == shape(&by_class[0])) {
                vehicles.iter_mut().zip(class_of).for_each(|(vehicle, it)| vehicle.dimensions = by_class[it].clone());
                for (index, (_, is_kept)) in arcs.requirements.iter_mut().enumerate() {
                    *is_kept = classes.iter().all(|it| it.requirements[index].1);
                }
                dimensions = by_class[0].clone();
            }
        }
        wearer.narrow_windows(&arcs, &mut vehicles);
        let mut kept: Vec<NodeId> = arcs.requirements.iter().filter(|it| it.1).map(|it| it.0).collect();
        kept.extend(&circuit.requirements);
        for label in labels.iter().enumerate() {
            // A customer that is left out may still count in them.
            kept.extend(
                fleet::read_loads(&mut vehicles, label, reader).into_iter().filter(|_| !is_optional.contains(&true)),
            );
        }
        fleet::add_implied_loads(&mut vehicles, &customers);
        let costs = Costs::read((&circuit, &arcs.exists), (&mut vehicles, &labels), &dimensions, &customers, reader);
        let (nearest, none) =
            ((0..count).map(|node| nearest(node, &customers, &costs)).collect(), vec![SmallVec::new(); count]);
        let (mates, earlier, later) = (none.clone(), none.clone(), none);
        let lateness = Lateness::read(&circuit, &dimensions, reader);
        let mut this = Self {
            circuit,
            vehicles,
            customers,
            is_depot,
            is_optional,
            dimensions,
            labels,
            costs,
            lateness,
            nearest,
            mates,
            earlier,
            later,
            kept,
        };
        arcs.differences.iter().for_each(|&(_, difference)| this.take_difference(difference));
        this.find_mates();
        this.find_models();
        Some(this)
    }

    /// As a limit on a route's length, or as an order of two customers.
    fn take_difference(&mut self, Difference { plus, minus, most }: Difference) {
        for (index, dimension) in self.dimensions.iter().enumerate().filter(|it| it.1.waits) {
            let (Some(plus), Some(minus)) = (dimension.node_of(plus), dimension.node_of(minus)) else { continue };
            let (high, low) = if dimension.sign > 0.0 { (plus, minus) } else { (minus, plus) };
            if let Some(vehicle) = self.vehicles.iter_mut().find(|it| (it.start, it.end) == (low, high)) {
                vehicle.spans.push((index, most));
            } else if most <= 0.0 && !self.is_depot[high] && !self.is_depot[low] {
                self.later[high].push(low);
                self.earlier[low].push(high);
            }
        }
    }

    fn find_mates(&mut self) {
        for label in &self.labels {
            let mut by_input: Vec<(NodeId, usize)> =
                self.customers.iter().filter_map(|&it| Some((label.inputs[it]?, it))).collect();
            by_input.sort_unstable();
            for group in by_input.chunk_by(|a, b| a.0 == b.0) {
                for (&(_, node), &(_, mate)) in group.iter().flat_map(|a| group.iter().map(move |b| (a, b))) {
                    let is_new = node != mate && !self.mates[node].contains(&mate);
                    self.mates[node].extend(is_new.then_some(mate));
                }
            }
        }
    }

    fn find_models(&mut self) {
        let are_alike = |a: &Vehicle, b: &Vehicle| {
            let costs = &self.costs.classes[a.class].out_of;
            let arcs = |it: &Vehicle, node: usize| [(it.start, node), (node, it.end)];
            let is_alike_at = |&node: &usize| {
                let transits = |it: &Vehicle, dimension: &Dimension| {
                    (
                        arcs(it, node).map(|arc| dimension.transits[arc]),
                        [it.start, it.end].map(|depot| dimension.windows[depot]),
                    )
                };
                a.visit_costs[node] == b.visit_costs[node]
                    && arcs(a, node).map(|arc| costs[arc]) == arcs(b, node).map(|arc| costs[arc])
                    && a.dimensions.iter().all(|it| transits(a, it) == transits(b, it))
            };
            (a.class, &a.spans, &a.loads) == (b.class, &b.spans, &b.loads)
                && Rc::ptr_eq(&a.dimensions, &b.dimensions)
                && costs[(a.start, a.end)] == costs[(b.start, b.end)]
                && self.customers.iter().all(is_alike_at)
        };
        let (mut firsts, mut models) = (Vec::<usize>::new(), Vec::new());
        for (index, vehicle) in self.vehicles.iter().enumerate() {
            let first = firsts.iter().copied().find(|&first| are_alike(&self.vehicles[first], vehicle));
            firsts.extend(first.is_none().then_some(index));
            models.push(first.unwrap_or(index));
        }
        self.vehicles.iter_mut().zip(models).for_each(|(vehicle, model)| vehicle.model = model);
    }

    /// Each with its node.
    pub fn inputs(&self) -> impl Iterator<Item = (NodeId, usize)> {
        let values = self.dimensions.iter().map(|it| &it.inputs).chain(self.labels.iter().map(|it| &it.inputs));
        let values = values.flat_map(|inputs| inputs.iter().enumerate().filter_map(|(node, it)| Some(((*it)?, node))));
        self.circuit.roles.iter().map(|(&input, &(node, _))| (input, node)).chain(values)
    }
}

/// Into values that rise and labels. The requirements of any other are not kept.
fn sort(readings: Vec<Reading>, stations: &[[usize; 2]], arcs: &mut Arcs) -> (Rc<[Dimension]>, Vec<Label>) {
    let (mut dimensions, mut labels) = (Vec::new(), Vec::new());
    for reading in readings {
        let mut is_kept = stations.iter().flatten().all(|&node| reading.stops_at(node));
        let Reading { label, dimension, requirements } = reading;
        match label.filter(|fixed| stations.iter().all(|it| fixed[it[1]].is_some())) {
            Some(fixed) => labels.push(Label { inputs: dimension.inputs, fixed }),
            None if dimension.is_unshared() => dimensions.push(dimension),
            None => is_kept = false,
        }
        requirements.into_iter().for_each(|index| arcs.requirements[index].1 &= is_kept);
    }
    (dimensions.into(), labels)
}

fn nearest(node: usize, customers: &[usize], costs: &Costs) -> Vec<usize> {
    let class = &costs.classes[0];
    let distance = |&other: &usize| class.out_of[(node, other)].min(class.into[(node, other)]);
    let mut others: Vec<(f32, usize)> =
        customers.iter().filter(|&&it| it != node).map(|it| (distance(it), *it)).collect();
    // Ties go round the circle, so that nodes without distances do not all have the same neighbours.
    let order = |a: &(f32, usize), b: &(f32, usize)| {
        a.0.total_cmp(&b.0).then(a.1.wrapping_sub(node).cmp(&b.1.wrapping_sub(node)))
    };
    if others.len() > NEIGHBOURS {
        others.select_nth_unstable_by(NEIGHBOURS, order);
        others.truncate(NEIGHBOURS);
    }
    others.sort_unstable_by(order);
    others.into_iter().map(|it| it.1).collect()
}
