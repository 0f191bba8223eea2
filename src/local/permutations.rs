//! Moves that keep inputs all different. An array may list the things by their places or the places by their things, so
//! there are insertions for both readings.

use fastrand::Rng;
use rustc_hash::{FxHashMap, FxHashSet};

use super::blame::Nudge;
use super::decision::{Claims, Decision, Kind, Proposal, Request};
use super::graph::{Graph, NodeId};
use super::numbers::{exchange, jump, other_value};
use super::state::State;
use crate::model::IntSet;

#[derive(Clone, Copy)]
enum Move {
    Swap,
    /// To any other value. That reaches those that no input has, and mends a start with repeats.
    Jump,
    /// A value goes to another input, and those between move up.
    Insert,
    Reverse,
    /// An input takes another's value, and the values between move up.
    Rank,
}

const MOVES: [(Move, f64); 5] =
    [(Move::Swap, 0.5), (Move::Jump, 0.05), (Move::Insert, 0.25), (Move::Reverse, 0.1), (Move::Rank, 0.1)];

pub struct Permutations {
    groups: Vec<Vec<NodeId>>,
    /// Each input with its group and its place there.
    members: Vec<(NodeId, usize, usize)>,
    index_of: FxHashMap<NodeId, usize>,
    has_spare_values: bool,
}

impl Permutations {
    /// Takes the groups in their order, each unless it shares an input with an earlier one.
    pub fn find(distinct: &[Vec<NodeId>], graph: &Graph, claims: &mut Claims) -> Option<Self> {
        let mut this =
            Self { groups: Vec::new(), members: Vec::new(), index_of: FxHashMap::default(), has_spare_values: false };
        for nodes in distinct {
            let open: Vec<NodeId> =
                nodes.iter().copied().filter(|&it| graph[it].bounds.0 < graph[it].bounds.1).collect();
            let is_own =
                open.iter().all(|&it| claims.is_free(it, graph)) && FxHashSet::from_iter(&open).len() == open.len();
            let values =
                IntSet::from_ranges(open.iter().flat_map(|&it| graph.domain(it)).flat_map(|it| it.ranges()).copied())
                    .size() as usize;
            // With many more values, a jump keeps them different as well as a swap does.
            if is_own && open.len() > 1 && values <= 2 * nodes.len() {
                this.has_spare_values |= values > nodes.len();
                claims.own(open.iter().copied());
                this.members.extend(open.iter().enumerate().map(|(place, &input)| (input, this.groups.len(), place)));
                this.groups.push(open);
            }
        }
        this.index_of = this.members.iter().enumerate().map(|(index, member)| (member.0, index)).collect();
        (!this.groups.is_empty()).then_some(this)
    }
}

/// Gives the inputs their own values in another order, if their domains allow it.
fn rearrange(inputs: &[NodeId], change: impl FnOnce(&mut [f64]), state: &mut State) -> bool {
    let mut values: Vec<f64> = inputs.iter().map(|&input| state.value(input)).collect();
    change(&mut values);
    let is_possible = inputs.iter().zip(&values).all(|(&input, &value)| state.graph.allows(input, value));
    inputs.iter().zip(values).filter(|_| is_possible).for_each(|(&input, value)| state.set(input, value));
    state.spend(inputs.len() as u64 / 2);
    is_possible
}

impl Decision for Permutations {
    fn inputs(&self) -> Vec<NodeId> {
        self.groups.concat()
    }

    fn size(&self) -> usize {
        self.members.len()
    }

    fn kinds(&self) -> Vec<Kind> {
        let kind = |(kind, share): (Move, f64)| match kind {
            Move::Jump if self.has_spare_values => Kind { share: 0.3, sets_temperature: true },
            _ => Kind { share, sets_temperature: matches!(kind, Move::Swap) },
        };
        MOVES.map(kind).to_vec()
    }

    fn acceptance(&self) -> f64 {
        0.04
    }

    fn breadth(&self, kind: usize, focus: NodeId, _: &State) -> usize {
        let others = self.groups[self.members[self.index_of[&focus]].1].len() - 1;
        match MOVES[kind].0 {
            Move::Swap => others.min(200),
            Move::Jump if self.has_spare_values => 16,
            _ => 1,
        }
    }

    /// At random, the inputs with the fewest values first.
    fn construct(&mut self, state: &mut State, rng: &mut Rng) {
        let graph = state.graph.clone();
        for group in &self.groups {
            let mut domains: Vec<_> = group.iter().filter_map(|&input| Some((input, graph.domain(input)?))).collect();
            rng.shuffle(&mut domains);
            domains.sort_by_key(|it| it.1.size());
            let mut taken = FxHashSet::default();
            for (input, domain) in domains {
                let values = domain.values().skip(rng.usize(..domain.size() as usize)).chain(domain.values());
                { values }
                    .find(|&value| taken.insert(value))
                    .into_iter()
                    .for_each(|value| state.set(input, value as f64));
            }
        }
    }

    fn propose(&mut self, request: Request, state: &mut State, rng: &mut Rng) -> Proposal {
        let index = request.focus.map_or_else(|| rng.usize(..self.members.len()), |it| self.index_of[&it.node]);
        let (input, group, from) = self.members[index];
        let group = &self.groups[group];
        let to = (from + 1 + request.number % (group.len() - 1)) % group.len();
        let (span, forth) = (&group[from.min(to)..=from.max(to)], from < to);
        let rotate =
            |forth: bool| move |values: &mut [f64]| if forth { values.rotate_left(1) } else { values.rotate_right(1) };
        let is_made = match MOVES[request.kind].0 {
            Move::Swap => exchange(input, group[to], state),
            Move::Jump => {
                let nudge = request.focus.unwrap_or(Nudge { node: input, change: 0.0 });
                jump(input, other_value(nudge, request.number, state, rng), state)
            }
            Move::Insert => rearrange(span, rotate(forth), state),
            Move::Reverse => rearrange(span, <[f64]>::reverse, state),
            Move::Rank => {
                let [own, other] = [input, group[to]].map(|it| state.value(it));
                let is_between = |it: &NodeId| (own.min(other)..=own.max(other)).contains(&state.value(*it));
                let mut ranked: Vec<NodeId> = group.iter().copied().filter(is_between).collect();
                ranked.sort_unstable_by(|&a, &b| state.value(a).total_cmp(&state.value(b)));
                state.spend(group.len() as u64);
                rearrange(&ranked, rotate(own > other), state)
            }
        };
        state.propagate();
        if is_made { Proposal::Made } else { Proposal::None }
    }
}
