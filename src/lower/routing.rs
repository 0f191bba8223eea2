//! Routings and assignments: their literals, and a variable for their part of the objective.

use std::sync::Arc;

use super::{Lowerer, Posted};
use crate::engine::{Lit, View};
use crate::model::{Comparison, Sense, VarId};
use crate::propagators::{
    Arcs, Hungarian, MatchingBound, Order, PRICE_SCALE, Real, Scaled, Subtours, Throttled, price_budgets,
};
use crate::structure::{Assignment, Choice, Matrix, ObjectiveSum, Permutations, Routing, Spelling};

/// A part of the objective gets a variable if its terms stay below this.
const MAX_TOTAL: i128 = 1 << 56;

/// A routing, with what stands for it in the engine.
#[derive(Clone)]
pub struct Routes {
    pub routing: Arc<Routing>,
    /// False for the arcs that the root ruled out before there was any solution.
    pub arcs: Arcs,
    /// At least the routing's costs.
    pub total: Option<View>,
}

impl Lowerer<'_> {
    pub(super) fn permutations(&mut self, found: &Permutations) -> Posted {
        let costs = found.routing.iter().map(|it| &it.costs).chain(found.assignments.iter().map(|it| &it.costs));
        let parts: Vec<&[(i64, VarId)]> = costs.map(|costs| &costs.terms[..]).collect();
        let mut totals = Vec::new();
        self.without_linearizing(|this| this.split_objective(&parts, found).map(|views| totals = views))?;
        let mut totals = totals.into_iter();
        if let Some(routing) = &found.routing {
            let arcs = self.arcs(routing)?;
            self.embedded.routes = Some(Routes { routing: routing.clone(), arcs, total: totals.next().flatten() });
        }
        found.assignments.iter().zip(totals).try_for_each(|(assignment, total)| self.assignment(assignment, total))?;
        Ok(self.engine.propagate()?)
    }

    fn assignment(&mut self, Assignment { choices, costs, budgets }: &Assignment, total: Option<View>) -> Posted {
        let lits = self.choice_literals(choices);
        let domains = &mut self.engine.domains;
        let is_safe = |total: &View| domains.magnitude(*total) <= View::SAFE_MAGNITUDE / PRICE_SCALE;
        let scaled = total.filter(is_safe).and_then(|total| total.transformed(PRICE_SCALE, 0));
        let priced = scaled.and_then(|_| price_budgets(&lits, &costs.cells, budgets, domains));
        let (cells, total) = priced.as_ref().map_or((&costs.cells, total), |priced| (priced, scaled));
        let hungarian = Hungarian::new(&lits, &cells.by_cell);
        let bound = total.map(|total| MatchingBound::new(hungarian.clone(), cells.constant, total, domains));
        self.embedded.assignments.push(hungarian);
        bound.map_or(Ok(()), |bound| self.add(Throttled::new(bound)))
    }

    /// For an objective over floats: the most that its scaled value leaves for the only part. `None` unless discrete
    /// variables determine the objective.
    fn rounded_total(&mut self, (cost, var): (View, VarId), scale: f64, rest: &ObjectiveSum) -> Posted<Option<View>> {
        let Some(Real::Discrete(Scaled { denominator, error, .. })) = self.floats.reals.get(var) else {
            return Ok(None);
        };
        // Both are integers, since the scale is a power of two.
        let (above, below) = (scale.max(1.0), denominator / scale.min(1.0));
        let others = self.objective_terms(rest);
        let reach = self.engine.domains.magnitude(cost) as f64 * above / below + self.reach(&others) as f64 + 2.0;
        if [above, below, reach, error * scale].iter().any(|&number| number > MAX_TOTAL as f64) {
            return Ok(None);
        }
        let [scaled, total] = [(); 2].map(|()| self.new_int(-reach as i64, reach as i64));
        let (above, below) = (above as i64, below as i64);
        self.require_linear(&[(below, scaled), (-above, cost)], Comparison::AtMost, 0)?;
        self.require_linear(&[(-below, scaled), (above, cost)], Comparison::AtMost, below - 1)?;
        self.require_linear(&[&others[..], &[(1, total), (-1, scaled)]].concat(), Comparison::Equal, 0)?;
        Ok(Some(total.plus((error * scale).ceil() as i64 + 1 - rest.constant)))
    }

    /// For each part of the objective, a view that is at least its sum, and whose bound carries over to the objective.
    fn split_objective(&mut self, parts: &[&[(i64, VarId)]], found: &Permutations) -> Posted<Vec<Option<View>>> {
        let Some(objective) = self.model.objective.as_ref().filter(|_| parts.iter().any(|it| !it.is_empty())) else {
            return Ok(vec![None; parts.len()]);
        };
        let cost =
            if objective.sense == Sense::Minimize { self.view(objective.var) } else { -self.view(objective.var) };
        if let Some(scale) = found.rest.scale {
            return match parts.len() {
                1 => Ok(vec![self.rounded_total((cost, objective.var), scale, &found.rest)?]),
                count => Ok(vec![None; count]),
            };
        }
        let is_whole = parts.len() == 1 && found.rest.terms.is_empty();
        if is_whole && self.engine.domains.magnitude(cost) <= View::SAFE_MAGNITUDE {
            return Ok(vec![Some(cost.plus(-found.rest.constant))]);
        }
        let mut sum = self.objective_terms(&found.rest);
        let mut totals = Vec::new();
        for part in parts {
            let mut terms = self.weighted_views(part);
            let reach = self.reach(&terms);
            let total = (!terms.is_empty() && reach <= MAX_TOTAL).then(|| self.new_int(-reach as i64, reach as i64));
            totals.push(total);
            let Some(total) = total else {
                sum.extend(terms);
                continue;
            };
            sum.push((1, total));
            terms.push((-1, total));
            self.require_linear(&terms, Comparison::Equal, 0)?;
        }
        sum.push((-1, cost));
        self.require_linear(&sum, Comparison::AtMost, -found.rest.constant).map(|()| totals)
    }

    fn objective_terms(&mut self, sum: &ObjectiveSum) -> Vec<(i64, View)> {
        sum.terms.iter().map(|(&root, &weight)| (weight, self.view(root))).collect()
    }

    /// No value of the sum has a greater magnitude.
    fn reach(&self, terms: &[(i64, View)]) -> i128 {
        terms
            .iter()
            .map(|&(weight, view)| i128::from(weight.abs()) * i128::from(self.engine.domains.magnitude(view)))
            .sum()
    }

    fn choice_literals(&mut self, choices: &Matrix<Option<Choice>>) -> Matrix<Lit> {
        choices.map(|_, choice| {
            choice.map_or(Lit::FALSE, |Choice { var, value }| {
                let view = self.view(var);
                self.equals(view, value)
            })
        })
    }

    fn arcs(&mut self, routing: &Routing) -> Posted<Arcs> {
        let (Spelling::Arcs(choices) | Spelling::Order(choices)) = &routing.spelling;
        let (lits, node_count) = (self.choice_literals(choices), routing.node_count());
        if let Spelling::Arcs(_) = routing.spelling {
            lits.places().filter(|&arc| !routing.is_arc[arc]).try_for_each(|arc| self.require((!lits[arc]).atom()))?;
            let lits = lits.map(|arc, &lit| if routing.is_arc[arc] { lit } else { Lit::FALSE });
            return Ok(Arcs { node_count, lits: lits.cells().into() });
        }
        let depot = lits.width();
        let arcs = routing.is_arc.map(|(from, to), &is_arc| match is_arc {
            false => Lit::FALSE,
            true if from == depot => lits[(0, to)],
            true if to == depot => lits[(depot - 1, from)],
            true => self.new_lit(),
        });
        let arcs = Arcs { node_count, lits: arcs.cells().into() };
        self.without_linearizing(|this| {
            for (node, is_out) in (0..depot).flat_map(|node| [(node, true), (node, false)]) {
                let ends =
                    (0..node_count).map(|other| if is_out { arcs.get(node, other) } else { arcs.get(other, node) });
                let lits: Vec<Lit> = ends.filter(|&lit| lit != Lit::FALSE).collect();
                this.at_most_one(&lits)?;
                this.clause(lits)?;
            }
            Ok(())
        })?;
        self.add(Subtours::new(arcs.clone()))?;
        self.add(Order::new(lits, arcs.clone())).map(|()| arcs)
    }
}
