//! The overload check and edge finding in O(n log n), on a Θ-Λ-tree of energy envelopes (Vilím, "Edge finding filtering
//! algorithm for discrete cumulative resources in O(kn log n)", 2009).
//!
//! A task is pushed by the stretch that detects it, rather than by the best one, which saves the factor k.

use super::energy::Energy;
use super::{DIRECTIONS, Task, Window};
use crate::engine::{Context, Domains, Outcome, Priority, Propagator, Subscriptions, View};

/// A run ends after this many inferences, since each takes a pass over the tasks to explain. More prune sooner.
const MAX_PUSHES: usize = 16;

/// The tasks below a node: those that are due (Θ), and at most one candidate (Λ) beside them. Tasks go by their place
/// in the order of earliest starts. An envelope is the capacity before some task's earliest start, plus the energy
/// of the tasks from there on.
#[derive(Clone, Copy)]
struct Node {
    energy: i64,
    /// With its first task.
    envelope: (i64, u32),
    /// With the candidate.
    most_energy: (i64, u32),
    /// With its first task and the candidate.
    most_envelope: (i64, u32, u32),
}

impl Node {
    const EMPTY: Self =
        Self { energy: 0, envelope: (i64::MIN / 2, 0), most_energy: (0, 0), most_envelope: (i64::MIN / 2, 0, 0) };

    fn due(window: &Window, place: usize, capacity: i64) -> Self {
        let (energy, place) = (window.duration * window.demand, place as u32);
        let envelope = capacity * window.earliest_start + energy;
        Self {
            energy,
            envelope: (envelope, place),
            most_energy: (energy, place),
            most_envelope: (envelope, place, place),
        }
    }

    fn candidate(self) -> Self {
        Self { most_energy: self.most_energy, most_envelope: self.most_envelope, ..Self::EMPTY }
    }

    fn join(left: Self, right: Self) -> Self {
        let (most, first, candidate) = left.most_envelope;
        let with_right_candidate = (left.envelope.0 + right.most_energy.0, left.envelope.1, right.most_energy.1);
        Self {
            energy: left.energy + right.energy,
            envelope: right.envelope.max((left.envelope.0 + right.energy, left.envelope.1)),
            most_energy: (left.most_energy.0 + right.energy, left.most_energy.1)
                .max((left.energy + right.most_energy.0, right.most_energy.1)),
            most_envelope: right.most_envelope.max(with_right_candidate).max((most + right.energy, first, candidate)),
        }
    }
}

#[derive(Clone)]
pub struct EdgeFinding {
    energy: Energy,
    /// A complete binary tree with its root at 1.
    nodes: Vec<Node>,
}

impl EdgeFinding {
    /// `None` where energies could pass 64 bits.
    pub fn new(tasks: &[Task], capacity: View, domains: &Domains) -> Option<Self> {
        Some(Self { energy: Energy::new(tasks, capacity, domains)?, nodes: Vec::new() })
    }

    fn build(&mut self) {
        let Energy { windows, capacity, .. } = &mut self.energy;
        windows.sort_by_key(|window| window.earliest_start);
        let width = windows.len().next_power_of_two();
        self.nodes.clear();
        self.nodes.resize(width, Node::EMPTY);
        self.nodes.extend(windows.iter().enumerate().map(|(place, window)| Node::due(window, place, *capacity)));
        self.nodes.resize(2 * width, Node::EMPTY);
        (1..width).rev().for_each(|at| self.nodes[at] = Node::join(self.nodes[2 * at], self.nodes[2 * at + 1]));
    }

    fn change_leaf(&mut self, place: usize, change: impl FnOnce(Node) -> Node) {
        let mut at = self.nodes.len() / 2 + place;
        self.nodes[at] = change(self.nodes[at]);
        while at > 1 {
            at /= 2;
            self.nodes[at] = Node::join(self.nodes[2 * at], self.nodes[2 * at + 1]);
        }
    }

    fn find_edges(&mut self, ctx: &mut Context) -> Outcome {
        let mut by_end: Vec<(i64, usize)> = self.energy.windows.iter().map(Window::latest_end).zip(0..).collect();
        by_end.sort_unstable();
        let mut pushes = 0;
        for (until, last) in by_end.into_iter().rev() {
            let (available, (envelope, first)) = (self.energy.capacity * until, self.nodes[1].envelope);
            if envelope > available {
                return self.energy.overload((self.energy.windows[first as usize].earliest_start, until), ctx);
            }
            while let (envelope, first, candidate) = self.nodes[1].most_envelope
                && envelope > available
            {
                let [first, window] = [first, candidate].map(|place| self.energy.windows[place as usize]);
                let (room, before) = (available - envelope + window.duration * window.demand, ctx.now());
                if window.earliest_start < until {
                    self.energy.push(window, (first.earliest_start, until), room / window.demand, ctx)?;
                }
                pushes += usize::from(ctx.now() != before);
                if pushes == MAX_PUSHES {
                    return Ok(());
                }
                self.change_leaf(candidate as usize, |_| Node::EMPTY);
            }
            self.change_leaf(last, Node::candidate);
        }
        Ok(())
    }
}

impl Propagator for EdgeFinding {
    fn priority(&self) -> Priority {
        Priority::Last
    }

    fn subscribe(&self, on: &mut Subscriptions) {
        self.energy.subscribe(on);
    }

    fn propagate(&mut self, ctx: &mut Context) -> Outcome {
        for direction in DIRECTIONS {
            self.energy.take_snapshot(direction, ctx);
            self.build();
            ctx.charge(2 * self.energy.windows.len() * self.nodes.len().ilog2() as usize);
            self.find_edges(ctx)?;
        }
        Ok(())
    }
}
