//! When the linear relaxation is built and solved, and what it is worth.

use super::tree::Tree;
use super::{LpUse, Options};
use crate::engine::{Engine, INFINITY, Outcome, View};
use crate::model::Model;
use crate::propagators::{FloatSystem, Real};
use crate::relaxation::{Linearization, LpCounters, Relaxation, RootStage};
use crate::structure::linearity;

/// The ticks that building takes for each term of the linearization, roughly.
const BUILD_TICKS: u64 = 30;
/// A step of the work at the root takes this many ticks at most, or else half of those so far. Others have their
/// turns between steps, and a solve that is interrupted loses a little.
const STEP_TICKS: u64 = 500_000;

/// The work that the portfolio grants the relaxation. Shares are relative to all the other work.
#[derive(Clone, Copy, Default)]
pub struct LpShares {
    /// The ticks that it may use before it has shown anything.
    pub allowance: f64,
    /// Its least share while it is on trial, and afterwards.
    pub on_trial: f64,
    pub least: f64,
    /// What being worth everything adds.
    pub most: f64,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ProgramKind {
    /// The relaxation misses much of what the model says.
    General,
    /// The model is mostly linear, without continuous variables or with them.
    Integer,
    Mixed,
}

/// What each term adds to the ticks after which its share on trial has halved.
const PATIENCE_PER_TERM: f64 = 100.0;
/// Without a cost, the share of an unsolved root is down to a quarter after this work.
const REFUTATION_TICKS: f64 = 3e7;
/// It is solved at most this often at one node.
const MAX_ROUNDS: u32 = 2;

pub struct LpSchedule {
    usage: LpUse,
    linearization: Linearization,
    floats: FloatSystem,
    pub kind: ProgramKind,
    pub shares: LpShares,
    /// The furthest that it has come.
    root_stage: RootStage,
    /// How many times its work at the root it stays on trial, in which its heuristics can show how near its bound is.
    trial: f64,
    /// Its ticks when its trial ends.
    trial_end: f64,
    /// Its ticks when its share on trial has halved.
    patience: f64,
    cost: Option<View>,
    pub(super) relaxation: Option<Relaxation>,
    /// Whether the work at the root is done.
    pub(super) is_prepared: bool,
    /// Whether one strategy alone uses it, whose share of the turns then limits its work.
    is_reserved: bool,
    /// The floor that propagation gave, and the floor that the relaxation gives.
    floors: (i64, f64),
    /// The floor before the search, or after the work at the root.
    pub(super) root_floor: i64,
    /// The recent share of failures that the relaxation found, where it was solved.
    yield_rate: f64,
    /// The node and the failures at its last solve, and how often it was solved there.
    last_solve: (u64, u64, u32),
    best_cost: i64,
}

impl LpSchedule {
    pub(super) fn new(
        model: &Model,
        options: &Options,
        linearization: Option<Linearization>,
        floats: &FloatSystem,
        cost: Option<View>,
        engine: &Engine,
    ) -> Self {
        let floor = cost.map_or(-INFINITY, |cost| engine.domains.min(cost));
        // Without integers, the root is a leaf, which has a solver of its own.
        let has_integers = engine.domains.independent_bases().any(|base| !engine.domains.is_fixed(base.into()));
        let is_mostly_linear = linearization.is_some() && linearity::is_mostly_linear(model);
        let has_continuous = floats.columns.iter().any(|real| matches!(real, Real::Continuous(_)));
        let size = linearization.as_ref().map_or(0, Linearization::size);
        let (usage, parameters) = (options.lp_use(model), &options.parameters);
        Self {
            trial: parameters.lp_trial,
            patience: parameters.lp_patience_ticks + PATIENCE_PER_TERM * size as f64,
            usage: if linearization.is_some() && (usage == LpUse::On || has_integers) { usage } else { LpUse::Off },
            linearization: linearization.unwrap_or_default(),
            floats: floats.clone(),
            shares: LpShares::default(),
            kind: match (is_mostly_linear, has_continuous) {
                (false, _) => ProgramKind::General,
                (true, false) => ProgramKind::Integer,
                (true, true) => ProgramKind::Mixed,
            },
            root_stage: RootStage::Unsolved,
            trial_end: f64::INFINITY,
            cost,
            relaxation: None,
            is_prepared: false,
            is_reserved: false,
            floors: (floor, floor as f64),
            root_floor: floor,
            yield_rate: 0.5,
            last_solve: (0, 0, 0),
            best_cost: INFINITY,
        }
    }

    pub(super) fn ticks(&self) -> u64 {
        self.relaxation.as_ref().map_or(0, Relaxation::ticks)
    }

    pub(super) fn counters(&self) -> LpCounters {
        self.relaxation.as_ref().map(Relaxation::counters).unwrap_or_default()
    }

    /// Whether there is one, or will be.
    pub fn exists(&self) -> bool {
        self.usage != LpUse::Off
    }

    pub fn is_mostly_linear(&self) -> bool {
        self.kind != ProgramKind::General
    }

    /// Whether its work at the root is done.
    pub fn is_ready(&self) -> bool {
        self.is_prepared
    }

    pub fn root_stage(&self) -> RootStage {
        self.root_stage
    }

    /// With the solution of its latest solve. `None` until it is built.
    pub fn relaxation(&self) -> Option<&Relaxation> {
        self.relaxation.as_ref()
    }

    /// A view's value in the latest solution at the root.
    pub fn root_value(&self, view: View) -> Option<f64> {
        Some(self.relaxation()?.root_value(view.base())? * view.scale() as f64 + view.offset() as f64)
    }

    /// About what solving for the continuous variables takes from scratch.
    pub fn continuous_ticks(&self) -> u64 {
        self.relaxation().filter(|_| self.kind == ProgramKind::Mixed).map_or(0, Relaxation::first_solve_ticks)
    }

    /// From now on it is solved only where a guide asks, unless it is always on. Returns whether there is one.
    pub fn reserve(&mut self) -> bool {
        self.is_reserved = true;
        self.exists()
    }

    /// Leaves it to other threads, unless a strategy has reserved it or it is always on.
    pub fn drop_unless_reserved(&mut self) {
        if self.usage == LpUse::Auto && !self.is_reserved {
            self.usage = LpUse::Off;
        }
    }

    pub(super) fn set_best_cost(&mut self, cost: i64) {
        self.best_cost = cost;
    }

    /// From 0 to 1: how much of the gap it closes at the root, and how often it is what fails a node.
    fn worth(&self) -> f64 {
        let (plain, relaxed) = (self.floors.0 as f64, self.floors.1);
        let closed = match self.best_cost {
            _ if self.cost.is_none() => self.yield_rate,
            // Until there is a gap, this is a guess; on most models, the first solution will come from elsewhere.
            INFINITY => f64::from(relaxed > plain + 0.5) * if self.is_mostly_linear() { 0.5 } else { 0.25 },
            best => ((relaxed - plain) / (best as f64 - plain)).clamp(0.0, 1.0),
        };
        closed * closed * self.yield_rate
    }

    /// Its share of the work, relative to all the rest.
    pub fn share(&self) -> f64 {
        let has_shown_bound = self.floors.1 > self.floors.0 as f64 + 0.5 || self.cost.is_none();
        let is_on_trial =
            self.root_stage < RootStage::AllRows || has_shown_bound && (self.ticks() as f64) < self.trial_end;
        let patience = self.patience / (self.patience + self.ticks() as f64);
        let earned = self.shares.least + self.shares.most * self.worth();
        let share = earned.max(f64::from(is_on_trial) * self.shares.on_trial * patience);
        // Until the root is solved, solutions can come only from the others. Without a cost, it promises no bound either.
        let is_awaited = self.kind == ProgramKind::Integer && self.root_stage == RootStage::Unsolved;
        let waited = if self.cost.is_some() { 0.0 } else { self.ticks() as f64 / REFUTATION_TICKS };
        let most = self.shares.on_trial / (1.0 + waited).powi(2);
        if is_awaited { share.min(most) } else { share }
    }

    /// Whether it has work to spare, given the ticks of all the rest.
    pub(super) fn is_affordable(&self, other_ticks: u64) -> bool {
        let needed =
            if self.relaxation.is_some() { self.ticks() } else { BUILD_TICKS * self.linearization.size() as u64 };
        match self.usage {
            LpUse::Auto => (needed as f64) < self.shares.allowance + self.share() * other_ticks as f64,
            usage => usage == LpUse::On,
        }
    }

    /// Whether to solve it at a node whose guide does not ask for that.
    pub(super) fn is_due(&self, other_ticks: u64) -> bool {
        self.usage == LpUse::On || self.is_prepared && !self.is_reserved && self.is_affordable(other_ticks)
    }

    /// One round of the work at the root. Returns whether that has reached a further stage.
    pub(super) fn prepare(&mut self, tree: &mut Tree, should_stop: &dyn Fn() -> bool) -> bool {
        let earlier_stage = self.root_stage;
        self.is_prepared = true;
        tree.at_root(|engine| {
            let relaxation = match &mut self.relaxation {
                Some(relaxation) => relaxation,
                None => self.relaxation.insert(Relaxation::new(
                    &std::mem::take(&mut self.linearization),
                    &self.floats,
                    self.cost,
                    self.kind != ProgramKind::General,
                    engine,
                )?),
            };
            engine.propagate()?;
            self.is_prepared = !relaxation.strengthen(engine, STEP_TICKS.max(relaxation.ticks() / 2), should_stop)?;
            self.root_stage = self.root_stage.max(relaxation.root_stage());
            if self.is_prepared {
                self.trial_end = self.trial_end.min(self.trial * relaxation.ticks() as f64);
            }
            if let Some(cost) = self.cost {
                self.root_floor = engine.domains.min(cost);
                let relaxed = Some(relaxation.objective())
                    .filter(|_| relaxation.is_solved() && !engine.domains.is_continuous(cost.base()));
                self.floors.1 =
                    relaxed.map_or(self.root_floor as f64, |bound| bound * cost.scale() as f64 + cost.offset() as f64);
            }
            Ok(())
        });
        self.root_stage > earlier_stage
    }

    /// Solves it at a node that is at its fixpoint.
    pub(super) fn propagate(&mut self, engine: &mut Engine, node: u64, failures: u64, ticks: Option<u64>) -> Outcome {
        let (last_node, last_failures, rounds) = self.last_solve;
        let rounds = if (last_node, last_failures) == (node, failures) { rounds + 1 } else { 1 };
        let Some(relaxation) = self.relaxation.as_mut().filter(|_| rounds <= MAX_ROUNDS || ticks.is_some()) else {
            return Ok(());
        };
        let outcome = match ticks {
            Some(ticks) => relaxation.propagate_within(engine, ticks),
            None => relaxation.propagate(engine),
        };
        self.last_solve = (node, failures + u64::from(outcome.is_err()), if outcome.is_err() { 0 } else { rounds });
        if outcome.is_err() || failures > last_failures && node <= last_node + 1 {
            self.yield_rate += 0.01 * (f64::from(outcome.is_err()) - self.yield_rate);
        }
        outcome
    }
}
