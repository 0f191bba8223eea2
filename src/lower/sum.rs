//! Linear expressions in the form that propagators take.

use num_integer::Integer;

use crate::engine::{Domains, Engine, INFINITY, Lit, Outcome, View};
use crate::propagators::{NarrowInequality, Weighted, WideInequality};

/// Leaves room for the differences that propagators form.
const MAX_MAGNITUDE: i128 = 1 << 124;

/// Terms, to be compared with `rhs`. No term is fixed, and no variable repeats.
#[derive(Clone)]
pub struct Sum {
    pub terms: Vec<Weighted>,
    pub rhs: i128,
}

impl Sum {
    /// `None` where the sum could pass 128 bits.
    pub fn new(terms: &[(i64, View)], rhs: i64, domains: &Domains) -> Option<Self> {
        let mut sum = Self { terms: Vec::with_capacity(terms.len()), rhs: rhs.into() };
        for &(coefficient, view) in terms {
            let (coefficient, base) = (i128::from(coefficient), view.base().canonical());
            let mut constant = domains.min(view);
            if !domains.is_fixed(view) {
                let (sign, at_zero) = if base == view.base() { (1, 0) } else { (-1, base.mirror_sum()) };
                sum.terms.push(Weighted { base, weight: sign * coefficient * i128::from(view.scale()) });
                constant = view.image(at_zero);
            }
            sum.rhs = sum.rhs.checked_sub(coefficient * i128::from(constant))?;
        }
        sum.terms.sort_by_key(|term| term.base);
        sum.terms.dedup_by(|next, kept| {
            kept.weight += if next.base == kept.base { next.weight } else { 0 };
            next.base == kept.base
        });
        sum.terms.retain(|term| term.weight != 0);
        let magnitude = sum.terms.iter().try_fold(sum.rhs.checked_abs()?, |total, term| {
            total.checked_add(term.weight.abs().checked_mul(domains.magnitude(term.base.into()).into())?)
        });
        magnitude.filter(|&magnitude| magnitude <= MAX_MAGNITUDE)?;
        sum.make_weights_positive();
        Some(sum)
    }

    /// Adds the propagator for `condition -> terms <= rhs`.
    pub fn post(&self, condition: Lit, engine: &mut Engine) -> Outcome {
        match NarrowInequality::new(condition, &self.terms, self.rhs, &engine.domains) {
            Some(narrow) => engine.add_propagator(narrow),
            None => engine.add_propagator(WideInequality::new(condition, &self.terms, self.rhs)),
        }
    }

    fn make_weights_positive(&mut self) {
        for term in self.terms.iter_mut().filter(|term| term.weight < 0) {
            self.rhs -= term.weight * i128::from(term.base.mirror_sum());
            *term = Weighted { base: term.base.mirror(), weight: -term.weight };
        }
    }

    /// Both sides times -1.
    pub fn negated(&self) -> Self {
        let terms = self.terms.iter().map(|term| Weighted { weight: -term.weight, ..*term }).collect();
        let mut negated = Self { terms, rhs: -self.rhs };
        negated.make_weights_positive();
        negated
    }

    /// The sum for which `<=` says that this one is `>`.
    pub fn exceeding(&self) -> Self {
        let negated = self.negated();
        Self { rhs: negated.rhs - 1, ..negated }
    }

    /// Divides by the weights' common factor, rounding `rhs` down. Returns whether that was exact.
    pub fn reduce(&mut self) -> bool {
        let factor = self.terms.iter().fold(0, |factor, term| if factor == 1 { 1 } else { term.weight.gcd(&factor) });
        if factor <= 1 {
            return true;
        }
        self.terms.iter_mut().for_each(|term| term.weight /= factor);
        let remainder;
        (self.rhs, remainder) = self.rhs.div_mod_floor(&factor);
        remainder == 0
    }

    /// The least value of the terms, if they have one.
    pub fn min(&self, domains: &Domains) -> Option<i128> {
        let lower = |term: &Weighted| Some(domains.lower(term.base)).filter(|&lower| lower > -INFINITY);
        self.terms.iter().map(|term| Some(term.weight * i128::from(lower(term)?))).sum()
    }

    pub fn max(&self, domains: &Domains) -> Option<i128> {
        let upper = |term: &Weighted| Some(domains.upper(term.base)).filter(|&upper| upper < INFINITY);
        self.terms.iter().map(|term| Some(term.weight * i128::from(upper(term)?))).sum()
    }
}
