//! What the searcher tells the other threads and the listener, and what it takes from them.

use super::Searcher;
use crate::continuous::Continuous;
use crate::engine::INFINITY;
use crate::exchange::{Bound, Ending, Gap, Statistics};
use crate::propagators::Interval;
use crate::search::idle_learning::IdleLearning;

const SLOW_ROOT_TICKS: u64 = 2_000_000;

impl Searcher<'_> {
    /// Ends the search, which has left nothing out beyond `gap` and what this searcher knows of.
    pub fn finish(&mut self, gap: Option<Gap>) {
        let gap = gap.or(self.known_gap());
        self.adopt_shared_solution();
        self.publish(if gap.is_none() && self.best().is_some() { INFINITY } else { self.floor() });
        self.team.exchange.finish(self.team.thread, gap.map_or(Ending::Exhausted, Ending::Incomplete));
    }

    /// Ends the search as complete because the model says so, which proves no bound.
    pub fn declare_complete(&mut self) {
        self.publish(self.floor());
        self.team.exchange.finish(self.team.thread, self.known_gap().map_or(Ending::Exhausted, Ending::Incomplete));
    }

    /// Why its refutations may not be true of the model.
    pub fn known_gap(&self) -> Option<Gap> {
        self.gap.or(self.tree.engine.domains.limit_reached().then_some(Gap::IntegerLimit))
    }

    pub(super) fn publish(&mut self, floor: i64) {
        if let Some(trace) = &mut self.tree.trace {
            self.team.exchange.listener.on_steps(std::mem::take(&mut trace.steps));
        }
        let root_bound = self.root_bound.map(|bound| bound.objective);
        let mut statistics = Statistics { root_bound, lp: self.lp.counters(), ..self.tree.statistics() };
        statistics.lp.iterations += self.continuous.as_ref().map_or(0, Continuous::iterations);
        let shared_floor = if self.known_gap().is_some() { -INFINITY } else { floor.min(self.best_cost()) };
        self.team.exchange.update(self.team.thread, statistics, shared_floor, self.proven(floor).max(self.root_bound));
    }

    /// The bound that a floor of this engine proves. Clauses of other threads may rest on a solution that this one has
    /// not taken yet, or on one from outside the search.
    pub(super) fn proven(&self, floor: i64) -> Option<Bound> {
        let exchange = self.team.exchange;
        let is_sound = self.known_gap().is_none() && exchange.listener.objective_to_beat().is_none();
        self.problem.bound(floor, self.best_cost().min(exchange.best_cost())).filter(|_| is_sound)
    }

    /// Between turns: works on the relaxation at the root, reports progress, and trades solutions, bounds and clauses
    /// with the other threads.
    pub fn synchronise(&mut self) {
        self.account_for(self.finder);
        while !self.lp.is_prepared && !self.is_over() && self.lp.is_affordable(self.ticks() - self.lp.ticks()) {
            let has_new_solution = self.lp.prepare(&mut self.tree, &|| self.team.exchange.should_stop());
            self.root_bound = self.root_bound.max(self.proven(self.lp.root_floor));
            self.publish(self.floor());
            self.team.exchange.announce("root relaxation");
            // Heuristics want that at once, unless the cuts will soon be done too.
            if has_new_solution && self.lp.ticks() > SLOW_ROOT_TICKS {
                break;
            }
        }
        self.account_for("root relaxation");
        if self.team.exchange.listener.is_short_of_memory() {
            self.tree.engine.shed_clauses();
        }
        self.publish(self.floor());
        self.team.exchange.announce(self.finder);
        self.team.exchange.listener.objective_to_beat().into_iter().for_each(|objective| self.beat(objective));
        if self.team.exchange.threads == 1 {
            return;
        }
        self.team
            .exchange
            .keep_step(self.team.thread, || self.tree.engine.ticks() + self.extra_ticks + self.lp.ticks());
        self.adopt_shared_solution();
        // What was learned after a gap may not be true of the model.
        let offered = Some(self.tree.engine.take_offered()).filter(|_| self.known_gap().is_none()).unwrap_or_default();
        let clauses = self.team.exchange.trade(self.team.thread, offered);
        let floor = self
            .problem
            .cost
            .as_ref()
            .filter(|_| self.team.exchange.floor() > self.floor())
            .map(|it| it.view.at_least(self.team.exchange.floor()));
        // An early first solution is largely luck, which threads have more of while each goes its own way.
        let takes_clauses = self.cost().is_some() || self.failures() >= self.parameters.cube_wait_failures;
        if takes_clauses && self.tree.learning && !clauses.is_empty() {
            self.tree.at_root(|engine| {
                clauses.iter().flat_map(|batch| &batch[..]).try_for_each(|clause| engine.import(clause))
            });
        }
        floor.into_iter().for_each(|atom| self.tree.impose(atom));
        self.accounted.1 = self.floor();
    }

    /// Credits the work since the last call, and any rise of the floor.
    fn account_for(&mut self, strategy: &str) {
        let (ticks, floor) = self.accounted;
        self.accounted = (self.ticks(), self.floor());
        if self.ticks() > ticks && !strategy.is_empty() {
            let has_raised_floor = self.floor() > floor;
            self.team.exchange.listener.on_work(strategy, self.ticks() - ticks, has_raised_floor);
        }
    }

    /// From now on, only solutions with a better objective than this are wanted.
    fn beat(&mut self, objective: i64) {
        let Some((cost, var)) = self.problem.cost.as_ref().zip(self.problem.model.objective.as_ref().map(|it| it.var))
        else {
            return;
        };
        let cutoff =
            self.problem.model.tolerances.cutoff(cost.sign as f64 * self.problem.model.as_float(var, objective));
        let is_better = match self.problem.model.is_float(var) {
            true => cost.real.within(Interval::new(f64::NEG_INFINITY, cutoff))[1],
            false => cost.view.at_most((cost.sign * objective).saturating_sub(1)),
        };
        if self.domains().root_lower(is_better.base) < is_better.value {
            self.tree.impose(is_better);
        }
    }

    pub(super) fn adopt_shared_solution(&mut self) {
        if self.team.exchange.best_cost() < self.best_cost() && !self.is_wandering {
            self.team.exchange.best().into_iter().for_each(|best| self.adopt(best));
        }
    }
}

/// For the portfolio rather than its strategies.
impl Searcher<'_> {
    /// Solutions and progress are credited to this strategy from now on.
    pub fn begin_turn(&mut self, strategy: &'static str) {
        self.finder = strategy;
    }

    /// From now on, the end of the search proves nothing.
    pub fn renounce_proofs(&mut self) {
        self.gap = Some(Gap::LocalSearch);
    }

    /// From now on, learning rests while it does nothing. The guide must not depend on activity.
    pub fn let_idle_learning_rest(&mut self) {
        self.tree.idle_learning = Some(IdleLearning::default());
    }

    pub fn nodes(&self) -> u64 {
        self.tree.nodes
    }

    /// From now on, attempts without assumptions go through one cube after another, and are over when none is left.
    pub fn enter_next_cube(&mut self) {
        if self.is_in_cube {
            self.team.close_cube(self.known_gap());
        }
        let index = self.team.claim_cube();
        let cube = self.team.cubes(self.model()).get(index);
        cube.into_iter().for_each(|cube| self.tree.start_below(&self.problem.atoms_of(cube)));
        (self.is_idle, self.is_in_cube) = (cube.is_none(), cube.is_some());
    }
}
