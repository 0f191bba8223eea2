//! Makes the rows smaller and tighter at the root, and loses no solution. The model's presolve has never seen the rows
//! that stand for literals and globals, nor the bounds that the search has found by a restart.
//!
//! The engine keeps the model as it is, so nothing needs to be undone: a replaced column keeps its definition.

mod parallel;
mod rows;
mod substitution;
#[cfg(test)]
mod tests;

pub use rows::{Least, tighten_coefficients};

use super::pool::Pool;
use crate::engine::{Conflict, Domains, Outcome};

/// Later rounds find less, and each reads all rows.
const MAX_ROUNDS: usize = 6;

impl Pool {
    /// If the model `is_mostly_linear`, the engine knows little of a variable that the rows do not, so more of them
    /// can be replaced. Returns the work.
    pub fn presolve(&mut self, is_mostly_linear: bool, domains: &mut Domains) -> Result<usize, Conflict> {
        self.columns.iter_mut().for_each(|column| column.take_root_bounds(domains));
        self.set_goal_apart();
        let mut work = 0;
        for _ in 0..if is_mostly_linear { MAX_ROUNDS } else { 1 } {
            let size = self.term_count();
            let changes = self.reduce_rows() + self.merge_parallel_rows() + self.substitute_columns(is_mostly_linear);
            work += 150 * size;
            if changes == 0 || 1000 * changes < self.rows.len() {
                break;
            }
        }
        self.renormalise();
        self.pass_on_bounds(domains).map(|()| work)
    }

    fn renormalise(&mut self) {
        (0..self.rows.len()).for_each(|index| self.renormalise_row(index));
    }

    fn renormalise_row(&mut self, index: usize) {
        let is_gone = |column: usize| self.columns[column].is_fixed() || self.columns[column].definition.is_some();
        let is_kept = |column: usize| self.is_goal(column) && Some(index) == self.goal_row();
        if self.rows[index].terms.iter().any(|term| is_gone(term.1) && !is_kept(term.1)) {
            let kept: Vec<(f64, usize)> = self.rows[index].terms.iter().copied().filter(|it| is_kept(it.1)).collect();
            let mut row = std::mem::take(&mut self.rows[index]);
            row.terms.retain(|term| !kept.contains(term));
            let noise = row.noise;
            row = self.normalised(row);
            row.is_integral &= kept.iter().all(|term| term.0.fract() == 0.0 && self.columns[term.1].is_integral);
            row.noise.relative = row.noise.relative.max(noise.relative);
            row.terms.extend(kept);
            row.terms.sort_unstable_by_key(|term| term.1);
            self.rows[index] = row;
        }
    }

    /// The engine gets the bounds that were found for integers.
    fn pass_on_bounds(&self, domains: &mut Domains) -> Outcome {
        for column in self.columns.iter().filter(|column| !column.is_continuous) {
            if column.lower.is_finite() {
                domains.require(column.base.at_least(column.lower as i64))?;
            }
            if column.upper.is_finite() {
                domains.require(column.base.at_most(column.upper as i64))?;
            }
        }
        Ok(())
    }
}
