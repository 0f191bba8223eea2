//! The times along an order of visits, such as `t[i + 1] >= t[i] + d[x[i], x[i + 1]]` within the window of `x[i]`.
//!
//! One step in the middle stands for all, so these dimensions are guesses, which only the local search follows.

use super::differences::Differences;
use super::dimensions::{Dimension, FAR, MAX_DIMENSIONS};
use super::functions::{Function, Functions, Line};
use super::inequalities::{Difference, Signed, for_each_inequality};
use super::is_small;
use super::look_ups::Step;
use super::matrix::{Matrix, Place};
use crate::aliases::RootSum;
use crate::model::Relation;

/// A longer sum is a total, and no step.
const MAX_ROOTS: u32 = 8;

/// Over a step, something rises from `start` by `weight * step + functions + constant`.
struct Rise<'a> {
    step: &'a Step<'a>,
    start: Signed,
    weight: i128,
    /// Each with its weight, and the side of the step that it is about.
    functions: Vec<(i128, &'a Function, usize)>,
    constant: i128,
}

impl<'a> Rise<'a> {
    fn of_sum(sum: &RootSum, step: &'a Step, functions: &'a Functions) -> Option<Self> {
        let (mut weight, mut known, mut open) = (0, Vec::new(), Vec::new());
        for &(factor, root) in &sum.terms {
            i64::try_from(factor).ok().filter(|&it| is_small(it))?;
            match functions.of_root(root) {
                _ if root == step.look_up.root => weight = factor,
                Some(it) => known.push((factor, it, step.rows.iter().position(|&row| it.line == Line::Row(row))?)),
                None => open.push((factor, root)),
            }
        }
        open.sort_by_key(|term| -term.0);
        let [(1, start), (-1, _)] = open[..] else { return None };
        let start = Signed::new(start, true);
        (weight > 0).then_some(Self { step, start, weight, functions: known, constant: -sum.rhs })
    }

    fn over(step: &'a Step, functions: &'a Functions) -> Option<Self> {
        let (index, mut found) = (functions.index, None);
        for (_, relation) in index.unconditional(step.look_up.root).filter(|it| index.root_counts[it.0] <= MAX_ROOTS) {
            for_each_inequality(relation, index.aliases, |sum| {
                found = found.take().or_else(|| Self::of_sum(&sum, step, functions));
            });
        }
        found
    }

    fn transit(&self, columns: [usize; 2], functions: &Functions) -> Option<i64> {
        let rest = self.functions.iter().map(|&(weight, it, side)| weight * i128::from(it.at(columns[side])));
        let transit = self.weight * i128::from(self.step.at(columns, functions)??) + rest.sum::<i128>() + self.constant;
        transit.try_into().ok().filter(|&it| is_small(it))
    }

    /// Of `start`, with this column at the step's first row. After a wait, the deadline may be that of the arrival.
    fn window(&self, column: usize, differences: &Differences, functions: &Functions) -> (i64, i64) {
        let (aliases, place) = (functions.index.aliases, (self.step.rows[0], column));
        let least = |var: Signed, place: Place| {
            let readings = differences.by_cell[place].iter().flat_map(|it| it.readings()).filter(|it| it.high == var);
            let bounds = readings.filter_map(|Difference { low, gap, .. }| Some(low.least(aliases)? + gap));
            bounds.chain(var.least(aliases)).fold(-FAR, i64::max)
        };
        let relations = self.start.root().into_iter().flat_map(|root| functions.index.unconditional(root));
        let arrivals = relations.flat_map(|(_, relation)| match relation {
            Relation::Maximum { operands, result } if Some(aliases.find(*result).root) == self.start.root() => {
                &operands[..]
            }
            _ => &[],
        });
        let arrivals = arrivals.filter(|&&var| functions.of_var(var).is_none() && aliases.fixed_value(var).is_none());
        let ends = arrivals.map(|&var| Signed::new(aliases.find(var).root, true)).chain([self.start]);
        let earliest = least(self.start, place);
        (earliest, ends.map(|var| -least(-var, place)).fold(FAR, i64::min).max(earliest))
    }
}

/// For a path along these rows. Node `i` is `columns[i]`, and one more node is the depot.
pub fn guess(functions: &Functions, steps: &[Step], chain: &[usize], columns: &[usize]) -> Vec<Dimension> {
    let rises_at = |position: usize| {
        let own = steps.iter().filter(move |step| step.rows == chain[position..position + 2]);
        own.filter_map(|step| Rise::over(step, functions))
    };
    let rises: Vec<Rise> = rises_at(chain.len() / 2 - usize::from(chain.len() < 4)).take(MAX_DIMENSIONS).collect();
    if rises.is_empty() {
        return Vec::new();
    }
    let (differences, depot) = (Differences::read(functions, |_| true), columns.len());
    let dimension = |rise: &Rise| {
        let windows = columns.iter().map(|&column| rise.window(column, &differences, functions));
        let windows: Vec<(i64, i64)> = windows.chain([(0, 0)]).collect();
        let first = rises_at(0).find(|first| first.step.is_like(rise.step, functions));
        let transits = Matrix::from_fn(depot + 1, depot + 1, |(from, to)| {
            let stated = match (from == depot, to == depot) {
                (false, false) => rise.transit([columns[from], columns[to]], functions),
                (true, false) => first.as_ref().map(|first| first.window(columns[to], &differences, functions).0),
                (_, true) => None,
            };
            stated.unwrap_or(windows[to].0 - windows[from].1)
        });
        Dimension::guessed(windows, transits)
    };
    rises.iter().map(dimension).collect()
}
