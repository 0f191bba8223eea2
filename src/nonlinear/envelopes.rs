//! Planes that enclose a curve over a box, and close in on it as the box shrinks.

use super::Cut;
use crate::model::FloatFunction;
use crate::propagators::{Curve, Interval, slopes};

pub fn envelopes(curve: &Curve, limits: &[Interval]) -> Vec<Cut> {
    match (curve.function, curve.columns) {
        (FloatFunction::Times, [x, y, z]) | (FloatFunction::Div, [z, x, y]) => around_product([x, y], z, limits),
        _ => band(curve, limits).unwrap_or_default(),
    }
}

/// The product of two distances from bounds has a known sign (McCormick, "Computability of global solutions to
/// factorable nonconvex programs", 1976).
fn around_product([x, y]: [usize; 2], product: usize, limits: &[Interval]) -> Vec<Cut> {
    if let Some((fixed, other)) = [(x, y), (y, x)].into_iter().find(|it| limits[it.0].width() == 0.0) {
        let side = |sign: f64| {
            Cut::new([(sign, product), (-sign * limits[fixed].min, other)], &[], vec![(fixed, limits[fixed])])
        };
        return [1.0, -1.0].into_iter().filter_map(side).collect();
    }
    let ends = |column: usize| {
        let Interval { min, max } = limits[column];
        [(min, 1.0, Interval::new(min, f64::INFINITY)), (max, -1.0, Interval::new(f64::NEG_INFINITY, max))]
    };
    let corners = ends(x).into_iter().flat_map(|x_end| ends(y).map(|y_end| (x_end, y_end)));
    let planes = corners.filter_map(|((a, x_sign, xs), (b, y_sign, ys))| {
        let sign = x_sign * y_sign;
        Cut::new([(-sign, product), (sign * b, x), (sign * a, y)], &[sign * a * b], vec![(x, xs), (y, ys)])
    });
    planes.collect()
}

/// Two parallel planes, by the mean value theorem. They close in quadratically.
fn band(curve: &Curve, limits: &[Interval]) -> Option<Vec<Cut>> {
    let [x, y, z] = curve.columns;
    let operands = Some([limits[x], limits[y]]).filter(|it| it.iter().all(|it| it.width().is_finite()))?;
    let slopes = slopes(curve.function, operands[0], operands[1])?;
    let mut range = Interval::around([curve.function.apply(operands[0].middle(), operands[1].middle())]);
    for (slope, operand) in slopes.into_iter().zip(operands) {
        let [tilt, centre] = [slope, operand].map(|it| Interval::point(it.middle()));
        range = range + (slope - tilt) * (operand - centre) - tilt * centre;
    }
    let side = |(sign, end): (f64, f64)| {
        let terms = [(sign, z), (-sign * slopes[0].middle(), x), (-sign * slopes[1].middle(), y)];
        Cut::new(terms, &[sign * end], vec![(x, limits[x]), (y, limits[y])])
    };
    Some([(1.0, range.max), (-1.0, range.min)].into_iter().filter_map(side).collect())
}
