//! The rows that the linear relaxation gets for constraints that are not linear or clauses themselves.

use std::collections::{BTreeMap, BTreeSet};

use smallvec::SmallVec;

use super::{Lowerer, Posted, Sum};
use crate::engine::{Lit, View};
use crate::model::IntSet;
use crate::propagators::Task;

/// Rows need bounds up to this magnitude, so that their products fit.
const MAX_BOUND: i64 = 1 << 30;
/// Energy rows are written for this many earliest starts and latest ends at most. More give a tighter relaxation, with
/// quadratically more rows.
const MAX_WINDOW_ENDS: usize = 8;
/// More lines under a square give a tighter relaxation, at a row each.
const MAX_SECANTS: usize = 8;
/// A layer's edges are compared with each set of values that one of them has, if there are no more sets than this. More
/// give a tighter relaxation, at a row each.
const MAX_VALUE_SETS: usize = 16;

/// An edge of a layered graph, between nodes that are numbered within their layers.
#[derive(Clone)]
pub(super) struct FlowEdge {
    pub lit: Lit,
    pub from: usize,
    pub to: usize,
    /// The variable's values that take it.
    pub values: SmallVec<[Lit; 4]>,
}

impl Lowerer<'_> {
    /// Runs `post` without linearizing what it posts, since a tighter row stands for it.
    pub(super) fn without_linearizing(&mut self, post: impl FnOnce(&mut Self) -> Posted) -> Posted {
        let linearization = self.linearization.take();
        let posted = post(self);
        self.linearization = linearization;
        posted
    }

    pub(super) fn linearize_at_most(&mut self, terms: impl IntoIterator<Item = (i64, View)>, rhs: i64) {
        self.linearize_row(Lit::TRUE, terms, rhs, false);
    }

    pub(super) fn linearize_equal(&mut self, terms: impl IntoIterator<Item = (i64, View)>, rhs: i64) {
        self.linearize_row(Lit::TRUE, terms, rhs, true);
    }

    /// `condition -> terms <= rhs`, or `=`.
    fn linearize_row(
        &mut self,
        condition: Lit,
        terms: impl IntoIterator<Item = (i64, View)>,
        rhs: i64,
        is_equation: bool,
    ) {
        if let Some(linearization) = &mut self.linearization
            && let Some(sum) = Sum::new(&terms.into_iter().collect::<Vec<_>>(), rhs, &self.engine.domains)
        {
            linearization.add(condition, &sum.terms, sum.rhs, is_equation);
        }
    }

    fn are_linearized(&self, views: impl IntoIterator<Item = View>) -> bool {
        self.linearization.is_some() && views.into_iter().all(|view| self.engine.domains.magnitude(view) <= MAX_BOUND)
    }

    /// Exactly one case is chosen, and the result is its entry. Over constants these rows are the convex hull; over
    /// variables, cuts bring the rest of it.
    pub(super) fn linearize_choice(&mut self, cases: &[(Lit, View)], result: View) {
        if !self.are_linearized(cases.iter().map(|case| case.1)) {
            return;
        }
        self.linearize_equal(cases.iter().map(|case| (1, case.0.into())), 1);
        let are_constants = cases.iter().all(|case| self.engine.domains.is_fixed(case.1));
        for sign in [1, -1].into_iter().take(if are_constants { 1 } else { 2 }) {
            let least = |entry: View| self.engine.domains.min(if sign > 0 { entry } else { -entry });
            let terms: Vec<(i64, View)> = cases.iter().map(|&(chosen, entry)| (least(entry), chosen.into())).collect();
            self.linearize_row(Lit::TRUE, terms.into_iter().chain([(-sign, result)]), 0, are_constants);
        }
        if !are_constants {
            cases.iter().for_each(|&(chosen, entry)| self.linearize_row(chosen, [(1, entry), (-1, result)], 0, true));
            if let Some(linearization) = &mut self.linearization {
                linearization.add_choice(cases, result);
            }
        }
    }

    /// One unit flows through the layers, and sets the variables on its way (Côté, Gendron and Rousseau, "Modeling the
    /// regular constraint with integer programming", 2007).
    pub(super) fn linearize_flow(&mut self, layers: &[Vec<FlowEdge>]) {
        let term = |sign: i64, lit: Lit| (sign, View::from(lit));
        self.linearize_equal(layers.iter().take(1).flatten().map(|edge| term(1, edge.lit)), layers.len().min(1) as i64);
        for (index, edges) in layers.iter().enumerate() {
            if self.linearization.as_ref().is_none_or(|linearization| linearization.is_full()) {
                return;
            }
            let mut by_node: BTreeMap<usize, Vec<(i64, View)>> = BTreeMap::new();
            if let Some(next) = layers.get(index + 1) {
                edges.iter().for_each(|edge| by_node.entry(edge.to).or_default().push(term(1, edge.lit)));
                next.iter().for_each(|edge| by_node.entry(edge.from).or_default().push(term(-1, edge.lit)));
            }
            by_node.into_values().for_each(|balance| self.linearize_equal(balance, 0));

            let mut by_value: BTreeMap<Lit, Vec<&FlowEdge>> = BTreeMap::new();
            edges.iter().for_each(|edge| edge.values.iter().for_each(|&it| by_value.entry(it).or_default().push(edge)));
            for (value, edges) in by_value {
                let alone = edges.iter().filter(|edge| edge.values.len() == 1);
                let is_shared = alone.clone().count() < edges.len();
                self.linearize_row(Lit::TRUE, alone.map(|it| term(1, it.lit)).chain([term(-1, value)]), 0, !is_shared);
                if is_shared {
                    self.linearize_at_most(edges.iter().map(|it| term(-1, it.lit)).chain([term(1, value)]), 0);
                }
            }
            let sets: BTreeSet<&[Lit]> =
                edges.iter().map(|edge| &edge.values[..]).filter(|set| set.len() > 1).collect();
            for set in sets.iter().filter(|_| sets.len() <= MAX_VALUE_SETS) {
                let within = edges.iter().filter(|edge| edge.values.iter().all(|value| set.contains(value)));
                let terms = within.map(|edge| term(1, edge.lit)).chain(set.iter().map(|&value| term(-1, value)));
                self.linearize_at_most(terms, 0);
            }
        }
    }

    /// McCormick's envelope.
    pub(super) fn linearize_product(&mut self, [x, y]: [View; 2], product: View) {
        if self.are_linearized([x, y]) {
            let ((x_min, x_max), (y_min, y_max)) = (self.engine.domains.bounds(x), self.engine.domains.bounds(y));
            for (sign, a, b) in [(1, x_min, y_min), (1, x_max, y_max), (-1, x_min, y_max), (-1, x_max, y_min)] {
                self.linearize_at_most([(sign * b, x), (sign * a, y), (-sign, product)], sign * a * b);
            }
        }
    }

    /// The square lies above the lines through the squares of neighbouring integers, and below its chord.
    pub(super) fn linearize_square(&mut self, root: View, square: View) {
        if self.are_linearized([root]) {
            let (min, max) = self.engine.domains.bounds(root);
            for at in (min..max).step_by(((max - min) as usize).div_ceil(MAX_SECANTS).max(1)) {
                self.linearize_at_most([(2 * at + 1, root), (-1, square)], at * (at + 1));
            }
            self.linearize_at_most([(1, square), (-min - max, root)], -min * max);
        }
    }

    pub(super) fn linearize_maximum(&mut self, operands: &[View], result: View) {
        operands.iter().for_each(|&operand| self.linearize_at_most([(1, operand), (-1, result)], 0));
        if let Some(linearization) = &mut self.linearization {
            linearization.maxima.push(result.base());
        }
    }

    /// Different values add up to no less than the least of them, and to no more than the greatest.
    pub(super) fn linearize_all_different(&mut self, vars: &[View], values: &IntSet) {
        if self.are_linearized(vars.iter().copied()) {
            for sign in [1, -1] {
                let least: i64 = values.preimage(sign, 0).values().take(vars.len()).sum();
                self.linearize_at_most(vars.iter().map(|&var| (-sign, var)), -least);
            }
        }
    }

    /// The tasks within a window fit into it; on a unary resource, they also wait for each other (Queyranne, "Structure
    /// of a simple scheduling polyhedron", 1993).
    pub(super) fn linearize_energy(&mut self, tasks: &[Task], capacity: View) {
        let views = tasks.iter().flat_map(|task| [task.start, task.duration, task.demand]);
        if !self.are_linearized(views.chain([capacity])) {
            return;
        }
        let domains = &self.engine.domains;
        let span = |task: &Task| (domains.min(task.start), domains.max(task.start) + domains.max(task.duration));
        let spans: Vec<(i64, i64)> = tasks.iter().map(span).collect();
        let energy = |task: &Task| match domains.is_fixed(task.demand) {
            true => (domains.min(task.demand), task.duration),
            false => (domains.min(task.duration), task.demand),
        };
        let energies: Vec<(i64, View)> = tasks.iter().map(energy).collect();
        let lengths: Vec<i64> =
            tasks.iter().map(|task| domains.min(task.duration) * domains.min(task.demand).min(1)).collect();
        let is_unary = domains.max(capacity) == 1;
        let has_choice = energies.iter().any(|it| !domains.is_fixed(it.1)) || !domains.is_fixed(capacity);
        let sample = |times: IntSet| {
            times.values().step_by((times.size() as usize).div_ceil(MAX_WINDOW_ENDS).max(1)).collect::<Vec<i64>>()
        };
        let negated_ends = sample(spans.iter().map(|span| -span.1).collect());
        for from in sample(spans.iter().map(|span| span.0).collect()) {
            let later: Vec<usize> = (0..tasks.len()).filter(|&task| spans[task].0 >= from).collect();
            for until in negated_ends.iter().map(|end| -end).filter(|&until| has_choice && until > from) {
                let inside = later.iter().filter(|&&task| spans[task].1 <= until).map(|&task| energies[task]);
                self.linearize_at_most(inside.chain([(from - until, capacity)]), 0);
            }
            if is_unary && later.iter().map(|&task| lengths[task]).sum::<i64>() <= MAX_BOUND {
                let (_, least) = later
                    .iter()
                    .fold((from, 0), |(time, total), &task| (time + lengths[task], total + lengths[task] * time));
                self.linearize_at_most(later.iter().map(|&task| (-lengths[task], tasks[task].start)), -least);
            }
        }
    }
}
