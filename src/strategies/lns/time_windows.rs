//! Neighbourhoods for schedules: the tasks in a window of time are free, and the others keep their order on each
//! resource but may move.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::engine::{Atom, Lit};
use crate::exchange::Incumbent;
use crate::lower::Sum;
use crate::model::{Global, Tasks, VarId, Vars};
use crate::search::Searcher;

/// Each precedence that was ever assumed stays in the engine, up to this many. More keep large schedules
/// flexible, and slow all propagation.
const MAX_PRECEDENCES: usize = 20_000;

struct Resource {
    tasks: Tasks,
    /// With the capacity; none for a disjunctive resource.
    demands: Option<(Vars, VarId)>,
}

pub struct TimeWindows {
    resources: Vec<Resource>,
    starts: Vec<VarId>,
    /// By the start and duration of one task and the start of another.
    precedences: FxHashMap<[VarId; 3], Lit>,
}

impl TimeWindows {
    /// `None` for a model without resources.
    pub fn new(searcher: &Searcher) -> Option<Self> {
        let resources =
            searcher.model().constraints.iter().filter_map(|constraint| match constraint.relation.as_global()? {
                Global::Cumulative { tasks, demands, capacity } => {
                    Some(Resource { tasks: tasks.clone(), demands: Some((demands.clone(), *capacity)) })
                }
                Global::Disjunctive { tasks, .. } => Some(Resource { tasks: tasks.clone(), demands: None }),
                _ => None,
            });
        let resources: Vec<Resource> = resources.collect();
        let mut starts: Vec<VarId> =
            resources.iter().flat_map(|resource| resource.tasks.starts.iter().copied()).collect();
        starts.sort_unstable();
        starts.dedup();
        (!starts.is_empty()).then(|| Self { resources, starts, precedences: FxHashMap::default() })
    }

    /// The sizes and presences that keep their values, and the precedences that stay.
    pub fn kept(&mut self, size: f64, best: &Incumbent, searcher: &mut Searcher) -> (Vec<VarId>, Vec<Atom>) {
        let (value, rng) = (|var: VarId| best.values[var.index()], searcher.rng());
        rng.shuffle(&mut self.starts);
        if rng.u8(..4) > 0 {
            self.starts.sort_by_key(|&start| value(start));
        }
        let count = ((size * self.starts.len() as f64).ceil() as usize).min(self.starts.len());
        let free: FxHashSet<VarId> =
            self.starts[rng.usize(..=self.starts.len() - count)..][..count].iter().copied().collect();
        let (mut kept, mut orders) = (Vec::new(), Vec::new());
        for Resource { tasks, demands } in &self.resources {
            let mut others: Vec<usize> =
                (0..tasks.starts.len()).filter(|&task| !free.contains(&tasks.starts[task])).collect();
            others.sort_by_key(|&task| value(tasks.starts[task]));
            // Each unit of the resource passes from task to task. Holders are (end, task, units).
            let mut holders = vec![(i64::MIN, None, demands.as_ref().map_or(1, |it| value(it.1)))];
            for task in others {
                let [present, demand] =
                    [tasks.present.as_ref().map(|it| it[task]), demands.as_ref().map(|it| it.0[task])];
                let (start, duration) = (tasks.starts[task], tasks.durations[task]);
                kept.extend([present, demand, Some(duration)].into_iter().flatten());
                let units = demand.map_or(1, value) * present.map_or(1, value) * value(duration).signum();
                let mut needed = units;
                for (_, holder, held) in holders.iter_mut().filter(|holder| holder.0 <= value(start)) {
                    let taken = needed.min(*held);
                    (needed, *held) = (needed - taken, *held - taken);
                    orders.extend(
                        holder
                            .filter(|_| taken > 0)
                            .map(|earlier: usize| [tasks.starts[earlier], tasks.durations[earlier], start]),
                    );
                }
                holders.push((value(start).saturating_add(value(duration)), Some(task), units));
                holders.retain(|holder| holder.2 > 0);
                holders.sort_unstable();
            }
        }
        searcher.spend(10 * kept.len() as u64);
        kept.sort_unstable();
        kept.dedup();
        (kept, orders.into_iter().filter_map(|order| self.precedence(order, searcher)).map(Lit::atom).collect())
    }

    fn precedence(&mut self, order: [VarId; 3], searcher: &mut Searcher) -> Option<Lit> {
        if self.precedences.len() < MAX_PRECEDENCES && !self.precedences.contains_key(&order) {
            let [start, duration, later] = order.map(|var| searcher.view(var));
            let sum = Sum::new(&[(1, start), (1, duration), (-1, later)], 0, searcher.domains())?;
            let lit = searcher.at_root(|root| {
                let lit = root.new_literal();
                root.post(sum, lit).map(|()| lit)
            })?;
            self.precedences.insert(order, lit);
        }
        self.precedences.get(&order).copied()
    }
}
