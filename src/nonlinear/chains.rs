//! Several curves that together are a function of one column, such as `x * ln(x)` or `ln(1 + exp(x))`. The whole can
//! be convex where its parts are not. A tangent is moved until interval arithmetic shows that the function keeps to
//! one side of it, by the mean value form (Moore, "Interval analysis", 1966), so convexity need not be known.

use super::Cut;
use crate::engine::Lit;
use crate::model::FloatFunction::{Div, Ln, Log2, Log10, Times};
use crate::propagators::{Curve, FloatConstraint, Interval, Linear, image, slopes};

/// A chain has at most this many steps. Longer ones are slower to bound, and their intervals overestimate more.
const MAX_STEPS: usize = 16;
/// The pieces into which a range may be split for one tangent. More bring it closer.
const MAX_PIECES: u64 = 400;
/// What one step takes on one piece, in the simplex method's units of work.
const STEP_WORK: u64 = 300;
/// `u * log(u)` falls from 0 until `1 / e`, which is just above this.
const ENTROPY_FALLS_UNTIL: f64 = 0.36;

/// Intervals around a function's values, and around its slopes if it is smooth.
#[derive(Clone, Copy)]
struct Jet {
    values: Interval,
    slopes: Option<Interval>,
}

#[derive(Clone)]
pub struct Chain<'a> {
    pub operand: usize,
    /// Each column with its definition, after those that it reads.
    steps: Vec<(usize, &'a FloatConstraint)>,
    /// The fixed columns that they read.
    constants: Vec<(usize, Interval)>,
}

/// The longest chains that have several curves. `definitions` come after those that they read.
pub fn find_chains<'a>(definitions: &[(usize, &'a FloatConstraint)], limits: &[Interval]) -> Vec<Chain<'a>> {
    let (mut chains, mut is_inner) = (vec![None::<Chain>; limits.len()], vec![false; limits.len()]);
    for &(column, definition) in definitions.iter().filter(|it| it.1.condition() == Lit::TRUE) {
        let (fixed, open): (Vec<usize>, Vec<usize>) =
            definition.columns().into_iter().filter(|&it| it != column).partition(|&it| limits[it].width() == 0.0);
        let operand_of = |input: usize| chains[input].as_ref().map_or(input, |chain| chain.operand);
        let Some(operand) = open.first().map(|&input| operand_of(input)) else { continue };
        if open.iter().any(|&input| operand_of(input) != operand) {
            continue;
        }
        let mut chain =
            Chain { operand, steps: Vec::new(), constants: fixed.into_iter().map(|it| (it, limits[it])).collect() };
        for part in open.iter().filter_map(|&input| chains[input].as_ref()) {
            let new: Vec<_> = part.steps.iter().filter(|step| !chain.computes(step.0)).collect();
            chain.steps.extend(new);
            chain.constants.extend(part.constants.iter().copied());
        }
        chain.constants.sort_by_key(|it| it.0);
        chain.constants.dedup();
        chain.steps.push((column, definition));
        if chain.steps.len() <= MAX_STEPS {
            open.iter().for_each(|&input| is_inner[input] = true);
            chains[column] = Some(chain);
        }
    }
    let outermost = chains.into_iter().zip(is_inner).filter_map(|(chain, is_inner)| chain.filter(|_| !is_inner));
    outermost.filter(|chain| chain.steps.iter().filter_map(|step| step.1.curve()).count() > 1).collect()
}

impl Chain<'_> {
    pub fn result(&self) -> usize {
        self.steps[self.steps.len() - 1].0
    }

    pub fn computes(&self, column: usize) -> bool {
        self.columns().any(|it| it == column)
    }

    pub fn columns(&self) -> impl Iterator<Item = usize> {
        self.steps.iter().map(|step| step.0)
    }

    /// `None` if it has no value there.
    pub fn value(&self, at: f64) -> Option<f64> {
        Some(self.jet(Interval::point(at))?.values.middle()).filter(|it| it.is_finite())
    }

    /// `None` if it has no value anywhere in the range.
    fn jet(&self, range: Interval) -> Option<Jet> {
        let flat = |values: Interval| Jet { values, slopes: Some(Interval::point(0.0)) };
        let mut known = vec![(self.operand, Jet { values: range, slopes: Some(Interval::point(1.0)) })];
        known.extend(self.constants.iter().map(|&(column, value)| (column, flat(value))));
        for &(column, definition) in &self.steps {
            let read = |input: usize| known.iter().find(|it| it.0 == input).expect("an earlier step").1;
            let jet = match definition {
                &FloatConstraint::Curve(Curve { function, columns: [x, y, _] }) => {
                    let entropy = |(factor, log)| self.entropy_near_zero(factor, log, |input| read(input).values);
                    let near_zero = (function == Times).then(|| [(x, y), (y, x)].into_iter().find_map(entropy));
                    let (x, y) = (read(x), read(y));
                    let rates = slopes(function, x.values, y.values).zip(x.slopes.zip(y.slopes));
                    let slopes = rates.map(|([by_x, by_y], (dx, dy))| by_x * dx + by_y * dy);
                    Jet { values: near_zero.flatten().or_else(|| image(function, x.values, y.values))?, slopes }
                }
                FloatConstraint::Linear(Linear { row, .. }) => {
                    let inverse = Interval::point(row.coefficient(column)?).reciprocal()?;
                    let others = row.terms.iter().filter(|term| term.1 != column);
                    others.fold(flat(Interval::point(row.upper) * inverse), |sum, &(coefficient, input)| {
                        let (rate, input) = (Interval::point(-coefficient) * inverse, read(input));
                        let slopes = sum.slopes.zip(input.slopes).map(|(sum, own)| sum + rate * own);
                        Jet { values: sum.values + rate * input.values, slopes }
                    })
                }
            };
            known.push((column, jet));
        }
        known.pop().map(|it| it.1)
    }

    fn definition(&self, column: usize) -> Option<&FloatConstraint> {
        self.steps.iter().find(|step| step.0 == column).map(|step| step.1)
    }

    /// The values of `factor * log` if that is a multiple of `u * log(u)` and `u` may be 0. There the logarithm has no
    /// bound, and so the product of the two intervals has none.
    fn entropy_near_zero(&self, factor: usize, log: usize, values: impl Fn(usize) -> Interval) -> Option<Interval> {
        let &Curve { function: function @ (Ln | Log2 | Log10), columns: [u, ..] } = self.definition(log)?.curve()?
        else {
            return None;
        };
        let range = Some(values(u)).filter(|it| it.min <= 0.0 && it.max <= ENTROPY_FALLS_UNTIL)?;
        let ((scale, base), (own_scale, own_base)) = (self.as_multiple(factor), self.as_multiple(u));
        let end = Interval::point(range.max);
        let entropy = (end * image(function, end, end)?).hull(Interval::point(0.0));
        Some(scale * own_scale.reciprocal()? * entropy).filter(|_| base == own_base)
    }

    /// The column as a constant times the earliest column that it is proportional to.
    fn as_multiple(&self, column: usize) -> (Interval, usize) {
        let constant = |column: usize| self.constants.iter().find(|it| it.0 == column).map(|it| it.1);
        let step = self.definition(column).and_then(|definition| match definition {
            &FloatConstraint::Curve(Curve { function: Times, columns: [x, y, _] }) => {
                constant(x).map(|it| (it, y)).or(constant(y).map(|it| (it, x)))
            }
            &FloatConstraint::Curve(Curve { function: Div, columns: [x, y, _] }) => {
                Some((constant(y)?.reciprocal()?, x))
            }
            FloatConstraint::Linear(Linear { row, .. }) if row.terms.len() == 2 && row.upper == 0.0 => {
                let &(coefficient, input) = row.terms.iter().find(|term| term.1 != column)?;
                Some((Interval::point(-coefficient) * Interval::point(row.coefficient(column)?).reciprocal()?, input))
            }
            _ => None,
        });
        step.map_or((Interval::point(1.0), column), |(rate, input)| {
            let (scale, base) = self.as_multiple(input);
            (rate * scale, base)
        })
    }

    /// A line below the function if `sign` is 1, and above it if that is -1, which is parallel to the tangent at `at`.
    /// `None` unless that is within `reach` of the tangent. Adds up its work.
    pub fn tangent(&self, sign: f64, at: f64, range: Interval, reach: f64, work: &mut u64) -> Option<Cut> {
        let slope = sign * self.jet(Interval::point(at))?.slopes?.middle();
        (range.width().is_finite() && slope.is_finite()).then_some(())?;
        // The function times the sign, less the line through the origin.
        let tilted = |range: Interval| {
            let (Jet { values, slopes }, sign, slope) =
                (self.jet(range)?, Interval::point(sign), Interval::point(slope));
            Some(Jet { values: sign * values - slope * range, slopes: slopes.map(|it| sign * it - slope) })
        };
        let own = tilted(Interval::point(at))?.values.min;
        let (mut pieces, mut floor, mut count) = (vec![range], own, 0);
        while let Some(piece) = pieces.pop() {
            (count, *work) = (count + 1, *work + STEP_WORK * self.steps.len() as u64);
            let Some(Jet { values, slopes }) = tilted(piece) else { continue };
            let centre = match slopes {
                Some(slopes) if slopes.min >= 0.0 => piece.min,
                Some(slopes) if slopes.max <= 0.0 => piece.max,
                _ => piece.middle(),
            };
            let sample = tilted(Interval::point(centre)).map(|it| it.values);
            let around = sample.zip(slopes).map(|(sample, slopes)| sample + slopes * (piece - Interval::point(centre)));
            let least = around.map_or(values.min, |it| it.min.max(values.min));
            let lowest = sample.map_or(floor, |it| it.min.min(floor));
            (lowest >= own - reach && count <= MAX_PIECES).then_some(())?;
            if least >= (lowest - 0.05 * reach).max(own - reach) {
                floor = floor.min(least);
            } else {
                pieces.extend([Interval::new(piece.min, piece.middle()), Interval::new(piece.middle(), piece.max)]);
            }
        }
        let region = self.constants.iter().copied().chain([(self.operand, range)]).collect();
        Cut::new([(-sign, self.result()), (slope, self.operand)], &[-floor], region)
    }
}
