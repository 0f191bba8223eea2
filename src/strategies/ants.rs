//! Max-min ant colony optimisation. Each ant draws values by pheromone and heuristic weight, and builds on them
//! through propagation. After each round, the best solution and the ant that got furthest leave pheromone.
//!
//! Stützle and Hoos, "MAX-MIN Ant System", 2000.

use super::Strategy;
use super::hints::follow_hints;
use crate::engine::View;
use crate::model::VarId;
use crate::search::Searcher;

/// More ants in a round choose a better one to follow, and learn less often.
const ANTS: usize = 8;
/// More failures let an ant repair a draw, and make it dearer.
const ANT_FAILURES: u64 = 10;
/// A wider domain is drawn from in this many stretches.
const MAX_CHOICES: u64 = 256;
/// A higher rate converges sooner, on a worse solution.
const EVAPORATION: f64 = 0.05;
/// The least and the greatest. A higher least keeps exploring.
const PHEROMONE: (f64, f64) = (0.01, 1.0);

struct Choice {
    value: i64,
    weight: f64,
    pheromone: f64,
}

pub struct Ants {
    /// Each variable with its choices, in increasing order.
    vars: Vec<(VarId, Vec<Choice>)>,
}

impl Ants {
    pub fn new(searcher: &Searcher) -> Self {
        let domains = searcher.domains();
        let costly: rustc_hash::FxHashSet<_> = searcher.problem.cost_terms().iter().map(|term| term.base).collect();
        let choices = |view: View| {
            let (size, count) = (domains.size(view), domains.size(view).min(MAX_CHOICES));
            // Values that add less to the cost weigh more.
            let weight = |index: u64| match [view.base(), view.base().mirror()].map(|base| costly.contains(&base)) {
                [true, _] => 2.0 - index as f64 / count as f64,
                [_, true] => 1.0 + index as f64 / count as f64,
                _ => 1.0,
            };
            (0..count)
                .map(|index| Choice {
                    value: domains.value_at_rank(view, size / count * index),
                    weight: weight(index),
                    pheromone: PHEROMONE.1,
                })
                .collect()
        };
        let vars = searcher.decision_vars();
        Self { vars: vars.into_iter().map(|var| (var, choices(searcher.view(var)))).collect() }
    }

    /// Sends out one ant, and returns the values that it fixed.
    fn send(&self, searcher: &mut Searcher) -> Vec<Option<i64>> {
        let draws = self.vars.iter().filter_map(|(var, choices)| {
            let (view, rng) = (searcher.view(*var), searcher.rng());
            // The least of exponential waiting times is a draw by weight.
            let waits = choices
                .iter()
                .map(|choice| (-rng.f64().ln() / (choice.weight * choice.pheromone.powi(2)), choice.value));
            Some((view, waits.min_by(|a, b| a.0.total_cmp(&b.0))?.1))
        });
        let mut hints: Vec<(View, i64)> = draws.collect();
        searcher.rng().shuffle(&mut hints);
        searcher.spend(self.vars.iter().map(|it| 4 * it.1.len() as u64).sum::<u64>());
        follow_hints(hints, ANT_FAILURES, searcher);
        self.vars.iter().map(|&(var, _)| searcher.domains().fixed_value(searcher.view(var))).collect()
    }
}

impl Strategy for Ants {
    fn name(&self) -> &'static str {
        "ants"
    }

    fn take_turn(&mut self, searcher: &mut Searcher) {
        let furthest = (0..ANTS)
            .map(|_| self.send(searcher))
            .max_by_key(|values| values.iter().flatten().count())
            .unwrap_or_default();
        for ((var, choices), fixed) in self.vars.iter_mut().zip(furthest) {
            choices
                .iter_mut()
                .for_each(|choice| choice.pheromone = (choice.pheromone * (1.0 - EVAPORATION)).max(PHEROMONE.0));
            for value in fixed.into_iter().chain(searcher.best().map(|best| best.values[var.index()])) {
                let index = choices.partition_point(|choice| choice.value <= value).saturating_sub(1);
                choices[index].pheromone = (choices[index].pheromone + EVAPORATION).min(PHEROMONE.1);
            }
        }
    }
}
