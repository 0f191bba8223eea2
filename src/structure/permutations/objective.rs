//! The objective as a sum over roots, with the sums inside it opened.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::is_small;
use super::occurrences::Occurrences;
use crate::aliases::RootSum;
use crate::model::{Comparison, Relation, VarId};

/// How many levels of nested sums are opened.
pub const MAX_NESTING: usize = 4;
/// A shorter sum is opened only for a longer one inside it. It may be a step along a route, which is read as such.
pub const LONG_SUM: usize = 3;

/// What is minimised is at least `terms + constant`.
#[derive(Clone, Debug, Default)]
pub struct ObjectiveSum {
    /// Weights, by root.
    pub terms: BTreeMap<VarId, i64>,
    pub constant: i64,
    /// For an objective over floats: what it is multiplied by, before it is compared with the sum.
    pub scale: Option<f64>,
    /// The constraints that were opened.
    pub(super) opened: FxHashSet<usize>,
}

impl ObjectiveSum {
    /// For minimising `sign * var`, an integer.
    pub fn new((sign, var): (i64, VarId), index: &Occurrences) -> Option<Self> {
        let (image, mut opened) = (index.aliases.find(var), Vec::new());
        let (weight, constant) = (i128::from(sign * image.scale), i128::from(sign * image.offset));
        let whole = RootSum { terms: [(weight, image.root)].into_iter().collect(), rhs: 0 };
        let sum = open((weight, image.root), index, &mut opened, 0).unwrap_or(whole);
        let small = |number: i128| i64::try_from(number).ok().filter(|&it| is_small(it));
        let mut this =
            Self { constant: small(constant - sum.rhs)?, opened: opened.into_iter().collect(), ..Self::default() };
        for (weight, root) in sum.terms {
            let total = this.terms.entry(root).or_default();
            *total = small(weight + i128::from(*total))?;
        }
        this.terms.retain(|_, weight| *weight != 0);
        Some(this)
    }
}

/// A linear constraint whose other terms, times `factor`, can stand for a term of the objective.
struct Substitution {
    number: usize,
    sum: RootSum,
    factor: i128,
    /// Whether the model says that it defines the term's root.
    defines: bool,
    is_equation: bool,
}

/// A sum with `weight * root >= terms - rhs`.
fn open((weight, root): (i128, VarId), index: &Occurrences, opened: &mut Vec<usize>, depth: usize) -> Option<RootSum> {
    (depth < MAX_NESTING && index.aliases.root_domain(root).size() > 2).then_some(())?;
    let candidates = index.unconditional(root).filter(|it| !opened.contains(&it.0)).filter_map(|(number, relation)| {
        let Relation::Linear { comparison, terms, .. } = relation else { return None };
        let is_equation = *comparison == Comparison::Equal;
        (is_equation || depth == 0 && *comparison == Comparison::AtMost).then_some(())?;
        let sum = index.spend(terms.len()).and_then(|()| index.aliases.sum_of(relation))?;
        let own = sum.terms.iter().find(|term| term.1 == root)?.0;
        let defines = index.constraints[number].defines.is_some_and(|var| index.aliases.find(var).root == root);
        let bounds_term = weight % own == 0 && (is_equation || weight / own < 0);
        bounds_term.then_some(Substitution { number, sum, factor: -weight / own, defines, is_equation })
    });
    let candidates: Vec<Substitution> = candidates.collect();
    let Substitution { number, sum, factor, defines, .. } =
        candidates.iter().max_by_key(|it| (it.defines, it.is_equation, it.sum.terms.len()))?;
    (depth == 0 || *defines || candidates.len() == 1).then_some(())?;
    let mark = opened.len();
    opened.push(*number);
    let scaled = |number: i128| number.checked_mul(*factor).filter(|it| it.unsigned_abs() < 1 << 80);
    let mut whole = RootSum { terms: Default::default(), rhs: scaled(sum.rhs)? };
    for &(weight, other) in sum.terms.iter().filter(|term| term.1 != root) {
        let term = (scaled(weight)?, other);
        match open(term, index, opened, depth + 1) {
            Some(inner) => {
                whole.rhs += inner.rhs;
                whole.terms.extend(inner.terms);
            }
            None => whole.terms.push(term),
        }
    }
    if whole.terms.len() < LONG_SUM {
        opened.truncate(mark);
        return None;
    }
    Some(whole)
}
