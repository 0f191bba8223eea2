//! A circuit that is spelled as a walk: different values, with `visit[k + 1] = next[visit[k]]`.

use rustc_hash::FxHashMap;

use crate::aliases::{Aliased, Image};
use crate::check::entry_at;
use crate::model::{Relation, VarId};

/// The same for variables that are equal.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Key {
    Constant(i64),
    Variable(Image),
}

/// The elements that always hold, by their index and their result.
pub struct Walks<'a> {
    aliased: &'a Aliased<'a>,
    arrays: FxHashMap<[Key; 2], &'a [VarId]>,
}

impl<'a> Walks<'a> {
    pub fn new(aliased: &'a Aliased) -> Self {
        let mut this = Self { aliased, arrays: FxHashMap::default() };
        for constraint in aliased.unconditional_constraints() {
            if let Relation::Element { index, array, result } = &constraint.relation {
                this.arrays.insert([this.key(*index), this.key(*result)], array);
            }
        }
        this
    }

    fn key(&self, var: VarId) -> Key {
        let aliases = &self.aliased.aliases;
        aliases.fixed_value(var).map_or_else(|| Key::Variable(aliases.find(var)), Key::Constant)
    }

    /// For a permutation of `1..=n`: the successors that lead from each of its values to the next, and whether they also
    /// lead from the last to the first.
    pub fn successors(&self, visits: &[VarId]) -> Option<(&'a [VarId], bool)> {
        let step = |position: usize| [position, (position + 1) % visits.len()].map(|it| self.key(visits[it]));
        let next = *(0..visits.len()).find_map(|position| self.arrays.get(&step(position)))?;
        let is_next = |array: &&[VarId]| std::ptr::eq(*array, next) || *array == next;
        let is_step = |position: usize| match step(position) {
            [Key::Constant(node), after] if entry_at(next, node).is_some_and(|&var| self.key(var) == after) => true,
            step => self.arrays.get(&step).is_some_and(is_next),
        };
        (next.len() == visits.len() && (0..visits.len() - 1).all(is_step)).then(|| (next, is_step(visits.len() - 1)))
    }
}
