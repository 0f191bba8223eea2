//! Explanations for `condition -> sum <= bound`, in 64 or in 128 bits. They are lifted as in Feydy and Stuckey, "Lazy
//! clause generation reengineered", 2009.

use num_traits::{AsPrimitive, PrimInt};
use smallvec::SmallVec;

use super::Weighted;
use crate::engine::{Atom, Base, BaseSum, Consequence, Domains, Explainer, INFINITY, Link, Lit, Push};

/// The tag of an inference on the condition; any other tag is the index of a term.
pub const CONDITION: usize = u32::MAX as usize;

/// Longer sums are left out of refutations, which they would make slow.
pub const MAX_ROW_TERMS: usize = 64;
/// Longer sums are not ordered as precedences, since each of their terms pushes all others.
const MAX_PRECEDENCE_TERMS: usize = 4;

#[derive(Clone)]
pub struct Inequality<N> {
    pub condition: Lit,
    /// The widest first.
    pub terms: Box<[Weighted<N>]>,
    pub bound: N,
}

impl<N: PrimInt + From<i64> + Into<i128> + AsPrimitive<i64>> Inequality<N> {
    fn others(&self, tag: u32) -> impl DoubleEndedIterator<Item = &Weighted<N>> {
        self.terms.iter().enumerate().filter(move |(index, _)| *index != tag as usize).map(|(_, term)| term)
    }

    /// The lower bounds that push the sum past the bound, relaxed by as much as they overshoot it.
    pub fn explain(&self, tag: u32, needed: Atom, why: &mut Explainer) {
        let wide = <N as From<i64>>::from;
        let mut excess = N::zero() - self.bound - N::one();
        if let Some(target) = self.terms.get(tag as usize) {
            excess = excess + target.weight * wide((!needed).value);
            why.add(self.condition);
        }
        let mut risen: SmallVec<[(&Weighted<N>, i64, i64); 32]> = SmallVec::new();
        for term in self.others(tag).rev() {
            let (lower, root) = (why.lower(term.base), why.root_lower(term.base));
            excess = excess + term.weight * wide(lower);
            if lower > root {
                risen.push((term, lower, root));
            }
        }
        debug_assert!(excess >= N::zero());

        // Dropping a term is worth more than weakening one, so only the last integer is weakened.
        let mut last_integer = None;
        for (term, lower, root) in risen {
            let rise = term.weight * (wide(lower) - wide(root));
            if rise <= excess && root > -INFINITY {
                excess = excess - rise;
            } else if term.base.is_lit() {
                why.add(term.base.at_least(lower));
            } else if let Some((term, lower)) = last_integer.replace((term, lower)) {
                why.add(term.base.at_least(lower));
            }
        }
        if let Some((term, lower)) = last_integer {
            let weakened = (wide(lower) - excess / term.weight).max(wide(1 - INFINITY));
            why.add(term.base.at_least(weakened.as_()));
        }
    }

    /// Links the target to the term that rose last, with all others held at their bounds.
    pub fn link(&self, tag: u32, _target: Base, why: &mut Explainer) -> Option<Link> {
        let weight = self.terms.get(tag as usize)?.weight.into();
        let source = self.others(tag).max_by_key(|term| why.last_rise(term.base))?;
        let mut constant = -self.bound.into();
        why.add(self.condition);
        for term in self.others(tag).filter(|term| term.base != source.base) {
            let lower = why.lower(term.base);
            constant += term.weight.into() * i128::from(lower);
            why.add(term.base.at_least(lower));
        }
        Some(Link { weight, gain: source.weight.into(), source: source.base, constant })
    }

    pub fn consequences(&self, domains: &Domains, found: &mut Vec<Consequence>) {
        if self.terms.len() <= MAX_ROW_TERMS && !domains.is_false(self.condition) {
            let terms = self.terms.iter().map(|term| (term.weight.into(), term.base.into()));
            found.push(Consequence::all([self.condition.atom()], [BaseSum::of_views(terms, self.bound.into())]));
        }
    }

    pub fn pushes(&self, source: Base, domains: &Domains, found: &mut Vec<Push>) {
        if self.terms.len() > MAX_PRECEDENCE_TERMS || !domains.is_true(self.condition) {
            return;
        }
        let least = |term: &Weighted<N>| term.weight.into() * i128::from(domains.lower(term.base));
        let slack = self.bound.into() - self.terms.iter().map(least).sum::<i128>();
        for term in self.terms.iter().filter(|term| term.base != source && !term.base.is_lit()) {
            let is_tight = term.weight.into() * i128::from(domains.width(term.base)) >= slack;
            found.push(Push { target: term.base.mirror(), is_tight });
        }
    }
}
