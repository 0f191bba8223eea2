//! Any project as a list of its tasks and a mode for each. A move gives some tasks other times, which the list is then
//! sorted by.

use std::rc::Rc;

use fastrand::Rng;

use super::Ports;
use super::project::Project;
use super::serial::{Serial, Timetable};
use crate::local::decision::{Decision, Kind, Proposal, Request};
use crate::local::graph::{Graph, NodeId};
use crate::local::state::State;

/// Keeps a task behind one that it waits for with no lag.
const NUDGE: f64 = 1e-3;
/// Under a makespan, the mean end of the work counts this much beside it.
const GUIDANCE: f64 = 2.0;

#[derive(Clone, Copy, PartialEq)]
enum Move {
    /// A task goes before the one that it waited for.
    Overtake,
    Shift,
    /// With all that waits for it, and all that it waits for.
    ShiftChain,
    Mode,
    TwoModes,
    /// A shift or other modes, and then all tasks go right and left again.
    Justify,
}

const MOVES: [Move; 6] = [Move::Overtake, Move::Shift, Move::ShiftChain, Move::Mode, Move::TwoModes, Move::Justify];

#[derive(Default)]
struct Solution {
    list: Vec<usize>,
    /// By choice.
    modes: Vec<usize>,
    table: Timetable,
}

pub struct List {
    project: Rc<Project>,
    ports: Ports,
    serial: Serial,
    accepted: Solution,
    trial: Solution,
    /// By task: what the trial's list is sorted by.
    times: Vec<f64>,
    mean_length: f64,
}

impl List {
    pub fn new(project: Project, ports: Ports, graph: &Graph) -> Self {
        let project = Rc::new(project);
        let mean_length =
            project.tasks.iter().map(|task| task.modes[0].length()).sum::<f64>() / project.tasks.len() as f64;
        let (serial, (accepted, trial, times)) = (Serial::new(project.clone(), graph), Default::default());
        Self { project, ports, serial, accepted, trial, times, mean_length: mean_length.max(1.0) }
    }

    fn sort(&mut self) {
        let (list, times) = (&mut self.trial.list, &self.times);
        list.sort_by(|&a, &b| times[a].total_cmp(&times[b]));
        self.serial.ticks += list.len() / 2;
    }

    fn schedule(&mut self, graph: &Graph) {
        self.serial.schedule(&self.trial.list, &self.trial.modes, graph, &mut self.trial.table);
    }

    fn justify(&mut self, graph: &Graph) {
        self.times = self.serial.late_starts(&self.trial.list, &self.trial.modes, &self.trial.table.starts);
        self.sort();
        self.schedule(graph);
    }

    fn write(&mut self, state: &mut State) {
        let (project, Solution { modes, table, .. }) = (&*self.project, &self.trial);
        let changed = (0..modes.len()).filter(|&choice| self.accepted.modes.get(choice) != Some(&modes[choice]));
        changed.for_each(|choice| project.choices[choice].write(modes[choice], state));
        if let Some(weight) = project.makespan_weight {
            let ends = |task: usize| {
                project
                    .mode(task, modes)
                    .uses
                    .iter()
                    .map(move |it| (project.work(it), table.starts[task] + it.offset + it.duration))
            };
            let (work, moment) = (0..table.starts.len())
                .flat_map(ends)
                .fold((0.0, 0.0), |sums, (work, end)| (sums.0 + work, sums.1 + work * end));
            state.guidance = weight * GUIDANCE * moment / work.max(1.0);
        }
        self.ports.write(project, |task| table.starts[task], table.lateness, state);
        state.spend(std::mem::take(&mut self.serial.ticks) as u64);
    }

    fn start_from(&mut self, list: Vec<usize>, modes: Vec<usize>, state: &mut State) {
        (self.trial.list, self.trial.modes, self.accepted.modes) = (list, modes, Vec::new());
        self.schedule(&state.graph);
        self.write(state);
        self.settle(true);
    }

    /// Gives a task another time, and pushes those that would then be out of order.
    fn shift(&mut self, task: usize, time: f64) {
        let (project, is_later) = (&*self.project, time > self.times[task]);
        let mut pending = vec![(task, time)];
        while let Some((task, time)) = pending.pop() {
            if (time > self.times[task]) != is_later || time == self.times[task] {
                continue;
            }
            self.times[task] = time;
            self.serial.ticks += 2;
            for &index in if is_later { &project.tasks[task].later } else { &project.tasks[task].earlier } {
                let (it, lag) = (&project.precedences[index], project.lag(index, &self.trial.modes) + NUDGE);
                pending.push(if is_later { (it.later, time + lag) } else { (it.earlier, time - lag) });
            }
        }
    }

    /// Mostly short, and now and then across much of the schedule.
    fn distance(&self, rng: &mut Rng) -> f64 {
        let span = self.times[self.trial.list[self.times.len() - 1]].max(self.mean_length);
        let distance = 0.5 * self.mean_length * (2.0 * span / self.mean_length).powf(rng.f64().powi(2));
        if rng.bool() { distance } else { -distance }
    }

    /// One of the tasks that this one had to wait for, directly or not.
    fn cause_of(&self, task: usize, rng: &mut Rng) -> usize {
        let causes = &self.accepted.table.causes;
        let chain = || std::iter::successors(Some(task), |&task| Some(causes[task]).filter(|&it| it != task));
        chain().nth(rng.usize(..chain().count())).unwrap_or(task)
    }

    fn change_mode(&mut self, choice: usize, number: usize) -> bool {
        let old = self.trial.modes[choice];
        self.trial.modes[choice] = self.project.choices[choice].other_mode(old, number);
        self.trial.modes[choice] != old
    }

    fn edit(&mut self, kind: Move, (task, choice): (usize, usize), number: usize, rng: &mut Rng) -> bool {
        let project = self.project.clone();
        match kind {
            Move::Overtake => {
                let cause = self.accepted.table.causes[task];
                let (mover, time) =
                    if rng.bool() { (task, self.times[cause] - NUDGE) } else { (cause, self.times[task] + NUDGE) };
                let is_bound = project.tasks[task].earlier.iter().any(|&it| project.precedences[it].earlier == cause);
                if cause == task || is_bound {
                    return false;
                }
                self.shift(mover, time);
            }
            Move::Shift => self.shift(task, self.times[task] + self.distance(rng)),
            Move::ShiftChain => {
                let distance = self.distance(rng);
                let step = |&task: &usize| match distance > 0.0 {
                    true => rng.choice(&project.tasks[task].earlier).map(|&it| project.precedences[it].earlier),
                    false => rng.choice(&project.tasks[task].later).map(|&it| project.precedences[it].later),
                };
                let first = std::iter::successors(Some(task), step).last().unwrap_or(task);
                self.shift(first, self.times[first] + distance);
            }
            Move::Mode if rng.bool() => return self.change_mode(choice, number),
            Move::Mode => {
                self.shift(task, self.times[task] + self.mean_length * (4.0 * rng.f64() - 2.0));
                return self.change_mode(choice, number);
            }
            Move::TwoModes => {
                let near = self
                    .trial
                    .list
                    .iter()
                    .position(|&it| it == task)
                    .unwrap_or(0)
                    .saturating_add_signed(rng.isize(-12..=12));
                let other = self
                    .trial
                    .list
                    .get(near)
                    .filter(|_| rng.bool())
                    .map_or(rng.usize(..project.choices.len()), |&it| project.tasks[it].choice);
                return self.change_mode(choice, number) && self.change_mode(other, rng.usize(..));
            }
            Move::Justify => {
                let kind = [Move::Shift, Move::Mode, Move::TwoModes][rng.usize(..if choice > 0 { 3 } else { 1 })];
                return self.edit(kind, (task, choice), number, rng);
            }
        }
        true
    }
}

impl Decision for List {
    fn describe(&self) -> Option<String> {
        Some(format!("a list of {} tasks on {} resources", self.project.tasks.len(), self.project.resources.len()))
    }

    fn inputs(&self) -> Vec<NodeId> {
        self.ports.inputs()
    }

    fn size(&self) -> usize {
        self.project.tasks.len()
    }

    fn kinds(&self) -> Vec<Kind> {
        let (has_modes, has_cumulative) = (f64::from(self.project.choices.len() > 1), self.serial.has_cumulative());
        let share = |kind: Move| match kind {
            Move::Overtake => 0.25 * f64::from(self.project.resources.iter().any(|it| it.capacities.is_none())),
            Move::Shift => 0.25,
            Move::ShiftChain => 0.1 * f64::from(!self.project.precedences.is_empty()),
            Move::Mode => 0.25 * has_modes,
            Move::TwoModes => 0.15 * has_modes,
            Move::Justify => f64::from(has_cumulative),
        };
        MOVES.map(|kind| Kind { share: share(kind), sets_temperature: true }).to_vec()
    }

    fn acceptance(&self) -> f64 {
        0.15
    }

    /// The tasks with the earliest deadline and the most after them come first.
    fn construct(&mut self, state: &mut State, rng: &mut Rng) {
        let project = self.project.clone();
        let mut shuffled: Vec<usize> = (0..project.tasks.len()).collect();
        rng.shuffle(&mut shuffled);
        let modes = project.balanced_modes(&shuffled);
        let (tails, horizon) =
            (project.tails(&modes), shuffled.iter().map(|&it| project.mode(it, &modes).deadline).fold(0.0, f64::max));
        let list = project.order_by(|task| project.mode(task, &modes).deadline.min(horizon - tails[task]));
        self.start_from(list, modes, state);
    }

    fn adopt(&mut self, state: &mut State, _: &mut Rng) {
        let (list, modes) = super::schedule_in(&self.project, state);
        self.start_from(list, modes, state);
    }

    fn propose(&mut self, request: Request, state: &mut State, rng: &mut Rng) -> Proposal {
        let focus = request.focus.or_else(|| rng.bool().then(|| state.culprit(rng)).flatten());
        let (task, choice) = match focus.and_then(|it| self.ports.roles.get(&it.node)) {
            Some(&(Some(task), None)) => (self.cause_of(task, rng), None),
            Some(&(task, choice)) => (task.unwrap_or(0), choice),
            None => (rng.usize(..self.project.tasks.len()), None),
        };
        let is_any = focus.is_none() && rng.u8(..8) == 0;
        let choice = choice.unwrap_or(if is_any {
            rng.usize(..self.project.choices.len())
        } else {
            self.project.tasks[task].choice
        });
        self.trial.list.clone_from(&self.accepted.list);
        self.trial.modes.clone_from(&self.accepted.modes);
        self.times.clone_from(&self.accepted.table.starts);
        if !self.edit(MOVES[request.kind], (task, choice), request.number, rng) {
            state.spend(self.times.len() as u64 / 16);
            return Proposal::None;
        }
        self.sort();
        self.schedule(&state.graph);
        if MOVES[request.kind] == Move::Justify {
            self.justify(&state.graph);
        }
        self.write(state);
        Proposal::Made
    }

    fn settle(&mut self, keeps: bool) {
        if keeps {
            self.times.clone_from(&self.trial.table.starts);
            self.sort();
            std::mem::swap(&mut self.accepted, &mut self.trial);
        }
    }

    fn publish(&self, state: &mut State) {
        self.ports.publish(&self.project, |task| self.accepted.table.starts[task], state);
    }
}
