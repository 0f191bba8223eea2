//! The constraints that each root occurs in, among those that the detection reads.

use std::cell::Cell;

use rustc_hash::FxHashMap;

use super::round_down;
use crate::aliases::{Aliased, Aliases};
use crate::combinatorial::Adjacency;
use crate::model::{Constraint, FloatRelation, Global, Relation, VarId, float_of};

/// The steps that all reading may take for each occurrence. More finds structure in wordier models.
const STEPS_PER_OCCURRENCE: usize = 20;
/// The same for each cell of a grid.
const STEPS_PER_CELL: usize = 40;

pub struct Occurrences<'a> {
    pub aliases: &'a Aliases,
    pub constraints: Vec<&'a Constraint>,
    /// By constraint: how many roots that are not fixed it has.
    pub root_counts: Vec<u32>,
    /// By the root of a float that the objective looks up: its factor. Its value is taken to be the product, rounded down.
    pub roundings: FxHashMap<VarId, f64>,
    /// By root.
    listed: Adjacency<u32>,
    steps_left: Cell<usize>,
}

/// Of the constraints that the detection reads.
pub fn for_each_operand(constraint: &Constraint, visit: impl FnMut(VarId)) {
    match &constraint.relation {
        Relation::Global(global) if !matches!(**global, Global::Table { .. }) => {}
        Relation::ReifiedGlobal(_) | Relation::Set(_) | Relation::Xor(_) => {}
        _ => constraint.for_each_operand(visit),
    }
}

/// The index, the array and the result of an element, over integers or floats.
pub fn look_up(relation: &Relation) -> Option<(VarId, &[VarId], VarId)> {
    match relation {
        Relation::Element { index, array, result } => Some((*index, array, *result)),
        Relation::Float(relation) => match &**relation {
            FloatRelation::Element { index, array, result } => Some((*index, array, *result)),
            _ => None,
        },
        _ => None,
    }
}

impl<'a> Occurrences<'a> {
    pub fn new(aliased: &'a Aliased) -> Self {
        let (aliases, var_count) = (&aliased.aliases, aliased.model.variables.len());
        let constraints: Vec<&Constraint> = aliased.constraints().collect();
        let (mut pairs, mut last_seen_in) = (Vec::new(), vec![u32::MAX; var_count]);
        let mut root_counts = vec![0; constraints.len()];
        for (constraint, index) in constraints.iter().zip(0..) {
            for_each_operand(constraint, |var| {
                let root = aliases.find(var).root;
                let is_new = std::mem::replace(&mut last_seen_in[root.index()], index) != index;
                if is_new && aliases.root_domain(root).single_value().is_none() {
                    pairs.push((root.index() as u32, index));
                    root_counts[index as usize] += 1;
                }
            });
        }
        let listed = Adjacency::new(var_count, &pairs);
        let steps_left = Cell::new(STEPS_PER_OCCURRENCE * listed.len());
        Self { aliases, constraints, root_counts, roundings: FxHashMap::default(), listed, steps_left }
    }

    /// Each with its index.
    pub fn of(&self, root: VarId) -> impl Iterator<Item = (usize, &'a Constraint)> {
        self.listed.of(root.index()).iter().map(|&index| (index as usize, self.constraints[index as usize]))
    }

    pub fn unconditional(&self, root: VarId) -> impl Iterator<Item = (usize, &'a Relation)> {
        self.of(root).filter(|it| self.aliases.always_holds(it.1)).map(|(index, it)| (index, &it.relation))
    }

    /// The value that a constant gives to the result of a look-up.
    pub fn constant_entry(&self, entry: VarId, result: VarId) -> Option<i64> {
        let value = self.aliases.fixed_value(entry)?;
        let factor = self.roundings.get(&self.aliases.find(result).root);
        factor.map_or(Some(value), |factor| round_down(factor * float_of(value)))
    }

    pub fn allow_for_cells(&self, count: usize) {
        self.steps_left.update(|left| left + STEPS_PER_CELL * count);
    }

    /// `None` once the steps have run out.
    pub fn spend(&self, steps: usize) -> Option<()> {
        self.steps_left.get().checked_sub(steps).map(|left| self.steps_left.set(left))
    }
}
