//! Whether a solution's continuous outputs are isolated values, which can be listed, or lie in a continuum.

use rustc_hash::FxHashSet;

use super::part::{Answer, Part, Proof, Visit};
use super::{Continuous, ContinuousValues};
use crate::engine::{Atom, Base, Domains};
use crate::lower::SLACK_SHARE;
use crate::propagators::Interval;

/// A solution of non-linear constraints counts as isolated if it is alone within this many tolerances. A wider
/// neighbourhood is harder to clear, and a narrower one may end where a curve has yet to part from its tangent.
const NEIGHBOURHOOD: f64 = 1000.0;

/// Under all of these atoms, the continuous outputs have one value each.
#[derive(Default)]
pub struct Isolation {
    /// They hold at the leaf.
    pub premises: Vec<Atom>,
    /// Bounds around a solution of non-linear constraints. The leaf may have others outside them.
    pub neighbourhood: Vec<Atom>,
}

impl Continuous {
    /// `None` if an output, given by its base, may have other values nearby.
    pub fn isolate(
        &mut self,
        values: &ContinuousValues,
        outputs: &FxHashSet<Base>,
        domains: &Domains,
        should_stop: &dyn Fn() -> bool,
    ) -> Option<Isolation> {
        // Decisions on continuous variables are left out, as they can cut a continuum into pieces.
        let (visit, mut isolation) = (Visit::new(domains, &[], should_stop), Isolation::default());
        for part in &mut self.parts {
            let shown = part.continuous_columns().filter(|(_, base)| outputs.contains(base));
            let shown: Vec<(usize, f64)> = shown.map(|(column, base)| (column, values[&base])).collect();
            part.isolate(&shown, &visit, &mut isolation)?;
        }
        let mut seen = FxHashSet::default();
        isolation.premises.retain(|&atom| seen.insert(atom));
        Some(isolation)
    }
}

impl Part {
    /// Refutes, for each of these columns, that it is a tolerance above or below its value.
    fn isolate(&mut self, shown: &[(usize, f64)], visit: &Visit, isolation: &mut Isolation) -> Option<()> {
        let (mut limits, tolerance) = (self.limits(visit), self.tolerances.feasibility);
        for &(column, value) in shown.iter().filter(|_| !self.is_linear()) {
            let around = Interval::point(value).widened(NEIGHBOURHOOD * tolerance);
            limits[column] = limits[column].intersection(around)?;
            isolation.neighbourhood.extend(self.system.columns[column].within(around));
        }
        for &(column, value) in shown {
            let step = if self.is_linear() { self.tolerances.margin(value) } else { tolerance * value.abs().max(1.0) };
            let whole = limits[column];
            let sides = [Interval::new(whole.min, value - step), Interval::new(value + step, whole.max)];
            for side in sides.into_iter().filter(|side| side.min <= side.max) {
                limits[column] = side;
                let Answer::Refuted(proof) = self.solve_within(&limits, visit, f64::INFINITY, SLACK_SHARE * tolerance)
                else {
                    return None;
                };
                // A solution that needed the leeway has its whole leaf refuted here, which says nothing of the column.
                if matches!(&proof, Proof::Certificate(it, _) if self.is_linear() && !it.needs_limit_of(column)) {
                    return None;
                }
                isolation.premises.extend(self.premises(&proof, visit));
            }
            limits[column] = whole;
        }
        Some(())
    }
}
