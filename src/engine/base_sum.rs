//! Linear expressions over bases.

use super::{Base, Domains, INFINITY, Lit, View};
use crate::model::{LinearSum, Terms};

pub type BaseSum = LinearSum<i128, Base>;

impl BaseSum {
    /// Over distinct canonical bases in increasing order, with no weight of zero. One whose numbers pass 128 bits
    /// becomes `0 - 0`, which as a constraint always holds.
    pub fn of_views(terms: impl IntoIterator<Item = (i128, View)>, rhs: i128) -> Self {
        Self::checked(terms, rhs).unwrap_or_default()
    }

    fn checked(terms: impl IntoIterator<Item = (i128, View)>, mut rhs: i128) -> Option<Self> {
        let mut weighted = Terms::new();
        for (factor, view) in terms {
            let base = view.base().canonical();
            let (sign, at_zero) = if base == view.base() { (1, 0) } else { (-1, base.mirror_sum()) };
            let weight = factor.checked_mul((sign * view.scale()).into())?;
            rhs = rhs.checked_sub(factor.checked_mul(view.image(at_zero).into())?)?;
            if base == Lit::TRUE.into() {
                rhs = rhs.checked_sub(weight)?;
            } else {
                weighted.push((weight, base));
            }
        }
        Self::merging(weighted, rhs)
    }

    /// Adds up like terms. `None` if a number passes 127 bits.
    pub(super) fn merging(mut weighted: Terms<i128, Base>, rhs: i128) -> Option<Self> {
        weighted.sort_by_key(|term| term.1);
        let mut terms = Terms::with_capacity(weighted.len());
        for like in weighted.chunk_by(|a, b| a.1 == b.1) {
            let weight = like.iter().try_fold(0_i128, |sum, term| sum.checked_add(term.0))?;
            weight.checked_neg()?;
            terms.extend((weight != 0).then_some((weight, like[0].1)));
        }
        rhs.checked_neg().map(|_| Self { terms, rhs })
    }

    /// `left + gap <= right`.
    pub fn precedes(left: View, gap: i64, right: View) -> Self {
        Self::of_views([(1, left), (-1, right)], -i128::from(gap))
    }

    pub fn equal(left: View, right: View) -> Vec<Self> {
        vec![Self::precedes(left, 0, right), Self::precedes(right, 0, left)]
    }

    /// Appends a term, without looking for a like one.
    pub fn add(&mut self, factor: i64, view: View) {
        self.terms.push((i128::from(factor) * i128::from(view.scale()), view.base()));
        self.rhs -= i128::from(factor) * i128::from(view.offset());
    }

    /// The most by which the terms can pass `rhs`, if they have bounds.
    pub fn greatest_excess(&self, domains: &Domains) -> Option<i128> {
        self.terms.iter().try_fold(-self.rhs, |total, &(weight, base)| {
            let bound = if weight > 0 { domains.upper(base) } else { domains.lower(base) };
            total.checked_add(weight.checked_mul(bound.into()).filter(|_| bound.abs() < INFINITY)?)
        })
    }
}
