//! The order on each machine of a shop, with heads and tails by longest paths.

use std::rc::Rc;

use smallvec::SmallVec;

use super::project::{Project, Use};
use crate::local::graph::greater;

pub const NONE: usize = usize::MAX;
const NEVER: f64 = -1e300;

/// A task in its mode.
#[derive(Clone)]
pub struct Operation {
    /// Its earliest start, and the least time from there to the end.
    pub head: f64,
    pub tail: f64,
    release: f64,
    delivery: f64,
    /// Its neighbours on its machine, each with the time from start to start.
    pub previous: (usize, f64),
    pub next: (usize, f64),
    /// The same by precedences.
    pub earlier: SmallVec<[(usize, f64); 1]>,
    pub later: SmallVec<[(usize, f64); 1]>,
}

/// A task goes to a mode, and to a place among the other tasks on that mode's machine.
#[derive(Clone, Copy)]
pub struct Placement {
    pub task: usize,
    pub mode: usize,
    pub place: usize,
}

pub struct Sequences {
    pub project: Rc<Project>,
    /// By task.
    pub operations: Vec<Operation>,
    pub places: Vec<usize>,
    pub uses: Vec<Option<Use>>,
    /// By choice.
    pub modes: Vec<usize>,
    /// By machine.
    pub machines: Vec<Vec<usize>>,
    /// The tasks, each after all that it waits for; and by task, its place there.
    pub order: Vec<usize>,
    pub ranks: Vec<usize>,
    /// The tasks that count towards the makespan in some mode.
    pub finals: Vec<usize>,
    pub makespan: f64,
    is_marked: Vec<bool>,
    pub ticks: usize,
}

impl Sequences {
    /// Each task of the order comes after those that it waits for.
    pub fn new(project: Rc<Project>, order: Vec<usize>, modes: Vec<usize>) -> Self {
        let (count, none) = (order.len(), (NONE, 0.0));
        let (earlier, later) = Default::default();
        let idle =
            Operation { head: 0.0, tail: 0.0, release: 0.0, delivery: 0.0, previous: none, next: none, earlier, later };
        let mut this = Self {
            operations: vec![idle; count],
            places: vec![0; count],
            uses: vec![None; count],
            modes,
            machines: vec![Vec::new(); project.resources.len()],
            order,
            ranks: vec![0; count],
            finals: (0..count)
                .filter(|&task| project.tasks[task].modes.iter().any(|it| it.delivery.is_finite()))
                .collect(),
            makespan: 0.0,
            is_marked: vec![false; count],
            ticks: 10 * count,
            project,
        };
        for rank in 0..count {
            let task = this.order[rank];
            this.ranks[task] = rank;
            this.take_mode(task);
            this.link(task, this.uses[task].map_or(0, |it| this.machines[it.resource].len()));
        }
        this.update(0, count - 1);
        this
    }

    pub fn mode(&self, task: usize) -> usize {
        self.modes[self.project.tasks[task].choice]
    }

    pub fn placement(&self, task: usize) -> Placement {
        Placement { task, mode: self.mode(task), place: self.places[task] }
    }

    /// From start to start, if the second follows the first on their machine.
    #[inline]
    pub fn gap(&self, first: usize, second: usize) -> f64 {
        self.uses[first].zip(self.uses[second]).map_or(0.0, |(a, b)| self.project.resources[a.resource].gap(&a, &b))
    }

    fn take_lags(&mut self, task: usize) {
        let (project, modes, operation) = (&*self.project, &self.modes, &mut self.operations[task]);
        operation.earlier = project.tasks[task]
            .earlier
            .iter()
            .map(|&it| (project.precedences[it].earlier, project.lag(it, modes)))
            .collect();
        operation.later = project.tasks[task]
            .later
            .iter()
            .map(|&it| (project.precedences[it].later, project.lag(it, modes)))
            .collect();
    }

    fn take_mode(&mut self, task: usize) {
        let (mode, operation) = (self.project.mode(task, &self.modes), &mut self.operations[task]);
        (operation.release, operation.delivery, self.uses[task]) =
            (mode.release, mode.delivery.max(NEVER), mode.uses.first().copied());
        self.take_lags(task);
    }

    fn join(&mut self, first: usize, second: usize) {
        let gap = if first == NONE || second == NONE { 0.0 } else { self.gap(first, second) };
        self.operations.get_mut(first).into_iter().for_each(|it| it.next = (second, gap));
        self.operations.get_mut(second).into_iter().for_each(|it| it.previous = (first, gap));
    }

    fn link(&mut self, task: usize, place: usize) {
        let (mut previous, mut next) = (NONE, NONE);
        if let Some(Use { resource, .. }) = self.uses[task] {
            let sequence = &mut self.machines[resource];
            (previous, next) =
                (*sequence.get(place.wrapping_sub(1)).unwrap_or(&NONE), *sequence.get(place).unwrap_or(&NONE));
            sequence.insert(place, task);
            sequence.iter().enumerate().skip(place).for_each(|(place, &task)| self.places[task] = place);
        }
        self.join(previous, task);
        self.join(task, next);
    }

    fn unlink(&mut self, task: usize) {
        if let Some(Use { resource, .. }) = self.uses[task] {
            let (sequence, place) = (&mut self.machines[resource], self.places[task]);
            sequence.remove(place);
            sequence.iter().enumerate().skip(place).for_each(|(place, &task)| self.places[task] = place);
        }
        self.join(self.operations[task].previous.0, self.operations[task].next.0);
    }

    /// Mends the order after an arc from `first` to `second` was added, unless that closes a cycle (Marchetti-Spaccamela,
    /// Nanni and Rohnert, "Maintaining a topological order under edge insertions", 1996).
    fn reorder(&mut self, first: usize, second: usize) -> bool {
        if first == NONE || second == NONE || self.ranks[first] < self.ranks[second] {
            return true;
        }
        let window = self.ranks[second]..=self.ranks[first];
        let mut delayed: SmallVec<[usize; 32]> = SmallVec::new();
        for &task in &self.order[window.clone()] {
            let Operation { previous, earlier, .. } = &self.operations[task];
            if task == second
                || self.is_marked.get(previous.0) == Some(&true)
                || earlier.iter().any(|it| self.is_marked[it.0])
            {
                self.is_marked[task] = true;
                delayed.push(task);
            }
        }
        let is_acyclic = !self.is_marked[first];
        if is_acyclic {
            let mut end = *window.start();
            for rank in window.clone() {
                self.order[end] = self.order[rank];
                end += usize::from(!self.is_marked[self.order[rank]]);
            }
            self.order[end..=*window.end()].copy_from_slice(&delayed);
            window.clone().for_each(|rank| self.ranks[self.order[rank]] = rank);
        }
        delayed.into_iter().for_each(|task| self.is_marked[task] = false);
        self.ticks += window.count() / 2;
        is_acyclic
    }

    fn put(&mut self, Placement { task, mode, place }: Placement) -> bool {
        self.unlink(task);
        if mode != self.mode(task) {
            self.modes[self.project.tasks[task].choice] = mode;
            self.take_mode(task);
            let Operation { earlier, later, .. } = self.operations[task].clone();
            earlier.into_iter().chain(later).for_each(|(other, _)| self.take_lags(other));
        }
        self.link(task, place);
        let Operation { previous, next, .. } = self.operations[task];
        self.reorder(previous.0, task) && self.reorder(task, next.0)
    }

    /// Returns whether it was possible.
    pub fn place(&mut self, placement: Placement) -> bool {
        let (task, old) = (placement.task, self.placement(placement.task));
        let Operation { previous, next, .. } = self.operations[task];
        if !self.put(placement) {
            self.put(old);
            return false;
        }
        let ranks = [task, previous.0, next.0].map(|it| self.ranks.get(it).copied());
        self.update(
            ranks[2].into_iter().fold(self.ranks[task], usize::min),
            ranks[1].into_iter().fold(self.ranks[task], usize::max),
        );
        true
    }

    /// The head that a task would have without its machine.
    #[inline(always)]
    pub fn job_head(&self, task: usize) -> f64 {
        let Operation { earlier, release, .. } = &self.operations[task];
        earlier.iter().fold(*release, |head, &(other, lag)| greater(head, self.operations[other].head + lag))
    }

    #[inline(always)]
    pub fn job_tail(&self, task: usize) -> f64 {
        let Operation { later, delivery, .. } = &self.operations[task];
        later.iter().fold(*delivery, |tail, &(other, lag)| greater(tail, self.operations[other].tail + lag))
    }

    /// The heads from one rank on, and the tails up to another.
    fn update(&mut self, first: usize, last: usize) {
        for rank in first..self.order.len() {
            let task = self.order[rank];
            let (previous, gap) = self.operations[task].previous;
            self.operations[task].head =
                greater(self.job_head(task), self.operations.get(previous).map_or(NEVER, |it| it.head + gap));
        }
        for rank in (0..=last).rev() {
            let task = self.order[rank];
            let (next, gap) = self.operations[task].next;
            self.operations[task].tail =
                greater(self.job_tail(task), self.operations.get(next).map_or(NEVER, |it| it.tail + gap));
        }
        self.makespan = self.finals.iter().fold(NEVER, |end, &task| greater(end, self.end(task)));
        self.ticks += (self.order.len() - first + last + self.finals.len()) / 2;
    }

    /// What it asks of the makespan itself.
    pub fn end(&self, task: usize) -> f64 {
        self.operations[task].head + self.operations[task].delivery
    }
}
