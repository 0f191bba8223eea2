//! Routings and assignments: their literals, and a variable for their part of the objective.

use std::sync::Arc;

use super::{Control, Lowerer, Posted};
use crate::engine::{Lit, View};
use crate::model::{Comparison, Sense, VarId};
use crate::presolve::{Choice, Matrix, Permutations, Routing, Spelling};
use crate::propagators::{Arcs, Hungarian, MatchingBound, Order, Subtours, Throttled};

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
            self.findings.routes = Some(Routes { routing: routing.clone(), arcs, total: totals.next().flatten() });
        }
        for (assignment, total) in found.assignments.iter().zip(totals).filter_map(|(it, total)| Some((it, total?))) {
            let cells = &assignment.costs.cells;
            let hungarian = Hungarian::new(&self.choice_literals(&assignment.choices), &cells.by_cell);
            let bound = MatchingBound::new(hungarian.clone(), cells.constant, total, &mut self.engine.domains);
            self.findings.assignments.push(hungarian);
            self.add(Throttled::new(bound))?;
        }
        Ok(self.engine.propagate()?)
    }

    /// For each part of the objective, a view that is at least its sum, and whose bound carries over to the objective.
    fn split_objective(&mut self, parts: &[&[(i64, VarId)]], found: &Permutations) -> Posted<Vec<Option<View>>> {
        let Some(objective) = self.model.objective.as_ref().filter(|_| parts.iter().any(|it| !it.is_empty())) else {
            return Ok(vec![None; parts.len()]);
        };
        let cost =
            if objective.sense == Sense::Minimize { self.view(objective.var) } else { -self.view(objective.var) };
        let is_whole = parts.len() == 1 && found.rest.terms.is_empty();
        if is_whole && self.engine.domains.magnitude(cost) <= View::SAFE_MAGNITUDE {
            return Ok(vec![Some(cost.plus(-found.rest.constant))]);
        }
        let mut sum: Vec<(i64, View)> =
            found.rest.terms.iter().map(|(&root, &weight)| (weight, self.view(root))).collect();
        let mut totals = Vec::new();
        for part in parts {
            let mut terms: Vec<(i64, View)> = part.iter().map(|&(weight, root)| (weight, self.view(root))).collect();
            let reach = self.reach(&terms);
            let total = (!terms.is_empty() && reach <= MAX_TOTAL).then(|| self.new_int(-reach as i64, reach as i64));
            totals.push(total);
            let Some(total) = total else {
                sum.extend(terms);
                continue;
            };
            sum.push((1, total));
            terms.push((-1, total));
            self.linear(&terms, Comparison::Equal, 0, Control::ALWAYS, None)?;
        }
        sum.push((-1, cost));
        self.linear(&sum, Comparison::AtMost, -found.rest.constant, Control::ALWAYS, None).map(|()| totals)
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
