//! The bounds that constraints imply within a box.

use crate::propagators::{FloatConstraint, Interval};

const MAX_ROUNDS: usize = 20;
/// What narrowing by one constraint takes, in the simplex's units of work.
const WORK: u64 = 1000;

/// Removes values that miss a constraint by more than the relative `slack`. `None` if nothing is left of the box.
pub fn narrow(constraints: &[&FloatConstraint], limits: &mut [Interval], slack: f64, work: &mut u64) -> Option<()> {
    for round in 0..MAX_ROUNDS {
        let (before, mut order) = (limits.to_vec(), constraints.iter());
        *work += WORK * constraints.len() as u64;
        // A chain may have been written in either order.
        while let Some(constraint) = if round % 2 == 0 { order.next() } else { order.next_back() } {
            constraint.narrow(limits, slack)?;
        }
        if !before.iter().zip(&*limits).any(|(old, &new)| old.is_much_wider_than(new)) {
            break;
        }
    }
    Some(())
}
