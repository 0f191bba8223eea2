//! Cumulative and disjunctive resources.

use super::{Control, Lowerer, Posted};
use crate::engine::{Lit, View};
use crate::model::{Comparison, VarId};
use crate::propagators::{Disjunctive, Precedences, Sparing, Task, Timetable, TimetableEdgeFinding};

/// Up to this many tasks, a disjunctive resource has a literal for the order of each pair.
const MAX_ORDERED_TASKS: usize = 200;
/// The quadratic rules run on resources with up to this many tasks.
const MAX_TASKS_FOR_ENERGY: usize = 1000;

const ZERO: View = View::constant(0);
const ONE: View = View::constant(1);

impl Lowerer<'_> {
    /// Each task demands 1 unless `demands` says otherwise.
    pub(super) fn tasks(
        &mut self,
        starts: &[VarId],
        durations: &[VarId],
        demands: Option<&[VarId]>,
    ) -> Posted<Vec<Task>> {
        let task = |index: usize| {
            let demand = demands.map_or(ONE, |demands| self.view(demands[index]));
            let task = Task { start: self.view(starts[index]), duration: self.view(durations[index]), demand };
            self.require(task.duration.at_least(0))?;
            self.require(task.demand.at_least(0)).map(|()| task)
        };
        (0..starts.len()).map(task).collect()
    }

    /// Whether the propagators' 64-bit arithmetic is safe on these tasks.
    fn are_narrow(&self, tasks: &[Task]) -> bool {
        let domains = &self.engine.domains;
        let total =
            |part: fn(&Task) -> View| tasks.iter().fold(0, |sum: i64, it| sum.saturating_add(domains.max(part(it))));
        let latest = tasks.iter().map(|task| domains.magnitude(task.start)).max().unwrap_or(0);
        [latest, total(|task| task.duration), total(|task| task.demand)].iter().all(|&it| it <= View::SAFE_MAGNITUDE)
    }

    pub(super) fn cumulative(&mut self, tasks: &[Task], capacity: View) -> Posted {
        if tasks.is_empty() {
            return Ok(());
        }
        self.require(capacity.at_least(0))?;
        for task in tasks {
            let runs = self.literal(task.duration.at_least(1));
            self.precede(task.demand, ZERO, capacity, Control::when(runs))?;
        }
        let domains = &self.engine.domains;
        let tasks: Vec<Task> =
            tasks.iter().copied().filter(|it| domains.max(it.duration) > 0 && domains.max(it.demand) > 0).collect();
        if !self.are_narrow(&tasks) {
            return self.cumulative_at_starts(&tasks, capacity);
        }
        let total_demand: i64 = tasks.iter().map(|task| domains.max(task.demand)).sum();
        if total_demand <= domains.min(capacity) {
            return Ok(());
        }
        let capacity = match domains.max(capacity) {
            ..=View::SAFE_MAGNITUDE => capacity,
            _ => {
                let peak = self.new_int(0, total_demand);
                self.precede(peak, ZERO, capacity, Control::ALWAYS).map(|()| peak)?
            }
        };
        self.add(Timetable::new(&tasks, capacity))?;
        match TimetableEdgeFinding::new(&tasks, capacity, &self.engine.domains) {
            Some(energy) if tasks.len() <= MAX_TASKS_FOR_ENERGY => self.add(Sparing::new(energy)),
            _ => Ok(()),
        }
    }

    /// The load at each task's start fits. Linear constraints take numbers of any size.
    fn cumulative_at_starts(&mut self, tasks: &[Task], capacity: View) -> Posted {
        for task in tasks {
            let mut load = vec![(-1, capacity)];
            for other in tasks {
                let (has_started, has_ended) = (self.new_lit(), self.new_lit());
                self.precede(other.start, ZERO, task.start, Control::iff(has_started))?;
                self.precede(other.start, other.duration, task.start, Control::iff(has_ended))?;
                let (runs, used) =
                    (self.all_of(&[has_started, !has_ended])?, self.new_int(0, self.engine.domains.max(other.demand)));
                self.equate(used, other.demand, Control::when(runs), None)?;
                self.equate(used, ZERO, Control::when(!runs), None)?;
                load.push((1, used));
            }
            self.linear(&load, Comparison::AtMost, 0, Control::ALWAYS, None)?;
        }
        Ok(())
    }

    pub(super) fn disjunctive(&mut self, tasks: &[Task], strict: bool) -> Posted {
        let tasks: Vec<Task> =
            tasks.iter().copied().filter(|it| strict || self.engine.domains.max(it.duration) > 0).collect();
        let (count, are_narrow) = (tasks.len(), self.are_narrow(&tasks));
        let orders_all_pairs = count <= MAX_ORDERED_TASKS || !are_narrow;
        let is_idle: Vec<Lit> = tasks.iter().map(|task| self.literal(task.duration.at_most(0))).collect();
        let mut lits = vec![Lit::FALSE; if orders_all_pairs { count * count } else { 0 }];
        for (i, j) in (0..count).flat_map(|i| (0..i).map(move |j| (i, j))) {
            let may_be_idle = is_idle[i] != Lit::FALSE || is_idle[j] != Lit::FALSE;
            if orders_all_pairs {
                let excuses = if strict { [Lit::FALSE; 2] } else { [is_idle[i], is_idle[j]] };
                [lits[i * count + j], lits[j * count + i]] = self.keep_apart(&tasks[i], &tasks[j], excuses)?;
            } else if strict && may_be_idle {
                self.keep_apart(&tasks[i], &tasks[j], [Lit::FALSE; 2])?;
            }
        }
        if !orders_all_pairs {
            self.add(Timetable::new(&tasks, ONE))?;
        }
        if !are_narrow || !(3..=MAX_TASKS_FOR_ENERGY).contains(&count) {
            return Ok(());
        }
        let precedences = orders_all_pairs.then(|| Precedences { task_count: count, lits: lits.into() });
        self.add(Sparing::new(Disjunctive::new(&tasks, precedences)))
    }

    /// One task ends before the other starts, unless an excuse is true. Returns the literals of the two orders.
    fn keep_apart(&mut self, first: &Task, second: &Task, excuses: [Lit; 2]) -> Posted<[Lit; 2]> {
        let in_order = self.new_lit();
        let reversed = if excuses == [Lit::FALSE; 2] { !in_order } else { self.new_lit() };
        self.clause([in_order, reversed, excuses[0], excuses[1]])?;
        self.precede(first.start, first.duration, second.start, Control::when(in_order))?;
        self.precede(second.start, second.duration, first.start, Control::when(reversed))?;
        Ok([in_order, reversed])
    }
}
