//! One run of the tree search: a strategy's guide, backed by the searcher's heuristics, until it is time to pause.

use super::brancher::Progress;
use super::guide::{Decision, Guide, Node};
use super::heuristics::Heuristics;
use super::lp_schedule::LpSchedule;
use super::path::Path;
use super::problem::Problem;
use super::tree::{Driver, Move};
use crate::engine::{Engine, Outcome};
use crate::exchange::Exchange;

pub struct Run<'a, G> {
    pub guide: &'a mut G,
    pub problem: &'a Problem<'a>,
    pub heuristics: &'a mut Heuristics,
    pub lp: &'a mut LpSchedule,
    pub extra_ticks: &'a mut u64,
    pub has_solution: bool,
    pub may_postpone: bool,
    pub last_failure: u64,
    pub best_cost: i64,
    /// From this failure on, it pauses for another thread's better solution.
    pub first_open_failure: u64,
    pub exchange: &'a Exchange<'a>,
    pub thread: usize,
}

impl<G> Run<'_, G> {
    /// Shows the guide the node that the engine is at.
    fn consult<T>(
        &mut self,
        engine: &mut Engine,
        (nodes, failures): (u64, u64),
        ask: impl FnOnce(&mut G, &mut Node) -> T,
    ) -> T {
        let Self { guide, problem, lp, extra_ticks, .. } = self;
        ask(guide, &mut Node { problem, engine, lp, extra_ticks, nodes, failures })
    }
}

impl<G: Guide> Driver for Run<'_, G> {
    fn choose(&mut self, engine: &mut Engine, path: &Path, nodes: u64, failures: u64) -> Option<Move> {
        match self.consult(engine, (nodes, failures), G::choose) {
            Decision::Branch(atom) => Some(Move::Decide(atom)),
            Decision::Stop => Some(Move::Stop),
            Decision::Delegate(mode) => {
                let postponed = self.may_postpone.then_some(path);
                self.heuristics.choose(mode, engine, Progress { failures, has_solution: self.has_solution, postponed })
            }
        }
    }

    fn tighten(&mut self, engine: &mut Engine, nodes: u64, failures: u64) -> Outcome {
        self.exchange.keep_step(self.thread, || engine.ticks() + *self.extra_ticks + self.lp.ticks());
        self.consult(engine, (nodes, failures), G::tighten)
    }

    fn should_pause(&self, failures: u64) -> bool {
        let is_outdated = failures >= self.first_open_failure && self.exchange.best_cost() < self.best_cost;
        failures >= self.last_failure || self.exchange.should_stop() || is_outdated
    }
}
