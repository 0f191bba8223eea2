//! Linear inequalities that enclose the integer functions. Those for products are McCormick's ("Computability of
//! global solutions to factorable nonconvex programs", 1976).

use super::Function;
use crate::engine::{BaseSum, Consequence, Domains, INFINITY, Lit, View};
use crate::propagators::Maximum;

const ZERO: View = View::constant(0);

/// `(x - a) * (y - b) >= 0` for lower bounds `a` and `b` of the factors or of their negatives.
fn corners([x, y]: [View; 2], product: View, holds: Lit, min: impl Fn(View) -> i64, found: &mut Vec<Consequence>) {
    for (x, y, sign) in [(x, y, 1), (-x, -y, 1), (x, -y, -1), (-x, y, -1)] {
        let (a, b) = (min(x), min(y));
        if a > -INFINITY && b > -INFINITY {
            let row =
                BaseSum::of_views([(b.into(), x), (a.into(), y), (-sign, product)], i128::from(a) * i128::from(b));
            found.push(Consequence::all([holds.atom(), x.at_least(a), y.at_least(b)], [row]));
        }
    }
}

pub fn of_product([x, y]: [View; 2], product: View, holds: Lit, domains: &Domains, found: &mut Vec<Consequence>) {
    corners([x, y], product, holds, |view| domains.root_min(view), found);
    let Some((fixed, other)) = [(x, y), (y, x)].into_iter().find(|it| domains.is_fixed(it.0)) else {
        return corners([x, y], product, holds, |view| domains.min(view), found);
    };
    let factor = domains.min(fixed);
    let rows = [1, -1].map(|sign| BaseSum::of_views([(sign * i128::from(factor), other), (-sign, product)], 0));
    found.push(Consequence::all([holds.atom(), fixed.at_least(factor), fixed.at_most(factor)], rows));
}

/// The square lies above the lines through the squares of neighbouring integers, and below its chord.
pub fn of_square(root: View, square: View, domains: &Domains, found: &mut Vec<Consequence>) {
    let (min, max) = domains.bounds(root);
    let secant = |at: i128| BaseSum::of_views([(2 * at + 1, root), (-1, square)], at * (at + 1));
    found.push(Consequence::all([], [domains.root_min(root), min].map(|at| secant(at.into()))));
    if max < INFINITY {
        let (low, high) = (i128::from(min), i128::from(max));
        let chord = BaseSum::of_views([(1, square), (-low - high, root)], -low * high);
        found.push(Consequence::all([root.at_least(min), root.at_most(max)], [chord, secant(high - 1)]));
    }
}

pub fn of_function(
    function: Function,
    [left, right]: [View; 2],
    result: View,
    holds: Lit,
    domains: &Domains,
    found: &mut Vec<Consequence>,
) {
    let for_either_sign = |rows: &dyn Fn(fn(View) -> View) -> [BaseSum; 2]| Consequence {
        premises: vec![holds.atom()],
        cases: vec![rows(|view| view).into(), rows(|view| -view).into()],
    };
    let within =
        |limit: View, gap: i64| [BaseSum::precedes(result, gap, limit), BaseSum::precedes(-result, gap, limit)];
    match function {
        Function::Times => of_product([left, right], result, holds, domains, found),
        Function::Max => found.extend(Maximum::as_rows(&[left, right], result, holds.atom())),
        Function::Abs => found.extend(Maximum::as_rows(&[left, -left], result, holds.atom())),
        Function::Div => found.push(for_either_sign(&|signed| within(signed(left), 0))),
        Function::Mod => found.extend([
            for_either_sign(&|signed| within(signed(right), 1)),
            for_either_sign(&|signed| {
                [BaseSum::precedes(ZERO, 0, signed(result)), BaseSum::precedes(signed(result), 0, signed(left))]
            }),
        ]),
        Function::Pow => found.extend([
            Consequence::all([holds.atom(), right.at_least(1), right.at_most(1)], BaseSum::equal(left, result)),
            Consequence::all([holds.atom(), right.at_least(1), left.at_least(0)], [BaseSum::precedes(left, 0, result)]),
        ]),
    }
}
