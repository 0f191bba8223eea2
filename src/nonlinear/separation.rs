//! The cuts against a point of the relaxation. A curve is bounded only on the sides that its result is pressed to.

use rustc_hash::FxHashSet;

use super::chains::Chain;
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
/// A chain's tangent comes no closer than this, relatively. Closer ones take more pieces to prove.
const CHAIN_PRECISION: f64 = 1e-8;
/// Where a chain has no value, its tangent is taken this share of the range further in. Nearer ones are steeper.
const INWARD: f64 = 0.1;

#[derive(Default)]
pub struct Separation<'a> {
    pub cuts: Vec<Cut>,
    /// The curves that the point gains by missing, and that only a smaller box would help against.
    pub uncut: Vec<&'a Curve>,
    /// On chains, in the units of the simplex method.
    pub work: u64,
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
        let (mut separation, mut held) = (Separation::default(), FxHashSet::default());
        for chain in self.chains() {
            if self.hold_to_chain(chain, limits, point, &mut separation).is_some() {
                held.extend(chain.columns());
            }
        }
        for curve @ &Curve { function, columns: [x, y, z] } in self.curves() {
            let (pressure, mut cuts) = (self.pressures[z], self.cuts(curve, limits, point));
            cuts.retain(|cut| cut.violation(point) > MIN_VIOLATION);
            let excess = point[z] - function.apply(point[x], point[y]);
            let gains = excess.is_nan()
                || if excess > 0.0 { pressure.up } else { pressure.down && !self.norms.contains_key(&z) };
            if cuts.is_empty() && gains && !held.contains(&z) && curve.violation(point) > MIN_MISS {
                separation.uncut.push(curve);
            }
            separation.cuts.extend(cuts);
        }
        separation
    }

    /// Adds a cut if the point gains by missing the chain. `None` if there is no such cut.
    fn hold_to_chain(
        &self,
        chain: &Chain,
        limits: &[Interval],
        point: &[f64],
        separation: &mut Separation,
    ) -> Option<()> {
        let (at, pressure) = (point[chain.operand], self.pressures[chain.result()]);
        let (range, result) = (limits[chain.operand], point[chain.result()]);
        let Some(value) = chain.value(at) else {
            let reach = INWARD * range.width();
            let inside = if at < range.middle() { at + reach } else { at - reach };
            let mut cuts =
                pressure.signs().filter_map(|it| chain.tangent(it, inside, range, reach, &mut separation.work));
            return cuts.find(|cut| cut.violation(point) > MIN_VIOLATION).map(|cut| separation.cuts.push(cut));
        };
        let (miss, gains) = ((value - result).abs(), if value > result { pressure.down } else { pressure.up });
        if gains && miss > CHAIN_PRECISION * value.abs().max(1.0) {
            let sign = (value - result).signum();
            separation.cuts.push(chain.tangent(sign, at, range, 0.5 * miss, &mut separation.work)?);
        }
        Some(())
    }

    /// Tangents on either side of a point. At the optimum of a convex problem, they bring the relaxation up to it.
    pub fn bracket(&self, limits: &[Interval], point: &[f64], work: &mut u64) -> Vec<Cut> {
        let around = |curve: &Curve| {
            let bend = Bend::of(curve, limits)?;
            let Interval { min, max } = Interval::point(point[bend.column()]).widened(BRACKET);
            let tangents = [bend.tangent(min)?, bend.tangent(max)?];
            self.is_wanted(&tangents[0], curve.columns[2]).then_some(tangents)
        };
        let norms = self.curves().filter_map(|curve| self.norms.get(&curve.columns[2])?.tangent(point));
        let mut cuts: Vec<Cut> = self.curves().filter_map(around).flatten().chain(norms).collect();
        for chain in self.chains() {
            let (range, pressure) = (limits[chain.operand], self.pressures[chain.result()]);
            let Interval { min, max } = Interval::point(point[chain.operand]).widened(BRACKET);
            let reach = CHAIN_PRECISION * point[chain.result()].abs().max(1.0);
            for sign in pressure.signs() {
                let places = [min, max].map(|at| at.clamp(range.min, range.max));
                cuts.extend(places.into_iter().filter_map(|at| chain.tangent(sign, at, range, reach, work)));
            }
        }
        cuts
    }

    fn is_wanted(&self, cut: &Cut, result: usize) -> bool {
        let (pressure, own) = (self.pressures[result], cut.row.coefficient(result));
        own.is_none_or(|coefficient| if coefficient > 0.0 { pressure.up } else { pressure.down })
    }
}
