//! The search runs on the presolved model, and the listener hears of solutions to its own.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::{Overflow, search};
use crate::exchange::{Ending, Listener, Statistics};
use crate::model::{Assignment, Model};
use crate::presolve::{Keep, Postsolve, Request, presolve};
use crate::search::Options;

/// What the user could see of the search, and so must survive.
fn wanted_solutions(model: &Model, options: &Options) -> Keep {
    let follows_model = !options.free && !model.plan.steps.is_empty() || model.plan.hints().next().is_some();
    match model.objective {
        _ if follows_model || options.traces => Keep::All,
        _ if options.may_break_symmetry && !options.enumerates => Keep::One,
        Some(_) => Keep::Optimal,
        None => Keep::All,
    }
}

pub fn solve(model: &Model, options: &Options, listener: &dyn Listener) -> Result<(Ending, Statistics), Overflow> {
    if !options.presolve || !model.on_restart.is_empty() {
        return search(model, &Options { presolve: false, ..options.clone() }, listener);
    }
    let keep = wanted_solutions(model, options);
    let Some(presolved) =
        presolve(model, Request { should_stop: &|| listener.should_stop(), ..Request::keeping(keep) })
    else {
        return Ok((Ending::Exhausted, Statistics::default()));
    };
    let relay = Restoring { listener, postsolve: &presolved.postsolve, has_solution: false.into() };
    let (ending, statistics) = search(&presolved.model, options, &relay)?;
    let has_lost_solutions = keep == Keep::One && model.objective.is_none() && relay.has_solution.into_inner();
    Ok((if has_lost_solutions { Ending::Stopped } else { ending }, statistics))
}

struct Restoring<'a> {
    listener: &'a dyn Listener,
    postsolve: &'a Postsolve,
    has_solution: AtomicBool,
}

impl Listener for Restoring<'_> {
    fn on_solution(&self, solution: Assignment, finder: &str, statistics: &Statistics) {
        self.has_solution.store(true, Relaxed);
        self.listener.on_solution(self.postsolve.restore(&solution), finder, statistics);
    }

    fn next(&self) -> Option<&dyn Listener> {
        Some(self.listener)
    }
}
