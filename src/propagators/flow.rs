//! Flow is conserved at each node (Downing, Feydy and Stuckey, "Explaining flow-based propagation", 2012).
//!
//! An arc is fixed if no cycle of the residual graph can change it. The reason for that, and for a failure, is a cut
//! that is full. Domain consistent for 0/1 flows.

use fixedbitset::FixedBitSet;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;

use crate::combinatorial::{Circulation, FlowArc};
use crate::engine::{Atom, Context, Outcome, Priority, Propagator, Signal, Subscriptions, View, because};

/// Each takes a pass over the arcs, so further ones wait for the next run.
const MAX_CUTS: usize = 8;

#[derive(Clone)]
pub struct Flow {
    network: Circulation,
    /// By arc.
    flows: Vec<View>,
}

impl Flow {
    /// Each arc has its ends and its flow. The flows together are of safe magnitude.
    pub fn new(supplies: Vec<i64>, arcs: &[([usize; 2], View)]) -> Self {
        let network = Circulation::new(supplies, arcs.iter().map(|arc| arc.0));
        Self { network, flows: arcs.iter().map(|arc| arc.1).collect() }
    }

    /// The reason that no more can leave these nodes.
    fn cut(&self, side: &FixedBitSet, ctx: &mut Context) -> Vec<Atom> {
        let bound = |(arc, flow): (&FlowArc, &View)| match (side[arc.tail], side[arc.head]) {
            (true, false) => Some(flow.at_most(arc.most)),
            (false, true) => Some(flow.at_least(arc.least)),
            _ => None,
        };
        ctx.charge(self.flows.len());
        let bounds = self.network.arcs.iter().zip(&self.flows).filter_map(bound);
        bounds.filter(|atom| ctx.root_lower(atom.base) < atom.value).collect()
    }

    fn fix_between_components(&mut self, ctx: &mut Context) -> Outcome {
        let (network, count) = (&self.network, self.network.node_count());
        let steps = (0..count).flat_map(|node| network.residual(node).map(move |step| (node as u32, step.1 as u32)));
        let mut components = vec![0; count];
        for (index, nodes) in kosaraju_scc(&DiGraph::<(), ()>::from_edges(steps)).into_iter().enumerate() {
            nodes.into_iter().for_each(|node| components[node.index()] = index);
        }
        let stuck = |(arc, flow): (&FlowArc, &View)| match arc.flow == arc.least {
            _ if arc.least == arc.most || components[arc.tail] == components[arc.head] => None,
            true => Some((arc.head, flow.at_most(arc.flow))),
            false => Some((arc.tail, flow.at_least(arc.flow))),
        };
        let mut stuck: Vec<(usize, Atom)> = network.arcs.iter().zip(&self.flows).filter_map(stuck).collect();
        stuck.sort_by_key(|it| components[it.0]);
        for group in stuck.chunk_by(|a, b| components[a.0] == components[b.0]).take(MAX_CUTS) {
            let (side, _) = self.network.search(group[0].0);
            let reason = self.cut(&side, ctx);
            group.iter().try_for_each(|&(_, atom)| ctx.infer(atom, because(&reason)))?;
        }
        Ok(())
    }
}

impl Propagator for Flow {
    fn priority(&self) -> Priority {
        Priority::Last
    }

    fn subscribe(&self, on: &mut Subscriptions) {
        self.flows.iter().for_each(|&flow| on.on_bounds(flow, Signal::Wake));
    }

    fn propagate(&mut self, ctx: &mut Context) -> Outcome {
        self.network.arcs.iter_mut().zip(&self.flows).for_each(|(arc, &flow)| (arc.least, arc.most) = ctx.bounds(flow));
        let solved = self.network.solve();
        ctx.charge(self.network.work + 4 * self.flows.len());
        let Err(side) = solved else { return self.fix_between_components(ctx) };
        let reason = self.cut(&side, ctx);
        ctx.fail(because(reason))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::propagators::testing::{Consistency, verify};

    #[test]
    fn agrees_with_brute_force() {
        for (consistency, is_binary) in [(Consistency::Checking, false), (Consistency::Domain, true)] {
            verify(consistency, |case| {
                let (mut supplies, mut arcs) = (vec![0; 4], Vec::new());
                for _ in 0..7 {
                    let (tail, step) = (case.rng.usize(..4), case.rng.usize(1..4));
                    let flow = if is_binary { case.lit().into() } else { case.int(-1, 2) };
                    let planted = case.rng.i64(case.engine.domains.min(flow)..=case.engine.domains.max(flow));
                    supplies[tail] += planted;
                    supplies[(tail + step) % 4] -= planted;
                    arcs.push(([tail, (tail + step) % 4], flow));
                }
                case.post(Flow::new(supplies.clone(), &arcs));
                move |at| {
                    let through = |node, end: usize| -> i64 {
                        arcs.iter().filter(|arc| arc.0[end] == node).map(|arc| at.value(arc.1)).sum()
                    };
                    (0..4).all(|node| through(node, 0) - through(node, 1) == supplies[node])
                }
            });
        }
    }
}
