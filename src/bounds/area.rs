//! The area bound: rectangles that do not overlap must fit the box that they lie in.
//!
//! The least width and the least height of a rectangle that may be turned do not come together. So it is looked at
//! with its least width and with a greater one.

use super::Bounds;
use super::destructive::raise_lower_bound;
use crate::engine::{Domains, Engine};
use crate::lower::{Cost, Posted};
use crate::propagators::Rectangle;

/// More would take too many probes.
const MAX_RECTANGLES: usize = 500;

/// The least area of a rectangle, and how far it may reach along each axis.
#[derive(Clone, Copy)]
struct Extent {
    area: i128,
    reach: [i64; 2],
}

impl Extent {
    fn of(Rectangle { corner, size }: &Rectangle, domains: &Domains) -> Self {
        Self {
            area: size.iter().map(|&it| i128::from(domains.min(it))).product(),
            reach: [0, 1].map(|axis| domains.max(corner[axis]) + domains.max(size[axis])),
        }
    }

    fn probed(rectangle: &Rectangle, engine: &mut Engine) -> Self {
        let (domains, whole) = (&engine.domains, Self::of(rectangle, &engine.domains));
        let Some(&size) = rectangle.size.iter().find(|&&it| !domains.is_fixed(it)) else { return whole };
        let is_least = size.at_most(domains.min(size));
        let cases = [is_least, !is_least].map(|case| engine.look_after(case, |domains| Self::of(rectangle, domains)));
        let either = |a: Self, b: Self| Self {
            area: a.area.min(b.area),
            reach: [0, 1].map(|axis| a.reach[axis].max(b.reach[axis])),
        };
        cases.into_iter().flatten().reduce(either).unwrap_or(whole)
    }
}

fn is_overfull(rectangles: &[Rectangle], at_root: &[Extent], engine: &mut Engine) -> bool {
    let (domains, area) = (&engine.domains, at_root.iter().map(|it| it.area).sum::<i128>());
    let origin = [0, 1].map(|axis| rectangles.iter().map(|it| domains.min(it.corner[axis])).min().unwrap_or(0));
    let is_too_small = |reaches: Vec<[i64; 2]>| {
        let side = |axis: usize| reaches.iter().zip(at_root).map(|(now, root)| now[axis].min(root.reach[axis])).max();
        area > [0, 1].iter().map(|&axis| i128::from(side(axis).map_or(0, |end| end - origin[axis]))).product()
    };
    let with_least_size = |it: &Rectangle| [0, 1].map(|axis| domains.max(it.corner[axis]) + domains.min(it.size[axis]));
    // Probes are dear, and only needed between these two.
    is_too_small(rectangles.iter().map(|it| Extent::of(it, domains).reach).collect())
        || is_too_small(rectangles.iter().map(with_least_size).collect())
            && is_too_small(rectangles.iter().map(|it| Extent::probed(it, engine).reach).collect())
}

impl Bounds {
    pub(super) fn by_area(&mut self, rectangles: &[Rectangle], cost: Option<&Cost>, engine: &mut Engine) -> Posted {
        // With fixed sizes, the resources along the axes say as much.
        if rectangles.len() > MAX_RECTANGLES
            || rectangles.iter().flat_map(|it| it.size).all(|it| engine.domains.is_fixed(it))
        {
            return Ok(());
        }
        let at_root: Vec<Extent> = rectangles.iter().map(|it| Extent::probed(it, engine)).collect();
        let floor = |engine: &Engine| cost.map(|cost| engine.domains.min(cost.view));
        let before = floor(engine);
        raise_lower_bound(cost.map(|it| it.view), engine, |engine| is_overfull(rectangles, &at_root, engine))?;
        self.notes.extend((floor(engine) > before).then(|| "a bound by the area of rectangles".into()));
        Ok(())
    }
}
