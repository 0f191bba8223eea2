//! Intervals of real numbers. Every operation rounds outward (Hickey, Ju and van Emden, "Interval arithmetic: from
//! principles to implementation", 2001).

use std::ops::{Add, Mul, Neg, Sub};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval {
    pub min: f64,
    pub max: f64,
}

impl Interval {
    pub const ALL: Self = Self::new(f64::NEG_INFINITY, f64::INFINITY);
    pub const NON_NEGATIVE: Self = Self::new(0.0, f64::INFINITY);

    pub const fn new(min: f64, max: f64) -> Self {
        Self { min, max }
    }

    pub const fn point(value: f64) -> Self {
        Self::new(value, value)
    }

    /// Around results that may each be a few roundings off. An undefined one makes it everything.
    pub fn around(values: impl IntoIterator<Item = f64>) -> Self {
        let each = |value: f64| match value {
            _ if value.is_nan() => Self::ALL,
            _ => Self::new(value.next_down().next_down().next_down(), value.next_up().next_up().next_up()),
        };
        values.into_iter().map(each).reduce(Self::hull).unwrap_or(Self::ALL)
    }

    pub fn hull(self, other: Self) -> Self {
        Self::new(self.min.min(other.min), self.max.max(other.max))
    }

    pub fn intersection(self, other: Self) -> Option<Self> {
        Some(Self::new(self.min.max(other.min), self.max.min(other.max))).filter(|it| it.min <= it.max)
    }

    pub fn contains(self, value: f64) -> bool {
        self.min <= value && value <= self.max
    }

    pub fn width(self) -> f64 {
        self.max - self.min
    }

    pub fn middle(self) -> f64 {
        self.min.midpoint(self.max)
    }

    pub fn abs(self) -> Self {
        Self::new(self.min.max(-self.max).max(0.0), self.max.max(-self.min))
    }

    /// The width, relative to the magnitude where that is above 1.
    pub fn relative_width(self) -> f64 {
        self.width() / self.abs().min.max(1.0)
    }

    /// Moves each end outward by this share of its magnitude, or of 1.
    pub fn widened(self, share: f64) -> Self {
        let lowered = |value: f64| value.min(f64::MAX) - share * value.abs().clamp(1.0, f64::MAX);
        Self::new(lowered(self.min), -lowered(-self.max))
    }

    /// The reciprocals of its members other than zero.
    pub fn reciprocal(self) -> Option<Self> {
        match (self.min, self.max) {
            (0.0, 0.0) => None,
            (0.0, max) => Some(Self::around([1.0 / max, f64::INFINITY])),
            (min, 0.0) => Some(Self::around([1.0 / min, f64::NEG_INFINITY])),
            _ if self.contains(0.0) => Some(Self::ALL),
            (min, max) => Some(Self::around([1.0 / min, 1.0 / max])),
        }
    }

    /// Whether a step from `self` to a part of it is large enough to act on. Small steps can go on for ever.
    pub fn is_much_wider_than(self, part: Self) -> bool {
        let rises = |old: f64, new: f64| match self.width() {
            _ if old.is_infinite() => new.is_finite(),
            f64::INFINITY => new - old > old.abs().max(1.0),
            width => new - old > 0.05 * width && self.relative_width() > 1e-12,
        };
        rises(self.min, part.min) || rises(-self.max, -part.max)
    }
}

impl Neg for Interval {
    type Output = Self;

    fn neg(self) -> Self {
        Self::new(-self.max, -self.min)
    }
}

impl Add for Interval {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self::around([self.min + other.min, self.max + other.max])
    }
}

impl Sub for Interval {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul for Interval {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        let corners = [(self.min, other.min), (self.min, other.max), (self.max, other.min), (self.max, other.max)];
        let product = |(x, y): (f64, f64)| if x == 0.0 || y == 0.0 { Self::point(0.0) } else { Self::around([x * y]) };
        corners.map(product).into_iter().reduce(Self::hull).unwrap_or(Self::ALL)
    }
}
