//! Pairs of tasks that must keep apart become setups on a resource that they share, or else resources of their own.

use petgraph::graphmap::UnGraphMap;
use petgraph::unionfind::UnionFind;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::project::{Resource, Task, Use};
use crate::combinatorial::Numbering;
use crate::local::graph::NodeId;
use crate::structure::Matrix;

/// A resource has a table of setups for at most this many uses.
const MAX_SEATS: usize = 2000;
/// Tasks are taken for one machine if this share of their pairs must keep apart. The rest are mostly ordered anyway.
const MIN_DENSITY: f64 = 0.8;
/// Up to this many uses, all triples are checked for setups that a task in between does not cover.
const MAX_CHECKED_SEATS: usize = 300;

/// A task in a mode.
type End = (usize, usize);

pub struct Disjunction {
    pub requirement: NodeId,
    pub ends: [End; 2],
    /// For each: the least time from its start to the other's, if it is first.
    pub gaps: [f64; 2],
}

/// The uses of the two on one resource that takes a task at a time.
fn shared(ends: [End; 2], tasks: &[Task], resources: &[Resource]) -> Option<[Use; 2]> {
    let [first, second] = ends.map(|(task, mode)| &tasks[task].modes[mode].uses);
    let is_unary = |it: &&Use| resources[it.resource].capacities.is_none() && resources[it.resource].seats <= MAX_SEATS;
    first.iter().filter(is_unary).find_map(|&own| Some([own, *second.iter().find(|it| it.resource == own.resource)?]))
}

/// Returns the requirements that a schedule may still break.
pub fn place(disjunctions: &[Disjunction], tasks: &mut [Task], resources: &mut Vec<Resource>) -> FxHashSet<NodeId> {
    let is_loose = |it: &&Disjunction| it.gaps[0] + it.gaps[1] > 0.0 && shared(it.ends, tasks, resources).is_none();
    let loose: Vec<&Disjunction> = disjunctions.iter().filter(is_loose).collect();
    add_machines(&loose, tasks, resources);

    let mut uses: Vec<Vec<(usize, Use)>> = vec![Vec::new(); resources.len()];
    for (index, task) in tasks.iter().enumerate() {
        task.modes.iter().flat_map(|mode| &mode.uses).for_each(|&it| uses[it.resource].push((index, it)));
    }
    uses.iter_mut().for_each(|uses| uses.sort_unstable_by_key(|it| it.1.seat));
    let mut homes = Vec::new();
    for disjunction in disjunctions {
        let pair = shared(disjunction.ends, tasks, resources);
        homes.push(pair.map(|it| it[0].resource));
        for (side, [first, second]) in pair.into_iter().flat_map(|[a, b]| [[a, b], [b, a]]).enumerate() {
            let (gap, seats) = (disjunction.gaps[side] + second.offset - first.offset, &uses[first.resource]);
            if gap > resources[first.resource].gap(&first, &second) {
                let durations = || Matrix::from_fn(seats.len(), seats.len(), |(seat, _)| seats[seat].1.duration);
                resources[first.resource].gaps.get_or_insert_with(durations)[(first.seat, second.seat)] = gap;
            }
        }
    }
    let is_kept: Vec<bool> =
        resources.iter().zip(&uses).map(|(it, uses)| it.gaps.as_ref().is_none_or(|it| is_metric(it, uses))).collect();
    disjunctions
        .iter()
        .zip(homes)
        .filter(|it| it.1.is_none_or(|home| !is_kept[home]))
        .map(|it| it.0.requirement)
        .collect()
}

/// Whether tasks keep all their gaps if each keeps that to the one before it.
fn is_metric(gaps: &Matrix<f64>, uses: &[(usize, Use)]) -> bool {
    let shortest = uses.iter().map(|it| it.1.duration).fold(f64::MAX, f64::min);
    let is_covered = |(a, c): (usize, usize)| {
        let is_via = |b: usize| uses[b].0 != uses[a].0 && uses[b].0 != uses[c].0;
        gaps[(a, c)] <= uses[a].1.duration + shortest
            || uses.len() <= MAX_CHECKED_SEATS
                && (0..uses.len()).all(|b| !is_via(b) || gaps[(a, c)] <= gaps[(a, b)] + gaps[(b, c)])
    };
    gaps.places().all(is_covered)
}

/// Covers the pairs by cliques. Each is a resource, on which a task lasts as long as its least gap.
fn add_machines(pairs: &[&Disjunction], tasks: &mut [Task], resources: &mut Vec<Resource>) {
    let (mut ends, mut graph) = (Numbering::default(), UnGraphMap::<usize, bool, FxBuildHasher>::default());
    let mut gaps: FxHashMap<[usize; 2], f64> = FxHashMap::default();
    for pair in pairs {
        let [a, b] = pair.ends.map(|end| ends.number(end));
        graph.add_edge(a, b, false);
        gaps.extend([([a, b], pair.gaps[0]), ([b, a], pair.gaps[1])]);
    }
    let (ends, mut parts) = (ends.items, UnionFind::<usize>::new(graph.node_count()));
    graph.all_edges().for_each(|(a, b, _)| _ = parts.union(a, b));
    let mut by_part: Vec<(usize, usize)> = parts.into_labeling().into_iter().zip(0..).collect();
    by_part.sort_unstable();
    let mut cliques: Vec<Vec<usize>> = Vec::new();
    for part in by_part.chunk_by(|a, b| a.0 == b.0) {
        let nodes: Vec<usize> = part.iter().map(|it| it.1).collect();
        let owners = FxHashSet::from_iter(nodes.iter().map(|&it| ends[it].0)).len();
        let degrees: usize = nodes.iter().map(|&node| graph.neighbors(node).count()).sum();
        if degrees as f64 >= MIN_DENSITY * (nodes.len() * (nodes.len() - nodes.len() / owners)) as f64 {
            cliques.push(nodes);
            continue;
        }
        for (a, b) in nodes.iter().flat_map(|&a| graph.neighbors(a).map(move |b| (a, b))).collect::<Vec<_>>() {
            if graph[(a, b)] {
                continue;
            }
            let mut clique = vec![a, b];
            for other in graph.neighbors(a) {
                let fits = |&member: &usize| {
                    member != other && (graph.contains_edge(member, other) || ends[member].0 == ends[other].0)
                };
                clique.extend(clique.iter().all(fits).then_some(other));
            }
            for (x, y) in crate::combinatorial::pairs(&clique) {
                graph.edge_weight_mut(x, y).into_iter().for_each(|is_covered| *is_covered = true);
            }
            cliques.push(clique);
        }
    }
    for clique in cliques {
        for (seat, &own) in clique.iter().enumerate() {
            let least =
                clique.iter().filter_map(|&other| gaps.get(&[own, other])).fold(f64::MAX, |min, &gap| min.min(gap));
            let it = Use { resource: resources.len(), seat, offset: 0.0, duration: least.max(1.0), demand: 1.0 };
            tasks[ends[own].0].modes[ends[own].1].uses.push(it);
        }
        resources.push(Resource { choice: 0, capacities: None, calendar: Vec::new(), seats: clique.len(), gaps: None });
    }
}
