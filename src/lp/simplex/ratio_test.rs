//! The dual ratio test, with bound flipping and Harris's tolerance (Koberstein, "The dual simplex method, techniques
//! for a fast and stable implementation", 2005).
//!
//! As the dual step grows, reduced costs change sign one after another. A variable with two bounds can then flip to
//! the other one, which takes part of the leaving variable's infeasibility. The step ends where none would be left.

use super::state::{Place, State};
use crate::lp::matrix::Entry;

/// A step is cut short for a pivot that is this many times larger. More would take longer steps, but less stable.
const STABILITY: f64 = 0.05;

#[derive(Clone, Copy)]
pub struct Candidate {
    pub variable: u32,
    /// Its entry in the pivot row, and the magnitude of that.
    pub entry: f64,
    size: f64,
    /// How far its reduced cost is from changing sign; slightly negative if it already has.
    pub room: f64,
    /// The infeasibility that flipping it would take.
    reach: f64,
}

#[derive(Clone, Default)]
pub struct RatioTest {
    candidates: Vec<Candidate>,
    /// Where each group of candidates with nearly the same ratio starts.
    groups: Vec<usize>,
    flip_count: usize,
}

/// Moves the candidates that a step passes to the front, and returns their number and their reach.
#[inline]
fn gather(candidates: &mut [Candidate], step: f64) -> (usize, f64) {
    let (mut count, mut reach) = (0, 0.0);
    for index in 0..candidates.len() {
        if candidates[index].room <= step * candidates[index].size {
            reach += candidates[index].reach;
            candidates.swap(count, index);
            count += 1;
        }
    }
    (count, reach)
}

/// The longest step that leaves all their reduced costs within the tolerance.
#[inline]
fn longest_step(candidates: &[Candidate], tolerance: f64) -> f64 {
    let mut step = f64::INFINITY;
    for candidate in candidates {
        let room = candidate.room.max(0.0) + tolerance;
        if room < step * candidate.size {
            step = room / candidate.size;
        }
    }
    step * (1.0 + 1e-12)
}

impl RatioTest {
    /// The entering variable, for a leaving one that is `excess` above its bound, or below it if that is negative.
    /// `None` if no moves can bring it within `slack` of the bound.
    pub fn choose(
        &mut self,
        state: &State,
        pivot_row: &[Entry],
        (excess, slack): (f64, f64),
        (min_pivot, tolerance): (f64, f64),
    ) -> Option<Candidate> {
        let Self { candidates, groups, .. } = self;
        candidates.clear();
        let sign = excess.signum();
        for &(variable, entry) in pivot_row {
            let direction = match state.places[variable as usize] {
                Place::Lower => 1.0,
                Place::Upper => -1.0,
                Place::Free => (sign * entry).signum(),
                Place::Fixed | Place::Basic => 0.0,
            };
            let size = sign * direction * entry;
            if size > min_pivot {
                let (room, reach) =
                    (direction * state.reduced_costs[variable as usize], size * state.range(variable as usize));
                candidates.push(Candidate { variable, entry, size, room, reach });
            }
        }

        // Coarse passes drop the many candidates that no step will get to.
        let needed = excess.abs() - slack;
        let (mut count, mut reach, mut step) = (0, 0.0, 0.0_f64);
        while reach < needed || count == 0 {
            if count == candidates.len() {
                return None;
            }
            step = 4.0 * step.max(longest_step(&candidates[count..], tolerance));
            let (more, more_reach) = gather(&mut candidates[count..], step);
            (more > 0).then_some(())?;
            (count, reach) = (count + more, reach + more_reach);
        }
        candidates.truncate(count);

        groups.clear();
        (count, reach) = (0, 0.0);
        while count < candidates.len() && (reach < needed || count == 0) {
            groups.push(count);
            let step = longest_step(&candidates[count..], tolerance);
            let (more, more_reach) = gather(&mut candidates[count..], step);
            (count, reach) = (count + more.max(1), reach + more_reach);
        }

        let largest = |group: &[Candidate]| group.iter().copied().max_by(|a, b| a.size.total_cmp(&b.size));
        let wanted = (STABILITY * largest(&candidates[..count])?.size).min(1.0);
        groups.iter().rev().find_map(|&start| {
            self.flip_count = start;
            largest(&candidates[start..std::mem::replace(&mut count, start)]).filter(|it| it.size >= wanted)
        })
    }

    /// The variables that the chosen step passes.
    pub fn flips(&self) -> impl Iterator<Item = usize> {
        self.candidates[..self.flip_count].iter().map(|candidate| candidate.variable as usize)
    }
}
