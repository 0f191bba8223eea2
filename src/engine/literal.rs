//! The engine's vocabulary: variables, literals, and atoms.

use std::ops::{Neg, Not};

/// Stands for "no bound". Nothing is ever derived from it.
pub const INFINITY: i64 = i64::MAX;
/// The greatest magnitude that a variable can take.
pub const LIMIT: i64 = INFINITY - 2;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct BoolVar(pub(super) u32);

impl BoolVar {
    pub fn index(self) -> usize {
        self.0 as usize
    }

    pub fn lit(self, value: bool) -> Lit {
        Lit(self.0 << 1 | u32::from(!value))
    }
}

/// A Boolean variable or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Lit(pub(super) u32);

impl Lit {
    pub const TRUE: Self = Self(0);
    pub const FALSE: Self = Self(1);

    pub fn constant(value: bool) -> Self {
        if value { Self::TRUE } else { Self::FALSE }
    }

    pub fn var(self) -> BoolVar {
        BoolVar(self.0 >> 1)
    }

    pub fn is_positive(self) -> bool {
        self.0 & 1 == 0
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }

    pub fn atom(self) -> Atom {
        Base::from(self).at_least(1)
    }
}

impl Not for Lit {
    type Output = Self;

    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct IntVar(pub(super) u32);

impl IntVar {
    pub fn index(self) -> usize {
        self.0 as usize
    }

    pub fn side(self) -> Side {
        Side(self.0 << 1)
    }
}

/// An integer variable or its negative. An upper bound is the lower bound of the other side, so that
/// everything is written once, for lower bounds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Side(u32);

impl Side {
    pub fn var(self) -> IntVar {
        IntVar(self.0 >> 1)
    }

    pub fn is_positive(self) -> bool {
        self.0 & 1 == 0
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }

    /// Converts between a value of this side and a value of its variable.
    pub fn orient(self, value: i64) -> i64 {
        if self.is_positive() { value } else { -value }
    }

    pub fn at_least(self, value: i64) -> Atom {
        Base::from(self).at_least(value)
    }
}

impl Neg for Side {
    type Output = Self;

    fn neg(self) -> Self {
        Self(self.0 ^ 1)
    }
}

/// Something that has a lower bound: a side of an integer variable, or a literal read as 0 or 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Base(u32);

#[derive(Clone, Copy, Debug)]
pub enum BaseKind {
    Lit(Lit),
    Side(Side),
}

impl Base {
    const LIT_FLAG: u32 = 1 << 31;
    pub const ZERO: Self = Self(Lit::FALSE.0 | Self::LIT_FLAG);

    #[inline(always)]
    pub fn kind(self) -> BaseKind {
        if self.is_lit() { BaseKind::Lit(Lit(self.0 ^ Self::LIT_FLAG)) } else { BaseKind::Side(Side(self.0)) }
    }

    pub fn is_lit(self) -> bool {
        self.0 & Self::LIT_FLAG != 0
    }

    /// `mirror_sum() - self`: the other side, or the negated literal.
    pub fn mirror(self) -> Self {
        Self(self.0 ^ 1)
    }

    /// What `self` and its mirror add up to.
    pub fn mirror_sum(self) -> i64 {
        self.is_lit().into()
    }

    /// The one of `self` and its mirror that stands for both.
    pub fn canonical(self) -> Self {
        Self(self.0 & !1)
    }

    pub fn at_least(self, value: i64) -> Atom {
        Atom { base: self, value }
    }

    pub fn at_most(self, value: i64) -> Atom {
        self.mirror().at_least(self.mirror_sum().saturating_sub(value))
    }
}

impl From<Lit> for Base {
    fn from(lit: Lit) -> Self {
        Self(lit.0 | Self::LIT_FLAG)
    }
}

impl From<Side> for Base {
    fn from(side: Side) -> Self {
        Self(side.0)
    }
}

/// The statement `base >= value`. Propagators infer and explain in atoms, which need no Boolean variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Atom {
    pub base: Base,
    pub value: i64,
}

impl From<Lit> for Atom {
    fn from(lit: Lit) -> Self {
        lit.atom()
    }
}

impl Not for Atom {
    type Output = Self;

    fn not(self) -> Self {
        self.base.at_most(self.value.saturating_sub(1))
    }
}

/// Narrows a computed bound; what passes the 64-bit range becomes infinite.
pub fn saturate(value: i128) -> i64 {
    value.clamp((-INFINITY).into(), INFINITY.into()) as i64
}
