//! Moves on plain numbers and choices: jumps, swaps, swaps of blocks, and ejection chains.
//!
//! Luteberget and Sartor, "Feasibility jump", 2023; Björdal, Flener and Pearson, "Generating compound moves in local
//! search by hybridisation with complete search", 2019.

use fastrand::Rng;
use smallvec::SmallVec;

use super::blame::Nudge;
use super::decision::{Decision, Kind, Proposal, Request};
use super::graph::{EPSILON, NodeId};
use super::kinship::Kinship;
use super::state::State;

/// A domain up to this size is tried value by value.
const MAX_LISTED: u64 = 64;
const MAX_BLOCK: usize = 7;
/// So many partners are drawn to find one with another value.
const TRIES: usize = 4;
/// A chain mends this many violations in a row, each by the best of so many jumps.
const CHAIN_LENGTH: usize = 3;
const CHAIN_BREADTH: usize = 4;

#[derive(Clone, Copy)]
enum Move {
    Jump,
    Swap,
    /// Swaps two runs of an array, which stand side by side.
    Block,
    /// Two swaps at the same distance that undo each other's counts.
    Rectangle,
    Chain,
}

const MOVES: [(Move, f64); 5] =
    [(Move::Jump, 0.25), (Move::Swap, 0.25), (Move::Block, 0.2), (Move::Rectangle, 0.2), (Move::Chain, 0.1)];

pub struct Numbers {
    /// Sorted.
    inputs: Vec<NodeId>,
    kinship: Kinship,
}

/// Another value for an input, if it has one near the one that is drawn.
pub fn other_value(Nudge { node, change }: Nudge, number: usize, state: &State, rng: &mut Rng) -> f64 {
    let (graph, own) = (&state.graph, state.value(node));
    let (min, max) = graph[node].bounds;
    match graph.domain(node) {
        Some(domain) if domain.size() <= MAX_LISTED && (change == 0.0 || rng.u8(..4) > 0) => {
            let others = domain.values().map(|value| value as f64).filter(|&value| value != own);
            { others }.nth(number % (domain.size() as usize - 1).max(1)).unwrap_or(own)
        }
        Some(_) if change != 0.0 && rng.bool() => graph.nearest(node, own + change.abs().ceil() * change.signum()),
        None if change != 0.0 && rng.bool() => graph.nearest(node, own + change),
        _ if rng.u8(..4) == 0 => graph.nearest(node, min + (rng.f64() * 1.2 - 0.1) * (max - min)),
        domain => {
            let finest = if domain.is_some() { 1.0 } else { 1e-4 * (max - min).min(own.abs() + 1.0) };
            let step = finest * ((max - min) / finest).powf(rng.f64().powi(2));
            graph.nearest(node, own + if rng.bool() { step } else { -step })
        }
    }
}

/// Sets an input, and returns whether that is a change.
pub fn jump(input: NodeId, value: f64, state: &mut State) -> bool {
    let is_new = value != state.value(input);
    state.set(input, value);
    state.propagate();
    is_new
}

/// Sets both, if that is a change and their domains allow it.
pub fn exchange(a: NodeId, b: NodeId, state: &mut State) -> bool {
    let [x, y] = [a, b].map(|input| state.value(input));
    let is_possible = x != y && state.graph.allows(a, y) && state.graph.allows(b, x);
    if is_possible {
        state.set(a, y);
        state.set(b, x);
    }
    is_possible
}

impl Numbers {
    pub fn new(inputs: Vec<NodeId>, layout: &[Option<NodeId>], state: &State) -> Self {
        Self { kinship: Kinship::new(&inputs, layout, state), inputs }
    }

    /// A partner with another value, and how far from the input it stands.
    fn rival(&self, input: NodeId, state: &State, rng: &mut Rng) -> Option<(NodeId, isize)> {
        let mut partners =
            (0..TRIES).map(|_| self.kinship.partner(input, rng).unwrap_or(self.inputs[rng.usize(..self.inputs.len())]));
        partners
            .find(|&other| state.value(other) != state.value(input))
            .map(|other| (other, self.kinship.offset(input, other)))
    }

    fn swap(&self, kind: Move, input: NodeId, state: &mut State, rng: &mut Rng) -> bool {
        state.spend(2);
        let Some((rival, offset)) = self.rival(input, state, rng) else { return false };
        let pair = |own: NodeId| Some((own, self.kinship.at(own, offset)?));
        let mut pairs: SmallVec<[(NodeId, NodeId); MAX_BLOCK]> = SmallVec::from_elem((input, rival), 1);
        match kind {
            Move::Block => {
                let stride = self.kinship.stride(input, offset, rng);
                let run = std::iter::successors(Some(stride), |step| Some(step + stride)).take(rng.usize(1..MAX_BLOCK));
                pairs.extend(
                    run.take_while(|&step| step != offset && step != -offset)
                        .filter_map(|step| pair(self.kinship.at(input, step)?)),
                );
            }
            Move::Rectangle => {
                state.spend(3);
                let is_opposite = |&(a, b): &(NodeId, NodeId)| {
                    a != rival && b != input && state.value(a) == state.value(rival) && state.value(b) != state.value(a)
                };
                let found = (0..4 * TRIES).filter_map(|_| pair(self.kinship.partner(input, rng)?)).find(is_opposite);
                let Some(found) = found else { return false };
                pairs.push(found);
            }
            _ => {}
        }
        let count = pairs.into_iter().filter(|&(a, b)| exchange(a, b, state)).count();
        state.propagate();
        count > 0
    }

    /// Mends what the latest change has broken, by inputs that have not changed yet.
    fn mend(&self, first: NodeId, state: &mut State, rng: &mut Rng) {
        let mut changed: SmallVec<[NodeId; CHAIN_LENGTH + 1]> = SmallVec::from_elem(first, 1);
        let goal = state.energy();
        for _ in 0..CHAIN_LENGTH {
            let is_broken =
                |&(node, old): &(NodeId, f64)| state.is_requirement(node) && state.value(node) > old + EPSILON;
            let broken: SmallVec<[NodeId; 8]> = state.touched().filter(is_broken).map(|it| it.0).collect();
            let Some(&requirement) = rng.choice(&broken) else { return };
            let (mark, mut best) = (state.mark(), None::<(f64, NodeId, f64)>);
            for _ in 0..CHAIN_BREADTH {
                let nudge = state.blame_violation(requirement, rng);
                let Some(nudge) =
                    nudge.filter(|it| !changed.contains(&it.node) && self.inputs.binary_search(&it.node).is_ok())
                else {
                    continue;
                };
                let value = other_value(nudge, rng.usize(..), state, rng);
                if jump(nudge.node, value, state) && best.is_none_or(|best| state.energy() < best.0) {
                    best = Some((state.energy(), nudge.node, value));
                }
                state.return_to(mark);
            }
            let Some((_, input, value)) = best.filter(|best| best.0 <= goal + state.strictness) else { return };
            jump(input, value, state);
            changed.push(input);
        }
    }
}

impl Decision for Numbers {
    fn inputs(&self) -> Vec<NodeId> {
        self.inputs.clone()
    }

    fn size(&self) -> usize {
        self.inputs.len()
    }

    fn kinds(&self) -> Vec<Kind> {
        MOVES.map(|(_, share)| Kind { share, sets_temperature: true }).to_vec()
    }

    fn acceptance(&self) -> f64 {
        0.02
    }

    fn breadth(&self, kind: usize, focus: NodeId, state: &State) -> usize {
        match MOVES[kind].0 {
            Move::Jump => {
                state.graph.domain(focus).map_or(8, |domain| (domain.size() - 1).min(MAX_LISTED / 2) as usize)
            }
            Move::Swap => 4,
            Move::Block | Move::Rectangle | Move::Chain => 1,
        }
    }

    /// Each input in turn takes the best of a few values.
    fn construct(&mut self, state: &mut State, rng: &mut Rng) {
        let mut order = self.inputs.clone();
        rng.shuffle(&mut order);
        for node in order {
            let (first, mut best) = (rng.u32(..) as usize, (state.energy(), state.value(node)));
            for number in first..first + self.breadth(0, node, state).min(8) {
                let value = other_value(Nudge { node, change: 0.0 }, number, state, rng);
                if jump(node, value, state) && state.energy() < best.0 {
                    best = (state.energy(), value);
                }
                state.undo();
            }
            jump(node, best.1, state);
            state.commit();
        }
    }

    fn propose(&mut self, request: Request, state: &mut State, rng: &mut Rng) -> Proposal {
        let nudge =
            request.focus.unwrap_or_else(|| Nudge { node: self.inputs[rng.usize(..self.inputs.len())], change: 0.0 });
        let is_made = match MOVES[request.kind].0 {
            kind @ (Move::Swap | Move::Block | Move::Rectangle) => self.swap(kind, nudge.node, state, rng),
            kind => {
                let is_made = jump(nudge.node, other_value(nudge, request.number, state, rng), state);
                if is_made && matches!(kind, Move::Chain) {
                    self.mend(nudge.node, state, rng);
                }
                is_made
            }
        };
        if is_made { Proposal::Made } else { Proposal::None }
    }
}
