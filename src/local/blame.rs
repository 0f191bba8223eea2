//! From a violation, or from the cost, down the graph to an input that can mend it.

use fastrand::Rng;

use super::graph::{EPSILON, NodeId, Op, entry};
use super::state::State;

/// A node, and the change that would help; 0 if that is not known.
#[derive(Clone, Copy, Debug)]
pub struct Nudge {
    pub node: NodeId,
    pub change: f64,
}

impl State {
    /// An input that a violation rests on, or without any the cost.
    pub fn culprit(&mut self, rng: &mut Rng) -> Option<Nudge> {
        match rng.choice(self.violated()) {
            Some(&requirement) => self.blame_violation(requirement, rng),
            None => self.blame(Nudge { node: self.cost_node, change: -1.0 }, rng),
        }
    }

    pub fn blame_violation(&mut self, requirement: NodeId, rng: &mut Rng) -> Option<Nudge> {
        self.blame(Nudge { node: requirement, change: -self.value(requirement) }, rng)
    }

    fn blame(&mut self, mut nudge: Nudge, rng: &mut Rng) -> Option<Nudge> {
        while !self.graph[nudge.node].op.is_input() {
            let mut looks = 2;
            let next = self.blame_operand(nudge, &mut looks, rng);
            self.spend(looks / 2);
            nudge = next?;
        }
        Some(nudge)
    }

    /// The first candidate from a random one on that can go its way, or else that random one.
    fn any(
        &self,
        count: usize,
        nudge: impl Fn(usize) -> Option<Nudge>,
        looks: &mut u64,
        rng: &mut Rng,
    ) -> Option<Nudge> {
        let has_room = |&Nudge { node, change }: &Nudge| {
            let (value, (min, max)) = (self.value(node), self.graph[node].bounds);
            min < max && (change >= 0.0 || value > min) && (change <= 0.0 || value < max)
        };
        let first = rng.choice(0..count)?;
        let candidates = (first..count).chain(0..first).inspect(|_| *looks += 1);
        candidates.filter_map(&nudge).find(has_room).or_else(|| nudge(first))
    }

    fn blame_operand(&self, Nudge { node, change }: Nudge, looks: &mut u64, rng: &mut Rng) -> Option<Nudge> {
        let (op, terms, sum) = (&self.graph[node].op, &self.graph[node].sum.terms, self.sum(node));
        let change_of_sum = match op {
            &Op::Count(family, value) => {
                let members = &self.graph.family(family).members;
                let member = |index: usize| {
                    let (weight, node) = members[index];
                    let (away, is_to_leave) = (value as f64 - self.value(node), change * weight < 0.0);
                    ((away == 0.0) == is_to_leave || change == 0.0).then_some(Nudge { node, change: away })
                };
                return self.any(members.len(), member, looks, rng);
            }
            Op::Max(operands) | Op::Min(operands) => {
                let must_all_move = (change < 0.0) == matches!(op, Op::Max(_)) && change != 0.0;
                let operand = |index: usize| {
                    let change = change + self.value(node) - self.value(operands[index]);
                    (!must_all_move || self.value(operands[index]) == self.value(node))
                        .then_some(Nudge { node: operands[index], change })
                };
                return self.any(operands.len(), operand, looks, rng);
            }
            Op::Opaque(it) => {
                return self.any(
                    it.operands.len(),
                    |at| Some(Nudge { node: it.operands[at], change: 0.0 }),
                    looks,
                    rng,
                );
            }
            Op::Element(entries) if rng.bool() && self.is_open(entry(entries, sum)) => {
                return Some(Nudge { node: entry(entries, sum), change });
            }
            &Op::Times(right) if self.value(right) == 0.0 || sum != 0.0 && rng.bool() => {
                return Some(Nudge { node: right, change: if sum == 0.0 { 0.0 } else { change / sum } });
            }
            &(Op::Arithmetic(_, right) | Op::Function(_, right)) if self.is_open(right) && rng.bool() => {
                return Some(Nudge { node: right, change: 0.0 });
            }
            Op::Times(right) => change / self.value(*right),
            Op::Sum | Op::Excess | Op::Floor | Op::Round => change,
            Op::Abs => change * sum.signum(),
            Op::AtMostZero | Op::IsZero if change > 0.0 => -sum,
            Op::AtMostZero if change < 0.0 => 1.0 - sum,
            _ => 0.0,
        };
        let term = |index: usize| Some(Nudge { node: terms[index].1, change: change_of_sum / terms[index].0 });
        self.any(terms.len(), term, looks, rng)
    }

    fn is_open(&self, node: NodeId) -> bool {
        self.graph[node].bounds.1 - self.graph[node].bounds.0 > EPSILON
    }
}
