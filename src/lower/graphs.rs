//! Constraints on subgraphs. Trees and paths become arborescences: their edges are directed away from a root.

use std::sync::Arc;

use super::{Control, Lowerer, Posted};
use crate::engine::{Lit, View};
use crate::model::{Comparison, Indexed, Shape, Subgraph, VarId};
use crate::propagators::{Acyclic, Digraph, Edge, Reachability};

/// A subgraph's literals, without the edges that are ruled out already.
pub(super) struct Choices {
    pub nodes: Vec<Lit>,
    pub edges: Vec<Edge>,
    pub is_directed: bool,
}

impl Choices {
    /// An undirected edge is an arc each way.
    pub fn arcs(&self) -> Vec<Edge> {
        let reverses = self.edges.iter().filter(|_| !self.is_directed).map(|edge| edge.reversed());
        self.edges.iter().copied().chain(reverses).collect()
    }
}

/// The graph with one more node as its root, from which an arc leads to each node whose literal in `starts` is true.
pub(super) fn with_entrance(nodes: &[Lit], mut arcs: Vec<Edge>, starts: &[Lit]) -> Arc<Digraph> {
    let root = nodes.len();
    let entries = starts.iter().enumerate().filter(|it| *it.1 != Lit::FALSE);
    arcs.extend(entries.map(|(head, &lit)| Edge { tail: root, head, lit }));
    Arc::new(Digraph::new([nodes, &[Lit::TRUE]].concat(), arcs, Some(root)))
}

impl Lowerer<'_> {
    pub(super) fn subgraph(&mut self, subgraph: &Subgraph) -> Posted {
        let choices = self.choices(subgraph);
        let Choices { nodes, edges, is_directed } = &choices;
        edges.iter().try_for_each(|edge| self.clause([!edge.lit, nodes[edge.head]]))?;
        if let Shape::Acyclic = subgraph.shape {
            if let Some(linearization) = &mut self.linearization {
                linearization.acyclic.push(edges.clone());
            }
            return self.add(Acyclic::new(nodes.len(), edges, true, Lit::TRUE));
        }
        edges.iter().try_for_each(|edge| self.clause([!edge.lit, nodes[edge.tail]]))?;
        let [sources, sinks] = subgraph.shape.terminals().map(|it| it.map(|var| self.terminal(var, &subgraph.nodes)));
        let (sources, sinks) = (sources.transpose()?, sinks.transpose()?);
        self.clause(nodes.iter().copied())?;
        // Without direction, any node that is sure to be chosen is as good a root as the given one.
        let anchor = nodes.iter().position(|&node| self.engine.domains.is_true(node));
        if !is_directed && (anchor.is_none() || !subgraph.shape.is_tree()) {
            let graph = Arc::new(Digraph::new(nodes.clone(), choices.arcs(), anchor));
            if !subgraph.shape.is_tree() {
                self.linearize_connected(&graph);
            }
            self.add(Reachability::new(graph, Lit::TRUE))?;
        }
        if !is_directed && !subgraph.shape.is_tree() {
            return Ok(());
        }
        let starts = match (sources, anchor) {
            (Some(sources), _) if *is_directed || sinks.is_some() => sources,
            (_, Some(anchor)) if !is_directed => (0..nodes.len()).map(|node| Lit::constant(node == anchor)).collect(),
            _ if !is_directed => self.first_chosen(nodes)?,
            _ => self.any_one_of(nodes, Lit::TRUE)?,
        };
        if !subgraph.shape.is_tree() {
            let graph = with_entrance(nodes, choices.arcs(), &starts);
            self.linearize_connected(&graph);
            return self.add(Reachability::new(graph, Lit::TRUE));
        }
        let arcs = if *is_directed { edges.clone() } else { self.orient(&choices)? };
        if let Some(sinks) = sinks {
            self.arborescence(&with_entrance(nodes, arcs.iter().map(|arc| arc.reversed()).collect(), &sinks))?;
        }
        let graph = with_entrance(nodes, arcs, &starts);
        self.linearize_connected(&graph);
        self.arborescence(&graph)?;
        self.count_tree_edges(&choices, Control::ALWAYS)
    }

    pub(super) fn linearize_connected(&mut self, graph: &Arc<Digraph>) {
        if let Some(linearization) = &mut self.linearization {
            linearization.connected.push(graph.clone());
        }
    }

    pub(super) fn choices(&mut self, subgraph: &Subgraph) -> Choices {
        let lits = self.lits(&subgraph.edges);
        let edges = subgraph.ends.iter().zip(lits).map(|(&[tail, head], lit)| Edge { tail, head, lit });
        Choices {
            nodes: self.lits(&subgraph.nodes.vars),
            edges: edges.filter(|edge| edge.lit != Lit::FALSE).collect(),
            is_directed: subgraph.is_directed,
        }
    }

    /// For each node, the literal that the variable is its index.
    pub(super) fn index_literals(&mut self, var: VarId, nodes: &Indexed) -> Vec<Lit> {
        let view = self.view(var);
        nodes.entries().map(|(index, _)| self.equals(view, index)).collect()
    }

    /// Makes a variable the index of a chosen node, and returns its literals.
    fn terminal(&mut self, var: VarId, nodes: &Indexed) -> Posted<Vec<Lit>> {
        let view = self.view(var);
        self.member(Lit::TRUE, view, &nodes.indices())?;
        let lits = self.index_literals(var, nodes);
        for (&lit, node) in lits.iter().zip(self.lits(&nodes.vars)) {
            self.clause([!lit, node])?;
        }
        Ok(lits)
    }

    /// For each node, the literal that it is the first chosen one.
    fn first_chosen(&mut self, nodes: &[Lit]) -> Posted<Vec<Lit>> {
        let mut none_yet = Lit::TRUE;
        let is_first = |&node: &Lit| {
            let is_first = self.all_of(&[none_yet, node])?;
            none_yet = self.all_of(&[none_yet, !node])?;
            Ok(is_first)
        };
        nodes.iter().map(is_first).collect()
    }

    /// Literals that pick one of the chosen nodes if the condition holds, and none otherwise.
    pub(super) fn any_one_of(&mut self, nodes: &[Lit], condition: Lit) -> Posted<Vec<Lit>> {
        let picks: Vec<Lit> = nodes.iter().map(|_| self.new_lit()).collect();
        picks.iter().zip(nodes).try_for_each(|(&pick, &node)| self.clause([!pick, node]))?;
        self.at_most_one(&picks)?;
        self.disjunction(&picks, Control::iff(condition)).map(|()| picks)
    }

    /// An arc each way for each edge, of which a chosen edge takes one.
    fn orient(&mut self, choices: &Choices) -> Posted<Vec<Edge>> {
        self.add(Acyclic::new(choices.nodes.len(), &choices.edges, false, Lit::TRUE))?;
        let mut arcs = Vec::with_capacity(2 * choices.edges.len());
        for &edge in &choices.edges {
            let lits = [self.new_lit(), self.new_lit()];
            self.one_if(&lits, edge.lit)?;
            arcs.extend([Edge { lit: lits[0], ..edge }, Edge { lit: lits[1], ..edge.reversed() }]);
        }
        Ok(arcs)
    }

    /// One of the literals is true if `is_any` is, and none otherwise.
    fn one_if(&mut self, lits: &[Lit], is_any: Lit) -> Posted {
        self.linearize_equal(lits.iter().map(|&lit| (1, lit.into())).chain([(-1, is_any.into())]), 0);
        self.without_linearizing(|this| {
            this.at_most_one(lits).and_then(|()| this.disjunction(lits, Control::iff(is_any)))
        })
    }

    fn arborescence(&mut self, graph: &Arc<Digraph>) -> Posted {
        for node in (0..graph.nodes.len()).filter(|&node| Some(node) != graph.root) {
            let ways_in: Vec<Lit> = graph.incoming(node).map(|(_, arc)| arc.lit).collect();
            self.one_if(&ways_in, graph.nodes[node])?;
        }
        self.add(Reachability::in_arborescence(graph.clone()))
    }

    /// There is one edge fewer than there are nodes.
    pub(super) fn count_tree_edges(&mut self, choices: &Choices, control: Control) -> Posted {
        let (nodes, edges) = (choices.nodes.iter(), choices.edges.iter());
        let terms: Vec<(i64, View)> =
            nodes.map(|&node| (1, node.into())).chain(edges.map(|edge| (-1, edge.lit.into()))).collect();
        self.linear(&terms, Comparison::Equal, 1, control, None)
    }
}
