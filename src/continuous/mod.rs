//! Values for the continuous variables, once all discrete ones are fixed.
//!
//! Each connected part of the float constraints that has a curve is solved alone, by splitting intervals under a
//! linear relaxation. All the rest is one linear program.

mod isolation;
mod narrowing;
mod part;
mod program;
mod splitting;

pub use isolation::Isolation;

use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use crate::engine::{Atom, Base, Engine, View};
use crate::lp::ColdStart;
use crate::model::Tolerances;
use crate::propagators::{FloatConstraint, FloatSystem};
use part::{Answer, Part, Visit};

/// Arithmetic operations that take about as long as one of the engine's ticks.
const WORK_PER_TICK: u64 = 10;

/// Values of the continuous variables, by canonical base.
pub type ContinuousValues = FxHashMap<Base, f64>;

pub enum Leaf {
    Feasible {
        values: ContinuousValues,
        /// If that is proven: atoms under which no solution costs less than this one, by more than the gap.
        optimal_under: Option<Vec<Atom>>,
    },
    /// These atoms leave no solution, or no better one.
    Infeasible(Vec<Atom>),
    /// No solution was found under these atoms, but there may be one.
    Undecided(Vec<Atom>),
    Unbounded,
}

pub struct Continuous {
    /// The linear part comes first, as it is the cheapest to refute.
    parts: Vec<Part>,
    /// The cost of the best solution, where the cost is continuous.
    best: f64,
}

impl Continuous {
    pub fn new(system: &FloatSystem, cost: Option<View>, tolerances: Tolerances, cold_start: ColdStart) -> Self {
        let parts = partition(system).into_iter().map(|part| Part::new(part, cost, tolerances).starting_by(cold_start));
        Self { parts: parts.collect(), best: f64::INFINITY }
    }

    pub fn set_best_cost(&mut self, cost: f64) {
        self.best = cost;
    }

    pub fn ticks(&self) -> u64 {
        self.parts.iter().map(Part::work).sum::<u64>() / WORK_PER_TICK
    }

    /// Of the simplex method.
    pub fn iterations(&self) -> u64 {
        self.parts.iter().map(Part::iterations).sum()
    }

    pub fn solve(&mut self, engine: &Engine, should_stop: &dyn Fn() -> bool) -> Leaf {
        let visit = Visit::new(&engine.domains, engine.decisions(), should_stop);
        let (mut values, mut optimal_under, mut is_unbounded) = (ContinuousValues::default(), None, false);
        let mut undecided = None;
        for part in &mut self.parts {
            match part.solve(&visit, self.best) {
                Answer::Point(point, proof) => {
                    optimal_under = optimal_under.or(proof.map(|proof| part.premises(&proof, &visit)));
                    values.extend(part.continuous_columns().map(|(column, base)| (base, point[column])));
                }
                Answer::Refuted(proof) => return Leaf::Infeasible(part.premises(&proof, &visit)),
                Answer::Unbounded => is_unbounded = true,
                // Another part may still refute the leaf.
                Answer::Undecided => undecided = Some(part.all_premises(&visit)),
            }
        }
        match undecided {
            Some(premises) => Leaf::Undecided(premises),
            None if is_unbounded => Leaf::Unbounded,
            None => Leaf::Feasible { values, optimal_under },
        }
    }
}

/// All that no continuous column connects to a curve, and then each connected part that has one.
fn partition(system: &FloatSystem) -> Vec<FloatSystem> {
    if system.curves().next().is_none() {
        return vec![system.clone()];
    }
    // A node for each column, and then for each constraint.
    let first = system.columns.len();
    let (mut classes, mut is_used) = (UnionFind::new(first + system.constraints.len()), vec![false; first]);
    for (node, constraint) in (first..).zip(&system.constraints) {
        for column in constraint.columns().into_iter().filter(|&it| system.columns[it].is_continuous()) {
            classes.union(node, column);
            is_used[column] = true;
        }
    }
    let (classes, mut has_curve) = (classes.into_labeling(), vec![false; first + system.constraints.len()]);
    let members = || classes[first..].iter().copied().zip(&system.constraints);
    members().for_each(|(class, constraint)| has_curve[class] |= matches!(constraint, FloatConstraint::Curve(_)));
    let (mut curved, linear): (Vec<_>, Vec<_>) = members().partition(|&(class, _)| has_curve[class]);
    curved.sort_by_key(|&(class, _)| class);

    let mut linear = system.part(linear.iter().map(|member| member.1));
    let unused = system.columns.iter().zip(is_used).filter(|(real, is_used)| !is_used && real.is_continuous());
    linear.columns.extend(unused.map(|(real, _)| real));
    let curved = curved.chunk_by(|a, b| a.0 == b.0).map(|part| system.part(part.iter().map(|member| member.1)));
    std::iter::once(linear).chain(curved).collect()
}
