//! The serial scheme: each task of a list starts as early as those before it allow (Kolisch, "Serial and parallel
//! resource-constrained project scheduling methods revisited", 1996).

use std::rc::Rc;

use super::profile::{Amounts, LANES, Profile};
use super::project::{Project, Use};
use crate::local::graph::Graph;

/// A task starts no earlier than those that stand these many places before it in the list. That keeps the search for a
/// gap short, and a list by start times still gives its schedule.
const LOOK_BACK: [usize; 3] = [12, 24, 36];

/// What a mode takes of the cumulative resources, over one stretch of time.
struct Block {
    offset: f64,
    duration: f64,
    demands: Vec<Amounts>,
}

#[derive(Default)]
pub struct Timetable {
    /// By task.
    pub starts: Vec<f64>,
    /// The task that it last had to wait for, or itself.
    pub causes: Vec<usize>,
    /// By how much deadlines and capacities are missed.
    pub lateness: f64,
}

pub struct Serial {
    project: Rc<Project>,
    /// By resource: its lane in the profile, if it is cumulative.
    lanes: Vec<Option<usize>>,
    /// By task and mode.
    blocks: Vec<Vec<Vec<Block>>>,
    has_holes: Vec<bool>,
    profile: Profile,
    /// By unary resource: its last task, with its use and the start of that.
    last: Vec<Option<(usize, Use, f64)>>,
    pub ticks: usize,
}

impl Serial {
    pub fn new(project: Rc<Project>, graph: &Graph) -> Self {
        let mut count = 0..;
        let lanes: Vec<Option<usize>> =
            project.resources.iter().map(|it| it.capacities.as_ref().and_then(|_| count.next())).collect();
        let blocks_of = |uses: &[Use]| {
            let mut blocks: Vec<Block> = Vec::new();
            for (lane, &Use { offset, duration, demand, .. }) in
                uses.iter().filter_map(|it| Some((lanes[it.resource]?, it)))
            {
                let index =
                    blocks.iter().position(|it| (it.offset, it.duration) == (offset, duration)).unwrap_or(blocks.len());
                let demands = || vec![Amounts::default(); count.start.div_ceil(LANES)];
                blocks.resize_with(blocks.len().max(index + 1), || Block { offset, duration, demands: demands() });
                blocks[index].demands.as_flattened_mut()[lane] += demand as f32;
            }
            blocks
        };
        let blocks =
            project.tasks.iter().map(|task| task.modes.iter().map(|mode| blocks_of(&mode.uses)).collect()).collect();
        let has_holes =
            project.tasks.iter().map(|task| graph.domain(task.input).is_some_and(|it| it.ranges().len() > 1)).collect();
        Self { last: vec![None; lanes.len()], project, lanes, blocks, has_holes, profile: Profile::default(), ticks: 0 }
    }

    pub fn has_cumulative(&self) -> bool {
        self.lanes.iter().any(Option::is_some)
    }

    /// Returns whether the calendars fit, if they are asked for.
    fn clear(&mut self, modes: &[usize], has_calendars: bool) -> bool {
        let cumulative =
            || self.project.resources.iter().filter_map(|it| Some((it, it.capacities.as_ref()?[modes[it.choice]])));
        let mut amounts = vec![Amounts::default(); cumulative().count().div_ceil(LANES)];
        amounts.as_flattened_mut().iter_mut().zip(cumulative()).for_each(|(amount, it)| *amount = it.1 as f32);
        self.profile.reset(&amounts);
        self.last.fill(None);
        let mut fits = true;
        for (lane, (resource, _)) in cumulative().enumerate().filter(|_| has_calendars) {
            for &(start, end, demand) in &resource.calendar {
                amounts.fill(Amounts::default());
                amounts.as_flattened_mut()[lane] = demand as f32;
                fits &= self.profile.take(start, end, &amounts);
            }
        }
        fits
    }

    /// The list has each task after those that it waits for.
    pub fn schedule(&mut self, list: &[usize], modes: &[usize], graph: &Graph, table: &mut Timetable) {
        table.lateness = f64::from(!self.clear(modes, true));
        let (project, Timetable { starts, causes, lateness }) = (&*self.project, table);
        starts.resize(list.len(), 0.0);
        causes.resize(list.len(), 0);
        for (place, &task) in list.iter().enumerate() {
            let (own, mode) = (&project.tasks[task], project.mode(task, modes));
            let (mut start, mut cause) = (mode.release, task);
            let mut wait = |other: usize, until: f64| {
                (start, cause) = if until >= start { (until, other) } else { (start, cause) }
            };
            for &precedence in &own.earlier {
                let other = project.precedences[precedence].earlier;
                wait(other, starts[other] + project.lag(precedence, modes));
            }
            let mut has_calendar = self.has_holes[task];
            for it in mode.uses.iter().filter(|it| self.lanes[it.resource].is_none()) {
                let resource = &project.resources[it.resource];
                self.last[it.resource]
                    .iter()
                    .for_each(|(other, theirs, time)| wait(*other, time + resource.gap(theirs, it) - it.offset));
                has_calendar |= !resource.calendar.is_empty();
            }
            let blocks = &self.blocks[task][modes[own.choice]];
            if !blocks.is_empty() && place >= LOOK_BACK[2] {
                start = start.max(LOOK_BACK.iter().map(|back| starts[list[place - back]]).fold(f64::MAX, f64::min));
            }
            // One reason to wait is settled by one look.
            let reasons =
                blocks.len() + if has_calendar { mode.uses.len() + usize::from(self.has_holes[task]) } else { 0 };
            loop {
                let before = start;
                for Block { offset, duration, demands } in blocks {
                    start = self.profile.earliest(start + offset, *duration, demands) - offset;
                }
                if has_calendar {
                    let uses = mode.uses.iter().filter(|it| self.lanes[it.resource].is_none());
                    start =
                        uses.fold(start, |start, it| after_breaks(start, it, &project.resources[it.resource].calendar));
                    let domain = graph.domain(own.input).filter(|_| self.has_holes[task]);
                    start = domain
                        .and_then(|it| it.first_from((start - own.shift) as i64))
                        .map_or(start, |it| it as f64 + own.shift);
                }
                if start <= before || reasons <= 1 {
                    break;
                }
            }
            for Block { offset, duration, demands } in blocks {
                *lateness += f64::from(!self.profile.take(start + offset, start + offset + duration, demands));
            }
            mode.uses
                .iter()
                .filter(|it| self.lanes[it.resource].is_none())
                .for_each(|&it| self.last[it.resource] = Some((task, it, start + it.offset)));
            (starts[task], causes[task]) = (start, cause);
            *lateness += (start - mode.deadline).max(0.0);
        }
        self.ticks += 2 * list.len() + std::mem::take(&mut self.profile.looks) / 4;
    }

    /// Starts that are as late as the cumulative resources and the precedences allow, taken in the order of the ends
    /// (Valls, Ballestín and Quintanilla, "Justification and RCPSP: a technique that pays", 2005). They make a good list.
    pub fn late_starts(&mut self, list: &[usize], modes: &[usize], starts: &[f64]) -> Vec<f64> {
        self.clear(modes, false);
        let project = &*self.project;
        let mut ends = vec![0.0; list.len()];
        for &task in list {
            let awaited = project.tasks[task].earlier.iter().map(|&it| ends[project.precedences[it].earlier]);
            ends[task] = awaited.fold(starts[task] + project.mode(task, modes).length(), f64::max);
        }
        let mut list = list.to_vec();
        list.sort_by(|&a, &b| ends[a].total_cmp(&ends[b]));
        list.reverse();
        // In a mirror, by task: the time from its start to the end of all.
        let mut tails = vec![0.0; list.len()];
        for (place, &task) in list.iter().enumerate() {
            let (own, length) = (&project.tasks[task], project.mode(task, modes).length());
            let later = own.later.iter().map(|&it| tails[project.precedences[it].later] + project.lag(it, modes));
            let mut tail = later.fold(length, f64::max);
            if place >= LOOK_BACK[2] {
                let ends = LOOK_BACK
                    .iter()
                    .map(|back| tails[list[place - back]] - project.mode(list[place - back], modes).length());
                tail = tail.max(length + ends.fold(f64::MAX, f64::min));
            }
            let blocks = &self.blocks[task][modes[own.choice]];
            for Block { offset, duration, demands } in blocks {
                tail = self.profile.earliest(tail - offset - duration, *duration, demands) + offset + duration;
            }
            blocks
                .iter()
                .for_each(|it| _ = self.profile.take(tail - it.offset - it.duration, tail - it.offset, &it.demands));
            tails[task] = tail;
        }
        self.ticks += 5 * list.len() + std::mem::take(&mut self.profile.looks) / 4;
        tails.into_iter().map(|tail| -tail).collect()
    }
}

/// The first start from this one on at which a use misses all fixed tasks.
fn after_breaks(mut start: f64, it: &Use, calendar: &[(f64, f64, f64)]) -> f64 {
    for &(from, until, _) in &calendar[calendar.partition_point(|fixed| fixed.1 <= start + it.offset)..] {
        if from >= start + it.offset + it.duration {
            break;
        }
        start = start.max(until - it.offset);
    }
    start
}
