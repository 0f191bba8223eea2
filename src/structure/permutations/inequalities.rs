//! Inequalities of the form `high >= low + gap`, and the relations that imply them.

use std::collections::BTreeMap;
use std::ops::Neg;

use num_integer::div_floor;

use super::MAX_MAGNITUDE;
use super::matrix::Place;
use super::occurrences::Occurrences;
use crate::aliases::{Aliases, RootSum};
use crate::model::{Comparison, Relation, Term, VarId};

/// A root or its negative, or zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Signed(i32);

impl Signed {
    pub const ZERO: Self = Self(0);

    pub fn new(root: VarId, is_positive: bool) -> Self {
        Self((root.index() as i32 + 1) * if is_positive { 1 } else { -1 })
    }

    pub fn root(self) -> Option<VarId> {
        (self.0.unsigned_abs() as usize).checked_sub(1).map(VarId::new)
    }

    pub fn is_positive(self) -> bool {
        self.0 > 0
    }

    /// `None` where that is not small.
    pub fn most(self, aliases: &Aliases) -> Option<i64> {
        let (min, max) = self.root().map_or(Some((0, 0)), |root| aliases.root_domain(root).bounds())?;
        Some(if self.is_positive() { max } else { min.saturating_neg() }).filter(|&it| super::is_small(it))
    }

    pub fn least(self, aliases: &Aliases) -> Option<i64> {
        (-self).most(aliases).map(Neg::neg)
    }
}

impl Neg for Signed {
    type Output = Self;

    fn neg(self) -> Self {
        Self(-self.0)
    }
}

/// `high >= low + gap`.
#[derive(Clone, Copy, Debug)]
pub struct Difference {
    pub high: Signed,
    pub low: Signed,
    pub gap: i64,
}

impl Difference {
    /// `terms <= rhs`, if it has that form.
    pub fn of(terms: &[(i128, VarId)], rhs: i128) -> Option<Self> {
        let side = |index: usize| terms.get(index).map_or(Signed::ZERO, |term| Signed::new(term.1, term.0 > 0));
        let weight = terms.first().map_or(1, |term| term.0.abs());
        (terms.len() <= 2 && terms.iter().all(|term| term.0.abs() == weight)).then_some(())?;
        let gap = -div_floor(rhs, weight);
        (gap.abs() <= MAX_MAGNITUDE.into()).then(|| Self { high: -side(1), low: side(0), gap: gap as i64 })
    }

    /// It, and the same with both sides negated.
    pub fn readings(self) -> [Self; 2] {
        [self, Self { high: -self.low, low: -self.high, gap: self.gap }]
    }
}

/// Visits the inequalities `sum <= rhs` that a relation implies.
pub fn for_each_inequality(relation: &Relation, aliases: &Aliases, mut visit: impl FnMut(RootSum)) {
    match relation {
        Relation::Linear { terms, comparison, rhs } if *comparison != Comparison::NotEqual => {
            let Some(sum) = aliases.over_roots(terms, *rhs) else { return };
            if *comparison == Comparison::Equal {
                visit(RootSum { terms: sum.terms.iter().map(|term| (-term.0, term.1)).collect(), rhs: -sum.rhs });
            }
            visit(sum);
        }
        Relation::Maximum { operands, result } => {
            operands.iter().flat_map(|&it| at_most(it, *result, aliases)).for_each(visit)
        }
        Relation::Minimum { operands, result } => {
            operands.iter().flat_map(|&it| at_most(*result, it, aliases)).for_each(visit)
        }
        _ => {}
    }
}

/// `left <= right`.
pub fn at_most(left: VarId, right: VarId, aliases: &Aliases) -> Option<RootSum> {
    aliases.over_roots(&[Term { coefficient: 1, var: left }, Term { coefficient: -1, var: right }], 0)
}

/// The pairs of nodes where the second's variable is never less than the first's.
pub fn precedences(nodes: &BTreeMap<Signed, usize>, index: &Occurrences) -> Vec<Place> {
    let mut found = Vec::new();
    for (&var, &node) in nodes {
        let relations = var.root().into_iter().flat_map(|root| index.unconditional(root));
        for (_, relation) in relations.filter(|it| index.root_counts[it.0] == 2) {
            for_each_inequality(relation, index.aliases, |sum| {
                let readings = Difference::of(&sum.terms, sum.rhs).into_iter().flat_map(Difference::readings);
                let later = readings.filter(|it| it.low == var && it.gap >= 0).filter_map(|it| nodes.get(&it.high));
                found.extend(later.map(|&other| (node, other)));
            });
        }
    }
    found.sort_unstable();
    found.dedup();
    found
}
