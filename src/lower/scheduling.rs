//! Cumulative and disjunctive resources.

use super::sizes;
use super::{Control, Lowerer, ONE, Posted, ZERO};
use crate::engine::{Lit, View};
use crate::model::{Comparison, Tasks, VarId};
use crate::propagators::{
    Disjunctive, EdgeFinding, IncrementalTimetable, Precedences, Rectangle, Rectangles, Task, Throttled, Timetable,
    TimetableEdgeFinding,
};
use crate::structure::Pool;

/// An optional task counts for this many when pairs get literals for their order, as most of its pairs never meet.
const OPTIONAL_WEIGHT: u64 = 4;

/// Tasks whose demands at any time add up to no more than the capacity. Their numbers are of safe magnitude.
pub struct Resource {
    pub tasks: Vec<Task>,
    pub capacity: View,
}

impl Lowerer<'_> {
    fn note_resource(&mut self, tasks: &[Task], capacity: View) {
        if self.are_narrow(tasks) {
            self.resources.push(Resource { tasks: tasks.into(), capacity });
        }
    }

    fn non_negative(&mut self, var: VarId) -> Posted<View> {
        let view = self.view(var);
        self.require(view.at_least(0)).map(|()| view)
    }

    /// Each task, with a demand of 1 and the literal that it takes place.
    fn tasks(&mut self, tasks: &Tasks) -> Posted<Vec<(Task, Lit)>> {
        let task = |index: usize| {
            let task = Task {
                start: self.view(tasks.starts[index]),
                duration: self.non_negative(tasks.durations[index])?,
                demand: ONE,
            };
            Ok((task, tasks.present.as_ref().map_or(Lit::TRUE, |present| self.lit(present[index]))))
        };
        (0..tasks.starts.len()).map(task).collect()
    }

    /// An absent task demands nothing.
    pub(super) fn cumulative_resource(&mut self, tasks: &Tasks, demands: &[VarId], capacity: VarId) -> Posted {
        let tasks = self.tasks(tasks)?.into_iter().zip(demands).map(|((task, is_present), &demand)| {
            let demand = self.non_negative(demand)?;
            Ok(Task { demand: self.product_view(is_present.into(), demand)?, ..task })
        });
        let (tasks, capacity) = (tasks.collect::<Posted<Vec<Task>>>()?, self.view(capacity));
        self.cumulative(&tasks, capacity)
    }

    /// Whether the propagators' 64-bit arithmetic is safe on these tasks.
    pub(super) fn are_narrow(&self, tasks: &[Task]) -> bool {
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
        self.linearize_energy(&tasks, capacity);
        self.note_resource(&tasks, capacity);
        if self.has_many(&tasks) {
            return self.large_resource(&tasks, capacity);
        }
        self.add(Timetable::new(&tasks, capacity))?;
        let energy = TimetableEdgeFinding::new(&tasks, capacity, &self.engine.domains);
        energy.map_or(Ok(()), |energy| self.add(Throttled::new(energy)))
    }

    fn has_many(&self, tasks: &[Task]) -> bool {
        self.sizes.is_lazy(tasks.len() as u64, sizes::TASKS)
    }

    fn large_resource(&mut self, tasks: &[Task], capacity: View) -> Posted {
        // Tasks that had no size yet would all start at once.
        self.placement_order.extend(tasks.iter().flat_map(|task| [task.duration, task.demand]));
        let timetable = IncrementalTimetable::new(tasks, capacity, &mut self.engine.domains);
        self.add(timetable)?;
        self.add_edge_finding(tasks, capacity)
    }

    fn add_edge_finding(&mut self, tasks: &[Task], capacity: View) -> Posted {
        EdgeFinding::new(tasks, capacity, &self.engine.domains).map_or(Ok(()), |it| self.add(Throttled::new(it)))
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
            self.require_linear(&load, Comparison::AtMost, 0)?;
        }
        Ok(())
    }

    /// The rules over sets of tasks see an absent task as one of zero duration.
    pub(super) fn disjunctive(&mut self, tasks: &Tasks, strict: bool) -> Posted {
        let mut given = self.tasks(tasks)?;
        given.retain(|&(task, is_present)| {
            is_present != Lit::FALSE && (strict || self.engine.domains.max(task.duration) > 0)
        });
        let tasks = given.iter().map(|&(task, is_present)| {
            Ok(Task { duration: self.product_view(is_present.into(), task.duration)?, ..task })
        });
        let tasks: Vec<Task> = tasks.collect::<Posted<_>>()?;
        let (count, are_narrow) = (tasks.len(), self.are_narrow(&tasks));
        let weight = |it: &(Task, Lit)| if self.engine.domains.is_true(it.1) { 1 } else { OPTIONAL_WEIGHT };
        let orders_all_pairs = !self.sizes.is_lazy(given.iter().map(weight).sum(), sizes::ORDERED_TASKS) || !are_narrow;
        let is_idle: Vec<Lit> = given.iter().map(|(task, _)| self.literal(task.duration.at_most(0))).collect();
        let excuses = |index: usize| [!given[index].1, if strict { Lit::FALSE } else { is_idle[index] }];
        if orders_all_pairs {
            let mut lits = vec![Lit::FALSE; count * count];
            for (i, j) in (0..count).flat_map(|i| (0..i).map(move |j| (i, j))) {
                [lits[i * count + j], lits[j * count + i]] =
                    self.keep_apart(&given[i].0, &given[j].0, [excuses(i), excuses(j)])?;
            }
            return self.add_unary_rules(&tasks, Some(Precedences { task_count: count, lits: lits.into() }));
        }
        if strict && is_idle.iter().any(|&lit| lit != Lit::FALSE) {
            // A timetable does not see tasks without duration. As a rectangle, an absent task has no height.
            let flat = |&(task, is_present): &(Task, Lit)| Rectangle {
                corner: [task.start, ZERO],
                size: [task.duration, is_present.into()],
            };
            let sweep = Rectangles::new(&given.iter().map(flat).collect::<Vec<_>>(), true, &mut self.engine.domains);
            self.add(sweep)?;
        }
        if self.has_many(&tasks) {
            self.linearize_energy(&tasks, ONE);
            self.note_resource(&tasks, ONE);
            return self.large_resource(&tasks, ONE);
        }
        self.add(Timetable::new(&tasks, ONE))?;
        self.add_unary_rules(&tasks, None)
    }

    fn unit_tasks(&mut self, tasks: &[(VarId, i64)]) -> Vec<Task> {
        let task = |&(start, duration): &(VarId, i64)| Task {
            start: self.view(start),
            duration: View::constant(duration),
            demand: ONE,
        };
        tasks.iter().map(task).collect()
    }

    /// For starts and durations of tasks that other constraints keep apart.
    pub(super) fn redundant_disjunctive(&mut self, tasks: &[(VarId, i64)]) -> Posted {
        let tasks = self.unit_tasks(tasks);
        self.add_unary_rules(&tasks, None)
    }

    pub(super) fn note_pool(&mut self, pool: &Pool) {
        let tasks = self.unit_tasks(&pool.tasks);
        self.note_resource(&tasks, View::constant(pool.machines as i64));
    }

    fn add_unary_rules(&mut self, tasks: &[Task], precedences: Option<Precedences>) -> Posted {
        self.linearize_energy(tasks, ONE);
        self.note_resource(tasks, ONE);
        match tasks.len() {
            count if count < 3 || !self.are_narrow(tasks) => Ok(()),
            _ if self.has_many(tasks) => self.add_edge_finding(tasks, ONE),
            _ => self.add(Throttled::new(Disjunctive::new(tasks, precedences))),
        }
    }

    /// One task ends before the other starts, unless an excuse is true. Returns the literals of the two orders.
    fn keep_apart(&mut self, first: &Task, second: &Task, excuses: [[Lit; 2]; 2]) -> Posted<[Lit; 2]> {
        let in_order = self.new_lit();
        let reversed = if excuses == [[Lit::FALSE; 2]; 2] { !in_order } else { self.new_lit() };
        self.clause(excuses.into_iter().flatten().chain([in_order, reversed]))?;
        self.precede(first.start, first.duration, second.start, Control::when(in_order))?;
        self.precede(second.start, second.duration, first.start, Control::when(reversed))?;
        Ok([in_order, reversed])
    }
}
