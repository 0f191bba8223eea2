//! Euclidean lengths. The square root of a sum of squares is convex, though the root by itself is concave.

use rustc_hash::FxHashMap;

use super::Cut;
use crate::engine::Lit;
use crate::lp::Row;
use crate::model::FloatFunction::{Pow, Sqrt};
use crate::propagators::{Curve, FloatConstraint, Real};

/// The root of `constant` plus the weighted squares of some columns.
pub struct Norm {
    result: usize,
    pub squares: Vec<(f64, usize)>,
    constant: f64,
}

/// The norms among these constraints, by the column of their results.
pub fn find_norms(constraints: &[&FloatConstraint], columns: &[Real]) -> FxHashMap<usize, Norm> {
    let (mut squared, mut roots) = (FxHashMap::default(), FxHashMap::default());
    for &Curve { function, columns: [x, y, z] } in constraints.iter().filter_map(|it| it.curve()) {
        let is_power = |exponent: f64| function == Pow && columns[y].constant() == Some(exponent);
        if is_power(2.0) {
            squared.insert(z, x);
        } else if function == Sqrt || is_power(0.5) {
            roots.insert(x, z);
        }
    }
    let norm_in = |row: &Row| {
        let &(own, sum) = row.terms.iter().find(|term| roots.contains_key(&term.1))?;
        let square = |&(coefficient, column): &(f64, usize)| Some((-coefficient / own, *squared.get(&column)?));
        let squares: Vec<_> = row.terms.iter().filter(|term| term.1 != sum).map(square).collect::<Option<_>>()?;
        let norm = Norm { result: roots[&sum], squares, constant: row.upper / own };
        (norm.constant >= 0.0 && norm.squares.iter().all(|it| it.0 > 0.0)).then_some((norm.result, norm))
    };
    let rows = constraints.iter().filter(|it| it.condition() == Lit::TRUE).filter_map(|it| it.row());
    rows.filter(|row| row.is_equation()).filter_map(norm_in).collect()
}

impl Norm {
    /// A vector is at least as long as its projection on the point's direction.
    pub fn tangent(&self, point: &[f64]) -> Option<Cut> {
        let sum: f64 = self.squares.iter().map(|&(weight, column)| weight * point[column] * point[column]).sum();
        let length = (sum + self.constant).sqrt();
        let terms = self.squares.iter().map(|&(weight, column)| (weight * point[column] / length, column));
        Cut::new(terms.chain([(-1.0, self.result)]).collect::<Vec<_>>(), &[-self.constant / length], Vec::new())
    }
}
