//! A tour that is spelled as an order of visits: different values, with a cost `d[x[i], x[i + 1]]` for each step.

use std::collections::BTreeMap;

use super::costs::{CellSum, Costs, ObjectiveSum};
use super::functions::{Functions, Line, Shape};
use super::grid::MIN_ROWS;
use super::is_small;
use super::matrix::Matrix;
use super::routing::{Routing, Spelling};
use crate::check::entry_at;
use crate::model::{Comparison, Relation, VarId};

/// A cost that is read from an array, at an index that is linear in the choices of two rows.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Lookup<'a> {
    /// The index is `strides · columns + shift`.
    strides: [i128; 2],
    shift: i128,
    /// The term of the objective is `weight * (entry - offset)`.
    weight: i64,
    offset: i64,
    array: &'a [VarId],
}

/// The rows that a term of the objective depends on, and how.
fn step<'a>(root: VarId, weight: i64, functions: &Functions<'a>) -> Option<([usize; 2], Lookup<'a>)> {
    let (occurrences, aliases) = (functions.index, functions.index.aliases);
    let (index, array, result) = occurrences.unconditional(root).find_map(|(_, relation)| match relation {
        Relation::Element { index, array, result } if aliases.find(*result).root == root => {
            Some((aliases.find(*index), array, aliases.find(*result)))
        }
        _ => None,
    })?;
    occurrences.unconditional(index.root).find_map(|(number, relation)| {
        let is_equation = matches!(relation, Relation::Linear { comparison: Comparison::Equal, .. });
        let sum = (is_equation && occurrences.root_counts[number] == 3).then(|| aliases.sum_of(relation))??;
        let own = sum.terms.iter().find(|term| term.1 == index.root && term.0.abs() == 1)?.0 * i128::from(index.scale);
        let mut shift = own.checked_mul(sum.rhs)?.checked_add(index.offset.into())?;
        let mut rows = Vec::new();
        for &(factor, root) in sum.terms.iter().filter(|term| term.1 != index.root) {
            let function = functions.of_root(root).filter(|_| i64::try_from(factor).is_ok_and(is_small))?;
            let (Line::Row(row), &Shape::Affine { scale, offset }) = (function.line, &function.shape) else {
                return None;
            };
            shift = shift.checked_sub(own * factor * i128::from(offset))?;
            rows.push((-own * factor * i128::from(scale), row));
        }
        rows.sort_by_key(|row| -row.0.abs());
        let [first, second] = rows[..] else { return None };
        let weight = Some(weight * result.scale.signum()).filter(|_| result.scale.abs() == 1)?;
        Some((
            [first.1, second.1],
            Lookup { strides: [first.0, second.0], shift, weight, offset: result.offset, array },
        ))
    })
}

/// The rows along the steps, if those form one path or one cycle through all of them.
fn chain(rows: &[usize], next: &BTreeMap<usize, usize>) -> Option<Vec<usize>> {
    let first = rows.iter().copied().find(|row| next.values().all(|other| other != row)).unwrap_or(rows[0]);
    let chain: Vec<usize> = std::iter::successors(Some(first), |row| next.get(row).copied()).take(rows.len()).collect();
    let mut sorted = chain.clone();
    sorted.sort_unstable();
    (sorted == rows && next.get(chain.last()?).is_none_or(|&row| row == first)).then_some(chain)
}

pub fn detect(functions: &Functions, objective: &ObjectiveSum) -> Option<Routing> {
    let (grid, aliases) = (functions.grid, functions.index.aliases);
    let rows: Vec<usize> = (0..grid.choices.height()).filter(|&row| grid.forced_column(row).is_none()).collect();
    let columns = (0..grid.choices.width()).filter(|&column| rows.iter().any(|&row| grid.is_possible((row, column))));
    let columns: Vec<usize> = columns.collect();
    (rows.len() >= MIN_ROWS - 1 && rows.len() == columns.len() && objective.terms.len() + 1 >= rows.len())
        .then_some(())?;
    let (mut next, mut lookups, mut terms) = (BTreeMap::new(), Vec::<Lookup>::new(), Vec::new());
    for (&root, &weight) in &objective.terms {
        if let Some(([first, second], lookup)) = step(root, weight, functions).filter(|it| !next.contains_key(&it.0[0]))
        {
            next.insert(first, second);
            terms.push((weight, root));
            let is_same = |it: &Lookup| {
                std::ptr::eq(it.array, lookup.array) && Lookup { array: &[], ..*it } == Lookup { array: &[], ..lookup }
            };
            lookups.extend((!lookups.iter().any(is_same)).then_some(lookup));
        }
    }
    let chain = chain(&rows, &next).filter(|_| next.keys().all(|row| rows.contains(row)))?;
    // A path is closed through one more node, whose arcs cost what the first and the last choice do.
    let (depot, ends) = (columns.len(), [chain[0], chain[chain.len() - 1]]);
    let is_path = next.len() < chain.len();
    let is_at_end = |root: VarId| {
        functions.of_root(root).is_some_and(|it| ends.map(Line::Row).contains(&it.line))
            && terms.iter().all(|term| term.1 != root)
    };
    let end_costs = Costs::of_functions(objective.terms.iter().filter(|term| is_path && is_at_end(*term.0)), functions);
    terms.extend(end_costs.terms);
    let size = depot + usize::from(is_path);
    functions.index.spend(lookups.len() * size * size)?;
    let mut costs = Matrix::from_fn(size, size, |_| None::<i64>);
    for (from, to) in costs.places().filter(|(from, to)| from != to) {
        if from == depot || to == depot {
            let place = if from == depot { (ends[0], columns[to]) } else { (ends[1], columns[from]) };
            costs[(from, to)] = grid.is_possible(place).then(|| end_costs.cells.by_cell[place]);
            continue;
        }
        for lookup in &lookups {
            let index = lookup.strides[0] * columns[from] as i128 + lookup.strides[1] * columns[to] as i128;
            let Some(&entry) = entry_at(lookup.array, index.checked_add(lookup.shift)?.try_into().ok()?) else {
                continue;
            };
            let cost = aliases
                .fixed_value(entry)?
                .checked_sub(lookup.offset)?
                .checked_mul(lookup.weight)
                .filter(|&it| is_small(it))?;
            costs[(from, to)] = Some(costs[(from, to)].map_or(cost, |least| least.min(cost)));
        }
    }
    let choice = |row: usize, column: usize| grid.choices[(row, column)];
    let spelling =
        Spelling::Order(Matrix::from_fn(depot, depot, |(position, node)| choice(chain[position], columns[node])));
    let cells = CellSum { by_cell: costs.map(|_, cost| cost.unwrap_or(0)), constant: end_costs.cells.constant };
    Some(Routing::tour(spelling, costs.map(|_, cost| cost.is_some()), Costs { cells, terms }, size - 1))
}
