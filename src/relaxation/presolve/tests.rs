//! The presolve of rows keeps every solution of small integer programs.

use fastrand::Rng;

use crate::engine::{Engine, Layout, Lit, View};
use crate::lower::Sum;
use crate::model::IntSet;
use crate::propagators::FloatSystem;
use crate::relaxation::{Linearization, Relaxation};

const CASES: u64 = 3000;

/// Coefficients, the right-hand side, and whether it is an equation.
type Constraint = (Vec<i64>, i64, bool);

/// Coverings, packings and partitions, in which columns are often alike, and some knapsacks.
fn random_constraint(count: usize, rng: &mut Rng) -> Constraint {
    let (sign, largest) = (if rng.bool() { 1 } else { -1 }, if rng.u8(..4) == 0 { 3 } else { 1 });
    let coefficients = (0..count).map(|_| sign * rng.i64(0..=largest) * if rng.u8(..12) == 0 { -1 } else { 1 });
    (coefficients.collect(), sign * rng.i64(1..=largest), rng.u8(..4) == 0)
}

fn product(coefficients: &[i64], point: &[i64]) -> i64 {
    coefficients.iter().zip(point).map(|(coefficient, value)| coefficient * value).sum()
}

/// The domains after presolve, or `None` if it refutes the program. The last variable is the cost.
fn presolved(bounds: &[(i64, i64)], constraints: &[Constraint]) -> Option<Vec<(i64, i64)>> {
    let (mut engine, mut linearization) = (Engine::new(), Linearization::default());
    let variable = |&(min, max): &(i64, i64)| engine.domains.new_int(&IntSet::range(min, max), Layout::Lazy);
    let views: Vec<View> = bounds.iter().map(variable).collect();
    for (coefficients, rhs, is_equation) in constraints {
        let terms: Vec<(i64, View)> = coefficients.iter().copied().zip(views.iter().copied()).collect();
        let sum = Sum::new(&terms, *rhs, &engine.domains)?;
        linearization.add(Lit::TRUE, &sum.terms, sum.rhs, *is_equation);
        let sides = [is_equation.then(|| sum.negated()), Some(sum)];
        sides.iter().flatten().try_for_each(|side| side.post(Lit::TRUE, &mut engine)).ok()?;
    }
    engine.propagate().ok()?;
    Relaxation::new(&linearization, &FloatSystem::default(), views.last().copied(), true, &mut engine).ok()?;
    Some(views.iter().map(|&view| engine.domains.bounds(view)).collect())
}

#[test]
fn every_solution_stays() {
    let mut solutions = 0;
    for seed in 0..CASES {
        let rng = &mut Rng::with_seed(seed);
        let count = rng.usize(3..7);
        let mut bounds: Vec<_> = (0..count).map(|_| [(0, 1), (0, 1), (0, 2), (-1, 1)][rng.usize(..4)]).collect();
        let mut constraints: Vec<Constraint> = (0..rng.usize(1..4)).map(|_| random_constraint(count, rng)).collect();
        let costs: Vec<i64> = (0..count).map(|_| rng.i64(-3..6)).collect();
        // A floor under the cost, or a cost that must be even, makes a cheaper point no solution.
        let (floor, divisor) = (if rng.u8(..4) == 0 { rng.i64(-2..4) } else { -100 }, 1 + i64::from(rng.u8(..6) == 0));
        constraints.push(([&costs[..], &[-divisor]].concat(), 0, true));

        let mut points = vec![Vec::new()];
        for &(min, max) in &bounds {
            points = points.iter().flat_map(|it| (min..=max).map(move |value| [&it[..], &[value]].concat())).collect();
        }
        points.iter_mut().for_each(|point| point.push(product(&costs, point) / divisor));
        points.retain(|point| {
            let holds = |(row, rhs, is_equation): &Constraint| {
                product(row, point) == *rhs || !is_equation && product(row, point) < *rhs
            };
            point[count] >= floor && constraints.iter().all(holds)
        });
        bounds.push((floor, 100));

        let domains = presolved(&bounds, &constraints);
        for point in &points {
            let contains = |it: &Vec<(i64, i64)>| it.iter().zip(point).all(|(it, value)| (it.0..=it.1).contains(value));
            assert!(domains.as_ref().is_some_and(contains), "seed {seed}: {point:?}");
        }
        solutions += points.len() as u64;
    }
    assert!(solutions > CASES, "{solutions}");
}
