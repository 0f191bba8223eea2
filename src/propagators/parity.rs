//! A system of equations modulo 2, by Gauss-Jordan elimination. Domain consistent.
//!
//! Each row has a basic column that no other row has. When that literal is assigned, the row pivots to one that is
//! not, and backtracking leaves the matrix as it is (Han and Jiang, "When Boolean satisfiability meets Gaussian
//! elimination in a simplex way", 2012). The reason for an inference is its row.

use fixedbitset::FixedBitSet;

use crate::engine::{
    Atom, Cell, Context, Domains, Explainer, Lit, Outcome, Priority, Propagator, Signal, Subscriptions, lazily,
};

#[derive(Clone)]
pub struct GaussJordan {
    /// By column. The last one is `Lit::TRUE`, so that every row has an even number of true literals.
    lits: Vec<Lit>,
    rows: Vec<FixedBitSet>,
    /// By row, once it has had an open literal.
    basics: Vec<Option<usize>>,
    open: FixedBitSet,
    true_columns: FixedBitSet,
    /// The rows behind the inferences on the trail, each without the column that was inferred.
    reasons: Vec<FixedBitSet>,
    reason_count: Cell,
}

impl GaussJordan {
    /// An equation has distinct positions in `lits`, and says whether an odd number of those are true.
    pub fn new(lits: &[Lit], equations: &[(Vec<usize>, bool)], domains: &mut Domains) -> Self {
        let empty = FixedBitSet::with_capacity(lits.len() + 1);
        let row = |(columns, is_odd): &(Vec<usize>, bool)| {
            let mut row = empty.clone();
            row.extend(columns.iter().copied().chain(is_odd.then_some(lits.len())));
            row
        };
        Self {
            lits: [lits, &[Lit::TRUE]].concat(),
            rows: equations.iter().map(row).collect(),
            basics: vec![None; equations.len()],
            open: empty.clone(),
            true_columns: empty,
            reasons: Vec::new(),
            reason_count: domains.new_cells([0]),
        }
    }

    /// Makes an open column basic in the row, if it has one. Returns the number of rows that changed.
    fn pivot(&mut self, index: usize) -> usize {
        if self.rows[index].is_disjoint(&self.open) {
            return 0;
        }
        let row = std::mem::take(&mut self.rows[index]);
        let column = row.ones().find(|&column| self.open[column]).expect("an open column");
        let others = self.rows.iter_mut().filter(|other| other.contains(column));
        let changed = others.map(|other| other.symmetric_difference_with(&row)).count();
        (self.rows[index], self.basics[index]) = (row, Some(column));
        changed
    }

    /// Gives each row an open basic column, if it has one. Returns the number of rows that it read or changed.
    fn eliminate(&mut self, domains: &Domains) -> usize {
        for (column, &lit) in self.lits.iter().enumerate() {
            self.true_columns.set(column, domains.is_true(lit));
            self.open.set(column, !domains.is_true(lit) && !domains.is_false(lit));
        }
        let mut row_operations = self.rows.len();
        for index in 0..self.rows.len() {
            if self.basics[index].is_none_or(|column| !self.open[column]) {
                row_operations += self.pivot(index);
            }
        }
        row_operations
    }

    /// The open literals, with the basic ones true where their rows need that, and all others false.
    pub fn solve(mut self, domains: &Domains) -> impl Iterator<Item = (Lit, bool)> + use<> {
        self.eliminate(domains);
        let odd = self.rows.iter().zip(&self.basics).filter(|it| it.0.intersection_count(&self.true_columns) % 2 == 1);
        let mut is_true = FixedBitSet::with_capacity(self.lits.len());
        is_true.extend(odd.filter_map(|it| *it.1));
        self.open.into_ones().map(move |column| (self.lits[column], is_true[column]))
    }

    /// For a row in which no column is open but the basic one.
    fn enforce(&mut self, index: usize, ctx: &mut Context) -> Outcome {
        let (row, basic) = (&self.rows[index], self.basics[index].filter(|&column| self.open[column]));
        let (lit, is_odd) =
            (basic.map_or(Lit::FALSE, |it| self.lits[it]), row.intersection_count(&self.true_columns) % 2 == 1);
        let implied = if is_odd { lit } else { !lit };
        if ctx.is_true(implied) {
            return Ok(());
        }
        let (count, mut reason) = (ctx.cell(self.reason_count) as usize, row.clone());
        basic.into_iter().for_each(|column| reason.remove(column));
        self.reasons.truncate(count);
        self.reasons.push(reason);
        ctx.set_cell(self.reason_count, count as i64 + 1);
        ctx.infer(implied, lazily(count))
    }
}

impl Propagator for GaussJordan {
    fn priority(&self) -> Priority {
        Priority::Last
    }

    fn subscribe(&self, on: &mut Subscriptions) {
        self.lits.iter().for_each(|&lit| on.on_fix(lit.into(), Signal::Wake));
    }

    fn propagate(&mut self, ctx: &mut Context) -> Outcome {
        let row_operations = self.eliminate(ctx);
        ctx.charge(self.lits.len() / 2 + row_operations * (1 + self.lits.len() / 512));
        for index in 0..self.rows.len() {
            if self.rows[index].intersection_count(&self.open) <= 1 {
                self.enforce(index, ctx)?;
            }
        }
        Ok(())
    }

    fn explain(&mut self, tag: u32, _: Atom, why: &mut Explainer) {
        for lit in self.reasons[tag as usize].ones().map(|column| self.lits[column]) {
            why.add(if why.is_false(lit) { !lit } else { lit });
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::propagators::testing::{Consistency, verify};

    #[test]
    fn agrees_with_brute_force() {
        verify(Consistency::Domain, |case| {
            let lits: Vec<Lit> = (0..case.rng.usize(1..10)).map(|_| case.lit()).collect();
            let count = case.rng.usize(..=lits.len());
            let equation = |_| ((0..lits.len()).filter(|_| case.rng.bool()).collect(), case.rng.bool());
            let equations: Vec<(Vec<usize>, bool)> = (0..count).map(equation).collect();
            let propagator = GaussJordan::new(&lits, &equations, &mut case.engine.domains);
            case.post(propagator);
            move |at| {
                let is_odd = |columns: &[usize]| columns.iter().filter(|&&it| at.is_true(lits[it])).count() % 2 == 1;
                equations.iter().all(|equation| is_odd(&equation.0) == equation.1)
            }
        });
    }
}
