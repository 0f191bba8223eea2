//! `result = matrix[row, column]` among constants, with no literal for a cell: forward checking. Once one index is
//! fixed, the other and the result bound each other.

use crate::engine::{Atom, Context, Outcome, Priority, Propagator, Signal, Subscriptions, View, because};
use crate::model::Entries;

/// The indices lead to entries that exist.
#[derive(Clone)]
pub struct MatrixLookUp {
    pub indices: [View; 2],
    pub entries: Entries,
    pub result: View,
}

impl MatrixLookUp {
    /// The index on this side has that value.
    fn filter(&self, side: usize, value: i64, ctx: &mut Context) -> Outcome {
        let (own, other) = (self.indices[side], self.indices[1 - side]);
        let [from, until] = [own.at_least(value), own.at_most(value)];
        let entry = |at: i64| self.entries.get(if side == 0 { [value, at] } else { [at, value] });
        let (floor, ceiling) = ctx.bounds(self.result);
        let clash = |entry: i64| match entry {
            _ if entry < floor => Some(self.result.at_least(entry + 1)),
            _ => (entry > ceiling).then(|| self.result.at_most(entry - 1)),
        };
        let ((first, last), mut offered) = (ctx.bounds(other), None::<(i64, i64)>);
        ctx.charge((last - first) as usize / 2);
        for (at, entry) in (first..=last).filter_map(|at| Some((at, entry(at)?))) {
            match clash(entry) {
                _ if !ctx.contains(other, at) => {}
                Some(bound) => ctx.remove(other, at, because([from, until, bound]))?,
                None => offered = Some(offered.map_or((entry, entry), |(min, max)| (min.min(entry), max.max(entry)))),
            }
        }
        let Some((least, most)) = offered else { return Ok(()) };
        for (sign, view, bound) in [(1, self.result, least), (-1, -self.result, -most)] {
            if ctx.min(view) < bound {
                let (first, last) = ctx.bounds(other);
                let beyond = (first..=last).filter(|&at| entry(at).is_some_and(|entry| sign * entry < bound));
                let absences = beyond.map(|at| ctx.absence(other, at).expect("it was not offered"));
                let reason: Vec<Atom> =
                    absences.chain([from, until, other.at_least(first), other.at_most(last)]).collect();
                ctx.infer(view.at_least(bound), because(reason))?;
            }
        }
        Ok(())
    }
}

impl Propagator for MatrixLookUp {
    fn priority(&self) -> Priority {
        Priority::Linear
    }

    fn subscribe(&self, on: &mut Subscriptions) {
        self.indices.iter().for_each(|&index| on.on_fix(index, Signal::Wake));
        on.on_bounds(self.result, Signal::Wake);
    }

    fn propagate(&mut self, ctx: &mut Context) -> Outcome {
        let fixed = (0..2).find_map(|side| Some((side, ctx.fixed_value(self.indices[side])?)));
        fixed.map_or(Ok(()), |(side, value)| self.filter(side, value, ctx))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::propagators::testing::{Consistency, verify};

    #[test]
    fn agrees_with_brute_force() {
        verify(Consistency::Checking, |case| {
            let (indices, result) = ([case.int(-1, 2), case.int(0, 3)], case.int(-3, 3));
            let entries =
                Entries { values: (0..16).map(|_| case.rng.i64(-4..5)).collect(), strides: [4, -1], offset: 7 };
            case.post(MatrixLookUp { indices, entries: entries.clone(), result });
            move |at| entries.get(indices.map(|index| at.value(index))) == Some(at.value(result))
        });
    }
}
