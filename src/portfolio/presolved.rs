//! The search runs on the presolved model, and the listener hears of solutions to its own.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

use super::{Overflow, components, search};
use crate::check::check;
use crate::exchange::{Ending, Listener, Statistics};
use crate::model::{Assignment, Model, Sense};
use crate::presolve::{Keep, Postsolve, Request, presolve};
use crate::search::Options;

/// What the user could see of the search, and so must survive.
fn wanted_solutions(model: &Model, options: &Options) -> Keep {
    let follows_model = !options.free && !model.plan.steps.is_empty() || model.plan.hints().next().is_some();
    match model.objective {
        _ if follows_model || options.traces || !model.plan.front.is_empty() => Keep::All,
        _ if options.may_break_symmetry && !options.enumerates => Keep::One,
        Some(_) => Keep::Optimal,
        None => Keep::All,
    }
}

pub fn solve(model: &Model, options: &Options, listener: &dyn Listener) -> Result<(Ending, Statistics), Overflow> {
    if !options.presolve || !model.on_restart.is_empty() {
        return search(model, &Options { presolve: false, ..options.clone() }, listener);
    }
    let (keep, best, mut earlier) = (wanted_solutions(model, options), Mutex::new(None), None::<Statistics>);
    loop {
        // A second run comes after a restored solution has missed the tolerance.
        let request = Request {
            keep,
            watched: &[],
            computes_floats: earlier.is_none(),
            work: options.parameters.presolve_work,
            should_stop: &|| listener.should_stop(),
        };
        let Some(presolved) = presolve(model, request) else {
            return Ok((Ending::Exhausted, earlier.unwrap_or_default()));
        };
        let may_miss = request.computes_floats && keep != Keep::All && model.has_floats();
        let relay = Restoring {
            model,
            listener,
            postsolve: &presolved.postsolve,
            best: &best,
            may_miss,
            has_missed: false.into(),
        };
        let search = if keep == Keep::All { search } else { components::solve };
        let (ending, statistics) = search(&presolved.model, options, &relay)?;
        let statistics = earlier.iter().fold(statistics, Statistics::plus);
        if !relay.has_missed.into_inner() {
            let has_solution = best.into_inner().unwrap_or_else(PoisonError::into_inner).is_some();
            let has_lost_some = keep == Keep::One && model.objective.is_none() && has_solution;
            return Ok((if has_lost_some { Ending::Stopped } else { ending }, statistics));
        }
        earlier = Some(statistics);
    }
}

struct Restoring<'a> {
    model: &'a Model,
    listener: &'a dyn Listener,
    postsolve: &'a Postsolve,
    /// The cost of the last solution that was passed on; 0 without an objective.
    best: &'a Mutex<Option<i64>>,
    may_miss: bool,
    has_missed: AtomicBool,
}

impl Listener for Restoring<'_> {
    fn on_solution(&self, reduced: Assignment, finder: &str, statistics: &Statistics) {
        let solution = self.postsolve.restore(&reduced);
        if self.may_miss && check(self.model, &solution).is_err() {
            return self.has_missed.store(true, Relaxed);
        }
        let objective = self.model.objective.as_ref();
        let cost =
            objective.map_or(0, |it| if it.sense == Sense::Minimize { solution[it.var] } else { !solution[it.var] });
        let mut best = self.best.lock().unwrap_or_else(PoisonError::into_inner);
        if objective.is_none() || best.is_none_or(|best| cost < best) {
            *best = Some(cost);
            self.listener.on_solution(solution, finder, statistics);
        }
    }

    fn should_stop(&self) -> bool {
        self.has_missed.load(Relaxed) || self.listener.should_stop()
    }

    fn next(&self) -> Option<&dyn Listener> {
        Some(self.listener)
    }
}
