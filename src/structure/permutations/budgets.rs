//! Sums over a grid's cells that have a limit.

use super::costs::CellSum;
use super::functions::{Function, Functions, Line};
use super::inequalities::Signed;
use super::is_small;
use super::matrix::Place;
use super::objective::{LONG_SUM, ObjectiveSum};
use crate::model::{Comparison, Relation};

/// Each costs the local search some time in every move.
const MAX_BUDGETS: usize = 4;

/// The sums over many lines that may not be above zero, such as a tour's fuel or a bin's load, less their limit.
pub fn limited_sums<'a>(functions: &'a Functions, objective: &'a ObjectiveSum) -> impl Iterator<Item = LimitedSum<'a>> {
    let index = functions.index;
    let long = functions.touched.iter().filter(|it| it.function_count as usize >= LONG_SUM);
    let unopened = long.map(|it| it.number).filter(|number| !objective.opened.contains(number));
    let constraints = unopened.map(|number| index.constraints[number]).filter(|it| index.aliases.always_holds(it));
    let sums = constraints.filter_map(|constraint| match constraint.relation {
        Relation::Linear { comparison: Comparison::AtMost, .. } => Some((&[1][..], &constraint.relation)),
        Relation::Linear { comparison: Comparison::Equal, .. } => Some((&[1, -1][..], &constraint.relation)),
        _ => None,
    });
    sums.flat_map(|(signs, relation)| signs.iter().map(move |sign| (sign, relation))).filter_map(|(sign, relation)| {
        let sum = index.aliases.sum_of(relation)?;
        let (mut terms, mut limit) = (Vec::new(), sign * sum.rhs);
        for (weight, root) in sum.terms.iter().map(|term| (sign * term.0, term.1)) {
            match functions.of_root(root) {
                Some(function) => terms.push((weight, function)),
                None => {
                    let least = Signed::new(root, weight > 0).least(index.aliases)?;
                    limit = limit.checked_sub(weight.abs().checked_mul(least.into())?)?;
                }
            }
        }
        let is_over_many = terms.iter().any(|term| term.1.line != terms[0].1.line);
        is_over_many.then_some(LimitedSum { terms, limit: i64::try_from(limit).ok().filter(|&it| is_small(it))? })
    })
}

/// `terms <= limit`.
pub struct LimitedSum<'a> {
    terms: Vec<(i128, &'a Function)>,
    limit: i64,
}

impl LimitedSum<'_> {
    /// The row and the column that all its terms are about, each if there is one.
    pub fn common_lines(&self) -> (Option<usize>, Option<usize>) {
        let places = self.terms.iter().map(|term| term.1.spike().map(|at| term.1.line.place(at)));
        let common = |part: fn(Place) -> usize| {
            let first = part(places.clone().next()??);
            places.clone().all(|place| place.map(part) == Some(first)).then_some(first)
        };
        (common(|place| place.0), common(|place| place.1))
    }

    /// The sum less its limit.
    pub fn excess(&self, functions: &Functions) -> Option<CellSum> {
        functions.index.spend(functions.grid.choices.cells().len())?;
        let mut sum = CellSum { constant: -self.limit, ..CellSum::zero(&functions.grid.choices) };
        self.terms.iter().try_for_each(|&(weight, function)| sum.add(weight, function, functions))?;
        Some(sum)
    }
}

/// The limited sums that a choice can break, other than the degrees.
pub fn budgets(functions: &Functions, objective: &ObjectiveSum) -> Vec<CellSum> {
    let grid = functions.grid;
    let can_break = |sum: &CellSum| {
        let most = |row| grid.entries(Line::Row(row)).map(|column| sum.by_cell[(row, column)]).max();
        sum.constant + (0..grid.choices.height()).filter_map(most).sum::<i64>() > 0
    };
    let sums = limited_sums(functions, objective).filter(|sum| sum.common_lines() == (None, None));
    sums.filter_map(|sum| sum.excess(functions)).filter(can_break).take(MAX_BUDGETS).collect()
}
