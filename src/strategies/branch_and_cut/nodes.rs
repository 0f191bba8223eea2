//! The open nodes. The search plunges depth first while that looks promising, and then takes the best bound.

use std::collections::BinaryHeap;
use std::rc::Rc;

use crate::engine::Atom;
use crate::exchange::Standing;
use crate::model::key_of;

/// A plunge goes on while its bound is within this share of the gap from the least bound. More saves pivots, since
/// the simplex is warm there, and visits more nodes that a better solution would have cut off.
const PLUNGE_SHARE: f64 = 0.4;
/// A plunge ends after this many nodes that had no children.
const MAX_BACKTRACKS: u32 = 12;
/// With this many open nodes, the search goes depth first, which needs no more memory.
const MAX_OPEN: usize = 1_000_000;
/// Another thread gets so many nodes at a time, at most.
const MAX_GIFT: usize = 16;

/// A decision, and those above it.
pub struct Branch {
    pub atom: Atom,
    pub parent: Option<Rc<Branch>>,
}

/// The rounding that made a node, for the pseudocosts to learn from.
#[derive(Clone, Copy)]
pub struct Origin {
    pub column: usize,
    pub is_up: bool,
    pub distance: f64,
    pub parent_objective: f64,
}

pub struct OpenNode {
    pub branch: Option<Rc<Branch>>,
    /// No solution in it has a lower cost; in units of the cost's base.
    pub floor: f64,
    /// The bound that it is expected to have, which orders the nodes.
    pub estimate: f64,
    pub origin: Option<Origin>,
    /// The visits that have neither closed it nor branched.
    pub setbacks: u32,
}

impl OpenNode {
    pub fn root() -> Self {
        Self { branch: None, floor: f64::NEG_INFINITY, estimate: f64::NEG_INFINITY, origin: None, setbacks: 0 }
    }

    pub fn at(path: Vec<Atom>) -> Self {
        let branch = path.into_iter().fold(None, |parent, atom| Some(Rc::new(Branch { atom, parent })));
        Self { branch, ..Self::root() }
    }

    pub fn standing(&self) -> Standing {
        Standing { floor: self.floor, estimate: self.estimate }
    }

    /// Appends its decisions, from the first to the last.
    pub fn write_path(&self, path: &mut Vec<Atom>) {
        let start = path.len();
        path.extend(std::iter::successors(self.branch.as_ref(), |it| it.parent.as_ref()).map(|it| it.atom));
        path[start..].reverse();
    }
}

/// A node in the heap: the least estimate first, and among equal ones the latest.
struct Waiting {
    rank: (i64, u64),
    node: OpenNode,
}

impl PartialEq for Waiting {
    fn eq(&self, other: &Self) -> bool {
        self.rank == other.rank
    }
}

impl Eq for Waiting {}

impl PartialOrd for Waiting {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Waiting {
    fn cmp(&self, other: &Self) -> std::cmp::Ordering {
        self.rank.cmp(&other.rank)
    }
}

pub struct NextNode {
    pub node: OpenNode,
    pub starts_plunge: bool,
}

#[derive(Default)]
pub struct OpenNodes {
    heap: BinaryHeap<Waiting>,
    /// The nodes of the current plunge; the last is next.
    plunge: Vec<OpenNode>,
    /// The size of the plunge after the latest node was taken, and how often it has not grown since.
    plunge_size: usize,
    backtracks: u32,
    count: u64,
}

impl OpenNodes {
    pub fn push(&mut self, node: OpenNode) {
        self.plunge.push(node);
    }

    pub fn is_plunging(&self) -> bool {
        !self.plunge.is_empty()
    }

    /// The next node whose floor is not above the cutoff.
    pub fn pop(&mut self, cutoff: f64) -> Option<NextNode> {
        self.backtracks += u32::from(self.plunge.len() <= self.plunge_size);
        while self.plunge.pop_if(|node| node.floor > cutoff).is_some() {}
        let waiting = self.heap.peek().map(|it| it.node.estimate).into_iter();
        let least = waiting.chain(self.plunge.first().map(|node| node.estimate)).fold(cutoff, f64::min);
        let limit = if (cutoff - least).is_finite() { least + PLUNGE_SHARE * (cutoff - least) } else { f64::INFINITY };
        let is_promising = |node: &mut OpenNode| node.estimate <= limit && self.backtracks <= MAX_BACKTRACKS;
        if let Some(node) = self.plunge.pop_if(|node| is_promising(node) || self.heap.len() > MAX_OPEN) {
            self.plunge_size = self.plunge.len();
            return Some(NextNode { node, starts_plunge: false });
        }
        std::mem::take(&mut self.plunge).into_iter().for_each(|node| self.shelve(node));
        (self.plunge_size, self.backtracks) = (0, 0);
        let node = std::iter::from_fn(|| self.heap.pop()).map(|it| it.node).find(|node| node.floor <= cutoff)?;
        Some(NextNode { node, starts_plunge: true })
    }

    /// It waits for its turn among all, outside the plunge.
    pub fn shelve(&mut self, node: OpenNode) {
        self.count += 1;
        self.heap.push(Waiting { rank: (-key_of(node.estimate), self.count), node });
    }

    /// Every other one of the best nodes, or else the oldest of the plunge. One always stays.
    pub fn split_off(&mut self) -> Vec<OpenNode> {
        if self.heap.is_empty() {
            return self.plunge.drain(..usize::from(self.plunge.len() > 1)).collect();
        }
        let best: Vec<Waiting> = std::iter::from_fn(|| self.heap.pop()).take(2 * MAX_GIFT).collect();
        let (given, kept): (Vec<_>, Vec<_>) =
            best.into_iter().zip(usize::from(self.is_plunging())..).partition(|it| it.1 % 2 == 1);
        self.heap.extend(kept.into_iter().map(|it| it.0));
        given.into_iter().map(|it| it.0.node).collect()
    }

    pub fn len(&self) -> usize {
        self.heap.len() + self.plunge.len()
    }

    pub fn standing(&self) -> Standing {
        self.heap
            .iter()
            .map(|it| &it.node)
            .chain(&self.plunge)
            .fold(Standing::NO_NODE, |all, it| all.with(it.standing()))
    }
}
