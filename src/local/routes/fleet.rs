//! The vehicles of a circuit: its stretches between depots, and what limits each.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::circuit::Circuit;
use super::dimensions::{Dimension, FREE};
use crate::local::graph::{Graph, NodeId, Op};
use crate::local::reading::Reader;

/// A value that all nodes of a route have, and that its start gives it.
pub struct Label {
    /// By node. Nodes that share an input must share a vehicle.
    pub inputs: Vec<Option<NodeId>>,
    /// By node without an input: its value, if anything passes there.
    pub fixed: Vec<Option<f64>>,
}

/// The weights of a route's customers add up to at most the limit.
#[derive(Clone, PartialEq)]
pub struct Load {
    pub weights: Rc<[f64]>,
    pub limit: f64,
}

#[derive(Clone)]
pub struct Vehicle {
    pub start: usize,
    pub end: usize,
    /// By label.
    pub labels: Vec<f64>,
    /// Which arc costs it has.
    pub class: usize,
    /// The first vehicle that is like it in all that is known here.
    pub model: usize,
    /// By node; infinite where it may not go.
    pub visit_costs: Vec<f32>,
    pub loads: Vec<Load>,
    /// Those of all vehicles have the same inputs.
    pub dimensions: Rc<[Dimension]>,
    /// Dimensions, each with the most that it may rise from the start to the end.
    pub spans: Vec<(usize, f64)>,
}

/// The first and the last node of each chain of depots that follow each other in any case.
pub fn stations(circuit: &Circuit, is_depot: &[bool]) -> Vec<[usize; 2]> {
    let next = |&node: &usize| circuit.fixed_successors[node].filter(|&next| is_depot[next]);
    let is_first = |&node: &usize| is_depot[node] && circuit.fixed_predecessors[node].is_none_or(|it| !is_depot[it]);
    let station = |first: usize| [first, std::iter::successors(Some(first), next).last().unwrap_or(first)];
    (0..is_depot.len()).filter(is_first).map(station).collect()
}

/// Joins the stations in one cycle, each start with an end that has its labels.
pub fn vehicles(mut stations: Vec<[usize; 2]>, labels: &[Label], graph: &Graph, count: usize) -> Vec<Vehicle> {
    let (home, mut vehicles) = (stations.remove(0), Vec::new());
    let mut start = home[1];
    loop {
        let values: Vec<f64> = labels.iter().map(|label| label.fixed[start].unwrap_or(0.0)).collect();
        let suits = |node: usize| {
            labels.iter().zip(&values).all(|(label, &value)| match label.inputs[node] {
                Some(input) => graph.allows(input, value),
                None => label.fixed[node].is_none_or(|it| it == value),
            })
        };
        let next =
            (!stations.is_empty()).then(|| stations.remove(stations.iter().position(|it| suits(it[0])).unwrap_or(0)));
        let visit_costs = (0..count).map(|node| if suits(node) { 0.0 } else { f32::INFINITY }).collect();
        let (end, model) = (next.unwrap_or(home)[0], vehicles.len());
        vehicles.push(Vehicle {
            start,
            end,
            labels: values,
            class: 0,
            model,
            visit_costs,
            loads: Vec::new(),
            dimensions: Rc::default(),
            spans: Vec::new(),
        });
        let Some(next) = next else { return vehicles };
        start = next[1];
    }
}

/// They spare the scan of a full route.
pub fn add_implied_loads(vehicles: &mut [Vehicle], customers: &[usize]) {
    let mut known: FxHashMap<*const [Dimension], Vec<Load>> = FxHashMap::default();
    for Vehicle { dimensions, loads, .. } in vehicles {
        let implied = || dimensions.iter().filter_map(|dimension| implied_load(dimension, customers)).collect();
        loads.extend_from_slice(known.entry(Rc::as_ptr(dimensions)).or_insert_with(implied));
    }
}

/// What each customer adds to a dimension at least, if that can fill a route.
fn implied_load(dimension: &Dimension, customers: &[usize]) -> Option<Load> {
    let Dimension { transits, windows, .. } = dimension;
    let count = windows.len();
    let floor = windows.iter().map(|it| it.0).fold(f64::MAX, f64::min);
    let is_passed =
        |node: usize, is_entry: bool| if is_entry { dimension.is_left[node] } else { dimension.is_entered[node] };
    let load = |is_entry: bool| {
        let mut weights = vec![0.0; count];
        for &node in customers {
            let others = (0..count).filter(|&other| other != node && is_passed(other, is_entry));
            let steps = others.map(|other| transits[if is_entry { (other, node) } else { (node, other) }]);
            weights[node] = steps.filter(|&it| it != FREE).reduce(f64::min).filter(|&it| it >= 0.0)?;
        }
        let is_closed = |&node: &usize| dimension.inputs[node].is_some();
        let has_ends =
            is_entry || (0..count).any(|node| dimension.is_entered[node] && customers.binary_search(&node).is_err());
        let limit = windows.iter().map(|it| it.1).fold(f64::MIN, f64::max) - floor;
        (has_ends && customers.iter().all(is_closed)).then(|| Load { weights: weights.into(), limit })
    };
    let total = |load: &Load| load.weights.iter().sum::<f64>();
    [true, false]
        .into_iter()
        .filter_map(load)
        .max_by(|a, b| total(a).total_cmp(&total(b)))
        .filter(|it| total(it) > it.limit)
}

/// Gives each vehicle the sums over its customers that are limited, and returns the requirements that say so.
pub fn read_loads(vehicles: &mut [Vehicle], label: (usize, &Label), reader: &mut Reader) -> Vec<NodeId> {
    let (graph, (index, label)) = (reader.graph, label);
    let owners: FxHashMap<NodeId, usize> =
        label.inputs.iter().enumerate().filter_map(|(node, it)| Some(((*it)?, node))).collect();
    let values: Vec<f64> = vehicles.iter().map(|vehicle| vehicle.labels[index]).collect();
    let (mut kept, mut last) = (Vec::new(), None::<Rc<[f64]>>);
    for &requirement in graph.requirements.iter().filter(|&&it| matches!(graph[it].op, Op::Excess)) {
        let Some((value, weights, limit)) = read_load(requirement, &owners, &values, label.inputs.len(), reader) else {
            continue;
        };
        let mut named = vehicles.iter_mut().filter(|vehicle| vehicle.labels[index] == value);
        if let (Some(vehicle), None) = (named.next(), named.next()) {
            let weights = last.take().filter(|it| **it == *weights).unwrap_or_else(|| weights.into());
            vehicle.loads.push(Load { weights: last.insert(weights).clone(), limit });
            kept.push(requirement);
        }
    }
    kept
}

/// The one value of the label that a requirement is about, the weights by node, and the limit.
fn read_load(
    requirement: NodeId,
    owners: &FxHashMap<NodeId, usize>,
    values: &[f64],
    count: usize,
    reader: &mut Reader,
) -> Option<(f64, Vec<f64>, f64)> {
    let (graph, mut entries) = (reader.graph, Vec::new());
    let sum = graph.expanded(&graph[requirement].sum);
    let mut limit = -sum.constant;
    for &(coefficient, node) in &sum.terms {
        if let Op::Count(family, value) = graph[node].op {
            for &(weight, member) in &graph.family(family).members {
                match graph[member].bounds {
                    (min, max) if min == max => limit -= coefficient * weight * f64::from(min == value as f64),
                    _ => entries.push((value as f64, *owners.get(&member)?, coefficient * weight)),
                }
            }
            continue;
        }
        let [(input, only)] = *reader.sources(node, true, |_| false)? else { return None };
        let owner = *owners.get(&input)?;
        let mut at = |value: f64| {
            reader.fix(input, value);
            let term = reader.constant(node).map(|it| coefficient * it);
            reader.release(input);
            Some((value, term?))
        };
        let tried = only.map_or_else(
            || values.iter().copied().filter(|&it| graph.allows(input, it)).collect(),
            |it| vec![it as f64, it as f64 + 1.0],
        );
        let terms: Vec<(f64, f64)> = tried.into_iter().map(&mut at).collect::<Option<_>>()?;
        let least = terms.iter().map(|it| it.1).reduce(f64::min).filter(|&it| only.is_none() || it == terms[1].1)?;
        limit -= least;
        entries.extend(terms.into_iter().filter(|it| it.1 > least).map(|(value, term)| (value, owner, term - least)));
    }
    let (value, mut weights) = (entries.first()?.0, vec![0.0; count]);
    entries.iter().for_each(|&(_, node, weight)| weights[node] += weight);
    (limit >= 0.0 && entries.iter().all(|it| it.0 == value && it.2 >= 0.0)).then_some((value, weights, limit))
}
