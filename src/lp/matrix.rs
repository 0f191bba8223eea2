//! The scaled coefficients, by row and by column.

use super::lists::Lists;

/// A row or a column, and the coefficient there.
pub type Entry = (u32, f64);

#[derive(Clone, Default)]
pub struct Matrix {
    pub rows: Lists<Entry>,
    /// The structural columns, and then a unit column for each row's logical variable.
    pub columns: Lists<Entry>,
}

impl Matrix {
    /// Derives the columns from the rows.
    pub fn index_columns(&mut self, structural_count: usize) {
        self.columns.transpose(&self.rows, structural_count, |entry| entry.0, |row, entry| (row as u32, entry.1));
        (0..self.rows.len()).for_each(|row| self.columns.add_list([(row as u32, 1.0)]));
    }

    #[inline(always)]
    pub fn column_times(&self, column: usize, by_row: &[f64]) -> f64 {
        self.columns.get(column).iter().map(|&(row, value)| value * by_row[row as usize]).sum()
    }
}
