//! Where each root occurs, as it was when a rule began.

use std::cell::Cell;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use crate::aliases::Aliases;
use crate::combinatorial::Adjacency;
use crate::model::{Constraint, Relation, VarId};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ConstraintId(pub(super) u32);

impl ConstraintId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

pub struct Occurrences {
    /// By root.
    listed: Adjacency<ConstraintId>,
    /// By constraint: how often it is listed.
    arities: Vec<u32>,
    /// By root: whether something needs it that is not listed.
    is_tied: Vec<Cell<bool>>,
}

/// Visits the variables that no rule reasons about: those of globals and sets, and the entries of look-ups.
#[derive(Default)]
pub struct Opaque(FxHashSet<*const [VarId]>);

impl Opaque {
    /// Returns whether those were all of the constraint's. An array that many share is visited once.
    pub fn visit(&mut self, constraint: &Constraint, visit: impl FnMut(VarId)) -> bool {
        if matches!(constraint.relation, Relation::Global(_) | Relation::ReifiedGlobal(_) | Relation::Set(_)) {
            constraint.for_each_var(visit);
            return true;
        }
        let array = constraint.array().filter(|array| self.0.insert(Arc::as_ptr(array)));
        array.into_iter().flat_map(|array| array.iter().copied()).for_each(visit);
        false
    }
}

impl Occurrences {
    pub fn new<'c>(
        constraints: impl Iterator<Item = (ConstraintId, &'c Constraint)>,
        pinned: &[VarId],
        aliases: &Aliases,
    ) -> Self {
        let (mut opaque, mut pairs) = (Opaque::default(), Vec::new());
        let mut arities = Vec::new();
        let is_tied = vec![Cell::new(false); aliases.var_count()];
        let tie = |var: VarId| is_tied[aliases.find(var).root.index()].set(true);
        pinned.iter().copied().for_each(tie);
        for (id, constraint) in constraints.filter(|it| !opaque.visit(it.1, tie)) {
            arities.resize(id.index() + 1, 0);
            constraint.for_each_operand(|var| {
                let root = aliases.find(var).root;
                if aliases.root_domain(root).single_value().is_none() {
                    pairs.push((root.index() as u32, id));
                    arities[id.index()] += 1;
                }
            });
        }
        Self { listed: Adjacency::new(aliases.var_count(), &pairs), arities, is_tied }
    }

    /// Those that occur anywhere.
    pub fn roots(&self) -> impl DoubleEndedIterator<Item = VarId> {
        (0..self.is_tied.len()).map(VarId::new).filter(|&root| !self.of(root).is_empty())
    }

    /// Once for each place in a constraint. Some may have gone since.
    pub fn of(&self, root: VarId) -> &[ConstraintId] {
        self.listed.of(root.index())
    }

    pub fn arities(&self) -> &[u32] {
        &self.arities
    }

    pub fn is_tied(&self, root: VarId) -> bool {
        self.is_tied.get(root.index()).is_none_or(Cell::get)
    }

    /// A rule calls this for each root that it merges, or puts into another constraint.
    pub fn tie(&self, root: VarId) {
        self.is_tied.get(root.index()).into_iter().for_each(|is_tied| is_tied.set(true));
    }
}
