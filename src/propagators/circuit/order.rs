//! Ties a circuit's arcs to an order of visits: given the node at one position, its arc is chosen exactly if the arc's
//! other end is at the next position. Linear in the nodes for each position that is fixed.

use super::Arcs;
use crate::engine::{Context, Lit, Outcome, Priority, Propagator, Signal, Subscriptions, because};
use crate::propagators::first_run::FirstRun;
use crate::structure::Matrix;

#[derive(Clone)]
pub struct Order {
    /// By position and node. The arcs may have one more node, which stands between the last position and the first.
    visits: Matrix<Lit>,
    arcs: Arcs,
    /// By node: where it was put last, which backtracking may have undone.
    positions: Vec<usize>,
    first_run: FirstRun,
}

impl Order {
    pub fn new(visits: Matrix<Lit>, arcs: Arcs) -> Self {
        Self { positions: vec![0; visits.width()], visits, arcs, first_run: FirstRun::default() }
    }

    /// If `node` has its position: the arc to or from `other` is chosen exactly if `other` stands next to it.
    fn tie(&self, node: usize, other: usize, is_forward: bool, ctx: &mut Context) -> Outcome {
        let (position, period) = (self.positions[node], self.arcs.node_count);
        let beside = (position + if is_forward { 1 } else { period - 1 }) % period;
        let is_there = self.visits[(position, node)];
        if beside == self.visits.height() || !ctx.is_true(is_there) {
            return Ok(());
        }
        let arc = if is_forward { self.arcs.get(node, other) } else { self.arcs.get(other, node) };
        let is_beside = self.visits[(beside, other)];
        for (cause, effect) in [(arc, is_beside), (is_beside, arc), (!arc, !is_beside), (!is_beside, !arc)] {
            if ctx.is_true(cause) {
                return ctx.infer(effect, because([is_there.atom(), cause.atom()]));
            }
        }
        Ok(())
    }
}

impl Propagator for Order {
    fn priority(&self) -> Priority {
        Priority::Linear
    }

    fn subscribe(&self, on: &mut Subscriptions) {
        let arcs = self.visits.places().map(|(from, to)| self.arcs.get(from, to));
        for (lit, note) in self.visits.cells().iter().copied().chain(arcs).zip(0..) {
            on.on_true(lit, Signal::Note(note));
        }
    }

    fn propagate(&mut self, ctx: &mut Context) -> Outcome {
        let count = self.visits.width();
        for note in self.first_run.notes(count * count, ctx) {
            let (row, node) = (note / count, note % count);
            if let Some(from) = row.checked_sub(count) {
                self.tie(from, node, true, ctx)?;
                self.tie(node, from, false, ctx)?;
            } else if ctx.is_true(self.visits[(row, node)]) {
                // A second position is about to fail, and must not hide the first.
                if !ctx.is_true(self.visits[(self.positions[node], node)]) {
                    self.positions[node] = row;
                }
                ctx.charge(2 * count);
                for is_forward in [true, false] {
                    (0..count).try_for_each(|other| self.tie(node, other, is_forward, ctx))?;
                }
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::propagators::AllDifferentValue;
    use crate::propagators::testing::{Consistency, verify};

    #[test]
    fn agrees_with_brute_force() {
        verify(Consistency::Checking, |case| {
            let (count, is_path) = (case.rng.usize(2..4), case.rng.bool());
            let nodes = case.ints(count..count + 1, 0, count as i64 - 1);
            let visits = Matrix::from_fn(count, count, |(at, node)| case.engine.domains.equals(nodes[at], node as i64));
            let node_count = count + usize::from(is_path);
            let lits = Matrix::from_fn(node_count, node_count, |(from, to)| match from != to && from.max(to) < count {
                true => case.lit(),
                false => Lit::FALSE,
            });
            case.post(AllDifferentValue::new(&nodes));
            case.post(Order::new(visits.clone(), Arcs { node_count, lits: lits.cells().into() }));
            move |at| {
                let position = |node: usize| at.values(&nodes).iter().position(|&it| it == node as i64);
                visits.places().all(|(from, to)| {
                    let Some((one, other)) = position(from).zip(position(to)) else { return false };
                    // The degrees rule out the arc that would close a path.
                    is_path && (one, other) == (count - 1, 0)
                        || ((one + 1) % node_count == other) == at.is_true(lits[(from, to)])
                })
            }
        });
    }
}
