//! Convex and concave quadratics as short sums of squares. Bounding each product by itself would lose the convexity,
//! and leave it to splitting to close the gap.

use std::collections::{BTreeMap, BTreeSet};

/// An entry that has shrunk to this share of what its diagonal entries were is rounding error.
const NOISE: f64 = 1e-13;
/// The most updates of entries. It allows a dense form of some 400 variables.
const MAX_WORK: usize = 12_000_000;
/// A diagonal is split off a form of at most this many variables, as that takes several eliminations.
const MAX_DIAGONAL: usize = 100;

/// Coefficients and their variables, which do not repeat. `None` stands for the constant 1.
pub type Affine<V> = Vec<(f64, Option<V>)>;

/// `sign` times the squares of some affine functions, plus another.
pub struct Squares<V> {
    pub sign: f64,
    pub roots: Vec<Affine<V>>,
    pub rest: Affine<V>,
}

/// The sum of these products, by symmetric Gaussian elimination. `None` if it bends both ways.
pub fn as_squares<'a, V: Copy + Ord + 'a>(
    products: impl IntoIterator<Item = &'a [Affine<V>; 2]>,
) -> Option<Squares<V>> {
    // The lower triangle of the symmetric matrix, in which the constant comes first.
    let (mut rows, mut work) = (BTreeMap::<Option<V>, BTreeMap<Option<V>, f64>>::new(), 0);
    for [left, right] in products {
        work += left.len() * right.len();
        (work <= MAX_WORK).then_some(())?;
        for (&(a, x), &(b, y)) in left.iter().flat_map(|x| right.iter().map(move |y| (x, y))) {
            *rows.entry(x.max(y)).or_default().entry(x.min(y)).or_default() += a * b * if x == y { 1.0 } else { 0.5 };
        }
    }
    let diagonal: BTreeMap<Option<V>, f64> = rows.iter().filter_map(|(&x, row)| Some((x, *row.get(&x)?))).collect();
    let sign = diagonal.iter().find(|(x, entry)| x.is_some() && **entry != 0.0)?.1.signum();
    let size = |x: Option<V>| diagonal.get(&x).map_or(0.0, |entry| entry.abs().sqrt());
    let mut squares = Squares { sign, roots: Vec::new(), rest: Vec::new() };
    while let Some((x, mut row)) = rows.pop_last() {
        row.retain(|&y, entry| entry.abs() > NOISE * size(x) * size(y) || y.is_none() && *entry != 0.0);
        let pivot = row.get(&x).filter(|_| x.is_some()).map_or(0.0, |entry| sign * entry);
        if pivot <= 0.0 {
            let linear = row.remove(&None).map(|entry| (if x.is_some() { 2.0 * entry } else { entry }, x));
            squares.rest.extend(linear.filter(|term| x.is_none() || term.0.abs() > NOISE * size(x) * size(None)));
            row.is_empty().then_some(())?;
            continue;
        }
        let root: Affine<V> = row.into_iter().map(|(y, entry)| (entry / pivot.sqrt(), y)).collect();
        work += root.len() * root.len() / 2;
        (work <= MAX_WORK).then_some(())?;
        for (index, &(a, y)) in root[..root.len() - 1].iter().enumerate() {
            let row = rows.entry(y).or_default();
            root[..=index].iter().for_each(|&(b, z)| *row.entry(z).or_default() -= sign * a * b);
        }
        squares.roots.push(root);
    }
    Some(squares)
}

impl<V: Copy + Ord> Squares<V> {
    /// Each as often as it occurs.
    pub fn vars(&self) -> impl Iterator<Item = V> {
        self.roots.iter().flatten().chain(&self.rest).filter_map(|term| term.1)
    }

    /// The same sum with a square of each variable by itself, about as large as leaves the rest bending the same way
    /// (Frangioni and Gentile, "SDP diagonalizations and perspective cuts for a class of nonseparable MIQP", 2007).
    /// `self` is what [`as_squares`] made of the products. `None` unless it has a square for each variable.
    pub fn with_diagonal(&self, products: &[&[Affine<V>; 2]]) -> Option<Self> {
        let most = self.largest_own_squares()?;
        let split = |share: f64| {
            let roots = most.iter().map(|&(weight, var)| vec![((share * weight).sqrt(), var)]);
            let taken = roots.clone().map(|root| [vec![(-self.sign * root[0].0, root[0].1)], root]);
            let taken: Vec<[Affine<V>; 2]> = taken.collect();
            let mut rest = as_squares(products.iter().copied().chain(&taken)).filter(|it| it.sign == self.sign)?;
            rest.roots.extend(roots);
            Some(rest)
        };
        let bisect = |share: f64, step: f64| if split(share + step).is_some() { share + step } else { share };
        let share = [0.5, 0.25, 0.125, 0.0625].into_iter().fold(0.0, bisect);
        // At the very edge, a pivot would be rounding error.
        (share > 0.0).then(|| split(0.98 * share))?
    }

    /// For each variable, the weight of its square that could be taken away if no other were: the reciprocal of its
    /// diagonal entry in the inverse of the matrix. The roots are the rows of a triangular factor of that.
    fn largest_own_squares(&self) -> Option<Affine<V>> {
        (2..=MAX_DIAGONAL).contains(&self.roots.len()).then_some(())?;
        let mut inverse = BTreeMap::<Option<V>, Vec<f64>>::new();
        for (index, root) in self.roots.iter().rev().enumerate() {
            let (&(pivot, var), others) = root.split_last()?;
            let mut row = vec![0.0; index];
            row.push(1.0 / pivot);
            for &(entry, other) in others.iter().filter(|term| term.1.is_some()) {
                row.iter_mut().zip(inverse.get(&other)?).for_each(|(own, it)| *own -= entry / pivot * it);
            }
            inverse.insert(var, row);
        }
        Some(inverse.into_iter().map(|(var, row)| (1.0 / row.iter().map(|it| it * it).sum::<f64>(), var)).collect())
    }

    /// The same sum with one square for each variable, by Givens rotations, which keep the accuracy that multiplying
    /// out would lose. `None` unless that leaves at most half of them.
    pub fn shortened(&self) -> Option<Self> {
        let vars: BTreeSet<Option<V>> = self.roots.iter().flatten().map(|term| term.1).chain([None]).collect();
        let (vars, count): (Vec<Option<V>>, _) = (vars.iter().copied().collect(), vars.len());
        (2 * count <= self.roots.len() && self.roots.len() * count * count <= 50 * MAX_WORK).then_some(())?;
        let mut triangle: Vec<Vec<f64>> = (1..=count).map(|length| vec![0.0; length]).collect();
        let mut norms = vec![0.0_f64; count];
        for root in &self.roots {
            let mut row = vec![0.0; count];
            root.iter().for_each(|&(coefficient, var)| row[vars.partition_point(|&it| it < var)] = coefficient);
            norms.iter_mut().zip(&row).for_each(|(norm, entry)| *norm = norm.hypot(*entry));
            for (last, kept) in triangle.iter_mut().enumerate().rev() {
                // What is left of a variable that depends on the others is rounding error.
                if row[last].abs() > 0.1 * NOISE * norms[last] {
                    let length = kept[last].hypot(row[last]);
                    let (cos, sin) = (kept[last] / length, row[last] / length);
                    kept.iter_mut()
                        .zip(&mut row)
                        .for_each(|(a, b)| (*a, *b) = (cos * *a + sin * *b, cos * *b - sin * *a));
                }
            }
        }
        let rest = self.rest.iter().copied().chain([(self.sign * triangle[0][0].powi(2), None)]).collect();
        let root =
            |row: &Vec<f64>| row.iter().copied().zip(vars.iter().copied()).filter(|term| term.0 != 0.0).collect();
        let roots = triangle[1..].iter().map(root).filter(|root: &Affine<V>| !root.is_empty()).collect();
        Some(Self { sign: self.sign, roots, rest })
    }
}
