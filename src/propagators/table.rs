//! The variables form one of the rows (Demeulenaere et al., "Compact-table: efficiently filtering table constraints
//! with reversible sparse bit-sets", 2016). Domain consistent.

use std::ops::Range;

use crate::engine::{
    Atom, Cell, Context, Domains, Explainer, Lit, Outcome, Priority, Propagator, Signal, Subscriptions, View, lazily,
};
use crate::propagators::first_run::FirstRun;

/// A value of one variable.
#[derive(Clone)]
struct Choice {
    lit: Lit,
    column: usize,
    /// The word in which it last had a live row.
    residue: usize,
}

#[derive(Clone)]
pub struct CompactTable {
    choices: Vec<Choice>,
    /// By variable: its place in `choices`.
    columns: Vec<Range<usize>>,
    /// For each choice, the set of rows that make it.
    supports: Vec<u64>,
    /// The words in a set of rows.
    width: usize,
    /// The first of the cells that hold the set of live rows.
    live: Cell,
    /// The indices of the live set's words; the first `nonzero_count` of them are not zero.
    nonzero: Vec<usize>,
    nonzero_count: Cell,
    first_run: FirstRun,
    /// By variable: the values lost since the last run.
    lost: Vec<Vec<usize>>,
    mask: Vec<u64>,
}

impl CompactTable {
    /// Each value in the variables' domains occurs in its column, and each row is within the domains.
    pub fn new(vars: &[View], rows: &[&[i64]], domains: &mut Domains) -> Self {
        let width = rows.len().div_ceil(64);
        let (mut choices, mut columns, mut supports) = (Vec::new(), Vec::new(), Vec::new());
        let mut live = vec![0; width];
        for (column, &var) in vars.iter().enumerate() {
            let mut values: Vec<i64> = rows.iter().map(|row| row[column]).collect();
            values.sort_unstable();
            values.dedup();
            let first = choices.len();
            choices.extend(values.iter().map(|&value| Choice { lit: domains.equals(var, value), column, residue: 0 }));
            columns.push(first..choices.len());
            supports.resize(choices.len() * width, 0);
            for (index, row) in rows.iter().enumerate() {
                let choice = first + values.partition_point(|&value| value < row[column]);
                supports[choice * width + index / 64] |= 1 << (index % 64);
                live[index / 64] |= 1 << (index % 64);
            }
        }
        Self {
            choices,
            columns,
            supports,
            width,
            live: domains.new_cells(live),
            nonzero: (0..width).collect(),
            nonzero_count: domains.new_cells([width as i64]),
            first_run: FirstRun::default(),
            lost: vec![Vec::new(); vars.len()],
            mask: vec![0; width],
        }
    }

    fn support(&self, choice: usize) -> &[u64] {
        &self.supports[choice * self.width..][..self.width]
    }

    fn live_word(&self, word: usize, domains: &Domains) -> u64 {
        domains.cell(self.live.plus(word)) as u64
    }

    /// Drops the rows of a variable's lost values, by way of those or of its kept values, whichever are fewer.
    fn drop_rows(&mut self, column: usize, ctx: &mut Context) -> bool {
        let kept = self.columns[column].clone().filter(|&choice| !ctx.is_false(self.choices[choice].lit));
        let by_kept = kept.clone().count() < self.lost[column].len();
        let mut count = ctx.cell(self.nonzero_count) as usize;
        let words = &self.nonzero[..count];
        words.iter().for_each(|&word| self.mask[word] = 0);
        let add =
            |choice: usize| words.iter().for_each(|&word| self.mask[word] |= self.supports[choice * self.width + word]);
        if by_kept {
            kept.for_each(add)
        } else {
            self.lost[column].iter().copied().for_each(add)
        }
        self.lost[column].clear();

        let mut changed = false;
        for index in (0..count).rev() {
            let word = self.nonzero[index];
            let old = self.live_word(word, ctx);
            let new = old & if by_kept { self.mask[word] } else { !self.mask[word] };
            changed |= new != old;
            ctx.set_cell(self.live.plus(word), new as i64);
            if new == 0 {
                count -= 1;
                self.nonzero.swap(index, count);
            }
        }
        ctx.set_cell(self.nonzero_count, count as i64);
        changed
    }
}

impl Propagator for CompactTable {
    fn priority(&self) -> Priority {
        Priority::Costly
    }

    fn subscribe(&self, on: &mut Subscriptions) {
        self.choices.iter().zip(0..).for_each(|(choice, index)| on.on_true(!choice.lit, Signal::Note(index)));
    }

    fn propagate(&mut self, ctx: &mut Context) -> Outcome {
        for choice in self.first_run.notes(self.choices.len(), ctx) {
            if ctx.is_false(self.choices[choice].lit) {
                self.lost[self.choices[choice].column].push(choice);
            }
        }
        let mut changed = false;
        for column in 0..self.columns.len() {
            changed |= !self.lost[column].is_empty() && self.drop_rows(column, ctx);
        }
        if !changed {
            return Ok(());
        }
        let words = &self.nonzero[..ctx.cell(self.nonzero_count) as usize];
        for index in 0..self.choices.len() {
            let Choice { lit, residue, .. } = self.choices[index];
            let supports = |word: usize| self.support(index)[word] & self.live_word(word, ctx) != 0;
            if ctx.is_false(lit) || supports(residue) {
                continue;
            }
            match words.iter().find(|&&word| supports(word)) {
                Some(&word) => self.choices[index].residue = word,
                None => ctx.infer(!lit, lazily(index))?,
            }
        }
        Ok(())
    }

    /// Covers the value's rows greedily: by fixed variables, which take one atom each, and then by lost values.
    fn explain(&mut self, tag: u32, _needed: Atom, why: &mut Explainer) {
        let (column, width) = (self.choices[tag as usize].column, self.width);
        self.mask.copy_from_slice(&self.supports[tag as usize * width..][..width]);
        for as_fixed in [true, false] {
            for (choice, support) in self.choices.iter().zip(self.supports.chunks(width)) {
                let (fact, flip) = if as_fixed { (choice.lit, 0) } else { (!choice.lit, !0) };
                if choice.column == column || !why.is_false(!fact) {
                    continue;
                }
                let mut covered = 0;
                for (open, &rows) in self.mask.iter_mut().zip(support) {
                    covered |= *open & !(rows ^ flip);
                    *open &= rows ^ flip;
                }
                if covered != 0 {
                    why.add(fact);
                }
            }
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
            let vars = case.ints(1..5, -2, 3);
            let domains: Vec<Vec<i64>> = vars.iter().map(|&var| case.engine.domains.values(var).collect()).collect();
            let count = if case.rng.bool() { case.rng.usize(1..12) } else { 150 };
            let mut pick = |values: &Vec<i64>| values[case.rng.usize(..values.len())];
            let rows: Vec<Vec<i64>> = (0..count).map(|_| domains.iter().map(&mut pick).collect()).collect();
            for (column, &var) in vars.iter().enumerate() {
                let outcome = case.engine.domains.restrict(var, &rows.iter().map(|row| row[column]).collect());
                case.expect(outcome);
            }
            let table =
                CompactTable::new(&vars, &rows.iter().map(Vec::as_slice).collect::<Vec<_>>(), &mut case.engine.domains);
            case.post(table);
            move |at| rows.contains(&at.values(&vars))
        });
    }
}
