//! The triangular part of a basis, which needs no arithmetic: pivots that are alone in their column or their row.

use super::Factor;
use crate::lp::lists::Lists;
use crate::lp::matrix::Entry;

impl Factor {
    /// Returns the variables that are left: the nucleus.
    pub(super) fn pivot_on_singletons(&mut self, columns: &Lists<Entry>, variables: &[u32]) -> Vec<u32> {
        // Columns are numbered by their place in `variables`.
        let (mut open_rows, mut crossing) = (Lists::<u32>::default(), Lists::<u32>::default());
        for &variable in variables {
            open_rows.add_list(columns.get(variable as usize).iter().map(|it| it.0).filter(|&row| self.is_open(row)));
        }
        crossing.transpose(&open_rows, self.pivot_variables.len(), |&row| row, |column, _| column as u32);
        let mut is_taken = vec![false; variables.len()];
        let mut parts = [Vec::new(), Vec::new()];

        let (mut counts, mut queue) = counts_and_singletons(&open_rows);
        while let Some(column) = queue.pop() {
            let Some(&row) = open_rows.get(column).iter().find(|&&row| self.is_open(row)) else { continue };
            if self.try_singleton(columns, variables[column], row, &mut parts) {
                is_taken[column] = true;
                count_down(crossing.get(row as usize), &mut counts, &mut queue);
            }
        }
        let (mut counts, mut queue) = counts_and_singletons(&crossing);
        while let Some(row) = queue.pop() {
            let column = crossing.get(row).iter().map(|&it| it as usize).find(|&column| !is_taken[column]);
            if let Some(column) = column.filter(|_| self.is_open(row as u32))
                && self.try_singleton(columns, variables[column], row as u32, &mut parts)
            {
                is_taken[column] = true;
                count_down(open_rows.get(column), &mut counts, &mut queue);
            }
        }
        variables.iter().zip(is_taken).filter(|(_, is_taken)| !is_taken).map(|(&variable, _)| variable).collect()
    }

    fn try_singleton(&mut self, columns: &Lists<Entry>, variable: u32, row: u32, parts: &mut [Vec<Entry>; 2]) -> bool {
        let mut pivot = 0.0;
        parts.iter_mut().for_each(Vec::clear);
        for &entry in columns.get(variable as usize) {
            if entry.0 == row { pivot = entry.1 } else { parts[usize::from(self.is_open(entry.0))].push(entry) }
        }
        let is_usable = pivot.abs() >= self.min_pivot;
        if is_usable {
            self.add_pivot(variable, (row, pivot), parts[0].iter().copied(), parts[1].iter().copied());
        }
        is_usable
    }
}

fn counts_and_singletons(lists: &Lists<u32>) -> (Vec<u32>, Vec<usize>) {
    let counts: Vec<u32> = (0..lists.len()).map(|list| lists.get(list).len() as u32).collect();
    let singletons = (0..lists.len()).filter(|&list| counts[list] == 1).collect();
    (counts, singletons)
}

fn count_down(lists: &[u32], counts: &mut [u32], singletons: &mut Vec<usize>) {
    for &list in lists {
        counts[list as usize] -= 1;
        if counts[list as usize] == 1 {
            singletons.push(list as usize);
        }
    }
}
