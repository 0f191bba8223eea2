use fastrand::Rng;

use super::image::image;
use super::*;
use crate::engine::View;
use crate::lp::Row;
use crate::model::FloatFunction::{self, *};
use crate::propagators::testing::{Consistency, verify};

const FUNCTIONS: [FloatFunction; 20] = [
    Times, Div, Pow, Sqrt, Exp, Ln, Log2, Log10, Sin, Cos, Tan, Asin, Acos, Atan, Sinh, Cosh, Tanh, Asinh, Acosh, Atanh,
];

/// A value, and an interval around it.
fn sample(rng: &mut Rng) -> (f64, Interval) {
    let value = if rng.bool() { f64::from(rng.i8(-3..4)) } else { (rng.f64() - 0.5) * [2.0, 20.0][rng.usize(..2)] };
    let mut reach = || [0.0, 1e-3, 0.3, 1.0, 5.0, f64::INFINITY][rng.usize(..6)];
    (value, Interval::new(value - reach(), value + reach()))
}

#[test]
fn narrowing_keeps_every_point_of_a_curve() {
    let mut rng = Rng::with_seed(1);
    for function in FUNCTIONS.into_iter().cycle().take(40_000) {
        let [(x, xs), (y, ys), (near, spread)] = [(); 3].map(|()| sample(&mut rng));
        let z = function.apply(x, y);
        if !z.is_finite() {
            continue;
        }
        assert!(image(function, xs, ys).is_some_and(|it| it.contains(z)), "{function:?} {xs:?} {ys:?}");
        let mut intervals = [xs, ys, spread + Interval::point(z) - Interval::point(near)];
        FloatConstraint::Curve(Curve { function, columns: [0, 1, 2] })
            .narrow(&mut intervals, 0.0)
            .expect("a point is left");
        assert!(
            intervals.iter().zip([x, y, z]).all(|(it, value)| it.contains(value)),
            "{function:?} {x} {y} {intervals:?}"
        );

        if let Some([by_x, by_y]) = slopes(function, xs, ys).filter(|_| xs.width() + ys.width() < f64::INFINITY) {
            let corner = Interval::around([function.apply(xs.min, ys.min)]);
            let expected = corner + by_x * Interval::around([x - xs.min]) + by_y * Interval::around([y - ys.min]);
            assert!(expected.widened(1e-12).contains(z), "{function:?} {xs:?} {ys:?}");
        }
    }
}

#[test]
fn narrowing_inverts_a_function() {
    let mut intervals = [Interval::ALL, Interval::point(0.0), Interval::new(1.0, 8.0)];
    FloatConstraint::Curve(Curve { function: Log2, columns: [0, 1, 2] }).narrow(&mut intervals, 0.0).unwrap();
    assert!((intervals[0].min - 2.0).abs() < 1e-9 && (intervals[0].max - 256.0).abs() < 1e-9);
}

#[test]
fn the_propagators_agree_with_brute_force() {
    verify(Consistency::Checking, |case| {
        let views: Vec<View> = (0..3).map(|_| case.int(-4, 4)).collect();
        let columns =
            views.iter().map(|&view| Real::Discrete(Scaled { denominator: 2.0, ..Scaled::exactly(view) })).collect();
        let terms = (0..3).map(|column| ([-1.5, -0.5, 0.25, 1.0][case.rng.usize(..4)], column)).collect();
        let constraint = match case.rng.usize(..3) {
            0 => FloatConstraint::Curve(Curve { function: [Times, Div][case.rng.usize(..2)], columns: [0, 1, 2] }),
            kind => FloatConstraint::Linear(Linear {
                condition: case.lit(),
                ..Linear::always(Row::comparing(terms, 0.5, kind == 2))
            }),
        };
        let system = FloatSystem { columns, constraints: Vec::new() };
        match &constraint {
            FloatConstraint::Curve(curve) => case.post(CurveBounds::new(curve, &system, 1e-9)),
            FloatConstraint::Linear(it) => {
                it.row.sides().for_each(|side| case.post(FloatInequality::new(it, side, &system, 1e-9)))
            }
        }
        move |at| {
            let point: Vec<f64> = at.values(&views).into_iter().map(|value| value as f64 / 2.0).collect();
            match &constraint {
                FloatConstraint::Linear(it) => !at.is_true(it.condition) || it.row.violation(&point).0 <= 0.0,
                FloatConstraint::Curve(curve) => curve.violation(&point) == 0.0,
            }
        }
    });
}
