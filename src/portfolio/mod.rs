//! Runs strategies in turns on one thread, or side by side on many.

mod goals;
mod requested;
mod setup;
mod table;
mod turns;

use std::thread;

use setup::Setup;

use crate::lower::{Failure, lower};
use crate::model::Model;
use crate::presolve::presolve;
use crate::search::{Ending, Exchange, Gap, Listener, LpUse, Options, Searcher, Statistics};

/// Leaves room for the recursion in reading and in graph algorithms.
pub const STACK_SIZE: usize = 64 << 20;

/// A model that the engine cannot hold, because of the constraint on this line.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("this constraint's sum could pass 128 bits; give its variables bounds")]
pub struct Overflow {
    pub line: u32,
}

impl Failure {
    /// How a search would have ended.
    pub fn into_ending(self) -> Result<Ending, Overflow> {
        match self {
            Self::Infeasible => Ok(Ending::Exhausted),
            Self::BeyondLimit => Ok(Ending::Incomplete(Gap::IntegerLimit)),
            Self::Overflow { line } => Err(Overflow { line }),
        }
    }
}

pub fn solve(model: &Model, options: &Options, listener: &dyn Listener) -> Result<(Ending, Statistics), Overflow> {
    let solve = if model.plan.later_goals.is_empty() { solve_for_objective } else { goals::solve };
    solve(model, options, listener)
}

fn solve_for_objective(
    model: &Model,
    options: &Options,
    listener: &dyn Listener,
) -> Result<(Ending, Statistics), Overflow> {
    let exchange = Exchange::new(options.threads, listener);
    // Each thread builds its own engine, the same as all others.
    let work = |thread: usize| -> Result<(), Overflow> {
        let presolved = presolve(model, options.presolve);
        presolved.structures.iter().filter(|_| thread == 0).for_each(|it| listener.on_structure(&it.to_string()));
        let lowered = lower(&presolved, options.lp_use(model) != LpUse::Off);
        drop(presolved);
        match lowered {
            Ok(lowered) => {
                let mut searcher = Searcher::new(model, lowered, options, &exchange, thread);
                let entries =
                    requested::strategies(thread, &mut Setup { model, options, searcher: &mut searcher }, listener);
                turns::take_turns(entries, &mut searcher);
            }
            Err(failure) => exchange.finish(failure.into_ending()?),
        }
        Ok(())
    };
    thread::scope(|scope| {
        // Any one thread can finish the search, so it goes on with those that could be started.
        let spawn = |thread| thread::Builder::new().stack_size(STACK_SIZE).spawn_scoped(scope, move || work(thread));
        let _others: Vec<_> = (1..options.threads).map(spawn).collect();
        work(0)
    })?;
    Ok(exchange.outcome())
}
