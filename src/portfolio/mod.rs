//! Runs strategies in turns on one thread, or side by side on many.

mod building;
mod components;
mod goals;
mod presolved;
mod requested;
mod setup;
mod table;
#[cfg(test)]
mod tests;
mod turns;

use std::sync::Arc;
use std::thread;

use building::Prepared;
pub use building::build;
pub use goals::optimal_solutions;
use setup::Setup;

use crate::exchange::{Ending, Exchange, Gap, Listener, Statistics};
use crate::lower::Failure;
use crate::model::{Exploration, Method, Model, Step};
use crate::search::{Options, Searcher};
use crate::strategies::SubModels;
use crate::unbounded;

/// Leaves room for the recursion in reading and in graph algorithms.
pub const STACK_SIZE: usize = 64 << 20;
/// Under a memory limit, a thread is expected to take this many times what its new engine does. Less starts more
/// threads, which then shed their clauses sooner.
const GROWTH: u64 = 3;
/// Even the smallest engine learns clauses.
const MIN_ENGINE_BYTES: u64 = 1 << 20;

/// A sum that overflows in a sub-model only leaves that one open.
pub const SUB_MODELS: SubModels = SubModels(|model, options, listener| {
    presolved::solve(model, options, listener).map_or(Ending::Stopped, |outcome| outcome.0)
});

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
            Self::Stopped => Ok(Ending::Stopped),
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
    unbounded::watch(model, listener, |listener| presolved::solve(model, options, listener))
}

/// For one objective or none, on the model as it is.
fn search(model: &Model, options: &Options, listener: &dyn Listener) -> Result<(Ending, Statistics), Overflow> {
    let should_stop = || listener.should_stop();
    let spare = listener.spare_memory().filter(|_| options.threads > 1);
    let original = match build(model, options, &should_stop, |it| listener.on_structure(it)) {
        Ok(prepared) => Arc::new(prepared),
        Err(failure) => return Ok((failure.into_ending()?, Statistics::default())),
    };
    let most = if original.lowered.floats.is_linear_program { 2 } else { usize::MAX };
    let wanted = options.threads.min(if model.plan.front.is_empty() { most } else { 1 });
    let threads = spare.map_or(wanted, |before| affordable_threads(wanted, before, listener));

    let is_divided = (threads > 1 || !model.plan.cubes.is_empty()) && is_divisible(model, options);
    let options = &Options { method: if is_divided { Some(Method::Tree) } else { options.method }, ..options.clone() };
    let exchange = Exchange::new(threads, listener).deterministic(options.deterministic).divided(is_divided);
    let work = |thread: usize, original: Arc<Prepared>| {
        let _leaves_at_the_end = Member(&exchange);
        let Prepared { mut lowered, bounds, has_lists } = Arc::unwrap_or_clone(original);
        let embedded = std::mem::take(&mut lowered.embedded);
        let rebuild = || build(model, options, &should_stop, |_| {}).ok().map(|it| it.lowered);
        let mut searcher = Searcher::new(model, lowered, options, &exchange, thread);
        if listener.spare_memory().is_none() && model.on_restart.is_empty() {
            searcher.allow_wandering(&rebuild);
        }
        let mut setup = Setup {
            model,
            options,
            embedded,
            bounds,
            has_lists,
            is_first: true,
            prover: None,
            sub_models: SUB_MODELS,
            searcher: &mut searcher,
        };
        let entries = requested::strategies(thread, &mut setup, listener);
        if is_divided {
            searcher.enter_next_cube();
        }
        turns::take_turns(entries, &mut searcher);
    };
    thread::scope(|scope| {
        for thread in 1..threads {
            let (builder, original) = (thread::Builder::new().stack_size(STACK_SIZE), original.clone());
            // Any one thread can finish the search, so it goes on with those that could be started.
            if let Err(error) = builder.spawn_scoped(scope, move || work(thread, original)) {
                listener.on_warning(&format!("only {thread} of {threads} threads could be started: {error}"));
                (thread..threads).for_each(|_| exchange.leave());
                break;
            }
        }
        work(0, original);
    });
    Ok(exchange.outcome())
}

/// A thread's part in the exchange, which ends even if the thread panics.
struct Member<'a>(&'a Exchange<'a>);

impl Drop for Member<'_> {
    fn drop(&mut self) {
        self.0.leave();
    }
}

/// Whether the search is an enumeration that plain tree search can do cube by cube.
fn is_divisible(model: &Model, options: &Options) -> bool {
    let plan = &model.plan;
    options.enumerates
        && model.objective.is_none()
        && model.on_restart.is_empty()
        && matches!(options.method.or(plan.method), None | Some(Method::Auto | Method::Tree))
        && matches!(options.exploration.or(plan.exploration), None | Some(Exploration::Dfs))
        && !plan.steps.iter().any(|step| matches!(step, Step::Schedule { .. }))
}

/// How many threads the memory allows, going by what the first engine has taken of `spare_before`.
fn affordable_threads(wanted: usize, spare_before: u64, listener: &dyn Listener) -> usize {
    let spare = listener.spare_memory().unwrap_or(spare_before);
    let each = GROWTH * spare_before.saturating_sub(spare).max(MIN_ENGINE_BYTES);
    let threads = wanted.min(1 + (spare / each) as usize);
    if threads < wanted {
        listener.on_warning(&format!("the memory limit leaves room for {threads} of {wanted} threads"));
    }
    threads
}
