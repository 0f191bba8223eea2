//! The values and the slopes of the float functions over intervals.

use std::f64::consts::{FRAC_PI_2, LN_2, LN_10, PI, TAU};

use super::Interval;
use crate::model::FloatFunction::{self, *};

const ONE: Interval = Interval::point(1.0);

/// An interval around all results; `None` if there is none.
pub fn image(function: FloatFunction, x: Interval, y: Interval) -> Option<Interval> {
    let at_ends = |x: Interval| Interval::around([x.min, x.max].map(|end| function.apply(end, 0.0)));
    let within = |min: f64, max: f64| x.intersection(Interval::new(min, max)).map(at_ends);
    match function {
        Times => Some(x * y),
        Div => y.reciprocal().map(|reciprocal| x * reciprocal),
        Pow => power(x, y),
        Exp | Atan | Sinh | Tanh | Asinh => Some(at_ends(x)),
        Cosh => Some(at_ends(x.abs())),
        Sqrt => within(0.0, f64::INFINITY),
        Ln | Log2 | Log10 => x.intersection(Interval::NON_NEGATIVE).filter(|x| x.max > 0.0).map(at_ends),
        Asin | Acos => within(-1.0, 1.0),
        Atanh => within(-1.0, 1.0).filter(|_| x.max > -1.0 && x.min < 1.0),
        Acosh => within(1.0, f64::INFINITY),
        Tan => Some(if reaches(x, FRAC_PI_2, PI) { Interval::ALL } else { at_ends(x) }),
        Sin | Cos => {
            let crest = if function == Sin { FRAC_PI_2 } else { 0.0 };
            let min = if reaches(x, crest + PI, TAU) { -1.0 } else { at_ends(x).min };
            Some(Interval::new(min, if reaches(x, crest, TAU) { 1.0 } else { at_ends(x).max }))
        }
    }
}

/// Whether `x` may hold `phase` plus a multiple of `period`.
fn reaches(x: Interval, phase: f64, period: f64) -> bool {
    let turns = Interval::new((x.min - phase) / period, (x.max - phase) / period).widened(1e-12);
    turns.min.ceil() <= turns.max
}

fn power(base: Interval, exponent: Interval) -> Option<Interval> {
    let of_non_negative = |base: Interval| {
        let corners =
            [base.min.abs(), base.max.abs()].into_iter().flat_map(|x| [x.powf(exponent.min), x.powf(exponent.max)]);
        (base.max > 0.0 || exponent.max >= 0.0).then(|| Interval::around(corners))
    };
    // A negative base has powers with whole exponents only.
    let (first, last) = (exponent.min.ceil(), exponent.max.floor());
    let negative = (-base)
        .intersection(Interval::NON_NEGATIVE)
        .filter(|_| base.min < 0.0 && first <= last)
        .and_then(of_non_negative);
    let negative = negative.map(|it| {
        if first < last {
            it.hull(-it)
        } else if first % 2.0 == 0.0 {
            it
        } else {
            -it
        }
    });
    base.intersection(Interval::NON_NEGATIVE)
        .and_then(of_non_negative)
        .into_iter()
        .chain(negative)
        .reduce(Interval::hull)
}

/// Intervals around the partial derivatives, if the function is smooth throughout.
pub fn slopes(function: FloatFunction, x: Interval, y: Interval) -> Option<[Interval; 2]> {
    let of = |function, x| image(function, x, y);
    let inverse = |x: Interval| x.reciprocal().filter(|_| !x.contains(0.0));
    let inverse_root = |x: Interval| inverse(of(Sqrt, x)?).filter(|_| x.min > 0.0);
    let square = |x: Interval| x.abs() * x.abs();
    let slope = match function {
        Times => return Some([y, x]),
        Div => return Some([inverse(y)?, -x * square(inverse(y)?)]),
        Pow if y.width() == 0.0 && y.min.fract() == 0.0 && (y.min >= 1.0 || !x.contains(0.0)) => {
            y * power(x, Interval::point(y.min - 1.0))?
        }
        Pow if x.min > 0.0 => return Some([y * power(x, y - ONE)?, power(x, y)? * of(Ln, x)?]),
        Pow => return None,
        Sqrt => inverse_root(x)? * Interval::point(0.5),
        Exp => of(Exp, x)?,
        Ln | Log2 | Log10 if x.min <= 0.0 => return None,
        Ln => inverse(x)?,
        Log2 => inverse(x * Interval::around([LN_2]))?,
        Log10 => inverse(x * Interval::around([LN_10]))?,
        Sin => of(Cos, x)?,
        Cos => -of(Sin, x)?,
        Tan => ONE + square(of(Tan, x)?),
        Asin => inverse_root(ONE - square(x))?,
        Acos => -inverse_root(ONE - square(x))?,
        Atan => inverse(ONE + square(x))?,
        Sinh => of(Cosh, x)?,
        Cosh => of(Sinh, x)?,
        Tanh => ONE - square(of(Tanh, x)?),
        Asinh => inverse_root(ONE + square(x))?,
        Acosh => inverse_root(square(x) - ONE).filter(|_| x.min > 1.0)?,
        Atanh => inverse(ONE - square(x)).filter(|_| x.abs().max < 1.0)?,
    };
    Some([slope, Interval::point(0.0)]).filter(|_| slope.width().is_finite())
}
