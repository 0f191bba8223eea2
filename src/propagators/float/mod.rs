//! Constraints over real numbers, by outward-rounded interval arithmetic.
//!
//! A continuous variable is an engine variable over the keys of floats, so its bounds are explained and learned
//! like any other. The search never fixes it; `continuous` finds its value.

mod bounds;
mod constraint;
mod image;
mod inequality;
mod interval;
mod real;
#[cfg(test)]
mod tests;

pub use bounds::CurveBounds;
pub use constraint::{Curve, FloatConstraint, Linear};
pub use image::{image, slopes};
pub use inequality::FloatInequality;
pub use interval::Interval;
pub use real::{Real, Scaled};

/// Float constraints over numbered columns.
#[derive(Clone, Default)]
pub struct FloatSystem {
    pub columns: Vec<Real>,
    pub constraints: Vec<FloatConstraint>,
}

impl FloatSystem {
    pub fn rows(&self) -> impl Iterator<Item = &Linear> {
        self.constraints.iter().filter_map(FloatConstraint::linear)
    }

    pub fn curves(&self) -> impl Iterator<Item = &Curve> {
        self.constraints.iter().filter_map(FloatConstraint::curve)
    }

    /// These constraints alone, over the columns that they use.
    pub fn part<'a>(&self, constraints: impl IntoIterator<Item = &'a FloatConstraint>) -> Self {
        let (mut part, mut renamed) = (Self::default(), rustc_hash::FxHashMap::default());
        for mut constraint in constraints.into_iter().cloned() {
            for column in constraint.columns_mut() {
                *column = *renamed.entry(*column).or_insert_with(|| {
                    part.columns.push(self.columns[*column]);
                    part.columns.len() - 1
                });
            }
            part.constraints.push(constraint);
        }
        part
    }
}
