//! Graph colouring: `!=` and `all_different`, or for each edge and colour a row that two Booleans do not both fit.

use fixedbitset::FixedBitSet;
use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use super::matrix::Matrix;
use super::{Choice, GroupRule, Grouping, MIN_ITEMS, groups_by_value};
use crate::aliases::Aliased;
use crate::combinatorial::pairs;
use crate::combinatorial::{Numbering, largest_clique};
use crate::model::{Comparison, Global};

/// The graph takes a bit for each pair.
const MAX_VERTICES: usize = 5000;
/// The ticks that the search for a clique gets for each edge. More find larger cliques in dense graphs.
const CLIQUE_TICKS_PER_EDGE: usize = 200;
const MAX_CLIQUE_TICKS: usize = 10_000_000;

pub fn from_disequalities(aliased: &Aliased) -> Option<Grouping> {
    let (mut vertices, mut cliques) = (Numbering::default(), Vec::new());
    for constraint in aliased.model.unconditional_constraints() {
        if let Some((x, y, 0)) = aliased.aliases.as_difference(&constraint.relation, Comparison::NotEqual) {
            cliques.push(vec![vertices.number(x), vertices.number(y)]);
        } else if let Some(Global::AllDifferent { vars, except }) = constraint.relation.as_global()
            && except.is_empty()
        {
            cliques.push(vars.iter().map(|&var| vertices.number(var)).collect());
        }
    }
    let vars = vertices.items;
    // A few long constraints make a puzzle or a permutation, which has methods of its own.
    (2 * cliques.len() >= vars.len() && vars.len() <= MAX_VERTICES).then_some(())?;
    let graph = graph_of(vars.len(), cliques.iter().flat_map(|clique| pairs(clique)))?;
    Some(grouping(groups_by_value(&vars, &aliased.aliases)?.into_values().collect(), graph))
}

/// The choices that rows join make a colour. Two items are neighbours if they clash in each that they both have.
pub fn from_rows(matrix: &Matrix) -> Option<Grouping> {
    let pairs = matrix.rows.iter().filter_map(|row| match row.members[..] {
        [(a, a_weight), (b, b_weight)] if i128::from(a_weight + b_weight) > row.room => Some((a, b)),
        _ => None,
    });
    let mut pairs: Vec<(usize, usize)> = pairs.collect();
    (pairs.len() >= matrix.choices.len() / 2 && (MIN_ITEMS..MAX_VERTICES).contains(&matrix.item_count)).then_some(())?;
    pairs.sort_unstable();
    pairs.dedup();
    let (mut sets, item) = (UnionFind::new(matrix.choices.len()), |choice: usize| matrix.choices[choice].item as usize);
    let mut clashes: FxHashMap<(usize, usize), usize> = FxHashMap::default();
    let mut has_edge = vec![false; matrix.item_count];
    for &(a, b) in &pairs {
        sets.union(a, b);
        *clashes.entry((item(a), item(b))).or_default() += 1;
        (has_edge[item(a)], has_edge[item(b)]) = (true, true);
    }
    let mut components = Numbering::default();
    let group = |choice: usize| has_edge[item(choice)].then(|| components.number(sets.find_mut(choice)));
    let (groups, items) = matrix.groups(&(0..matrix.choices.len()).map(group).collect::<Vec<_>>());
    groups.iter().all(|group| group.is_sorted_by(|a, b| a.item < b.item)).then_some(())?;
    let mut colours = vec![FixedBitSet::new(); items.len()];
    for (index, group) in groups.iter().enumerate() {
        group.iter().for_each(|choice| colours[choice.item as usize].grow_and_insert(index));
    }
    let edges = clashes.into_iter().filter_map(|((a, b), count)| {
        let (a, b) = (items.binary_search(&a).ok()?, items.binary_search(&b).ok()?);
        (colours[a].intersection_count(&colours[b]) == count).then_some((a, b))
    });
    Some(grouping(groups, graph_of(items.len(), edges)?))
}

/// `None` for a graph without edges, or with all.
fn graph_of(count: usize, edges: impl Iterator<Item = (usize, usize)>) -> Option<Vec<FixedBitSet>> {
    let mut graph = vec![FixedBitSet::with_capacity(count); count];
    for (a, b) in edges.filter(|(a, b)| a != b) {
        graph[a].insert(b);
        graph[b].insert(a);
    }
    (1..count * count - count).contains(&arc_count(&graph)).then_some(graph)
}

fn arc_count(graph: &[FixedBitSet]) -> usize {
    graph.iter().map(|row| row.count_ones(..)).sum()
}

fn grouping(groups: Vec<Vec<Choice>>, graph: Vec<FixedBitSet>) -> Grouping {
    let clique = largest_clique(&graph, MAX_CLIQUE_TICKS.min(CLIQUE_TICKS_PER_EDGE * arc_count(&graph) / 2));
    Grouping { groups, rule: GroupRule::Colours { graph, clique } }
}
