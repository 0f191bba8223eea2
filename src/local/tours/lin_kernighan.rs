//! Chained Lin-Kernighan for one tour: a greedy start, and then a double bridge and a descent from its ends, again and
//! again. The descent tries chains of 2-exchanges where costs are symmetric, and Or-opt on segments of any length.
//!
//! Lin and Kernighan, "An effective heuristic algorithm for the traveling-salesman problem", 1973; Or, 1976; Martin, Otto
//! and Felten, "Large-step Markov chains for the traveling salesman problem", 1991.

use std::rc::Rc;

use fastrand::Rng;
use petgraph::unionfind::UnionFind;
use smallvec::SmallVec;

use super::RouteSearch;
use super::network::{FORBIDDEN, Network};
use super::tour::Tour;
use crate::structure::Place;

/// New arcs lead to one of this many nearest nodes. More finds arcs between clusters, and slows each step.
const NEIGHBOURS: usize = 8;
/// How many continuations a chain tries at each depth; it ends after the last. Wider and deeper chains find more, and
/// leave less time for kicks.
const BREADTHS: [usize; 10] = [5, 3, 1, 1, 1, 1, 1, 1, 1, 1];
/// The segments of a kick have up to this many nodes. Longer ones change more, and take longer to mend.
const KICK_SEGMENT: usize = 30;
/// After one kick without a gain for every so many nodes, it accepts a worse tour. Fewer stay longer in a local optimum.
const NODES_PER_IDLE_KICK: usize = 10;

pub struct LinKernighan {
    network: Rc<Network>,
    is_symmetric: bool,
    tour: Tour,
    cost: i64,
    best_cost: i64,
    best: Option<Vec<Place>>,
    idle_kicks: usize,
    /// The nodes whose arcs have changed since a descent last started from them.
    pending: Vec<usize>,
    is_pending: Vec<bool>,
    /// The edges that the chain in hand has added, and so may not remove.
    added: Vec<Place>,
    looks: u64,
}

/// Takes the cheapest arcs that leave paths, and joins the paths by their nearest ends. Returns each node's successor.
fn greedy(network: &Network) -> Vec<usize> {
    let count = network.node_count();
    let near = |from: usize| network.nearest[from].iter().take(NEIGHBOURS).map(move |&to| (from, to));
    let mut arcs: Vec<Place> = (0..count).flat_map(near).collect();
    arcs.sort_by_key(|&arc| network.costs[arc]);
    let all = (0..count).flat_map(|from| network.nearest[from].iter().map(move |&to| (from, to)));
    let (mut next, mut is_entered, mut paths) = (vec![None; count], vec![false; count], UnionFind::new(count));
    for (from, to) in arcs.into_iter().chain(all) {
        if next[from].is_none() && !is_entered[to] && paths.union(from, to) {
            (next[from], is_entered[to]) = (Some(to), true);
        }
    }
    let first = is_entered.iter().position(|&it| !it).expect("one path is left");
    next.into_iter().map(|to| to.unwrap_or(first)).collect()
}

impl LinKernighan {
    pub fn new(network: Rc<Network>) -> Self {
        let costs = &network.costs;
        Self {
            is_symmetric: costs.places().all(|(from, to)| costs[(from, to)] == costs[(to, from)]),
            tour: Tour::default(),
            cost: 0,
            best_cost: i64::MAX,
            best: None,
            idle_kicks: 0,
            pending: Vec::new(),
            is_pending: vec![false; network.node_count()],
            added: Vec::new(),
            looks: 0,
            network,
        }
    }

    #[inline(always)]
    fn cost_of(&self, from: usize, to: usize) -> i64 {
        self.network.costs[(from, to)]
    }

    fn near(&self, node: usize) -> impl Iterator<Item = usize> {
        self.network.nearest[node].iter().copied().take(NEIGHBOURS)
    }

    fn set_tour(&mut self, next: &[usize]) {
        self.tour.set(next);
        self.cost = next.iter().enumerate().map(|(from, &to)| self.cost_of(from, to)).sum();
    }

    fn wake(&mut self, nodes: impl IntoIterator<Item = usize>) {
        for node in nodes {
            if !std::mem::replace(&mut self.is_pending[node], true) {
                self.pending.push(node);
            }
        }
    }

    /// The edge from `anchor` to `loose` counts as removed, with `gain` so far. Returns the gain of a closed chain.
    fn extend_chain(&mut self, anchor: usize, loose: usize, gain: i64) -> Option<i64> {
        let (depth, is_forward) = (self.added.len(), self.tour.beside(anchor, true) == loose);
        let mut choices = SmallVec::<[(i64, usize, usize); NEIGHBOURS]>::new();
        for joined in self.near(loose).take_while(|&joined| self.cost_of(loose, joined) < gain) {
            let freed = self.tour.beside(joined, !is_forward);
            if joined != anchor
                && freed != loose
                && !self.added.iter().any(|&it| it == (joined, freed) || it == (freed, joined))
            {
                choices.push((gain - self.cost_of(loose, joined) + self.cost_of(joined, freed), joined, freed));
            }
        }
        self.looks += 4 + 2 * choices.len() as u64;
        choices.sort_unstable_by_key(|choice| -choice.0);
        for &(gain, joined, freed) in choices.iter().take(BREADTHS[depth]) {
            let closed = Some(gain - self.cost_of(freed, anchor)).filter(|&gain| gain > 0);
            let may_go_on = depth + 1 < BREADTHS.len() && self.cost_of(freed, self.network.nearest[freed][0]) < gain;
            if closed.is_none() && !may_go_on {
                continue;
            }
            let mark = self.tour.mark();
            self.tour.flip(loose, freed, self.tour.beside(anchor, true) == loose);
            self.added.push((loose, joined));
            let total = closed.or_else(|| self.extend_chain(anchor, freed, gain));
            self.added.pop();
            if total.is_some() {
                self.wake([anchor, loose, joined, freed]);
                return total;
            }
            self.tour.undo_to(mark);
        }
        None
    }

    /// Cuts the arcs out of `a` and of two later nodes, and swaps the two segments between the cuts.
    fn or_opt(&mut self, a: usize, is_forward: bool) -> Option<i64> {
        let (tour, a_next, mut looks) = (&self.tour, self.tour.beside(a, is_forward), 2);
        let cheaper = self.near(a).take_while(|&b_next| self.cost_of(a, b_next) < self.cost_of(a, a_next));
        let found = cheaper.into_iter().find_map(|b_next| {
            let b = tour.beside(b_next, !is_forward);
            let gain = self.cost_of(a, a_next) - self.cost_of(a, b_next) + self.cost_of(b, b_next);
            self.near(b).take_while(|&c_next| self.cost_of(b, c_next) < gain).find_map(|c_next| {
                looks += 2;
                let c = tour.beside(c_next, !is_forward);
                let gain = gain - self.cost_of(b, c_next) + self.cost_of(c, c_next) - self.cost_of(c, a_next);
                let is_later = tour.steps(a_next, c_next, is_forward) > tour.steps(a_next, b_next, is_forward);
                (gain > 0 && is_later).then_some((gain, [a, b, c], [a_next, b_next, c_next]))
            })
        });
        self.looks += looks;
        let (gain, lasts, firsts) = found?;
        // The three segments lie in a ring, so swapping any two does it.
        let starts = if is_forward { firsts } else { [lasts[2], lasts[1], lasts[0]] };
        let length = |index: usize| tour.steps(starts[index % 3], starts[(index + 1) % 3], true);
        let longest = (0..3).max_by_key(|&index| length(index))?;
        let lengths = [length(longest + 1), length(longest + 2)];
        self.tour.reorder(starts[(longest + 1) % 3], &lengths);
        self.wake(lasts.into_iter().chain(firsts));
        Some(gain)
    }

    fn improve_at(&mut self, node: usize, is_forward: bool) -> Option<i64> {
        let loose = self.tour.beside(node, is_forward);
        match self.is_symmetric {
            true => self.extend_chain(node, loose, self.cost_of(node, loose)).or_else(|| self.or_opt(node, is_forward)),
            false => self.or_opt(if is_forward { node } else { loose }, true),
        }
    }

    fn descend(&mut self) {
        while let Some(node) = self.pending.pop() {
            self.is_pending[node] = false;
            self.cost -= self.improve_at(node, true).or_else(|| self.improve_at(node, false)).unwrap_or(0);
        }
    }

    /// A double bridge: three segments in a row change places, which no chain takes back.
    fn kick(&mut self, rng: &mut Rng) {
        let longest = KICK_SEGMENT.min((self.tour.len() - 1) / 3);
        let (before, lengths) = (rng.usize(..self.tour.len()), [(); 3].map(|()| rng.usize(1..=longest)));
        let ends =
            [0, lengths[0], lengths[0] + lengths[1], lengths.iter().sum()].map(|steps| self.tour.after(before, steps));
        let starts = ends.map(|end| self.tour.after(end, 1));
        for index in 0..4 {
            self.cost += self.cost_of(ends[index], starts[(index + 2) % 4]) - self.cost_of(ends[index], starts[index]);
        }
        self.tour.reorder(starts[0], &lengths);
        self.wake(ends.into_iter().chain(starts));
    }
}

impl RouteSearch for LinKernighan {
    fn step(&mut self, rng: &mut Rng) -> u64 {
        let (count, is_first) = (self.network.node_count(), self.tour.len() == 0);
        let before = if is_first { i64::MAX } else { self.cost };
        if is_first {
            self.set_tour(&greedy(&self.network));
            self.wake(0..count);
        } else {
            self.kick(rng);
        }
        self.descend();
        debug_assert_eq!(self.cost, self.tour.arcs().into_iter().map(|arc| self.network.costs[arc]).sum::<i64>());
        self.idle_kicks += 1;
        if self.cost < before || self.cost > before && self.idle_kicks > count / NODES_PER_IDLE_KICK {
            self.idle_kicks = 0;
        } else if self.cost > before {
            self.tour.undo_to(0);
            self.cost = before;
        }
        self.tour.commit();
        if self.cost < self.best_cost.min(FORBIDDEN / 2) {
            (self.best_cost, self.best) = (self.cost, Some(self.tour.arcs()));
        }
        10 + std::mem::take(&mut self.looks) / 2 + std::mem::take(&mut self.tour.swaps) / 8
    }

    fn take_best(&mut self) -> Option<Vec<Place>> {
        self.best.take()
    }

    fn adopt(&mut self, arcs: &[Place]) {
        let mut next = vec![0; arcs.len()];
        arcs.iter().for_each(|&(from, to)| next[from] = to);
        self.set_tour(&next);
        (self.best_cost, self.best) = (self.cost, None);
    }
}
