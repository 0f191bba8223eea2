//! Rectangles that do not overlap.

use super::{Control, Lowerer, Posted};
use crate::engine::{Lit, View, saturate};
use crate::model::Vars;
use crate::propagators::Task;

impl Lowerer<'_> {
    /// A literal for each way to separate each pair, and a cumulative resource along each axis.
    pub(super) fn diffn(&mut self, corners: &[Vars; 2], sizes: &[Vars; 2], strict: bool) -> Posted {
        let [corners, sizes] = [corners, sizes].map(|arrays| arrays.each_ref().map(|vars| self.views(vars)));
        let count = corners[0].len();
        for (i, j) in (0..count).flat_map(|i| (0..i).map(move |j| (i, j))) {
            let mut ways: Vec<Lit> = Vec::new();
            for (axis, first, second) in [(0, i, j), (0, j, i), (1, i, j), (1, j, i)] {
                let lit = self.new_lit();
                self.precede(corners[axis][first], sizes[axis][first], corners[axis][second], Control::when(lit))?;
                ways.push(lit);
                ways.extend((!strict).then(|| self.equals(sizes[axis][first], 0)));
            }
            self.clause(ways)?;
        }
        if sizes.iter().flatten().any(|&size| self.engine.domains.min(size) < 0) {
            return Ok(());
        }
        for (axis, across) in [(0, 1), (1, 0)] {
            let domains = &self.engine.domains;
            let task = |index: usize| Task {
                start: corners[axis][index],
                duration: sizes[axis][index],
                demand: sizes[across][index],
            };
            let tasks: Vec<Task> = (0..count).map(task).collect();
            let top = (0..count)
                .map(|it| i128::from(domains.max(corners[across][it])) + i128::from(domains.max(sizes[across][it])))
                .max();
            let bottom = corners[across].iter().map(|&corner| i128::from(domains.min(corner))).min();
            let span = saturate(top.unwrap_or(0) - bottom.unwrap_or(0));
            if span <= View::SAFE_MAGNITUDE && self.are_narrow(&tasks) {
                self.cumulative(&tasks, View::constant(span))?;
            }
        }
        Ok(())
    }
}
