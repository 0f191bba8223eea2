//! The part of the cost that belongs to one structure, as a view for its propagator to bound.

use rustc_hash::FxHashMap;

use super::{Lowerer, Posted, Sum};
use crate::engine::{Base, Lit, View};
use crate::model::IntSet;

/// Up to these, the costs within a structure can be added up.
pub const MAX_PRICE: i64 = 1 << 30;
const MAX_TOTAL: f64 = (1_u64 << 56) as f64;

impl Lowerer<'_> {
    /// A sum whose definition says nothing new to the relaxation or about the objective.
    pub(super) fn auxiliary_sum(&mut self, terms: &[(i64, View)]) -> Posted<View> {
        let kept = (self.linearization.take(), std::mem::take(&mut self.equations));
        let total = self.sum_view(terms);
        (self.linearization, self.equations) = kept;
        total
    }

    /// The factor of each view in the cost, and a view of their sum that follows the cost's bounds.
    pub fn share_of_cost(&mut self, views: &[View]) -> Posted<(Vec<i64>, View)> {
        let none = Ok((vec![0; views.len()], View::constant(0)));
        let Some((cost, parts)) = self.cost().and_then(|cost| Some((cost.view.base(), cost.parts?))) else {
            return none;
        };
        let mut weights: FxHashMap<Base, i128> = parts.terms.iter().map(|term| (term.base, term.weight)).collect();
        let factor = |view: &View| {
            let weight = weights.remove(&view.base()).or_else(|| Some(-weights.remove(&view.base().mirror())?));
            weight.and_then(|it| it.checked_div(view.scale().into())).filter(|it| it.abs() < MAX_PRICE.into())
        };
        let factors: Vec<i64> = views.iter().map(factor).map(|it| it.unwrap_or(0) as i64).collect();
        let (domains, mut terms) = (&self.engine.domains, Vec::from_iter(factors.iter().copied().zip(views.to_vec())));
        let size: f64 = terms.iter().map(|&(factor, view)| factor.abs() as f64 * domains.magnitude(view) as f64).sum();
        // The cost less its parts is a constant, and what the views have of those cancels.
        terms.extend(parts.terms.iter().map(|term| (-term.weight as i64, term.base.into())));
        terms.extend([(1, cost.into()), (1, View::constant(parts.rhs as i64))]);
        let rest = Sum::new(&terms, 0, domains).filter(|_| (1.0..MAX_TOTAL).contains(&size));
        let Some((rest, constant)) = rest.and_then(|it| Some((it.terms, i64::try_from(-it.rhs).ok()?))) else {
            return none;
        };
        let terms =
            rest.iter().map(|term| (term.weight as i64, term.base.into())).chain([(1, View::constant(constant))]);
        let total = self.auxiliary_sum(&terms.collect::<Vec<_>>())?;
        self.member(Lit::TRUE, total, &IntSet::range(-2 * size as i64, 2 * size as i64))?;
        Ok((factors, total))
    }
}
