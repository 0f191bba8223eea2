//! Sums over nodes.

use std::iter::Sum;
use std::ops::{Add, Mul, Neg, Sub};

use smallvec::{SmallVec, smallvec};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NodeId(u32);

impl NodeId {
    pub fn new(index: usize) -> Self {
        Self(index as u32)
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Linear {
    pub terms: SmallVec<[(f64, NodeId); 2]>,
    pub constant: f64,
}

impl Linear {
    /// With each node once, and no coefficient of zero.
    pub fn merged(mut self) -> Self {
        if self.terms.len() > 1 {
            self.terms.sort_unstable_by_key(|term| term.1);
            self.terms.dedup_by(|next, kept| {
                kept.0 += if next.1 == kept.1 { next.0 } else { 0.0 };
                next.1 == kept.1
            });
        }
        self.terms.retain(|term| term.0 != 0.0);
        self
    }

    pub fn as_constant(&self) -> Option<f64> {
        self.terms.is_empty().then_some(self.constant)
    }

    pub fn as_node(&self) -> Option<NodeId> {
        if let ([(1.0, node)], 0.0) = (&*self.terms, self.constant) { Some(*node) } else { None }
    }

    pub fn nodes(&self) -> impl Iterator<Item = NodeId> {
        self.terms.iter().map(|term| term.1)
    }

    pub fn value(&self, value_of: impl Fn(NodeId) -> f64) -> f64 {
        self.terms.iter().fold(self.constant, |sum, &(coefficient, node)| sum + coefficient * value_of(node))
    }
}

impl From<NodeId> for Linear {
    fn from(node: NodeId) -> Self {
        Self { terms: smallvec![(1.0, node)], constant: 0.0 }
    }
}

impl From<f64> for Linear {
    fn from(constant: f64) -> Self {
        Self { terms: SmallVec::new(), constant }
    }
}

impl<T: Into<Self>> Add<T> for Linear {
    type Output = Self;

    fn add(mut self, other: T) -> Self {
        let other = other.into();
        self.terms.extend_from_slice(&other.terms);
        Self { constant: self.constant + other.constant, ..self }
    }
}

impl<T: Into<Self>> Sub<T> for Linear {
    type Output = Self;

    fn sub(self, other: T) -> Self {
        self + -other.into()
    }
}

impl Mul<f64> for Linear {
    type Output = Self;

    fn mul(mut self, factor: f64) -> Self {
        self.terms.iter_mut().for_each(|term| term.0 *= factor);
        Self { constant: self.constant * factor, ..self }
    }
}

impl Neg for Linear {
    type Output = Self;

    fn neg(self) -> Self {
        self * -1.0
    }
}

impl Sum for Linear {
    fn sum<I: Iterator<Item = Self>>(parts: I) -> Self {
        parts.fold(Self::default(), Add::add)
    }
}
