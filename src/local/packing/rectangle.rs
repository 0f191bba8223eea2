//! A rectangle, with its shape in each mode.

use crate::local::choices::Choice;
use crate::local::decision::Claims;
use crate::local::graph::{Linear, NodeId};
use crate::local::reading::{Condition, Difference, Reader};

/// A rectangle in a mode. The skyline runs along the first axis, and rises along the second.
#[derive(Clone, Copy)]
pub struct Shape {
    pub size: [f64; 2],
    /// By axis: the least corner and the greatest.
    pub window: [(f64, f64); 2],
}

pub struct Rectangle {
    /// By axis: an input, and what the corner is more than that.
    pub corner: [(NodeId, f64); 2],
    pub choice: Choice,
    pub shapes: Vec<Shape>,
}

impl Rectangle {
    pub fn read([x, y, sizes @ ..]: &[Linear; 4], reader: &mut Reader, claims: &Claims) -> Option<Self> {
        let graph = reader.graph;
        let corner = |sum: &Linear| {
            let Linear { terms, constant } = graph.expanded(sum);
            if let [(1.0, input)] = *terms { claims.is_free(input, graph).then_some((input, constant)) } else { None }
        };
        let (corner, mut inputs) = ([corner(x)?, corner(y)?], Vec::new());
        for node in sizes.iter().flat_map(Linear::nodes) {
            inputs.extend(reader.sources(node, true, |_| false)?.iter().map(|it| it.0));
        }
        inputs.sort_unstable();
        inputs.dedup();
        let choice =
            Choice::new(inputs, graph).filter(|it| it.inputs.iter().all(|&input| claims.is_free(input, graph)))?;
        let window = corner.map(|(input, offset)| (graph[input].bounds.0 + offset, graph[input].bounds.1 + offset));
        let shape = |mode: usize| {
            let size = choice.under(mode, reader, |it| {
                sizes.each_ref().map(|sum| sum.value(|node| it.constant(node).unwrap_or(0.0)))
            });
            (size[0] > 0.0 && size[1] > 0.0).then_some(Shape { size, window })
        };
        let shapes = (0..choice.mode_count()).map(shape).collect::<Option<_>>()?;
        Some(Self { corner, choice, shapes })
    }

    /// Narrows its windows by a requirement, and returns whether that says no more.
    pub fn read_window(&mut self, requirement: NodeId, reader: &mut Reader) -> bool {
        let mut is_all = true;
        for (mode, shape) in self.shapes.iter_mut().enumerate() {
            let (conditions, is_read) = self.choice.under(mode, reader, |it| it.conditions(requirement));
            is_all &= is_read;
            for condition in conditions {
                let axis = |input: NodeId| self.corner.iter().position(|it| it.0 == input);
                match condition {
                    Condition::Holds(Difference { plus: Some(input), minus: None, most })
                        if let Some(axis) = axis(input) =>
                    {
                        shape.window[axis].1 = shape.window[axis].1.min(most + self.corner[axis].1);
                    }
                    _ => is_all = false,
                }
            }
        }
        is_all
    }

    pub fn inputs(&self) -> impl Iterator<Item = NodeId> {
        self.corner.iter().map(|it| it.0).chain(self.choice.inputs.iter().copied())
    }
}
