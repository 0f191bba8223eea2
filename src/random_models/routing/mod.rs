//! Routings and assignments: what the detection claims, and the optimum, against brute force over the permutations.

mod builder;
mod families;
mod parts;

use std::collections::BTreeMap;
use std::sync::Arc;

pub use families::Instance;
use parts::MAX_LISTED;

use super::{Collector, ShowOnFailure, seeds, solve};
use crate::aliases::Aliased;
use crate::check::check;
use crate::exchange::{Ending, Exchange};
use crate::model::{Assignment, Model, Optimization, RestartPolicy, Sense, float_of};
use crate::portfolio::build;
use crate::search::{LpUse, Options, Restarts, Searcher};
use crate::strategies::{CheapestMatching, Restarting, RouteCuts, Strategy};
use crate::structure::{CellSum, Costs, Dimension, Permutations, Place, Routing, Spelling, Structure, detect};

impl Instance {
    fn listed(seed: u64) -> Self {
        Self::new(seed, 4 + (seed / 8) as usize % (MAX_LISTED - 3))
    }

    pub fn permutations(&self) -> Option<Permutations> {
        detect(&Aliased::new(&self.model), &|| false).into_iter().find_map(|structure| match structure {
            Structure::Permutations(found) => Some(found),
            _ => None,
        })
    }
}

pub fn routing_model(seed: u64, nodes: usize) -> String {
    Instance::new(seed, nodes).text
}

/// Routings that have solutions, each with the arcs of all of those.
pub fn random_routings(count: u64) -> impl Iterator<Item = (Arc<Routing>, Vec<Vec<Place>>)> {
    seeds(count).filter_map(|seed| {
        println!("seed {seed}");
        let instance = Instance::new(seed, MAX_LISTED - usize::from(seed % 3 > 0));
        let routing = instance.permutations()?.routing.filter(|_| !instance.solutions.is_empty())?;
        let solutions = instance.solutions.iter().map(|solution| routing.arcs_in(&solution.0)).collect();
        Some((routing, solutions))
    })
}

/// A float counts in units.
fn cost(model: &Model, solution: &Assignment) -> i64 {
    let objective = model.objective.as_ref().expect("each instance has one");
    let value = solution[objective.var];
    let value = if model.is_float(objective.var) { (float_of(value) / builder::UNIT).round() as i64 } else { value };
    value * if objective.sense == Sense::Minimize { 1 } else { -1 }
}

pub fn sum_over(sum: &CellSum, cells: &[Place]) -> i64 {
    sum.constant + cells.iter().map(|&cell| sum.by_cell[cell]).sum::<i64>()
}

/// Whether the nodes have values within their windows that rise as the arcs ask.
pub fn fits(dimension: &Dimension, arcs: &[Place]) -> bool {
    let mut values: Vec<i64> = dimension.windows.iter().map(|window| window.0).collect();
    let steps = || arcs.iter().copied().filter(|arc| arc.0 != arc.1);
    for (from, to) in arcs.iter().flat_map(|_| steps()) {
        values[to] = values[to].max(values[from] + dimension.transits[(from, to)]);
    }
    steps().all(|arc| values[arc.1] >= values[arc.0] + dimension.transits[arc])
        && values.iter().zip(&dimension.windows).all(|(&value, window)| value <= window.1)
}

/// Asserts all that a routing says of its arcs, apart from their cost.
pub fn assert_is_route(routing: &Routing, arcs: &[Place]) {
    assert!(arcs.iter().all(|&arc| routing.is_arc[arc]), "{arcs:?} has a missing arc");
    for node in 0..routing.node_count() {
        let (least, most) = routing.hub_visits.filter(|_| routing.hub() == Some(node)).unwrap_or((1, 1));
        let degrees = [arcs.iter().filter(|it| it.0 == node).count(), arcs.iter().filter(|it| it.1 == node).count()];
        assert!(degrees.iter().all(|it| (least..=most).contains(it)), "{arcs:?} has {degrees:?} at {node}");
    }
    let next: BTreeMap<usize, usize> = arcs.iter().copied().filter(|arc| arc.0 != arc.1).collect();
    for &start in next.keys() {
        let way: Vec<usize> = std::iter::successors(Some(start), |node| Some(next[node])).take(arcs.len()).collect();
        assert!(routing.depots.is_empty() || routing.depots.iter().any(|it| way.contains(it)), "{arcs:?} has no depot");
        assert!(!routing.is_circuit || next.keys().all(|it| way.contains(it)), "{arcs:?} has two cycles");
    }
    assert!(routing.budgets.iter().all(|budget| sum_over(budget, arcs) <= 0), "{arcs:?} is over a budget");
}

fn assert_holds(found: &Permutations, model: &Model, solution: &Assignment) {
    let part = |costs: &Costs, cells: &[Place]| {
        if found.rest.scale.is_some() {
            return sum_over(&costs.cells, cells);
        }
        let terms: i64 = costs.terms.iter().map(|&(weight, root)| weight * solution[root]).sum();
        assert!(sum_over(&costs.cells, cells) <= terms, "{cells:?} cost more than their terms");
        terms
    };
    let mut total = found.rest.terms.iter().map(|(&root, weight)| weight * solution[root]).sum::<i64>();
    if let Some(routing) = &found.routing {
        let arcs = routing.arcs_in(&solution.0);
        assert_is_route(routing, &arcs);
        assert!(routing.dimensions.iter().all(|it| it.is_guess || fits(it, &arcs)), "{arcs:?} breaks a dimension");
        total += part(&routing.costs, &arcs);
    }
    for assignment in &found.assignments {
        let is_chosen = |&place: &Place| assignment.choices[place].is_some_and(|it| solution[it.var] == it.value);
        let cells: Vec<Place> = assignment.choices.places().filter(is_chosen).collect();
        assert!(cells.iter().map(|cell| cell.0).eq(0..assignment.choices.height()));
        assert!(cells.iter().all(|cell| cells.iter().all(|other| other == cell || other.1 != cell.1)));
        assert!(assignment.budgets.iter().all(|budget| sum_over(budget, &cells) <= 0), "{cells:?} are over a budget");
        total += part(&assignment.costs, &cells);
    }
    let objective = model.objective.as_ref().unwrap();
    let sign = if objective.sense == Sense::Minimize { 1.0 } else { -1.0 };
    let scaled = sign * found.rest.scale.unwrap_or(1.0) * model.as_float(objective.var, solution[objective.var]);
    assert!((total + found.rest.constant) as f64 <= scaled, "the parts pass the objective");
}

#[test]
fn what_is_detected_holds_in_every_solution() {
    let mut counts = BTreeMap::<&str, u32>::new();
    for seed in seeds(800) {
        let instance = Instance::listed(seed);
        let _shown = ShowOnFailure(&instance.text, &seed);
        let Some(found) = instance.permutations().filter(|_| !instance.solutions.is_empty()) else { continue };
        instance.solutions.iter().for_each(|solution| assert_holds(&found, &instance.model, solution));
        let has = |test: fn(&Routing) -> bool| found.routing.as_deref().is_some_and(test);
        let kinds = [
            ("assignment", !found.assignments.is_empty()),
            ("order", has(|it| matches!(it.spelling, Spelling::Order(_)))),
            ("shared column", found.assignments.iter().any(|it| it.choices.width() >= 2 * it.choices.height())),
            ("assignment with a budget", found.assignments.iter().any(|it| !it.budgets.is_empty())),
            ("floats", found.rest.scale.is_some()),
            ("walk", has(|it| it.is_circuit) && seed % 8 < 3 && !instance.text.contains("circuit")),
            ("times by position", has(|it| it.dimensions.iter().any(|it| it.is_guess))),
            ("precedences", has(|it| !it.precedences.is_empty())),
            ("hub", has(|it| it.hub().is_some())),
            ("no circuit", has(|it| !it.is_circuit && it.hub().is_none())),
            ("optional nodes", has(|it| it.is_optional(1))),
            ("dimension", has(|it| !it.dimensions.is_empty())),
            ("budget", has(|it| !it.budgets.is_empty())),
            ("loads of vehicles", seed % 8 == 3 && has(|it| it.dimensions.len() > 3)),
            ("costs of vehicles", seed % 8 == 3 && has(|it| !it.costs.terms.is_empty())),
        ];
        kinds.into_iter().for_each(|(kind, is_found)| *counts.entry(kind).or_default() += u32::from(is_found));
    }
    println!("{counts:?}");
    assert!(counts.values().all(|&count| count >= 5), "{counts:?}");
}

fn optimum(model: &Model, solutions: &[Assignment], ending: Ending) -> Option<i64> {
    assert_eq!(ending, Ending::Exhausted);
    solutions.iter().for_each(|solution| assert_eq!(check(model, solution), Ok(())));
    solutions.last().map(|best| cost(model, best))
}

fn by_portfolio(model: &Model, options: &Options) -> Option<i64> {
    let (solutions, ending, _) = solve(model, options);
    optimum(model, &solutions, ending)
}

/// In the portfolio, others would end so small a search first. `None` if no complete specialist applies.
fn by_specialist(model: &Model) -> Option<Option<i64>> {
    let (found, options) = (Collector::default(), Options { lp: LpUse::Off, ..Options::default() });
    let exchange = Exchange::new(1, &found);
    let mut lowered = build(model, &options, &|| false, |_| {}).ok()?.lowered;
    let embedded = std::mem::take(&mut lowered.embedded);
    let mut searcher = Searcher::new(model, lowered, &options, &exchange, 0);
    let mut strategy: Box<dyn Strategy> = match CheapestMatching::new(embedded.assignments) {
        Some(guide) => {
            let restarts = Restarts::new(RestartPolicy::Luby { scale: 5 }, true);
            Box::new(Restarting::new("matching", guide, restarts, Optimization::Bab, false))
        }
        None => Box::new(RouteCuts::new(embedded.routes?, &searcher)?),
    };
    while !searcher.is_over() {
        strategy.take_turn(&mut searcher);
        searcher.synchronise();
    }
    let solutions = std::mem::take(&mut *found.solutions.lock().unwrap());
    Some(optimum(model, &solutions, exchange.outcome().0))
}

/// Returns whether a specialist applied.
fn assert_optimum(Instance { text, model, .. }: &Instance, expected: Option<i64>, seed: u64) -> bool {
    let [free, learning, is_alone] = [2, 5, 7].map(|odds| !(seed / 8).is_multiple_of(odds));
    let options = Options { free, learning, threads: if is_alone { 1 } else { 4 }, seed, ..Options::default() };
    let _shown = ShowOnFailure(text, &options);
    assert_eq!(by_portfolio(model, &options), expected);
    by_specialist(model).inspect(|&found| assert_eq!(found, expected)).is_some()
}

#[test]
fn the_optimum_is_that_of_brute_force() {
    let applied = seeds(400).filter(|&seed| {
        let instance = Instance::listed(seed);
        assert_optimum(&instance, instance.solutions.iter().map(|it| cost(&instance.model, it)).min(), seed)
    });
    assert!(applied.count() > 150);
}

/// These are large enough for branching, pricing and blossoms.
#[test]
fn the_optimum_is_that_of_the_search_without_structure() {
    for seed in seeds(32) {
        let instance = Instance::new(seed, 8 + (seed / 8 % 2) as usize);
        let plain = Options { presolve: false, free: true, lp: LpUse::Off, ..Options::default() };
        assert_optimum(&instance, by_portfolio(&instance.model, &plain), seed);
    }
}
