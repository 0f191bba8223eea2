//! One thread's engine, with what every strategy needs: attempts under assumptions, solutions and bounds.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::adaptive_learning::AdaptiveLearning;
use super::continuous::{Continuous, Leaf};
use super::enumeration::Enumeration;
use super::exchange::{Exchange, Incumbent, Novelty};
use super::heuristics::{Heuristics, Mode};
use super::lp_schedule::LpSchedule;
use super::repair::Repair;
use super::run::Run;
use super::tree::{Event, Tree};
use super::{Ending, Gap, LpUse, Options, Statistics};
use crate::engine::{Atom, Base, INFINITY, View};
use crate::lower::{Cost, Floats, Lowered, SLACK_SHARE};
use crate::model::{Assignment, Model, VarId, key_of};
use crate::propagators::{Real, Scaled};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Attempt {
    Found,
    /// These assumptions leave no solution, or no better one.
    Refuted(Vec<Atom>),
    OutOfFailures,
    PassEnded,
    /// The whole search has ended.
    Over,
}

pub struct Searcher<'a> {
    pub model: &'a Model,
    pub views: Vec<View>,
    pub tree: Tree,
    pub heuristics: Heuristics,
    pub lp: LpSchedule,
    repair: Option<Repair>,
    pub cost: Option<Cost>,
    pub best: Option<Arc<Incumbent>>,
    pub solution_count: u64,
    /// Whether schedule-or-postpone may leave out branches.
    pub may_postpone: bool,
    /// Work outside the engine.
    pub extra_ticks: u64,
    /// Whether it takes the clauses that other threads offer.
    pub imports_clauses: bool,
    /// The name of the strategy that has its turn.
    pub finder: &'static str,
    floats: Floats,
    continuous: Option<Continuous>,
    enumeration: Enumeration,
    adaptive_learning: AdaptiveLearning,
    reports_solutions: bool,
    gap: Option<Gap>,
    exchange: &'a Exchange<'a>,
    thread: usize,
}

impl<'a> Searcher<'a> {
    pub fn new(
        model: &'a Model,
        mut lowered: Lowered,
        options: &Options,
        exchange: &'a Exchange<'a>,
        thread: usize,
    ) -> Self {
        let heuristics = Heuristics::new(model, &mut lowered, options.seed.wrapping_add(thread as u64));
        let Lowered { mut engine, views, floats, cost, linearization } = lowered;
        let (cost_view, slack) = (cost.as_ref().map(|cost| cost.view), SLACK_SHARE * model.tolerances.feasibility);
        let view = |var: VarId| views[var.index()];
        let annotated: Vec<View> = model.plan.branched_vars().filter(|_| !options.free).map(view).collect();
        let has_continuous = !floats.system.columns.is_empty();
        if exchange.threads > 1 {
            engine.start_sharing(exchange.threads);
        }
        Self {
            enumeration: Enumeration::new(model.output_vars().map(view).collect(), &annotated, &engine.domains),
            continuous: has_continuous.then(|| Continuous::new(&floats.system, cost_view, model.tolerances)),
            lp: LpSchedule::new(options.lp_use(model), linearization, &floats.system, slack, cost_view, &engine),
            adaptive_learning: AdaptiveLearning::default(),
            repair: None,
            tree: Tree::new(engine, options.learning),
            model,
            views,
            heuristics,
            cost,
            best: None,
            solution_count: 0,
            may_postpone: false,
            extra_ticks: 0,
            imports_clauses: true,
            finder: "",
            floats,
            reports_solutions: true,
            gap: None,
            exchange,
            thread,
        }
    }

    pub fn is_over(&self) -> bool {
        self.exchange.should_stop()
    }

    /// Work done so far, in units that do not depend on the clock.
    pub fn ticks(&self) -> u64 {
        self.tree.engine.ticks() + 10 * self.tree.nodes + self.extra_ticks + self.lp.ticks()
    }

    pub fn nodes(&self) -> u64 {
        self.tree.nodes
    }

    pub fn best_cost(&self) -> i64 {
        self.best.as_ref().map_or(INFINITY, |best| best.cost)
    }

    /// No solution that is still wanted costs less.
    pub fn floor(&self) -> i64 {
        let root_lower = |view: View| view.image(self.tree.engine.domains.root_lower(view.base()));
        self.cost.as_ref().map_or(-INFINITY, |cost| root_lower(cost.view))
    }

    pub fn view(&self, var: VarId) -> View {
        self.views[var.index()]
    }

    /// Searches until a solution, a refutation, or that many more failures.
    pub fn attempt(&mut self, mode: Mode, assumptions: &[Atom], failures: u64) -> Attempt {
        if mode == Mode::Repair && self.repair.is_none() {
            self.repair = Some(Repair::new(self.model, &self.views, &mut self.tree));
        }
        self.tree.assume(assumptions);
        let last_failure = self.tree.failures.saturating_add(failures);
        while !self.is_over() {
            let mut run = Run {
                has_solution: self.solution_count > 0,
                best_cost: self.best_cost(),
                model: self.model,
                views: &self.views,
                heuristics: &mut self.heuristics,
                lp: &mut self.lp,
                repair: self.repair.as_mut(),
                extra_ticks: &mut self.extra_ticks,
                may_postpone: self.may_postpone,
                exchange: self.exchange,
                mode,
                last_failure,
            };
            match self.tree.run(&mut run) {
                Event::Leaf if mode == Mode::Master => return Attempt::Found,
                Event::Leaf if self.visit_leaf() => return Attempt::Found,
                Event::Leaf => {}
                Event::Paused if self.tree.failures >= last_failure => return Attempt::OutOfFailures,
                Event::Paused => self.adopt_shared_solution(),
                Event::Refuted(core) => return Attempt::Refuted(core),
                Event::PassEnded => return Attempt::PassEnded,
                Event::Exhausted => self.finish(None),
            }
        }
        Attempt::Over
    }

    /// As [`Self::attempt`], but a solution is only noticed: it is neither reported nor excluded.
    pub fn refute(&mut self, mode: Mode, assumptions: &[Atom], failures: u64) -> Attempt {
        self.reports_solutions = false;
        let attempt = self.attempt(mode, assumptions, failures);
        self.reports_solutions = true;
        attempt
    }

    /// Searches from the root towards these values, from the last to the first.
    pub fn follow_hints(&mut self, hints: Vec<(View, i64)>, failures: u64) {
        self.heuristics.hints = hints;
        self.tree.assume(&[]);
        self.tree.restart();
        self.attempt(Mode::Hints, &[], failures);
    }

    /// Prepares [`Mode::Greedy`] at the root: the terms in random order, with the heavier ones tending to go first.
    pub fn order_greedy_decisions(&mut self) {
        let (Heuristics { greedy_decisions, rng, .. }, domains) = (&mut self.heuristics, &self.tree.engine.domains);
        let terms = self.cost.iter().flat_map(|cost| &cost.parts).flat_map(|parts| &parts.terms);
        let mut terms: Vec<_> = terms.map(|term| ((term.weight as f64 * rng.f64()).to_bits(), term.base)).collect();
        terms.sort_unstable();
        self.extra_ticks += 2 * terms.len() as u64;
        *greedy_decisions = terms.into_iter().map(|(_, base)| base.at_most(domains.root_lower(base))).collect();
    }

    /// Ends the search, which has left nothing out beyond `gap` and what this searcher knows of.
    pub fn finish(&mut self, gap: Option<Gap>) {
        let ending = gap.or(self.known_gap()).map_or(Ending::Exhausted, Ending::Incomplete);
        self.publish(if ending == Ending::Exhausted && self.best.is_some() { INFINITY } else { self.floor() });
        self.exchange.finish(ending);
    }

    fn known_gap(&self) -> Option<Gap> {
        self.gap.or(self.tree.engine.domains.limit_reached().then_some(Gap::IntegerLimit))
    }

    fn publish(&self, floor: i64) {
        let floor = if self.known_gap().is_some() { -INFINITY } else { floor.min(self.best_cost()) };
        let objective = self.model.objective.as_ref().zip(self.cost.as_ref());
        let shown = |floor: i64| {
            objective.filter(|_| floor > -INFINITY).map(|(it, cost)| self.model_value(it.var, cost.sign * floor))
        };
        let (objective_bound, root_bound) = (shown(floor), shown(self.lp.root_floor.min(self.best_cost())));
        let statistics = Statistics { objective_bound, root_bound, lp: self.lp.counters(), ..self.tree.statistics() };
        self.exchange.update(self.thread, statistics, floor);
    }

    /// From now on, the end of the search proves nothing.
    pub fn renounce_proofs(&mut self) {
        self.gap = Some(Gap::LocalSearch);
    }

    pub fn has_relaxation(&self) -> bool {
        self.lp.usage != LpUse::Off
    }

    /// Leaves the relaxation to other threads, unless it is always on.
    pub fn forgo_relaxation(&mut self) {
        if self.lp.usage == LpUse::Auto {
            self.lp.usage = LpUse::Off;
        }
    }

    /// Between turns: works on the relaxation at the root, reports progress, and trades solutions, bounds and clauses with the other threads.
    pub fn synchronise(&mut self) {
        while !self.lp.is_prepared && !self.is_over() && self.lp.is_affordable(self.tree.engine.ticks()) {
            self.lp.prepare(&mut self.tree);
        }
        if self.exchange.is_short_of_memory() {
            self.tree.engine.shed_clauses();
        }
        self.publish(self.floor());
        self.exchange.announce(self.finder);
        if self.exchange.threads == 1 {
            return;
        }
        self.adopt_shared_solution();
        // What was learned after a gap may not be true of the model.
        let offered = Some(self.tree.engine.take_offered()).filter(|_| self.known_gap().is_none()).unwrap_or_default();
        let clauses = self.exchange.trade(self.thread, &offered);
        let floor = self
            .cost
            .as_ref()
            .filter(|_| self.exchange.floor() > self.floor())
            .map(|it| it.view.at_least(self.exchange.floor()));
        if self.imports_clauses && self.tree.learning && !clauses.is_empty() {
            self.tree.at_root(|engine| clauses.iter().try_for_each(|clause| engine.import(clause)));
        }
        floor.into_iter().for_each(|atom| self.tree.impose(atom));
    }

    fn adopt_shared_solution(&mut self) {
        if self.exchange.best_cost() < self.best_cost() {
            self.exchange.best().into_iter().for_each(|best| self.adopt(best));
        }
    }

    /// From now on, only better solutions are wanted, and they are sought near this one.
    fn adopt(&mut self, best: Arc<Incumbent>) {
        let Some(cost) = &self.cost else { return };
        let Heuristics { completion, phases, .. } = &mut self.heuristics;
        completion.bases().zip(&best.phases).for_each(|(base, &value)| phases.prefer(base.into(), value));
        let number = cost.real.number(best.cost);
        let gap = self.model.tolerances.gap * number.abs().max(1.0);
        let wanted = match cost.real {
            Real::Continuous(_) => key_of(number - gap),
            Real::Discrete(Scaled { error: 0.0, .. }) => best.cost,
            Real::Discrete(Scaled { denominator, .. }) => best.cost.saturating_sub((gap * denominator) as i64),
        };
        self.tree.impose(cost.view.at_most(wanted.min(best.cost - 1)));
        self.solution_count += 1;
        self.lp.set_best_cost(best.cost);
        self.best = Some(best);
    }

    /// The value of a variable whose view has the given one.
    fn model_value(&self, var: VarId, value: i64) -> i64 {
        let Some(real) = self.model.is_float(var).then(|| self.floats.reals.get(&var)).flatten() else { return value };
        // Rounding may have left the value just outside the domain.
        let (key, domain) = (key_of(real.number(value)), self.model.domain(var));
        let distance = |other: &i64| key_of((self.model.as_float(var, *other) - real.number(value)).abs());
        [domain.last_until(key), domain.first_from(key)].into_iter().flatten().min_by_key(distance).unwrap_or(key)
    }

    /// Values for the continuous variables. Without any, the leaf has been dealt with.
    fn solve_continuous(&mut self) -> Option<FxHashMap<Base, f64>> {
        let Some(continuous) = &self.continuous else { return Some(FxHashMap::default()) };
        match continuous.solve(&self.tree.engine, &|| self.exchange.should_stop()) {
            Leaf::Feasible(values) => return Some(values),
            Leaf::Infeasible(nogood) => self.tree.reject(&nogood),
            Leaf::Undecided(nogood) => {
                self.gap = Some(Gap::Numerics);
                self.tree.reject(&nogood);
            }
            Leaf::Unbounded => self.exchange.finish(Ending::Unbounded),
        }
        None
    }

    /// Moves the search past the leaf that it is at, and returns whether that was a new solution.
    fn visit_leaf(&mut self) -> bool {
        let Some(floats) = self.solve_continuous() else { return false };
        if !self.reports_solutions {
            return true;
        }
        let domains = &self.tree.engine.domains;
        let value = |view: View| match floats.get(&view.base().canonical()) {
            Some(&float) => key_of(if view.base() == view.base().canonical() { float } else { -float }),
            None => domains.min(view),
        };
        let values: Vec<i64> = self.views.iter().map(|&view| value(view)).collect();
        let solution = Assignment(self.model.var_ids().map(|var| self.model_value(var, values[var.index()])).collect());
        self.extra_ticks += (values.len() + self.model.constraints.len()) as u64;
        self.publish(self.floor());
        if let Some(cost) = &self.cost {
            let phases = self.heuristics.completion.bases().map(|base| domains.lower(base)).collect();
            let best = Arc::new(Incumbent { cost: value(cost.view), values, phases });
            self.exchange.offer(solution, Novelty::Cost(best.clone()), self.finder);
            self.adopt(best);
            return true;
        }
        let is_loose = |real: &Real| real.interval(domains).relative_width() > self.model.tolerances.feasibility;
        if self.continuous.is_some()
            && self.model.output_vars().filter_map(|var| self.floats.reals.get(&var)).any(is_loose)
        {
            self.gap = self.gap.or(Some(Gap::Continuum));
        }
        let novelty = if self.exchange.threads > 1 {
            Novelty::Outputs(self.enumeration.outputs(domains))
        } else {
            Novelty::Certain
        };
        let is_new = self.enumeration.step(&mut self.tree);
        if is_new {
            self.solution_count += 1;
            self.exchange.offer(solution, novelty, self.finder);
            self.adaptive_learning.on_solution(&mut self.tree);
        }
        is_new
    }
}
