//! The chosen edges form no cycle. Domain consistent: an edge that would close one is removed, and the reason is
//! the shortest path that it would close. Linear in the edges for each one that is chosen.

use rustc_hash::FxHashSet;

use super::{Digraph, Edge};
use crate::engine::{Atom, Context, Explainer, Lit, Outcome, Priority, Propagator, Signal, Subscriptions, lazily};

#[derive(Clone)]
pub struct Acyclic {
    /// An undirected edge is two arcs, `edge_count` apart.
    graph: Digraph,
    edge_count: usize,
    is_directed: bool,
    condition: Lit,
    has_run: bool,
    ahead: Walk,
    behind: Walk,
}

/// A breadth-first search over chosen edges.
#[derive(Clone)]
struct Walk {
    /// For each reached node: the arc that led to it, or `START`.
    entries: Vec<Option<usize>>,
    reached: Vec<usize>,
}

const START: usize = usize::MAX;
/// Up to this many walks are cheaper than noting where each has been.
const MAX_SEPARATE_WALKS: usize = 2;

impl Walk {
    fn new(node_count: usize) -> Self {
        Self { entries: vec![None; node_count], reached: Vec::new() }
    }

    /// `steps` gives the arcs to follow from a node, each with the node that it leads to.
    fn run<I: Iterator<Item = (usize, usize)>>(&mut self, start: usize, steps: impl Fn(usize) -> I) {
        self.reached.drain(..).for_each(|node| self.entries[node] = None);
        self.entries[start] = Some(START);
        self.reached.push(start);
        let mut next = 0;
        while let Some(&node) = self.reached.get(next) {
            for (arc, neighbour) in steps(node) {
                if self.entries[neighbour].is_none() {
                    self.entries[neighbour] = Some(arc);
                    self.reached.push(neighbour);
                }
            }
            next += 1;
        }
    }
}

impl Acyclic {
    /// The constraint holds if `condition` does.
    pub fn new(node_count: usize, edges: &[Edge], is_directed: bool, condition: Lit) -> Self {
        let reverses = edges.iter().filter(|_| !is_directed).map(|edge| edge.reversed());
        Self {
            graph: Digraph::new(vec![Lit::TRUE; node_count], edges.iter().copied().chain(reverses).collect(), None),
            edge_count: edges.len(),
            is_directed,
            condition,
            has_run: false,
            ahead: Walk::new(node_count),
            behind: Walk::new(node_count),
        }
    }

    /// Removes the edges that close a cycle through the path from `tail` to `head`.
    fn close_around(&mut self, tail: usize, head: usize, ctx: &mut Context) -> Outcome {
        let (graph, domains) = (&self.graph, &**ctx);
        let is_chosen = |it: &(usize, Edge)| domains.is_true(it.1.lit);
        self.ahead.run(head, |node| graph.outgoing(node).filter(is_chosen).map(|(index, arc)| (index, arc.head)));
        self.behind.run(tail, |node| graph.incoming(node).filter(is_chosen).map(|(index, arc)| (index, arc.tail)));
        let is_walked = |index: usize, arc: Edge| {
            let entries = [arc.tail, arc.head].into_iter().filter_map(|node| self.ahead.entries[node]);
            entries.into_iter().any(|entry| entry != START && entry % self.edge_count == index % self.edge_count)
        };
        for &node in &self.ahead.reached {
            ctx.charge(1 + graph.outgoing[node].len() / 2);
            for (index, arc) in graph.outgoing(node).filter(|it| self.behind.entries[it.1.head].is_some()) {
                if self.is_directed || !is_walked(index, arc) {
                    ctx.infer(!arc.lit, lazily(index))?;
                }
            }
        }
        Ok(())
    }
}

impl Propagator for Acyclic {
    fn priority(&self) -> Priority {
        Priority::Linear
    }

    fn subscribe(&self, on: &mut Subscriptions) {
        on.on_true(self.condition, Signal::Note(self.edge_count as u32));
        (0..).zip(&self.graph.arcs[..self.edge_count]).for_each(|(index, it)| on.on_true(it.lit, Signal::Note(index)));
    }

    fn propagate(&mut self, ctx: &mut Context) -> Outcome {
        if !ctx.is_true(self.condition) {
            return Ok(());
        }
        let is_first = !std::mem::replace(&mut self.has_run, true) || ctx.notes().contains(&(self.edge_count as u32));
        let ends = |&index: &u32| (self.graph.arcs[index as usize].tail, self.graph.arcs[index as usize].head);
        let paths: Vec<(usize, usize)> = if is_first {
            (0..self.graph.nodes.len()).zip(0..).collect()
        } else {
            ctx.notes().iter().map(ends).collect()
        };
        // Without directions, one walk does for a whole tree.
        let mut is_done = FxHashSet::default();
        for &(tail, head) in &paths {
            if !is_done.contains(&tail) {
                self.close_around(tail, head, ctx)?;
                if !self.is_directed && paths.len() > MAX_SEPARATE_WALKS {
                    is_done.extend(self.ahead.reached.iter().copied());
                }
            }
        }
        Ok(())
    }

    fn explain(&mut self, tag: u32, _: Atom, why: &mut Explainer) {
        let (graph, closing) = (&self.graph, self.graph.arcs[tag as usize]);
        let is_usable = |&(index, arc): &(usize, Edge)| {
            index % self.edge_count != tag as usize % self.edge_count && why.is_false(!arc.lit)
        };
        self.ahead.run(closing.head, |node| graph.outgoing(node).filter(is_usable).map(|it| (it.0, it.1.head)));
        why.add(self.condition);
        let mut node = closing.tail;
        while node != closing.head {
            let arc = graph.arcs[self.ahead.entries[node].expect("a path that the edge closes")];
            why.add(arc.lit);
            node = arc.tail;
        }
    }

    fn is_slow_to_explain(&self) -> bool {
        true
    }
}

#[cfg(test)]
mod tests {
    use super::super::testing::random_edges;
    use super::*;
    use crate::propagators::testing::{Consistency, verify};

    /// Whether taking away edges that end at a dead end leaves none.
    fn peels(mut edges: Vec<Edge>, is_directed: bool) -> bool {
        loop {
            let degree = |node| edges.iter().flat_map(|it| [it.tail, it.head]).filter(|&it| it == node).count();
            let is_loose = |edge: &Edge| match is_directed {
                true => edges.iter().all(|other| other.tail != edge.head),
                false => degree(edge.tail) == 1 || degree(edge.head) == 1,
            };
            let Some(loose) = edges.iter().position(is_loose) else { return edges.is_empty() };
            edges.remove(loose);
        }
    }

    #[test]
    fn agrees_with_brute_force() {
        for (consistency, is_conditional) in [(Consistency::Domain, false), (Consistency::Checking, true)] {
            verify(consistency, |case| {
                let condition = if is_conditional { case.lit() } else { Lit::TRUE };
                let (node_count, is_directed) = (case.rng.usize(2..6), case.rng.bool());
                let mut edges = random_edges(case, node_count);
                edges.retain(|edge| edge.lit != Lit::TRUE || edge.tail + 1 == edge.head);
                case.post(Acyclic::new(node_count, &edges, is_directed, condition));
                move |at| {
                    !at.is_true(condition)
                        || peels(edges.iter().copied().filter(|edge| at.is_true(edge.lit)).collect(), is_directed)
                }
            });
        }
    }
}
