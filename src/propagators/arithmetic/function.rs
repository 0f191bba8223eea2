//! Interval arithmetic for the integer functions of FlatZinc.

use crate::engine::{INFINITY, saturate};

/// Inclusive bounds. A magnitude of [`INFINITY`] stands for anything past the limit.
pub type Interval = (i64, i64);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Function {
    Times,
    Div,
    Mod,
    Pow,
    Max,
    /// Of the left operand; the right one is ignored.
    Abs,
}

impl Function {
    /// An interval around all results, exact for single values; `None` if there is no result.
    pub fn image(self, left: Interval, right: Interval) -> Option<Interval> {
        match self {
            Self::Times => Some(corners(left, right, |x, y| saturate(i128::from(x) * i128::from(y)))),
            Self::Div => hull(nonzero_parts(right).map(|divisor| corners(left, divisor, quotient))),
            Self::Mod => hull(nonzero_parts(right).map(|divisor| remainders(left, magnitudes(divisor)))),
            Self::Pow => powers(left, right),
            Self::Max => Some((left.0.max(right.0), left.1.max(right.1))),
            Self::Abs => Some(magnitudes(left)),
        }
    }
}

fn hull(parts: impl IntoIterator<Item = Interval>) -> Option<Interval> {
    parts.into_iter().reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
}

fn clip(interval: Interval, min: i64, max: i64) -> Option<Interval> {
    Some((interval.0.max(min), interval.1.min(max))).filter(|(min, max)| min <= max)
}

fn nonzero_parts(interval: Interval) -> impl Iterator<Item = Interval> {
    [clip(interval, -INFINITY, -1), clip(interval, 1, INFINITY)].into_iter().flatten()
}

fn magnitudes((min, max): Interval) -> Interval {
    (min.max(-max).max(0), max.max(-min))
}

/// The range of a function that is monotone in each argument while the other is held.
fn corners(left: Interval, right: Interval, function: impl Fn(i64, i64) -> i64) -> Interval {
    let values =
        [(left.0, right.0), (left.0, right.1), (left.1, right.0), (left.1, right.1)].map(|(x, y)| function(x, y));
    values.into_iter().fold((INFINITY, -INFINITY), |(min, max), value| (min.min(value), max.max(value)))
}

fn quotient(dividend: i64, divisor: i64) -> i64 {
    if dividend.abs() == INFINITY { dividend * divisor.signum() } else { dividend / divisor }
}

fn remainders(dividend: Interval, (least, greatest): Interval) -> Interval {
    let of_non_negative = |(min, max): Interval| match () {
        _ if max < least => (min, max),
        _ if least == greatest && max < INFINITY && min / least == max / least => (min % least, max % least),
        _ if greatest == INFINITY => (0, max),
        _ => (0, max.min(greatest - 1)),
    };
    let positive = clip(dividend, 0, INFINITY).map(of_non_negative);
    let negative = clip(dividend, -INFINITY, -1).map(magnitudes).map(of_non_negative).map(|(min, max)| (-max, -min));
    hull(positive.into_iter().chain(negative)).expect("a dividend has a value")
}

fn powers(base: Interval, exponent: Interval) -> Option<Interval> {
    let power = |base: i64, exponent: i64| match base {
        0 => Some(i64::from(exponent == 0)).filter(|_| exponent >= 0),
        1 | -1 => Some(if exponent % 2 == 0 { 1 } else { base }),
        _ if exponent < 0 => Some(0),
        _ => {
            let magnitude = base.abs().saturating_pow(exponent.min(64) as u32);
            Some(if exponent % 2 == 0 { magnitude } else { magnitude * base.signum() })
        }
    };
    // The extremes lie at the ends of the intervals, for either parity, or at the special small values.
    let candidates = |(min, max): Interval| {
        let values = [min, min.saturating_add(1), max.saturating_sub(1), max, -2, -1, 0, 1, 2];
        values.into_iter().filter(move |&value| min <= value && value <= max)
    };
    let results = candidates(base).flat_map(|x| candidates(exponent).filter_map(move |y| power(x, y)));
    hull(results.map(|value| (value, value)))
}

#[cfg(test)]
pub mod tests {
    use super::*;
    use crate::check::apply;
    use crate::model::Operator;

    pub const FUNCTIONS: [Function; 6] =
        [Function::Times, Function::Div, Function::Mod, Function::Pow, Function::Max, Function::Abs];

    pub fn exact(function: Function, left: i64, right: i64) -> Option<i128> {
        let (left, right) = (i128::from(left), i128::from(right));
        match function {
            Function::Times => apply(Operator::Times, left, right),
            Function::Div => apply(Operator::Div, left, right),
            Function::Mod => apply(Operator::Mod, left, right),
            Function::Pow => apply(Operator::Pow, left, right),
            Function::Max => Some(left.max(right)),
            Function::Abs => Some(left.abs()),
        }
    }

    #[test]
    fn images_hold_every_result_and_are_exact_on_points() {
        let ends = [-INFINITY, -(1 << 40), -7, -4, -3, -2, -1, 0, 1, 2, 3, 5, 8, 1 << 40, INFINITY];
        let intervals =
            || ends.iter().flat_map(|&min| ends.iter().filter(move |&&max| min <= max).map(move |&max| (min, max)));
        let inside =
            |(min, max): Interval| ends[1..14].iter().copied().filter(move |&value| min <= value && value <= max);
        for function in FUNCTIONS {
            for (left, right) in intervals().flat_map(|left| intervals().map(move |right| (left, right))) {
                let image = function.image(left, right);
                for (x, y) in inside(left).flat_map(|x| inside(right).map(move |y| (x, y))) {
                    let Some(result) = exact(function, x, y).map(saturate) else { continue };
                    assert!(image.is_some_and(|(min, max)| min <= result && result <= max), "{function:?} {x} {y}");
                    assert!((left, right) != ((x, x), (y, y)) || image == Some((result, result)));
                }
            }
        }
    }
}
