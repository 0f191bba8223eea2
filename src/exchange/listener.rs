//! What a search tells its caller: solutions, progress, statistics, and how it ended.

use crate::model::Assignment;
use crate::relaxation::LpCounters;

/// Hears how the search goes, one call at a time, and says when to stop.
pub trait Listener: Sync {
    /// A solution that is new, and when optimising better than all before. `finder` names the strategy.
    fn on_solution(&self, solution: Assignment, finder: &str, statistics: &Statistics);

    /// Called when the search begins, and after each turn of a strategy.
    fn on_progress(&self, strategy: &str, statistics: &Statistics) {
        if let Some(next) = self.next() {
            next.on_progress(strategy, statistics);
        }
    }

    /// Presolve has found this in the model.
    fn on_structure(&self, description: &str) {
        if let Some(next) = self.next() {
            next.on_structure(description);
        }
    }

    /// What a strategy has done since it was last heard of. Threads may call this at the same time.
    fn on_work(&self, strategy: &str, ticks: u64, has_raised_bound: bool) {
        if let Some(next) = self.next() {
            next.on_work(strategy, ticks, has_raised_bound);
        }
    }

    /// Only if the options ask for them.
    fn on_steps(&self, steps: Vec<TraceStep>) {
        if let Some(next) = self.next() {
            next.on_steps(steps);
        }
    }

    /// The search departs from what was asked for.
    fn on_warning(&self, message: &str) {
        if let Some(next) = self.next() {
            next.on_warning(message);
        }
    }

    /// While this holds, each thread sheds its learned clauses between turns.
    fn is_short_of_memory(&self) -> bool {
        self.next().is_some_and(Listener::is_short_of_memory)
    }

    /// The objective of a solution that is known from elsewhere. Only better ones are then sought.
    fn objective_to_beat(&self) -> Option<i64> {
        self.next()?.objective_to_beat()
    }

    /// The bytes that may still be taken, if there is a limit.
    fn spare_memory(&self) -> Option<u64> {
        self.next()?.spare_memory()
    }

    fn should_stop(&self) -> bool {
        self.next().is_some_and(Listener::should_stop)
    }

    /// Whether it stops for a limit or a signal, and so still takes a better solution that a thread has at hand.
    fn is_interrupted(&self) -> bool {
        self.next().is_some_and(Listener::is_interrupted)
    }

    /// The listener that hears, and answers, whatever this one does not take up.
    fn next(&self) -> Option<&dyn Listener> {
        None
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    /// There is no other solution, or no better one.
    Exhausted,
    /// The search is over, but proves nothing.
    Incomplete(Gap),
    Unbounded,
    Stopped,
}

/// What a search that ran to its end may have missed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Gap {
    /// Values past the limit on integers.
    IntegerLimit,
    /// Float constraints that were neither solved nor refuted.
    Numerics,
    /// Other values of continuous output variables.
    Continuum,
    /// Branches past the cap on discrepancies.
    Discrepancies,
    /// Anything: local search proves nothing.
    LocalSearch,
}

#[derive(Clone, Debug, Default)]
pub struct Statistics {
    pub nodes: u64,
    pub failures: u64,
    pub restarts: u64,
    pub peak_depth: usize,
    pub propagations: u64,
    pub nogoods: u64,
    pub backjumps: u64,
    pub int_variables: usize,
    pub bool_variables: usize,
    pub propagators: usize,
    /// A value of the objective variable that no solution beats.
    pub objective_bound: Option<i64>,
    /// The same, from propagation and the relaxation at the root.
    pub root_bound: Option<i64>,
    pub lp: LpCounters,
}

impl Statistics {
    /// Adds the work of another thread, or of a later search. The bounds stay: that one may have had another objective.
    pub fn plus(mut self, other: &Self) -> Self {
        self.lp.iterations += other.lp.iterations;
        self.lp.cuts += other.lp.cuts;
        self.lp.prunings += other.lp.prunings;
        self.nodes += other.nodes;
        self.failures += other.failures;
        self.restarts += other.restarts;
        self.peak_depth = self.peak_depth.max(other.peak_depth);
        self.propagations += other.propagations;
        self.nogoods += other.nogoods;
        self.backjumps += other.backjumps;
        self.int_variables = self.int_variables.max(other.int_variables);
        self.bool_variables = self.bool_variables.max(other.bool_variables);
        self.propagators = self.propagators.max(other.propagators);
        self
    }
}

/// A step of the tree search. The level is the number of decisions above the node.
pub enum TraceStep {
    /// With the texts of the decision and of its negation.
    Branch {
        level: usize,
        labels: [String; 2],
    },
    Failure {
        level: usize,
    },
    Solution {
        level: usize,
    },
    Restart,
}
