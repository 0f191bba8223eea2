//! An objective over floats, scaled and rounded down to a sum of integers that bounds it.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::objective::{MAX_NESTING, ObjectiveSum};
use super::occurrences::{Occurrences, look_up};
use super::round_down;
use crate::model::{FloatComparison, FloatRelation, Model, Relation, VarId, float_of};

/// The greatest term is scaled to about this. More loses less to rounding, and asks more of the simplex's precision.
const GREATEST_TERM: f64 = (1 << 30) as f64;

/// What is minimised is at least `terms + constant`.
struct RealSum<'a, 'm> {
    model: &'a Model,
    index: &'a Occurrences<'m>,
    /// By root: an integer, or a float that is looked up.
    terms: BTreeMap<VarId, f64>,
    constant: f64,
    opened: FxHashSet<usize>,
}

impl RealSum<'_, '_> {
    fn bounds(&self, root: VarId) -> Option<[f64; 2]> {
        let (min, max) = self.index.aliases.root_domain(root).bounds()?;
        Some([min, max].map(|bound| self.model.as_float(root, bound)))
    }

    fn add(&mut self, weight: f64, var: VarId, depth: usize) -> Option<()> {
        let (index, image) = (self.index, self.index.aliases.find(var));
        let (root, [min, max]) = (image.root, self.bounds(image.root)?);
        self.constant += weight * image.offset as f64;
        let weight = weight * image.scale as f64;
        let is_result = |relation| look_up(relation).is_some_and(|it| index.aliases.find(it.2).root == root);
        index.spend(index.of(root).count())?;
        if min < max && (!self.model.is_float(root) || index.unconditional(root).any(|it| is_result(it.1))) {
            *self.terms.entry(root).or_default() += weight;
            return Some(());
        }
        let equations = index.unconditional(root).filter_map(|(number, relation)| match relation {
            Relation::Float(relation) if depth <= MAX_NESTING && !self.opened.contains(&number) => match &**relation {
                FloatRelation::Linear { terms, comparison: FloatComparison::Equal, rhs } => Some((number, terms, rhs)),
                _ => None,
            },
            _ => None,
        });
        let is_own = |var: VarId| index.aliases.find(var) == image;
        let defines = |number: usize| index.constraints[number].defines.is_some_and(is_own);
        let equation = equations.max_by_key(|it| (defines(it.0), if depth == 0 { it.1.len() } else { !it.1.len() }));
        let Some((number, terms, rhs)) = equation else {
            self.constant += weight * if weight > 0.0 { min } else { max };
            return Some(());
        };
        self.opened.insert(number);
        let factor = weight / terms.iter().filter(|term| is_own(term.1)).map(|term| term.0).sum::<f64>();
        self.constant += factor * rhs;
        terms.iter().filter(|term| !is_own(term.1)).try_for_each(|term| self.add(-factor * term.0, term.1, depth + 1))
    }
}

/// For minimising `sign * var`. It notes in the index how each float among the terms is rounded.
pub fn rounded(model: &Model, (sign, var): (i64, VarId), index: &mut Occurrences) -> Option<ObjectiveSum> {
    let mut sum = RealSum { model, index, terms: BTreeMap::new(), constant: 0.0, opened: FxHashSet::default() };
    sum.add(sign as f64, var, 0)?;
    let mut greatest = sum.constant.abs() / 16.0;
    for (&root, weight) in &sum.terms {
        greatest = sum.bounds(root)?.into_iter().fold(greatest, |most, bound| most.max((weight * bound).abs()));
    }
    let scale = Some((GREATEST_TERM / greatest).log2().floor().exp2()).filter(|scale| scale.is_normal())?;
    let (mut objective, mut roundings) = (ObjectiveSum::default(), FxHashMap::default());
    (objective.scale, objective.constant) = (Some(scale), round_down(scale * sum.constant)?);
    for (&root, &weight) in &sum.terms {
        if model.is_float(root) {
            roundings.insert(root, scale * weight);
            objective.terms.insert(root, 1);
        } else {
            let whole = round_down(scale * weight)? + 1;
            objective.constant += round_down((scale * weight - whole as f64) * sum.bounds(root)?[0].min(0.0))?;
            objective.terms.extend((whole != 0).then_some((root, whole)));
        }
    }
    index.roundings = roundings;
    Some(objective)
}

/// Replaces the floats among the terms by their least values.
pub fn drop_floats(objective: &mut ObjectiveSum, index: &Occurrences) -> Option<()> {
    for (root, factor) in &index.roundings {
        if objective.terms.remove(root).is_some() {
            let (min, max) = index.aliases.root_domain(*root).bounds()?;
            objective.constant += round_down(factor * float_of(if *factor > 0.0 { min } else { max }))?;
        }
    }
    Some(())
}
