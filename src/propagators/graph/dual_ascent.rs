//! A lower bound on the price of reaching all chosen nodes from a root, by raising the duals of cuts (Wong, "A dual
//! ascent approach for Steiner tree problems on a directed graph", 1984).
//!
//! With one node to reach this is Dijkstra's algorithm, and with all nodes it is Edmonds's, so that the bound is
//! exact for paths and for spanning trees. An open node of negative weight is a prize, and the cuts around it take up
//! to that much (Leitner, Ljubić, Luipersbeck and Sinnl, "A dual ascent-based branch-and-bound framework for the
//! prize-collecting Steiner tree and related problems", 2018).

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::WeightedGraph;
use crate::engine::Domains;

/// A terminal goes on while its cut is at most a quarter larger than the next smallest. Small cuts give better
/// bounds, and each change of terminal costs a search.
const TOLERATED_GROWTH: usize = 4;

#[derive(Clone, Copy)]
struct Entry {
    tail: u32,
    arc: u32,
    is_open: bool,
}

#[derive(Clone)]
pub struct DualAscent {
    pub bound: i64,
    /// By arc: its price and its head's, less the duals of the cuts that it crosses. Only a closed arc's is negative.
    pub reduced: Vec<i64>,
    /// By arc whose reduced price is 0: the bound when it got there.
    pub saturated_at: Vec<i64>,
    /// The chosen nodes that the bound rests on.
    pub terminals: Vec<usize>,
    /// By node: what is left of its prize. A chosen node's has no limit.
    pub prizes: Vec<i64>,
    /// By head, without the arcs that are closed for good.
    incoming: Vec<Vec<Entry>>,
    is_active: Vec<bool>,
    /// By node: the last search that reached it.
    marks: Vec<u64>,
    search: u64,
    cut: Vec<Entry>,
    pending: Vec<usize>,
    work: usize,
}

impl DualAscent {
    pub fn new(WeightedGraph { graph, .. }: &WeightedGraph) -> Self {
        let entry = |(arc, it): (usize, super::Edge)| Entry { tail: it.tail as u32, arc: arc as u32, is_open: true };
        Self {
            bound: 0,
            reduced: vec![0; graph.arcs.len()],
            saturated_at: vec![0; graph.arcs.len()],
            terminals: Vec::new(),
            prizes: vec![0; graph.nodes.len()],
            incoming: (0..graph.nodes.len()).map(|node| graph.incoming(node).map(entry).collect()).collect(),
            is_active: vec![false; graph.nodes.len()],
            marks: vec![0; graph.nodes.len()],
            search: 0,
            cut: Vec::new(),
            pending: Vec::new(),
            work: 0,
        }
    }

    /// Returns the work, in ticks.
    pub fn run(&mut self, weighted: &WeightedGraph, root: usize, domains: &Domains) -> usize {
        self.reset(weighted, domains);
        let is_chosen = |node: usize| domains.is_true(weighted.graph.nodes[node]);
        let is_terminal = |&node: &usize| node != root && self.prizes[node] > 0;
        let mut queue: BinaryHeap<_> = (0..self.marks.len()).filter(is_terminal).map(|it| Reverse((0, it))).collect();
        queue.iter().for_each(|&Reverse((_, node))| self.is_active[node] = is_chosen(node));
        self.is_active[root] = true;
        while let Some(Reverse((_, terminal))) = queue.pop() {
            let before = self.bound;
            let max_size = queue.peek().map_or(usize::MAX, |&Reverse((size, _))| size + size / TOLERATED_GROWTH);
            match self.ascend(terminal, max_size) {
                Some(size) => queue.push(Reverse((size, terminal))),
                None => self.is_active[terminal] = false,
            }
            self.terminals.extend((self.bound > before && is_chosen(terminal)).then_some(terminal));
        }
        self.is_active[root] = false;
        self.terminals.sort_unstable();
        self.terminals.dedup();
        self.work / 2
    }

    fn reset(&mut self, weighted: &WeightedGraph, domains: &Domains) {
        (self.bound, self.work) = (0, 0);
        self.terminals.clear();
        for (head, entries) in self.incoming.iter_mut().enumerate() {
            self.work += 2 + 2 * entries.len();
            let node_price = weighted.node_price(head, domains);
            self.prizes[head] = match domains.fixed_value(weighted.graph.nodes[head].into()) {
                Some(is_chosen) => is_chosen * i64::MAX,
                None => (-weighted.node_weights[head]).max(0),
            };
            entries.retain_mut(|entry| {
                let (arc, lit) = (entry.arc as usize, weighted.graph.arcs[entry.arc as usize].lit);
                entry.is_open = !domains.is_false(lit);
                (self.reduced[arc], self.saturated_at[arc]) = (weighted.edge_price(arc, domains) + node_price, 0);
                entry.is_open || domains.root_lower((!lit).into()) == 0
            });
        }
    }

    /// Raises the cuts around a terminal until one has more open arcs than this, and returns how many. `None` once
    /// the root or another active terminal reaches it for free, or nothing can, or its prize is spent.
    fn ascend(&mut self, terminal: usize, max_size: usize) -> Option<usize> {
        self.search += 1;
        self.cut.clear();
        self.pending.clear();
        self.marks[terminal] = self.search;
        self.pending.push(terminal);
        loop {
            while let Some(node) = self.pending.pop() {
                self.work += 2 + self.incoming[node].len();
                for index in 0..self.incoming[node].len() {
                    let entry = self.incoming[node][index];
                    self.cut.extend((!self.is_inside(entry)).then_some(entry));
                    self.follow_if_free(entry)?;
                }
            }
            self.work += 2 * self.cut.len();
            self.cut.retain(|entry| self.marks[entry.tail as usize] != self.search);
            let open = self.cut.iter().filter(|entry| entry.is_open).map(|entry| self.reduced[entry.arc as usize]);
            let (size, step) =
                open.fold((0, self.prizes[terminal]), |(size, least), price| (size + 1, least.min(price)));
            if size == 0 || size > max_size {
                return (size > 0).then_some(size);
            }
            self.bound += step;
            self.prizes[terminal] -= step;
            for entry in &self.cut {
                self.reduced[entry.arc as usize] -= step;
                self.saturated_at[entry.arc as usize] = self.bound;
            }
            (self.prizes[terminal] > 0).then_some(())?;
            (0..self.cut.len()).try_for_each(|index| self.follow_if_free(self.cut[index]))?;
        }
    }

    #[inline(always)]
    fn is_inside(&self, entry: Entry) -> bool {
        self.marks[entry.tail as usize] == self.search
    }

    /// `None` if that leads to an active node.
    #[inline(always)]
    fn follow_if_free(&mut self, entry: Entry) -> Option<()> {
        if entry.is_open && self.reduced[entry.arc as usize] == 0 && !self.is_inside(entry) {
            (!self.is_active[entry.tail as usize]).then_some(())?;
            self.marks[entry.tail as usize] = self.search;
            self.pending.push(entry.tail as usize);
        }
        Some(())
    }

    /// The closed arcs that would have kept the bound lower.
    pub fn overdrawn_arcs(&self) -> impl Iterator<Item = usize> {
        self.incoming.iter().flatten().map(|entry| entry.arc as usize).filter(|&arc| self.reduced[arc] < 0)
    }
}
