//! The basis as sparse triangular factors, kept up to date by the method of Forrest and Tomlin ("Updated triangular
//! factors of the basis to maintain sparsity in the product form simplex method", 1972).
//!
//! Each basic variable takes the position of the row that it was pivoted in, so all vectors are indexed by row.

mod markowitz;
mod singletons;
mod triangle;

use super::lists::Lists;
use super::matrix::Entry;
use super::vector::{NEGLIGIBLE, SparseVector};
use triangle::{Link, NO_ROW, Pivot, Triangle, turn_around};

/// A smaller pivot means that the basis is singular.
const MIN_PIVOT: f64 = 1e-10;
const UNRANKED: u32 = u32::MAX;

#[derive(Clone, Default)]
pub struct Factor {
    lower: Triangle,
    upper: Triangle,
    /// By update: the row that it changed, and the multiples of other rows that it added to it.
    eta_rows: Vec<u32>,
    etas: Lists<Entry>,
    /// What the next update needs: the entering column before `upper`, and the leaving row after it.
    spike: Vec<Entry>,
    leaving_row: Vec<Entry>,
    /// By row: the variable that was pivoted there when the basis was factorised.
    pivot_variables: Vec<u32>,
    min_pivot: f64,
    /// Arithmetic operations, roughly, since they were last taken.
    pub work: usize,
}

impl Factor {
    /// Factorises these variables' columns, and returns the variable for each row. One that depends on the others is
    /// left out, and a row that is left over gets its logical variable.
    pub fn factorise(&mut self, columns: &Lists<Entry>, row_count: usize, variables: &[u32]) -> &[u32] {
        self.factorise_with(MIN_PIVOT, columns, row_count, variables)
    }

    /// The same, where a variable that offers no pivot of this size counts as dependent.
    pub fn factorise_with(
        &mut self,
        min_pivot: f64,
        columns: &Lists<Entry>,
        row_count: usize,
        variables: &[u32],
    ) -> &[u32] {
        self.min_pivot = min_pivot;
        let first_logical = (columns.len() - row_count) as u32;
        self.upper.pivots.clear();
        self.upper.ranks.clear();
        self.upper.ranks.resize(row_count, UNRANKED);
        self.upper.backward.reset([]);
        self.lower.forward.reset([]);
        self.eta_rows.clear();
        self.etas.reset([]);
        self.pivot_variables.resize(row_count, 0);

        for &variable in variables.iter().filter(|&&variable| variable >= first_logical) {
            self.add_pivot(variable, (variable - first_logical, 1.0), [], []);
        }
        self.upper.plain_count = self.upper.pivots.len();
        let structurals: Vec<u32> = variables.iter().copied().filter(|&variable| variable < first_logical).collect();
        let nucleus = self.pivot_on_singletons(columns, &structurals);
        if !nucleus.is_empty() {
            self.eliminate(columns, &nucleus);
        }
        for row in 0..row_count as u32 {
            if self.is_open(row) {
                self.add_pivot(first_logical + row, (row, 1.0), [], []);
            }
        }

        let Self { lower, upper, .. } = self;
        for rank in 0..row_count {
            lower.forward.get_mut(rank).iter_mut().for_each(|link| link.rank = upper.ranks[link.row as usize]);
        }
        lower.plain_count = (0..row_count).take_while(|&rank| lower.forward.get(rank).is_empty()).count();
        lower.ranks.clone_from(&upper.ranks);
        lower.pivots.clear();
        lower.pivots.extend(upper.pivots.iter().map(|&pivot| Pivot { inverse: 1.0, ..pivot }));
        turn_around(&lower.forward, &mut lower.backward, &lower.pivots);
        turn_around(&upper.backward, &mut upper.forward, &upper.pivots);
        self.work += 30 * row_count + 25 * (lower.forward.size() + upper.backward.size());
        &self.pivot_variables
    }

    fn is_open(&self, row: u32) -> bool {
        self.upper.ranks[row as usize] == UNRANKED
    }

    /// Takes a column, as its entries in rows that have a pivot and those in the other open rows.
    #[inline]
    fn add_pivot(
        &mut self,
        variable: u32,
        (row, value): Entry,
        above: impl IntoIterator<Item = Entry>,
        below: impl IntoIterator<Item = Entry>,
    ) {
        let inverse = 1.0 / value;
        self.lower.forward.add_list(below.into_iter().map(|(row, it)| Link { row, rank: 0, value: it * inverse }));
        self.append_to_upper(Pivot { row, inverse }, above);
        self.pivot_variables[row as usize] = variable;
    }

    #[inline]
    fn append_to_upper(&mut self, pivot: Pivot, above: impl IntoIterator<Item = Entry>) {
        let Triangle { pivots, ranks, backward, .. } = &mut self.upper;
        backward.add_list(above.into_iter().map(|(row, value)| Link { row, rank: ranks[row as usize], value }));
        ranks[pivot.row as usize] = pivots.len() as u32;
        pivots.push(pivot);
    }

    pub fn update_count(&self) -> usize {
        self.eta_rows.len()
    }

    /// Whether no update has added its rounding errors yet.
    pub fn is_fresh(&self) -> bool {
        self.eta_rows.is_empty()
    }

    /// Multiplies a column by the inverse of the basis (FTRAN).
    pub fn solve_column(&mut self, column: &mut SparseVector) {
        self.apply_lower(column);
        self.apply_upper(column);
    }

    /// The same for the column that the next update brings in.
    pub fn solve_entering_column(&mut self, column: &mut SparseVector) {
        self.apply_lower(column);
        self.spike.clear();
        self.spike.extend(column.entries().filter(|entry| entry.1.abs() > NEGLIGIBLE));
        self.apply_upper(column);
    }

    fn apply_lower(&mut self, column: &mut SparseVector) {
        if self.lower.forward.size() > 0 {
            self.work += self.lower.solve::<true>(column);
        }
        for (update, &row) in self.eta_rows.iter().enumerate() {
            let sum: f64 = self.etas.get(update).iter().map(|&(other, it)| it * column.values[other as usize]).sum();
            if sum != 0.0 {
                column.add(row, sum);
            }
        }
        self.work += 2 * self.eta_rows.len() + self.etas.size();
    }

    fn apply_upper(&mut self, column: &mut SparseVector) {
        self.work += self.upper.solve::<false>(column);
        column.note_density();
    }

    /// Multiplies a row by the inverse of the basis (BTRAN). If it is a unit row, the next update can take that
    /// position.
    pub fn solve_row(&mut self, row: &mut SparseVector) {
        self.work += self.upper.solve::<true>(row);
        self.leaving_row.clear();
        self.leaving_row.extend(row.entries());
        for (update, &source) in self.eta_rows.iter().enumerate().rev() {
            let factor = row.values[source as usize];
            if factor.abs() > NEGLIGIBLE {
                self.etas.get(update).iter().for_each(|&(other, value)| row.add(other, factor * value));
                self.work += 2 * self.etas.get(update).len();
            }
        }
        if self.lower.forward.size() > 0 {
            self.work += self.lower.solve::<false>(row);
        }
        self.work += self.eta_rows.len() + row.indices.len();
        row.note_density();
    }

    /// Puts the latest entering column at the position of the latest unit row. `alpha` is its solved entry there.
    pub fn update(&mut self, position: u32, alpha: f64) {
        let Triangle { pivots, ranks, forward, backward, .. } = &mut self.upper;
        let (rank, new_rank) = (ranks[position as usize], pivots.len() as u32);
        let remove_crossing = |own: &mut Lists<Link>, crossing: &mut Lists<Link>| {
            own.get(rank as usize)
                .iter()
                .for_each(|link| _ = crossing.remove(link.rank as usize, |it| it.rank == rank));
            own.clear_list(rank as usize);
        };
        remove_crossing(forward, backward);
        remove_crossing(backward, forward);
        pivots[rank as usize].row = NO_ROW;
        let inverse = pivots[rank as usize].inverse;

        let others = self.leaving_row.iter().filter(|entry| entry.0 != position);
        self.etas.add_list(others.map(|&(row, value)| (row, value / inverse)));
        self.eta_rows.push(position);

        let spike = std::mem::take(&mut self.spike);
        let above = || spike.iter().copied().filter(|entry| entry.0 != position);
        for (row, value) in above() {
            forward.push(ranks[row as usize] as usize, Link { row: position, rank: new_rank, value });
        }
        forward.add_list([]);
        self.append_to_upper(Pivot { row: position, inverse: inverse / alpha }, above());
        self.work += 12 * spike.len() + self.leaving_row.len();
        self.spike = spike;
    }
}
