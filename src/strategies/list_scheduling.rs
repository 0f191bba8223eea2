//! List scheduling for large resources: each task in turn starts as early as propagation allows. The first lists follow
//! plain priority rules, and later ones random blends of them (Kolisch, "Serial and parallel resource-constrained
//! project scheduling methods revisited", 1996).

use rustc_hash::FxHashMap;

use super::Strategy;
use crate::engine::View;
use crate::model::{Global, VarId};
use crate::search::{Attempt, Decision, Guide, Node, Searcher};

/// It applies where a resource has this many tasks. On smaller ones, tree search and LNS overtake a list at once.
const MIN_TASKS: usize = 200;
/// How much a task's height counts beside its urgency, in the first lists.
const RULES: [f64; 3] = [0.0, 0.5, 1.0];
/// The noise on the logarithm of a priority in later lists. More explores more, and packs less well.
const NOISE: f64 = 0.1;

struct Task {
    start: View,
    duration: View,
    /// The greatest share of a resource that it takes.
    height: f64,
}

pub struct ListScheduling {
    tasks: Vec<Task>,
    lists: usize,
    /// Of its best schedule.
    cost: Option<i64>,
}

/// The starts that are still to be fixed, the next one last.
struct List(Vec<View>);

impl Guide for List {
    fn choose(&mut self, node: &mut Node) -> Decision {
        let domains = node.domains();
        while self.0.pop_if(|start| domains.is_fixed(*start)).is_some() {}
        self.0.last().map(|&start| start.at_most(domains.min(start))).into()
    }
}

impl ListScheduling {
    /// `None` without a large resource.
    pub fn new(is_first: bool, searcher: &Searcher) -> Option<Self> {
        let (model, domains) = (searcher.model(), searcher.domains());
        let resources = || {
            model.constraints.iter().filter_map(|constraint| match constraint.relation.as_global()? {
                Global::Cumulative { tasks, demands, capacity } => Some((tasks, Some((demands, *capacity)))),
                Global::Disjunctive { tasks, .. } => Some((tasks, None)),
                _ => None,
            })
        };
        resources().find(|(tasks, _)| tasks.starts.len() >= MIN_TASKS)?;
        let mut by_start: FxHashMap<VarId, Task> = FxHashMap::default();
        for (tasks, usage) in resources() {
            for (index, (&var, &duration)) in tasks.starts.iter().zip(tasks.durations.iter()).enumerate() {
                let height = usage.map_or(1.0, |(demands, capacity)| {
                    let [demand, capacity] = [demands[index], capacity].map(|it| domains.max(searcher.view(it)).max(1));
                    demand as f64 / capacity as f64
                });
                let [start, duration] = [var, duration].map(|it| searcher.view(it));
                let task = by_start.entry(var).or_insert(Task { start, duration, height });
                task.height = task.height.max(height);
            }
        }
        let tasks = by_start.into_values().filter(|task| domains.magnitude(task.start) <= View::SAFE_MAGNITUDE);
        // The plain rules would give every thread the same lists.
        let lists = if is_first { 0 } else { RULES.len() };
        Some(Self { tasks: tasks.collect(), lists, cost: None })
    }

    /// A task is the more urgent, the longer before the end of all it has to start.
    fn next_list(&mut self, searcher: &mut Searcher) -> List {
        let (weight, noise) = RULES.get(self.lists).map_or_else(|| (searcher.rng().f64(), NOISE), |&rule| (rule, 0.0));
        self.lists += 1;
        let (mut rng, domains) = (searcher.rng().fork(), searcher.domains());
        let latest_start = |task: &Task| domains.max(task.start) as f64;
        let ends = self.tasks.iter().map(|task| latest_start(task) + domains.min(task.duration) as f64);
        let end = ends.fold(f64::MIN, f64::max);
        let mut priority = |task: &Task| {
            let urgency = (end - latest_start(task)).ln_1p();
            ((1.0 - weight) * urgency + weight * task.height.ln() + noise * rng.f64(), urgency, task.start)
        };
        let mut ranked: Vec<(f64, f64, View)> = self.tasks.iter().map(&mut priority).collect();
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)));
        List(ranked.into_iter().map(|it| it.2).collect())
    }
}

impl Strategy for ListScheduling {
    fn name(&self) -> &'static str {
        "list scheduling"
    }

    fn is_ready(&self, searcher: &Searcher) -> bool {
        !searcher.is_enumerating()
    }

    /// While the best solution is one of its own.
    fn promise(&self, searcher: &Searcher) -> f64 {
        f64::from(self.cost == Some(searcher.best_cost()))
    }

    /// It gives a list up at its first failure.
    fn take_turn(&mut self, searcher: &mut Searcher) {
        if searcher.go_to_root() {
            let mut list = self.next_list(searcher);
            searcher.spend(8 * self.tasks.len() as u64);
            searcher.restart_under(&[]);
            if searcher.attempt(&mut list, &[], 1) == Attempt::Found {
                self.cost = Some(searcher.best_cost());
            }
        }
    }
}
