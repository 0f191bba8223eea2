//! Rectangles that do not overlap, with no literal for a pair: a line sweeps over the regions that the others forbid
//! for a corner (Beldiceanu and Carlsson, "Sweep as a generic pruning technique applied to the non-overlapping
//! rectangles constraint", 2001).
//!
//! A rectangle is swept when its own bounds change, or when the search is about to branch on it. All numbers are of
//! safe magnitude, and no size is negative.

use crate::engine::{
    Atom, Cell, Context, Domains, Explainer, Outcome, Priority, Propagator, Signal, Subscriptions, View, lazily,
};
use crate::propagators::first_run::FirstRun;

#[derive(Clone, Copy)]
pub struct Rectangle {
    pub corner: [View; 2],
    pub size: [View; 2],
}

/// For each axis, the first place that is covered and the first one after it that is not.
type Area = [(i64, i64); 2];

impl Rectangle {
    /// All that it can still cover.
    fn reach(&self, domains: &Domains) -> Area {
        [0, 1].map(|it| (domains.min(self.corner[it]), domains.max(self.corner[it]) + domains.max(self.size[it])))
    }
}

/// The least size of a rectangle and where its corner can lie, as a sweep sees them: along it, and then across it.
#[derive(Clone, Copy)]
struct Extent {
    corner: [View; 2],
    size: [i64; 2],
    bounds: [(i64, i64); 2],
}

#[derive(Clone, Copy)]
struct Sweep {
    axis: usize,
    is_backward: bool,
}

/// The places for a corner at which it would overlap `owner` wherever that lies, along and across.
#[derive(Clone, Copy)]
struct Region {
    owner: usize,
    spans: [(i64, i64); 2],
}

impl Sweep {
    #[inline(always)]
    fn extent(self, rectangle: &Rectangle, min: impl Fn(View) -> i64) -> Extent {
        let axes = [self.axis, 1 - self.axis];
        let (size, mut corner) = (axes.map(|it| min(rectangle.size[it])), axes.map(|it| rectangle.corner[it]));
        if self.is_backward {
            corner[0] = (-corner[0]).plus(-size[0]);
        }
        Extent { corner, size, bounds: corner.map(|view| (min(view), -min(-view))) }
    }
}

#[derive(Clone)]
pub struct Rectangles {
    rectangles: Box<[Rectangle]>,
    /// Unless strict, a rectangle without area may lie anywhere.
    is_strict: bool,
    /// Those that cover some place wherever they lie, each with its reach when it began to.
    solid: Vec<(usize, Area)>,
    /// How many of those backtracking has left.
    solid_count: Cell,
    is_solid: Vec<bool>,
    /// By sweep of each rectangle: where it last found room, across its way.
    witnesses: Vec<i64>,
    first_run: FirstRun,
}

impl Rectangles {
    pub fn new(rectangles: &[Rectangle], is_strict: bool, domains: &mut Domains) -> Self {
        Self {
            rectangles: rectangles.into(),
            is_strict,
            solid: Vec::new(),
            solid_count: domains.new_cells([0]),
            is_solid: vec![false; rectangles.len()],
            witnesses: vec![0; 4 * rectangles.len()],
            first_run: FirstRun::default(),
        }
    }

    /// The first place along the sweep that the others leave free, or one that is far `enough`. With it comes
    /// the place across that has room. It reports the regions that it passes.
    fn first_free(
        &self,
        (own, sweep): (usize, Sweep),
        enough: i64,
        others: impl Iterator<Item = usize>,
        min: impl Fn(View) -> i64,
        mut passed: impl FnMut(Region),
    ) -> [i64; 2] {
        let Extent { size, bounds, .. } = sweep.extent(&self.rectangles[own], &min);
        let region = |owner: usize| {
            let other = sweep.extent(&self.rectangles[owner], &min);
            let spans = [0, 1].map(|it| {
                let (first, last) = (other.bounds[it].1 - size[it] + 1, other.bounds[it].0 + other.size[it] - 1);
                (first.max(bounds[it].0), last.min(bounds[it].1))
            });
            let counts = self.is_strict || size.iter().chain(&other.size).all(|&length| length > 0);
            (counts && spans.iter().all(|span| span.0 <= span.1)).then_some(Region { owner, spans })
        };
        let mut ahead: Vec<Region> = others.filter(|&other| other != own).filter_map(region).collect();
        let (mut place, mut crossing) = (bounds[0].0, Vec::new());
        while place <= bounds[0].1 && place < enough {
            crossing.extend(ahead.extract_if(.., |region| region.spans[0].0 <= place));
            crossing.retain(|region| place <= region.spans[0].1);
            let cover = match cover(&mut crossing, bounds[1]) {
                Ok(cover) => cover,
                Err(free) => return [place, free],
            };
            place = cover.iter().map(|region| region.spans[0].1 + 1).fold(i64::MAX, i64::min);
            cover.into_iter().for_each(&mut passed);
        }
        [place, bounds[1].0]
    }

    fn note_solid(&mut self, index: usize, ctx: &mut Context) {
        let Rectangle { corner, size } = self.rectangles[index];
        let covers = |axis: usize| ctx.max(corner[axis]) - ctx.min(corner[axis]) < ctx.min(size[axis]).max(1);
        if !self.is_solid[index] && covers(0) && covers(1) {
            self.is_solid[index] = true;
            self.solid.push((index, self.rectangles[index].reach(ctx)));
            ctx.set_cell(self.solid_count, self.solid.len() as i64);
        }
    }

    /// The solid rectangles other than `own` that may overlap the area.
    fn near(&self, own: usize, [x, y]: Area) -> impl Iterator<Item = usize> {
        let meets = move |[across, up]: &Area| (across.0 < x.1) & (x.0 < across.1) & (up.0 < y.1) & (y.0 < up.1);
        self.solid.iter().filter(move |(other, reach)| meets(reach) && *other != own).map(|it| it.0)
    }

    fn sweep(&mut self, index: usize, sweep: Sweep, ctx: &mut Context) -> Outcome {
        let (rectangle, tag) = (self.rectangles[index], 4 * index + 2 * sweep.axis + usize::from(sweep.is_backward));
        let Extent { corner, size, bounds } = sweep.extent(&rectangle, |it| ctx.min(it));
        let along = if sweep.is_backward { ctx.max(rectangle.corner[sweep.axis]) } else { bounds[0].0 };
        let across = self.witnesses[tag].clamp(bounds[1].0, bounds[1].1);
        let mut at_witness = [(along, along + size[0]), (across, across + size[1])];
        at_witness.swap(0, sweep.axis);
        ctx.charge(self.solid.len() / 8);
        if self.near(index, at_witness).next().is_none() {
            return Ok(());
        }
        let near: Vec<usize> = self.near(index, rectangle.reach(ctx)).collect();
        ctx.charge(4 * near.len());
        let place;
        [place, self.witnesses[tag]] =
            self.first_free((index, sweep), i64::MAX, near.into_iter(), |it| ctx.min(it), |_| ());
        ctx.infer(corner[0].at_least(place), lazily(tag))
    }

    fn filter(&mut self, index: usize, axis: usize, ctx: &mut Context) -> Outcome {
        let axis = if ctx.is_fixed(self.rectangles[index].corner[axis]) { 1 - axis } else { axis };
        [false, true].into_iter().try_for_each(|is_backward| self.sweep(index, Sweep { axis, is_backward }, ctx))
    }
}

/// Few regions that together cover a span across the sweep, or else its first free place.
fn cover(regions: &mut [Region], (mut free, last): (i64, i64)) -> Result<Vec<Region>, i64> {
    regions.sort_by_key(|region| region.spans[1].0);
    let (mut rest, mut chosen) = (&*regions, Vec::new());
    while free <= last {
        let (begun, later) = rest.split_at(rest.iter().take_while(|region| region.spans[1].0 <= free).count());
        let longest =
            begun.iter().max_by_key(|region| region.spans[1].1).filter(|it| it.spans[1].1 >= free).ok_or(free)?;
        chosen.push(*longest);
        (rest, free) = (later, longest.spans[1].1 + 1);
    }
    Ok(chosen)
}

impl Propagator for Rectangles {
    fn priority(&self) -> Priority {
        Priority::Costly
    }

    /// A note is twice the index of a rectangle, plus an axis.
    fn subscribe(&self, on: &mut Subscriptions) {
        let sides = self.rectangles.iter().flat_map(|it| it.corner.into_iter().zip(it.size));
        for ((corner, size), note) in sides.zip(0..) {
            on.on_bounds_or_branch(corner, Signal::Note(note));
            on.on_min(size, Signal::Note(note));
        }
    }

    fn propagate(&mut self, ctx: &mut Context) -> Outcome {
        self.solid.drain(ctx.cell(self.solid_count) as usize..).for_each(|(index, _)| self.is_solid[index] = false);
        let mut due: Vec<usize> = self.first_run.notes(2 * self.rectangles.len(), ctx).collect();
        due.sort_unstable();
        due.dedup();
        due.iter().for_each(|note| self.note_solid(note / 2, ctx));
        due.iter().try_for_each(|note| self.filter(note / 2, note % 2, ctx))
    }

    fn explain(&mut self, tag: u32, needed: Atom, why: &mut Explainer) {
        let (index, sweep) = (tag as usize / 4, Sweep { axis: tag as usize / 2 % 2, is_backward: tag % 2 == 1 });
        let own = sweep.extent(&self.rectangles[index], |it| why.min(it));
        let (wanted, mut owners) = (own.corner[0].weakest_min(needed), vec![index]);
        self.first_free((index, sweep), wanted, 0..self.rectangles.len(), |it| why.min(it), |it| owners.push(it.owner));
        owners.sort_unstable();
        owners.dedup();
        for Rectangle { corner, size } in owners.into_iter().map(|owner| self.rectangles[owner]) {
            let views = corner.into_iter().flat_map(|view| [view, -view]).chain(size);
            views.for_each(|view| why.add(view.at_least(why.min(view))));
        }
    }

    fn is_slow_to_explain(&self) -> bool {
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::propagators::testing::{Case, Consistency, verify};

    #[test]
    fn agrees_with_brute_force() {
        verify(Consistency::Checking, |case| {
            let size = |case: &mut Case| {
                if case.rng.u8(..6) == 0 { case.int(0, 2) } else { View::constant(case.rng.i64(1..3)) }
            };
            let rectangles: Vec<Rectangle> = (0..case.rng.usize(1..5))
                .map(|_| Rectangle { corner: [case.int(-1, 2), case.int(-1, 2)], size: [size(case), size(case)] })
                .collect();
            let is_strict = case.rng.bool();
            let propagator = Rectangles::new(&rectangles, is_strict, &mut case.engine.domains);
            case.post(propagator);
            move |at| {
                let is_clear_of = |a: &Rectangle, b: &Rectangle| {
                    let ends_before =
                        |axis: usize| at.value(a.corner[axis]) + at.value(a.size[axis]) <= at.value(b.corner[axis]);
                    ends_before(0) || ends_before(1) || !is_strict && at.values(&a.size).contains(&0)
                };
                let mut pairs =
                    rectangles.iter().enumerate().flat_map(|(i, a)| rectangles[..i].iter().map(move |b| (a, b)));
                pairs.all(|(a, b)| is_clear_of(a, b) || is_clear_of(b, a))
            }
        });
    }
}
