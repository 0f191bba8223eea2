//! Global constraints that a model states pair by pair.

use rustc_hash::FxHashMap;

use super::cliques::{Edge, Graph, cover, pairs};
use super::equivalences::{Literal, as_binary_clause};
use super::{Aliases, Derived, Presolved};
use crate::model::{Comparison, Global, Relation, Tasks, VarId};

const MIN_CLIQUE: usize = 4;
/// The pairs of a resource are examined if it has at most this many tasks.
const MAX_TASKS: usize = 200;

/// The roots `x` and `y` and the number `c` of a relation that compares `x - y` with `c`.
pub fn as_difference(relation: &Relation, wanted: Comparison, aliases: &Aliases) -> Option<(VarId, VarId, i64)> {
    let Relation::Linear { terms, comparison, rhs } = relation else { return None };
    let sum = (*comparison == wanted && terms.len() <= 3).then(|| aliases.over_roots(terms, *rhs))??;
    match sum.terms[..] {
        [(1, x), (-1, y)] | [(-1, y), (1, x)] => Some((x, y, i32::try_from(sum.rhs).ok()?.into())),
        _ => None,
    }
}

/// Cliques of `x != y` become alldifferent.
pub fn find_all_different(presolved: &mut Presolved) {
    let mut graph: Graph<usize> = Graph::default();
    for (index, constraint) in presolved.unconditional_constraints() {
        if let Some((x, y, 0)) = as_difference(&constraint.relation, Comparison::NotEqual, &presolved.aliases) {
            graph.add_edge(x, y, Edge { label: index, is_covered: false });
        }
    }
    for clique in cover(&mut graph, MIN_CLIQUE) {
        pairs(&clique).for_each(|pair| presolved.dropped.insert(graph[pair].label));
        presolved.derived.push(Derived::AllDifferent(clique));
    }
}

/// For a pair of starts, the lesser variable first: how long after each the other one is, at least, if it is later.
type Gaps = [i64; 2];

fn separate(graph: &mut Graph<Gaps>, mut ends: [(VarId, i64); 2], is_covered: bool) {
    ends.sort_unstable();
    let [(x, x_gap), (y, y_gap)] = ends;
    if x != y && x_gap > 0 && y_gap > 0 && (is_covered || !graph.contains_edge(x, y)) {
        graph.add_edge(x, y, Edge { label: [x_gap, y_gap], is_covered });
    }
}

/// Cliques of tasks that cannot overlap, by their own constraints or on a cumulative resource, become disjunctive.
pub fn find_disjunctive(presolved: &mut Presolved) {
    let mut graph: Graph<Gaps> = Graph::default();
    add_disjunctions(&mut graph, presolved);
    for (_, constraint) in presolved.constraints() {
        let Relation::Global(global) = &constraint.relation else { continue };
        let bounds = |var| presolved.aliases.bounds(var).unwrap_or((0, 0));
        match &**global {
            Global::Cumulative { tasks, demands, capacity } => {
                add_clashes(&mut graph, tasks, &presolved.aliases, false, |i, j| {
                    bounds(demands[i]).0.saturating_add(bounds(demands[j]).0) > bounds(*capacity).1
                })
            }
            Global::Disjunctive { tasks, .. } => add_clashes(&mut graph, tasks, &presolved.aliases, true, |_, _| true),
            _ => {}
        }
    }
    for clique in cover(&mut graph, MIN_CLIQUE) {
        let gap = |own: VarId, other: VarId| graph[(own, other)].label[usize::from(own > other)];
        let duration =
            |own| clique.iter().filter(|&&other| other != own).map(|&other| gap(own, other)).fold(i64::MAX, i64::min);
        presolved.derived.push(Derived::Disjunctive(clique.iter().map(|&start| (start, duration(start))).collect()));
    }
}

fn add_clashes(
    graph: &mut Graph<Gaps>,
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

/// Finds `x + a <= y \/ y + b <= x`.
fn add_disjunctions(graph: &mut Graph<Gaps>, presolved: &Presolved) {
    let aliases = &presolved.aliases;
    let mut precedences: FxHashMap<Literal, (VarId, VarId, i64)> = FxHashMap::default();
    for (_, constraint) in presolved.constraints() {
        if let Some(control) = constraint.reification.control()
            && let Some((x, y, rhs @ ..0)) = as_difference(&constraint.relation, Comparison::AtMost, aliases)
        {
            precedences.extend(aliases.literal(control, true).map(|lit| (lit, (x, y, -rhs))));
        }
    }
    let clauses = presolved.constraints().filter_map(|(_, constraint)| as_binary_clause(constraint, aliases));
    let complements = precedences.keys().filter(|lit| lit.is_greater).map(|&lit| [lit, !lit]);
    for [a, b] in clauses.chain(complements) {
        if let (Some(&(x, y, x_gap)), Some(&(first, second, y_gap))) = (precedences.get(&a), precedences.get(&b))
            && (first, second) == (y, x)
        {
            separate(graph, [(x, x_gap), (y, y_gap)], false);
        }
    }
}
