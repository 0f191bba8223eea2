//! The first solutions of a mostly linear model: all integers at one end of their domains, and then the relaxation's
//! first solutions rounded, long before its cuts are done. The engine propagates each value, and a linear program gives
//! the continuous rest (Salvagnin, Roberti and Fischetti, "A fix-propagate-repair heuristic for mixed integer
//! programming", 2024).

use super::Strategy;
use super::hints::{Hints, try_at_once};
use crate::engine::{Base, View};
use crate::relaxation::RootStage;
use crate::search::Searcher;

const FAILURES: u64 = 10;

pub struct Roundings {
    has_tried_ends: bool,
    rounded_at: RootStage,
}

impl Roundings {
    pub fn new(searcher: &Searcher) -> Option<Self> {
        let applies = searcher.lp.is_mostly_linear() && searcher.lp.exists() && searcher.cost().is_some();
        applies.then_some(Self { has_tried_ends: false, rounded_at: RootStage::Unsolved })
    }
}

fn root_values(searcher: &Searcher) -> Option<Vec<(Base, f64)>> {
    let relaxation = searcher.lp.relaxation().filter(|it| it.root_stage() > RootStage::Unsolved)?;
    relaxation.integer_bases().map(|base| Some((base, relaxation.root_value(base)?))).collect()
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
        !self.has_tried_ends || searcher.lp.root_stage() > self.rounded_at
    }

    fn take_turn(&mut self, searcher: &mut Searcher) {
        self.rounded_at = searcher.lp.root_stage();
        if let Some(values) = root_values(searcher) {
            let up = Vec::from_iter(values.iter().map(|&(base, value)| (base.into(), (value - 1e-6).ceil() as i64)));
            // Branch and cut rounds to the nearest too, once the root is done.
            if !try_at_once(&up, searcher) && !searcher.lp.is_ready() {
                searcher.return_to(&[]);
                searcher.attempt(&mut Hints::rounding(values), &[], FAILURES);
            }
        }
        if !std::mem::replace(&mut self.has_tried_ends, true) {
            [false, true].into_iter().for_each(|is_greatest| try_end(is_greatest, searcher));
        }
    }
}
