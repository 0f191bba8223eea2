//! Shops under a makespan: a critical task goes to another place or machine, by tabu search on heads and tails.
//!
//! Balas and Vazacopoulos, "Guided local search with shifting bottleneck for job shop scheduling", 1998; Mastrolilli and
//! Gambardella, "Effective neighbourhood functions for the flexible job shop problem", 2000.

use std::rc::Rc;

use fastrand::Rng;
use smallvec::SmallVec;

use super::Ports;
use super::insertion::insert_jobs;
use super::project::{Project, Use};
use super::sequences::{NONE, Operation, Placement, Sequences};
use crate::local::decision::{Decision, Kind, Proposal, Request};
use crate::local::graph::{Graph, NodeId, greater};
use crate::local::state::State;

/// The table of tabu orders has a number for each pair of uses on a machine.
const MAX_SEATS: usize = 2000;
/// The fewest steps before a task may go back to a mode.
const MODE_TENURE: u32 = 8;
/// A longer mode keeps other tasks waiting, so this share of the added work counts beside the longest path.
const WORK_WEIGHT: f64 = 0.5;

pub struct Shop {
    sequences: Sequences,
    ports: Ports,
    weight: f64,
    /// The tasks with a deadline that may matter.
    due: Vec<usize>,
    /// By machine, and the seats of two uses: the step from which the first may again come before the second.
    tabu_orders: Vec<Vec<u32>>,
    /// By task and mode: the step from which it may come back.
    tabu_modes: Vec<Vec<u32>>,
    step: u32,
    least_makespan: f64,
    /// The move in hand, and the one that takes it back.
    made: Option<[Placement; 2]>,
    path: Vec<usize>,
    /// The fewest steps for which an order stays tabu.
    tenure: u32,
}

/// The best move so far, with ties drawn at random.
struct Candidates<'a> {
    best: Option<(f64, Placement)>,
    ties: u32,
    rng: &'a mut Rng,
}

impl Candidates<'_> {
    #[inline]
    fn offer(&mut self, rank: f64, placement: Placement) {
        let least = self.best.map_or(f64::INFINITY, |best| best.0);
        if rank <= least {
            self.ties = if rank < least { 1 } else { self.ties + 1 };
            if self.ties == 1 || self.rng.u32(..self.ties) == 0 {
                self.best = Some((rank, placement));
            }
        }
    }
}

impl Shop {
    /// Whether each task takes one machine at most, and is all that its choice decides.
    pub fn suits(project: &Project, graph: &Graph) -> bool {
        let mut choices: Vec<usize> = project.tasks.iter().map(|task| task.choice).filter(|&it| it > 0).collect();
        choices.sort_unstable();
        project.makespan_weight.is_some()
            && choices.into_iter().eq(1..project.choices.len())
            && project
                .resources
                .iter()
                .all(|it| it.capacities.is_none() && it.calendar.is_empty() && it.seats <= MAX_SEATS)
            && project.tasks.iter().all(|task| graph.domain(task.input).is_none_or(|it| it.ranges().len() == 1))
            && project
                .tasks
                .iter()
                .flat_map(|task| &task.modes)
                .all(|mode| matches!(*mode.uses, [] | [Use { offset: 0.0, .. }]))
    }

    pub fn new(project: Project, ports: Ports) -> Self {
        let (order, modes) = (project.order_by(|_| 0.0), vec![0; project.choices.len()]);
        Self {
            ports,
            weight: project.makespan_weight.unwrap_or(1.0),
            due: Vec::new(),
            tabu_orders: project.resources.iter().map(|it| vec![0; it.seats * it.seats]).collect(),
            tabu_modes: project.tasks.iter().map(|it| vec![0; it.modes.len()]).collect(),
            step: 0,
            least_makespan: f64::MAX,
            made: None,
            path: Vec::new(),
            tenure: 2 + (project.tasks.len() / project.resources.len().max(1) / 4) as u32,
            sequences: Sequences::new(Rc::new(project), order, modes),
        }
    }

    fn start_from(&mut self, order: Vec<usize>, modes: Vec<usize>, state: &mut State) {
        let project = self.sequences.project.clone();
        project.choices.iter().zip(&modes).for_each(|(choice, &mode)| choice.write(mode, state));
        self.sequences = Sequences::new(project.clone(), order, modes);
        self.least_makespan = self.sequences.makespan;
        // A deadline far past the makespan is only a horizon.
        let far = 2.0 * self.sequences.operations.iter().map(|it| it.head).fold(0.0, f64::max);
        self.due = (0..project.tasks.len())
            .filter(|&task| project.tasks[task].modes.iter().any(|it| it.deadline < far))
            .collect();
        self.write(state);
    }

    fn lateness(&self, task: usize) -> f64 {
        (self.sequences.operations[task].head - self.sequences.project.mode(task, &self.sequences.modes).deadline)
            .max(0.0)
    }

    fn write(&mut self, state: &mut State) {
        let lateness = self.due.iter().map(|&task| self.lateness(task)).sum();
        self.ports.write(&self.sequences.project, |task| self.sequences.operations[task].head, lateness, state);
        state.spend((std::mem::take(&mut self.sequences.ticks) + self.due.len() / 2) as u64);
    }

    /// A longest path that ends at the task, from its first task on.
    fn trace(&mut self, last: usize, rng: &mut Rng) {
        let operations = &self.sequences.operations;
        let cause = |&task: &usize| {
            let Operation { earlier, previous, head, .. } = &operations[task];
            let is_tight = |&&(other, lag): &&(usize, f64)| other != NONE && operations[other].head + lag == *head;
            let causes: SmallVec<[usize; 2]> =
                earlier.iter().chain([previous]).filter(is_tight).map(|it| it.0).collect();
            if causes.len() > 1 { rng.choice(causes) } else { causes.first().copied() }
        };
        self.path.clear();
        self.path.extend(std::iter::successors(Some(last), cause));
        self.path.reverse();
        self.sequences.ticks += self.path.len();
    }

    fn trace_critical_path(&mut self, rng: &mut Rng) {
        let is_last = |&task: &usize| self.sequences.end(task) == self.sequences.makespan;
        let last: SmallVec<[usize; 8]> = self.sequences.finals.iter().copied().filter(is_last).collect();
        self.trace(rng.choice(last).unwrap_or(0), rng);
    }

    /// Whether it cannot close a cycle: a path to a task makes the tail longer, and one from it makes the head later.
    #[inline]
    fn may_pass(&self, task: usize, other: usize, is_forward: bool) -> bool {
        let Sequences { operations, ranks, .. } = &self.sequences;
        let may_lead = |from: usize, to: usize| {
            from == to
                || ranks[from] < ranks[to]
                    && operations[from].head < operations[to].head
                    && operations[from].tail > operations[to].tail
        };
        match is_forward {
            true => operations[task].later.iter().all(|it| !may_lead(it.0, other)),
            false => operations[task].earlier.iter().all(|it| !may_lead(other, it.0)),
        }
    }

    /// The longest path through the tasks that a move on one machine would reorder, and whether it is tabu.
    fn estimate_shift(&self, machine: usize, from: usize, to: usize) -> (f64, bool) {
        let (sequences, sequence) = (&self.sequences, &self.sequences.machines[machine]);
        let (task, (low, high)) = (sequence[from], (from.min(to), from.max(to)));
        let (mut last, mut longest, mut is_tabu) =
            (low.checked_sub(1).map(|it| (sequence[it], sequences.operations[sequence[it]].head)), f64::MIN, false);
        let mut visit = |task: usize| {
            let head = last.map_or(f64::MIN, |(other, head)| head + sequences.gap(other, task));
            let head = greater(head, sequences.job_head(task));
            (last, longest) = (Some((task, head)), greater(longest, head + sequences.job_tail(task)));
        };
        if from < to {
            for &other in &sequence[from + 1..=to] {
                visit(other);
                is_tabu |= self.tabu_orders[machine][self.pair(other, task)] > self.step;
            }
            visit(task);
        } else {
            visit(task);
            for &other in &sequence[to..from] {
                visit(other);
                is_tabu |= self.tabu_orders[machine][self.pair(task, other)] > self.step;
            }
        }
        let next = sequence
            .get(high + 1)
            .zip(last)
            .map(|(&next, (task, head))| head + sequences.gap(task, next) + sequences.operations[next].tail);
        (greater(longest, next.unwrap_or(f64::MIN)), is_tabu)
    }

    #[inline]
    fn pair(&self, first: usize, second: usize) -> usize {
        let Sequences { uses, project, .. } = &self.sequences;
        uses[first].zip(uses[second]).map_or(0, |(a, b)| a.seat * project.resources[a.resource].seats + b.seat)
    }

    /// The best place for a task in another mode, and the longest path through it there.
    fn estimate_mode(&self, task: usize, mode: usize) -> Option<(f64, usize)> {
        let (Sequences { project, operations, machines, uses, .. }, sequences) = (&self.sequences, &self.sequences);
        let (own, new) = (&project.tasks[task], &project.tasks[task].modes[mode]);
        let (earlier, later) = (
            own.earlier.iter().map(|&it| &project.precedences[it]),
            own.later.iter().map(|&it| &project.precedences[it]),
        );
        let head = earlier.fold(new.release, |head, it| {
            greater(head, operations[it.earlier].head + it.lags[(sequences.mode(it.earlier), mode)])
        });
        let tail = later.fold(new.delivery, |tail, it| {
            greater(tail, operations[it.later].tail + it.lags[(mode, sequences.mode(it.later))])
        });
        let Some(it) = new.uses.first() else { return Some((head + tail, 0)) };
        let (resource, sequence) = (&project.resources[it.resource], &machines[it.resource]);
        if uses[task].is_some_and(|old| old.resource == it.resource) {
            let (old, place) = (uses[task]?.duration, sequences.places[task]);
            return Some((operations[task].head + operations[task].tail + it.duration - old, place));
        }
        let arrival =
            |other: usize| uses[other].map_or(0.0, |theirs| operations[other].head + resource.gap(&theirs, it));
        let (first, mut best) = (sequence.partition_point(|&other| arrival(other) <= head), None::<(f64, usize)>);
        let first = first.min(sequence.partition_point(|&other| operations[other].tail + it.duration > tail));
        for place in first..=sequence.len() {
            let (previous, next) = (place.checked_sub(1).map(|it| sequence[it]), sequence.get(place).copied());
            let start = previous.map_or(head, |it| greater(head, arrival(it)));
            let rest = next
                .and_then(|other| Some(resource.gap(it, &uses[other]?) + operations[other].tail))
                .map_or(tail, |it| greater(tail, it));
            if best.is_some_and(|best| start + tail >= best.0)
                || previous.is_some_and(|it| !self.may_pass(task, it, true))
            {
                break;
            } else if best.is_none_or(|best| start + rest < best.0)
                && next.is_none_or(|it| self.may_pass(task, it, false))
            {
                best = Some((start + rest, place));
            }
        }
        best
    }

    fn best_move(&mut self, rng: &mut Rng) -> Option<Placement> {
        let (Sequences { project, operations, uses, places, machines, .. }, mut work) = (&self.sequences, 0);
        let mut candidates = Candidates { best: None, ties: 0, rng };
        let rank =
            |estimate: f64, is_tabu: bool| if is_tabu && estimate >= self.least_makespan { f64::MAX } else { estimate };
        for block in self.path.chunk_by(|&a, &b| operations[a].next.0 == b).filter(|block| block.len() > 1) {
            let (machine, first) = (uses[block[0]].map_or(0, |it| it.resource), places[block[0]]);
            let (last, sequence) = (first + block.len() - 1, &machines[machine]);
            let to_ends = (first..last)
                .map(|from| (from, last))
                .chain((first + 1..=last).filter(|_| block.len() > 2).map(|from| (from, first)));
            for (from, to) in to_ends.filter(|&(from, to)| self.may_pass(sequence[from], sequence[to], from < to)) {
                let (estimate, is_tabu) = self.estimate_shift(machine, from, to);
                candidates.offer(
                    rank(estimate, is_tabu),
                    Placement { place: to, ..self.sequences.placement(sequence[from]) },
                );
                work += 2 + from.abs_diff(to);
            }
        }
        for &task in &self.path {
            let (modes, own) = (&project.tasks[task].modes, self.sequences.mode(task));
            for mode in (0..modes.len()).filter(|&mode| mode != own) {
                let Some((estimate, place)) = self.estimate_mode(task, mode) else { continue };
                let is_tabu = self.tabu_modes[task][mode] > self.step;
                let longer = WORK_WEIGHT * (modes[mode].length() - modes[own].length());
                candidates.offer(if is_tabu { f64::MAX } else { estimate + longer }, Placement { task, mode, place });
                work += 6;
            }
        }
        let best = candidates.best.map(|best| best.1);
        self.sequences.ticks += work;
        best
    }

    /// Any move of a task on the path.
    fn random_move(&self, rng: &mut Rng) -> Option<Placement> {
        let (sequences, task) = (&self.sequences, *rng.choice(&self.path)?);
        let (own, choice) =
            (sequences.placement(task), &sequences.project.choices[sequences.project.tasks[task].choice]);
        if choice.mode_count() > 1 && rng.u8(..3) > 0 {
            let mode = choice.other_mode(own.mode, rng.usize(..));
            return self.estimate_mode(task, mode).map(|(_, place)| Placement { task, mode, place });
        }
        let machine = sequences.uses[task]?.resource;
        let (is_forward, index) = (rng.bool(), self.path.iter().position(|&it| it == task)?);
        let is_on_machine = |it: &&usize| sequences.uses[**it].is_some_and(|it| it.resource == machine);
        let reach = if is_forward {
            self.path[index + 1..].iter().take_while(is_on_machine).count()
        } else {
            self.path[..index].iter().rev().take_while(is_on_machine).count()
        };
        let steps = if rng.bool() { reach } else { rng.usize(..=reach.min(3)).max(1) }.min(reach);
        let place = if is_forward { own.place + steps } else { own.place - steps };
        (steps > 0 && self.may_pass(task, sequences.machines[machine][place], is_forward))
            .then_some(Placement { place, ..own })
    }

    /// Forbids to make a move that is no longer in force, or to take back one that is.
    fn forbid(&mut self, [from, to]: [Placement; 2], rng: &mut Rng) {
        let (task, tenure) = (from.task, self.tenure);
        if from.mode != to.mode {
            self.tabu_modes[task][from.mode] = self.step + rng.u32(MODE_TENURE..=3 * MODE_TENURE);
        } else if let Some(Use { resource, .. }) = self.sequences.uses[task] {
            let until = self.step + tenure + rng.u32(..=2 * tenure);
            for place in (from.place.min(to.place)..=from.place.max(to.place)).filter(|&it| it != to.place) {
                let other = self.sequences.machines[resource][place];
                let pair = if from.place < to.place { self.pair(task, other) } else { self.pair(other, task) };
                self.tabu_orders[resource][pair] = until;
            }
        }
    }
}

impl Decision for Shop {
    fn describe(&self) -> Option<String> {
        Some(format!("a shop of {} tasks on {} machines", self.sequences.order.len(), self.sequences.machines.len()))
    }

    fn inputs(&self) -> Vec<NodeId> {
        self.ports.inputs()
    }

    fn size(&self) -> usize {
        self.sequences.order.len()
    }

    fn kinds(&self) -> Vec<Kind> {
        vec![Kind { share: 1.0, sets_temperature: true }]
    }

    fn acceptance(&self) -> f64 {
        0.2
    }

    fn construct(&mut self, state: &mut State, rng: &mut Rng) {
        let project = self.sequences.project.clone();
        let (starts, modes) = insert_jobs(&project, rng);
        self.start_from(project.order_by(|task| starts[task]), modes, state);
    }

    fn adopt(&mut self, state: &mut State, _: &mut Rng) {
        let (order, modes) = super::schedule_in(&self.sequences.project, state);
        self.start_from(order, modes, state);
    }

    fn propose(&mut self, request: Request, state: &mut State, rng: &mut Rng) -> Proposal {
        let late =
            || rng.choice(self.due.iter().copied().filter(|&task| self.lateness(task) > 0.0).collect::<Vec<_>>());
        let focus = request
            .focus
            .filter(|_| !state.is_feasible())
            .and_then(|it| self.ports.roles.get(&it.node))
            .and_then(|it| it.0.or_else(late).zip(Some(it.1)));
        match focus {
            Some((task, Some(_))) => self.path = vec![task],
            Some((task, None)) => self.trace(task, rng),
            None => self.trace_critical_path(rng),
        }
        let is_tabu_step = focus.is_none();
        let placement = if is_tabu_step { self.best_move(rng) } else { self.random_move(rng) };
        let Some(placement) = placement else { return Proposal::None };
        let (old, makespan) = (self.sequences.placement(placement.task), self.sequences.makespan);
        self.step = self.step.wrapping_add(1);
        if !self.sequences.place(placement) {
            self.tabu_modes[old.task][placement.mode] = self.step + 3;
            return Proposal::None;
        }
        self.made = Some([old, placement]);
        self.forbid([old, placement], rng);
        let project = &self.sequences.project;
        project.choices[project.tasks[old.task].choice].write(placement.mode, state);
        self.write(state);
        if is_tabu_step { Proposal::Chosen(self.weight * (self.sequences.makespan - makespan)) } else { Proposal::Made }
    }

    fn settle(&mut self, keeps: bool) {
        match self.made.take() {
            Some([old, new]) if !keeps => {
                self.sequences.place(old);
                self.forbid([new, old], &mut Rng::with_seed(self.step.into()));
            }
            _ => self.least_makespan = self.least_makespan.min(self.sequences.makespan),
        }
    }

    fn publish(&self, state: &mut State) {
        self.ports.publish(&self.sequences.project, |task| self.sequences.operations[task].head, state);
    }
}
