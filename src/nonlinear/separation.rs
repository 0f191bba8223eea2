//! The cuts against a point of the relaxation. A curve is bounded only on the sides that its result is pressed to.

use super::convexity::Bend;
use super::envelopes::envelopes;
use super::{Cut, ExpressionGraph};
use crate::propagators::{Curve, Interval};

/// A cut that is missed by less is lost in rounding.
const MIN_VIOLATION: f64 = 1e-12;
/// A curve that is missed by less is no reason to split.
const MIN_MISS: f64 = 1e-10;
/// Tangents around a point are this far from it, relatively. Nearer ones bound the cost more closely, and leave
/// less room for error in the point.
const BRACKET: f64 = 1e-4;

#[derive(Default)]
pub struct Separation<'a> {
    pub cuts: Vec<Cut>,
    /// The curves that the point gains by missing, and that only a smaller box would help against.
    pub uncut: Vec<&'a Curve>,
}

impl<'a> ExpressionGraph<'a> {
    /// The envelopes of a curve over a box, and its tangents at a point.
    pub fn cuts(&self, curve: &Curve, limits: &[Interval], point: &[f64]) -> Vec<Cut> {
        let mut cuts = match Bend::of(curve, limits) {
            Some(bend) => [bend.tangent(point[bend.column()]), bend.secant()].into_iter().flatten().collect(),
            None => envelopes(curve, limits),
        };
        cuts.extend(self.norms.get(&curve.columns[2]).and_then(|norm| norm.tangent(point)));
        cuts.retain(|cut| self.is_wanted(cut, curve.columns[2]));
        cuts
    }

    pub fn separate(&self, limits: &[Interval], point: &[f64]) -> Separation<'a> {
        let mut separation = Separation::default();
        for curve @ &Curve { function, columns: [x, y, z] } in self.curves() {
            let (pressure, mut cuts) = (self.pressures[z], self.cuts(curve, limits, point));
            cuts.retain(|cut| cut.violation(point) > MIN_VIOLATION);
            let excess = point[z] - function.apply(point[x], point[y]);
            let gains = excess.is_nan()
                || if excess > 0.0 { pressure.up } else { pressure.down && !self.norms.contains_key(&z) };
            if cuts.is_empty() && gains && curve.violation(point) > MIN_MISS {
                separation.uncut.push(curve);
            }
            separation.cuts.extend(cuts);
        }
        separation
    }

    /// Tangents on either side of a point. At the optimum of a convex problem, they bring the relaxation up to it.
    pub fn bracket(&self, limits: &[Interval], point: &[f64]) -> Vec<Cut> {
        let around = |curve: &Curve| {
            let bend = Bend::of(curve, limits)?;
            let Interval { min, max } = Interval::point(point[bend.column()]).widened(BRACKET);
            let tangents = [bend.tangent(min)?, bend.tangent(max)?];
            self.is_wanted(&tangents[0], curve.columns[2]).then_some(tangents)
        };
        let norms = self.curves().filter_map(|curve| self.norms.get(&curve.columns[2])?.tangent(point));
        self.curves().filter_map(around).flatten().chain(norms).collect()
    }

    fn is_wanted(&self, cut: &Cut, result: usize) -> bool {
        let (pressure, own) = (self.pressures[result], cut.terms.iter().find(|term| term.1 == result));
        own.is_none_or(|&(coefficient, _)| if coefficient > 0.0 { pressure.up } else { pressure.down })
    }
}
