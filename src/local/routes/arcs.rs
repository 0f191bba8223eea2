//! What the requirements say of each arc of a circuit.

use super::circuit::{Circuit, Fan};
use crate::local::graph::NodeId;
use crate::local::reading::{Condition, Difference, Reader};
use crate::structure::{Matrix, Place};

/// A difference that holds where an arc is taken.
#[derive(Clone, Copy)]
pub struct Step {
    pub ends: [u16; 2],
    /// An index into `Arcs::requirements`.
    pub requirement: u32,
    pub difference: Difference,
}

impl Step {
    pub fn arc(&self) -> Place {
        (self.ends[0].into(), self.ends[1].into())
    }
}

#[derive(Clone)]
pub struct Arcs {
    pub exists: Matrix<bool>,
    pub steps: Vec<Step>,
    /// Those on the arcs at one node, each with whether routes keep it, as far as is known yet.
    pub requirements: Vec<(NodeId, bool)>,
    /// The requirements that are one difference whatever the arcs are.
    pub differences: Vec<(NodeId, Difference)>,
    /// Those among `requirements` that could not be read in full.
    pub unread: Vec<(usize, Fan)>,
    /// Others that are about no arc and two inputs, with those.
    pub unread_at_nodes: Vec<(NodeId, Vec<NodeId>)>,
}

impl Arcs {
    pub fn read(circuit: &Circuit, reader: &mut Reader) -> Self {
        let (graph, count) = (reader.graph, circuit.node_count());
        let exists = Matrix::from_fn(count, count, |arc| circuit.has_arc(arc, graph));
        let (steps, requirements, differences, unread, unread_at_nodes) = Default::default();
        let mut this = Self { exists, steps, requirements, differences, unread, unread_at_nodes };
        for &requirement in &graph.requirements {
            let Some(support) = circuit.support(requirement, reader) else { continue };
            let Some(fan) = support.fan else {
                if let (conditions, true) = reader.conditions(requirement)
                    && let [Condition::Holds(difference)] = *conditions
                {
                    this.differences.push((requirement, difference));
                } else if support.others.len() == 2 {
                    this.unread_at_nodes.push((requirement, support.others));
                }
                continue;
            };
            this.requirements.push((requirement, true));
            let is_idle = |arc: Place, reader: &mut Reader| {
                circuit.under(arc, reader, |it| it.conditions(requirement)) == (Default::default(), true)
            };
            match fan.single() {
                Some([only, other]) if is_idle(other, reader) => this.read_arc(only, requirement, circuit, reader),
                _ => fan.arcs().for_each(|arc| this.read_arc(arc, requirement, circuit, reader)),
            }
            let last = this.requirements.len() - 1;
            this.unread.extend((!this.requirements[last].1).then_some((last, fan)));
        }
        this.steps.retain(|step| this.exists[step.arc()]);
        this
    }

    pub fn requirement(&self, index: usize) -> NodeId {
        self.requirements[index].0
    }

    pub fn add_step(&mut self, arc: Place, requirement: usize, difference: Difference) {
        self.steps.push(Step { ends: [arc.0 as u16, arc.1 as u16], requirement: requirement as u32, difference });
    }

    fn read_arc(&mut self, arc: Place, requirement: NodeId, circuit: &Circuit, reader: &mut Reader) {
        if !self.exists[arc] {
            return;
        }
        let (conditions, mut is_all) = circuit.under(arc, reader, |it| it.conditions(requirement));
        let last = self.requirements.len() - 1;
        for condition in conditions {
            match condition {
                Condition::Never => self.exists[arc] = false,
                Condition::Holds(difference) => self.add_step(arc, last, difference),
                Condition::Either(_) => is_all = false,
            }
        }
        self.requirements[last].1 &= is_all;
    }
}
