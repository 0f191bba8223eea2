//! Resources and rectangles under a control.

use super::Conjunction;
use crate::engine::{Lit, View};
use crate::lower::{Lowerer, Posted, ZERO};
use crate::model::{Comparison, IntSet, Tasks, VarId, Vars};
use crate::propagators::Task;

impl Lowerer<'_> {
    fn non_negative_parts(&mut self, vars: &[VarId], all: &mut Conjunction) -> Posted<Vec<View>> {
        let views = self.views(vars);
        self.member_parts(&views, &IntSet::range(0, i64::MAX), all).map(|()| views)
    }

    pub(super) fn presences(&mut self, tasks: &Tasks) -> Vec<Lit> {
        tasks.present.as_ref().map_or_else(|| vec![Lit::TRUE; tasks.starts.len()], |present| self.lits(present))
    }

    /// The load is greatest where some task starts.
    pub(super) fn loads_fit(
        &mut self,
        tasks: &Tasks,
        demands: &[VarId],
        capacity: VarId,
        all: &mut Conjunction,
    ) -> Posted {
        let (starts, present, capacity) = (self.views(&tasks.starts), self.presences(tasks), self.view(capacity));
        let durations = self.non_negative_parts(&tasks.durations, all)?;
        let demands = self.non_negative_parts(demands, all)?;
        for &time in &starts {
            let mut load = vec![(-1, capacity)];
            for task in 0..starts.len() {
                let has_started = self.precedes(starts[task], ZERO, time)?;
                let has_ended = self.precedes(starts[task], durations[task], time)?;
                let runs = self.all_of(&[present[task], has_started, !has_ended])?;
                load.push((1, self.product_view(runs.into(), demands[task])?));
            }
            self.linear_part(&load, Comparison::AtMost, all)?;
        }
        if durations.iter().chain(&demands).chain([&capacity]).any(|&size| self.engine.domains.min(size) < 0) {
            return Ok(());
        }
        // The resource's own rules see the tasks only while the constraint must hold.
        let task = |task: usize| {
            let counts = self.all_of(&[present[task], all.control.holds])?;
            let demand = self.product_view(counts.into(), demands[task])?;
            Ok(Task { start: starts[task], duration: durations[task], demand })
        };
        let tasks: Vec<Task> = (0..starts.len()).map(task).collect::<Posted<_>>()?;
        self.cumulative(&tasks, capacity)
    }

    pub(super) fn tasks_are_apart(&mut self, tasks: &Tasks, strict: bool, all: &mut Conjunction) -> Posted {
        let (starts, present) = (self.views(&tasks.starts), self.presences(tasks));
        let durations = self.non_negative_parts(&tasks.durations, all)?;
        self.boxes_are_apart(&[starts], &[durations], &present, strict, all)
    }

    pub(super) fn rectangles_are_apart(
        &mut self,
        corners: &[Vars; 2],
        sizes: &[Vars; 2],
        strict: bool,
        all: &mut Conjunction,
    ) -> Posted {
        let [corners, sizes] = [corners, sizes].map(|arrays| arrays.each_ref().map(|vars| self.views(vars)));
        self.boxes_are_apart(&corners, &sizes, &vec![Lit::TRUE; corners[0].len()], strict, all)
    }

    /// Of each pair, one comes before the other on some axis. Corners and sizes are by axis.
    fn boxes_are_apart(
        &mut self,
        corners: &[Vec<View>],
        sizes: &[Vec<View>],
        present: &[Lit],
        strict: bool,
        all: &mut Conjunction,
    ) -> Posted {
        for (i, j) in (0..present.len()).flat_map(|i| (0..i).map(move |j| (i, j))) {
            let mut ways = vec![!present[i], !present[j]];
            for (corners, sizes) in corners.iter().zip(sizes) {
                for (first, second) in [(i, j), (j, i)] {
                    ways.push(self.precedes(corners[first], sizes[first], corners[second])?);
                    ways.extend((!strict).then(|| self.equals(sizes[first], 0)));
                }
            }
            self.clause_part(&ways, all)?;
        }
        Ok(())
    }
}
