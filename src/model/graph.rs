//! Constraints on a subgraph of a given graph.

use std::sync::Arc;

use super::{Indexed, VarId, Vars};

/// The nodes and edges whose Booleans are true form a subgraph of some shape.
#[derive(Clone, Debug)]
pub struct Subgraph {
    pub nodes: Indexed,
    pub edges: Vars,
    /// For each edge, the positions of its tail and its head among the nodes.
    pub ends: Arc<[[usize; 2]]>,
    pub is_directed: bool,
    pub shape: Shape,
}

/// A root, a source or a sink is the index of a chosen node. Where no root is given, some chosen node is one.
#[derive(Clone, Copy, Debug)]
pub enum Shape {
    /// Every node can be reached from the root.
    Connected {
        root: Option<VarId>,
    },
    /// Every node can be reached from the root in exactly one way.
    Tree {
        root: Option<VarId>,
    },
    Path {
        source: VarId,
        sink: VarId,
    },
    /// Directed, and without a cycle. As in MiniZinc's own definition, an edge needs its head chosen but not its tail.
    Acyclic,
}

impl Shape {
    /// Where the subgraph begins, and where it ends.
    pub fn terminals(self) -> [Option<VarId>; 2] {
        match self {
            Self::Connected { root } | Self::Tree { root } => [root, None],
            Self::Path { source, sink } => [Some(source), Some(sink)],
            Self::Acyclic => [None, None],
        }
    }

    /// Whether it has one edge fewer than nodes.
    pub fn is_tree(self) -> bool {
        matches!(self, Self::Tree { .. } | Self::Path { .. })
    }
}
