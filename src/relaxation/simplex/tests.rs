use fastrand::Rng;
use microlp::{ComparisonOp, OptimizationDirection, Problem};

use super::*;

fn oracle(costs: &[f64], rows: &[Sparse], bounds: &[(f64, f64)]) -> Option<f64> {
    let mut problem = Problem::new(OptimizationDirection::Minimize);
    let variables: Vec<_> = costs.iter().zip(bounds).map(|(&cost, &bounds)| problem.add_var(cost, bounds)).collect();
    for (row, &(lower, upper)) in rows.iter().zip(&bounds[costs.len()..]) {
        let terms: Vec<_> = row.iter().map(|&(column, value)| (variables[column], -value)).collect();
        problem.add_constraint(&terms, ComparisonOp::Ge, lower);
        problem.add_constraint(&terms, ComparisonOp::Le, upper);
    }
    match problem.solve() {
        Ok(outcome) => Some(outcome.solution().unwrap().objective()),
        Err(error) => (error != microlp::Error::Infeasible).then(|| panic!("{error}")),
    }
}

/// Small whole numbers make most of these programs degenerate.
#[test]
fn agrees_with_microlp_from_warm_starts() {
    let mut outcomes = [0; 2];
    for seed in 0..400 {
        let rng = &mut Rng::with_seed(seed);
        let size = if seed % 20 == 0 { 60 } else { 9 };
        let (column_count, row_count) = (rng.usize(2..size), rng.usize(1..size));
        let costs: Vec<f64> = (0..column_count).map(|_| rng.i8(-2..3).into()).collect();
        let row = |rng: &mut Rng| {
            (0..column_count).map(|it| (it, f64::from(rng.i8(-3..4) * rng.i8(0..2)))).filter(|it| it.1 != 0.0).collect()
        };
        let rows: Vec<Sparse> = (0..row_count).map(|_| row(rng)).collect();
        // Any suggestion of a basis will do, however singular.
        let places =
            (0..column_count + row_count).map(|_| [Place::Lower, Place::Upper, Place::Basic][rng.usize(..3)]).collect();
        let mut simplex = Simplex::new(costs.clone(), rows.clone(), places);
        for _ in 0..6 {
            let is_tight = rng.u8(..4) == 0;
            simplex
                .bounds
                .iter_mut()
                .for_each(|it| *it = (rng.i8(-3..=is_tight.into()).into(), rng.i8(is_tight.into()..4).into()));
            let limit = simplex.iterations + 5000;
            let status = simplex.solve(|simplex| simplex.iterations > limit);
            let expected = oracle(&costs, &rows, &simplex.bounds);
            outcomes[usize::from(expected.is_some())] += 1;
            let Some(optimum) = expected else {
                assert!(matches!(status, Status::Infeasible { .. }), "seed {seed}: {status:?}");
                continue;
            };
            let objective: f64 = costs.iter().zip(&simplex.values).map(|(cost, value)| cost * value).sum();
            assert!(
                status == Status::Optimal && (objective - optimum).abs() < 1e-5,
                "seed {seed}: {status:?} {objective} {optimum}"
            );
        }
    }
    assert!(outcomes.iter().all(|&count| count > 100), "{outcomes:?}");
}
