//! Trees that are spelled by a parent for each node, and by a depth that grows from the parent's: `d[v] > d[p[v]]`.

use std::collections::BTreeMap;
use std::fmt;

use rustc_hash::FxHashMap;

use crate::aliases::Aliased;
use crate::model::{Comparison, Relation, VarId, Vars};

/// Fewer are quickly searched through.
const MIN_PARENTS: usize = 4;
/// Each takes a pass over the objective.
const MAX_FORESTS: usize = 10;
/// Each takes a literal.
const MAX_ARCS: usize = 250_000;

/// Following the parents leads to a node that has none.
#[derive(Clone, Debug)]
pub struct Forest {
    /// By node.
    pub parents: Vec<Option<Parent>>,
}

#[derive(Clone, Debug)]
pub struct Parent {
    /// It counts the nodes from 1.
    pub index: VarId,
    /// The look-ups that it decides: each with its own index, its array and its result.
    pub look_ups: Vec<(VarId, Vars, VarId)>,
}

impl fmt::Display for Forest {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "a tree of parents over {} nodes", self.parents.len())
    }
}

pub fn detect(aliased: &Aliased) -> Vec<Forest> {
    let (aliases, model) = (&aliased.aliases, aliased.model);
    let facts = || model.unconditional_constraints().map(|it| &it.relation);
    let look_ups = || {
        facts().filter_map(|it| match it {
            Relation::Element { index, array, result } => Some((*index, array, *result)),
            _ => None,
        })
    };
    let is_constant = |var: &VarId| model.domain(*var).size() == 1;
    let mut by_array = BTreeMap::<(usize, VarId, VarId), Vec<_>>::new();
    for it in look_ups().filter(|it| it.1.len() > MIN_PARENTS && !it.1.iter().rev().take(2).all(is_constant)) {
        by_array.entry((it.1.len(), it.1[1], it.1[it.1.len() - 1])).or_default().push(it);
    }
    by_array.retain(|&(count, ..), users| 2 * users.len() > count.max(MIN_PARENTS) && count * count <= MAX_ARCS);
    if by_array.is_empty() {
        return Vec::new();
    }
    let mut greater = FxHashMap::<VarId, Vec<(VarId, i64)>>::default();
    for (lesser, root, most) in facts().filter_map(|it| aliases.as_difference(it, Comparison::AtMost)) {
        greater.entry(lesser).or_default().push((root, most));
    }
    let mut tables = FxHashMap::<VarId, Vec<_>>::default();
    for (index, array, result) in look_ups() {
        tables.entry(aliases.find(index).root).or_default().push((index, array.clone(), result));
    }
    let forest = |users: Vec<(VarId, &Vars, VarId)>| {
        let (depths, mut parents) = (users[0].1, vec![None; users[0].1.len()]);
        let nodes: FxHashMap<VarId, usize> = depths.iter().map(|&depth| aliases.find(depth).root).zip(0..).collect();
        for (index, _, result) in users.into_iter().filter(|it| it.1 == depths) {
            let result = aliases.find(result);
            // The result's root is at most `most` above the root of a depth.
            let below = greater.get(&result.root).into_iter().flatten().copied().chain([(result.root, 0)]);
            let mut children = below.filter_map(|(root, most)| Some((*nodes.get(&root)?, most)));
            let child = children.find(|&(node, most)| {
                let depth = aliases.find(depths[node]);
                (depth.scale, result.scale) == (1, 1) && most + result.offset < depth.offset
            });
            if let Some((node, _)) = child.filter(|child| parents[child.0].is_none()) {
                let look_ups = tables.remove(&aliases.find(index).root).unwrap_or_default();
                parents[node] = Some(Parent { index, look_ups });
            }
        }
        (2 * parents.iter().flatten().count() > parents.len()).then_some(Forest { parents })
    };
    by_array.into_values().filter_map(forest).take(MAX_FORESTS).collect()
}
