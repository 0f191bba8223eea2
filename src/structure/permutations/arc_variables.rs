//! A grid that is spelled with a 0/1 variable for each arc, and equations for the degrees.
//!
//! The `i`th equation on each side is taken to be that of node `i`. That is only a guess, and nothing rests on it
//! until a dimension bears it out. A variable with an equation on one side alone leads to or from a hub.

use petgraph::unionfind::UnionFind;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::functions::{Function, Line, Shape};
use super::grid::{Choice, Grid, MAX_CELLS, MIN_ROWS};
use super::matrix::Matrix;
use crate::aliases::{Aliased, RootSum};
use crate::model::{Comparison, Relation, VarId};

/// The linear constraints that always hold and whose terms have one coefficient and are 0 or 1.
fn counts<'a>(aliased: &'a Aliased) -> impl Iterator<Item = (RootSum, Comparison)> + 'a {
    aliased.unconditional_constraints().filter_map(|constraint| {
        let Relation::Linear { terms, comparison, rhs } = &constraint.relation else { return None };
        let is_plain = terms.len() >= MIN_ROWS - 1 && terms.iter().all(|it| it.coefficient == terms[0].coefficient);
        let sum = is_plain.then(|| aliased.aliases.over_roots(terms, *rhs))??;
        let is_bit = |root| aliased.aliases.root_domain(root).bounds() == Some((0, 1));
        let are_bits = sum.terms.iter().all(|&(weight, root)| weight == 1 && is_bit(root));
        are_bits.then_some((sum, *comparison))
    })
}

pub fn detect(aliased: &Aliased) -> Option<Grid> {
    let counts: Vec<(RootSum, Comparison)> = counts(aliased).collect();
    let equations = counts.iter().filter(|(sum, comparison)| *comparison == Comparison::Equal && sum.rhs == 1);
    let equations = degree_equations(equations.map(|it| &it.0).collect());
    let size = equations.len() / 2;
    (size >= MIN_ROWS && size * size <= MAX_CELLS).then_some(())?;
    let mut equations_of: FxHashMap<VarId, SmallVec<[usize; 2]>> = FxHashMap::default();
    for (index, equation) in equations.iter().enumerate() {
        equation.terms.iter().for_each(|term| equations_of.entry(term.1).or_default().push(index));
    }
    let lines = lines(&equations, &equations_of)?;
    let has_hub = equations_of.values().any(|it| it.len() == 1);
    let mut choices = Matrix::from_fn(size + usize::from(has_hub), size + usize::from(has_hub), |_| None);
    let mut seeds = Vec::new();
    for (index, equation) in equations.iter().enumerate() {
        for &(_, var) in &equation.terms {
            let other = equations_of[&var].iter().find(|&&other| other != index).map(|&other| lines[other]);
            let at = match other {
                Some(Line::Row(_)) => continue,
                Some(Line::Column(column)) => column,
                None => size,
            };
            choices[lines[index].place(at)].replace(Choice { var, value: 1 }).is_none().then_some(())?;
            seeds.push((var, Function { line: lines[index], shape: Shape::Spike { at, value: 1, elsewhere: 0 } }));
        }
    }
    let hub_visits = has_hub.then(|| hub_visits(&choices, &counts));
    Some(Grid { choices, seeds, is_circuit: false, hub_visits, shared_column: None })
}

/// The largest connected set in which no variable stands more than twice, in their order. Those of the usual length
/// have the first claim to a variable, so that a side constraint is the one to stay out.
fn degree_equations(equations: Vec<&RootSum>) -> Vec<&RootSum> {
    let mut order: Vec<usize> = (0..equations.len()).collect();
    order.sort_by_key(|&index| equations[index].terms.len());
    let usual = order.get(order.len() / 2).map_or(0, |&index| equations[index].terms.len());
    order.sort_by_key(|&index| (equations[index].terms.len().abs_diff(usual), index));
    let (mut uses, mut components) = (FxHashMap::<VarId, (usize, u8)>::default(), UnionFind::new(equations.len()));
    order.retain(|&index| {
        let fits = equations[index].terms.iter().all(|term| uses.get(&term.1).is_none_or(|it| it.1 < 2));
        for term in equations[index].terms.iter().filter(|_| fits) {
            let (first, count) = uses.entry(term.1).or_insert((index, 0));
            *count += 1;
            components.union(*first, index);
        }
        fits
    });
    order.sort_by_key(|&index| (components.find(index), index));
    let largest = order.chunk_by(|&a, &b| components.equiv(a, b)).max_by_key(|component| component.len());
    largest.unwrap_or_default().iter().map(|&index| equations[index]).collect()
}

/// Parts the equations into as many rows as columns, so that no variable is in two of a kind.
fn lines(equations: &[&RootSum], equations_of: &FxHashMap<VarId, SmallVec<[usize; 2]>>) -> Option<Vec<Line>> {
    let (mut is_row, mut stack) = (vec![None; equations.len()], vec![(0, true)]);
    while let Some((index, side)) = stack.pop() {
        match is_row[index].replace(side) {
            Some(earlier) => (earlier == side).then_some(())?,
            None => {
                let others = equations[index].terms.iter().flat_map(|term| &equations_of[&term.1]);
                stack.extend(others.filter(|&&other| other != index).map(|&other| (other, !side)));
            }
        }
    }
    let (mut rows, mut columns) = (0.., 0..);
    let line =
        |is_row: Option<bool>| if is_row? { rows.next().map(Line::Row) } else { columns.next().map(Line::Column) };
    is_row.into_iter().map(line).collect::<Option<_>>().filter(|_| rows == columns)
}

/// From the constraints that count all arcs out of the hub, or all arcs into it.
fn hub_visits(choices: &Matrix<Option<Choice>>, counts: &[(RootSum, Comparison)]) -> (usize, usize) {
    let hub = choices.height() - 1;
    let (mut least, mut most) = (0, hub);
    for line in [Line::Row(hub), Line::Column(hub)] {
        let arcs: FxHashSet<VarId> = (0..hub).filter_map(|node| Some(choices[line.place(node)]?.var)).collect();
        for (sum, comparison) in counts.iter().filter(|it| it.1 != Comparison::NotEqual) {
            if sum.terms.iter().filter(|term| arcs.contains(&term.1)).count() == arcs.len() {
                let count = sum.rhs.clamp(0, hub as i128) as usize;
                most = most.min(count);
                if *comparison == Comparison::Equal {
                    least = least.max(count.saturating_sub(sum.terms.len() - arcs.len()));
                }
            }
        }
    }
    (least.min(most), most)
}
