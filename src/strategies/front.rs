//! The Pareto front of several goals. Each solution leaves a clause against all that it dominates, so the search ends when
//! the front is whole (Gavanelli, "An algorithm for multi-criteria optimization in CSPs", 2002). In between, it improves
//! one goal under limits on the others, by LNS too: at the ends of the front, and in its widest gaps (Schaus and Hartert,
//! "Multi-objective large neighborhood search", 2013).

use std::rc::Rc;

use super::Strategy;
use crate::engine::{Atom, Lit, View};
use crate::model::{Front, Sense, is_within};
use crate::search::{Attempt, Mode, Searcher};

/// The ticks of the first turn, and by how much each is longer than the last.
const FIRST_TICKS: f64 = 200_000.0;
const GROWTH: f64 = 1.03;
const LNS_FAILURES: u64 = 50;
/// In a whole search, the failures between restarts.
const FAILURES: u64 = 200;
/// The widest gap is sought around so many points.
const GAP_SAMPLES: usize = 16;

pub struct FrontSearch {
    /// Each is minimised.
    goals: Vec<View>,
    decisions: Vec<View>,
    /// With the values of the decisions.
    front: Front<Rc<[i64]>>,
    /// The share of the decisions that LNS sets free.
    size: f64,
    turns: usize,
    turn_ticks: f64,
}

impl FrontSearch {
    pub fn new(searcher: &Searcher) -> Self {
        let goals = searcher.model().plan.front.iter().map(|goal| (goal.sense, searcher.view(goal.var)));
        let goals: Vec<View> = goals.map(|(sense, view)| if sense == Sense::Minimize { view } else { -view }).collect();
        let is_goal = |view: &View| goals.iter().any(|goal| goal.base().canonical() == view.base().canonical());
        let decisions =
            searcher.decision_vars().into_iter().map(|var| searcher.view(var)).filter(|it| !is_goal(it)).collect();
        Self { goals, decisions, front: Front::default(), size: 0.1, turns: 0, turn_ticks: FIRST_TICKS }
    }

    fn attempt(&mut self, assumptions: &[Atom], failures: u64, searcher: &mut Searcher) -> Attempt {
        searcher.restart_under(assumptions);
        let mut mode = if searcher.model().plan.steps.is_empty() || !self.turns.is_multiple_of(3) {
            Mode::Activity
        } else {
            Mode::Annotations
        };
        let attempt = searcher.attempt(&mut mode, assumptions, failures);
        if attempt == Attempt::Found {
            let values = |views: &[View]| Vec::from_iter(views.iter().map(|&view| searcher.domains().min(view)));
            let (point, decisions) = (values(&self.goals), values(&self.decisions));
            searcher.at_root(|root| {
                let better = self.goals.iter().zip(&point).map(|(goal, value)| root.literal(goal.at_most(value - 1)));
                let better: Vec<Lit> = better.collect();
                root.add_clause(&better)
            });
            searcher.spend((self.front.points().len() + decisions.len()) as u64);
            self.front.insert(point, decisions.into());
        }
        attempt
    }

    /// Atoms that keep most decisions as they are: all but some at random, or all but a run of them.
    fn neighbourhood(&self, values: &[i64], searcher: &mut Searcher) -> Vec<Atom> {
        let (count, mut rng) = (values.len(), searcher.rng().fork());
        let (first, is_run) = (rng.usize(..count), rng.bool());
        let place = |index: usize| ((index + count - first) % count) as f64 / count as f64;
        let kept = (0..count).filter(|&index| self.size < if is_run { place(index) } else { rng.f64() });
        kept.flat_map(|index| {
            [self.decisions[index].at_least(values[index]), self.decisions[index].at_most(values[index])]
        })
        .collect()
    }

    /// Lowers one goal within limits on all, in steps that grow while they succeed.
    fn descend(&mut self, goal: usize, limits: &[i64], end: u64, searcher: &mut Searcher) {
        let mut step = 1_i64;
        while searcher.ticks() < end && !searcher.is_over() {
            let within = self.front.points().iter().filter(|it| is_within(&it.0, limits));
            let from = within.min_by_key(|it| it.0[goal]).map(|it| (it.0[goal], it.1.clone()));
            let mut atoms: Vec<Atom> = self
                .goals
                .iter()
                .zip(limits)
                .filter(|it| *it.1 < i64::MAX)
                .map(|(view, &limit)| view.at_most(limit))
                .collect();
            atoms.extend(from.as_ref().map(|from| self.goals[goal].at_most(from.0.saturating_sub(step))));
            let attempt = match from.filter(|from| !from.1.is_empty() && searcher.rng().u8(..16) > 0) {
                Some((_, values)) => {
                    atoms.extend(self.neighbourhood(&values, searcher));
                    let assumptions = searcher.open_temporary_root(atoms);
                    let attempt = self.attempt(&assumptions, LNS_FAILURES, searcher);
                    self.size = (self.size * if attempt == Attempt::OutOfFailures { 0.95 } else { 1.05 }).min(1.0);
                    attempt
                }
                None => match self.attempt(&atoms, FAILURES, searcher) {
                    Attempt::Refuted(_) if step == 1 => return,
                    attempt => attempt,
                },
            };
            step = if attempt == Attempt::Found { step.saturating_mul(2) } else { (step / 4).max(1) };
        }
    }

    /// A goal, and the value halfway across the widest gap between the points in it.
    fn widest_gap(&self, searcher: &mut Searcher) -> Option<(usize, i64)> {
        let goal = searcher.rng().usize(..self.goals.len());
        let mut values: Vec<i64> = self.front.points().iter().map(|it| it.0[goal]).collect();
        values.sort_unstable();
        // Chance keeps it from coming back for ever to a gap that is truly empty.
        let gaps = (0..GAP_SAMPLES.min(values.len() / 2)).filter_map(|_| searcher.rng().choice(values.windows(2)));
        gaps.max_by_key(|it| it[0].abs_diff(it[1])).map(|it| (goal, it[0].midpoint(it[1])))
    }
}

impl Strategy for FrontSearch {
    fn name(&self) -> &'static str {
        "front"
    }

    fn take_turn(&mut self, searcher: &mut Searcher) {
        let (count, end) = (self.goals.len(), searcher.ticks() + self.turn_ticks as u64);
        let (mut limits, mut goal) = (vec![i64::MAX; count], self.turns % count);
        match self.turns.checked_sub(count).map(|it| it % 5) {
            None => {}
            Some(0) => {
                while searcher.ticks() < end && !searcher.is_over() {
                    self.attempt(&[], FAILURES.max(self.turn_ticks as u64 / 2000), searcher);
                }
            }
            Some(1) => goal = self.turns / 5 % count,
            Some(2) => {
                limits = searcher.rng().choice(self.front.points()).map_or(limits, |it| it.0.clone());
                goal = searcher.rng().usize(..count);
            }
            Some(_) => {
                if let Some((limited, limit)) = self.widest_gap(searcher) {
                    (limits[limited], goal) = (limit, (limited + searcher.rng().usize(1..count)) % count);
                }
            }
        }
        self.descend(goal, &limits, end, searcher);
        (self.turns, self.turn_ticks) = (self.turns + 1, (self.turn_ticks * GROWTH).min(1e9));
    }
}
