//! The cheapest matching of all rows, mended by shortest augmenting paths as cells are ruled out.
//!
//! Kuhn, "The Hungarian method for the assignment problem", 1955, in the form of Jonker and Volgenant, 1987.

use crate::engine::{Domains, Lit};
use crate::structure::Matrix;

const NONE: usize = usize::MAX;

/// A cell that was still possible at the root.
#[derive(Clone, Copy)]
pub struct Candidate {
    pub column: usize,
    pub cost: i64,
    pub lit: Lit,
}

/// A matching, and potentials under which no possible cell has a negative reduced cost and no matched cell any.
/// They stay so while cells are only ruled out.
#[derive(Clone)]
pub struct Matching {
    row_potentials: Vec<i64>,
    column_potentials: Vec<i64>,
    /// By row. The literal is false where the row is not matched.
    pub chosen: Vec<Lit>,
    /// By column.
    pub rows: Vec<usize>,
}

impl Matching {
    /// No matching costs less than this plus its reduced costs.
    pub fn bound(&self) -> i64 {
        self.row_potentials.iter().chain(&self.column_potentials).sum()
    }

    pub fn reduced_cost(&self, row: usize, cell: &Candidate) -> i64 {
        cell.cost - self.row_potentials[row] - self.column_potentials[cell.column]
    }

    pub fn is_intact(&self, domains: &Domains) -> bool {
        !self.chosen.iter().any(|&lit| domains.is_false(lit))
    }
}

/// The shortest way to a column so far, whose last cell is in this row and has this literal.
#[derive(Clone, Copy)]
struct Label {
    distance: i64,
    row: usize,
    lit: Lit,
}

const UNREACHED: Label = Label { distance: i64::MAX, row: NONE, lit: Lit::FALSE };

#[derive(Clone)]
pub struct Hungarian {
    /// By row. Spare rows make the matrix square; they take any column for nothing, and their literals are true.
    pub candidates: Vec<Vec<Candidate>>,
    pub row_count: usize,
    /// By column.
    labels: Vec<Label>,
    is_scanned: Vec<bool>,
    pub steps: usize,
}

impl Hungarian {
    /// There are no more rows than columns.
    pub fn new(lits: &Matrix<Lit>, costs: &Matrix<i64>) -> Self {
        let (row_count, width) = (lits.height(), lits.width());
        let candidate = |row: usize, column: usize| match row < row_count {
            true => Candidate { column, cost: costs[(row, column)], lit: lits[(row, column)] },
            false => Candidate { column, cost: 0, lit: Lit::TRUE },
        };
        let row = |row| (0..width).map(|column| candidate(row, column)).filter(|it| it.lit != Lit::FALSE).collect();
        let candidates = (0..width).map(row).collect();
        Self { candidates, row_count, labels: Vec::new(), is_scanned: Vec::new(), steps: 0 }
    }

    /// No row is matched yet.
    pub fn start(&self) -> Matching {
        let width = self.candidates.len();
        let least = |row: &Vec<Candidate>| row.iter().map(|cell| cell.cost).min().unwrap_or(0);
        Matching {
            row_potentials: self.candidates.iter().map(least).collect(),
            column_potentials: vec![0; width],
            chosen: vec![Lit::FALSE; width],
            rows: vec![NONE; width],
        }
    }

    /// At the root.
    pub fn forget_impossible(&mut self, domains: &Domains) {
        for row in &mut self.candidates[..self.row_count] {
            self.steps += row.len();
            row.retain(|cell| !domains.is_false(cell.lit));
        }
    }

    /// Matches all rows again. If that fails, these literals are false, and one of them would have to be true.
    pub fn mend(&mut self, solution: &mut Matching, domains: &Domains) -> Result<(), Vec<Lit>> {
        let Matching { rows, chosen, .. } = solution;
        rows.iter_mut().filter(|row| **row != NONE && domains.is_false(chosen[**row])).for_each(|row| *row = NONE);
        let unmatched: Vec<usize> = (0..chosen.len()).filter(|&row| domains.is_false(chosen[row])).collect();
        unmatched.into_iter().try_for_each(|row| self.augment(row, solution, domains))
    }

    fn augment(&mut self, first: usize, solution: &mut Matching, domains: &Domains) -> Result<(), Vec<Lit>> {
        let Self { candidates, labels, is_scanned, steps, .. } = self;
        labels.clear();
        labels.resize(candidates.len(), UNREACHED);
        is_scanned.clear();
        is_scanned.resize(candidates.len(), false);
        // The rows on the way, each with its distance and the column that it has now.
        let (mut tree, mut frontier) = (vec![(first, 0, NONE)], Vec::new());
        let end = loop {
            let (row, distance, _) = tree[tree.len() - 1];
            for cell in candidates[row].iter().filter(|cell| !is_scanned[cell.column] && !domains.is_false(cell.lit)) {
                let (label, through) = (&mut labels[cell.column], distance + solution.reduced_cost(row, cell));
                if through < label.distance {
                    frontier.extend((label.row == NONE).then_some(cell.column));
                    *label = Label { distance: through, row, lit: cell.lit };
                }
            }
            *steps += candidates[row].len() + frontier.len();
            let rank = |&index: &usize| (labels[frontier[index]].distance, solution.rows[frontier[index]] != NONE);
            let Some(nearest) = (0..frontier.len()).min_by_key(rank) else {
                let cells = tree.iter().flat_map(|&(row, ..)| &candidates[row]);
                return Err(cells.filter(|cell| !is_scanned[cell.column]).map(|cell| cell.lit).collect());
            };
            let column = frontier.swap_remove(nearest);
            is_scanned[column] = true;
            match solution.rows[column] {
                NONE => break column,
                row => tree.push((row, labels[column].distance, column)),
            }
        };
        let mut column = end;
        for &(row, distance, old_column) in tree.iter().rev() {
            solution.row_potentials[row] += labels[end].distance - distance;
            if old_column != NONE {
                solution.column_potentials[old_column] -= labels[end].distance - distance;
            }
            if labels[column].row == row {
                (solution.rows[column], solution.chosen[row]) = (row, labels[column].lit);
                column = if old_column == NONE { column } else { old_column };
            }
        }
        Ok(())
    }
}
