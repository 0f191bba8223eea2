//! Who reads each node, among the nodes that a cost or a requirement rests on.

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashSet;

use super::graph::{FamilyId, Graph, NodeId, Op};

/// Lists by node, one after another.
pub struct ByNode<T> {
    starts: Vec<u32>,
    items: Vec<T>,
}

impl<T: Copy> ByNode<T> {
    fn new(node_count: usize, mut entries: Vec<(NodeId, T)>) -> Self {
        entries.sort_by_key(|entry| entry.0);
        let mut starts = vec![0; node_count + 1];
        entries.iter().for_each(|entry| starts[entry.0.index() + 1] += 1);
        (0..node_count).for_each(|node| starts[node + 1] += starts[node]);
        Self { starts, items: entries.into_iter().map(|entry| entry.1).collect() }
    }

    #[inline(always)]
    pub fn of(&self, node: NodeId) -> &[T] {
        &self.items[self.starts[node.index()] as usize..self.starts[node.index() + 1] as usize]
    }
}

pub struct Wiring {
    /// Each with the coefficient in its sum. The entries of a look-up are read only while its index points at them.
    pub readers: ByNode<(f64, NodeId)>,
    /// Each with the node's weight there.
    pub families: ByNode<(f64, FamilyId)>,
    pub is_live: FixedBitSet,
}

impl Wiring {
    pub fn new(graph: &Graph, roots: impl Iterator<Item = NodeId>) -> Self {
        let count = graph.nodes.len();
        let (mut is_live, mut seen_arrays) = (FixedBitSet::with_capacity(count), FxHashSet::default());
        is_live.extend(roots.map(NodeId::index));
        let (mut readers, mut families) = (Vec::new(), Vec::new());
        for reader in (0..count).rev().map(NodeId::new) {
            if !is_live[reader.index()] {
                continue;
            }
            let (node, before) = (&graph[reader], readers.len());
            readers.extend(node.sum.terms.iter().map(|&(coefficient, node)| (node, (coefficient, reader))));
            match &node.op {
                Op::Count(family, _) if seen_arrays.insert(graph.family(*family).members.as_ptr().addr()) => {
                    let members = &graph.family(*family).members;
                    is_live.extend(members.iter().map(|member| member.1.index()));
                    families.extend(members.iter().map(|&(weight, member)| (member, (weight, *family))));
                }
                Op::Element(entries) => {
                    if seen_arrays.insert(entries.as_ptr().addr()) {
                        is_live.extend(entries.iter().map(|entry| entry.index()));
                    }
                }
                op => readers.extend(op.operands().iter().map(|&operand| (operand, (0.0, reader)))),
            }
            is_live.extend(readers[before..].iter().map(|reader| reader.0.index()));
        }
        Self { readers: ByNode::new(count, readers), families: ByNode::new(count, families), is_live }
    }
}
