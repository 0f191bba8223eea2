//! Fixing columns that no optimal solution moves from their bound: those that only cost, and those whose work a
//! cheaper column does as well, parallel ones included (Gamrath, Koch, Martin, Miltenberger and Weninger, "Progress
//! in presolving for mixed integer programming", 2015).
//!
//! Only strict gains count, so every optimal solution stays. That keeps it sound beside other threads, and beside
//! the breaking of symmetry. The rows must be all that constrains the columns.

use super::rows::Least;
use crate::relaxation::pool::{Goal, Pool};

/// The pairs of columns that are compared, for each term of the rows. More finds more, in long rows.
const PAIRS_PER_TERM: usize = 40;
/// A smaller relative difference in cost may be a rounding error.
const MIN_SAVING: f64 = 1e-9;

/// One side of a row, as `terms <= side`.
struct Side {
    /// How far the terms can rise from their least values; infinite if they have none.
    room: f64,
    /// How far they must fall from their greatest values.
    excess: f64,
    row: usize,
}

#[derive(Clone, Default)]
struct Profile {
    cost: f64,
    /// Its coefficient in each side that has it, in the order of the sides.
    entries: Vec<(usize, f64)>,
    /// Hashes of the sides that resist its rise, and its fall.
    locks: [u64; 2],
}

impl Profile {
    /// Its coefficients and another's, in each side that has either.
    fn beside<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = (usize, f64, f64)> + 'a {
        let entry = |of: &Self, side: usize| {
            of.entries.binary_search_by_key(&side, |it| it.0).map_or(0.0, |index| of.entries[index].1)
        };
        let sides = self.entries.iter().chain(&other.entries).map(|it| it.0);
        sides.map(move |side| (side, entry(self, side), entry(other, side)))
    }
}

impl Pool {
    /// Whether the goal is a plain sum of costs, so that any cheaper point of the rows is a better solution.
    pub(super) fn is_goal_free(&self) -> bool {
        let Some(goal @ &Goal { row: Some(index), .. }) = self.goal.as_ref() else { return false };
        let (column, own) = (&self.columns[goal.column], self.goal_coefficient(goal, index));
        let least_cost = |&(cost, other): &(f64, usize)| self.columns[other].least(cost);
        let least = self.costs().iter().map(least_cost).sum::<f64>() + self.cost_offset();
        let bound = column.least(goal.sign);
        (column.is_continuous || self.rows[index].is_integral && own.abs() == 1.0)
            && bound <= least + if column.is_continuous && least.is_finite() { 1e-12 * least.abs() } else { 0.0 }
    }

    /// Returns the number of columns that were fixed, and the work.
    pub(super) fn fix_dominated_columns(&mut self) -> (usize, usize) {
        let (sides, profiles) = self.profiles();
        // By column: the value that it is fixed at.
        let mut values: Vec<Option<f64>> = vec![None; profiles.len()];
        let (budget, mut pairs) = (PAIRS_PER_TERM * self.term_count(), 0);
        for (column, profile) in profiles.iter().enumerate() {
            if profile.cost != 0.0 && profile.locks[usize::from(profile.cost > 0.0)] == 0 {
                values[column] = Some(self.columns[column].ends(profile.cost).0);
            }
            let rows = profile.entries.iter().map(|entry| &self.rows[sides[entry.0].row].terms);
            let Some(neighbours) = rows.min_by_key(|terms| terms.len()).filter(|_| pairs < budget) else { continue };
            pairs += neighbours.len();
            for &(_, other) in neighbours {
                let (cheap, dear) = if profile.cost < profiles[other].cost { (column, other) } else { (other, column) };
                if values[dear].is_none() && self.replaces([cheap, dear], &profiles, &sides) {
                    values[dear] = Some(self.columns[dear].lower);
                }
            }
        }
        let mut count = 0;
        for (column, value) in self.columns.iter_mut().zip(values) {
            if let Some(value) = value.filter(|value| value.is_finite() && !column.is_fixed()) {
                (column.lower, column.upper, count) = (value, value, count + 1);
            }
        }
        (count, 3 * pairs + 20 * self.term_count())
    }

    fn profiles(&self) -> (Vec<Side>, Vec<Profile>) {
        let (mut sides, mut profiles) = (Vec::new(), vec![Profile::default(); self.columns.len()]);
        self.costs().into_iter().for_each(|(cost, column)| profiles[column].cost = cost);
        for (index, row) in self.constraints().filter(|(_, row)| !row.is_cut) {
            for (sign, side) in row.sides() {
                for &(coefficient, column) in &row.terms {
                    profiles[column].entries.push((sides.len(), sign * coefficient));
                    profiles[column].locks[usize::from(sign * coefficient < 0.0)] |= 1 << (sides.len() % 61);
                }
                let [room, excess] =
                    [1.0, -1.0].map(|it| Least::of(row, it * sign, side, &self.columns).room(it * side));
                sides.push(Side { room, excess, row: index });
            }
        }
        (sides, profiles)
    }

    /// Whether a solution with the dear column above its lower bound can always be made cheaper.
    fn replaces(&self, [cheap, dear]: [usize; 2], profiles: &[Profile], sides: &[Side]) -> bool {
        let (by, of) = (&profiles[cheap], &profiles[dear]);
        let (taker, giver) = (&self.columns[cheap], &self.columns[dear]);
        let can_shift = by.locks[0] & !of.locks[0] == 0
            && of.locks[1] & !by.locks[1] == 0
            && of.cost - by.cost > MIN_SAVING * of.cost.abs().max(by.cost.abs())
            && (giver.is_integral || !taker.is_integral)
            && by.beside(of).all(|(_, taken, given)| taken <= given);
        if !can_shift || taker.upper == f64::INFINITY {
            return can_shift;
        }
        // With the cheap one at its upper bound, the dear one must be impossible or else idle.
        let range = taker.upper - taker.lower;
        let excludes =
            |(side, taken, given): (usize, f64, f64)| taken > 0.0 && taken * range + given > sides[side].room;
        let covers = |(side, taken, given): (usize, f64, f64)| given >= 0.0 || -taken * range >= sides[side].excess;
        taker.is_integral
            && range.is_finite()
            && (by.beside(of).any(excludes) || of.cost > 0.0 && by.beside(of).all(covers))
    }
}
