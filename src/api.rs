//! The public interface: read a model, solve it with a callback, stop.

use std::fmt;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::thread;

use crate::check::check;
use crate::exchange::{Ending, Listener, Statistics};
use crate::flatzinc;
use crate::formats::Format;
use crate::model::{Assignment, Model, Shown};
use crate::portfolio::{self, STACK_SIZE};
use crate::search::Options;

/// A FlatZinc model, and how to search it.
#[derive(Clone, Debug)]
pub struct Solver {
    model: Model,
    options: Options,
}

/// How a search ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// There is no further solution; when optimising, the last one is optimal.
    Complete,
    /// There is no solution.
    Unsatisfiable,
    /// The objective has no bound.
    Unbounded,
    /// Nothing is proven: the search was stopped, or a limit on numbers could have decided it.
    Incomplete,
}

/// Why a model could not be read or solved. It displays as the place in the source and the cause.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{0}")]
pub struct Error(String);

/// Ends searches from any thread, or from the callback. Clones share one request, which is never taken back.
#[derive(Clone, Debug, Default)]
pub struct Stop(Arc<AtomicBool>);

/// A checked solution. It displays as FlatZinc output.
#[derive(Debug)]
pub struct Solution<'a> {
    model: &'a Model,
    values: Assignment,
}

impl Solver {
    /// Reads FlatZinc text or JSON. Unknown annotations are ignored.
    pub fn read(source: impl AsRef<[u8]>) -> Result<Self, Error> {
        Self::read_as(Format::FlatZinc, source.as_ref())
    }

    /// Reads a linear or mixed-integer program in MPS, fixed or free.
    pub fn read_mps(source: impl AsRef<[u8]>) -> Result<Self, Error> {
        Self::read_as(Format::Mps, source.as_ref())
    }

    /// Reads one in the LP format of CPLEX.
    pub fn read_lp(source: impl AsRef<[u8]>) -> Result<Self, Error> {
        Self::read_as(Format::Lp, source.as_ref())
    }

    fn read_as(format: Format, source: &[u8]) -> Result<Self, Error> {
        let loaded = format.read(source).map_err(|it| Error(format!("{}:{}: {it}", it.line, it.column)))?;
        let options = Options { may_break_symmetry: loaded.model.objective.is_some(), ..Options::default() };
        Ok(Self { model: loaded.model, options })
    }

    /// Lets the search depart from the model's annotations, as `-f` does.
    #[must_use]
    pub fn free_search(mut self) -> Self {
        self.options.free = true;
        self
    }

    /// Searches on this many threads, and on at least one.
    #[must_use]
    pub fn threads(mut self, count: usize) -> Self {
        self.options.threads = count.max(1);
        self
    }

    /// Sets the seed for random choices.
    #[must_use]
    pub fn seed(mut self, seed: u64) -> Self {
        self.options.seed = seed;
        self
    }

    /// Passes on every solution, or when optimising every better one, until the search ends or `stop` is requested.
    ///
    /// The callback runs on the search's threads, one call at a time. A request to stop is heard between steps of
    /// presolve and of the search.
    pub fn solve(&self, stop: &Stop, on_solution: impl FnMut(&Solution) + Send) -> Result<Status, Error> {
        let relay = Relay {
            model: &self.model,
            stop,
            on_solution: Mutex::new(on_solution),
            has_solution: false.into(),
            failure: OnceLock::new(),
        };
        let outcome = thread::scope(|scope| {
            let search = || portfolio::solve(&self.model, &self.options, &relay);
            let thread = thread::Builder::new().stack_size(STACK_SIZE).spawn_scoped(scope, search);
            let thread = thread.map_err(|error| Error(format!("cannot start the solver: {error}")))?;
            let outcome = thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
            outcome.map_err(|overflow| Error(format!("{}: {overflow}", overflow.line)))
        });
        Ok(match relay.failure.into_inner().map_or(outcome, Err)?.0 {
            Ending::Exhausted if relay.has_solution.into_inner() => Status::Complete,
            Ending::Exhausted => Status::Unsatisfiable,
            Ending::Unbounded => Status::Unbounded,
            Ending::Incomplete(_) | Ending::Stopped => Status::Incomplete,
        })
    }
}

impl Stop {
    /// Asks the searches that were given this to end.
    pub fn request(&self) {
        self.0.store(true, Relaxed);
    }
}

impl Solution<'_> {
    /// The value of an output variable, or the values of an output array, of integers or of Booleans as 0 and 1.
    pub fn ints(&self, name: &str) -> Option<Vec<i64>> {
        self.output(name, |item| match *item {
            Shown::Bool(var) | Shown::Int(var) => Some(self.values[var]),
            _ => None,
        })
    }

    /// The same for floats.
    pub fn floats(&self, name: &str) -> Option<Vec<f64>> {
        self.output(name, |item| match *item {
            Shown::Float(var) => Some(self.model.as_float(var, self.values[var])),
            _ => None,
        })
    }

    /// The same for sets, each as its members in rising order.
    pub fn sets(&self, name: &str) -> Option<Vec<Vec<i64>>> {
        self.output(name, |item| match item {
            Shown::Set(set) => Some(self.values.members(set).collect()),
            _ => None,
        })
    }

    fn output<T>(&self, name: &str, value: impl Fn(&Shown) -> Option<T>) -> Option<Vec<T>> {
        self.model.outputs.iter().find(|output| output.name == name)?.items.iter().map(value).collect()
    }
}

impl fmt::Display for Solution<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&String::from_utf8_lossy(&flatzinc::solution_text(self.model, &self.values)))
    }
}

struct Relay<'a, F> {
    model: &'a Model,
    stop: &'a Stop,
    on_solution: Mutex<F>,
    has_solution: AtomicBool,
    failure: OnceLock<Error>,
}

impl<F: FnMut(&Solution) + Send> Listener for Relay<'_, F> {
    fn on_solution(&self, values: Assignment, _: &str, _: &Statistics) {
        if let Err(violation) = check(self.model, &values) {
            self.failure.get_or_init(|| Error(format!("internal error: a solution was withheld because {violation}")));
            return;
        }
        self.has_solution.store(true, Relaxed);
        self.on_solution.lock().unwrap_or_else(PoisonError::into_inner)(&Solution { model: self.model, values });
    }

    fn should_stop(&self) -> bool {
        // A callback that panicked must not leave the other threads searching.
        self.stop.0.load(Relaxed) || self.failure.get().is_some() || self.on_solution.is_poisoned()
    }
}
