//! Circuit and subcircuit: successors differ, and a chain of them may not close while a node outside it is visited
//! (Caseau and Laburthe, "Solving small TSPs with constraints", 1997).

use fixedbitset::FixedBitSet;

use super::{Distinct, Rule, Run, infer_by_rule, is_fixed_to};
use crate::engine::{Context, Explainer, Outcome, View};
use crate::model::IntSet;

/// What the first or the last node of a chain knows about it.
#[derive(Clone, Copy)]
struct End {
    other: usize,
    arcs: usize,
}

#[derive(Clone)]
pub struct Tour {
    successors: Distinct,
    first_index: i64,
    allows_loops: bool,
    /// By node.
    ends: Vec<End>,
    /// For each arc that is no loop: the two ends that it changed, as they were.
    joins: Vec<[(usize, End); 2]>,
}

impl Tour {
    /// The values are indices. Unless it `allows_loops`, no variable has its own.
    pub fn new(successors: &[View], first_index: i64, allows_loops: bool) -> Self {
        Self {
            ends: (0..successors.len()).map(|other| End { other, arcs: 0 }).collect(),
            successors: Distinct::new(successors, IntSet::default()),
            first_index,
            allows_loops,
            joins: Vec::new(),
        }
    }

    fn node(&self, value: i64) -> usize {
        (value - self.first_index) as usize
    }

    fn value(&self, node: usize) -> i64 {
        self.first_index + node as i64
    }

    /// Says that fixed arcs lead from `first` to `last`, and returns the nodes on the way.
    fn explain_chain(&self, first: usize, last: usize, why: &mut Explainer) -> FixedBitSet {
        let (mut chain, mut node) = (FixedBitSet::with_capacity(self.ends.len()), first);
        while !chain.put(node) && node != last {
            let successor = self.vars()[node];
            why.add_all(is_fixed_to(successor, why.min(successor)));
            node = self.node(why.min(successor));
        }
        chain
    }

    /// The node has closed a cycle, so all nodes outside it loop.
    fn skip_the_rest(&self, closing: usize, ctx: &mut Context) -> Outcome {
        let (mut cycle, mut node) = (FixedBitSet::with_capacity(self.ends.len()), closing);
        while !cycle.put(node) {
            node = self.node(ctx.min(self.vars()[node]));
        }
        let mut loops = cycle.zeroes().flat_map(|node| is_fixed_to(self.vars()[node], self.value(node)));
        loops.try_for_each(|atom| infer_by_rule(atom, closing, ctx))
    }
}

impl Rule for Tour {
    fn vars(&self) -> &[View] {
        self.successors.vars()
    }

    fn excluded_run(&self, var: usize, value: i64, ctx: &Context) -> Option<Run> {
        let End { other, arcs } = self.ends[var];
        let needed = if self.allows_loops { self.joins.len() } else { self.ends.len() - 1 };
        let closes_early = other == self.node(value) && 0 < arcs && arcs < needed;
        self.successors.excluded_run(var, value, ctx).or(closes_early.then_some((value, value)))
    }

    fn explain_excluded(&self, var: usize, (first, last): Run, why: &mut Explainer) {
        for value in first..=last {
            if !self.successors.explain_taken(var, value, why) {
                let chain = self.explain_chain(self.node(value), var, why);
                let visited = chain.zeroes().find_map(|node| why.absence(self.vars()[node], self.value(node)));
                why.add(visited.expect("a node outside the chain is visited"));
            }
        }
    }

    fn assign(&mut self, var: usize, value: i64, ctx: &mut Context) -> Outcome {
        self.successors.assign(var, value, ctx)?;
        let next = self.node(value);
        if next == var {
            return Ok(());
        }
        let (End { other: first, arcs: before }, End { other: last, arcs: after }) = (self.ends[var], self.ends[next]);
        self.joins.push([first, last].map(|node| (node, self.ends[node])));
        if first == next {
            return self.skip_the_rest(var, ctx);
        }
        let arcs = before + 1 + after;
        (self.ends[first], self.ends[last]) = (End { other: last, arcs }, End { other: first, arcs });
        Ok(())
    }

    fn unassign(&mut self, var: usize, value: i64) {
        self.successors.unassign(var, value);
        if self.node(value) != var {
            self.joins.pop().into_iter().flatten().for_each(|(node, end)| self.ends[node] = end);
        }
    }

    fn explain(&self, closing: usize, why: &mut Explainer) {
        self.explain_chain(closing, usize::MAX, why);
    }
}
