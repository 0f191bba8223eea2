//! Which of a model's assumptions leave it without a solution.

use super::heuristics::Mode;
use super::searcher::{Attempt, Searcher};
use super::{Ending, Exchange, Listener, Options, Statistics};
use crate::engine::Atom;
use crate::lower::lower;
use crate::model::{Assignment, Assumption, IntSet, Model, Relation, Sense, Vars};
use crate::presolve::presolve;

/// The failures allowed for each attempt to do without one assumption. More give smaller cores, later.
const SHRINKING_FAILURES: u64 = 1000;
/// The failures between restarts while the first core is sought.
const RUN_FAILURES: u64 = 500;

/// Passes on only the request to stop.
struct Quiet<'a>(&'a dyn Listener);

impl Listener for Quiet<'_> {
    fn on_solution(&self, _: Assignment, _: &str, _: &Statistics) {}

    fn should_stop(&self) -> bool {
        self.0.should_stop()
    }
}

/// Assumptions under which the model has no solution, or none better than `optimum`. `None` if stopped first.
pub fn find_core<'m>(model: &'m Model, optimum: Option<i64>, listener: &dyn Listener) -> Option<Vec<&'m Assumption>> {
    let mut relaxed = model.clone();
    for assumption in &model.assumptions {
        relaxed.constraints[assumption.constraint].relation = Relation::Conjunction(Vars::default());
    }
    if let (Some(objective), Some(optimum)) = (relaxed.objective.take(), optimum) {
        let no_better = if objective.sense == Sense::Minimize {
            IntSet::range(optimum, i64::MAX)
        } else {
            IntSet::range(i64::MIN, optimum)
        };
        relaxed.variables[objective.var.index()].domain =
            model.domain(objective.var).intersection(&no_better.complement());
    }
    let Ok(lowered) = lower(&presolve(&relaxed, true), false) else { return Some(Vec::new()) };
    let quiet = Quiet(listener);
    let exchange = Exchange::new(1, &quiet);
    let mut searcher = Searcher::new(&relaxed, lowered, &Options { free: true, ..Options::default() }, &exchange, 0);
    let atoms: Vec<Atom> = model.assumptions.iter().map(|it| searcher.view(it.var).at_least(1)).collect();

    let mut core = loop {
        match searcher.refute(Mode::Activity, &atoms, RUN_FAILURES) {
            Attempt::Refuted(core) => break core,
            Attempt::OutOfFailures => searcher.restart(),
            Attempt::Over if exchange.outcome().0 == Ending::Exhausted => return Some(Vec::new()),
            _ => return None,
        }
    };
    for atom in core.clone() {
        let fewer: Vec<Atom> = core.iter().copied().filter(|&other| other != atom).collect();
        match (fewer.len() < core.len()).then(|| searcher.refute(Mode::Activity, &fewer, SHRINKING_FAILURES)) {
            Some(Attempt::Refuted(smaller)) => core = smaller,
            Some(Attempt::Over) if exchange.outcome().0 == Ending::Exhausted => core.clear(),
            _ => {}
        }
    }
    let mut named = |atom: &Atom| core.iter().position(|it| it == atom).map(|at| core.swap_remove(at)).is_some();
    Some(
        model
            .assumptions
            .iter()
            .zip(&atoms)
            .filter(|(_, atom)| named(atom))
            .map(|(assumption, _)| assumption)
            .collect(),
    )
}
