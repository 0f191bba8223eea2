//! All constraints `result = array[index]` on one array, with no literal for an index: the lazy form of element.
//!
//! The bounds of an index move to entries that can equal the result. The result stays within the hull of the entries
//! between them, as those were at first, and equals its entry once the index is fixed.

mod hulls;

use std::collections::BTreeSet;

use crate::engine::{
    Atom, BaseSum, Consequence, Context, Domains, Outcome, Priority, Propagator, Signal, Subscriptions, View, because,
};
use crate::model::IntSet;
use crate::propagators::first_run::FirstRun;
use hulls::Hulls;

/// The index counts from 1, and lies within the array.
#[derive(Clone, Copy)]
pub struct LookUp {
    pub index: View,
    pub result: View,
}

#[derive(Clone)]
pub struct LookUps {
    entries: Box<[View]>,
    hulls: Hulls,
    /// The values within the first bounds of any entry.
    offered: IntSet,
    look_ups: Box<[LookUp]>,
    /// By look-up: the position of the open entry that it last read.
    last_read: Vec<usize>,
    /// The same pairs, by position.
    readers: BTreeSet<(usize, usize)>,
    first_run: FirstRun,
}

fn within(view: View, domains: &Domains) -> [Atom; 2] {
    [view.at_least(domains.min(view)), view.at_most(domains.max(view))]
}

impl LookUps {
    pub fn new(entries: Vec<View>, look_ups: Vec<LookUp>, domains: &Domains) -> Self {
        let bounds = || entries.iter().map(|&entry| domains.bounds(entry));
        Self {
            hulls: Hulls::new(bounds().collect()),
            offered: IntSet::from_ranges(bounds()),
            entries: entries.into(),
            last_read: vec![0; look_ups.len()],
            look_ups: look_ups.into(),
            readers: BTreeSet::new(),
            first_run: FirstRun::default(),
        }
    }

    /// Two atoms that keep the entry and the result apart, if there are such.
    fn clash(entry: View, result: View, domains: &Domains) -> Option<[Atom; 2]> {
        let below = |low: View, high: View| {
            (domains.max(low) < domains.min(high)).then(|| [within(low, domains)[1], within(high, domains)[0]])
        };
        below(entry, result).or_else(|| below(result, entry))
    }

    /// Moves the lower bound of the index past entries that cannot be the result, or the upper one if `sign` is -1.
    fn narrow_index(&self, LookUp { index, result }: LookUp, sign: i64, ctx: &mut Context) -> Outcome {
        let view = if sign > 0 { index } else { -index };
        let ((near, far), [low, high]) = (ctx.bounds(view), within(result, ctx));
        let (skipped, work) = self.hulls.misses((sign * near - 1) as usize, sign, far - near + 1, ctx.bounds(result));
        ctx.charge(work);
        if skipped > 0 {
            return ctx.infer(view.at_least(near + skipped), because([view.at_least(near), low, high]));
        }
        let entry = self.entries[(sign * near - 1) as usize];
        let ([least, most], absence) =
            (within(entry, ctx), ctx.fixed_value(entry).and_then(|it| ctx.absence(result, it)));
        match (Self::clash(entry, result, ctx), absence) {
            (Some([a, b]), _) => ctx.infer(view.at_least(near + 1), because([view.at_least(near), a, b])),
            (_, Some(hole)) => ctx.infer(view.at_least(near + 1), because([view.at_least(near), least, most, hole])),
            _ => Ok(()),
        }
    }

    fn narrow_result(&self, LookUp { index, result }: LookUp, ctx: &mut Context) -> Outcome {
        let ((first, last), between) = (ctx.bounds(index), within(index, ctx));
        let (least, most) = self.hulls.of(first as usize - 1..last as usize);
        ctx.infer(result.at_least(least), because(between))?;
        ctx.infer(result.at_most(most), because(between))?;
        let ((min, max), [low, high]) = (ctx.bounds(result), within(result, ctx));
        ctx.infer(result.at_least(self.offered.first_from(min).unwrap_or(min)), because([low]))?;
        ctx.infer(result.at_most(self.offered.last_until(max).unwrap_or(max)), because([high]))
    }

    fn revise(&mut self, number: usize, ctx: &mut Context) -> Outcome {
        let look_up @ LookUp { index, result } = self.look_ups[number];
        let Some(position) = ctx.fixed_value(index).map(|index| index as usize - 1) else {
            self.narrow_index(look_up, 1, ctx)?;
            self.narrow_index(look_up, -1, ctx)?;
            return self.narrow_result(look_up, ctx);
        };
        let (entry, [from, until]) = (self.entries[position], within(index, ctx));
        if !ctx.is_fixed(entry) {
            self.readers.remove(&(std::mem::replace(&mut self.last_read[number], position), number));
            self.readers.insert((position, number));
        }
        for (source, target) in [(entry, result), (-entry, -result), (result, entry), (-result, -entry)] {
            let min = ctx.min(source);
            ctx.infer(target.at_least(min), because([from, until, source.at_least(min)]))?;
        }
        Ok(())
    }
}

impl Propagator for LookUps {
    fn priority(&self) -> Priority {
        Priority::Linear
    }

    /// The notes number the look-ups, and then the entries.
    fn subscribe(&self, on: &mut Subscriptions) {
        for (look_up, note) in self.look_ups.iter().zip(0..) {
            on.on_bounds_or_branch(look_up.index, Signal::Note(note));
            on.on_bounds(look_up.result, Signal::Note(note));
        }
        let entries = self.entries.iter().zip(self.look_ups.len() as u32..);
        entries.for_each(|(&entry, note)| on.on_bounds(entry, Signal::Note(note)));
    }

    fn propagate(&mut self, ctx: &mut Context) -> Outcome {
        let count = self.look_ups.len();
        let mut due = Vec::new();
        for note in self.first_run.notes(count, ctx) {
            match note.checked_sub(count) {
                Some(position) => due.extend(self.readers.range((position, 0)..(position + 1, 0)).map(|it| it.1)),
                None => due.push(note),
            }
        }
        due.sort_unstable();
        due.dedup();
        ctx.charge(8 * due.len());
        due.into_iter().try_for_each(|number| self.revise(number, ctx))
    }

    fn consequences(&self, domains: &Domains, found: &mut Vec<Consequence>) {
        for &LookUp { index, result } in self.look_ups.iter().filter(|it| domains.is_fixed(it.index)) {
            let entry = self.entries[domains.min(index) as usize - 1];
            found.push(Consequence::all(within(index, domains), BaseSum::equal(entry, result)));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::propagators::testing::{Consistency, verify};

    #[test]
    fn agrees_with_brute_force() {
        verify(Consistency::Checking, |case| {
            let length = case.rng.i64(1..10);
            let look_ups: Vec<LookUp> = (0..case.rng.usize(1..3))
                .map(|_| LookUp { index: case.int(1, length), result: case.int(-2, 3) })
                .collect();
            let entry = |_| if case.rng.u8(..3) == 0 { case.int(-2, 2) } else { View::constant(case.rng.i64(-3..4)) };
            let entries: Vec<View> = (0..length).map(entry).collect();
            case.post(LookUps::new(entries.clone(), look_ups.clone(), &case.engine.domains));
            move |at| {
                look_ups.iter().all(|it| at.value(entries[at.value(it.index) as usize - 1]) == at.value(it.result))
            }
        });
    }
}
