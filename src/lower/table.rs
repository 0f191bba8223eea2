//! Relations given by their rows: clauses that keep domain consistency for most (Bacchus, "GAC via unit propagation",
//! 2007), and compact table for the largest.

use rustc_hash::FxHashSet;

use super::{Control, Lowerer, Posted, sizes};
use crate::combinatorial::{Tuple, missing_rows};
use crate::engine::{Lit, View};
use crate::model::IntSet;
use crate::propagators::CompactTable;

/// Compact table takes a bit for each value and row. With more values than this in a column on average, clauses are
/// much smaller, though slower.
const MAX_VALUES_PER_COLUMN: u64 = 2048;

/// Whether no two differ in just one column. A value then loses its last row only when all other variables are fixed,
/// which unit propagation sees.
fn are_isolated(conflicts: &[Tuple]) -> bool {
    (0..conflicts.first().map_or(0, Tuple::len)).all(|column| {
        let mut seen = FxHashSet::default();
        conflicts.iter().all(|row| seen.insert((&row[..column], &row[column + 1..])))
    })
}

impl Lowerer<'_> {
    /// A literal for each row says that the variables match it.
    pub(super) fn reified_table(&mut self, vars: &[View], cells: &[i64], control: Control) -> Posted {
        let (mut matches, mut by_value) = (Vec::new(), vec![Vec::new(); vars.len()]);
        for row in cells.chunks(vars.len()) {
            let lits: Vec<Lit> = vars.iter().zip(row).map(|(&var, &value)| self.equals(var, value)).collect();
            let is_matched = self.all_of(&lits)?;
            by_value.iter_mut().zip(lits).for_each(|(pairs, lit)| pairs.push((lit, is_matched)));
            matches.push(is_matched);
        }
        for (column, mut pairs) in by_value.into_iter().enumerate() {
            self.member(
                control.holds,
                vars[column],
                &cells.iter().skip(column).step_by(vars.len()).copied().collect(),
            )?;
            pairs.extend(pairs.clone().into_iter().map(|(lit, _)| (lit, !control.holds)));
            self.supports(pairs)?;
        }
        self.disjunction(&matches, control)
    }

    /// `cells` has the rows one after another.
    pub(super) fn table(&mut self, vars: &[View], cells: &[i64]) -> Posted {
        let domains = &self.engine.domains;
        let first_use: Vec<usize> = vars.iter().map(|var| vars.iter().take_while(|it| *it != var).count()).collect();
        let is_possible =
            |row: &&[i64]| (0..vars.len()).all(|i| row[i] == row[first_use[i]] && domains.contains(vars[i], row[i]));
        let mut rows: Vec<&[i64]> = cells.chunks(vars.len()).filter(is_possible).collect();
        rows.sort_unstable();
        rows.dedup();
        for (column, &var) in vars.iter().enumerate() {
            self.member(Lit::TRUE, var, &rows.iter().map(|row| row[column]).collect::<IntSet>())?;
        }
        let open: Vec<usize> =
            (0..vars.len()).filter(|&i| first_use[i] == i && !self.engine.domains.is_fixed(vars[i])).collect();
        let has_key = open.iter().any(|&column| self.engine.domains.size(vars[column]) == rows.len() as u64);
        let is_compact = self.pairs(vars, u64::MAX) <= MAX_VALUES_PER_COLUMN * vars.len() as u64;
        if open.len() > 2 && !has_key && is_compact && self.sizes.is_lazy(rows.len() as u64, sizes::ROWS) {
            let table = CompactTable::new(vars, &rows, &mut self.engine.domains);
            return self.add(table);
        }
        // Restricting one column may have narrowed another view of the same variable.
        rows.retain(|row| vars.iter().zip(*row).all(|(&var, &value)| self.engine.domains.contains(var, value)));
        if self.table_by_conflicts(vars, &open, &rows)? {
            return Ok(());
        }
        let columns: Vec<Vec<Lit>> =
            open.iter().map(|&i| rows.iter().map(|row| self.equals(vars[i], row[i])).collect()).collect();
        if rows.is_empty() {
            return self.clause([]);
        }
        for (&column, lits) in open.iter().zip(&columns) {
            if self.engine.domains.size(vars[column]) > rows.iter().map(|row| row[column]).collect::<IntSet>().size() {
                self.clause(lits.iter().copied())?;
            }
        }
        let selectors = self.rows_as_clauses(&columns)?;
        for &column in open.iter().filter(|_| !selectors.is_empty()) {
            let cases: Vec<(Lit, View)> =
                selectors.iter().zip(&rows).map(|(&lit, row)| (lit, View::constant(row[column]))).collect();
            self.linearize_choice(&cases, vars[column]);
        }
        Ok(())
    }

    /// Posts a clause against each combination of the open columns that the sorted rows lack, if that keeps domain
    /// consistency and is smaller. Returns whether it did.
    fn table_by_conflicts(&mut self, vars: &[View], open: &[usize], rows: &[&[i64]]) -> Posted<bool> {
        let sizes = open.iter().map(|&column| self.engine.domains.size(vars[column]));
        if rows.is_empty() || sizes.fold(1, u64::saturating_mul) >= 2 * rows.len() as u64 {
            return Ok(false);
        }
        let values: Vec<Vec<i64>> = open.iter().map(|&column| self.values(vars[column])).collect();
        let conflicts = missing_rows(&values, rows.iter().map(|row| open.iter().map(|&column| row[column]).collect()));
        if !are_isolated(&conflicts) {
            return Ok(false);
        }
        for conflict in conflicts {
            let lits: Vec<Lit> = open.iter().zip(conflict).map(|(&i, value)| !self.equals(vars[i], value)).collect();
            self.clause(lits)?;
        }
        Ok(true)
    }

    /// Domain consistency for rows of literals `x = v`, given by column: each value needs one of its rows.
    /// Every value of each variable has a row. Returns a literal for each row, unless two columns need none.
    fn rows_as_clauses(&mut self, columns: &[Vec<Lit>]) -> Posted<Vec<Lit>> {
        match columns {
            [] | [_] => return Ok(Vec::new()),
            [left, right] => {
                self.supports(left.iter().copied().zip(right.iter().copied()).collect())?;
                return self.supports(right.iter().copied().zip(left.iter().copied()).collect()).map(|()| Vec::new());
            }
            _ => {}
        }
        // A value that has one row only can stand for that row.
        let mut selectors = vec![None; columns[0].len()];
        for column in columns {
            let mut by_value: Vec<(Lit, usize)> = column.iter().copied().zip(0..).collect();
            by_value.sort_unstable();
            for rows in by_value.chunk_by(|a, b| a.0 == b.0) {
                if let [(lit, row)] = *rows {
                    selectors[row].get_or_insert(lit);
                }
            }
        }
        let selectors: Vec<Lit> = selectors.into_iter().map(|lit| lit.unwrap_or_else(|| self.new_lit())).collect();
        for column in columns {
            column.iter().zip(&selectors).try_for_each(|(&value, &row)| self.clause([!row, value]))?;
            self.supports(column.iter().copied().zip(selectors.iter().copied()).collect())?;
        }
        Ok(selectors)
    }

    /// For each first literal among the pairs: it implies one of its second literals.
    pub(super) fn supports(&mut self, mut pairs: Vec<(Lit, Lit)>) -> Posted {
        pairs.sort_unstable();
        let mut groups = pairs.chunk_by(|a, b| a.0 == b.0);
        groups.try_for_each(|group| self.clause(group.iter().map(|pair| pair.1).chain([!group[0].0])))
    }
}
