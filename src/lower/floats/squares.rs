//! Posting a linear constraint over squares of affine functions, with a column for each root and each square.

use crate::engine::Layout;
use crate::lower::{Lowerer, Posted};
use crate::lp::{Noise, Row};
use crate::model::{VarId, keys_within, merge_like_terms};
use crate::nonlinear::{Affine, Squares};
use crate::propagators::{FloatConstraint, Linear, Real};

/// A square's root is scaled up until it can reach this, as cuts around small values would be too shallow to count.
const ROOT_SIZE: f64 = 1000.0;
/// By how much completing the squares may have moved a number, relatively.
const NOISE: f64 = 1e-13;

/// `sums of squares + terms`, compared with `rhs`.
pub struct Restated {
    pub sums: Vec<Squares<VarId>>,
    pub terms: Vec<(f64, VarId)>,
    pub is_equation: bool,
    pub rhs: f64,
}

pub fn constant_of(affine: &Affine<VarId>) -> f64 {
    affine.iter().filter(|term| term.1.is_none()).map(|term| term.0).sum()
}

impl Lowerer<'_> {
    pub(super) fn post_restated(&mut self, Restated { sums, terms, is_equation, mut rhs }: Restated) -> Posted {
        let mut terms: Vec<(f64, usize)> = terms.into_iter().map(|(factor, var)| (factor, self.column(var))).collect();
        let mut size = rhs.abs();
        for Squares { sign, roots, rest } in sums {
            for root in roots {
                let (weight, square) = self.square_column(root)?;
                terms.push((sign * weight, square));
            }
            let (rest, constant) = self.over_columns(rest);
            terms.extend(rest);
            (rhs, size) = (rhs - constant, size + constant.abs());
        }
        let count = merge_like_terms(&mut terms);
        terms.truncate(count);
        self.add_derived_row(Row::comparing(terms, rhs, is_equation), size)
    }

    /// A weight and a column whose product is the square of the root. The weight is small, so that a miss in the
    /// column counts for little.
    fn square_column(&mut self, root: Affine<VarId>) -> Posted<(f64, usize)> {
        let (mut terms, constant) = self.over_columns(root);
        let (weight, operand) = match terms[..] {
            [(factor, column)] if constant == 0.0 && factor.abs() <= 10.0 => (factor * factor, column),
            _ => {
                let magnitude =
                    |column: usize| self.floats.system.columns[column].interval(&self.engine.domains).abs().max;
                let reach: f64 = terms.iter().map(|&(factor, column)| factor.abs() * magnitude(column)).sum();
                let (unit, column) = (((reach + constant.abs()) / ROOT_SIZE).clamp(1e-4, 1.0), self.new_column());
                terms.push((-unit, column));
                self.add_derived_row(Row::new(terms, -constant, -constant), constant.abs())?;
                (unit * unit, column)
            }
        };
        let square = self.new_column();
        self.add_square(operand, square).map(|()| (weight, square))
    }

    /// Its side was computed from constants of this size.
    fn add_derived_row(&mut self, row: Row, size: f64) -> Posted {
        let noise = Noise { relative: NOISE, absolute: NOISE * size };
        self.add_float_constraint(FloatConstraint::Linear(Linear::always(Row { noise, ..row })))
    }

    /// The terms, and the constant.
    fn over_columns(&mut self, affine: Affine<VarId>) -> (Vec<(f64, usize)>, f64) {
        let terms = affine.iter().filter_map(|&(factor, var)| Some((factor, self.column(var?))));
        (terms.collect(), constant_of(&affine))
    }

    /// A continuous variable without bounds that the model does not have.
    fn new_column(&mut self) -> usize {
        let view = self.engine.domains.new_int(&keys_within([(f64::NEG_INFINITY, f64::INFINITY)]), Layout::Continuous);
        self.floats.system.columns.push(Real::Continuous(view));
        self.floats.system.columns.len() - 1
    }
}
