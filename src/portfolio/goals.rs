//! Lexicographic optimisation: one search for each goal, among the solutions that are best for those before it.

use std::sync::{Mutex, MutexGuard, PoisonError};

use super::{Overflow, solve_for_objective};
use crate::exchange::{Ending, Listener, Statistics};
use crate::model::{Assignment, IntSet, Model, Objective, Sense, Step, key_of};
use crate::search::Options;

pub fn solve(model: &Model, options: &Options, listener: &dyn Listener) -> Result<(Ending, Statistics), Overflow> {
    let (mut stage, mut relay) =
        (model.clone(), Relay { listener, goal: None, earlier: None, state: Mutex::default() });
    let (mut verdict, mut settled) = (Ending::Exhausted, Vec::new());
    for goal in model.objective.iter().chain(&model.plan.later_goals) {
        (stage.objective, relay.goal) = (Some(goal.clone()), Some(goal));
        // A float's best value holds within the tolerance only, so it may leave no solution when taken exactly.
        for slack in [0.0, model.tolerances.feasibility] {
            stage.variables.clone_from(&model.variables);
            settled.iter().for_each(|&(goal, value)| hold_at(value, slack, goal, &mut stage));
            relay.state().has_found = false;
            let (ending, statistics) = solve_for_objective(&stage, options, &relay)?;
            relay.earlier = Some(relay.overall(&statistics));
            if ending != Ending::Exhausted {
                verdict = ending;
            }
            if relay.state().has_found || settled.is_empty() || ending == Ending::Stopped {
                break;
            }
        }
        let best = relay.state().best.clone();
        let Some(best) = best.filter(|_| !matches!(verdict, Ending::Stopped | Ending::Unbounded)) else { break };
        settled.push((goal, best[goal.var]));
        let start = Step::WarmStart(model.own_integers().map(|var| (var, best[var])).collect());
        let steps = model.plan.steps.iter().filter(|step| !matches!(step, Step::WarmStart(_))).cloned();
        stage.plan.steps = [start].into_iter().chain(steps).collect();
    }
    Ok((verdict, relay.earlier.unwrap_or_default()))
}

/// The model whose solutions are those that are as good as `best` in every goal.
pub fn optimal_solutions(model: &Model, best: &Assignment) -> Model {
    let mut optima = model.clone();
    for goal in optima.objective.take().into_iter().chain(std::mem::take(&mut optima.plan.later_goals)) {
        hold_at(best[goal.var], model.tolerances.gap, &goal, &mut optima);
    }
    optima
}

/// Keeps a goal from getting worse than this value, or for a float by more than the relative slack.
fn hold_at(value: i64, slack: f64, goal: &Objective, model: &mut Model) {
    let number = model.as_float(goal.var, value);
    let limit = |sign: f64| match model.is_float(goal.var) {
        true => key_of(number + sign * slack * number.abs().max(1.0)),
        false => value,
    };
    let allowed = match goal.sense {
        Sense::Minimize => IntSet::range(i64::MIN, limit(1.0)),
        Sense::Maximize => IntSet::range(limit(-1.0), i64::MAX),
    };
    model.variables[goal.var.index()].domain = model.domain(goal.var).intersection(&allowed);
}

/// Makes the searches look like one, whose solutions get better and whose bound is that of the first goal.
struct Relay<'a> {
    listener: &'a dyn Listener,
    goal: Option<&'a Objective>,
    /// Of the searches that have ended.
    earlier: Option<Statistics>,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    best: Option<Assignment>,
    /// Whether the search in hand has found a solution, better or not.
    has_found: bool,
}

impl Relay<'_> {
    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn overall(&self, statistics: &Statistics) -> Statistics {
        self.earlier.clone().map_or_else(|| statistics.clone(), |earlier| earlier.plus(statistics))
    }
}

impl Listener for Relay<'_> {
    fn on_solution(&self, solution: Assignment, finder: &str, statistics: &Statistics) {
        let mut state = self.state();
        state.has_found = true;
        let is_better = self.goal.zip(state.best.as_ref()).is_none_or(|(goal, best)| match goal.sense {
            Sense::Minimize => solution[goal.var] < best[goal.var],
            Sense::Maximize => solution[goal.var] > best[goal.var],
        });
        if is_better {
            state.best = Some(solution.clone());
            self.listener.on_solution(solution, finder, &self.overall(statistics));
        }
    }

    fn on_progress(&self, strategy: &str, statistics: &Statistics) {
        self.listener.on_progress(strategy, &self.overall(statistics));
    }

    fn on_structure(&self, description: &str) {
        if self.earlier.is_none() {
            self.listener.on_structure(description);
        }
    }

    fn on_warning(&self, message: &str) {
        if self.earlier.is_none() {
            self.listener.on_warning(message);
        }
    }

    /// It would be a value of the first goal.
    fn objective_to_beat(&self) -> Option<i64> {
        None
    }

    fn next(&self) -> Option<&dyn Listener> {
        Some(self.listener)
    }
}
