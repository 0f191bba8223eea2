//! Runs the tree search to its end: every solution of a satisfaction problem, or branch and bound.

use super::enumeration::Enumeration;
use super::free::Heuristics;
use super::tree::{Event, Guide, Tree};
use super::{Ending, Listener, Options, Statistics};
use crate::engine::{Atom, Engine, INFINITY, View};
use crate::lower::Lowered;
use crate::model::{Assignment, Model, Sense};

struct Run<'a, L> {
    heuristics: &'a mut Heuristics,
    listener: &'a L,
}

impl<L: Listener> Guide for Run<'_, L> {
    fn choose(&mut self, engine: &mut Engine, failures: u64) -> Option<Atom> {
        self.heuristics.choose(engine, failures)
    }

    fn should_pause(&self, _: &Engine, failures: u64) -> bool {
        failures >= self.heuristics.restart_at || self.listener.should_stop()
    }
}

pub fn solve(model: &Model, lowered: Lowered, options: &Options, listener: &mut impl Listener) -> (Ending, Statistics) {
    let Lowered { mut engine, views } = lowered;
    let view = |var: crate::model::VarId| views[var.index()];
    let sign = if model.objective.is_some_and(|objective| objective.sense == Sense::Maximize) { -1 } else { 1 };
    let cost = model.objective.map(|objective| if sign < 0 { -view(objective.var) } else { view(objective.var) });
    let mut heuristics = Heuristics::new(model, &views, cost, options, &mut engine);
    let annotated: Vec<View> = model.plan.branched_vars().filter(|_| !options.free).map(view).collect();
    let mut enumeration = Enumeration::new(model.output_vars().map(view).collect(), &annotated, &engine.domains);
    let mut tree = Tree::new(engine, options.learning);

    let mut best = INFINITY;
    let statistics = |tree: &Tree, best: i64| {
        let bound = cost.map(|cost| cost.image(tree.engine.domains.root_lower(cost.base())).min(best));
        Statistics {
            objective_bound: bound.filter(|&bound| bound > -INFINITY).map(|bound| sign * bound),
            ..tree.statistics()
        }
    };
    while !listener.should_stop() {
        match tree.run(&mut Run { heuristics: &mut heuristics, listener }) {
            Event::Paused => {
                tree.restart();
                heuristics.restart(&tree.engine, tree.failures);
            }
            Event::Solution => {
                let solution = Assignment(views.iter().map(|&view| tree.engine.domains.min(view)).collect());
                heuristics.on_solution(&tree.engine, cost.is_some());
                if let Some(cost) = cost {
                    best = tree.engine.domains.min(cost);
                    listener.on_solution(solution, &statistics(&tree, best));
                    tree.impose(cost.at_most(best - 1));
                } else if enumeration.step(&mut tree) {
                    listener.on_solution(solution, &statistics(&tree, best));
                }
            }
            Event::Exhausted if tree.engine.domains.limit_reached() => {
                return (Ending::ExhaustedWithinLimit, tree.statistics());
            }
            Event::Exhausted => {
                return (
                    Ending::Exhausted,
                    Statistics { objective_bound: (best < INFINITY).then(|| sign * best), ..tree.statistics() },
                );
            }
        }
    }
    (Ending::Stopped, statistics(&tree, best))
}
