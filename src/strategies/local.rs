//! Local search as a strategy: it starts from the best solution, and guides the engine to those that it finds.

use fastrand::Rng;

use super::Strategy;
use super::hints::complete;
use crate::engine::{LIMIT, View};
use crate::local::{Neighbours, Rule, State, calibrate_cost, random_move, rewrite};
use crate::model::{Global, IntSet, Model, VarId};
use crate::search::Searcher;

/// Longer turns save on completing solutions in the engine, and pass them on later.
const TURN_TICKS: u64 = 100_000;
/// On a large model, a turn is this many times as long as the engine takes to complete a solution.
const COMPLETIONS_PER_TURN: u64 = 3;
/// What a step takes beyond its evaluations.
const STEP_TICKS: u64 = 5;
/// What building the state takes for each variable and constraint, roughly.
const BUILD_TICKS: u64 = 20;
/// Among other strategies, it waits until they have worked this many times as long as building takes.
const PATIENCE: u64 = 5;
/// Values past this are not tried for a variable that has a smaller one.
const REACH: i64 = 1 << 30;

pub struct Local {
    rule: Rule,
    /// Built at the first turn.
    walk: Option<Walk>,
    is_alone: bool,
}

struct Walk {
    state: State,
    neighbours: Neighbours,
    /// Its own, so that the other strategies go the same way until it finds something.
    rng: Rng,
    /// The best cost when this strategy last looked.
    known_cost: i64,
    /// What the engine took to complete its last solution; a guess before the first.
    completion_ticks: u64,
}

fn build_ticks(model: &Model) -> u64 {
    BUILD_TICKS * (model.variables.len() + model.constraints.len()) as u64
}

impl Local {
    /// Whether it is worth a share of a portfolio. Moving one task at a time measures no gain on a schedule.
    pub fn suits(model: &Model) -> bool {
        let mut globals = model.constraints.iter().filter_map(|constraint| constraint.relation.as_global());
        let has_tasks =
            |global| matches!(global, &Global::Cumulative { .. } | &Global::Disjunctive { .. } | &Global::Diffn { .. });
        !model.has_floats() && !globals.any(has_tasks)
    }

    /// For a model without floats.
    pub fn alone(rule: Rule) -> Self {
        Self { rule, walk: None, is_alone: true }
    }

    /// The same, for a portfolio: it starts late, and leaves enumeration to the others.
    pub fn among_others(rule: Rule) -> Self {
        Self { is_alone: false, ..Self::alone(rule) }
    }
}

impl Walk {
    fn new(searcher: &mut Searcher) -> Self {
        searcher.go_to_root();
        let (model, domains) = (searcher.model(), searcher.domains());
        let domain = |var: VarId| {
            // The engine has cut the best solution off the objective's domain; here that is the target's job.
            let is_objective = model.objective.as_ref().is_some_and(|objective| objective.var == var);
            let domain = if is_objective { model.domain(var).clone() } else { domains.domain(searcher.view(var)) };
            let near = domain.intersection(&IntSet::range(-REACH, REACH));
            if near.is_empty() || is_objective || domains.magnitude(searcher.view(var)) <= LIMIT {
                domain.intersection(&IntSet::range(-LIMIT, LIMIT))
            } else {
                near
            }
        };
        let mut state = State::new(rewrite(model, model.var_ids().map(domain).collect()));
        let (mut neighbours, mut rng) = (Neighbours::new(&state), searcher.rng().clone());
        if searcher.best().is_none() {
            neighbours.construct(&mut state, &mut rng);
        }
        let mut this = Self { state, neighbours, rng, known_cost: i64::MAX, completion_ticks: build_ticks(model) / 4 };
        this.move_to_better_solution(searcher);
        calibrate_cost(&mut this.state, &mut this.neighbours, &mut this.rng);
        searcher.spend(build_ticks(model) + this.state.ticks);
        this.known_cost = searcher.best_cost();
        this
    }

    fn move_to_better_solution(&mut self, searcher: &Searcher) {
        if let Some(best) = searcher.best().filter(|best| best.cost < self.known_cost) {
            let values: Vec<_> = self.shared_vars(searcher).map(|var| (var, best.values[var.index()])).collect();
            self.state.apply(&values);
        }
        self.state.target = searcher.best_cost() - 1;
    }

    fn hints(&mut self, searcher: &Searcher) -> Vec<(View, i64)> {
        self.state.ticks += self.neighbours.vars.len() as u64 / 4;
        self.shared_vars(searcher).rev().map(|var| (searcher.view(var), self.state.values[var])).collect()
    }

    /// The searched variables, less any that the rewriting added and that a cycle left without a definition.
    fn shared_vars(&self, searcher: &Searcher) -> impl DoubleEndedIterator<Item = VarId> {
        let count = searcher.model().variables.len();
        self.neighbours.vars.iter().copied().filter(move |var| var.index() < count)
    }

    /// Moves for one turn, and returns the best solution on the way. The very first solution ends the turn.
    fn go(&mut self, rule: &mut Rule, searcher: &mut Searcher) -> Option<Vec<(View, i64)>> {
        let end = self.state.ticks + TURN_TICKS.max(COMPLETIONS_PER_TURN * self.completion_ticks);
        let mut found = None;
        while self.state.ticks < end && !searcher.is_over() {
            self.state.ticks += STEP_TICKS;
            if self.state.is_feasible() && !self.state.is_too_costly() {
                found = Some(self.hints(searcher));
                let Some(cost) = self.state.cost() else {
                    random_move(None, &mut self.state, &mut self.neighbours, &mut self.rng);
                    break;
                };
                self.state.target = cost - 1;
                if searcher.best().is_none() {
                    break;
                }
            }
            rule.step(&mut self.state, &mut self.neighbours, &mut self.rng);
        }
        found
    }
}

impl Strategy for Local {
    fn name(&self) -> &'static str {
        self.rule.name()
    }

    fn is_ready(&self, searcher: &Searcher) -> bool {
        let wait = PATIENCE * build_ticks(searcher.model()) + searcher.parameters.local_wait_ticks;
        self.is_alone || !searcher.is_enumerating() && searcher.ticks() > wait
    }

    fn take_turn(&mut self, searcher: &mut Searcher) {
        let walk = self.walk.get_or_insert_with(|| Walk::new(searcher));
        let start = walk.state.ticks;
        walk.move_to_better_solution(searcher);
        let found = walk.go(&mut self.rule, searcher);
        if let Some(hints) = found {
            let before = searcher.ticks();
            complete(hints, searcher);
            walk.completion_ticks = (searcher.ticks() - before).min(build_ticks(searcher.model()));
        }
        walk.known_cost = searcher.best_cost();
        searcher.spend(walk.state.ticks - start);
    }
}
