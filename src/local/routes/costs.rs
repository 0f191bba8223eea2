//! The part of the cost that follows from single arcs and visits, by vehicle. Moves are chosen and filtered by it.

use super::circuit::{Circuit, Fan};
use super::dimensions::{Dimension, FREE};
use super::fleet::{Label, Vehicle};
use crate::local::graph::NodeId;
use crate::local::reading::Reader;
use crate::structure::{Matrix, Place};

/// The matrices of all classes have at most this many cells. Further vehicles are estimated as the first.
const MAX_CELLS: usize = 1 << 24;
/// Vehicles are of one class if they agree on this many arcs.
const SAMPLES: usize = 24;
/// Where the cost pays for visits alone, it outweighs the distance by this. Less gives shorter routes, which leave room
/// for more visits; more keeps closer to the cost.
const PRIZES_OVER_DISTANCE: f64 = 8.0;

/// For one class of vehicles.
pub struct ArcCosts {
    pub out_of: Matrix<f32>,
    /// The same, transposed.
    pub into: Matrix<f32>,
}

pub struct Costs {
    pub classes: Vec<ArcCosts>,
    /// What an arc that does not exist costs. It is more than any detour.
    pub missing: f32,
    /// By node: what it costs to leave it out.
    pub loops: Vec<f64>,
}

struct Term {
    coefficient: f64,
    node: NodeId,
    fan: Fan,
}

impl Term {
    /// What is the same for all arcs of the fan may be left out, as one of them is always taken.
    fn add_to(&self, costs: &mut Matrix<f64>, circuit: &Circuit, reader: &mut Reader) {
        let mut value =
            |arc: Place| self.coefficient * circuit.under(arc, reader, |it| it.constant(self.node)).unwrap_or(0.0);
        match self.fan.single() {
            Some([only, other]) => costs[only] += value(only) - value(other),
            None => self.fan.arcs().for_each(|arc| costs[arc] += value(arc)),
        }
    }
}

fn wear(vehicle: &Vehicle, labels: &[Label], reader: &mut Reader) {
    for (label, &value) in labels.iter().zip(&vehicle.labels) {
        label.inputs.iter().flatten().for_each(|&input| reader.fix(input, value));
    }
}

impl Costs {
    /// Also sets each vehicle's class, and adds to its costs for visits.
    pub fn read(
        (circuit, exists): (&Circuit, &Matrix<bool>),
        (vehicles, labels): (&mut [Vehicle], &[Label]),
        dimensions: &[Dimension],
        customers: &[usize],
        reader: &mut Reader,
    ) -> Self {
        let (graph, count) = (reader.graph, circuit.node_count());
        let (mut common, mut by_vehicle, mut visits) = (Matrix::from_fn(count, count, |_| 0.0), Vec::new(), Vec::new());
        for &(coefficient, node) in &graph.expanded(&graph.cost).terms {
            let Some(support) = circuit.support(node, reader) else { continue };
            let Some(fan) = support.fan else {
                let owner =
                    |label: &Label| label.inputs.iter().position(|&it| it.as_slice() == support.others && it.is_some());
                visits.extend(labels.iter().find_map(owner).map(|owner| (coefficient, node, owner)));
                continue;
            };
            let arcs = fan.single().map_or_else(|| fan.arcs().step_by(count / 4 + 1).collect(), Vec::from);
            let term = Term { coefficient, node, fan };
            match arcs.into_iter().all(|arc| circuit.under(arc, reader, |it| it.constant(node)).is_some()) {
                true => term.add_to(&mut common, circuit, reader),
                false => by_vehicle.push(term),
            }
        }
        let is_sample =
            |arc: &Place| arc.0 != arc.1 && [arc.0, arc.1].iter().all(|it| customers.binary_search(it).is_ok());
        let sample = |(index, term): (usize, &Term)| {
            let arc = term.fan.single().map_or_else(
                || term.fan.arcs().skip(index % count).chain(term.fan.arcs()).find(is_sample),
                |it| Some(it[0]),
            );
            arc.filter(is_sample).map(|arc| (term.node, arc))
        };
        let samples: Vec<(NodeId, Place)> = by_vehicle.iter().enumerate().filter_map(sample).take(SAMPLES).collect();
        let (mut signatures, mut matrices) = (Vec::new(), Vec::new());
        for vehicle in vehicles {
            wear(vehicle, labels, reader);
            for &(coefficient, node, owner) in &visits {
                vehicle.visit_costs[owner] += (coefficient * reader.constant(node).unwrap_or(0.0)) as f32;
            }
            let signature: Vec<Option<f64>> =
                samples.iter().map(|&(node, arc)| circuit.under(arc, reader, |it| it.constant(node))).collect();
            if !signatures.contains(&signature)
                && (matrices.is_empty() || (matrices.len() + 1) * count * count <= MAX_CELLS)
            {
                let mut costs = common.clone();
                by_vehicle.iter().for_each(|term| term.add_to(&mut costs, circuit, reader));
                matrices.push(blended(costs, exists, dimensions));
                signatures.push(signature.clone());
            }
            vehicle.class = signatures.iter().position(|it| *it == signature).unwrap_or(0);
        }
        labels.iter().flat_map(|label| label.inputs.iter().flatten()).for_each(|&input| reader.release(input));

        let greatest = matrices.iter().flat_map(|it| it.cells()).fold(1e-3, |max, cost| cost.abs().max(max));
        let missing = (16.0 * greatest) as f32;
        let class = |costs: &Matrix<f64>| {
            let out_of = costs.map(|arc, &cost| if exists[arc] { cost as f32 } else { missing });
            ArcCosts { into: out_of.transposed(), out_of }
        };
        Self {
            classes: matrices.iter().map(class).collect(),
            missing,
            loops: (0..count).map(|it| matrices[0][(it, it)]).collect(),
        }
    }
}

/// The sum over the rows of the greatest entry less the least, among the arcs that count.
fn spread(matrix: &Matrix<f64>, counts: impl Fn(Place) -> bool) -> f64 {
    let of_row = |from: usize| {
        let entries =
            (0..matrix.width()).filter(|&to| counts((from, to))).map(|to| matrix[(from, to)]).filter(|&it| it != FREE);
        Some(entries.clone().reduce(f64::max)? - entries.reduce(f64::min)?)
    };
    (0..matrix.height()).filter_map(of_row).sum()
}

/// The costs, blended with the most varied dimension if they do not tell near from far.
fn blended(costs: Matrix<f64>, exists: &Matrix<bool>, dimensions: &[Dimension]) -> Matrix<f64> {
    let is_step = |arc: Place| arc.0 != arc.1 && exists[arc];
    if spread(&costs, is_step) > 0.0 {
        return costs;
    }
    let distances = dimensions.iter().map(|it| (spread(&it.transits, is_step), &*it.transits)).filter(|it| it.0 > 0.0);
    let Some((distance, transits)) = distances.max_by(|a, b| a.0.total_cmp(&b.0)) else { return costs };
    let prizes = spread(&costs, |arc| exists[arc]);
    let factor = if prizes > 0.0 { prizes / distance / PRIZES_OVER_DISTANCE } else { 1.0 };
    costs.map(|arc, cost| cost + factor * transits[arc].max(0.0))
}
