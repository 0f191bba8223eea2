//! Gaussian elimination of the nucleus, with pivots that cause little fill and are not too small (Suhl and Suhl,
//! "Computing sparse LU factorizations for large-scale linear programming bases", 1990).

use super::Factor;
use crate::lp::lists::Lists;
use crate::lp::matrix::Entry;
use crate::lp::vector::NEGLIGIBLE;

/// A pivot is at least this share of the largest entry in its column. More is more stable, and less is sparser.
const THRESHOLD: f64 = 0.1;
/// The rows and columns that are searched for each pivot. More find sparser factors, and take longer.
const CANDIDATES: usize = 4;
const NONE: u32 = u32::MAX;

/// Rows or columns, in doubly linked lists by their number of entries.
struct Buckets {
    first: Vec<u32>,
    /// By member: the previous one and the next.
    neighbours: Vec<[u32; 2]>,
}

impl Buckets {
    fn new<T: Copy + Default>(lists: &Lists<T>, max_count: usize) -> Self {
        let mut this = Self { first: vec![NONE; max_count + 1], neighbours: vec![[NONE; 2]; lists.len()] };
        (0..lists.len()).rev().for_each(|member| this.insert(member as u32, lists.get(member).len()));
        this
    }

    fn insert(&mut self, member: u32, count: usize) {
        let next = std::mem::replace(&mut self.first[count], member);
        self.neighbours[member as usize] = [NONE, next];
        if next != NONE {
            self.neighbours[next as usize][0] = member;
        }
    }

    fn remove(&mut self, member: u32, count: usize) {
        let [previous, next] = self.neighbours[member as usize];
        *(if previous == NONE { &mut self.first[count] } else { &mut self.neighbours[previous as usize][1] }) = next;
        if next != NONE {
            self.neighbours[next as usize][0] = previous;
        }
    }

    fn with_count(&self, count: usize) -> impl Iterator<Item = u32> {
        let some = |member: u32| (member != NONE).then_some(member);
        std::iter::successors(some(self.first[count]), move |&member| some(self.neighbours[member as usize][1]))
    }
}

/// An entry that may be the next pivot. The least is the best.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Candidate {
    /// The Markowitz count: the other entries in its row, times those in its column.
    fill: usize,
    row: u32,
    column: u32,
}

/// The part of the matrix that has no pivots yet.
struct Active {
    columns: Lists<Entry>,
    /// By column: its entries in rows that have a pivot.
    finished: Lists<Entry>,
    /// By row: the columns with an entry there.
    rows: Lists<u32>,
    column_buckets: Buckets,
    row_buckets: Buckets,
    /// By column: the least entry that may be a pivot.
    thresholds: Vec<f64>,
    min_pivot: f64,
    /// By row: its entry in the pivot's column, until the column in hand has used it.
    multipliers: Vec<f64>,
    work: usize,
}

fn threshold(column: &[Entry], min_pivot: f64) -> f64 {
    column.iter().fold(min_pivot, |least, entry| least.max(THRESHOLD * entry.1.abs()))
}

impl Active {
    fn new(columns: Lists<Entry>, finished: Lists<Entry>, row_count: usize, min_pivot: f64) -> Self {
        let mut rows = Lists::default();
        rows.transpose(&columns, row_count, |entry| entry.0, |column, _| column as u32);
        let max_count = row_count.max(columns.len());
        Self {
            column_buckets: Buckets::new(&columns, max_count),
            row_buckets: Buckets::new(&rows, max_count),
            thresholds: (0..columns.len()).map(|column| threshold(columns.get(column), min_pivot)).collect(),
            min_pivot,
            multipliers: vec![0.0; row_count],
            work: 0,
            columns,
            finished,
            rows,
        }
    }

    /// The row and the column with the least product of other entries, among the first few that could have it.
    fn choose_pivot(&self) -> Option<(u32, u32)> {
        let (mut best, mut searched) = (None::<Candidate>, 0);
        for count in 1..self.row_buckets.first.len() {
            let columns = self.column_buckets.with_count(count).map(|column| self.best_in_column(column));
            for candidate in columns.chain(self.row_buckets.with_count(count).map(|row| self.best_in_row(row))) {
                best = best.into_iter().chain(candidate).min();
                searched += 1;
                if let Some(Candidate { fill, row, column }) = best
                    && (searched >= CANDIDATES || fill <= (count - 1) * (count - 1))
                {
                    return Some((row, column));
                }
            }
        }
        best.map(|it| (it.row, it.column))
    }

    fn candidate(&self, row: u32, column: u32) -> Candidate {
        let fill = (self.rows.get(row as usize).len() - 1) * (self.columns.get(column as usize).len() - 1);
        Candidate { fill, row, column }
    }

    fn best_in_column(&self, column: u32) -> Option<Candidate> {
        let entries = self.columns.get(column as usize).iter();
        entries.filter(|it| it.1.abs() >= self.thresholds[column as usize]).map(|it| self.candidate(it.0, column)).min()
    }

    fn best_in_row(&self, row: u32) -> Option<Candidate> {
        let is_stable = |column: usize| {
            self.columns.get(column).iter().any(|it| it.0 == row && it.1.abs() >= self.thresholds[column])
        };
        let columns = self.rows.get(row as usize).iter().filter(|&&column| is_stable(column as usize));
        columns.map(|&column| self.candidate(row, column)).min()
    }

    /// Eliminates the pivot's column from the others. Returns the pivot, and puts the column's rest in `below`.
    fn pivot(&mut self, row: u32, column: u32, below: &mut Vec<Entry>) -> f64 {
        self.column_buckets.remove(column, self.columns.get(column as usize).len());
        for &(other, _) in self.columns.get(column as usize) {
            self.row_buckets.remove(other, self.rows.get(other as usize).len());
            self.rows.remove(other as usize, |&it| it == column);
        }
        let pivot = self.columns.remove(column as usize, |entry| entry.0 == row).1;
        below.clear();
        below.extend(self.columns.get(column as usize).iter().filter(|entry| entry.1.abs() > NEGLIGIBLE));

        for index in 0..self.rows.get(row as usize).len() {
            let other = self.rows.get(row as usize)[index];
            self.column_buckets.remove(other, self.columns.get(other as usize).len());
            let entry = self.columns.remove(other as usize, |entry| entry.0 == row);
            if entry.1.abs() > NEGLIGIBLE {
                self.finished.push(other as usize, entry);
                self.add_to_column(other, -entry.1 / pivot, below);
            }
            self.thresholds[other as usize] = threshold(self.columns.get(other as usize), self.min_pivot);
            self.column_buckets.insert(other, self.columns.get(other as usize).len());
        }
        for &(other, _) in self.columns.get(column as usize) {
            self.row_buckets.insert(other, self.rows.get(other as usize).len());
        }
        pivot
    }

    fn add_to_column(&mut self, column: u32, factor: f64, entries: &[Entry]) {
        entries.iter().for_each(|&(row, value)| self.multipliers[row as usize] = value);
        for (row, value) in self.columns.get_mut(column as usize) {
            *value += factor * std::mem::take(&mut self.multipliers[*row as usize]);
        }
        for &(row, value) in entries {
            if std::mem::take(&mut self.multipliers[row as usize]) != 0.0 {
                self.columns.push(column as usize, (row, factor * value));
                self.rows.push(row as usize, column);
            }
        }
        self.work += 30 + 5 * self.columns.get(column as usize).len();
    }
}

impl Factor {
    pub(super) fn eliminate(&mut self, columns: &Lists<Entry>, variables: &[u32]) {
        let [open, finished] = [true, false].map(|is_open| {
            let mut part = Lists::default();
            for &variable in variables {
                part.add_list(
                    columns.get(variable as usize).iter().copied().filter(|it| self.is_open(it.0) == is_open),
                );
            }
            part
        });
        let (mut active, mut below) =
            (Active::new(open, finished, self.pivot_variables.len(), self.min_pivot), Vec::new());
        while let Some((row, column)) = active.choose_pivot() {
            let pivot = active.pivot(row, column, &mut below);
            let above = active.finished.get(column as usize).iter().copied();
            self.add_pivot(variables[column as usize], (row, pivot), above, below.iter().copied());
        }
        self.work += active.work + 100 * variables.len();
    }
}
