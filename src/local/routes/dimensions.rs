//! The values that pass along a route: loads, times, and labels such as the vehicle's number.

use std::rc::Rc;

use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use super::arcs::{Arcs, Step};
use super::circuit::Circuit;
use crate::combinatorial::Numbering;
use crate::local::graph::{EPSILON, Graph, NodeId, Range, greater};
use crate::local::reading::Difference;
use crate::structure::{Matrix, Place};

/// The transit of an arc over which nothing passes.
pub const FREE: f64 = f64::NEG_INFINITY;
/// A node has at most this many values that pass.
const MAX_DIMENSIONS: usize = 8;

#[derive(Clone)]
pub struct Dimension {
    /// By node. Where there is none, the value is zero.
    pub inputs: Vec<Option<NodeId>>,
    /// The values here are this times the inputs, so that they rise along a route.
    pub sign: f64,
    pub windows: Vec<Range>,
    /// What an arc adds, at least.
    pub transits: Rc<Matrix<f64>>,
    /// Whether it may add more.
    pub waits: bool,
    /// By node: whether anything passes into it, and out of it.
    pub is_entered: Vec<bool>,
    pub is_left: Vec<bool>,
}

impl Dimension {
    /// The values that the head of an arc can have, from those at its tail.
    #[inline(always)]
    pub fn advance(&self, (min, max): Range, arc: Place) -> Range {
        let (transit, (open, close)) = (self.transits[arc], self.windows[arc.1]);
        (greater(open, min + transit), if self.waits || transit == FREE { close } else { lesser(close, max + transit) })
    }

    #[inline(always)]
    pub fn retreat(&self, (min, max): Range, arc: Place) -> Range {
        let (transit, (open, close)) = (self.transits[arc], self.windows[arc.0]);
        (if self.waits || transit == FREE { open } else { greater(open, min - transit) }, lesser(close, max - transit))
    }

    /// If it never changes along a route: by node, the value that one without an input stands for.
    fn as_label(&self) -> Option<Vec<Option<f64>>> {
        let mut fixed = vec![None; self.inputs.len()];
        for arc in self.transits.places().filter(|&arc| self.transits[arc] != FREE) {
            let (node, value) = match (self.inputs[arc.0], self.inputs[arc.1]) {
                _ if self.waits => return None,
                (None, _) => (arc.0, self.transits[arc]),
                (_, None) => (arc.1, -self.transits[arc]),
                _ if self.transits[arc] == 0.0 => continue,
                _ => return None,
            };
            (*fixed[node].get_or_insert(value) == value).then_some(())?;
        }
        Some(fixed)
    }

    /// By a difference that bounds the node's input alone.
    pub fn narrow(&mut self, node: usize, Difference { plus, minus, most }: Difference) {
        if plus.xor(minus).is_some() && plus.or(minus) == self.inputs[node] {
            let (min, max) = self.windows[node];
            let is_upper = plus.is_some() == (self.sign > 0.0);
            self.windows[node] = if is_upper { (min, max.min(most)) } else { (min.max(-most), max) };
        }
    }

    pub fn node_of(&self, input: Option<NodeId>) -> Option<usize> {
        input.and_then(|_| self.inputs.iter().position(|&it| it == input))
    }

    /// Whether each node has an input of its own.
    pub fn is_unshared(&self) -> bool {
        let mut seen = rustc_hash::FxHashSet::default();
        self.inputs.iter().flatten().all(|input| seen.insert(input))
    }
}

#[inline(always)]
pub fn lesser(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

#[inline(always)]
pub fn is_empty((min, max): Range) -> bool {
    min > max + EPSILON
}

fn inputs_of(Difference { plus, minus, .. }: Difference) -> impl Iterator<Item = NodeId> {
    plus.into_iter().chain(minus)
}

pub struct Reading {
    pub dimension: Dimension,
    /// The values of the nodes without an input, if it is a label.
    pub label: Option<Vec<Option<f64>>>,
    /// The indices of those that it keeps or helps to keep.
    pub requirements: Vec<usize>,
}

impl Reading {
    /// Whether nothing passes through the node.
    pub fn stops_at(&self, node: usize) -> bool {
        let Dimension { is_entered, is_left, inputs, .. } = &self.dimension;
        !is_entered[node] || !is_left[node] || self.label.is_none() && inputs[node].is_none()
    }
}

/// Marks the requirements that have a step which no dimension takes.
pub fn read(arcs: &mut Arcs, circuit: &Circuit, graph: &Graph, is_free: impl Fn(NodeId) -> bool) -> Vec<Reading> {
    let (steps, mut numbers) = (std::mem::take(&mut arcs.steps), Numbering::default());
    steps.iter().flat_map(|step| inputs_of(step.difference)).for_each(|input| _ = numbers.number(input));
    let (inputs, count) = (numbers.items.clone(), circuit.node_count());
    let mut number = vec![0; graph.nodes.len()];
    inputs.iter().enumerate().for_each(|(index, input)| number[input.index()] = index);
    let is_usable = |input: NodeId| is_free(input) && !circuit.roles.contains_key(&input);
    if inputs.is_empty() || inputs.len() > MAX_DIMENSIONS * count {
        steps.iter().for_each(|step| arcs.requirements[step.requirement as usize].1 = false);
        return Vec::new();
    }

    // An input belongs to the nodes whose arcs name it most, and those that meet in a step are of one dimension.
    let (mut mentions, mut classes) = (Matrix::from_fn(inputs.len(), count, |_| 0_u32), UnionFind::new(inputs.len()));
    for step @ &Step { difference, .. } in &steps {
        for input in inputs_of(difference) {
            step.ends.iter().for_each(|&end| mentions[(number[input.index()], end.into())] += 1);
        }
        if let (Some(plus), Some(minus)) = (difference.plus, difference.minus) {
            classes.union(number[plus.index()], number[minus.index()]);
        }
    }
    let classes = classes.into_labeling();
    let mut steps_by_class: Vec<Vec<Step>> = vec![Vec::new(); inputs.len()];
    for step in steps {
        inputs_of(step.difference).take(1).for_each(|input| steps_by_class[classes[number[input.index()]]].push(step));
    }
    let mut readings = Vec::new();
    for (class, steps) in steps_by_class.into_iter().enumerate().filter(|it| !it.1.is_empty()) {
        let members: Vec<usize> = (0..inputs.len()).filter(|&it| classes[it] == class).collect();
        let by_node = || {
            let mut by_node = vec![None; count];
            for &member in &members {
                let most =
                    (0..count).map(|node| mentions[(member, node)]).max().filter(|_| is_usable(inputs[member]))?;
                for node in (0..count).filter(|&node| 2 * mentions[(member, node)] > most) {
                    by_node[node].replace(inputs[member]).is_none().then_some(())?;
                }
            }
            Some(by_node)
        };
        match by_node().filter(|_| members.len() > 1 && readings.len() < MAX_DIMENSIONS) {
            Some(by_node) => readings.push(assemble(by_node, &steps, arcs, circuit, graph)),
            None => steps.iter().for_each(|step| arcs.requirements[step.requirement as usize].1 = false),
        }
    }
    readings
}

fn assemble(inputs: Vec<Option<NodeId>>, steps: &[Step], arcs: &mut Arcs, circuit: &Circuit, graph: &Graph) -> Reading {
    let count = inputs.len();
    // By arc: the least that it adds, and the least that it takes.
    let mut least = [(); 2].map(|_| Matrix::from_fn(count, count, |_| FREE));
    let side = |(from, to): Place, Difference { plus, minus, .. }: Difference| {
        [(inputs[from], inputs[to]), (inputs[to], inputs[from])]
            .iter()
            .position(|&it| it == (plus, minus) && from != to)
    };
    let fixed_arcs = circuit.fixed_successors.iter().enumerate().filter_map(|(from, to)| Some((from, (*to)?)));
    let fixed_steps = fixed_arcs.flat_map(|arc| arcs.differences.iter().map(move |it| (arc, it.1)));
    let fixed_steps = fixed_steps.filter(|(_, difference)| difference.plus.and(difference.minus).is_some());
    for (arc, difference) in steps.iter().map(|step| (step.arc(), step.difference)).chain(fixed_steps) {
        if let Some(side) = side(arc, difference) {
            least[side][arc] = least[side][arc].max(-difference.most);
        }
    }
    let sizes = least.each_ref().map(|it| it.cells().iter().filter(|&&it| it != FREE).count());
    let waits =
        least[0].cells().iter().zip(least[1].cells()).any(|(&up, &down)| up != -down && (up, down) != (FREE, FREE));
    let kept_side = usize::from(sizes[1] > sizes[0]);
    let mut windows: Vec<Range> = inputs.iter().map(|input| input.map_or((0.0, 0.0), |it| graph[it].bounds)).collect();

    // A bound that comes with many arcs of a node is a window, as in `max(opens, arrival)`.
    let mut bounds: FxHashMap<(usize, bool), (usize, f64)> = FxHashMap::default();
    for step @ &Step { difference, .. } in steps {
        let is_kept = match (side(step.arc(), difference), difference) {
            (Some(side), _) => side == kept_side || !waits,
            (None, Difference { plus: Some(_), minus: Some(_), .. }) => false,
            (None, Difference { plus, minus, most }) => {
                let ((from, to), is_upper) = (step.arc(), plus.is_some());
                let node = [to, from].into_iter().find(|&node| inputs[node] == plus.or(minus));
                let end = |node: usize| if is_upper { windows[node].1 } else { -windows[node].0 };
                let side = usize::from(is_upper);
                let passed =
                    (node == Some(to) && (side == kept_side || !waits)).then(|| end(from) - least[side][(from, to)]);
                let is_implied = node.map(end).into_iter().chain(passed).any(|bound| bound <= most);
                if let Some(node) = node.filter(|_| from != to && !is_implied) {
                    let (number, weakest) = bounds.entry((node, is_upper)).or_insert((0, most));
                    (*number, *weakest) = (*number + 1, weakest.max(most));
                }
                is_implied
            }
        };
        arcs.requirements[step.requirement as usize].1 &= is_kept;
    }
    for ((node, is_upper), (_, most)) in bounds.into_iter().filter(|it| 4 * it.1.0 > count + 4) {
        let (min, max) = windows[node];
        windows[node] = if is_upper { (min, max.min(most).max(min)) } else { (min.max(-most).min(max), max) };
    }

    let [up, down] = least;
    let (sign, transits) = if kept_side == 0 { (1.0, up) } else { (-1.0, down) };
    windows.iter_mut().filter(|_| sign < 0.0).for_each(|window| *window = (-window.1, -window.0));
    let passes = |arc: Place| {
        transits[arc] != FREE
            || arc.0 != arc.1 && arcs.exists[arc] && inputs[arc.0].is_some() && inputs[arc.0] == inputs[arc.1]
    };
    let is_entered = (0..count).map(|to| (0..count).any(|from| passes((from, to)))).collect();
    let is_left = (0..count).map(|from| (0..count).any(|to| passes((from, to)))).collect();
    let mut requirements: Vec<usize> = steps.iter().map(|step| step.requirement as usize).collect();
    requirements.dedup();
    let dimension = Dimension { inputs, sign, windows, transits: transits.into(), waits, is_entered, is_left };
    Reading { label: dimension.as_label(), dimension, requirements }
}
