//! Polyhedra in exact rational arithmetic, projected by Fourier-Motzkin elimination. Shares nothing with the solver.

use std::collections::BTreeMap;

use num_rational::BigRational;
use num_traits::{Signed, Zero};

pub fn exactly(value: f64) -> BigRational {
    BigRational::from_float(value).expect("a finite number")
}

/// The least and the greatest value, each where there is one.
pub type Extent = [Option<BigRational>; 2];

/// For each normal, scaled to begin with ±1: the bound on its product with a point.
#[derive(Clone, Default)]
pub struct Polyhedron(BTreeMap<Vec<BigRational>, BigRational>);

impl Polyhedron {
    /// Keeps the points with `normal · point <= bound`.
    pub fn cut(&mut self, normal: Vec<BigRational>, bound: BigRational) {
        let scale = normal.iter().find(|it| !it.is_zero()).map_or(exactly(1.0), Signed::abs);
        let (normal, bound) = (normal.into_iter().map(|it| it / &scale).collect(), bound / &scale);
        let known = self.0.entry(normal).or_insert_with(|| bound.clone());
        *known = bound.min(known.clone());
    }

    fn without(&self, axis: usize) -> Self {
        let mut rest = Self(self.0.clone().into_iter().filter(|(normal, _)| normal[axis].is_zero()).collect());
        for (above, upper) in self.0.iter().filter(|(normal, _)| normal[axis].is_positive()) {
            for (below, lower) in self.0.iter().filter(|(normal, _)| normal[axis].is_negative()) {
                let mix = |a: &BigRational, b: &BigRational| b * &above[axis] - a * &below[axis];
                rest.cut(above.iter().zip(below).map(|(a, b)| mix(a, b)).collect(), mix(upper, lower));
            }
        }
        rest
    }

    /// Its extent along one of its axes; `None` if it is empty.
    pub fn extent(&self, axis: usize) -> Option<Extent> {
        let dimension = self.0.keys().next().map_or(0, Vec::len);
        let line = (0..dimension).filter(|&other| other != axis).fold(self.clone(), |it, other| it.without(other));
        let bound = |sign: f64| line.0.iter().find(|(normal, _)| normal[axis] == exactly(sign)).map(|it| it.1.clone());
        let [min, max] = [bound(-1.0).map(|it| -it), bound(1.0)];
        let is_crossed = min.as_ref().zip(max.as_ref()).is_some_and(|(min, max)| min > max);
        (!is_crossed && !bound(0.0).is_some_and(|it| it.is_negative())).then_some([min, max])
    }
}

#[test]
fn a_triangle_has_the_extents_of_its_corners() {
    let mut triangle = Polyhedron::default();
    let mut cut = |normal: [f64; 2], bound: f64| {
        triangle.cut(normal.map(exactly).into(), exactly(bound));
        [0, 1].map(|axis| triangle.extent(axis))
    };
    let extent = |min: f64, max: f64| Some([min, max].map(BigRational::from_float));
    cut([-1.0, 0.0], 0.0);
    assert_eq!(cut([1.0, -2.0], 1.0), [extent(0.0, f64::INFINITY), extent(-0.5, f64::INFINITY)]);
    assert_eq!(cut([2.0, 4.0], 6.0), [extent(0.0, 2.0), extent(-0.5, 1.5)]);
    assert_eq!(cut([0.0, -1.0], -2.0), [None, None]);
}
