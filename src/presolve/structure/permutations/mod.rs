//! Routings and assignments: rows that each choose a column of their own, with a cost for each choice.
//!
//! A [`Grid`] is read from a global constraint or from degree equations. The variables that follow from one choice are
//! tabulated as `functions`, and the inequalities that follow from it as `differences`. Costs, budgets and dimensions
//! are put together from those, so they do not depend on the spelling.

mod arc_variables;
mod costs;
mod differences;
mod dimensions;
mod functions;
mod grid;
mod matrix;
mod occurrences;
mod order;
mod routing;

use std::fmt;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use crate::model::VarId;
use crate::presolve::Presolved;
pub use costs::{CellSum, Costs, ObjectiveSum};
use differences::Differences;
pub use dimensions::Dimension;
use functions::{Functions, Line};
pub use grid::Choice;
use grid::{Grid, MAX_CELLS, Sources};
pub use matrix::{Matrix, Place};
use occurrences::Occurrences;
pub use routing::{Routing, Spelling};

/// Costs and transits up to this magnitude can be added up over all nodes, and scaled, in 64 bits.
const MAX_MAGNITUDE: i64 = 1 << 36;

/// The cells that may be read in grids that are no circuit and have few terms in the objective. More finds larger tours
/// whose objective is a time, and delays models that have none.
const CELLS_FOR_CHANCE: usize = 100_000;

fn is_small(number: i64) -> bool {
    (-MAX_MAGNITUDE..=MAX_MAGNITUDE).contains(&number)
}

/// Each row chooses a column, and no two the same.
#[derive(Clone, Debug)]
pub struct Assignment {
    pub choices: Matrix<Option<Choice>>,
    pub costs: Costs,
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

pub fn detect(presolved: &Presolved) -> Option<Permutations> {
    let (sources, by_arcs) = (Sources::new(presolved), arc_variables::detect(presolved));
    (!sources.distinct.is_empty() || by_arcs.is_some()).then_some(())?;
    let index = Occurrences::new(presolved);
    let mut found =
        Permutations { rest: ObjectiveSum::new(presolved.model, &index).unwrap_or_default(), ..Default::default() };
    let mut used: FxHashSet<VarId> = FxHashSet::default();
    let (mut cells_left, mut cells_for_chance) = (MAX_CELLS, CELLS_FOR_CHANCE);
    for distinct in &sources.distinct {
        let roots = distinct.vars.iter().copied().chain(sources.positions(distinct, &presolved.aliases));
        let roots = roots.map(|var| presolved.aliases.find(var).root);
        let in_use = roots.filter(|root| !used.contains(root) && index.of(*root).next().is_some()).count();
        let is_likely = distinct.is_circuit() || 2 * found.rest.terms.len() >= distinct.vars.len();
        let left = if is_likely { &mut cells_left } else { &mut cells_for_chance };
        if 3 * in_use < distinct.vars.len() || distinct.cell_count() > *left {
            continue;
        }
        *left -= distinct.cell_count();
        if let Some(grid) = sources.grid(distinct, &presolved.aliases)
            && grid.seeds.iter().any(|seed| !used.contains(&seed.0))
            && found.read(&grid, &index, true)
        {
            used.extend(grid.seeds.iter().map(|seed| seed.0));
        }
    }
    // The relaxation solves an assignment over 0/1 variables as it is.
    by_arcs.inspect(|grid| _ = found.read(grid, &index, false));
    (found.routing.is_some() || !found.assignments.is_empty()).then_some(found)
}

impl Permutations {
    /// Returns whether the grid is a routing or an assignment.
    fn read(&mut self, grid: &Grid, index: &Occurrences, may_assign: bool) -> bool {
        let may_route = self.routing.is_none() && grid.choices.height() == grid.choices.width();
        let may_assign = may_assign && 2 * self.rest.terms.len() >= grid.choices.height();
        if !may_route && !may_assign {
            return false;
        }
        index.allow_for_cells(grid.choices.cells().len());
        let functions = Functions::trace(grid, index);
        let differences = Differences::read(&functions, |root| self.rest.terms.contains_key(&root));
        let routing =
            || Routing::detect(&functions, &differences, &self.rest).or_else(|| order::detect(&functions, &self.rest));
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
            self.assignments.push(Assignment { choices: grid.choices.clone(), costs });
        }
        is_assignment
    }

    fn take_terms(&mut self, costs: &Costs) {
        costs.terms.iter().for_each(|term| _ = self.rest.terms.remove(&term.1));
    }
}
