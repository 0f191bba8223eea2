//! What a node makes of its sum.

use std::sync::Arc;

use super::linear::NodeId;
use super::opaque::Opaque;
use crate::check;
use crate::model::{FloatFunction, IntSet, Operator};

/// Floats that differ by no more than this are equal. It is below the solver's tolerance, and above the drift of a sum.
pub const EPSILON: f64 = 1e-7;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct FamilyId(pub(super) u32);

#[derive(Clone, Debug)]
pub enum Op {
    /// An input, which moves set.
    Integer(Box<IntSet>),
    /// An input that takes any value within its bounds.
    Real,
    Sum,
    /// The weight of the family's members that have the value. They add to its sum themselves.
    Count(FamilyId, i64),
    /// 1 if the sum is at most zero, and else 0.
    AtMostZero,
    IsZero,
    /// The sum where it is positive.
    Excess,
    Abs,
    Floor,
    Round,
    /// How far the sum is from a set.
    Distance(Box<IntSet>),
    /// The entry at the sum; the last where there is none.
    Table(Arc<[f64]>),
    Element(Arc<[NodeId]>),
    /// These and `Opaque` have no sum.
    Max(Box<[NodeId]>),
    Min(Box<[NodeId]>),
    /// How far a relation is from holding.
    Opaque(Box<Opaque>),
    /// The sum is the left operand.
    Times(NodeId),
    /// 0 where it has no value.
    Arithmetic(Operator, NodeId),
    Function(FloatFunction, NodeId),
}

#[inline(always)]
pub fn entry<T: Copy>(array: &[T], position: f64) -> T {
    array[(position as i32 as usize).min(array.len() - 1)]
}

/// Quicker than `f64::max`, which minds NaN.
#[inline(always)]
pub fn greater(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

impl Op {
    pub fn is_input(&self) -> bool {
        matches!(self, Self::Integer(_) | Self::Real)
    }

    /// The nodes that it reads beside its sum.
    pub fn operands(&self) -> &[NodeId] {
        match self {
            Self::Element(nodes) => nodes,
            Self::Max(nodes) | Self::Min(nodes) => nodes,
            Self::Opaque(opaque) => &opaque.operands,
            Self::Times(node) | Self::Arithmetic(_, node) | Self::Function(_, node) => std::slice::from_ref(node),
            _ => &[],
        }
    }

    /// The sum of an input is its value.
    #[inline(always)]
    pub fn apply(&self, sum: f64, value: impl Fn(NodeId) -> f64) -> f64 {
        match self {
            Self::Integer(_) | Self::Real | Self::Sum | Self::Count(..) => sum,
            Self::AtMostZero => f64::from(sum <= EPSILON),
            Self::IsZero => f64::from(sum.abs() <= EPSILON),
            Self::Excess => greater(sum, 0.0),
            Self::Abs => sum.abs(),
            Self::Floor => (sum + EPSILON).floor(),
            Self::Round => sum.round(),
            Self::Distance(set) => nearest(set, sum as i64).abs_diff(sum as i64) as f64,
            Self::Table(entries) => entry(entries, sum),
            Self::Element(nodes) => value(entry(nodes, sum)),
            Self::Max(nodes) => nodes.iter().fold(f64::MIN, |max, &node| greater(max, value(node))),
            Self::Min(nodes) => -nodes.iter().fold(f64::MIN, |max, &node| greater(max, -value(node))),
            Self::Opaque(opaque) => opaque.distance(opaque.operands.iter().map(|&node| value(node) as i64).collect()),
            Self::Times(right) => sum * value(*right),
            Self::Arithmetic(operator, right) => {
                let [left, right] = [sum, value(*right)].map(|it| i128::from(it as i64));
                check::apply(*operator, left, right).map_or(0.0, |it| it as f64)
            }
            Self::Function(function, right) => {
                Some(function.apply(sum, value(*right))).filter(|it| it.abs() < 1e100).unwrap_or(0.0)
            }
        }
    }
}

/// The member that is nearest to a value, of a set that is not empty.
#[inline]
pub fn nearest(set: &IntSet, value: i64) -> i64 {
    if let [(min, max)] = *set.ranges() {
        return value.clamp(min, max);
    }
    let neighbours = [set.last_until(value), set.first_from(value)];
    neighbours.into_iter().flatten().min_by_key(|it| it.abs_diff(value)).unwrap_or(value)
}
