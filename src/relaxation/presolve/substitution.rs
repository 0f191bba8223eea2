//! Replacing a column by the rest of an equation: the goal, columns that stand in one row, and equations of two.

use crate::lp::{Noise, Row};
use crate::relaxation::pool::{Definition, Pool};

/// The goal is replaced in this many other rows at most, as each becomes as long as its equation.
const MAX_GOAL_USES: usize = 3;
/// The column's coefficient is at least this share of the largest in the equation, or errors would grow.
const MIN_PIVOT: f64 = 1e-3;
/// Replacing a column in other rows may add this many terms to them.
const MAX_FILL: usize = 6;

fn solved_for(equation: &Row, own: f64, column: usize) -> Definition {
    let terms = equation.terms.iter().filter(|term| term.1 != column).map(|&(it, other)| (-it / own, other));
    let relative = 2.0 * equation.noise.relative + if own.abs() == 1.0 { 0.0 } else { f64::EPSILON };
    let noise = Noise { relative, absolute: equation.noise.absolute / own.abs() };
    Definition { column, terms: terms.collect(), constant: equation.upper / own, noise }
}

impl Pool {
    /// Finds the equation that defines the goal, and takes the goal out of the other rows.
    pub(super) fn set_goal_apart(&mut self) {
        let Some(column) = self.goal.as_ref().filter(|goal| goal.row.is_none()).map(|goal| goal.column) else { return };
        let uses: Vec<(usize, f64)> =
            self.constraints().filter_map(|(index, row)| Some((index, row.coefficient(column)?))).collect();
        let is_definition = |&&(index, own): &&(usize, f64)| {
            let row = &self.rows[index];
            row.is_equation()
                && (uses.len() == 1 || uses.len() <= MAX_GOAL_USES && (own.abs() == 1.0 || !row.is_integral))
        };
        let Some(&(index, own)) = uses.iter().filter(is_definition).max_by_key(|it| self.rows[it.0].terms.len()) else {
            return;
        };
        self.define(solved_for(&self.rows[index], own, column));
        uses.iter().filter(|it| it.0 != index).for_each(|it| self.renormalise_row(it.0));
        self.goal.iter_mut().for_each(|goal| goal.row = Some(index));
    }

    fn define(&mut self, definition: Definition) {
        self.columns[definition.column].definition = Some(self.definitions.len());
        self.definitions.push(definition);
    }

    /// Returns the number of columns that went.
    pub(super) fn substitute_columns(&mut self, is_mostly_linear: bool) -> usize {
        let mut counts = vec![0_usize; self.columns.len()];
        let constraints = self.constraints().filter(|(_, row)| !row.is_cut);
        constraints.flat_map(|(_, row)| &row.terms).for_each(|term| counts[term.1] += 1);
        let before = self.definitions.len();
        for index in 0..self.rows.len() {
            self.renormalise_row(index);
            let row = &self.rows[index];
            if !row.is_equation() || Some(index) == self.goal_row() {
                continue;
            }
            let Some((own, column)) = self.column_to_replace(row, &counts, is_mostly_linear) else { continue };
            let definition = solved_for(row, own, column);
            definition.terms.iter().for_each(|term| counts[term.1] += counts[column].saturating_sub(1));
            // The column's bounds are all that is left of it.
            let bounds = Row::new(vec![(1.0, column)], self.columns[column].lower, self.columns[column].upper);
            self.define(definition);
            self.rows[index] = self.normalised(bounds);
        }
        self.definitions.len() - before
    }

    fn column_to_replace(&self, equation: &Row, counts: &[usize], is_mostly_linear: bool) -> Option<(f64, usize)> {
        let largest = equation.largest_coefficient();
        let (length, non_literals) =
            (equation.terms.len(), equation.terms.iter().filter(|term| !self.base(term.1).is_lit()).count());
        let is_suitable = |&&(own, column): &&(f64, usize)| {
            let it = &self.columns[column];
            let fill = counts[column].saturating_sub(1) * length.saturating_sub(2);
            let is_safe = match it.is_continuous {
                true => !it.follows_domain && own.abs() >= MIN_PIVOT * largest,
                // The others being whole must make it whole, and a literal is the better thing to branch and cut on.
                false if !equation.is_integral || own.abs() != 1.0 => false,
                false if it.base.is_lit() => length == 2 && non_literals == 0,
                false => is_mostly_linear || non_literals == 1,
            };
            let is_cheap =
                fill == 0 || it.is_continuous && fill <= MAX_FILL && self.bounds_are_implied(equation, own, column);
            is_safe && is_cheap && length > 1 && !self.is_goal(column)
        };
        equation
            .terms
            .iter()
            .filter(is_suitable)
            .min_by_key(|it| (!self.columns[it.1].is_continuous, counts[it.1]))
            .copied()
    }

    /// Whether the equation keeps the column within its bounds, so that it goes without a trace.
    fn bounds_are_implied(&self, equation: &Row, own: f64, column: usize) -> bool {
        let (mut min, mut max) = (equation.upper / own, equation.upper / own);
        for &(coefficient, other) in equation.terms.iter().filter(|term| term.1 != column) {
            min += self.columns[other].least(-coefficient / own);
            max += self.columns[other].greatest(-coefficient / own);
        }
        let slack = |bound: f64| 1e-7 * bound.abs().max(1.0);
        let (lower, upper) = (self.columns[column].lower, self.columns[column].upper);
        min >= lower - slack(lower) && max <= upper + slack(upper)
    }
}
