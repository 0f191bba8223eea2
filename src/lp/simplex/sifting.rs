//! Sifting: where columns far outnumber rows, most pivots look only at those with the least reduced costs.
//!
//! Bixby, Gregory, Lustig, Marsten and Shanno, "Very large-scale linear programming: a case study in combining interior
//! point and simplex methods", 1992.

use super::state::Place;
use super::{Limits, Simplex, Status};
use crate::lp::lists::Lists;

/// The first working set has this many columns for each row, and so many more. Each further one is twice as large.
const COLUMNS_PER_ROW: usize = 3;
const EXTRA_COLUMNS: usize = 300;
/// It pays if the working set is at most one in so many.
const MIN_RATIO: usize = 4;
/// Choosing one costs several pivots, and most solves at a node end within these.
const PIVOTS_BEFORE: u64 = 8;

impl Simplex {
    /// Comes nearer to the optimum. The basis stays dual feasible.
    pub(super) fn sift(&mut self, limits: Limits) {
        let mut size = COLUMNS_PER_ROW * self.row_count() + EXTRA_COLUMNS;
        let few = Limits { iterations: limits.iterations.min(self.iterations + PIVOTS_BEFORE), ..limits };
        if MIN_RATIO * size > self.structural_count || self.run_dual(few) != Status::Interrupted {
            return;
        }
        while !self.is_at_limit(limits) {
            let is_at_bound = |&it: &usize| matches!(self.state.places[it], Place::Lower | Place::Upper);
            let mut idle: Vec<usize> = (0..self.structural_count).filter(is_at_bound).collect();
            if MIN_RATIO * size > idle.len() {
                return;
            }
            // A column that has just been flipped to its other bound must be free to come back.
            let rank =
                |&it: &usize| if self.state.values[it] == 0.0 { self.state.reduced_costs[it].abs() } else { 0.0 };
            idle.select_nth_unstable_by(size, |a, b| rank(a).total_cmp(&rank(b)));
            self.solve_without(&idle[size..], limits);
            if self.is_dual_feasible() {
                return;
            }
            self.make_dual_feasible();
            size *= 2;
        }
    }

    fn solve_without(&mut self, idle: &[usize], limits: Limits) {
        let places: Vec<Place> =
            idle.iter().map(|&it| std::mem::replace(&mut self.state.places[it], Place::Fixed)).collect();
        let (mut columns, mut rows) = (Lists::default(), Lists::default());
        for column in 0..self.structural_count {
            let is_open = self.state.places[column] != Place::Fixed;
            columns.add_list(if is_open { self.matrix.columns.get(column) } else { &[] }.iter().copied());
        }
        rows.transpose(&columns, self.row_count(), |entry| entry.0, |column, entry| (column as u32, entry.1));
        self.work += (12 * self.structural_count + 4 * rows.size()) as u64;
        let all_rows = std::mem::replace(&mut self.matrix.rows, rows);
        self.run_dual(limits);
        self.matrix.rows = all_rows;
        idle.iter().zip(places).for_each(|(&column, place)| self.state.places[column] = place);
        self.compute_reduced_costs();
    }
}
