//! Real numbers as the engine holds them.

use super::Interval;
use crate::engine::{Atom, Domains, INFINITY, View, saturate};
use crate::lp::is_whole;
use crate::model::{float_of, key_of};

/// A float that discrete variables determine: `view / denominator`, give or take `error`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Scaled {
    pub view: View,
    pub denominator: f64,
    pub error: f64,
    /// By how much more it can differ, where terms cancel whose constants were taken for fractions.
    pub noise: f64,
}

impl Scaled {
    /// Covers the rounding in decimal constants, and in the bounds that MiniZinc computed from them.
    const NOISE: f64 = 1e-14;

    pub fn exactly(view: View) -> Self {
        Self { view, denominator: 1.0, error: 0.0, noise: 0.0 }
    }

    /// The greatest numerator that counts as at most `value`.
    pub fn numerator_until(denominator: f64, error: f64, value: f64) -> i64 {
        let exact = (value + error) * denominator;
        let noise = (exact.abs() * Self::NOISE).max(1e-9).min(if denominator == 1.0 { 0.25 } else { f64::MAX });
        // Beyond 2^53, the last digit of a float spans many integers.
        saturate((if is_whole(exact.round()) { exact + noise } else { (exact + noise).next_up() }).floor() as i128)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Real {
    Discrete(Scaled),
    /// A view over keys.
    Continuous(View),
}

impl std::ops::Neg for Real {
    type Output = Self;

    fn neg(self) -> Self {
        match self {
            Self::Discrete(scaled) => Self::Discrete(Scaled { view: -scaled.view, ..scaled }),
            Self::Continuous(view) => Self::Continuous(-view),
        }
    }
}

impl Real {
    pub fn view(self) -> View {
        match self {
            Self::Discrete(Scaled { view, .. }) | Self::Continuous(view) => view,
        }
    }

    /// A float constant has no variable in the engine, and is not.
    pub fn is_continuous(self) -> bool {
        matches!(self, Self::Continuous(view) if !view.base().is_lit())
    }

    /// Its value, if it is a float constant.
    pub fn constant(self) -> Option<f64> {
        matches!(self, Self::Continuous(view) if view.base().is_lit()).then(|| float_of(self.view().offset()))
    }

    /// By how much its value can differ from the number that it stands for.
    pub fn error(self) -> f64 {
        if let Self::Discrete(scaled) = self { scaled.error + scaled.noise } else { 0.0 }
    }

    /// The number that a value of the view stands for.
    #[inline(always)]
    pub fn number(self, value: i64) -> f64 {
        match self {
            Self::Discrete(Scaled { denominator: 1.0, .. }) if value.abs() < INFINITY => value as f64,
            Self::Discrete(scaled) if value.abs() < INFINITY => value as f64 / scaled.denominator,
            _ => float_of(value),
        }
    }

    #[inline(always)]
    pub fn interval(self, domains: &Domains) -> Interval {
        let (min, max) = domains.bounds(self.view());
        Interval::new(self.number(min), self.number(max))
    }

    /// The interval that holds without any decision.
    pub fn root_interval(self, domains: &Domains) -> Interval {
        let [min, negated_max] = [self.view(), -self.view()].map(|view| domains.root_min(view));
        Interval::new(self.number(min), self.number(-negated_max))
    }

    /// Atoms that hold if the number is in the interval.
    pub fn within(self, interval: Interval) -> [Atom; 2] {
        let until = |value: f64| match self {
            Self::Discrete(Scaled { denominator, .. }) => Scaled::numerator_until(denominator, self.error(), value),
            Self::Continuous(_) => key_of(value),
        };
        [self.view().at_least(-until(-interval.min)), self.view().at_most(until(interval.max))]
    }
}
