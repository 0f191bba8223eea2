//! Cliques of tasks that cannot overlap, by their own constraints or on a cumulative resource.

use std::fmt;

use super::separations::{Ends, Separations};
use crate::aliases::{Aliased, Aliases};
use crate::combinatorial::{Edge, LabelledGraph, cover_by_cliques, pairs};
use crate::model::{Global, Relation, Tasks, VarId};

/// The pairs of a resource are examined if it has at most this many tasks.
const MAX_TASKS: usize = 200;

/// Starts and durations of tasks that other constraints keep apart already.
#[derive(Clone, Debug)]
pub struct UnaryResource(pub Vec<(VarId, i64)>);

impl fmt::Display for UnaryResource {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{} tasks that cannot overlap", self.0.len())
    }
}

/// For a pair of starts, the lesser variable first: how long after each the other one is, at least, if it is later.
type Gaps = [i64; 2];
type Graph = LabelledGraph<VarId, Gaps>;

/// The longer gap counts, such as one with a setup. A pair is covered only by a resource that knows its gaps.
fn separate(graph: &mut Graph, mut ends: Ends, is_covered: bool) {
    ends.sort_unstable();
    let [(x, x_gap), (y, y_gap)] = ends;
    if x != y && x_gap > 0 && y_gap > 0 {
        let (known, was_covered) = graph.edge_weight(x, y).map_or(([0; 2], false), |it| (it.label, it.is_covered));
        let label = [x_gap.max(known[0]), y_gap.max(known[1])];
        graph.add_edge(
            x,
            y,
            Edge { label, is_covered: is_covered && label == [x_gap, y_gap] || was_covered && label == known },
        );
    }
}

pub fn detect(aliased: &Aliased) -> Vec<UnaryResource> {
    let mut graph = Graph::default();
    Separations::read(aliased).unconditional().for_each(|ends| separate(&mut graph, ends, false));
    for constraint in aliased.constraints() {
        let Relation::Global(global) = &constraint.relation else { continue };
        let bounds = |var| aliased.aliases.bounds(var).unwrap_or((0, 0));
        match &**global {
            Global::Cumulative { tasks, demands, capacity } => {
                add_clashes(&mut graph, tasks, &aliased.aliases, false, |i, j| {
                    bounds(demands[i]).0.saturating_add(bounds(demands[j]).0) > bounds(*capacity).1
                })
            }
            Global::Disjunctive { tasks, .. } => add_clashes(&mut graph, tasks, &aliased.aliases, true, |_, _| true),
            _ => {}
        }
    }
    let cliques = cover_by_cliques(&mut graph);
    let resource = |clique: Vec<VarId>| {
        let gap = |own: VarId, other: VarId| graph[(own, other)].label[usize::from(own > other)];
        let duration =
            |own| clique.iter().filter(|&&other| other != own).map(|&other| gap(own, other)).fold(i64::MAX, i64::min);
        UnaryResource(clique.iter().map(|&start| (start, duration(start))).collect())
    };
    cliques.into_iter().map(resource).collect()
}

fn add_clashes(
    graph: &mut Graph,
    tasks: &Tasks,
    aliases: &Aliases,
    is_covered: bool,
    clash: impl Fn(usize, usize) -> bool,
) {
    if tasks.starts.len() > MAX_TASKS || tasks.present.is_some() {
        return;
    }
    let indices: Vec<usize> =
        (0..tasks.starts.len()).filter(|&task| aliases.find(tasks.starts[task]).scale == 1).collect();
    for (i, j) in pairs(&indices).filter(|&(i, j)| clash(i, j)) {
        let end = |own: usize, other: usize| {
            let [start, other] = [own, other].map(|task| aliases.find(tasks.starts[task]));
            let duration = aliases.bounds(tasks.durations[own]).map_or(0, |bounds| bounds.0.min(i32::MAX.into()));
            (start.root, if duration > 0 { duration + start.offset - other.offset } else { 0 })
        };
        separate(graph, [end(i, j), end(j, i)], is_covered);
    }
}
