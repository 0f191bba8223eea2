//! Linear rows and non-linear curves, and how each narrows a box of intervals (Benhamou et al., "Revising hull and box
//! consistency", 1999).

use super::image::image;
use super::{Interval, Real};
use crate::engine::{Base, Lit};
use crate::lp::Row;
use crate::model::{FloatFunction, float_of, key_of};
use crate::propagators::bisection::last_where;

/// `condition -> row`. The row is an equation, or has only an upper side.
#[derive(Clone, Debug)]
pub struct Linear {
    pub condition: Lit,
    pub row: Row,
    /// The upper side itself is excluded. Only the leaves tell it from one that is not.
    pub is_strict: bool,
}

#[derive(Clone, Debug)]
pub struct Curve {
    pub function: FloatFunction,
    /// Two operands and the result.
    pub columns: [usize; 3],
}

#[derive(Clone, Debug)]
pub enum FloatConstraint {
    Linear(Linear),
    Curve(Curve),
}

impl FloatConstraint {
    pub fn linear(&self) -> Option<&Linear> {
        if let Self::Linear(linear) = self { Some(linear) } else { None }
    }

    pub fn row(&self) -> Option<&Row> {
        self.linear().map(|linear| &linear.row)
    }

    pub fn curve(&self) -> Option<&Curve> {
        if let Self::Curve(curve) = self { Some(curve) } else { None }
    }

    pub fn condition(&self) -> Lit {
        self.linear().map_or(Lit::TRUE, |linear| linear.condition)
    }

    pub fn columns(&self) -> Vec<usize> {
        match self {
            Self::Linear(Linear { row, .. }) => row.terms.iter().map(|term| term.1).collect(),
            Self::Curve(curve) => curve.columns.to_vec(),
        }
    }

    /// The lower bounds that can make the constraint fail, each with its column.
    pub fn inputs(&self, columns: &[Real]) -> Vec<(usize, Base)> {
        let base = |column: usize| columns[column].view().base();
        match self {
            Self::Linear(Linear { row, .. }) if !row.is_equation() => row
                .terms
                .iter()
                .map(|&(factor, it)| (it, if factor > 0.0 { base(it) } else { base(it).mirror() }))
                .collect(),
            _ => self.columns().into_iter().flat_map(|it| [(it, base(it)), (it, base(it).mirror())]).collect(),
        }
    }

    pub(super) fn columns_mut(&mut self) -> Vec<&mut usize> {
        match self {
            Self::Linear(Linear { row, .. }) => row.terms.iter_mut().map(|term| &mut term.1).collect(),
            Self::Curve(curve) => curve.columns.iter_mut().collect(),
        }
    }

    /// Removes values that miss the constraint by more than the relative `slack`. `None` if no values are left.
    pub fn narrow(&self, intervals: &mut [Interval], slack: f64) -> Option<()> {
        match self {
            Self::Linear(it) => it.row.sides().try_for_each(|side| it.narrow(side, intervals, slack)),
            Self::Curve(curve) => curve.narrow(intervals, slack),
        }
    }
}

impl Linear {
    pub fn always(row: Row) -> Self {
        Self { condition: Lit::TRUE, row, is_strict: false }
    }

    /// By how much its discrete terms can differ from the numbers that they stand for.
    pub fn inexactness(&self, columns: &[Real]) -> f64 {
        self.row.terms.iter().map(|&(coefficient, column)| coefficient.abs() * columns[column].error()).sum()
    }

    /// Narrows by `sign * sum <= side`.
    fn narrow(&self, (sign, side): (f64, f64), intervals: &mut [Interval], slack: f64) -> Option<()> {
        let Row { terms, noise, .. } = &self.row;
        let least = |&(coefficient, column): &(f64, usize), intervals: &[Interval]| {
            (Interval::point(sign * coefficient) * intervals[column]).min
        };
        let (mut room, mut magnitude, mut unbounded) = (Interval::point(side), side.abs(), 0);
        for least in terms.iter().map(|term| least(term, intervals)) {
            if least.is_finite() {
                (room, magnitude) = (room - Interval::point(least), magnitude.max(least.abs()));
            } else {
                unbounded += 1;
            }
        }
        let error = noise.absolute + (noise.relative + f64::EPSILON) * magnitude * 2.0 * (terms.len() + 1) as f64;
        let room = Interval::new(f64::NEG_INFINITY, room.max + slack * magnitude.max(1.0) + error);
        (unbounded > 0 || room.max >= 0.0).then_some(())?;
        for term @ &(coefficient, column) in terms {
            let allowed = match (least(term, intervals), unbounded) {
                (own, 0) => room + Interval::point(own),
                (f64::NEG_INFINITY, 1) => room,
                _ => continue,
            };
            intervals[column] =
                intervals[column].intersection(allowed * Interval::point(sign * coefficient).reciprocal()?)?;
        }
        Some(())
    }
}

impl Curve {
    /// By how much a point misses the curve, relative to the result.
    pub fn violation(&self, point: &[f64]) -> f64 {
        let [x, y, z] = self.columns.map(|column| point[column]);
        let miss = (self.function.apply(x, y) - z).abs() / z.abs().max(1.0);
        if miss.is_nan() { f64::INFINITY } else { miss }
    }

    /// Holds the result to the image, and shaves from each operand the ends whose image misses the result.
    fn narrow(&self, intervals: &mut [Interval], slack: f64) -> Option<()> {
        let [x, y, z] = self.columns;
        intervals[z] = intervals[z].intersection(image(self.function, intervals[x], intervals[y])?.widened(slack))?;
        let target = intervals[z].widened(slack);
        for (column, sign) in [(x, 1.0), (x, -1.0), (y, 1.0), (y, -1.0)] {
            let orient = |interval: Interval| if sign > 0.0 { interval } else { -interval };
            let range = orient(intervals[column]);
            let misses_up_to = |key: i64| {
                let at = |other| {
                    if other == column { orient(Interval::new(range.min, float_of(key))) } else { intervals[other] }
                };
                image(self.function, at(x), at(y)).and_then(|image| image.intersection(target)).is_none()
            };
            let (first, last) = (key_of(range.min.max(f64::MIN)), key_of(range.max));
            if range.width() == 0.0 || !misses_up_to(first) {
                continue;
            }
            let last_miss = last_where(first, last, misses_up_to);
            intervals[column] = orient(Interval::new(float_of(last_miss), range.max));
        }
        Some(())
    }
}
