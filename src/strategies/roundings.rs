//! The first solutions of a mostly linear model: all integers at one end of their domains, and then the relaxation's
//! first solution rounded, long before its cuts are done. The engine propagates each value, and a linear program gives
//! the continuous rest (Salvagnin, Roberti and Fischetti, "A fix-propagate-repair heuristic for mixed integer
//! programming", 2024).

use super::Strategy;
use super::hints::{Hints, try_at_once};
use crate::engine::{Base, View};
use crate::search::Searcher;

const FAILURES: u64 = 10;

#[derive(Clone, Copy)]
enum Point {
    Zero,
    Greatest,
    RoundedUp,
    Rounded,
}

/// Those that are left; the last is next.
pub struct Roundings(Vec<Point>);

impl Roundings {
    pub fn new(searcher: &Searcher) -> Option<Self> {
        let points = vec![Point::Rounded, Point::RoundedUp, Point::Greatest, Point::Zero];
        (searcher.lp.is_mostly_linear() && searcher.lp.exists() && searcher.cost().is_some()).then_some(Self(points))
    }
}

fn try_end(is_greatest: bool, searcher: &mut Searcher) {
    if searcher.best().is_some() || !searcher.go_to_root() {
        return;
    }
    let (model, domains) = (searcher.model(), searcher.domains());
    let end = |view: View| match domains.bounds(view) {
        (_, max) if is_greatest && max <= View::SAFE_MAGNITUDE => (view, max),
        (min, max) => (view, 0.clamp(min, max)),
    };
    let integers = searcher.decision_vars().into_iter().filter(|&var| !model.is_float(var));
    let values: Vec<(View, i64)> = integers.map(|var| end(searcher.view(var))).collect();
    try_at_once(&values, searcher);
}

impl Strategy for Roundings {
    fn name(&self) -> &'static str {
        "rounding"
    }

    fn is_ready(&self, searcher: &Searcher) -> bool {
        match self.0.last() {
            Some(Point::Zero | Point::Greatest) => true,
            Some(_) => searcher.lp.relaxation().is_some_and(|it| it.has_root_solution()),
            None => false,
        }
    }

    fn take_turn(&mut self, searcher: &mut Searcher) {
        let round: fn(f64) -> f64 = match self.0.pop() {
            Some(Point::RoundedUp) => |value| (value - 1e-6).ceil(),
            Some(Point::Rounded) => |value| value,
            point => return try_end(matches!(point, Some(Point::Greatest)), searcher),
        };
        let Some(relaxation) = searcher.lp.relaxation() else { return };
        let values = relaxation.integer_bases().filter_map(|base| Some((base, round(relaxation.root_value(base)?))));
        let values: Vec<(Base, f64)> = values.collect();
        searcher.return_to(&[]);
        searcher.attempt(&mut Hints::rounding(values), &[], FAILURES);
    }
}
