//! A chain of chosen arcs may not close while a node outside it must be visited (Caseau and Laburthe, "Solving small
//! TSPs with constraints", 1997). Linear in the nodes.

use super::Arcs;
use crate::engine::{Atom, Context, Outcome, Priority, Propagator, Signal, Subscriptions, because};
use crate::propagators::first_run::FirstRun;

const NONE: usize = usize::MAX;

#[derive(Clone)]
pub struct Subtours {
    arcs: Arcs,
    /// By node: the arc out of it that was chosen last, which backtracking may have undone.
    last_chosen: Vec<usize>,
    first_run: FirstRun,
    has_predecessor: Vec<bool>,
    /// By node: the first node of its chain.
    chain_of: Vec<usize>,
    reason: Vec<Atom>,
}

impl Subtours {
    pub fn new(arcs: Arcs) -> Self {
        let last_chosen = (0..arcs.node_count).collect();
        Self {
            arcs,
            last_chosen,
            first_run: FirstRun::default(),
            has_predecessor: Vec::new(),
            chain_of: Vec::new(),
            reason: Vec::new(),
        }
    }

    fn next(&self, node: usize, ctx: &Context) -> Option<usize> {
        Some(self.last_chosen[node]).filter(|&next| next != node && ctx.is_true(self.arcs.get(node, next)))
    }

    fn follow_chain(&mut self, first: usize, ctx: &mut Context) -> Outcome {
        self.reason.clear();
        let mut last = first;
        self.chain_of[first] = first;
        while let Some(next) = self.next(last, ctx).filter(|&next| self.chain_of[next] == NONE) {
            self.reason.push(self.arcs.get(last, next).atom());
            (self.chain_of[next], last) = (first, next);
        }
        let closing = self.arcs.get(last, first);
        if last == first || ctx.is_false(closing) {
            return Ok(());
        }
        let mut outside =
            (0..self.arcs.node_count).filter(|&node| self.chain_of[node] != first).map(|it| self.arcs.is_skipped(it));
        if ctx.is_true(closing) {
            self.reason.push(closing.atom());
            return outside.try_for_each(|skipped| ctx.infer(skipped, because(&self.reason)));
        }
        let Some(skipped) = outside.find(|&skipped| ctx.is_false(skipped)) else { return Ok(()) };
        self.reason.push((!skipped).atom());
        ctx.infer(!closing, because(&self.reason))
    }
}

impl Propagator for Subtours {
    fn priority(&self) -> Priority {
        Priority::Linear
    }

    fn subscribe(&self, on: &mut Subscriptions) {
        self.arcs.lits.iter().zip(0..).for_each(|(&lit, index)| on.on_true(lit, Signal::Note(index)));
        (0..self.arcs.node_count).for_each(|node| on.on_true(!self.arcs.is_skipped(node), Signal::Wake));
    }

    fn propagate(&mut self, ctx: &mut Context) -> Outcome {
        let count = self.arcs.node_count;
        for index in self.first_run.notes(count * count, ctx).filter(|&it| ctx.is_true(self.arcs.lits[it])) {
            self.last_chosen[index / count] = index % count;
        }
        self.has_predecessor.clear();
        self.has_predecessor.resize(count, false);
        for node in 0..count {
            self.next(node, ctx).into_iter().for_each(|next| self.has_predecessor[next] = true);
        }
        self.chain_of.clear();
        self.chain_of.resize(count, NONE);
        // Open chains first; the nodes left after them lie on cycles.
        for in_cycle in [false, true] {
            for node in 0..count {
                if self.chain_of[node] == NONE && self.has_predecessor[node] == in_cycle {
                    self.follow_chain(node, ctx)?;
                }
            }
        }
        Ok(())
    }
}
