//! One thread's engine and tree, behind the interface that strategies see.
//!
//! | To | A strategy calls |
//! |---|---|
//! | read the problem | `model`, `view`, `views`, `decision_vars`, `cost`, `cost_terms`, `domains`, `relaxation` |
//! | read the progress | `best`, `best_cost`, `own_gain`, `floor`, `stagnation`, `is_enumerating`, `is_over`, `failures`, `ticks` |
//! | search | `attempt`, with a [`Guide`] and assumptions; `suppose`, `restart`, `restart_under`, `start_anew`, `start_pass` |
//! | search among worse solutions | `wander`, and on the searcher that it is given `move_to` and `open_cutoff` |
//! | add what it has proved | `impose`, `add_cut`, `at_root`, `finish` |
//! | stay repeatable | `rng` for chance, and `spend` for work that the engine does not see |
//!
//! A strategy finds the engine wherever the last one left it. What it adds at the root must hold in every solution
//! that is still wanted, since all strategies and threads share it.

mod cubes;
mod leaves;
mod progress;
#[cfg(test)]
mod tests;
mod wanderer;

use std::sync::Arc;

use fastrand::Rng;

use super::adaptive_learning::AdaptiveLearning;
use super::enumeration::Enumeration;
use super::guide::Guide;
use super::heuristics::{Heuristics, Mode, decision_vars};
use super::idle_learning::IdleLearning;
use super::lp_schedule::LpSchedule;
use super::path::Reach;
use super::restarts::Restarts;
use super::run::Run;
use super::trace::Trace;
use super::tree::{Event, Tree};
use super::{LpUse, Options};
use crate::continuous::Continuous;
use crate::engine::{Atom, Base, Domains, Engine, INFINITY, Lit, Outcome, View};
use crate::exchange::{Exchange, Gap, Incumbent};
use crate::lower::{Cost, Floats, Lowered};
use crate::model::{Assignment, Model, RestartPolicy, VarId};
use crate::parameters::Parameters;
use crate::propagators::Weighted;
use crate::relaxation::Relaxation;

/// The ticks that a decision takes outside the engine.
const NODE_TICKS: u64 = 10;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Attempt {
    /// A new or better solution, which has been reported.
    Found,
    /// These assumptions leave no solution, or no better one.
    Refuted(Vec<Atom>),
    OutOfFailures,
    /// The guide asked to stop, and the engine is at that node.
    Stopped,
    /// A pass that left branches out has ended.
    PassEnded,
    /// The whole search has ended.
    Over,
}

pub struct Searcher<'a> {
    pub parameters: Parameters,
    model: &'a Model,
    views: Vec<View>,
    tree: Tree,
    heuristics: Heuristics,
    lp: LpSchedule,
    cost: Option<Cost>,
    best: Option<Arc<Incumbent>>,
    last_solution: Option<Assignment>,
    solution_count: u64,
    /// Whether schedule-or-postpone may leave out branches.
    may_postpone: bool,
    /// Work outside the engine.
    extra_ticks: u64,
    /// Whether it takes the clauses that other threads offer.
    imports_clauses: bool,
    /// The name of the strategy that has its turn.
    finder: &'static str,
    floats: Floats,
    continuous: Option<Continuous>,
    enumeration: Enumeration,
    adaptive_learning: AdaptiveLearning,
    reports_solutions: bool,
    gap: Option<Gap>,
    exchange: &'a Exchange<'a>,
    thread: usize,
    /// The ticks and the floor that strategies have been credited with.
    accounted: (u64, i64),
    cubes_claimed: usize,
    /// The cube that it enumerates.
    entered_cube: Option<usize>,
    /// No cube is left for it.
    is_idle: bool,
    /// A fading geometric mean of the steps between best costs; 0 before the second solution.
    typical_gain: f64,
    own_gain: i128,
    /// The ticks when the best solution came.
    improved_at: u64,
    /// Present if it may have a wanderer, which is built when it is first needed.
    rebuild: Option<wanderer::Rebuild<'a>>,
    wanderer: Option<Box<Self>>,
    /// It is another searcher's wanderer.
    is_wandering: bool,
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
        let Lowered { mut engine, views, floats, cost, linearization, .. } = lowered;
        let cost_view = cost.as_ref().map(|cost| cost.view);
        let view = |var: VarId| views[var.index()];
        let annotated: Vec<View> = model.plan.branched_vars().filter(|_| !options.free).map(view).collect();
        let has_continuous = !floats.system.columns.is_empty();
        engine.tune(options.parameters);
        if exchange.threads > 1 {
            engine.start_sharing(exchange.threads);
        }
        let mut searcher = Self {
            enumeration: Enumeration::new(model.output_vars().map(view).collect(), &annotated, &engine.domains),
            continuous: has_continuous.then(|| Continuous::new(&floats.system, cost_view, model.tolerances)),
            lp: LpSchedule::new(model, options, linearization, &floats.system, cost_view, &engine),
            adaptive_learning: AdaptiveLearning::default(),
            tree: Tree::new(engine, options.learning),
            parameters: options.parameters,
            model,
            views,
            heuristics,
            cost,
            best: None,
            last_solution: None,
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
            accounted: (0, -INFINITY),
            cubes_claimed: 0,
            entered_cube: None,
            is_idle: false,
            typical_gain: 0.0,
            own_gain: 0,
            improved_at: 0,
            rebuild: None,
            wanderer: None,
            is_wandering: false,
        };
        searcher.tree.trace = (options.traces && thread == 0).then(|| Box::new(Trace::new(model, &searcher.views)));
        searcher
    }

    pub fn model(&self) -> &'a Model {
        self.model
    }

    pub fn view(&self, var: VarId) -> View {
        self.views[var.index()]
    }

    /// By variable of the model.
    pub fn views(&self) -> &[View] {
        &self.views
    }

    /// The open variables that the modeller searches on, or else all that the modeller declared.
    pub fn decision_vars(&self) -> Vec<VarId> {
        decision_vars(self.model, &self.views, &self.tree.engine)
    }

    pub fn cost(&self) -> Option<&Cost> {
        self.cost.as_ref()
    }

    /// Empty unless the cost is a sum.
    pub fn cost_terms(&self) -> &[Weighted] {
        self.cost.as_ref().and_then(|cost| cost.parts.as_ref()).map_or(&[], |parts| &parts.terms)
    }

    /// Those that lead to the node where the last attempt ended.
    pub fn decisions(&self) -> &[Atom] {
        self.tree.engine.decisions()
    }

    /// As they are at the node where the last attempt ended.
    pub fn domains(&self) -> &Domains {
        &self.tree.engine.domains
    }
}

/// Progress and work.
impl Searcher<'_> {
    pub fn is_over(&self) -> bool {
        self.is_idle || self.exchange.should_stop()
    }

    pub fn best(&self) -> Option<&Arc<Incumbent>> {
        self.best.as_ref()
    }

    pub fn best_cost(&self) -> i64 {
        self.best.as_ref().map_or(INFINITY, |best| best.cost)
    }

    /// By how much a better solution has lately beaten the one before it; at least 1.
    pub fn typical_gain(&self) -> f64 {
        self.typical_gain.max(1.0)
    }

    /// What this thread's solutions have taken off the best cost. Another thread's say nothing about the strategy
    /// that had its turn when they came.
    pub fn own_gain(&self) -> i128 {
        self.own_gain
    }

    /// From 0 to 1: the share of all work that was done since the last better solution.
    pub fn stagnation(&self) -> f64 {
        1.0 - self.improved_at as f64 / (self.ticks() + 1) as f64
    }

    /// A discrete base's value in the best solution.
    pub fn best_value(&self, base: Base) -> Option<i64> {
        self.best.as_ref().and_then(|_| self.heuristics.phases.value(base, self.domains()))
    }

    /// No solution that is still wanted costs less.
    pub fn floor(&self) -> i64 {
        let root_lower = |view: View| view.image(self.domains().root_lower(view.base()));
        self.cost.as_ref().map_or(-INFINITY, |cost| root_lower(cost.view))
    }

    /// Whether there is no objective, and the search goes on after a solution.
    pub fn is_enumerating(&self) -> bool {
        self.cost.is_none() && self.solution_count > 0
    }

    pub fn threads(&self) -> usize {
        self.exchange.threads
    }

    pub fn nodes(&self) -> u64 {
        self.tree.nodes
    }

    pub fn failures(&self) -> u64 {
        self.tree.failures
    }

    /// Work done so far, in units that do not depend on the clock.
    pub fn ticks(&self) -> u64 {
        let leaves = self.continuous.as_ref().map_or(0, Continuous::ticks);
        self.tree.engine.ticks() + NODE_TICKS * self.tree.nodes + self.extra_ticks + self.lp.ticks() + leaves
    }

    /// Counts work that the engine does not see.
    pub fn spend(&mut self, ticks: u64) {
        self.extra_ticks += ticks;
    }

    pub fn rng(&mut self) -> &mut Rng {
        &mut self.heuristics.rng
    }
}

/// Searching.
impl Searcher<'_> {
    /// Searches until a solution, a refutation, or that many more failures. Under the same assumptions as the last
    /// attempt, it goes on from where that one ended.
    pub fn attempt(&mut self, guide: &mut impl Guide, assumptions: &[Atom], failures: u64) -> Attempt {
        self.tree.assume(assumptions);
        let last_failure = self.tree.failures.saturating_add(failures);
        while !self.is_over() {
            let mut run = Run {
                has_solution: self.solution_count > 0,
                best_cost: if self.is_wandering { -INFINITY } else { self.best_cost() },
                first_open_failure: self.tree.failures + self.parameters.undisturbed_failures,
                model: self.model,
                views: &self.views,
                heuristics: &mut self.heuristics,
                lp: &mut self.lp,
                extra_ticks: &mut self.extra_ticks,
                may_postpone: self.may_postpone,
                exchange: self.exchange,
                thread: self.thread,
                guide: &mut *guide,
                last_failure,
            };
            match self.tree.run(&mut run) {
                Event::Leaf if self.visit_leaf() => return Attempt::Found,
                Event::Leaf => {}
                Event::Stopped => return Attempt::Stopped,
                Event::Paused if self.tree.failures >= last_failure => return Attempt::OutOfFailures,
                Event::Paused => self.adopt_shared_solution(),
                Event::Refuted(core) => return Attempt::Refuted(core),
                Event::PassEnded if self.entered_cube.is_some() => self.enter_next_cube(),
                Event::PassEnded => return Attempt::PassEnded,
                Event::Exhausted if self.is_wandering => return Attempt::Refuted(Vec::new()),
                Event::Exhausted => self.finish(None),
            }
        }
        Attempt::Over
    }

    /// Assumptions that stand for many atoms, to go before any others. Attempts under them are faster than under the
    /// atoms, but leave no clauses, and a refutation does not say which of the atoms it needs.
    pub fn suppose(&mut self, atoms: Vec<Atom>) -> Vec<Atom> {
        // An enumeration needs the real decisions behind each solution.
        if self.cost.is_some() { self.tree.suppose(atoms) } else { atoms }
    }

    /// As [`Self::attempt`], but a solution is only noticed: it is neither reported nor excluded.
    pub fn refute(&mut self, mut mode: Mode, assumptions: &[Atom], failures: u64) -> Attempt {
        self.reports_solutions = false;
        let attempt = self.attempt(&mut mode, assumptions, failures);
        self.reports_solutions = true;
        attempt
    }

    /// From now on, learning rests while it does nothing. The guide must not depend on activity.
    pub fn let_idle_learning_rest(&mut self) {
        self.tree.idle_learning = Some(IdleLearning::default());
    }

    /// The limits on failures that a policy gives, made to grow if nothing is learned.
    pub fn restarts(&self, policy: RestartPolicy) -> Restarts {
        Restarts::new(policy, self.tree.learning)
    }

    /// Takes back the decisions after the assumptions.
    pub fn restart(&mut self) {
        self.tree.restart();
    }

    pub fn restart_under(&mut self, assumptions: &[Atom]) {
        self.tree.assume(assumptions);
        self.tree.restart();
    }

    /// Forgets all below these assumptions, and counts no restart.
    pub fn return_to(&mut self, assumptions: &[Atom]) {
        self.tree.return_to(assumptions);
    }

    /// As a restart, but it also forgets which branches were explored.
    pub fn start_anew(&mut self) {
        self.tree.start_anew(Reach::All);
    }

    /// Starts a pass that leaves out the branches beyond its reach, and with `may_postpone` those that
    /// schedule-or-postpone does.
    pub fn start_pass(&mut self, reach: Reach, may_postpone: bool) {
        self.may_postpone = may_postpone;
        self.tree.start_pass(reach);
    }
}

/// The root.
impl Searcher<'_> {
    /// Changes the engine at the root, for the rest of the search. Returns whether solutions may be left.
    pub fn at_root(&mut self, change: impl FnOnce(&mut Engine) -> Outcome) -> bool {
        self.tree.at_root(change)
    }

    /// Returns whether solutions may be left.
    pub fn go_to_root(&mut self) -> bool {
        self.at_root(|_| Ok(()))
    }

    /// Makes an atom hold for good. One on the cost's view raises the floor.
    pub fn impose(&mut self, atom: Atom) {
        self.tree.impose(atom);
    }

    /// Tells the engine and the relaxation that these atoms cannot all hold.
    pub fn add_cut(&mut self, core: &[Atom]) {
        self.tree.at_root(|engine| {
            let cut: Vec<Lit> = core.iter().map(|&atom| !engine.domains.literal(atom)).collect();
            self.lp.relaxation.iter_mut().for_each(|relaxation| relaxation.add_clause(&cut, &engine.domains));
            engine.add_lemma(&cut, 0)
        });
    }

    /// At the root: the atoms that a decision implies, or `None` if it fails. The engine stays as it is.
    pub fn probe(&mut self, decision: Atom) -> Option<Vec<Atom>> {
        let mut implied = Vec::new();
        self.tree.engine.try_out(decision, |atom| implied.push(atom)).is_ok().then_some(implied)
    }

    /// At the root: a literal that nothing constrains yet.
    pub fn new_literal(&mut self) -> Lit {
        self.tree.engine.domains.new_bool()
    }
}

/// The linear relaxation.
impl Searcher<'_> {
    /// Whether it has one, or will have.
    pub fn has_relaxation(&self) -> bool {
        self.lp.usage != LpUse::Off
    }

    /// `None` until it is built.
    pub fn relaxation(&self) -> Option<&Relaxation> {
        self.lp.relaxation.as_ref()
    }

    /// To work on it where the last attempt ended.
    pub fn relaxation_and_engine(&mut self) -> Option<(&mut Relaxation, &Engine)> {
        Some((self.lp.relaxation.as_mut()?, &self.tree.engine))
    }

    pub fn with_relaxation_at_root(&mut self, change: impl FnOnce(&mut Relaxation, &mut Engine) -> Outcome) {
        self.tree.at_root(|engine| self.lp.relaxation.as_mut().map_or(Ok(()), |relaxation| change(relaxation, engine)));
    }

    /// Presolves it again. Its work at the root then starts over, between turns.
    pub fn restart_relaxation(&mut self) {
        self.with_relaxation_at_root(Relaxation::restart);
        self.lp.is_prepared = false;
    }

    /// Whether the relaxation says most of what the model does.
    pub fn is_mostly_linear(&self) -> bool {
        self.lp.is_mostly_linear
    }

    /// Whether its work at the root is done.
    pub fn is_relaxation_ready(&self) -> bool {
        self.lp.is_prepared
    }

    /// The share of the work that it is worth.
    pub fn relaxation_share(&self) -> f64 {
        self.lp.share()
    }

    /// From now on, its presolve may drop solutions that are not optimal.
    pub fn want_only_optimum(&mut self) {
        self.lp.want_only_optimum(self.model);
    }

    /// From now on it is solved only where a guide asks, unless it is always on. Returns whether there is one.
    pub fn reserve_relaxation(&mut self) -> bool {
        self.lp.is_reserved = true;
        self.has_relaxation()
    }

    /// Leaves the relaxation to other threads, unless a strategy has reserved it or it is always on.
    pub fn drop_unreserved_relaxation(&mut self) {
        if self.lp.usage == LpUse::Auto && !self.lp.is_reserved {
            self.lp.usage = LpUse::Off;
        }
    }
}
