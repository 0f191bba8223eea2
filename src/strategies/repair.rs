//! Probing search: the relaxation's solution is a tentative assignment, and each decision repairs a constraint that
//! it violates. On a resource, that orders two tasks at the bottleneck.
//!
//! El Sakkout and Wallace, "Probe backtrack search for minimal perturbation in dynamic scheduling", 2000.

use rustc_hash::FxHashMap;

use crate::check::is_satisfied;
use crate::engine::{Atom, Domains, LIMIT, Lit};
use crate::lower::Sum;
use crate::model::{Assignment, Constraint, Global, Relation, Tasks, VarId};
use crate::search::{Decision, Guide, Node, Searcher, approach};

/// Literals are made for the order of this many pairs of tasks at most. Each costs two propagators.
const MAX_ORDERS: usize = 20_000;

pub struct Repair {
    /// By the start and duration of one task and the start of another: that the first ends before the second.
    orders: FxHashMap<[VarId; 3], Lit>,
    tentative: Assignment,
    /// The constraint that was repaired last.
    cursor: usize,
}

/// The tasks of a resource, with their demands if it is cumulative.
fn as_resource(constraint: &Constraint) -> Option<(&Tasks, Option<&[VarId]>)> {
    match constraint.relation.as_global()? {
        Global::Cumulative { tasks, demands, .. } => Some((tasks, Some(demands))),
        Global::Disjunctive { tasks, .. } => Some((tasks, None)),
        _ => None,
    }
}

fn order_key(tasks: &Tasks, first: usize, second: usize) -> [VarId; 3] {
    [tasks.starts[first], tasks.durations[first], tasks.starts[second]]
}

impl Repair {
    pub fn new(searcher: &mut Searcher) -> Self {
        let (model, mut orders) = (searcher.model(), FxHashMap::default());
        for (tasks, _) in model.constraints.iter().filter_map(as_resource) {
            let count = tasks.starts.len();
            let pairs = (0..count * count).map(|pair| (pair / count, pair % count)).filter(|(i, j)| i != j);
            for key in pairs.take(MAX_ORDERS - orders.len()).map(|(i, j)| order_key(tasks, i, j)) {
                let [start, duration, later] = key.map(|var| searcher.view(var));
                if let Some(sum) = Sum::new(&[(1, start), (1, duration), (-1, later)], 0, searcher.domains()) {
                    searcher.at_root(|root| {
                        let (lit, opposite) =
                            (*orders.entry(key).or_insert_with(|| root.new_literal()), sum.exceeding());
                        root.post(sum, lit).and_then(|()| root.post(opposite, !lit))
                    });
                }
            }
        }
        Self { orders, tentative: Assignment(vec![0; model.variables.len()]), cursor: 0 }
    }

    /// Returns the decision, and the work that it took.
    fn repair(&mut self, node: &Node) -> (Option<Atom>, u64) {
        let (model, views, relaxation, domains) =
            (node.problem.model, &node.problem.views, node.relaxation(), node.domains());
        for (value, &view) in self.tentative.0.iter_mut().zip(views) {
            let (min, max) = domains.bounds(view);
            let relaxed =
                relaxation.and_then(|it| it.value(view.base())).map(|it| (it.round() * view.scale() as f64) as i64);
            let wanted = relaxed.map_or(if min < -LIMIT { 0 } else { min }, |it| it.saturating_add(view.offset()));
            *value = domains.next_value(view, wanted.clamp(min, max).clamp(-LIMIT, LIMIT)).unwrap_or(max);
        }
        let open = |var: VarId| {
            Some((views[var.index()], self.tentative[var]))
                .filter(|it| !domains.is_fixed(it.0) && !domains.is_continuous(it.0.base()))
        };
        let (count, mut work) = (model.constraints.len(), 4 * views.len() as u64);
        let mut violated = (self.cursor..self.cursor + count).map(|index| index % count).filter(|&index| {
            work += 4;
            let constraint = &model.constraints[index];
            !matches!(constraint.relation, Relation::Float(_)) && !is_satisfied(constraint, model, &self.tentative)
        });
        let repair = violated.find_map(|index| {
            let constraint = &model.constraints[index];
            let mut candidates = Vec::new();
            constraint.for_each_var(|var| candidates.extend(open(var)));
            let split = || {
                candidates
                    .into_iter()
                    .max_by_key(|it| node.conflicts_of(it.0))
                    .map(|(view, value)| approach(view, value, domains))
            };
            Some((index, self.order_at_bottleneck(constraint, domains).or_else(split)?))
        });
        self.cursor = repair.map_or(self.cursor, |(index, _)| index);
        let accept = || model.var_ids().find_map(open).map(|(view, value)| approach(view, value, domains));
        (repair.map(|(_, atom)| atom).or_else(accept), work)
    }

    /// Among the tasks that run when the load is greatest, the open order that needs the least delay.
    fn order_at_bottleneck(&self, constraint: &Constraint, domains: &Domains) -> Option<Atom> {
        let (tasks, demands) = as_resource(constraint)?;
        let start = |task: usize| self.tentative[tasks.starts[task]];
        let end = |task: usize| start(task).saturating_add(self.tentative[tasks.durations[task]]);
        let present = || tasks.present_in(&self.tentative);
        let running = |time: i64| present().filter(move |&task| start(task) <= time && time < end(task));
        let load = |time: &i64| {
            running(*time).map(|task| demands.map_or(1, |it| i128::from(self.tentative[it[task]]))).sum::<i128>()
        };
        let peak = present().map(start).max_by_key(load)?;
        let orders = running(peak).flat_map(|i| {
            running(peak).filter_map(move |j| {
                Some((end(i).saturating_sub(start(j)), *self.orders.get(&order_key(tasks, i, j))?))
            })
        });
        orders.filter(|&(_, lit)| !domains.is_fixed(lit.into())).min().map(|(_, lit)| lit.atom())
    }
}

impl Guide for Repair {
    fn choose(&mut self, node: &mut Node) -> Decision {
        let (decision, work) = self.repair(node);
        node.spend(work);
        decision.into()
    }
}
