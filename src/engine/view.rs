//! Integer expressions that cost no variable: `scale * base + offset` (Schulte and Tack, "View-based propagator
//! derivation", 2013).

use std::ops::Neg;

use num_integer::Integer;

use super::{Atom, Base, Lit, Side};

/// A view over a variable without bounds has scale 1 and offset 0, so that infinity stays infinity.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct View {
    base: Base,
    /// Positive; a negative factor is folded into the base.
    scale: u32,
    offset: i64,
}

impl View {
    /// Bounds up to this magnitude leave room to shift or to add views without overflow.
    pub const SAFE_MAGNITUDE: i64 = 1 << 59;

    pub const fn constant(value: i64) -> Self {
        Self { base: Base::ZERO, scale: 1, offset: value }
    }

    pub fn base(self) -> Base {
        self.base
    }

    pub fn scale(self) -> i64 {
        self.scale.into()
    }

    pub fn offset(self) -> i64 {
        self.offset
    }

    /// `scale * self + offset`, unless the coefficients grow too large. The scale is not zero.
    pub fn transformed(self, scale: i64, offset: i64) -> Option<Self> {
        let view = if scale < 0 { -self } else { self };
        let scale = scale.checked_abs()?;
        Some(Self {
            base: view.base,
            scale: view.scale().checked_mul(scale)?.try_into().ok()?,
            offset: view.offset.checked_mul(scale)?.checked_add(offset)?,
        })
    }

    #[inline(always)]
    pub fn at_least(self, value: i64) -> Atom {
        let shifted = value.saturating_sub(self.offset);
        self.base.at_least(if self.scale == 1 { shifted } else { Integer::div_ceil(&shifted, &self.scale()) })
    }

    #[inline(always)]
    pub fn at_most(self, value: i64) -> Atom {
        let shifted = value.saturating_sub(self.offset);
        self.base.at_most(if self.scale == 1 { shifted } else { shifted.div_euclid(self.scale()) })
    }

    /// The view's value when its base has the given one.
    #[inline(always)]
    pub fn image(self, base_value: i64) -> i64 {
        self.scale() * base_value + self.offset
    }

    /// The least `v` for which `self.at_least(v)` is this atom on the view's base.
    #[inline(always)]
    pub fn weakest_min(self, atom: Atom) -> i64 {
        debug_assert_eq!(atom.base, self.base);
        self.image(atom.value - 1) + 1
    }

    /// The greatest `v` for which `self.at_most(v)` is this atom.
    #[inline(always)]
    pub fn weakest_max(self, atom: Atom) -> i64 {
        -(-self).weakest_min(atom)
    }

    /// `self + offset`, for a view of safe magnitude.
    #[inline(always)]
    pub fn plus(self, offset: i64) -> Self {
        Self { offset: self.offset + offset, ..self }
    }

    /// The value of the base that gives the view this one.
    #[inline(always)]
    pub fn preimage(self, value: i64) -> Option<i64> {
        let shifted = value.checked_sub(self.offset)?;
        if self.scale == 1 { Some(shifted) } else { (shifted % self.scale() == 0).then(|| shifted / self.scale()) }
    }
}

impl Neg for View {
    type Output = Self;

    fn neg(self) -> Self {
        Self { base: self.base.mirror(), scale: self.scale, offset: -self.image(self.base.mirror_sum()) }
    }
}

impl From<Base> for View {
    fn from(base: Base) -> Self {
        Self { base, scale: 1, offset: 0 }
    }
}

impl From<Lit> for View {
    fn from(lit: Lit) -> Self {
        Base::from(lit).into()
    }
}

impl From<Side> for View {
    fn from(side: Side) -> Self {
        Base::from(side).into()
    }
}
