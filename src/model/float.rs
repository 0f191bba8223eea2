//! Float variables and the constraints on them.
//!
//! A float is stored as its key, an integer that orders as the floats do. So domains, assignments and bounds are
//! the same for floats as for integers.

use super::{IntSet, VarId, Vars};

pub fn key_of(value: f64) -> i64 {
    let magnitude = value.abs().to_bits() as i64;
    if value < 0.0 { -magnitude } else { magnitude }
}

/// Keys past those of the infinities are infinite too.
pub fn float_of(key: i64) -> f64 {
    let magnitude = f64::from_bits(key.unsigned_abs().min(f64::INFINITY.to_bits()));
    if key < 0 { -magnitude } else { magnitude }
}

pub fn keys_within(ranges: impl IntoIterator<Item = (f64, f64)>) -> IntSet {
    IntSet::from_ranges(ranges.into_iter().map(|(min, max)| (key_of(min), key_of(max))))
}

/// Each is relative to the magnitudes involved, and absolute where those are below 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Tolerances {
    /// By how much a solution may miss a float constraint.
    pub feasibility: f64,
    /// By how much a continuous objective may be worse than the optimum.
    pub gap: f64,
}

impl Default for Tolerances {
    fn default() -> Self {
        Self { feasibility: 1e-6, gap: 1e-6 }
    }
}

impl Tolerances {
    /// By how much a continuous value must differ from this one to count as another.
    pub fn margin(self, value: f64) -> f64 {
        self.feasibility.max(1e-12 * value.abs())
    }

    /// A continuous cost above this is not worth finding once there is a solution with the cost `best`. A gap
    /// that is lost in rounding could never be closed.
    pub fn cutoff(self, best: f64) -> f64 {
        best - self.gap.max(1e-11) * best.abs().clamp(1.0, f64::MAX)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FloatComparison {
    AtMost,
    Less,
    Equal,
    NotEqual,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FloatFunction {
    Times,
    Div,
    Pow,
    Sqrt,
    Exp,
    Ln,
    Log2,
    Log10,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Tanh,
    Asinh,
    Acosh,
    Atanh,
}

impl FloatFunction {
    pub fn is_binary(self) -> bool {
        matches!(self, Self::Times | Self::Div | Self::Pow)
    }

    /// Not finite where the function has no value. A unary function ignores `y`.
    pub fn apply(self, x: f64, y: f64) -> f64 {
        match self {
            Self::Times => x * y,
            Self::Div => x / y,
            Self::Pow => x.powf(y),
            Self::Sqrt => x.sqrt(),
            Self::Exp => x.exp(),
            Self::Ln => x.ln(),
            Self::Log2 => x.log2(),
            Self::Log10 => x.log10(),
            Self::Sin => x.sin(),
            Self::Cos => x.cos(),
            Self::Tan => x.tan(),
            Self::Asin => x.asin(),
            Self::Acos => x.acos(),
            Self::Atan => x.atan(),
            Self::Sinh => x.sinh(),
            Self::Cosh => x.cosh(),
            Self::Tanh => x.tanh(),
            Self::Asinh => x.asinh(),
            Self::Acosh => x.acosh(),
            Self::Atanh => x.atanh(),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rounding {
    Floor,
    Ceil,
    /// Halves go away from zero.
    Nearest,
}

#[derive(Clone, Debug)]
pub enum FloatRelation {
    /// A term may be over an integer variable.
    Linear {
        terms: Box<[(f64, VarId)]>,
        comparison: FloatComparison,
        rhs: f64,
    },
    /// The set has keys.
    Member {
        var: VarId,
        set: IntSet,
    },
    /// A unary function has a constant as its second operand.
    Function {
        function: FloatFunction,
        operands: [VarId; 2],
        result: VarId,
    },
    Abs {
        operand: VarId,
        result: VarId,
    },
    Extremum {
        is_maximum: bool,
        operands: Vars,
        result: VarId,
    },
    /// The index counts from 1.
    Element {
        index: VarId,
        array: Vars,
        result: VarId,
    },
    Round {
        rounding: Rounding,
        operand: VarId,
        result: VarId,
    },
}

impl FloatRelation {
    pub(super) fn for_each_group(&self, mut visit: impl FnMut(&[&[VarId]])) {
        match self {
            Self::Linear { terms, .. } => terms.iter().for_each(|term| visit(&[&[term.1]])),
            Self::Member { var, .. } => visit(&[&[*var]]),
            Self::Function { operands, result, .. } => visit(&[operands, &[*result]]),
            Self::Abs { operand, result } | Self::Round { operand, result, .. } => visit(&[&[*operand, *result]]),
            Self::Extremum { operands, result, .. } => visit(&[operands, &[*result]]),
            Self::Element { index, array, result } => visit(&[array, &[*index, *result]]),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keys_keep_the_order_and_the_value() {
        let values = [f64::NEG_INFINITY, -1e300, -1.5, -5e-324, 0.0, 5e-324, 0.1, f64::MAX, f64::INFINITY];
        assert!(values.map(key_of).is_sorted_by(|a, b| a < b));
        assert_eq!(values.map(key_of).map(float_of), values);
        assert_eq!(key_of(-0.0), 0);
    }
}
