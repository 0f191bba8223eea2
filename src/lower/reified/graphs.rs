//! Subgraphs and circuits under a control. A propagator makes one hold; a set of nodes witnesses that one fails.

use std::sync::Arc;

use super::Conjunction;
use crate::engine::{Lit, View};
use crate::lower::graphs::{Choices, with_entrance};
use crate::lower::{Control, Lowerer, Posted};
use crate::model::{Comparison, Indexed, Shape, Subgraph};
use crate::propagators::{Acyclic, Digraph, Edge, Reachability};

impl Lowerer<'_> {
    pub(super) fn has_shape(&mut self, subgraph: &Subgraph, all: &mut Conjunction) -> Posted {
        let choices = self.choices(subgraph);
        let Choices { nodes, edges, is_directed } = &choices;
        edges.iter().try_for_each(|edge| self.clause_part(&[!edge.lit, nodes[edge.head]], all))?;
        if let Shape::Acyclic = subgraph.shape {
            return self.is_acyclic(&choices, all);
        }
        edges.iter().try_for_each(|edge| self.clause_part(&[!edge.lit, nodes[edge.tail]], all))?;
        self.clause_part(nodes, all)?;
        let terminals = subgraph.shape.terminals().map(|it| it.map(|var| self.index_literals(var, &subgraph.nodes)));
        for lits in terminals.iter().flatten() {
            self.clause_part(lits, all)?;
            lits.iter().zip(nodes).try_for_each(|(&lit, &node)| self.clause_part(&[!lit, node], all))?;
        }
        if subgraph.shape.is_tree() {
            let control = self.part(all)?;
            self.count_tree_edges(&choices, control)?;
        }
        if let [Some(sources), Some(sinks)] = &terminals {
            self.has_path_degrees(&choices, [sources, sinks], all)?;
        }
        let control = self.part(all)?;
        match &terminals[0] {
            Some(sources) if *is_directed => {
                let graph = with_entrance(nodes, choices.arcs(), sources);
                let stranded = self.closed_set(&graph, control.fails)?;
                self.clause([!stranded[nodes.len()]])?;
                self.add(Reachability::new(graph, control.holds))
            }
            _ => self.is_connected(&choices, control),
        }
    }

    /// With the source and the sink counted as edges, each chosen node has two.
    fn has_path_degrees(&mut self, choices: &Choices, terminals: [&[Lit]; 2], all: &mut Conjunction) -> Posted {
        let mut degrees: Vec<Vec<(i64, View)>> = choices.nodes.iter().map(|&node| vec![(-2, node.into())]).collect();
        let ends = choices.edges.iter().flat_map(|edge| [(edge.tail, edge.lit), (edge.head, edge.lit)]);
        let terminals = terminals.into_iter().flat_map(|lits| lits.iter().copied().enumerate());
        ends.chain(terminals).for_each(|(node, lit)| degrees[node].push((1, lit.into())));
        degrees.iter().try_for_each(|terms| self.linear_part(terms, Comparison::Equal, all))
    }

    /// Some chosen node reaches all others, unless two separate sets of them have no way in.
    fn is_connected(&mut self, choices: &Choices, control: Control) -> Posted {
        let graph = Arc::new(Digraph::new(choices.nodes.clone(), choices.arcs(), None));
        let (first, second) = (self.closed_set(&graph, control.fails)?, self.closed_set(&graph, control.fails)?);
        first.into_iter().zip(second).try_for_each(|(in_first, in_second)| self.clause([!in_first, !in_second]))?;
        if !choices.is_directed {
            return self.add(Reachability::new(graph, control.holds));
        }
        let starts = self.any_one_of(&choices.nodes, control.holds)?;
        self.add(Reachability::new(with_entrance(&choices.nodes, choices.arcs(), &starts), control.holds))
    }

    /// A literal for each node, of a set that has members exactly if the condition holds.
    fn witness(&mut self, node_count: usize, condition: Lit) -> Posted<Vec<Lit>> {
        let is_needed = !self.engine.domains.is_false(condition);
        let members: Vec<Lit> = (0..node_count).map(|_| if is_needed { self.new_lit() } else { Lit::FALSE }).collect();
        self.disjunction(&members, Control::iff(condition)).map(|()| members)
    }

    /// If the condition holds: a set of chosen nodes that no chosen arc enters.
    fn closed_set(&mut self, graph: &Digraph, condition: Lit) -> Posted<Vec<Lit>> {
        let members = self.witness(graph.nodes.len(), condition)?;
        members.iter().zip(&graph.nodes).try_for_each(|(&member, &node)| self.clause([!member, node]))?;
        graph.arcs.iter().try_for_each(|arc| self.clause([!members[arc.head], !arc.lit, members[arc.tail]]))?;
        Ok(members)
    }

    /// There is a cycle if each node of some set is entered from within the set.
    fn is_acyclic(&mut self, choices: &Choices, all: &mut Conjunction) -> Posted {
        let control = self.part(all)?;
        let members = self.witness(choices.nodes.len(), control.fails)?;
        let mut clauses: Vec<Vec<Lit>> = members.iter().map(|&member| vec![!member]).collect();
        for edge in &choices.edges {
            clauses[edge.head].push(self.all_of(&[edge.lit, members[edge.tail]])?);
        }
        clauses.into_iter().try_for_each(|clause| self.clause(clause))?;
        self.add(Acyclic::new(members.len(), &choices.edges, true, control.holds))
    }

    /// Each node has one predecessor, and those that are not their own are connected.
    pub(super) fn is_circuit(&mut self, successors: &Indexed, allows_loops: bool, all: &mut Conjunction) -> Posted {
        let views = self.views(&successors.vars);
        self.member_parts(&views, &successors.indices(), all)?;
        let mut choices = Choices { nodes: Vec::new(), edges: Vec::new(), is_directed: false };
        for (head, index) in successors.indices().values().enumerate() {
            let ways_in: Vec<Lit> = views.iter().map(|&view| self.equals(view, index)).collect();
            let terms = ways_in.iter().map(|&lit| (1, lit.into())).chain([(-1, View::constant(1))]);
            self.linear_part(&terms.collect::<Vec<_>>(), Comparison::Equal, all)?;
            self.clause_part(&[Lit::constant(allows_loops), !ways_in[head]], all)?;
            choices.nodes.push(!ways_in[head]);
            let edges = ways_in.into_iter().enumerate().map(|(tail, lit)| Edge { tail, head, lit });
            choices.edges.extend(edges.filter(|edge| edge.tail != head && edge.lit != Lit::FALSE));
        }
        let control = self.part(all)?;
        self.is_connected(&choices, control)
    }
}
