//! A tour that is spelled as an order of visits: different values, with a look-up `d[x[i], x[i + 1]]` for each step.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashSet;

use super::costs::{CellSum, Costs};
use super::functions::{Functions, Line, Shape};
use super::grid::MIN_ROWS;
use super::inequalities::{Signed, precedences};
use super::look_ups::{Step, steps};
use super::matrix::{Matrix, Place};
use super::objective::ObjectiveSum;
use super::routing::{Routing, Spelling};
use super::{is_small, timing};
use crate::model::VarId;

/// With more pairs of rows than this for each row that have a look-up, it is a quadratic assignment and no tour.
const MAX_PAIRS_PER_ROW: f64 = 1.5;

/// The rows along the steps, if those form one path or one cycle through all of them.
fn chain(rows: &[usize], next: &BTreeMap<usize, &Step>) -> Option<Vec<usize>> {
    let (entered, after) = (BTreeSet::from_iter(next.values().map(|it| it.rows[1])), |row: &usize| next.get(row));
    let first = rows.iter().copied().find(|row| !entered.contains(row)).unwrap_or(rows[0]);
    let chain = Vec::from_iter(std::iter::successors(Some(first), |row| Some(after(row)?.rows[1])).take(rows.len()));
    let mut sorted = chain.clone();
    sorted.sort_unstable();
    let is_within = next.keys().all(|row| rows.binary_search(row).is_ok());
    (sorted == rows && is_within && after(chain.last()?).is_none_or(|step| step.rows[1] == first)).then_some(chain)
}

/// Those between the variables that name each column's row.
fn position_precedences(functions: &Functions, columns: &[usize], is_ascending: bool) -> Vec<Place> {
    let positions = functions.grid.seeds.iter().filter_map(|(root, function)| match (function.line, &function.shape) {
        (Line::Column(column), &Shape::Affine { scale, .. }) => {
            Some((Signed::new(*root, (scale > 0) == is_ascending), columns.binary_search(&column).ok()?))
        }
        _ => None,
    });
    precedences(&positions.collect(), functions.index)
}

pub fn detect(functions: &Functions, objective: &ObjectiveSum) -> Option<Routing> {
    let (grid, steps) = (functions.grid, Some(steps(functions)).filter(|steps| !steps.is_empty())?);
    let rows: Vec<usize> = (0..grid.choices.height()).filter(|&row| grid.forced_column(row).is_none()).collect();
    let columns = (0..grid.choices.width()).filter(|&column| rows.iter().any(|&row| grid.is_possible((row, column))));
    let columns: Vec<usize> = columns.collect();
    let pairs = steps.iter().map(|step| step.rows).collect::<FxHashSet<_>>().len();
    (rows.len() >= MIN_ROWS - 1 && rows.len() == columns.len()).then_some(())?;
    (pairs as f64 <= MAX_PAIRS_PER_ROW * rows.len() as f64).then_some(())?;

    let mut unused = objective.terms.clone();
    let mut weighted: Vec<(i64, &Step)> =
        steps.iter().map(|step| (unused.remove(&step.look_up.root).unwrap_or(0), step)).collect();
    // For each row, a step of the objective if there is one.
    weighted.sort_by_key(|(weight, step)| (step.rows[0], *weight == 0));
    weighted.dedup_by_key(|it| it.1.rows[0]);
    let next: BTreeMap<usize, &Step> = weighted.iter().map(|it| (it.1.rows[0], it.1)).collect();
    let chain = chain(&rows, &next)?;
    let mut terms: Vec<(i64, VarId)> =
        weighted.iter().filter(|it| it.0 != 0).map(|it| (it.0, it.1.look_up.root)).collect();
    weighted.dedup_by(|one, other| one.0 == other.0 && one.1.is_like(other.1, functions));

    // A path is closed through one more node, whose arcs cost what the first and the last choice do.
    let (depot, ends) = (columns.len(), [chain[0], chain[chain.len() - 1]]);
    let is_path = next.len() < chain.len();
    let is_at_end = |root: VarId| functions.of_root(root).is_some_and(|it| ends.map(Line::Row).contains(&it.line));
    let end_costs = Costs::of_functions(unused.iter().filter(|term| is_path && is_at_end(*term.0)), functions);
    terms.extend(end_costs.terms);
    let size = depot + usize::from(is_path);
    functions.index.spend(weighted.len() * size * size)?;
    let mut costs = Matrix::from_fn(size, size, |_| None::<i64>);
    for (from, to) in costs.places().filter(|(from, to)| from != to) {
        if from == depot || to == depot {
            let place = if from == depot { (ends[0], columns[to]) } else { (ends[1], columns[from]) };
            costs[(from, to)] = grid.is_possible(place).then(|| end_costs.cells.by_cell[place]);
            continue;
        }
        for (weight, step) in &weighted {
            let Some(entry) = step.at([columns[from], columns[to]], functions)? else { continue };
            let cost = entry.checked_mul(*weight).filter(|&it| is_small(it))?;
            costs[(from, to)] = Some(costs[(from, to)].map_or(cost, |least| least.min(cost)));
        }
    }
    let choice = |row: usize, column: usize| grid.choices[(row, column)];
    let spelling =
        Spelling::Order(Matrix::from_fn(depot, depot, |(position, node)| choice(chain[position], columns[node])));
    let cells = CellSum { by_cell: costs.map(|_, cost| cost.unwrap_or(0)), constant: end_costs.cells.constant };
    let mut routing =
        Routing::tour(spelling, costs.map(|_, cost| cost.is_some()), Costs { cells, terms }, Some(size - 1));
    if is_path {
        routing.dimensions = timing::guess(functions, &steps, &chain, &columns);
        routing.precedences = position_precedences(functions, &columns, chain[0] < chain[1]);
    }
    (!routing.costs.terms.is_empty() || !routing.dimensions.is_empty()).then_some(routing)
}
