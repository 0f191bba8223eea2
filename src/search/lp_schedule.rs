//! When the linear relaxation is built and solved, and what it is worth.

use super::LpUse;
use super::tree::Tree;
use crate::engine::{Engine, INFINITY, Outcome, View};
use crate::propagators::FloatSystem;
use crate::relaxation::{Linearization, LpCounters, Relaxation};

/// The ticks that building takes for each term of the linearization, roughly.
const BUILD_TICKS: u64 = 30;
/// The ticks that the relaxation may use before it has shown anything.
const ALLOWANCE: u64 = 200_000;
/// Its share of the other work when it is worth nothing, and what being worth everything adds.
const SHARES: (f64, f64) = (0.01, 4.0);
/// It is solved at most this often at one node.
const MAX_ROUNDS: u32 = 2;

pub struct LpSchedule {
    pub usage: LpUse,
    linearization: Linearization,
    floats: FloatSystem,
    slack: f64,
    cost: Option<View>,
    pub relaxation: Option<Relaxation>,
    /// Whether the work at the root is done.
    pub is_prepared: bool,
    /// Whether one strategy alone uses it, whose share of the turns then limits its work.
    pub is_reserved: bool,
    /// The floor that propagation gave, and the floor that the relaxation gives.
    floors: (i64, f64),
    /// The floor before the search, or after the work at the root.
    pub root_floor: i64,
    /// The recent share of failures that the relaxation found, where it was solved.
    yield_rate: f64,
    /// The node and the failures at its last solve, and how often it was solved there.
    last_solve: (u64, u64, u32),
    best_cost: i64,
}

impl LpSchedule {
    pub fn new(
        usage: LpUse,
        linearization: Option<Linearization>,
        floats: &FloatSystem,
        slack: f64,
        cost: Option<View>,
        engine: &Engine,
    ) -> Self {
        let floor = cost.map_or(-INFINITY, |cost| engine.domains.min(cost));
        Self {
            usage: if linearization.is_some() { usage } else { LpUse::Off },
            linearization: linearization.unwrap_or_default(),
            floats: floats.clone(),
            slack,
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

    pub fn ticks(&self) -> u64 {
        self.relaxation.as_ref().map_or(0, Relaxation::ticks)
    }

    pub fn counters(&self) -> LpCounters {
        self.relaxation.as_ref().map(Relaxation::counters).unwrap_or_default()
    }

    pub fn set_best_cost(&mut self, cost: i64) {
        self.best_cost = cost;
    }

    /// From 0 to 1: how much of the gap it closes at the root, and how often it is what fails a node.
    pub fn worth(&self) -> f64 {
        let (plain, relaxed) = (self.floors.0 as f64, self.floors.1);
        let closed = match self.best_cost {
            INFINITY => f64::from(relaxed > plain + 0.5) * 0.5,
            best => ((relaxed - plain) / (best as f64 - plain)).clamp(0.0, 1.0),
        };
        closed * closed * self.yield_rate
    }

    /// Its share of the work, relative to all the rest.
    pub fn share(&self) -> f64 {
        SHARES.0 + SHARES.1 * self.worth()
    }

    /// Whether it has work to spare, given the ticks of all the rest.
    pub fn is_affordable(&self, other_ticks: u64) -> bool {
        let needed =
            if self.relaxation.is_some() { self.ticks() } else { BUILD_TICKS * self.linearization.size() as u64 };
        match self.usage {
            LpUse::Auto => (needed as f64) < ALLOWANCE as f64 + self.share() * other_ticks as f64,
            usage => usage == LpUse::On,
        }
    }

    /// Whether to solve it at a node whose guide does not ask for that.
    pub fn is_due(&self, other_ticks: u64) -> bool {
        self.usage == LpUse::On || self.is_prepared && !self.is_reserved && self.is_affordable(other_ticks)
    }

    /// One round of the work at the root.
    pub fn prepare(&mut self, tree: &mut Tree) {
        self.is_prepared = true;
        tree.at_root(|engine| {
            let relaxation = match &mut self.relaxation {
                Some(relaxation) => relaxation,
                None => self.relaxation.insert(Relaxation::new(
                    &std::mem::take(&mut self.linearization),
                    &self.floats,
                    self.slack,
                    self.cost,
                    engine,
                )?),
            };
            engine.propagate()?;
            self.is_prepared = !relaxation.strengthen(engine)?;
            if let Some(cost) = self.cost {
                self.root_floor = engine.domains.min(cost);
                let relaxed = relaxation.bound().filter(|_| !engine.domains.is_continuous(cost.base()));
                self.floors.1 =
                    relaxed.map_or(self.root_floor as f64, |bound| bound * cost.scale() as f64 + cost.offset() as f64);
            }
            Ok(())
        });
    }

    /// Solves it at a node that is at its fixpoint.
    pub fn propagate(&mut self, engine: &mut Engine, node: u64, failures: u64) -> Outcome {
        let (last_node, last_failures, rounds) = self.last_solve;
        let rounds = if (last_node, last_failures) == (node, failures) { rounds + 1 } else { 1 };
        let Some(relaxation) = self.relaxation.as_mut().filter(|_| rounds <= MAX_ROUNDS) else { return Ok(()) };
        let outcome = relaxation.propagate(engine);
        self.last_solve = (node, failures + u64::from(outcome.is_err()), if outcome.is_err() { 0 } else { rounds });
        if outcome.is_err() || failures > last_failures && node <= last_node + 1 {
            self.yield_rate += 0.01 * (f64::from(outcome.is_err()) - self.yield_rate);
        }
        outcome
    }
}
