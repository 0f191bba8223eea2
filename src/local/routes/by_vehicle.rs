//! Transits and windows that depend on the vehicle, such as by its speed, its capacity or its hours.
//!
//! Vehicles are told apart on a sample of the arcs, so these requirements only guide the moves, and the state still
//! checks them.

use std::rc::Rc;

use super::arcs::Arcs;
use super::circuit::{Circuit, Fan};
use super::dimensions::Dimension;
use super::fleet::{Label, Vehicle};
use crate::local::graph::NodeId;
use crate::local::reading::{Condition, Conditions, Difference, Reader};
use crate::structure::Place;

/// The classes of vehicles have at most this many arcs in all. Further vehicles are taken for the first.
const MAX_ARCS: usize = 1 << 22;

/// Reads requirements as they are for one vehicle.
pub struct Wearer<'a, 'g> {
    pub circuit: &'a Circuit,
    pub labels: &'a [Label],
    pub reader: &'a mut Reader<'g>,
}

impl Wearer<'_, '_> {
    /// What the requirement says with these nodes on the vehicle, if that can be read in full.
    fn conditions(&mut self, requirement: NodeId, nodes: &[usize], vehicle: &Vehicle) -> Option<Conditions> {
        let worn = self.labels.iter().zip(&vehicle.labels);
        let inputs =
            worn.flat_map(|(label, &value)| nodes.iter().filter_map(move |&it| Some((label.inputs[it]?, value))));
        inputs.clone().for_each(|(input, value)| self.reader.fix(input, value));
        let (conditions, is_all) = match *nodes {
            [from, to] => self.circuit.under((from, to), self.reader, |it| it.conditions(requirement)),
            _ => self.reader.conditions(requirement),
        };
        inputs.for_each(|(input, _)| self.reader.release(input));
        is_all.then_some(conditions)
    }

    /// For each class of vehicles, the arcs with what their unread requirements say of it; and each vehicle's class.
    /// `None` if they say nothing.
    pub fn classes(&mut self, arcs: &Arcs, vehicles: &[Vehicle], is_depot: &[bool]) -> Option<(Vec<Arcs>, Vec<usize>)> {
        let sample = |&(index, fan): &(usize, Fan)| {
            let (requirement, skipped) = (arcs.requirements[index].0, index % is_depot.len());
            let is_typical = |&arc: &Place| arc.0 != arc.1 && arcs.exists[arc] && !is_depot[arc.0] && !is_depot[arc.1];
            let arc = fan.telling_arcs().skip(skipped).chain(fan.telling_arcs()).find(is_typical);
            let arc = arc.or_else(|| fan.telling_arcs().find(|&arc| arcs.exists[arc]))?;
            self.conditions(requirement, &[arc.0, arc.1], &vehicles[0]).map(|_| (index, fan, arc))
        };
        let samples: Vec<(usize, Fan, Place)> = arcs.unread.iter().filter_map(sample).collect();
        (!samples.is_empty()).then_some(())?;

        let (mut signatures, mut classes, mut class_of) = (Vec::new(), Vec::new(), Vec::new());
        for vehicle in vehicles {
            let read = |&(index, _, (from, to)): &_| self.conditions(arcs.requirement(index), &[from, to], vehicle);
            let signature: Vec<Option<Conditions>> = samples.iter().map(read).collect();
            let has_room = classes.is_empty() || (classes.len() + 1) * is_depot.len().pow(2) <= MAX_ARCS;
            if has_room && !signatures.contains(&signature) {
                let mut own = arcs.clone();
                for &(index, fan, _) in &samples {
                    for arc in fan.telling_arcs().filter(|&arc| arc.0 != arc.1 && arcs.exists[arc]) {
                        let conditions = self.conditions(arcs.requirement(index), &[arc.0, arc.1], vehicle);
                        differences(conditions).for_each(|difference| own.add_step(arc, index, difference));
                    }
                }
                classes.push(own);
                signatures.push(signature.clone());
            }
            class_of.push(signatures.iter().position(|it| *it == signature).unwrap_or(0));
        }
        Some((classes, class_of))
    }

    /// Narrows each vehicle's windows by the requirements that bound a node's value by its vehicle.
    pub fn narrow_windows(&mut self, arcs: &Arcs, vehicles: &mut [Vehicle]) {
        let dimensions = vehicles[0].dimensions.clone();
        let place = |(requirement, inputs): &(NodeId, Vec<NodeId>)| {
            let mut all = dimensions.iter().enumerate();
            all.find_map(|(index, it)| {
                Some((*requirement, index, inputs.iter().find_map(|&input| it.node_of(Some(input)))?))
            })
        };
        let limits: Vec<(NodeId, usize, usize)> = arcs.unread_at_nodes.iter().filter_map(place).collect();
        let mut known: Vec<Rc<[Dimension]>> = Vec::new();
        for vehicle in vehicles.iter_mut().filter(|_| !limits.is_empty()) {
            let mut own = vehicle.dimensions.to_vec();
            for &(requirement, index, node) in &limits {
                differences(self.conditions(requirement, &[node], vehicle)).for_each(|it| own[index].narrow(node, it));
            }
            let is_same = |a: &Dimension, b: &Dimension| Rc::ptr_eq(&a.transits, &b.transits) && a.windows == b.windows;
            let like = known.iter().position(|it| it.iter().zip(&own).all(|(a, b)| is_same(a, b)));
            known.extend(like.is_none().then(|| own.into()));
            vehicle.dimensions = known[like.unwrap_or(known.len() - 1)].clone();
        }
    }
}

fn differences(conditions: Option<Conditions>) -> impl Iterator<Item = Difference> {
    conditions.into_iter().flatten().filter_map(|it| if let Condition::Holds(it) = it { Some(it) } else { None })
}
