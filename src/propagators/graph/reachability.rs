//! Every chosen node can be reached from the root, over chosen arcs and nodes. Domain consistent where there is a root.
//!
//! Unreachable nodes are left out, and the dominators and bridges on the way to a chosen node are chosen. The reason
//! is the cut that keeps the node from the root (de Uña, Gange, Schachte and Stuckey, "A bounded path propagator on
//! directed graphs", 2016). Linear in the arcs.

use std::sync::Arc;

use fixedbitset::FixedBitSet;

use super::Digraph;
use super::dominators::Dominators;
use crate::engine::{Atom, Context, Explainer, Lit, Outcome, Priority, Propagator, Signal, Subscriptions, recalling};

#[derive(Clone)]
pub struct Reachability {
    graph: Arc<Digraph>,
    /// The constraint holds if this does.
    condition: Lit,
    /// Whether other constraints allow no arc into the root, and at most one into any other node.
    is_arborescence: bool,
    dominators: Dominators,
    cut_off: FixedBitSet,
}

/// The grounds of an inference: without this node and this arc, the target cannot be reached from the root.
#[derive(Clone, Copy)]
struct Cut {
    root: usize,
    target: usize,
    /// Whether the inference rests on the target being chosen.
    is_chosen: bool,
    without_node: usize,
    without_arc: usize,
}

const NONE: usize = usize::MAX;

impl Cut {
    fn new(root: usize, target: usize, is_chosen: bool) -> Self {
        Self { root, target, is_chosen, without_node: NONE, without_arc: NONE }
    }

    fn infer(self, lit: Lit, ctx: &mut Context) -> Outcome {
        let numbers = [self.root, self.target, self.is_chosen.into(), self.without_node, self.without_arc];
        ctx.infer(lit, recalling(numbers.map(|number| number as i64)))
    }

    fn recall(tag: u32, why: &Explainer) -> Self {
        let [root, target, is_chosen, without_node, without_arc] = why.recall(tag).map(|number| number as usize);
        Self { root, target, is_chosen: is_chosen == 1, without_node, without_arc }
    }
}

impl Reachability {
    pub fn new(graph: Arc<Digraph>, condition: Lit) -> Self {
        let cut_off = FixedBitSet::with_capacity(graph.nodes.len());
        Self { graph, condition, is_arborescence: false, dominators: Dominators::default(), cut_off }
    }

    /// Also removes each arc into a node that dominates its tail, since that would be a second way in.
    pub fn in_arborescence(graph: Arc<Digraph>) -> Self {
        Self { is_arborescence: true, ..Self::new(graph, Lit::TRUE) }
    }

    fn choose_dominators(&self, root: usize, ctx: &mut Context) -> Outcome {
        let (graph, tree) = (&*self.graph, &self.dominators);
        for (node, dominator) in tree.bottom_up() {
            if ctx.is_true(graph.nodes[node]) {
                let cut = Cut::new(root, node, true);
                Cut { without_node: dominator, ..cut }.infer(graph.nodes[dominator], ctx)?;
                let ways_in = {
                    let mut arcs = graph.incoming(node).filter(|(_, arc)| {
                        !ctx.is_false(arc.lit) && tree.is_reached(arc.tail) && !tree.dominates(node, arc.tail)
                    });
                    (arcs.next(), arcs.next())
                };
                if let (Some((without_arc, bridge)), None) = ways_in {
                    Cut { without_arc, ..cut }.infer(bridge.lit, ctx)?;
                }
            }
        }
        Ok(())
    }

    fn remove_back_arcs(&self, root: usize, ctx: &mut Context) -> Outcome {
        let tree = &self.dominators;
        for arc in &self.graph.arcs {
            let is_open = !ctx.is_false(arc.lit) && tree.is_reached(arc.tail) && tree.is_reached(arc.head);
            if is_open && tree.dominates(arc.head, arc.tail) {
                Cut { without_node: arc.head, ..Cut::new(root, arc.tail, false) }.infer(!arc.lit, ctx)?;
            }
        }
        Ok(())
    }
}

impl Propagator for Reachability {
    fn priority(&self) -> Priority {
        Priority::Costly
    }

    fn subscribe(&self, on: &mut Subscriptions) {
        on.on_true(self.condition, Signal::Wake);
        self.graph.nodes.iter().for_each(|&node| on.on_fix(node.into(), Signal::Wake));
        self.graph.arcs.iter().for_each(|arc| on.on_true(!arc.lit, Signal::Wake));
    }

    fn propagate(&mut self, ctx: &mut Context) -> Outcome {
        if ctx.is_false(self.condition) {
            ctx.retire();
            return Ok(());
        }
        let Some(root) = self.graph.current_root(ctx) else { return Ok(()) };
        ctx.charge(self.graph.nodes.len() + self.graph.arcs.len() / 2);
        self.dominators.compute(&self.graph, root, ctx);
        let mut unreached = self.graph.nodes.iter().enumerate().filter(|it| !self.dominators.is_reached(it.0));
        if !ctx.is_true(self.condition) {
            let stranded = unreached.find(|it| ctx.is_true(*it.1));
            return stranded.map_or(Ok(()), |(node, _)| Cut::new(root, node, true).infer(!self.condition, ctx));
        }
        unreached.try_for_each(|(node, &lit)| Cut::new(root, node, false).infer(!lit, ctx))?;
        self.choose_dominators(root, ctx)?;
        if self.is_arborescence { self.remove_back_arcs(root, ctx) } else { Ok(()) }
    }

    /// Searches backwards from the target, and names the nodes and arcs that stop the search.
    fn explain(&mut self, tag: u32, _: Atom, why: &mut Explainer) {
        let (graph, cut) = (&*self.graph, Cut::recall(tag, why));
        why.add(graph.nodes[cut.root]);
        why.add_all(cut.is_chosen.then(|| graph.nodes[cut.target].atom()));
        why.add_all(why.is_false(!self.condition).then(|| self.condition.atom()));
        self.cut_off.clear();
        self.cut_off.insert(cut.target);
        let (mut pending, mut closed) = (Vec::from_iter(Some(cut.target).filter(|&it| it != cut.without_node)), vec![]);
        while let Some(node) = pending.pop() {
            for (index, arc) in graph.incoming(node) {
                let is_passed = index == cut.without_arc || arc.tail == cut.without_node || self.cut_off[arc.tail];
                if is_passed || why.root_lower((!arc.lit).into()) == 1 {
                    continue;
                }
                if why.is_false(graph.nodes[arc.tail]) {
                    why.add(!graph.nodes[arc.tail]);
                    self.cut_off.insert(arc.tail);
                } else if why.is_false(arc.lit) {
                    closed.push(arc);
                } else {
                    self.cut_off.insert(arc.tail);
                    pending.push(arc.tail);
                }
            }
        }
        why.add_all(closed.iter().filter(|arc| !self.cut_off[arc.tail]).map(|arc| (!arc.lit).atom()));
    }

    fn is_slow_to_explain(&self) -> bool {
        true
    }
}

#[cfg(test)]
mod tests {
    use super::super::testing::{is_arborescence, is_connected, random_digraph, require_arborescence};
    use super::*;
    use crate::propagators::testing::{Consistency, verify};

    #[test]
    fn agrees_with_brute_force_from_a_root() {
        verify(Consistency::Domain, |case| {
            let graph = random_digraph(case, true);
            case.post(Reachability::new(graph.clone(), Lit::TRUE));
            move |at| is_connected(&graph, at)
        });
    }

    #[test]
    fn agrees_with_brute_force_under_a_condition() {
        verify(Consistency::Checking, |case| {
            let (condition, is_rooted) = (case.lit(), case.rng.bool());
            let graph = random_digraph(case, is_rooted);
            case.post(Reachability::new(graph.clone(), condition));
            move |at| !at.is_true(condition) || is_connected(&graph, at)
        });
    }

    #[test]
    fn agrees_with_brute_force_in_an_arborescence() {
        verify(Consistency::Checking, |case| {
            let graph = random_digraph(case, true);
            require_arborescence(case, &graph);
            move |at| is_arborescence(&graph, at)
        });
    }
}
