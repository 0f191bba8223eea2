//! What a propagator's constraint implies in linear terms.

use crate::engine::{Atom, Base, Lit, View};

/// `terms <= bound`, over distinct canonical bases in increasing order, with no weight of zero.
#[derive(Clone, Debug, Default)]
pub struct Row {
    pub terms: Vec<(Base, i128)>,
    pub bound: i128,
}

impl Row {
    /// A row whose numbers pass 128 bits becomes one that always holds.
    pub fn new(terms: impl IntoIterator<Item = (i128, View)>, bound: i128) -> Self {
        Self::checked(terms, bound).unwrap_or_default()
    }

    fn checked(terms: impl IntoIterator<Item = (i128, View)>, mut bound: i128) -> Option<Self> {
        let mut weighted = Vec::new();
        for (factor, view) in terms {
            let base = view.base().canonical();
            let (sign, at_zero) = if base == view.base() { (1, 0) } else { (-1, base.mirror_sum()) };
            bound = bound.checked_sub(factor.checked_mul(view.image(at_zero).into())?)?;
            if base == Lit::TRUE.into() {
                bound = bound.checked_sub(factor.checked_mul((sign * view.scale()).into())?)?;
            } else {
                weighted.push((base, factor.checked_mul((sign * view.scale()).into())?));
            }
        }
        Self::merging(weighted, bound)
    }

    /// Adds up like terms. `None` if a number passes 127 bits.
    pub(super) fn merging(mut weighted: Vec<(Base, i128)>, bound: i128) -> Option<Self> {
        weighted.sort_by_key(|term| term.0);
        let mut terms = Vec::with_capacity(weighted.len());
        for like in weighted.chunk_by(|a, b| a.0 == b.0) {
            let weight = like.iter().try_fold(0_i128, |sum, term| sum.checked_add(term.1))?;
            weight.checked_neg()?;
            terms.extend((weight != 0).then_some((like[0].0, weight)));
        }
        bound.checked_neg().map(|_| Self { terms, bound })
    }

    /// `left + gap <= right`.
    pub fn precedes(left: View, gap: i64, right: View) -> Self {
        Self::new([(1, left), (-1, right)], -i128::from(gap))
    }

    pub fn equal(left: View, right: View) -> Vec<Self> {
        vec![Self::precedes(left, 0, right), Self::precedes(right, 0, left)]
    }
}

/// Where the premises hold, so do all rows of one of the cases. The premises need not hold yet.
#[derive(Clone, Debug)]
pub struct Consequence {
    pub premises: Vec<Atom>,
    pub cases: Vec<Vec<Row>>,
}

impl Consequence {
    pub fn all(premises: impl IntoIterator<Item = Atom>, rows: impl IntoIterator<Item = Row>) -> Self {
        Self { premises: premises.into_iter().collect(), cases: vec![rows.into_iter().collect()] }
    }

    pub fn any(premises: impl IntoIterator<Item = Atom>, rows: impl IntoIterator<Item = Row>) -> Self {
        Self { premises: premises.into_iter().collect(), cases: rows.into_iter().map(|row| vec![row]).collect() }
    }

    pub(super) fn rows(&self) -> impl Iterator<Item = &Row> {
        self.cases.iter().flatten()
    }
}
