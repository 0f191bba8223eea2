//! The values of a graph's nodes and the weighted violations, kept up to date. A change can be taken back at the cost of
//! what it touched.

use std::rc::Rc;

use smallvec::SmallVec;

use super::dirty::Dirty;
use super::graph::{EPSILON, Graph, Linear, NodeId, Op, entry};
use super::wiring::Wiring;

const NONE: u32 = u32::MAX;
/// So many evaluations make a tick.
const EVALUATIONS_PER_TICK: u64 = 2;

#[derive(Clone, Copy)]
struct Cell {
    sum: f64,
    value: f64,
    /// Its index among the requirements.
    requirement: u32,
    /// Whether a family counts it, or a look-up has ever pointed at it.
    is_followed: bool,
}

struct Requirement {
    node: NodeId,
    weight: f64,
    /// What one unit of distance counts as.
    unit: f64,
    /// Its index in `violated`.
    place: u32,
}

impl Requirement {
    #[inline(always)]
    fn penalty(&self, distance: f64) -> f64 {
        if distance > EPSILON { self.weight * (1.0 + distance * self.unit) } else { 0.0 }
    }
}

/// A state to go back to.
#[derive(Clone, Copy, Default)]
pub struct Mark {
    changes: usize,
    pointers: usize,
    penalty: f64,
    violations: i64,
}

pub struct State {
    pub graph: Rc<Graph>,
    pub wiring: Wiring,
    /// What a unit of penalty counts as, in units of cost.
    pub strictness: f64,
    /// Added to the cost by a decision, to tell apart solutions that cost the same.
    pub guidance: f64,
    pub cost_node: NodeId,
    cells: Vec<Cell>,
    requirements: Vec<Requirement>,
    /// As of the last commit.
    violated: Vec<NodeId>,
    penalty: f64,
    violations: i64,
    dirty: Dirty,
    /// By node: the look-ups that point at it. And by look-up, that node.
    followers: Vec<SmallVec<[NodeId; 2]>>,
    pointers: Vec<NodeId>,
    /// Since the last commit: nodes with their old sums and values, and look-ups with their old entries.
    changes: Vec<(NodeId, f64, f64)>,
    old_pointers: Vec<(NodeId, NodeId)>,
    committed: Mark,
    evaluations: u64,
}

impl State {
    /// Starts with each input at the value that is nearest to zero.
    pub fn new(mut graph: Graph) -> Self {
        let cost: Linear = graph.expanded(&graph.cost);
        let cost_node = graph.node(cost);
        let (count, idle) = (graph.nodes.len(), Cell { sum: 0.0, value: 0.0, requirement: NONE, is_followed: false });
        let requirement = |&node: &NodeId| {
            let greatest = graph[node].sum.terms.iter().map(|term| term.0.abs()).reduce(f64::max);
            Requirement { node, weight: 1.0, unit: 1.0 / greatest.unwrap_or(1.0), place: NONE }
        };
        let mut this = Self {
            wiring: Wiring::new(&graph, graph.requirements.iter().copied().chain([cost_node])),
            requirements: graph.requirements.iter().map(requirement).collect(),
            graph: Rc::new(graph),
            strictness: 1.0,
            guidance: 0.0,
            cost_node,
            cells: vec![idle; count],
            violated: Vec::new(),
            penalty: 0.0,
            violations: 0,
            dirty: Dirty::new(count),
            followers: vec![SmallVec::new(); count],
            pointers: vec![NodeId::new(0); count],
            changes: Vec::new(),
            old_pointers: Vec::new(),
            committed: Mark::default(),
            evaluations: 0,
        };
        for (requirement, index) in this.requirements.iter().zip(0..) {
            this.cells[requirement.node.index()].requirement = index;
        }
        let graph = this.graph.clone();
        this.reset(|input| graph.nearest(input, 0.0));
        this
    }

    /// Computes all from scratch, which also clears the rounding that sums of floats gather.
    pub fn reset(&mut self, input: impl Fn(NodeId) -> f64) {
        let (graph, values) = (self.graph.clone(), self.graph.evaluate(input));
        for (index, (node, &value)) in graph.nodes.iter().zip(&values).enumerate() {
            let is_own = node.op.is_input() || matches!(node.op, Op::Count(..));
            let sum = if is_own { value } else { node.sum.value(|it| values[it.index()]) };
            let (id, cell) = (NodeId::new(index), &mut self.cells[index]);
            (cell.sum, cell.value) = (sum, value);
            cell.is_followed |= !self.wiring.families.of(id).is_empty();
            if let Op::Element(entries) = &node.op
                && self.wiring.is_live[index]
            {
                self.point(id, entry(entries, sum));
            }
        }
        self.changes.extend(self.requirements.iter().map(|it| (it.node, 0.0, 0.0)));
        self.commit();
        self.reweigh(|_, weight| weight);
        self.spend(2 * graph.nodes.len() as u64);
    }

    #[inline(always)]
    pub fn value(&self, node: NodeId) -> f64 {
        self.cells[node.index()].value
    }

    pub fn sum(&self, node: NodeId) -> f64 {
        self.cells[node.index()].sum
    }

    /// Whether a cost or a requirement rests on it. Only such nodes are kept up to date.
    pub fn is_live(&self, node: NodeId) -> bool {
        self.wiring.is_live[node.index()]
    }

    pub fn cost(&self) -> f64 {
        self.value(self.cost_node)
    }

    pub fn penalty(&self) -> f64 {
        self.penalty
    }

    /// What moves are to lower.
    pub fn energy(&self) -> f64 {
        self.cost() + self.guidance + self.strictness * self.penalty
    }

    pub fn is_feasible(&self) -> bool {
        self.violations == 0
    }

    pub fn violated(&self) -> &[NodeId] {
        &self.violated
    }

    /// What a requirement would add to the energy at this distance.
    pub fn price(&self, requirement: NodeId, distance: f64) -> f64 {
        self.strictness * self.requirements[self.cells[requirement.index()].requirement as usize].penalty(distance)
    }

    /// Makes what is violated now count for more.
    pub fn raise_weights(&mut self, step: f64) {
        self.penalty = 0.0;
        for &node in &self.violated {
            let Cell { value, requirement, .. } = self.cells[node.index()];
            self.requirements[requirement as usize].weight += step;
            self.penalty += self.requirements[requirement as usize].penalty(value);
        }
        self.committed = self.mark();
        self.evaluations += self.violated.len() as u64;
    }

    pub fn reweigh(&mut self, weight: impl Fn(NodeId, f64) -> f64) {
        self.requirements.iter_mut().for_each(|it| it.weight = weight(it.node, it.weight));
        self.violations = self.violated.len() as i64;
        self.raise_weights(0.0);
    }

    pub fn ticks(&self) -> u64 {
        self.evaluations / EVALUATIONS_PER_TICK
    }

    pub fn spend(&mut self, ticks: u64) {
        self.evaluations += ticks * EVALUATIONS_PER_TICK;
    }
}

/// Changes.
impl State {
    /// It takes effect in `propagate`.
    #[inline]
    pub fn set(&mut self, input: NodeId, value: f64) {
        let cell = &mut self.cells[input.index()];
        if cell.sum != value {
            if self.dirty.insert(input) {
                self.changes.push((input, cell.sum, cell.value));
            }
            cell.sum = value;
        }
    }

    pub fn propagate(&mut self) {
        let graph = self.graph.clone();
        while let Some(node) = self.dirty.pop() {
            let (op, Cell { sum, value: old, requirement, is_followed }) = (&graph[node].op, self.cells[node.index()]);
            match op {
                Op::Element(entries) if entry(entries, sum) != self.pointers[node.index()] => {
                    self.old_pointers.push((node, self.pointers[node.index()]));
                    self.point(node, entry(entries, sum));
                }
                Op::Max(operands) | Op::Min(operands) => self.evaluations += operands.len() as u64 / 8,
                Op::Opaque(opaque) => self.spend(opaque.ticks(old)),
                _ => {}
            }
            let new = op.apply(sum, |it| self.value(it));
            self.evaluations += 1;
            if new == old {
                continue;
            }
            self.cells[node.index()].value = new;
            if let Some(requirement) = self.requirements.get(requirement as usize) {
                self.penalty += requirement.penalty(new) - requirement.penalty(old);
                self.violations += i64::from(new > EPSILON) - i64::from(old > EPSILON);
            }
            let Self { cells, dirty, changes, wiring, .. } = self;
            let mut add = |reader: NodeId, amount: f64| {
                let cell = &mut cells[reader.index()];
                if dirty.insert(reader) {
                    changes.push((reader, cell.sum, cell.value));
                }
                cell.sum += amount;
            };
            let readers = wiring.readers.of(node);
            readers.iter().for_each(|&(coefficient, reader)| add(reader, coefficient * (new - old)));
            self.evaluations += readers.len() as u64 * 3 / 4;
            if is_followed {
                self.followers[node.index()].iter().for_each(|&follower| add(follower, 0.0));
                for &(weight, family) in wiring.families.of(node) {
                    self.evaluations += 2;
                    let counts = &graph.family(family).counts;
                    counts.get(&(old as i64)).into_iter().for_each(|&count| add(count, -weight));
                    counts.get(&(new as i64)).into_iter().for_each(|&count| add(count, weight));
                }
            }
        }
        if self.violations == 0 {
            self.penalty = 0.0;
        }
    }

    fn point(&mut self, look_up: NodeId, entry: NodeId) {
        let old = std::mem::replace(&mut self.pointers[look_up.index()], entry);
        self.followers[old.index()].retain(|it| *it != look_up);
        self.followers[entry.index()].push(look_up);
        self.cells[entry.index()].is_followed = true;
    }

    pub fn mark(&self) -> Mark {
        let Self { penalty, violations, .. } = *self;
        Mark { changes: self.changes.len(), pointers: self.old_pointers.len(), penalty, violations }
    }

    /// All that was set has been propagated.
    pub fn return_to(&mut self, mark: Mark) {
        for (node, sum, value) in self.changes.drain(mark.changes..).rev() {
            let cell = &mut self.cells[node.index()];
            (cell.sum, cell.value) = (sum, value);
        }
        while self.old_pointers.len() > mark.pointers
            && let Some((look_up, entry)) = self.old_pointers.pop()
        {
            self.point(look_up, entry);
        }
        (self.penalty, self.violations) = (mark.penalty, mark.violations);
    }

    /// Goes back to the last commit.
    pub fn undo(&mut self) {
        self.return_to(self.committed);
    }

    /// The nodes that were touched since the last commit, each with the value that it had before.
    pub fn touched(&self) -> impl Iterator<Item = (NodeId, f64)> {
        self.changes.iter().map(|&(node, _, value)| (node, value))
    }

    pub fn is_requirement(&self, node: NodeId) -> bool {
        self.cells[node.index()].requirement != NONE
    }

    pub fn commit(&mut self) {
        for (node, ..) in self.changes.drain(..) {
            let Cell { value, requirement, .. } = self.cells[node.index()];
            let Some(Requirement { place, .. }) = self.requirements.get_mut(requirement as usize) else { continue };
            if value > EPSILON && *place == NONE {
                *place = self.violated.len() as u32;
                self.violated.push(node);
            } else if value <= EPSILON && *place != NONE {
                let place = std::mem::replace(place, NONE);
                self.violated.swap_remove(place as usize);
                if let Some(moved) = self.violated.get(place as usize) {
                    self.requirements[self.cells[moved.index()].requirement as usize].place = place;
                }
            }
        }
        self.old_pointers.clear();
        self.committed = self.mark();
    }
}
