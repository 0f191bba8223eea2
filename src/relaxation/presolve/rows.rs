//! What one row and the bounds show: tighter bounds, sides that always hold, big-Ms that are larger than they need to
//! be (Savelsbergh, "Preprocessing and probing techniques for mixed integer programming problems", 1994), and
//! continuous variables that can only take whole values.

use num_integer::Integer;

use crate::lp::{MAX_EXACT, Noise, Row, is_whole};
use crate::relaxation::pool::{Column, Pool};

/// A continuous bound moves only by this share of the range or more, since smaller steps can go on for ever.
const MIN_BOUND_GAIN: f64 = 0.01;
/// A bound that is further out than this is of no use.
const MAX_NEW_BOUND: f64 = 1e9;
/// A bound on an integer that is this near to a whole number counts as that number.
const INTEGER_SLACK: f64 = 1e-6;

/// The least value of `sign * terms`.
pub struct Least {
    /// Over the terms that have a bound.
    pub sum: f64,
    pub unbounded: usize,
    /// By how much `sum`, or its difference from the side, may be off, with the row's noise.
    pub error: f64,
}

impl Least {
    pub fn of(row: &Row, sign: f64, side: f64, columns: &[Column]) -> Self {
        let (mut sum, mut size, mut unbounded, mut is_exact) = (0.0, side.abs(), 0, is_whole(side));
        for &(coefficient, column) in &row.terms {
            let end = columns[column].ends(sign * coefficient).0;
            if end.is_finite() {
                (sum, size) = (sum + sign * coefficient * end, size + (coefficient * end).abs());
                is_exact &= end == 0.0 || is_whole(end) && is_whole(coefficient);
            } else {
                unbounded += 1;
            }
        }
        let rounding = if is_exact && size <= MAX_EXACT { 0.0 } else { f64::EPSILON * (row.terms.len() + 4) as f64 };
        Self { sum, unbounded, error: (rounding + row.noise.relative) * size + row.noise.absolute }
    }

    /// How far it is below the side, at most.
    pub fn room(&self, side: f64) -> f64 {
        if self.unbounded > 0 {
            f64::INFINITY
        } else {
            side - self.sum + self.error + if self.error > 0.0 { INTEGER_SLACK } else { 0.0 }
        }
    }
}

/// In a row with only an upper side: one step from its worst bound, an integer with a coefficient as large as the
/// greatest excess satisfies the row already, so none needs a larger one. Returns whether any changed.
pub fn tighten_coefficients(row: &mut Row, columns: &[Column]) -> bool {
    let least = Least::of(row, -1.0, row.upper, columns);
    let excess = -least.sum - row.upper + least.error;
    // An excess that is mostly error would leave a row of noise.
    if least.unbounded > 0 || excess <= 1e3 * least.error || row.is_integral && least.error > 0.0 {
        return false;
    }
    let mut has_changed = false;
    for (coefficient, column) in &mut row.terms {
        if columns[*column].is_integral && coefficient.abs() > 1.0001 * excess {
            let tightened = excess.copysign(*coefficient);
            row.upper -= (*coefficient - tightened) * columns[*column].ends(tightened).1;
            (*coefficient, has_changed) = (tightened, true);
        }
    }
    row.noise.absolute += if has_changed { 2.0 * least.error } else { 0.0 };
    has_changed
}

/// Divides an integral row by its common factor, and rounds its sides.
fn divide_by_common_factor(row: &mut Row) {
    let factor =
        row.terms.iter().fold(0, |factor: i64, term| if factor == 1 { 1 } else { factor.gcd(&(term.0 as i64)) });
    let divided = |side: f64| if side.is_finite() { (side as i64).div_euclid(factor) as f64 } else { side };
    if factor > 1 && -divided(-row.lower) <= divided(row.upper) {
        (row.lower, row.upper) = (-divided(-row.lower), divided(row.upper));
        row.terms.iter_mut().for_each(|term| term.0 /= factor as f64);
    }
}

impl Pool {
    /// Returns the number of changes.
    pub(super) fn reduce_rows(&mut self) -> usize {
        let mut changes = 0;
        for index in 0..self.rows.len() {
            self.renormalise_row(index);
            if self.rows[index].terms.is_empty() || Some(index) == self.goal_row() {
                continue;
            }
            let mut row = std::mem::take(&mut self.rows[index]);
            if row.is_integral {
                divide_by_common_factor(&mut row);
            }
            let are_integral = self.find_implied_integer(&row);
            for (sign, side) in row.sides() {
                changes += self.tighten_bounds(&row, sign, side);
                let least = Least::of(&row, -sign, side, &self.columns);
                if least.unbounded == 0 && -least.sum <= side + 2.0 * least.error {
                    *(if sign > 0.0 { &mut row.upper } else { &mut row.lower }) = sign * f64::INFINITY;
                }
            }
            if row.upper.is_infinite() {
                row.terms.iter_mut().for_each(|term| term.0 = -term.0);
                (row.lower, row.upper) = (f64::NEG_INFINITY, -row.lower);
            }
            if row.upper.is_infinite() || !row.noise.absolute.is_finite() {
                changes += 1;
                continue;
            }
            changes += usize::from(row.lower.is_infinite() && tighten_coefficients(&mut row, &self.columns));
            self.rows[index] = if are_integral && !row.is_integral { self.normalised(row) } else { row };
        }
        changes
    }

    /// Returns whether all the row's columns are integral.
    fn find_implied_integer(&mut self, row: &Row) -> bool {
        let mut continuous = row.terms.iter().filter(|term| !self.columns[term.1].is_integral);
        let Some(&(own, column)) = continuous.next() else { return true };
        let is_multiple = |number: f64| (number / own).fract() == 0.0 && (number / own).abs() < MAX_NEW_BOUND;
        let is_implied = continuous.next().is_none()
            && row.is_equation()
            && row.noise == Noise::default()
            && is_multiple(row.upper)
            && row.terms.iter().all(|term| is_multiple(term.0));
        let it = &mut self.columns[column];
        let (lower, upper) = ((it.lower - INTEGER_SLACK).ceil(), (it.upper + INTEGER_SLACK).floor());
        // The engine's bounds on it would not be whole.
        if is_implied && lower <= upper && !it.follows_domain {
            (it.is_integral, it.lower, it.upper) = (true, lower, upper);
        }
        it.is_integral && is_implied
    }

    /// By `sign * terms <= side`. Returns the number of changes.
    fn tighten_bounds(&mut self, row: &Row, sign: f64, side: f64) -> usize {
        let (least, mut changes) = (Least::of(row, sign, side, &self.columns), 0);
        if least.unbounded > 1 {
            return 0;
        }
        let is_singleton = row.terms.len() == 1;
        for &(coefficient, column) in &row.terms {
            let (weight, direction) = (coefficient.abs(), (sign * coefficient).signum());
            let it = &mut self.columns[column];
            // The column's bounds, as those of a term with a positive coefficient.
            let (min, max) = (it.least(direction), it.greatest(direction));
            let (room, from) = match least.unbounded {
                _ if is_singleton => (side + row.noise.absolute, 0.0),
                0 => (side - least.sum + least.error, min),
                _ if min.is_infinite() => (side - least.sum + least.error, 0.0),
                _ => continue,
            };
            let mut limit = room / weight + from;
            if weight != 1.0 || row.noise != Noise::default() {
                limit += (row.noise.relative + 2.0 * f64::EPSILON) * (limit.abs() + (room / weight).abs());
            }
            let gain = if is_singleton || it.is_integral {
                0.0
            } else {
                (MIN_BOUND_GAIN * (max - min)).clamp(1e-6, 1.0 + 0.1 * limit.abs())
            };
            if it.is_integral {
                limit = (limit + INTEGER_SLACK).floor();
            }
            // Bounds that would cross by more than rounding are left for the simplex to refute.
            if limit < max - gain && limit >= min - 1e-12 * min.abs() && limit.abs() < MAX_NEW_BOUND {
                *(if direction > 0.0 { &mut it.upper } else { &mut it.lower }) = direction * limit.max(min);
                changes += 1;
            }
        }
        changes
    }
}
