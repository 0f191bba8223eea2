use fastrand::Rng;

use super::chains::find_chains;
use super::{Affine, ExpressionGraph, Squares, as_squares};
use crate::engine::View;
use crate::lp::Row;
use crate::model::FloatFunction::{self, *};
use crate::propagators::{Curve, FloatConstraint, Interval, Linear, Real};

const FUNCTIONS: [FloatFunction; 24] = [
    Times, Times, Div, Div, Pow, Pow, Pow, Sqrt, Exp, Ln, Log2, Log10, Sin, Cos, Tan, Asin, Acos, Atan, Sinh, Cosh,
    Tanh, Asinh, Acosh, Atanh,
];

fn half_integer(rng: &mut Rng) -> f64 {
    f64::from(rng.i8(-8..=8)) / 2.0
}

/// Often one of its ends.
fn member(rng: &mut Rng, range: Interval) -> f64 {
    let (min, max) = (range.min.max(-6.0), range.max.min(6.0));
    (min + (1.2 * rng.f64() - 0.1) * (max - min)).clamp(range.min, range.max)
}

#[test]
fn cuts_keep_every_point_of_the_curve_in_their_region() {
    let (rng, mut separated) = (&mut Rng::with_seed(0), [0; FUNCTIONS.len()]);
    for (index, function) in FUNCTIONS.into_iter().enumerate().cycle().take(30_000) {
        let mut range = |is_open: bool| {
            let widths = if is_open { &[0.0, 1e-7, 0.5, 0.5, 3.0, f64::INFINITY][..] } else { &[0.0] };
            let (centre, mut width) = (half_integer(rng), || widths[rng.usize(..widths.len())]);
            Interval::new(centre - width(), centre + width())
        };
        let limits = [range(true), range(function.is_binary() && index != 4), Interval::ALL];
        let curve = Curve { function, columns: [0, 1, 2] };
        let (constraint, columns) = (FloatConstraint::Curve(curve.clone()), [Real::Continuous(View::constant(0)); 3]);
        let point = limits.map(|range| member(rng, range));
        for cut in ExpressionGraph::new(&columns, vec![&constraint], &limits, None).cuts(&curve, &limits, &point) {
            separated[index] += usize::from(cut.violation(&point) > 0.0);
            let mut region = [Interval::ALL, if function.is_binary() { Interval::ALL } else { limits[1] }];
            cut.region.iter().filter(|it| it.0 < 2).for_each(|&(column, range)| region[column] = range);
            assert!(cut.region.iter().all(|&(column, range)| range.hull(limits[column]) == range));
            for _ in 0..10 {
                let [x, y] = region.map(|range| member(rng, range));
                let on_curve = [x, y, function.apply(x, y)];
                let is_covered = on_curve[2].is_finite() && cut.region.iter().all(|it| it.1.contains(on_curve[it.0]));
                assert!(
                    !is_covered || cut.violation(&on_curve) <= 1e-14,
                    "{function:?} {limits:?} {cut:?} {on_curve:?}"
                );
            }
        }
    }
    assert!(separated.iter().all(|&count| count > 20), "{separated:?}");
}

fn random_affine(rng: &mut Rng, count: usize) -> Affine<usize> {
    let terms =
        [None].into_iter().chain((0..count).map(Some)).map(|var| (half_integer(rng) * f64::from(rng.bool()), var));
    terms.filter(|term| term.0 != 0.0).collect()
}

fn value(affine: &Affine<usize>, point: &[f64]) -> f64 {
    affine.iter().map(|&(coefficient, var)| coefficient * var.map_or(1.0, |var| point[var])).sum()
}

fn total(squares: &Squares<usize>, point: &[f64]) -> f64 {
    squares.sign * squares.roots.iter().map(|root| value(root, point).powi(2)).sum::<f64>()
        + value(&squares.rest, point)
}

#[test]
fn sums_of_squares_keep_their_value() {
    let (rng, mut split_count) = (&mut Rng::with_seed(0), 0);
    for _ in 0..2000 {
        // With fewer squares than variables, or a variable twice, the form is singular.
        let (count, sign) = (rng.usize(1..5), if rng.bool() { 1.0 } else { -1.0 });
        let mut roots: Vec<Affine<usize>> = (0..rng.usize(..20)).map(|_| random_affine(rng, count)).collect();
        roots.push(vec![(1.0, Some(0))]);
        for root in roots.iter_mut().filter(|_| count == 2) {
            root.extend(root.iter().find(|term| term.1 == Some(0)).map(|term| (0.3 * term.0, Some(2))));
        }
        let given = Squares { sign, roots, rest: random_affine(rng, count) };
        let square = |root: &Affine<usize>| [root.iter().map(|&(it, var)| (sign * it, var)).collect(), root.clone()];
        let products: Vec<_> =
            given.roots.iter().map(square).chain([[given.rest.clone(), vec![(1.0, None)]]]).collect();
        let shortened = given.shortened();
        assert!(shortened.is_some() || given.roots.len() < 10);
        let eliminated = as_squares(&products).expect("it bends one way");
        let split = eliminated.with_diagonal(&products.iter().collect::<Vec<_>>());
        split_count += usize::from(split.is_some());
        for (restated, most) in [(Some(eliminated), count), (shortened, count), (split, 2 * count)] {
            let Some(restated) = &restated else { continue };
            let point = [(); 4].map(|()| 10.0 * rng.f64() - 5.0);
            assert!(restated.roots.len() <= most);
            assert!((total(restated, &point) - total(&given, &point)).abs() < 1e-9);
        }
    }
    assert!(split_count > 500, "{split_count}");
}

#[test]
fn a_chain_keeps_to_one_side_of_its_tangents() {
    let (rng, mut count) = (&mut Rng::with_seed(0), 0);
    for _ in 0..3000 {
        let [inner, outer] = [(); 2].map(|()| FUNCTIONS[rng.usize(..FUNCTIONS.len())]);
        let [centre, constant, shift, weight] = [(); 4].map(|()| half_integer(rng));
        let (range, reuses) = (Interval::new(centre - 2.0 * rng.f64(), centre + 2.0 * rng.f64()), rng.bool());
        let terms = vec![(-1.0, 2), (-weight, 0), (1.0, 3)];
        let definitions = [
            FloatConstraint::Curve(Curve { function: inner, columns: [0, 1, 2] }),
            FloatConstraint::Linear(Linear::always(Row::new(terms, shift, shift))),
            FloatConstraint::Curve(Curve {
                function: outer,
                columns: [3, usize::from(!reuses || !outer.is_binary()), 4],
            }),
        ];
        let whole = |x: f64| {
            let sum = Some(inner.apply(x, constant) + weight * x + shift).filter(|it| it.is_finite())?;
            Some([x, 0.0, 0.0, 0.0, outer.apply(sum, if reuses { x } else { constant })]).filter(|it| it[4].is_finite())
        };
        let limits = [range, Interval::point(constant), Interval::ALL, Interval::ALL, Interval::ALL];
        let chains = find_chains(&(2..).zip(&definitions).collect::<Vec<_>>(), &limits);
        let (sign, reach) = (if rng.bool() { 1.0 } else { -1.0 }, 10.0_f64.powi(rng.i32(-7..=1)));
        let Some(cut) = chains[0].tangent(sign, member(rng, range), range, reach, &mut 0) else { continue };
        count += 1;
        for point in (0..50).filter_map(|_| whole(member(rng, range))) {
            assert!(cut.violation(&point) <= 1e-12, "{inner:?} {outer:?} {cut:?} {point:?}");
        }
    }
    assert!(count > 300, "{count}");
}

#[test]
fn an_entropy_has_tangents_down_to_zero() {
    let rng = &mut Rng::with_seed(0);
    for _ in 0..300 {
        let (log, weight, divisor) = ([Ln, Log2, Log10][rng.usize(..3)], half_integer(rng), 0.1 + 3.0 * rng.f64());
        let definitions = [
            FloatConstraint::Curve(Curve { function: Div, columns: [0, 1, 2] }),
            FloatConstraint::Curve(Curve { function: log, columns: [2, 1, 3] }),
            FloatConstraint::Linear(Linear::always(Row::new(vec![(-weight, 0), (1.0, 4)], 0.0, 0.0))),
            FloatConstraint::Curve(Curve { function: Times, columns: [4, 3, 5] }),
        ];
        let (range, mut limits) = (Interval::new(0.0, 2.0), [Interval::ALL; 6]);
        limits[..2].copy_from_slice(&[range, Interval::point(divisor)]);
        let chains = find_chains(&(2..).zip(&definitions).collect::<Vec<_>>(), &limits);
        let cut = chains[0].tangent(weight.signum(), 0.01 + rng.f64(), range, 1e-3, &mut 0).expect("it is convex");
        for x in (0..200).map(|step| 2.0 * 0.9_f64.powi(step)) {
            let point = [x, 0.0, 0.0, 0.0, 0.0, weight * x * log.apply(x / divisor, 0.0)];
            assert!(cut.violation(&point) <= 1e-12, "{cut:?} {point:?}");
        }
    }
}

#[test]
fn a_saddle_is_no_sum_of_squares() {
    let product = |weight: f64, x: usize, y: usize| [vec![(weight, Some(x))], vec![(1.0, Some(y))]];
    assert!(as_squares(&[product(1.0, 0, 1)]).is_none());
    assert!(as_squares(&[product(1.0, 0, 0), product(1.0, 0, 1)]).is_none());
    assert!(as_squares(&[product(1.0, 0, 0), product(2.000_001, 0, 1), product(1.0, 1, 1)]).is_none());
    assert!(as_squares(&[product(1.0, 0, 0), product(2.0, 0, 1), product(1.0, 1, 1)]).is_some());
}
