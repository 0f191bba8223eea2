//! Permutations of values and variables, and the conditions that keep the least of the solutions that differ only so
//! (Crawford, Ginsberg, Luks and Roy, "Symmetry-breaking predicates for search problems", 1996).
//!
//! Solutions are ordered lexicographically by one order of the variables. The least of the optimal solutions is no
//! greater than its image under any permutation, so all their conditions can hold together, and so can any prefix of
//! one. For two values that is value precedence, and for two rows it is their lexicographic order.

mod encoding;
mod labels;

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use crate::aliases::Aliased;
use crate::combinatorial::{Permutation, generated_group};
use crate::model::{Model, VarId};
use encoding::{Encoding, Subject};
use labels::{ClassId, Labels};

/// A tie seldom lasts longer, and each step costs a literal.
const MAX_STEPS: usize = 200;
/// A group with at most this many elements gets a condition for each, which leaves no two solutions alike.
const MAX_WHOLE_GROUP: usize = 32;

/// One place in the comparison of a solution with its image. It counts if all places before it are tied.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Comparand {
    /// The first is at most the second.
    Variables(VarId, VarId),
    /// Of each pair of values, the variable does not take the second. It is tied unless it takes a first.
    Values(VarId, Vec<(i64, i64)>),
}

#[derive(Default)]
pub struct Symmetries {
    /// For each permutation.
    pub conditions: Vec<Vec<Comparand>>,
    /// The size of the graph that was searched.
    pub size: usize,
}

impl std::fmt::Display for Symmetries {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        let of_values = self.conditions.iter().filter(|it| matches!(it[0], Comparand::Values(..))).count();
        write!(f, "symmetry: {of_values} permutations of values and {} of variables", self.conditions.len() - of_values)
    }
}

/// The order of the variables begins with `leading`, and goes on with those that the modeller declared.
pub fn find_symmetries(model: &Model, leading: &[VarId]) -> Symmetries {
    let aliased = Aliased::new(model);
    let labels = Labels::find(&aliased);
    let Some(Encoding { graph, subjects }) = Encoding::of(&aliased, &labels) else { return Symmetries::default() };
    let declared = model.var_ids().filter(|var| !model.variables[var.index()].introduced);
    let mut ranks = FxHashMap::default();
    for (rank, var) in leading.iter().copied().chain(declared).chain(model.var_ids()).enumerate() {
        let root = aliased.aliases.find(var).root;
        ranks.entry(root).or_insert((model.is_float(root) || labels.maxima.contains(&root), rank));
    }
    let (size, comparison) = (graph.size(), Comparison { aliased: &aliased, labels: &labels, subjects, ranks });
    let mut generators = graph.into_generators();
    generators.iter_mut().for_each(|it| it.retain(|vertex, _| comparison.subjects.contains_key(vertex)));
    let elements = generated_group(&generators, MAX_WHOLE_GROUP).unwrap_or(generators);
    let conditions = elements.iter().map(|permutation| comparison.steps(permutation));
    Symmetries { conditions: conditions.filter(|steps| !steps.is_empty()).collect(), size }
}

struct Comparison<'a> {
    aliased: &'a Aliased<'a>,
    labels: &'a Labels,
    subjects: FxHashMap<u32, Subject>,
    /// By root. Floats cannot be compared, and a renaming changes the maxima of labels, so those come last.
    ranks: FxHashMap<VarId, (bool, usize)>,
}

impl Comparison<'_> {
    fn steps(&self, permutation: &Permutation) -> Vec<Comparand> {
        let (mut images, mut renamed) = (BTreeMap::new(), BTreeMap::<ClassId, Vec<(i64, i64)>>::new());
        for (a, b) in permutation {
            match (self.subjects.get(a), self.subjects.get(b)) {
                // The conditions on values are those of a swap.
                (Some(Subject::Value(..)), _) if permutation[b] != *a => return Vec::new(),
                (Some(&Subject::Variable(x)), Some(&Subject::Variable(y))) => _ = images.insert(self.ranks[&x], (x, y)),
                (Some(&Subject::Value(class, v)), Some(&Subject::Value(_, w))) if v != w => {
                    renamed.entry(class).or_default().extend((v < w).then_some((v, w)));
                }
                _ => {}
            }
        }
        for &var in renamed.keys().flat_map(|&class| &self.labels.class(class).vars) {
            images.entry(self.ranks[&var]).or_insert((var, var));
        }
        // Under a ceiling, a renaming keeps a solution only if it is of two labels and the greater one is in use.
        let mut capped = renamed.iter().filter(|it| self.labels.class(*it.0).has_ceiling);
        let only_class = match (capped.next(), capped.next()) {
            (None, _) => None,
            (Some((&class, pairs)), None) if pairs.len() == 1 => Some(class),
            _ => return Vec::new(),
        };
        let is_repeat = |&(x, y): &(VarId, VarId)| self.ranks[&y] < self.ranks[&x] && images[&self.ranks[&y]] == (y, x);
        let step = |(x, y): (VarId, VarId)| {
            let class = self.labels.class_of(x);
            match class.and_then(|class| renamed.get(&class)) {
                _ if self.aliased.model.is_float(x) || only_class.is_some_and(|only| class != Some(only)) => None,
                Some(pairs) => (x == y).then(|| Comparand::Values(x, pairs.clone())),
                // True goes first, so that the first rows are the ones in use.
                None if class.is_none() && self.aliased.aliases.bounds(x) == Some((0, 1)) => {
                    Some(Comparand::Variables(y, x))
                }
                None => Some(Comparand::Variables(x, y)),
            }
        };
        images.values().copied().filter(|pair| !is_repeat(pair)).map_while(step).take(MAX_STEPS).collect()
    }
}
