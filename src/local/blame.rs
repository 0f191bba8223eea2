//! From a violation down the definitions to a searched variable that can mend it.

use fastrand::Rng;

use super::measures::Measure;
use super::state::State;
use crate::model::{Comparison, Reification, Relation, VarId};

/// A variable, and the sign of the change that would help; 0 if that is not known.
type Nudge = (VarId, i64);

impl State {
    pub fn culprit(&mut self, rng: &mut Rng) -> Option<VarId> {
        let drawn = rng.usize(..(self.violated.len() + usize::from(self.is_too_costly())).max(1));
        let (mut var, mut direction) = match self.violated.get(drawn) {
            Some(&index) => self.blame(index, self.mending(index), rng)?,
            None => self.objective.map(|(var, sign)| (var, -sign))?,
        };
        while let Some(index) = self.definitions.source[var.index()] {
            (var, direction) = self.blame(index, self.moving(index, direction), rng)?;
        }
        Some(var).filter(|&var| self.model.domain(var).size() > 1)
    }

    /// The direction in which a sum must go to hold, or with `holds` false to fail.
    fn towards(&self, index: usize, holds: bool) -> i64 {
        match self.constraints[index].measure {
            Measure::Sum { comparison: Comparison::AtMost, .. } => 1 - 2 * i64::from(holds),
            Measure::Sum { excess, comparison } if holds == (comparison == Comparison::Equal) => {
                -excess.signum() as i64
            }
            _ => 0,
        }
    }

    /// The direction of a violated constraint's terms that mends it.
    fn mending(&self, index: usize) -> i64 {
        let must_fail =
            matches!(self.model.constraints[index].reification, Reification::Iff(it) if self.values[it] == 0);
        self.towards(index, !must_fail)
    }

    /// The direction of a definition's terms that moves its variable in this direction.
    fn moving(&self, index: usize, direction: i64) -> i64 {
        match (&self.model.constraints[index].relation, self.constraints[index].defines) {
            _ if direction == 0 => 0,
            _ if self.model.constraints[index].reification != Reification::Always => self.towards(index, direction > 0),
            (Relation::Linear { .. }, Some((_, coefficient))) => -direction * coefficient.signum(),
            (Relation::Maximum { .. } | Relation::Minimum { .. } | Relation::Element { .. }, _) => direction,
            _ => 0,
        }
    }

    /// One of the constraint's variables, if possible one that can go in the direction.
    fn blame(&mut self, index: usize, direction: i64, rng: &mut Rng) -> Option<Nudge> {
        let (tracked, relation) = (&self.constraints[index], &self.model.constraints[index].relation);
        let decisive = match relation {
            Relation::Element { index, array, .. } => {
                let entry =
                    crate::check::entry_at(array, self.values[*index]).filter(|&&it| self.model.domain(it).size() > 1);
                return Some(entry.filter(|_| rng.bool()).map_or((*index, 0), |&entry| (entry, direction)));
            }
            Relation::Maximum { result, .. } if direction < 0 => Some(self.values[*result]),
            Relation::Minimum { result, .. } if direction > 0 => Some(self.values[*result]),
            _ => None,
        };
        let nudge = |&(var, coefficient): &(VarId, i64)| match tracked.measure {
            Measure::Sum { .. } => (var, direction * coefficient.signum()),
            _ => (var, direction),
        };
        let can_help = |(var, direction): Nudge| {
            let (value, bounds) = (self.values[var], self.model.domain(var).bounds());
            bounds.is_some_and(|(min, max)| (direction >= 0 || value > min) && (direction <= 0 || value < max))
                && decisive.is_none_or(|it| it == value)
                && tracked.measure.blames(value)
        };
        let (before, after) = tracked.terms.split_at(rng.choice(0..tracked.terms.len())?);
        let skipped = after.iter().chain(before).position(|term| can_help(nudge(term)));
        self.ticks += 1 + skipped.unwrap_or(tracked.terms.len()) as u64 / 4;
        after.iter().chain(before).nth(skipped.unwrap_or(0)).map(nudge)
    }
}
