//! From a solution of the reduced model to one of the model as it was.

use fixedbitset::FixedBitSet;

use crate::aliases::Image;
use crate::check::{Finding, examine};
use crate::model::{Assignment, Constraint, FloatComparison, FloatRelation, Relation, VarId, float_of, key_of};

/// How a root gets its value, from variables that were still there when it went.
pub enum Step {
    /// One of the constraints gives it, or else any value will do.
    Forced { root: VarId, by: Vec<Constraint> },
    /// The pairs of another variable's value and its own, in rising order.
    Tabulated { root: VarId, argument: VarId, pairs: Vec<(i64, i64)> },
    /// A float takes the value nearest to its default that meets these rows.
    Satisfying { root: VarId, rows: Vec<Relation> },
    /// The first of two floats stood for their sum. Each has its least and its greatest value.
    Split { roots: [VarId; 2], ends: [[f64; 2]; 2] },
}

impl Step {
    pub fn eliminated(&self) -> Option<VarId> {
        match *self {
            Self::Forced { root, .. } | Self::Tabulated { root, .. } | Self::Satisfying { root, .. } => Some(root),
            Self::Split { .. } => None,
        }
    }
}

pub struct Postsolve {
    /// By variable of the draft.
    pub(super) images: Vec<Image>,
    /// By root: some value of its domain.
    pub(super) defaults: Vec<i64>,
    /// The roots that stay, each with its variable in the reduced model.
    pub(super) kept: Vec<(VarId, VarId)>,
    pub(super) steps: Vec<Step>,
    pub(super) original_count: usize,
    pub(super) floats: FixedBitSet,
    /// Of the original floats. Rounding may leave one just outside.
    pub(super) bounds: Vec<(VarId, (i64, i64))>,
}

impl Postsolve {
    pub fn restore(&self, reduced: &Assignment) -> Assignment {
        let mut roots = self.defaults.clone();
        self.kept.iter().for_each(|&(root, var)| roots[root.index()] = reduced[var]);
        self.steps.iter().rev().for_each(|step| _ = self.undo(step, &mut roots));
        self.bounds.iter().for_each(|&(var, (min, max))| roots[var.index()] = roots[var.index()].clamp(min, max));
        Assignment((0..self.original_count).map(|index| self.value(VarId::new(index), &roots)).collect())
    }

    fn value(&self, var: VarId, roots: &[i64]) -> i64 {
        let Image { root, scale, offset } = self.images[var.index()];
        scale * roots[root.index()] + offset
    }

    fn number(&self, var: VarId, roots: &[i64]) -> f64 {
        if self.floats.contains(var.index()) { float_of(roots[var.index()]) } else { self.value(var, roots) as f64 }
    }

    /// `None` where the default stays.
    fn undo(&self, step: &Step, roots: &mut [i64]) -> Option<()> {
        match *step {
            Step::Forced { root, ref by } => {
                roots[root.index()] = by.iter().find_map(|constraint| {
                    let known = |var: VarId| (self.images[var.index()].root != root).then(|| self.value(var, roots));
                    let Finding::Forces(var, value) = examine(constraint, known) else { return None };
                    let Image { scale, offset, .. } = self.images[var.index()];
                    Some((value - offset) / scale)
                })?;
            }
            Step::Tabulated { root, argument, ref pairs } => {
                let place = pairs.binary_search_by_key(&self.value(argument, roots), |pair| pair.0);
                roots[root.index()] = pairs[place.ok()?].1;
            }
            Step::Satisfying { root, ref rows } => {
                for row in rows {
                    let Relation::Float(row) = row else { continue };
                    let FloatRelation::Linear { ref terms, comparison, rhs } = **row else { continue };
                    let own = terms.iter().find(|term| term.1 == root).map_or(0.0, |term| term.0);
                    let others = terms.iter().filter(|term| term.1 != root);
                    let rest = others.fold(rhs, |rest, &(factor, var)| rest - factor * self.number(var, roots));
                    if own != 0.0 && (comparison == FloatComparison::Equal || own * self.number(root, roots) > rest) {
                        roots[root.index()] = key_of(rest / own);
                    }
                }
            }
            Step::Split { roots: [first, second], ends: [[min, max], [least, most]] } => {
                let sum = self.number(first, roots);
                let part = (sum - 0_f64.clamp(least, most)).clamp(min, max);
                (roots[first.index()], roots[second.index()]) = (key_of(part), key_of(sum - part));
            }
        }
        Some(())
    }
}
