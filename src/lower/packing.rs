//! Rectangles that do not overlap.

use super::sizes;
use super::{Control, Lowerer, Posted};
use crate::engine::{Lit, View, saturate};
use crate::model::Vars;
use crate::propagators::{Rectangle, Rectangles, Task};

impl Lowerer<'_> {
    /// A literal for each way to separate each pair.
    fn separate_pairs(&mut self, rectangles: &[Rectangle], strict: bool) -> Posted {
        for (a, b) in rectangles.iter().enumerate().flat_map(|(i, a)| rectangles[..i].iter().map(move |b| (a, b))) {
            let mut ways: Vec<Lit> = Vec::new();
            for (axis, first, second) in [(0, a, b), (0, b, a), (1, a, b), (1, b, a)] {
                let lit = self.new_lit();
                self.precede(first.corner[axis], first.size[axis], second.corner[axis], Control::when(lit))?;
                ways.push(lit);
                ways.extend((!strict).then(|| self.equals(first.size[axis], 0)));
            }
            self.clause(ways)?;
        }
        Ok(())
    }

    /// The pairs or a sweep, and a cumulative resource along each axis.
    pub(super) fn diffn(&mut self, corners: &[Vars; 2], sizes: &[Vars; 2], strict: bool) -> Posted {
        let [corners, sizes] = [corners, sizes].map(|arrays| arrays.each_ref().map(|vars| self.views(vars)));
        let (count, domains) = (corners[0].len(), &self.engine.domains);
        let rectangle =
            |it: usize| Rectangle { corner: [corners[0][it], corners[1][it]], size: [sizes[0][it], sizes[1][it]] };
        let rectangles: Vec<Rectangle> = (0..count).map(rectangle).collect();
        let has_negative_size = sizes.iter().flatten().any(|&size| domains.min(size) < 0);
        let is_safe = corners.iter().chain(&sizes).flatten().all(|&it| domains.magnitude(it) <= View::SAFE_MAGNITUDE);
        if is_safe && !has_negative_size && self.sizes.is_lazy(count as u64, sizes::RECTANGLES) {
            // Fixing all of one axis first would pack that one tightly, and leave a hard puzzle on the other.
            self.placement_order.extend(rectangles.iter().flat_map(|it| it.size.into_iter().chain(it.corner)));
            let sweep = Rectangles::new(&rectangles, strict, &mut self.engine.domains);
            self.add(sweep)?;
        } else {
            self.separate_pairs(&rectangles, strict)?;
        }
        if has_negative_size {
            return Ok(());
        }
        self.packings.extend(is_safe.then_some(rectangles));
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
