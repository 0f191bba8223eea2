//! One run of the tree search: who decides, when the relaxation is solved, and when to pause.

use super::brancher::Progress;
use super::heuristics::{Heuristics, Mode};
use super::lp_schedule::LpSchedule;
use super::path::Path;
use super::repair::Repair;
use super::tree::{Guide, Move};
use super::values::{approach, towards_zero};
use super::{Exchange, LpUse};
use crate::engine::{Atom, Engine, INFINITY, Outcome, View};
use crate::model::Model;

pub struct Run<'a> {
    pub model: &'a Model,
    pub views: &'a [View],
    pub heuristics: &'a mut Heuristics,
    pub lp: &'a mut LpSchedule,
    pub repair: Option<&'a mut Repair>,
    pub extra_ticks: &'a mut u64,
    pub mode: Mode,
    pub has_solution: bool,
    pub may_postpone: bool,
    pub last_failure: u64,
    pub best_cost: i64,
    pub exchange: &'a Exchange<'a>,
}

impl Run<'_> {
    /// The master variable that failed most, towards its value in the relaxation.
    fn choose_master(&self, engine: &Engine) -> Option<Atom> {
        let (domains, open) =
            (&engine.domains, self.heuristics.master.iter().filter(|&&view| !engine.domains.is_fixed(view)));
        let view = View::from(open.min_by_key(|&&view| !engine.failures(view))?.base());
        let relaxed = self.lp.relaxation.as_ref().and_then(|relaxation| relaxation.value(view.base()));
        Some(match domains.magnitude(view) {
            INFINITY => towards_zero(view, domains),
            _ => approach(view, relaxed.map_or(i64::MIN, |value| value.round() as i64), domains),
        })
    }
}

impl Guide for Run<'_> {
    fn choose(&mut self, engine: &mut Engine, path: &Path, failures: u64) -> Option<Move> {
        let guided = match (self.mode, &mut self.repair) {
            (Mode::Master, _) => return self.choose_master(engine).map(Move::Decide),
            (Mode::Relaxation, _) => self.lp.choose(engine),
            (Mode::Repair, Some(repair)) => {
                let (decision, work) = repair.choose(self.model, self.views, self.lp.relaxation.as_ref(), engine);
                *self.extra_ticks += work;
                decision
            }
            _ => None,
        };
        let progress =
            Progress { failures, has_solution: self.has_solution, postponed: self.may_postpone.then_some(path) };
        guided.map(Move::Decide).or_else(|| self.heuristics.choose(self.mode, engine, progress))
    }

    fn tighten(&mut self, engine: &mut Engine, node: u64, failures: u64) -> Outcome {
        let lp = &mut *self.lp;
        let is_due = self.mode == Mode::Relaxation
            || lp.usage == LpUse::On
            || lp.is_prepared && !lp.has_own_strategy && lp.is_affordable(engine.ticks());
        if is_due { lp.propagate(engine, node, failures) } else { Ok(()) }
    }

    fn should_pause(&self, failures: u64) -> bool {
        failures >= self.last_failure || self.exchange.should_stop() || self.exchange.best_cost() < self.best_cost
    }
}
