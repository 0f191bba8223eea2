//! Rounding that costs nothing (Wallace, "ZI round, a MIP rounding heuristic", 2010).
//!
//! The literals of `abs`, `max` and reified constraints often have no cost, and are fractional only because the
//! simplex stops at a vertex. Where the rows leave room to round one, branching on it would gain nothing.

use super::pool::Pool;

const PASSES: usize = 2;
const TOLERANCE: f64 = 1e-7;

/// An integer with no cost that stands in no equation.
struct Candidate {
    column: usize,
    /// Its coefficient in each of its rows.
    entries: Vec<(f64, usize)>,
}

#[derive(Default)]
pub struct FreeRounding {
    candidates: Vec<Candidate>,
    /// By row of the pool: its activity, or NaN until that is needed.
    activities: Vec<f64>,
}

impl FreeRounding {
    pub fn new(pool: &Pool) -> Self {
        let is_integer = |column: usize| !pool.columns[column].is_continuous && !pool.is_goal(column);
        let mut entries: Vec<_> = (0..pool.columns.len()).map(|it| is_integer(it).then(Vec::new)).collect();
        for (index, row) in pool.rows.iter().enumerate().filter(|(_, row)| !row.is_cut) {
            for &(coefficient, column) in &row.terms {
                entries[column].take_if(|_| row.is_equation());
                entries[column].iter_mut().for_each(|entries| entries.push((coefficient, index)));
            }
        }
        let candidates = entries.into_iter().enumerate();
        let candidates = candidates.filter_map(|(column, entries)| Some(Candidate { column, entries: entries? }));
        Self { candidates: candidates.collect(), activities: vec![f64::NAN; pool.rows.len()] }
    }

    /// Rounds what it can of a solution, by column. Returns the work.
    pub fn apply(&mut self, values: &mut [f64], pool: &Pool) -> usize {
        let is_fractional = |value: f64| (value - (value + 0.5).floor()).abs() > TOLERANCE;
        let mut open: Vec<&Candidate> = self.candidates.iter().filter(|it| is_fractional(values[it.column])).collect();
        let (mut known, mut work) = (Vec::new(), 2 * self.candidates.len());
        for _ in 0..PASSES {
            open.retain(|Candidate { column, entries }| {
                let value = values[*column];
                let mut fits = |target: &f64| {
                    entries.iter().all(|&(coefficient, index)| {
                        let (row, activity) = (&pool.rows[index], &mut self.activities[index]);
                        if activity.is_nan() {
                            *activity = row.activity(values);
                            known.push(index);
                            work += 10 + 2 * row.terms.len();
                        }
                        let step = coefficient * (target - value);
                        let room = if step > 0.0 { row.upper - *activity } else { *activity - row.lower };
                        step.abs() <= room + TOLERANCE * step.abs()
                    })
                };
                let Some(target) = [value.floor(), value.ceil()].into_iter().find(&mut fits) else { return true };
                entries.iter().for_each(|&(it, index)| self.activities[index] += it * (target - value));
                values[*column] = target;
                false
            });
        }
        known.into_iter().for_each(|index| self.activities[index] = f64::NAN);
        work
    }
}
