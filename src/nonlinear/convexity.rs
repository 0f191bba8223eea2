//! Curves with one open operand that bend one way over a box: tangents bound them on one side, and the secant on
//! the other.

use super::{Cut, gradient};
use crate::model::FloatFunction::*;
use crate::propagators::{Curve, Interval, image};

/// Where a tangent is too steep to use, it is taken these shares of the way to a tamer place, one after the other.
const RETREATS: [f64; 8] = [0.0, 1e-8, 1e-4, 1e-2, 0.5, 0.9, 0.99, 1.0];

/// A curve as a convex or concave function of one column.
pub struct Bend<'a> {
    curve: &'a Curve,
    /// Which of the two operands is open.
    open: usize,
    /// The value of the other one.
    fixed: f64,
    /// The open operand's limits, and those without negative numbers if the function is a root.
    limits: Interval,
    range: Interval,
    /// Around them: where it bends this way.
    region: Interval,
    /// 1 if it is convex, and -1 if it is concave.
    sign: f64,
}

impl<'a> Bend<'a> {
    pub fn of(curve: &'a Curve, limits: &[Interval]) -> Option<Self> {
        let operands = [0, 1].map(|operand| limits[curve.columns[operand]]);
        let open = (0..2).find(|&it| operands[it].width() > 0.0 && operands[1 - it].width() == 0.0)?;
        let (range, fixed) = (operands[open], operands[1 - open].min);
        let everywhere = |sign: f64| Some((sign, Interval::ALL));
        let by_side = |above_zero: f64, below_zero: f64| match range {
            _ if range.min >= 0.0 => Some((above_zero, Interval::NON_NEGATIVE)),
            _ => (range.max <= 0.0).then_some((below_zero, -Interval::NON_NEGATIVE)),
        };
        let by_value = |factor: f64| {
            let values = image(curve.function, range, range)?;
            (values.min >= 0.0 || values.max <= 0.0).then(|| (factor * values.middle().signum(), range))
        };
        let (sign, region) = match (curve.function, open) {
            (Pow, 0) if fixed.fract() != 0.0 => everywhere((fixed * (fixed - 1.0)).signum()),
            (Pow, 0) if fixed % 2.0 != 0.0 => by_side(1.0, -1.0),
            (Pow, 0) if fixed < 0.0 => by_side(1.0, 1.0),
            (Pow, _) if open == 0 || fixed > 0.0 => everywhere(1.0),
            (Div, 1) => by_side(fixed.signum(), -fixed.signum()),
            (Times | Div | Pow, _) | (_, 1) => None,
            (Exp | Cosh, _) => everywhere(1.0),
            (Sqrt | Ln | Log2 | Log10 | Acosh, _) => everywhere(-1.0),
            (Sinh | Asin | Atanh, _) => by_side(1.0, -1.0),
            (Atan | Tanh | Asinh | Acos, _) => by_side(-1.0, 1.0),
            (Sin | Cos, _) => by_value(-1.0),
            (Tan, _) => by_value(1.0),
        }?;
        let is_root = curve.function == Sqrt || curve.function == Pow && open == 0 && fixed.fract() != 0.0;
        let range = if is_root { range.intersection(Interval::NON_NEGATIVE)? } else { range };
        Some(Self { curve, open, fixed, limits: operands[open], range, region, sign })
    }

    /// The open operand's.
    pub fn column(&self) -> usize {
        self.curve.columns[self.open]
    }

    fn operands(&self, at: f64) -> (f64, f64) {
        // At a pole, the sign of zero tells the side.
        let at = if at == 0.0 && self.range.max == 0.0 { -0.0 } else { at };
        if self.open == 0 { (at, self.fixed) } else { (self.fixed, at) }
    }

    fn value(&self, at: f64) -> f64 {
        let (x, y) = self.operands(at);
        self.curve.function.apply(x, y)
    }

    fn slope(&self, at: f64) -> f64 {
        let (x, y) = self.operands(at);
        gradient(self.curve.function, x, y)[self.open]
    }

    /// `side * result <= side * line`, for the line with this slope that meets the curve at `at`.
    fn cut(&self, side: f64, slope: f64, at: f64, region: Interval) -> Option<Cut> {
        let regions = vec![(self.column(), region), (self.curve.columns[1 - self.open], Interval::point(self.fixed))];
        let terms = [(side, self.curve.columns[2]), (-side * slope, self.column())];
        Cut::new(terms, &[side * self.value(at), -side * slope * at], regions)
    }

    /// At this value of the operand, or as near to it as gives usable numbers.
    pub fn tangent(&self, wanted: f64) -> Option<Cut> {
        let [wanted, smallest] = [wanted, 0.0].map(|it: f64| it.clamp(self.range.min, self.range.max));
        let tame = self.range.intersection(Interval::new(smallest - 2.0, smallest + 2.0))?.middle();
        let mut places = RETREATS.into_iter().map(|share| wanted + share * (tame - wanted));
        places.find_map(|at| self.cut(-self.sign, self.slope(at), at, self.region))
    }

    pub fn secant(&self) -> Option<Cut> {
        let Interval { min, max } = self.range;
        let slope = (self.value(max) - self.value(min)) / (max - min);
        // The slope is rounded, so the line goes through the end that makes it the weaker.
        let [first, second] = [min, max].map(|end| self.cut(self.sign, slope, end, self.limits));
        Some(std::cmp::max_by(first?, second?, |a, b| a.row.upper.total_cmp(&b.row.upper)))
    }
}
