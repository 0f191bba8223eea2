//! The part of a client's rows and columns that the kernel holds at the moment. The client numbers its columns, and
//! knows each row by a key. It adds what its separators and its pricing find, and lets idle rows go.

use super::{Accumulator, Column, Limits, Row, Simplex, Snapshot, Status, Terms};

pub struct Active<Key> {
    pub key: Key,
    /// How often in a row [`Driver::age_rows`] has found it slack.
    pub idle: u32,
    pub may_leave: bool,
}

pub struct Driver<Key> {
    pub simplex: Simplex,
    /// In the kernel's order.
    pub rows: Vec<Active<Key>>,
    /// The client's column for each of the kernel's, and the reverse.
    columns: Vec<usize>,
    places: Vec<Option<usize>>,
    pub(super) sum: Accumulator,
    /// Outside the kernel, in its units.
    work: u64,
}

impl<Key> Default for Driver<Key> {
    fn default() -> Self {
        let (simplex, sum) = (Simplex::new([], []), Accumulator::default());
        Self { simplex, rows: Vec::new(), columns: Vec::new(), places: Vec::new(), sum, work: 0 }
    }
}

impl<Key> Driver<Key> {
    /// Arithmetic operations so far, roughly: the kernel's, and those that were charged.
    pub fn work(&self) -> u64 {
        self.simplex.work() + self.work
    }

    pub fn charge(&mut self, work: usize) {
        self.work += work as u64;
    }

    pub fn columns(&self) -> &[usize] {
        &self.columns
    }

    /// A column's place in the kernel.
    #[inline]
    pub fn place(&self, column: usize) -> Option<usize> {
        *self.places.get(column)?
    }

    /// Adds those that are new. They are in no row yet.
    pub fn add_columns(&mut self, columns: impl IntoIterator<Item = (usize, Column)>) {
        let is_new = |&(column, _): &(usize, Column)| {
            self.places.resize(self.places.len().max(column + 1), None);
            let is_new = self.places[column].is_none();
            self.places[column].get_or_insert(self.columns.len());
            self.columns.extend(is_new.then_some(column));
            is_new
        };
        self.simplex.add_columns(columns.into_iter().filter(is_new).map(|it| it.1));
    }

    /// Adds new columns that pricing has found, with the coefficient that each row has for each of them.
    pub fn add_priced_columns(&mut self, columns: &[(usize, Column)], coefficient: impl Fn(&Key, usize) -> f64) {
        let first = self.columns.len();
        self.add_columns(columns.iter().copied());
        for (place, row) in self.rows.iter().enumerate() {
            let terms = columns.iter().map(|it| coefficient(&row.key, it.0)).zip(first..);
            self.simplex.extend_row(place, &terms.filter(|term| term.0 != 0.0).collect::<Terms>());
        }
        self.charge(2 * columns.len() * self.rows.len());
    }

    /// Its terms in columns outside the kernel are left out.
    pub fn add_row(&mut self, key: Key, row: &Row, may_leave: bool) {
        let terms = row.terms.iter().filter_map(|&(coefficient, column)| Some((coefficient, self.place(column)?)));
        // The kernel's tolerance takes care of less, and an equation then stays one.
        let noise = Some(row.noise.absolute).filter(|&it| it > 0.0 && it > 1e-9 * row.largest_coefficient());
        let noise = noise.unwrap_or(0.0);
        self.simplex.add_row(&Row::new(terms.collect(), row.lower - noise, row.upper + noise));
        self.rows.push(Active { key, idle: 0, may_leave });
    }

    pub fn age_rows(&mut self) {
        for (place, row) in self.rows.iter_mut().enumerate() {
            row.idle = if row.may_leave && self.simplex.is_slack(place) { row.idle + 1 } else { 0 };
        }
    }

    /// Takes rows out of the kernel, and returns their keys.
    pub fn retire_rows(&mut self, leaves: impl Fn(&Active<Key>) -> bool) -> Vec<Key> {
        let is_kept: Vec<bool> = self.rows.iter().map(|row| !leaves(row)).collect();
        if is_kept.contains(&false) {
            self.simplex.retain_rows(&is_kept);
        }
        self.rows.extract_if(.., |row| leaves(row)).map(|row| row.key).collect()
    }

    /// Gives the columns the bounds that they have now; `None` leaves one as it is.
    #[inline]
    pub fn take_bounds(&mut self, bounds: impl Fn(usize) -> Option<(f64, f64)>) {
        for (place, &column) in self.columns.iter().enumerate() {
            bounds(column).into_iter().for_each(|(lower, upper)| self.simplex.set_bounds(place, lower, upper));
        }
        self.charge(8 * self.columns.len());
    }

    /// Each column with its value in the latest solution.
    pub fn values(&self) -> impl Iterator<Item = (usize, f64)> {
        self.columns.iter().enumerate().map(|(place, &column)| (column, self.simplex.value(place)))
    }

    /// After a solve that ended so: multiples of the rows, by their places, whose sum is infeasible, or else turns the
    /// costs into the reduced costs. A positive one takes its row's upper side.
    pub fn multipliers(&self, status: Status) -> Terms {
        let negated = |(multiplier, place): (f64, usize)| (-multiplier, place);
        match status {
            Status::Infeasible => self.simplex.ray().map(negated).collect(),
            _ => self.simplex.duals().map(negated).collect(),
        }
    }

    /// Strong branching: the objective once a column is held within these bounds as well; infinite past the cutoff.
    /// The kernel must stand at `start`, and does so afterwards.
    pub fn try_bounds(&mut self, start: &Snapshot, column: usize, (min, max): (f64, f64), limits: Limits) -> f64 {
        let Some(place) = self.place(column) else { return self.simplex.objective() };
        let (lower, upper) = self.simplex.bounds(place);
        self.simplex.set_bounds(place, min.max(lower).min(upper), max.min(upper).max(lower));
        let objective = match self.simplex.solve(limits) {
            Status::Infeasible | Status::CutOff => f64::INFINITY,
            _ => self.simplex.objective(),
        };
        self.simplex.restore(start);
        objective
    }
}
