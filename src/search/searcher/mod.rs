//! One thread's engine and tree, behind the interface that strategies see.
//!
//! | To | A strategy uses |
//! |---|---|
//! | read the problem | `problem`, with the short forms `model`, `view` and `cost`; `decision_vars`, `domains`, `parameters` |
//! | read the progress | `best`, `best_cost`, `best_value`, `floor`, `record`, `stagnation`, `urge_to_prove`, `is_enumerating`, `is_over`, `failures`, `ticks`, `counters` |
//! | search | `attempt` or `refute`, with a [`Guide`] and assumptions; `open_temporary_root`, `restart`, `restart_under`, `return_to`, `start_pass` |
//! | look at where that ended | `node`, as a guide does |
//! | search among worse solutions | `wander`, and `move_to` on the searcher that it is given |
//! | add what it has proved | `impose`, `at_root` with its [`Root`], `finish` |
//! | use the relaxation, or the other threads | `lp`, `team` |
//! | stay repeatable | `rng` for chance, and `spend` for work that the engine does not see |
//!
//! A strategy finds the search wherever the last one left it.

mod leaves;
mod progress;
#[cfg(test)]
mod tests;
mod wanderer;

use std::sync::Arc;

use fastrand::Rng;

use super::Options;
use super::adaptive_learning::AdaptiveLearning;
use super::enumeration::Enumeration;
use super::guide::{Guide, Node};
use super::heuristics::{Heuristics, Mode, decision_vars};
use super::lp_schedule::LpSchedule;
use super::path::Reach;
use super::problem::Problem;
use super::record::Record;
use super::root::Root;
use super::run::Run;
use super::team::Team;
use super::trace::Trace;
use super::tree::{Event, Tree};
use crate::continuous::Continuous;
use crate::engine::{Atom, Base, Conflict, Counters, Domains, INFINITY, SharedAtom, View};
use crate::exchange::{Bound, Exchange, Gap, Incumbent};
use crate::lower::{Cost, Lowered};
use crate::lp::ColdStart;
use crate::model::{Model, VarId};
use crate::parameters::Parameters;

/// The ticks that a decision takes outside the engine.
const NODE_TICKS: u64 = 10;
/// Without an objective, the doubt that there is a solution is halfway to its height after so many failures.
const DOUBTING_FAILURES: f64 = 20_000.0;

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
    pub problem: Problem<'a>,
    pub parameters: Parameters,
    pub record: Record,
    pub lp: LpSchedule,
    pub team: Team<'a>,
    tree: Tree,
    heuristics: Heuristics,
    /// Whether schedule-or-postpone may leave out branches.
    may_postpone: bool,
    /// Work outside the engine.
    extra_ticks: u64,
    /// The name of the strategy that has its turn.
    finder: &'static str,
    continuous: Option<Continuous>,
    enumeration: Enumeration,
    adaptive_learning: AdaptiveLearning,
    reports_solutions: bool,
    gap: Option<Gap>,
    root_bound: Option<Bound>,
    /// The ticks and the floor that strategies have been credited with.
    accounted: (u64, i64),
    /// It is enumerating one of the cubes.
    is_in_cube: bool,
    /// No cube is left for it.
    is_idle: bool,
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
        // On a linear program, two threads race the two methods.
        let cold_start = match thread {
            0 if floats.is_linear_program && exchange.threads > 1 => ColdStart::Simplex,
            1 if floats.is_linear_program => ColdStart::Interior,
            _ => ColdStart::ByEstimate,
        };
        engine.tune(options.parameters);
        if exchange.threads > 1 {
            engine.start_sharing(exchange.threads);
        }
        let mut tree = Tree::new(engine, options.learning);
        tree.trace = (options.traces && thread == 0).then(|| Box::new(Trace::new(model, &views)));
        let mut this = Self {
            root_bound: None,
            enumeration: Enumeration::new(model.output_vars().map(view).collect(), &annotated, &tree.engine.domains),
            continuous: has_continuous
                .then(|| Continuous::new(&floats.system, cost_view, model.tolerances, cold_start)),
            lp: LpSchedule::new(model, options, linearization, &floats.system, cost_view, &tree.engine),
            problem: Problem { model, views, cost, floats },
            parameters: options.parameters,
            record: Record::default(),
            team: Team::new(exchange, thread, model, options),
            adaptive_learning: AdaptiveLearning::default(),
            tree,
            heuristics,
            may_postpone: false,
            extra_ticks: 0,
            finder: "",
            reports_solutions: true,
            gap: None,
            accounted: (0, -INFINITY),
            is_in_cube: false,
            is_idle: false,
            rebuild: None,
            wanderer: None,
            is_wandering: false,
        };
        this.root_bound = this.proven(this.floor());
        this
    }

    pub fn model(&self) -> &'a Model {
        self.problem.model
    }

    pub fn view(&self, var: VarId) -> View {
        self.problem.view(var)
    }

    /// The open variables that the modeller searches on, or else all that the modeller declared.
    pub fn decision_vars(&self) -> Vec<VarId> {
        decision_vars(self.problem.model, &self.problem.views, &self.tree.engine)
    }

    pub fn cost(&self) -> Option<&Cost> {
        self.problem.cost.as_ref()
    }

    /// Where the last attempt ended.
    pub fn node(&mut self) -> Node<'_> {
        let Self { problem, tree: Tree { engine, nodes, failures, .. }, lp, extra_ticks, .. } = self;
        Node { problem, engine, lp, extra_ticks, nodes: *nodes, failures: *failures }
    }

    /// The atom for another thread's engine, if that has its variable.
    pub fn export(&self, atom: Atom) -> Option<SharedAtom> {
        self.tree.engine.export(atom)
    }

    #[cfg(test)]
    pub fn is_eliminated(&self, var: VarId) -> bool {
        self.tree.engine.is_eliminated(self.view(var).base())
    }

    /// As they are at the node where the last attempt ended.
    pub fn domains(&self) -> &Domains {
        &self.tree.engine.domains
    }
}

/// Progress and work.
impl Searcher<'_> {
    pub fn is_over(&self) -> bool {
        self.is_idle || self.team.exchange.should_stop()
    }

    pub fn best(&self) -> Option<&Arc<Incumbent>> {
        self.record.best.as_ref()
    }

    pub fn best_cost(&self) -> i64 {
        self.record.best.as_ref().map_or(INFINITY, |best| best.cost)
    }

    /// From 0 to 1: the share of all work that was done since the last better solution.
    pub fn stagnation(&self) -> f64 {
        1.0 - self.record.improved_at as f64 / (self.ticks() + 1) as f64
    }

    /// From 0 to 1: how far off a proof looks. Nogoods that rest on many decisions each cut off little.
    pub fn remoteness(&self) -> f64 {
        (2.0 * self.counters().typical_lbd / self.parameters.remote_lbd - 1.0).clamp(0.0, 1.0)
    }

    /// From 0 to 1: how much of the work should go to a proof. That is for the time after the last better solution, or
    /// without an objective after a long search in vain, and only while one is in reach.
    pub fn urge_to_prove(&self) -> f64 {
        let failures = self.failures() as f64;
        let urge = match (self.cost(), self.best()) {
            (Some(_), None) => 0.0,
            (Some(_), Some(_)) => self.stagnation().powi(2),
            (None, _) => 0.5 * failures / (failures + DOUBTING_FAILURES),
        };
        urge * (1.0 - self.remoteness())
    }

    pub fn counters(&self) -> &Counters {
        &self.tree.engine.counters
    }

    /// A discrete base's value in the best solution.
    pub fn best_value(&self, base: Base) -> Option<i64> {
        self.record.best.as_ref().and_then(|_| self.heuristics.phases.value(base, self.domains()))
    }

    /// No solution that is still wanted costs less.
    pub fn floor(&self) -> i64 {
        let root_lower = |view: View| view.image(self.domains().root_lower(view.base()));
        self.problem.cost.as_ref().map_or(-INFINITY, |cost| root_lower(cost.view))
    }

    /// Whether there is no objective, and the search goes on after a solution.
    pub fn is_enumerating(&self) -> bool {
        self.problem.cost.is_none() && self.record.has_solution
    }

    pub fn failures(&self) -> u64 {
        self.tree.failures
    }

    /// Work done so far, in units that do not depend on the clock.
    pub fn ticks(&self) -> u64 {
        let leaves = self.continuous.as_ref().map_or(0, Continuous::ticks);
        self.tree.engine.ticks() + NODE_TICKS * self.tree.nodes + self.extra_ticks + self.lp.ticks() + leaves
    }

    /// About what [`Root::simplify`] would take.
    pub fn simplification_ticks(&self) -> u64 {
        self.tree.engine.simplification_ticks()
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
                has_solution: self.record.has_solution,
                best_cost: if self.is_wandering { -INFINITY } else { self.best_cost() },
                first_open_failure: self.tree.failures + self.parameters.undisturbed_failures,
                problem: &self.problem,
                heuristics: &mut self.heuristics,
                lp: &mut self.lp,
                extra_ticks: &mut self.extra_ticks,
                may_postpone: self.may_postpone,
                exchange: self.team.exchange,
                thread: self.team.thread,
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
                Event::PassEnded if self.is_in_cube => self.enter_next_cube(),
                Event::PassEnded => return Attempt::PassEnded,
                Event::Exhausted if self.is_wandering => return Attempt::Refuted(Vec::new()),
                Event::Exhausted => self.finish(None),
            }
        }
        Attempt::Over
    }

    /// Assumptions that stand for many atoms, to go before any others. Attempts under them are faster than under the
    /// atoms, but leave no clauses, and a refutation does not say which of the atoms it needs.
    pub fn open_temporary_root(&mut self, atoms: Vec<Atom>) -> Vec<Atom> {
        // An enumeration needs the real decisions behind each solution.
        if self.problem.cost.is_some() || !self.model().plan.front.is_empty() {
            self.tree.open_temporary_root(atoms)
        } else {
            atoms
        }
    }

    /// As [`Self::attempt`], but a solution is only noticed: it is neither reported nor excluded.
    pub fn refute(&mut self, mut mode: Mode, assumptions: &[Atom], failures: u64) -> Attempt {
        self.reports_solutions = false;
        let attempt = self.attempt(&mut mode, assumptions, failures);
        self.reports_solutions = true;
        attempt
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

    /// Starts a pass that leaves out the branches beyond its reach, and with `may_postpone` those that
    /// schedule-or-postpone does.
    pub fn start_pass(&mut self, reach: Reach, may_postpone: bool) {
        self.may_postpone = may_postpone;
        self.tree.start_pass(reach);
    }
}

/// The root.
impl Searcher<'_> {
    /// Goes to the root, and works there. `None` if no solution is left.
    pub fn at_root<T>(&mut self, work: impl FnOnce(&mut Root) -> Result<T, Conflict>) -> Option<T> {
        let (problem, lp, mut result) = (&self.problem, &mut self.lp, None);
        let is_open = self.tree.at_root(|engine| work(&mut Root { problem, engine, lp }).map(|it| result = Some(it)));
        result.filter(|_| is_open)
    }

    /// Returns whether solutions may be left.
    pub fn go_to_root(&mut self) -> bool {
        self.tree.at_root(|_| Ok(()))
    }

    /// Makes an atom hold for good. One on the cost's view raises the floor.
    pub fn impose(&mut self, atom: Atom) {
        self.tree.impose(atom);
    }
}
