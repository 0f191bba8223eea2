//! Routings and assignments: rows that each choose a column of their own, with a cost for each choice.
//!
//! A [`Grid`] is read from a global constraint or from degree equations. The variables that follow from one choice are
//! tabulated as `functions`, and the inequalities that follow from it as `differences`. Costs, budgets and dimensions
//! are put together from those, so they do not depend on the spelling.

mod arc_variables;
mod budgets;
mod costs;
mod differences;
mod dimensions;
mod elimination;
mod fleets;
mod functions;
mod grid;
mod inequalities;
mod look_ups;
mod matrix;
mod objective;
mod occurrences;
mod order;
mod rounding;
mod routing;
mod timing;
mod walks;

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use crate::aliases::Aliased;
use crate::model::{Model, Sense, VarId};
use budgets::budgets;
pub use costs::{CellSum, Costs};
use differences::Differences;
pub use dimensions::Dimension;
use functions::{Functions, Line};
pub use grid::Choice;
use grid::{Grid, MAX_CELLS, Sources};
pub use matrix::{Matrix, Place};
pub use objective::ObjectiveSum;
use occurrences::Occurrences;
pub use routing::{Routing, Spelling};

/// Costs and transits up to this magnitude can be added up over all nodes, and scaled, in 64 bits.
const MAX_MAGNITUDE: i64 = 1 << 36;

/// The cells that may be read in grids that are no circuit and have few terms in the objective. More finds larger tours
/// whose objective is a time, and delays models that have none.
const MAX_SPECULATIVE_CELLS: usize = 100_000;

fn is_small(number: i64) -> bool {
    (-MAX_MAGNITUDE..=MAX_MAGNITUDE).contains(&number)
}

/// One less than the floor, which covers the error of the product that is rounded.
fn round_down(number: f64) -> Option<i64> {
    Some(number.floor() as i64).filter(|&it| number.is_finite() && is_small(it)).map(|it| it - 1)
}

/// What a grid was read from.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Origin {
    DistinctValues,
    ArcVariables,
}

/// Each row chooses a column, and no two the same.
#[derive(Clone, Debug)]
pub struct Assignment {
    pub choices: Matrix<Option<Choice>>,
    pub costs: Costs,
    /// None of these is above zero.
    pub budgets: Vec<CellSum>,
}

#[derive(Clone, Debug, Default)]
pub struct Permutations {
    pub routing: Option<Arc<Routing>>,
    pub assignments: Vec<Assignment>,
    /// The objective without the terms of their costs.
    pub rest: ObjectiveSum,
}

impl fmt::Display for Permutations {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let assignments = match &self.assignments[..] {
            [] => None,
            [Assignment { choices, .. }] => {
                Some(format!("an assignment of {} by {}", choices.height(), choices.width()))
            }
            many => Some(format!("{} assignments", many.len())),
        };
        f.write_str(&self.routing.iter().map(ToString::to_string).chain(assignments).collect::<Vec<_>>().join(" and "))
    }
}

fn objective_sum(model: &Model, index: &mut Occurrences) -> Option<ObjectiveSum> {
    let objective = model.objective.as_ref()?;
    let cost = (if objective.sense == Sense::Minimize { 1 } else { -1 }, objective.var);
    if model.is_float(objective.var) { rounding::rounded(model, cost, index) } else { ObjectiveSum::new(cost, index) }
}

/// The roots that what is minimised adds up, with their weights. Those of a float objective are scaled and rounded.
pub fn objective_weights(aliased: &Aliased) -> Option<BTreeMap<VarId, i64>> {
    aliased.model.objective.as_ref()?;
    objective_sum(aliased.model, &mut Occurrences::new(aliased)).map(|sum| sum.terms)
}

pub fn detect(aliased: &Aliased) -> Option<Permutations> {
    let (sources, by_arcs) = (Sources::new(aliased), arc_variables::detect(aliased));
    (!sources.distinct.is_empty() || by_arcs.is_some()).then_some(())?;
    let mut index = Occurrences::new(aliased);
    let rest = objective_sum(aliased.model, &mut index).unwrap_or_default();
    let mut found = Permutations { rest, ..Default::default() };
    let mut used: FxHashSet<VarId> = FxHashSet::default();
    let (mut cells_left, mut speculative_cells_left) = (MAX_CELLS, MAX_SPECULATIVE_CELLS);
    for distinct in &sources.distinct {
        let roots = distinct.vars.iter().copied().chain(sources.positions(distinct, &aliased.aliases));
        let roots = roots.map(|var| aliased.aliases.find(var).root);
        let in_use = roots.filter(|root| !used.contains(root) && index.of(*root).next().is_some()).count();
        let is_likely = distinct.is_circuit() || 2 * found.rest.terms.len() >= distinct.vars.len();
        let left = if is_likely { &mut cells_left } else { &mut speculative_cells_left };
        if 3 * in_use < distinct.vars.len() || distinct.cell_count() > *left {
            continue;
        }
        *left -= distinct.cell_count();
        if let Some(grid) = sources.grid(distinct, &aliased.aliases)
            && grid.seeds.iter().any(|seed| !used.contains(&seed.0))
            && found.read(&grid, &index, Origin::DistinctValues)
        {
            used.extend(grid.seeds.iter().map(|seed| seed.0));
        }
    }
    if let Some(grid) = by_arcs {
        found.read(&grid, &index, Origin::ArcVariables);
    }
    rounding::drop_floats(&mut found.rest, &index)?;
    (found.routing.is_some() || !found.assignments.is_empty()).then_some(found)
}

impl Permutations {
    /// Returns whether the grid is a routing or an assignment.
    fn read(&mut self, grid: &Grid, index: &Occurrences, origin: Origin) -> bool {
        let may_route = self.routing.is_none() && grid.is_square();
        // The relaxation solves an assignment over 0/1 variables as it is.
        let may_assign = origin == Origin::DistinctValues && 2 * self.rest.terms.len() >= grid.choices.height();
        if !may_route && !may_assign {
            return false;
        }
        index.allow_for_cells(grid.choices.cells().len());
        let functions = Functions::trace(grid, index);
        let differences = Differences::read(&functions, |root| self.rest.terms.contains_key(&root));
        let routing = || {
            Routing::detect(&functions, &differences, &self.rest).or_else(|| match origin {
                Origin::ArcVariables => Routing::guess(&functions, &self.rest),
                Origin::DistinctValues => order::detect(&functions, &self.rest),
            })
        };
        if let Some(routing) = may_route.then(routing).flatten() {
            self.take_terms(&routing.costs);
            self.routing = Some(routing.into());
            return true;
        }
        let mut costs = Costs::of_functions(self.rest.terms.iter(), &functions);
        costs.add_bounded_terms(&self.rest, &differences, &functions);
        let varies = |&row: &usize| {
            let mut row_costs = grid.entries(Line::Row(row)).map(|column| costs.cells.by_cell[(row, column)]);
            row_costs.next().is_some_and(|first| row_costs.any(|cost| cost != first))
        };
        let is_assignment =
            may_assign && 2 * (0..grid.choices.height()).filter(varies).count() >= grid.choices.height();
        if is_assignment {
            self.take_terms(&costs);
            let mut budgets = budgets(&functions, &self.rest);
            for sum in budgets.iter_mut().chain([&mut costs.cells]) {
                sum.by_cell = grid.unshared(&sum.by_cell, 0);
            }
            self.assignments.push(Assignment { choices: grid.unshared(&grid.choices, None), costs, budgets });
        }
        is_assignment
    }

    fn take_terms(&mut self, costs: &Costs) {
        costs.terms.iter().for_each(|term| _ = self.rest.terms.remove(&term.1));
    }
}
