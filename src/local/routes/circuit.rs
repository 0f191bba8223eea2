//! The inputs of a circuit: each node's successor, and its predecessor where the model has that too.

use rustc_hash::FxHashMap;

use crate::local::decision::Claims;
use crate::local::graph::{Graph, NodeId, Op};
use crate::local::reading::Reader;
use crate::model::Global;
use crate::structure::Place;

/// A node of the graph that names a node of the circuit, by `scale * node + offset`.
#[derive(Clone, Copy)]
pub struct Pointer {
    pub input: NodeId,
    scale: f64,
    offset: f64,
}

impl Pointer {
    pub fn to(self, node: usize) -> f64 {
        self.scale * node as f64 + self.offset
    }

    pub fn target(self, value: f64) -> usize {
        ((value - self.offset) / self.scale) as usize
    }

    /// For a node of the graph whose value is `first` more than the target.
    fn of(node: NodeId, first: f64, graph: &Graph) -> Option<Self> {
        let form = graph.expanded(&node.into());
        let [(coefficient, input)] = *form.terms else { return None };
        graph[input].op.is_input().then(|| Self {
            input,
            scale: 1.0 / coefficient,
            offset: (first - form.constant) / coefficient,
        })
    }
}

pub struct Circuit {
    /// By node; `None` where it is fixed.
    pub successors: Vec<Option<Pointer>>,
    /// Inputs, or counts that follow from the successors.
    pub predecessors: Vec<Option<Pointer>>,
    pub fixed_successors: Vec<Option<usize>>,
    pub fixed_predecessors: Vec<Option<usize>>,
    pub allows_loops: bool,
    /// Its own, and that of a circuit over the predecessors.
    pub requirements: Vec<NodeId>,
    /// By pointer: its node, and whether it points back.
    pub roles: FxHashMap<NodeId, (usize, bool)>,
}

impl Circuit {
    pub fn all(graph: &Graph, claims: &Claims) -> impl Iterator<Item = Self> {
        graph.opaque_requirements().filter(|it| !claims.is_kept(it.0)).filter_map(|(requirement, opaque)| {
            let Global::Circuit { successors, allows_loops } = opaque.global()? else { return None };
            let nodes: Vec<NodeId> = successors.vars.iter().map(|&var| opaque.node(var)).collect();
            Self::new(requirement, &nodes, successors.first_index as f64, *allows_loops, graph)
                .filter(|it| it.roles.keys().all(|&input| !graph[input].op.is_input() || claims.is_free(input, graph)))
        })
    }

    fn new(requirement: NodeId, nodes: &[NodeId], first: f64, allows_loops: bool, graph: &Graph) -> Option<Self> {
        let count = nodes.len();
        let mut this = Self {
            successors: nodes.iter().map(|&node| Pointer::of(node, first, graph)).collect(),
            predecessors: vec![None; count],
            fixed_successors: vec![None; count],
            fixed_predecessors: vec![None; count],
            allows_loops,
            requirements: vec![requirement],
            roles: FxHashMap::default(),
        };
        for (from, &node) in nodes.iter().enumerate() {
            if let Some(pointer) = this.successors[from] {
                this.roles.insert(pointer.input, (from, false)).is_none().then_some(())?;
            } else {
                let to =
                    graph.expanded(&node.into()).as_constant().map(|it| it - first).filter(|&it| it >= 0.0)? as usize;
                this.fixed_predecessors.get_mut(to)?.replace(from).is_none().then_some(())?;
                this.fixed_successors[from] = Some(to);
            }
        }
        this.find_predecessors(nodes, first, graph);
        (this.roles.len() > 2).then_some(this)
    }

    /// From `inverse`, `next[before[j]] = j` or `before[next[i]] = i`.
    fn find_predecessors(&mut self, nodes: &[NodeId], first: f64, graph: &Graph) {
        let mut found: Vec<(usize, Pointer)> = Vec::new();
        let indexed: Vec<(f64, NodeId)> =
            nodes.iter().enumerate().map(|(index, &node)| (first + index as f64, node)).collect();
        for (&value, &input) in graph.families.iter().filter(|it| it.members == indexed).flat_map(|it| &it.counts) {
            found.push(((value as f64 - first) as usize, Pointer { input, scale: 1.0, offset: first }));
        }
        let mut array = None;
        for &requirement in &graph.requirements {
            let (Op::Abs, &[(sign, look_up)]) = (&graph[requirement].op, &*graph[requirement].sum.terms) else {
                continue;
            };
            let (Op::Element(entries), &[(1.0, index)]) = (&graph[look_up].op, &*graph[look_up].sum.terms) else {
                continue;
            };
            let node = (-graph[requirement].sum.constant / sign - first) as usize;
            if **entries == *nodes {
                found.extend(Pointer::of(index, -graph[look_up].sum.constant, graph).map(|pointer| (node, pointer)));
            } else if self.roles.get(&index) == Some(&(node, false)) && entries.len() == nodes.len() {
                array = Some(entries);
            }
        }
        let entries = array.into_iter().flat_map(|it| it.iter().enumerate());
        found.extend(entries.filter_map(|(node, &entry)| Some((node, Pointer::of(entry, first, graph)?))));
        for (node, pointer) in found {
            if self.predecessors.get(node).is_some_and(Option::is_none) && !self.roles.contains_key(&pointer.input) {
                self.roles.insert(pointer.input, (node, true));
                self.predecessors[node] = Some(pointer);
            }
        }
        let is_reverse = |(node, predecessor): (usize, NodeId)| match self.predecessors.get(node) {
            Some(Some(pointer)) => pointer.input == predecessor && (pointer.scale, pointer.offset) == (1.0, first),
            Some(None) => self.fixed_predecessors[node]
                .is_some_and(|it| graph[predecessor].bounds == (first + it as f64, first + it as f64)),
            None => false,
        };
        for (requirement, opaque) in graph.opaque_requirements() {
            if let Some(Global::Circuit { successors, allows_loops }) = opaque.global()
                && (successors.vars.len(), successors.first_index as f64, *allows_loops)
                    == (nodes.len(), first, self.allows_loops)
                && successors.vars.iter().map(|&var| opaque.node(var)).enumerate().all(is_reverse)
            {
                self.requirements.push(requirement);
            }
        }
    }

    pub fn node_count(&self) -> usize {
        self.successors.len()
    }

    /// The pointers of an arc, each with its value there.
    pub fn pointers(&self, (from, to): Place) -> impl Iterator<Item = (NodeId, f64)> {
        let [forth, back] = [(self.successors[from], to), (self.predecessors[to], from)];
        [forth, back].into_iter().filter_map(|(pointer, target)| pointer.map(|it| (it.input, it.to(target))))
    }

    /// Whether the domains have it.
    pub fn has_arc(&self, (from, to): Place, graph: &Graph) -> bool {
        (from != to || self.allows_loops)
            && self.fixed_successors[from].is_none_or(|it| it == to)
            && self.fixed_predecessors[to].is_none_or(|it| it == from)
            && self.pointers((from, to)).all(|(input, value)| !graph[input].op.is_input() || graph.allows(input, value))
    }

    /// Reads with an arc taken.
    pub fn under<T>(&self, arc: Place, reader: &mut Reader, read: impl FnOnce(&Reader) -> T) -> T {
        self.pointers(arc).for_each(|(input, value)| reader.fix(input, value));
        let result = read(reader);
        self.pointers(arc).for_each(|(input, _)| reader.release(input));
        result
    }

    /// What a node of the graph rests on. `None` if that is much, or the arcs at several nodes.
    pub fn support(&self, node: NodeId, reader: &Reader) -> Option<Support> {
        let mut support = Support { fan: None, others: Vec::new() };
        for (source, value) in reader.sources(node, false, |it| self.roles.contains_key(&it))? {
            let Some(&(node, is_backward)) = self.roles.get(&source) else {
                support.others.push(source);
                continue;
            };
            let pointer = if is_backward { self.predecessors[node] } else { self.successors[node] }?;
            let only = value.map(|value| pointer.target(value as f64)).filter(|&it| it < self.node_count());
            support.fan.replace(Fan { node, is_backward, only, count: self.node_count() }).is_none().then_some(())?;
        }
        Some(support)
    }
}

pub struct Support {
    pub fan: Option<Fan>,
    /// The inputs that are no pointers.
    pub others: Vec<NodeId>,
}

/// The arcs out of a node, or into it.
#[derive(Clone, Copy)]
pub struct Fan {
    node: usize,
    is_backward: bool,
    /// It matters only whether the other end is this one.
    only: Option<usize>,
    count: usize,
}

impl Fan {
    fn arc(self, other: usize) -> Place {
        if self.is_backward { (other, self.node) } else { (self.node, other) }
    }

    pub fn arcs(self) -> impl Iterator<Item = Place> {
        (0..self.count).map(move |other| self.arc(other))
    }

    /// The one that matters, or else all.
    pub fn telling_arcs(self) -> impl Iterator<Item = Place> {
        self.only.map_or(0..self.count, |only| only..only + 1).map(move |other| self.arc(other))
    }

    /// The one arc that matters, and another that stands for all the rest.
    pub fn single(self) -> Option<[Place; 2]> {
        self.only.map(|only| [self.arc(only), self.arc((only + 1) % self.count)])
    }
}
