//! The inverse of a basis, in product form.

/// A pivot must be at least this share of the largest candidate in its column.
const PIVOT_THRESHOLD: f64 = 0.1;
const MIN_PIVOT: f64 = 1e-9;
pub const NEGLIGIBLE: f64 = 1e-13;

/// Pairs of an index and a value.
pub type Sparse = Vec<(usize, f64)>;

/// The identity matrix with one column replaced.
struct Eta {
    position: usize,
    pivot: f64,
    entries: std::ops::Range<usize>,
}

#[derive(Default)]
pub struct Inverse {
    etas: Vec<Eta>,
    entries: Sparse,
}

/// The columns and rows that have no pivot yet, with their counts among each other.
struct Kernel<'a> {
    columns: &'a [&'a Sparse],
    /// By row: the columns with an entry there.
    crossing: Vec<Vec<usize>>,
    row_counts: Vec<usize>,
    column_counts: Vec<usize>,
    is_row_open: Vec<bool>,
    is_column_open: Vec<bool>,
}

impl Kernel<'_> {
    /// Takes out pivots that are alone in their row, or else in their column, while there are any.
    fn peel(&mut self, by_row: bool) -> Vec<(usize, usize)> {
        let mut queue: Vec<usize> = (0..if by_row { self.row_counts.len() } else { self.columns.len() }).collect();
        let mut pivots = Vec::new();
        while let Some(index) = queue.pop() {
            let pivot = match by_row {
                true if self.row_counts[index] == 1 => {
                    self.crossing[index].iter().find(|&&it| self.is_column_open[it]).map(|&it| (it, index))
                }
                false if self.column_counts[index] == 1 => {
                    self.columns[index].iter().find(|it| self.is_row_open[it.0]).map(|it| (index, it.0))
                }
                _ => None,
            };
            let Some((column, row)) =
                pivot.filter(|&(column, row)| self.is_column_open[column] && self.is_row_open[row])
            else {
                continue;
            };
            (self.is_column_open[column], self.is_row_open[row]) = (false, false);
            pivots.push((column, row));
            for &(other, _) in self.columns[column].iter().filter(|it| self.is_row_open[it.0]) {
                self.row_counts[other] -= 1;
                queue.extend(by_row.then_some(other));
            }
            for &other in self.crossing[row].iter().filter(|&&it| self.is_column_open[it]) {
                self.column_counts[other] -= 1;
                queue.extend((!by_row).then_some(other));
            }
        }
        pivots
    }
}

impl Inverse {
    /// The work of one solve.
    pub fn size(&self) -> usize {
        self.etas.len() + self.entries.len()
    }

    /// Inverts the identity with its open rows' columns replaced by these. Returns the row that each one took;
    /// one that depends on the others takes none.
    pub fn invert(&mut self, columns: &[&Sparse], is_row_open: Vec<bool>) -> Vec<Option<usize>> {
        self.etas.clear();
        self.entries.clear();
        let (mut crossing, mut column_counts) = (vec![Vec::new(); is_row_open.len()], vec![0; columns.len()]);
        for (index, column) in columns.iter().enumerate() {
            for &(row, _) in column.iter().filter(|entry| is_row_open[entry.0]) {
                crossing[row].push(index);
                column_counts[index] += 1;
            }
        }
        let row_counts = crossing.iter().map(Vec::len).collect();
        let mut kernel = Kernel {
            columns,
            crossing,
            row_counts,
            column_counts,
            is_row_open,
            is_column_open: vec![true; columns.len()],
        };
        let mut taken = vec![None; columns.len()];

        // The triangular parts go first and last, where they cause no fill.
        let (first, last) = (kernel.peel(true), kernel.peel(false));
        first.into_iter().for_each(|(column, row)| taken[column] = self.push(row, columns[column].iter().copied()));
        let mut bump: Vec<usize> = (0..columns.len()).filter(|&column| kernel.is_column_open[column]).collect();
        bump.sort_by_key(|&column| kernel.column_counts[column]);
        let (mut dense, first_of_bump) = (vec![0.0; kernel.is_row_open.len()], self.etas.len());
        for column in bump {
            columns[column].iter().for_each(|&(row, value)| dense[row] = value);
            self.apply_from(first_of_bump, &mut dense);
            let entries: Sparse =
                dense.iter_mut().map(std::mem::take).enumerate().filter(|it| it.1.abs() > NEGLIGIBLE).collect();
            let open = || entries.iter().filter(|entry| kernel.is_row_open[entry.0]);
            let least = open().fold(MIN_PIVOT, |least, entry| least.max(PIVOT_THRESHOLD * entry.1.abs()));
            if let Some(&(row, _)) =
                open().filter(|entry| entry.1.abs() >= least).min_by_key(|entry| kernel.row_counts[entry.0])
            {
                kernel.is_row_open[row] = false;
                taken[column] = self.push(row, entries.iter().copied());
            }
        }
        last.into_iter()
            .rev()
            .for_each(|(column, row)| taken[column] = self.push(row, columns[column].iter().copied()));
        taken
    }

    /// Replaces the basis column at a position by one that is given in terms of the present basis.
    pub fn push(&mut self, position: usize, column: impl Iterator<Item = (usize, f64)>) -> Option<usize> {
        let (start, mut pivot) = (self.entries.len(), 0.0);
        for (index, value) in column.filter(|entry| entry.1.abs() > NEGLIGIBLE) {
            if index == position { pivot = value } else { self.entries.push((index, value)) }
        }
        (pivot != 0.0).then(|| {
            self.etas.push(Eta { position, pivot, entries: start..self.entries.len() });
            position
        })
    }

    /// Multiplies a column by the inverse.
    pub fn apply(&self, column: &mut [f64]) {
        self.apply_from(0, column);
    }

    fn apply_from(&self, first: usize, column: &mut [f64]) {
        for eta in &self.etas[first..] {
            if column[eta.position].abs() > NEGLIGIBLE {
                let factor = column[eta.position] / eta.pivot;
                column[eta.position] = factor;
                self.entries[eta.entries.clone()].iter().for_each(|&(index, value)| column[index] -= value * factor);
            }
        }
    }

    /// Multiplies a row by the inverse.
    pub fn apply_transposed(&self, row: &mut [f64]) {
        for eta in self.etas.iter().rev() {
            let others: f64 = self.entries[eta.entries.clone()].iter().map(|&(index, value)| value * row[index]).sum();
            row[eta.position] = (row[eta.position] - others) / eta.pivot;
        }
    }
}
