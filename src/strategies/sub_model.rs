//! Fixing variables, presolving the rest, and solving that model with a portfolio of its own.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

use super::hints::complete;
use crate::exchange::{Ending, Listener, Statistics};
use crate::model::{Assignment, IntSet, Model, Plan, Sense, VarId};
use crate::parameters::Parameters;
use crate::search::{Attempt, Options, Searcher};

/// What copying and presolving take for each variable and constraint, roughly.
const PRESOLVE_TICKS: u64 = 60;

/// The portfolio hands itself in, as it stands above the strategies.
#[derive(Clone, Copy)]
pub struct SubModels(pub fn(&Model, &Options, &dyn Listener) -> Ending);

impl SubModels {
    /// The ticks that a call takes beyond its limit.
    pub fn overhead(model: &Model) -> u64 {
        PRESOLVE_TICKS * (model.variables.len() + model.constraints.len()) as u64
    }

    /// Looks for a better solution with these values of integers, for about so many ticks.
    pub fn solve(self, fixings: &[(VarId, i64)], ticks: u64, searcher: &mut Searcher) -> Attempt {
        let whole = searcher.model();
        let mut part = Model { plan: Plan::default(), ..whole.clone() };
        let mut narrow = |var: VarId, min: i64, max: i64| {
            let domain = &mut part.variables[var.index()].domain;
            *domain = domain.intersection(&IntSet::range(min, max));
        };
        fixings.iter().for_each(|&(var, value)| narrow(var, value, value));
        if let Some((objective, best)) =
            whole.objective.as_ref().filter(|it| !whole.is_float(it.var)).zip(searcher.best())
        {
            match (objective.sense, best.values[objective.var.index()]) {
                (Sense::Minimize, value) => narrow(objective.var, i64::MIN, value - 1),
                (Sense::Maximize, value) => narrow(objective.var, value + 1, i64::MAX),
            }
        }
        // Sub-models do not nest.
        let parameters = Parameters { sub_model_ticks: 0, ..searcher.parameters };
        let options = Options {
            free: true,
            may_break_symmetry: true,
            seed: searcher.rng().u64(..),
            parameters,
            ..Options::default()
        };
        let should_stop = searcher.team.stop_signal();
        let budget = Budget { limit: ticks, spent: 0.into(), best: Mutex::new(None), should_stop: &should_stop };
        let ending = self.0(&part, &options, &budget);
        searcher.spend(budget.spent.into_inner() + Self::overhead(whole));

        let Some(best) = budget.best.into_inner().unwrap_or_else(PoisonError::into_inner) else {
            return if ending == Ending::Exhausted { Attempt::Refuted(Vec::new()) } else { Attempt::OutOfFailures };
        };
        let integers = whole.var_ids().filter(|&var| !whole.is_float(var));
        match complete(integers.map(|var| (searcher.view(var), best[var])).collect(), searcher) {
            Attempt::OutOfFailures if ending == Ending::Exhausted => Attempt::Refuted(Vec::new()),
            attempt => attempt,
        }
    }
}

struct Budget<'a> {
    limit: u64,
    spent: AtomicU64,
    best: Mutex<Option<Assignment>>,
    should_stop: &'a (dyn Fn() -> bool + Sync),
}

impl Listener for Budget<'_> {
    fn on_solution(&self, solution: Assignment, _: &str, _: &Statistics) {
        *self.best.lock().unwrap_or_else(PoisonError::into_inner) = Some(solution);
    }

    fn on_work(&self, _: &str, ticks: u64, _: bool) {
        self.spent.fetch_add(ticks, Relaxed);
    }

    fn should_stop(&self) -> bool {
        self.spent.load(Relaxed) >= self.limit || (self.should_stop)()
    }
}
