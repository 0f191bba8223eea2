//! A decision owns some inputs, and makes the moves on them.
//!
//! It may keep some requirements by construction, and estimate what a move costs. All else is judged by the state.

use fastrand::Rng;
use fixedbitset::FixedBitSet;

use super::blame::Nudge;
use super::graph::{Graph, NodeId};
use super::state::State;

#[derive(Clone, Copy)]
pub struct Kind {
    /// Of the decision's work, while all kinds gain alike.
    pub share: f64,
    /// Whether annealing sets its temperature by how often such moves are accepted.
    pub sets_temperature: bool,
}

#[derive(Clone, Copy)]
pub struct Request {
    /// An index into the decision's kinds.
    pub kind: usize,
    /// One of its inputs, which the move should change.
    pub focus: Option<Nudge>,
    /// Consecutive numbers give different moves, where a kind can list its moves.
    pub number: usize,
    /// A move that is estimated to rise by more need not be made.
    pub allowed: f64,
}

#[derive(Clone, Copy)]
pub enum Proposal {
    /// There is no such move.
    None,
    TooCostly,
    /// The state has it, but has not committed it.
    Made,
    /// The same, with the rise in energy that the decision knows of.
    Estimated(f64),
    /// The same, from a search of its own, which has accepted that rise already.
    Chosen(f64),
}

pub trait Decision {
    /// For the log.
    fn describe(&self) -> Option<String> {
        None
    }

    fn inputs(&self) -> Vec<NodeId>;

    /// The number of things that it places or chooses.
    fn size(&self) -> usize;

    fn kinds(&self) -> Vec<Kind>;

    /// The share of uphill moves that annealing should accept at its start.
    fn acceptance(&self) -> f64;

    /// How many moves of a kind there are for a focus, or are worth a sample.
    fn breadth(&self, _kind: usize, _focus: NodeId, _state: &State) -> usize {
        4
    }

    /// Starts anew, and sets its inputs.
    fn construct(&mut self, state: &mut State, rng: &mut Rng);

    /// Takes over the values that its inputs have, as far as it can, and sets them where it cannot.
    fn adopt(&mut self, _state: &mut State, _rng: &mut Rng) {}

    fn propose(&mut self, request: Request, state: &mut State, rng: &mut Rng) -> Proposal;

    /// After each proposal: keeps it, or takes it back.
    fn settle(&mut self, _keeps: bool) {}

    /// Sets the inputs that nothing reads, which moves may leave stale.
    fn publish(&self, _state: &mut State) {}
}

/// What the decisions that were found so far have taken.
pub struct Claims {
    inputs: FixedBitSet,
    requirements: FixedBitSet,
}

impl Claims {
    pub fn new(graph: &Graph) -> Self {
        let none = FixedBitSet::with_capacity(graph.nodes.len());
        Self { inputs: none.clone(), requirements: none }
    }

    pub fn is_free(&self, input: NodeId, graph: &Graph) -> bool {
        graph[input].op.is_input() && !self.inputs.contains(input.index())
    }

    pub fn own(&mut self, inputs: impl IntoIterator<Item = NodeId>) {
        self.inputs.extend(inputs.into_iter().map(NodeId::index));
    }

    /// These hold whatever the moves do, or else a gauge says so.
    pub fn keep(&mut self, requirements: impl IntoIterator<Item = NodeId>) {
        self.requirements.extend(requirements.into_iter().map(NodeId::index));
    }

    pub fn is_kept(&self, requirement: NodeId) -> bool {
        self.requirements.contains(requirement.index())
    }
}
