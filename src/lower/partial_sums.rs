//! The objective's sum as a tree of partial sums. A nogood can then say how much a part takes, rather than which of its
//! terms do, and so stands for many (Abío and Stuckey, "Conflict directed lazy decomposition", 2012).

use std::ops::RangeInclusive;

use rustc_hash::FxHashMap;

use super::{Lowerer, Posted, Sum};
use crate::engine::{Base, Lit, View};
use crate::model::{Constraint, Model, Relation, VarId};
use crate::propagators::Weighted;

/// A shorter sum gains little. A longer one is seldom proved optimal, and the tree would only slow the search. The
/// models of the tests have short sums.
const LENGTHS: RangeInclusive<usize> = if cfg!(test) { 4..=600 } else { 12..=600 };
/// The terms of a partial sum. Fewer make nogoods more general, and propagation slower.
const ARITY: usize = if cfg!(test) { 2 } else { 4 };
/// A wider term seldom has the same bound twice.
const MAX_WIDTH: u64 = 100;
/// Of weights and values, so that no sum overflows.
const MAX_MAGNITUDE: i64 = 1 << 24;

/// An objective that bounds more long sums is their maximum, and each of them has little part in the proof.
const MAX_SUMS: usize = 2;

pub struct PartialSums {
    /// The objective, if its sums get partial sums.
    objective: Option<VarId>,
    /// The variable for each sum of bases that has one.
    views: FxHashMap<Vec<Base>, View>,
}

impl PartialSums {
    pub fn new(model: &Model) -> Self {
        let has_few_sums = |&objective: &VarId| {
            let is_its_sum = |constraint: &&Constraint| {
                matches!(&constraint.relation, Relation::Linear { terms, .. }
                    if LENGTHS.contains(&terms.len()) && terms.iter().any(|term| term.var == objective))
            };
            model.constraints.iter().filter(is_its_sum).count() <= MAX_SUMS
        };
        Self { objective: model.objective.as_ref().map(|it| it.var).filter(has_few_sums), views: FxHashMap::default() }
    }
}

impl Lowerer<'_> {
    /// The same inequality in fewer terms, if it bounds the objective. Terms of one weight that the model declares next
    /// to each other go together, as they are likely to be related.
    pub(super) fn with_partial_sums(&mut self, sum: &Sum) -> Posted<Option<Sum>> {
        let Some(objective) = self.partial_sums.objective.filter(|_| LENGTHS.contains(&sum.terms.len())) else {
            return Ok(None);
        };
        let cost = self.view(objective).base().canonical();
        if sum.terms.iter().all(|term| term.base.canonical() != cost) {
            return Ok(None);
        }
        let mut sum = sum.clone();
        loop {
            let (count, domains) = (sum.terms.len(), &self.engine.domains);
            let is_narrow = |term: &mut Weighted| {
                let is_small =
                    domains.magnitude(term.base.into()) <= MAX_MAGNITUDE && term.weight <= MAX_MAGNITUDE.into();
                is_small && domains.width(term.base) <= MAX_WIDTH && term.base.canonical() != cost
            };
            let mut narrow: Vec<Weighted> = sum.terms.extract_if(.., is_narrow).collect();
            narrow.sort_by_key(|term| (term.weight, term.base.canonical()));
            let mut parts = Vec::new();
            for group in narrow.chunk_by(|a, b| a.weight == b.weight).flat_map(|alike| alike.chunks(ARITY)) {
                parts.push((group[0].weight as i64, self.partial_sum(group.iter().map(|it| it.base).collect())?));
            }
            let parts = self.sum_of(&parts, 0)?;
            sum.terms.extend(parts.terms);
            sum.rhs += parts.rhs;
            if sum.terms.len() <= 2 * ARITY || sum.terms.len() == count {
                return Ok(Some(sum));
            }
        }
    }

    fn partial_sum(&mut self, bases: Vec<Base>) -> Posted<View> {
        if let [only] = bases[..] {
            return Ok(only.into());
        }
        if let Some(&view) = self.partial_sums.views.get(&bases) {
            return Ok(view);
        }
        let bounds = bases.iter().map(|&base| self.engine.domains.bounds(base.into()));
        let (min, max) = bounds.fold((0, 0), |total, bounds| (total.0 + bounds.0, total.1 + bounds.1));
        let view = self.new_int(min, max);
        let terms: Vec<(i64, View)> = bases.iter().map(|&base| (1, base.into())).chain([(-1, view)]).collect();
        let sum = self.sum_of(&terms, 0)?;
        [sum.negated(), sum].iter().try_for_each(|side| side.post(Lit::TRUE, &mut self.engine))?;
        // The other side of an equation has the mirrors of the same bases.
        let mirror = view.transformed(-1, bases.iter().map(|base| base.mirror_sum()).sum());
        self.partial_sums.views.extend(mirror.map(|mirror| (bases.iter().map(|base| base.mirror()).collect(), mirror)));
        Ok(view)
    }
}
