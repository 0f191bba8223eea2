//! Job shops: each task has one machine and a fixed duration, waits for some others, and counts towards the objective,
//! which is the latest of them.

use std::fmt;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Structure;
use crate::aliases::{Aliased, Aliases};
use crate::combinatorial::Operation;
use crate::model::{Comparison, Global, Relation, Sense, Tasks, VarId};

/// Times up to this can be added up over any shop.
const MAX_TIME: i64 = 1 << 31;
/// The tabu list takes a number for each pair on a machine.
const MAX_TASKS_PER_MACHINE: usize = 1000;

#[derive(Clone, Debug)]
pub struct Shop {
    /// By task: a root, which is its start less an offset.
    pub starts: Vec<(VarId, i64)>,
    /// The makespan is the root of the objective.
    pub operations: Vec<Operation>,
    pub makespan: VarId,
}

impl fmt::Display for Shop {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let machines = self.operations.last().map_or(0, |last| last.machine + 1);
        write!(f, "a job shop of {} tasks on {machines} machines", self.starts.len())
    }
}

/// The starts and durations on a resource that takes one task at a time.
fn machine(global: &Global, aliases: &Aliases) -> Option<Vec<(VarId, i64)>> {
    let Tasks { starts, durations, present } = match global {
        Global::Disjunctive { tasks, .. } => tasks,
        Global::Cumulative { tasks, capacity, .. } if aliases.fixed_value(*capacity) == Some(1) => tasks,
        _ => return None,
    };
    let durations = durations.iter().map(|&duration| aliases.fixed_value(duration).filter(|_| present.is_none()));
    starts.iter().zip(durations).map(|(&start, duration)| Some((start, duration?))).collect()
}

/// Those with a task that something waits for. `None` if another kind of global has a say in their starts.
fn machines(aliased: &Aliased, earlier: &[Structure], awaited: &FxHashSet<VarId>) -> Option<Vec<Vec<(VarId, i64)>>> {
    let (aliases, globals) =
        (&aliased.aliases, || aliased.constraints().filter_map(|it| Some((it, it.relation.as_global()?))));
    let is_awaited = |tasks: &Vec<(VarId, i64)>| tasks.iter().any(|task| awaited.contains(&aliases.find(task.0).root));
    let mut machines: Vec<_> = globals().filter_map(|it| machine(it.1, aliases)).filter(is_awaited).collect();
    if machines.is_empty() {
        let found = earlier
            .iter()
            .filter_map(|it| if let Structure::Unary(resource) = it { Some(resource.0.clone()) } else { None });
        machines = found.filter(is_awaited).collect();
    }
    let starts: FxHashSet<VarId> = machines.iter().flatten().map(|task| aliases.find(task.0).root).collect();
    let mut is_plain = true;
    for (constraint, _) in globals().filter(|it| !starts.is_empty() && machine(it.1, aliases).is_none()) {
        constraint.for_each_var(|var| is_plain &= !starts.contains(&aliases.find(var).root));
    }
    is_plain.then_some(machines)
}

pub fn detect(aliased: &Aliased, earlier: &[Structure]) -> Option<Shop> {
    let (aliases, objective) = (&aliased.aliases, aliased.model.objective.as_ref()?);
    let makespan =
        Some(aliases.find(objective.var)).filter(|it| (it.scale > 0) == (objective.sense == Sense::Minimize))?.root;
    let (mut shop, mut tasks) = (Shop { starts: Vec::new(), operations: Vec::new(), makespan }, FxHashMap::default());
    let is_small = |time: i64| (-MAX_TIME..MAX_TIME).contains(&time);
    let precedences = precedences(aliased);
    let awaited = precedences.iter().map(|precedence| precedence.0).collect();
    let machines = machines(aliased, earlier, &awaited)
        .filter(|it| it.len() > 1 && it.iter().all(|it| it.len() <= MAX_TASKS_PER_MACHINE))?;
    for (machine, listed) in machines.into_iter().enumerate() {
        for (start, duration) in listed {
            let (image, release) = (aliases.find(start), aliases.bounds(start)?.0);
            let is_plain =
                image.scale == 1 && duration > 0 && [image.offset, release, duration].into_iter().all(is_small);
            (is_plain && tasks.insert(image.root, shop.starts.len()).is_none()).then_some(())?;
            shop.starts.push((image.root, image.offset));
            shop.operations.push(Operation { machine, duration, release, delivery: -MAX_TIME, ..Operation::default() });
        }
    }
    for (earlier, later, lag) in precedences {
        let Some(&task) = tasks.get(&earlier).filter(|_| is_small(lag)) else { continue };
        let (operation, lag) = (&mut shop.operations[task], lag - shop.starts[task].1);
        if later == makespan {
            operation.delivery = operation.delivery.max(lag);
        } else if let Some(&next) = tasks.get(&later) {
            let lag = Some(lag + shop.starts[next].1).filter(|&lag| lag >= operation.duration)?;
            operation.successors.push((next, lag));
        }
    }
    shop.operations.iter().all(|it| it.delivery > -MAX_TIME || !it.successors.is_empty()).then_some(shop)
}

/// The roots and the lag of each `earlier + lag <= later`.
fn precedences(aliased: &Aliased) -> Vec<(VarId, VarId, i64)> {
    let (aliases, mut precedences) = (&aliased.aliases, Vec::new());
    for constraint in aliased.unconditional_constraints() {
        if let Relation::Maximum { operands, result } = &constraint.relation {
            let (later, operands) = (aliases.find(*result), operands.iter().map(|&operand| aliases.find(operand)));
            let plain = operands.filter(|earlier| (earlier.scale, later.scale) == (1, 1));
            precedences.extend(plain.map(|earlier| (earlier.root, later.root, earlier.offset - later.offset)));
        }
        let difference = aliases.as_difference(&constraint.relation, Comparison::AtMost);
        precedences.extend(difference.map(|(earlier, later, most)| (earlier, later, -most)));
    }
    precedences
}
