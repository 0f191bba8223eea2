use fastrand::Rng;
use microlp::{ComparisonOp, OptimizationDirection, Problem};

use super::{ColdStart, Column, Limits, Row, Simplex, Status};

const INFINITY: f64 = f64::INFINITY;

fn oracle(columns: &[Column], rows: &[Row]) -> Result<f64, Status> {
    let mut problem = Problem::new(OptimizationDirection::Minimize);
    let variables: Vec<_> = columns.iter().map(|it| problem.add_var(it.cost, (it.lower, it.upper))).collect();
    for row in rows {
        let terms: Vec<_> = row.terms.iter().map(|&(value, column)| (variables[column], value)).collect();
        let sides = [(ComparisonOp::Ge, row.lower), (ComparisonOp::Le, row.upper)];
        sides.into_iter().filter(|it| it.1.is_finite()).for_each(|(op, side)| problem.add_constraint(&terms, op, side));
    }
    match problem.solve() {
        Ok(outcome) => Ok(outcome.solution().unwrap().objective()),
        Err(microlp::Error::Infeasible) => Err(Status::Infeasible),
        Err(microlp::Error::Unbounded) => Err(Status::Unbounded),
        Err(error) => panic!("{error}"),
    }
}

/// Small whole numbers make most of these programs degenerate.
fn random_bounds(rng: &mut Rng) -> (f64, f64) {
    let middle = if rng.u8(..8) == 0 { rng.i8(-2..3).into() } else { 0.0 };
    let mut reach = || if rng.u8(..4) == 0 { INFINITY } else { rng.i8(0..4).into() };
    (middle - reach(), middle + reach())
}

fn random_column(rng: &mut Rng) -> Column {
    let (lower, upper) = random_bounds(rng);
    Column { cost: rng.i8(-2..3).into(), lower, upper }
}

fn random_row(rng: &mut Rng, column_count: usize) -> Row {
    let ((lower, upper), unit) = (random_bounds(rng), [1.0, 1.0, 100.0, 0.125][rng.usize(..4)]);
    let mut coefficient = || if rng.usize(..column_count) < 4 { unit * f64::from(rng.i8(-3..4)) } else { 0.0 };
    let mut terms: Vec<_> = (0..column_count).map(|column| (coefficient(), column)).collect();
    terms.retain(|term| term.0 != 0.0);
    terms.extend(terms.is_empty().then_some((unit, 0)));
    Row::new(terms, unit * lower, unit * upper)
}

/// The least value of `costs - multipliers * (terms - side)` within the bounds.
fn lagrangian(costs: &[f64], multipliers: &[(f64, usize)], columns: &[Column], rows: &[Row]) -> f64 {
    let least = |factor: f64, lower, upper| {
        if factor.abs() < 1e-7 { 0.0 } else { factor * if factor > 0.0 { lower } else { upper } }
    };
    let (mut reduced, mut bound) = (costs.to_vec(), 0.0);
    for &(multiplier, row) in multipliers {
        rows[row].terms.iter().for_each(|&(value, column)| reduced[column] -= multiplier * value);
        bound += least(multiplier, rows[row].lower, rows[row].upper);
    }
    bound + reduced.iter().zip(columns).map(|(&cost, it)| least(cost, it.lower, it.upper)).sum::<f64>()
}

fn check(simplex: &Simplex, status: Status, columns: &[Column], rows: &[Row], seed: u64) {
    let costs: Vec<f64> = columns.iter().map(|column| column.cost).collect();
    let values: Vec<f64> = (0..columns.len()).map(|column| simplex.value(column)).collect();
    let is_within = |value: f64, lower: f64, upper: f64| lower - 1e-6 <= value && value <= upper + 1e-6;
    match oracle(columns, rows) {
        Ok(optimum) => {
            assert_eq!(status, Status::Optimal, "seed {seed}");
            assert!(
                columns.iter().zip(&values).all(|(it, &value)| is_within(value, it.lower, it.upper)),
                "seed {seed}"
            );
            assert!(rows.iter().all(|row| is_within(row.activity(&values), row.lower, row.upper)), "seed {seed}");
            let primal = costs.iter().zip(&values).map(|(cost, value)| cost * value).sum();
            let dual = lagrangian(&costs, &simplex.duals().collect::<Vec<_>>(), columns, rows);
            let found = [primal, dual, simplex.objective()];
            assert!(found.iter().all(|it| (it - optimum).abs() < 1e-5), "seed {seed}: {found:?}, not {optimum}");
        }
        Err(expected) => assert_eq!(status, expected, "seed {seed}"),
    }
    if status == Status::Infeasible {
        let ray: Vec<_> = simplex.ray().collect();
        assert!(lagrangian(&vec![0.0; columns.len()], &ray, columns, rows) > 0.0, "seed {seed}");
    }
}

/// Makes one random change to both forms of the program.
fn edit(simplex: &mut Simplex, columns: &mut Vec<Column>, rows: &mut Vec<Row>, rng: &mut Rng) {
    let (column, (lower, upper)) = (rng.usize(..columns.len()), random_bounds(rng));
    match rng.u8(..10) {
        0 => {
            rows.push(random_row(rng, columns.len()));
            simplex.add_row(&rows[rows.len() - 1]);
        }
        1 => {
            let is_kept: Vec<bool> = rows.iter().map(|_| rng.u8(..6) > 0).collect();
            *rows = rows.drain(..).zip(&is_kept).filter(|it| *it.1).map(|it| it.0).collect();
            simplex.retain_rows(&is_kept);
        }
        2 => {
            columns.push(random_column(rng));
            simplex.add_columns([columns[columns.len() - 1]]);
        }
        3 => {
            columns[column].cost = rng.i8(-2..3).into();
            simplex.set_cost(column, columns[column].cost);
        }
        4 if column < rows.len() => {
            (rows[column].lower, rows[column].upper) = (lower, upper);
            simplex.set_row_bounds(column, lower, upper);
        }
        _ => {
            (columns[column].lower, columns[column].upper) = (lower, upper);
            simplex.set_bounds(column, lower, upper);
        }
    }
}

#[test]
fn agrees_with_microlp_while_the_program_changes() {
    let mut statuses = Vec::new();
    for seed in 0..600 {
        let rng = &mut Rng::with_seed(seed);
        let size = if seed % 20 == 0 { 90 } else { 9 };
        let mut columns: Vec<Column> = (0..rng.usize(1..size)).map(|_| random_column(rng)).collect();
        let mut rows: Vec<Row> = (0..rng.usize(..size)).map(|_| random_row(rng, columns.len())).collect();
        let mut simplex = Simplex::new(columns.iter().copied(), &rows);
        for _ in 0..10 {
            if rng.bool() {
                simplex.solve(Limits { iterations: rng.u64(..4), ..Limits::NONE });
            }
            let limits = Limits { iterations: 10_000, ..Limits::NONE };
            let status = if rng.bool() { simplex.solve(limits) } else { simplex.solve_precisely(limits) };
            check(&simplex, status, &columns, &rows, seed);
            statuses.push(status);
            (0..rng.usize(1..4)).for_each(|_| edit(&mut simplex, &mut columns, &mut rows, rng));
        }
    }
    for status in [Status::Optimal, Status::Infeasible, Status::Unbounded] {
        assert!(statuses.iter().filter(|&&it| it == status).count() > 200, "few are {status:?}");
    }
}

#[test]
fn an_interior_start_ends_at_an_optimal_basis() {
    let mut interior_optima = 0;
    for seed in 0..1500 {
        let rng = &mut Rng::with_seed(seed);
        let size = if seed % 20 == 0 { 90 } else { 12 };
        let mut columns: Vec<Column> = (0..rng.usize(1..size)).map(|_| random_column(rng)).collect();
        let mut rows: Vec<Row> = (0..rng.usize(..size)).map(|_| random_row(rng, columns.len())).collect();
        let mut simplex = Simplex::new(columns.iter().copied(), &rows);
        simplex.start_by(ColdStart::Interior);
        // The second solve starts from the crossover's basis.
        for _ in 0..2 {
            let status = simplex.solve(Limits { iterations: 10_000, ..Limits::NONE });
            check(&simplex, status, &columns, &rows, seed);
            edit(&mut simplex, &mut columns, &mut rows, rng);
        }
        interior_optima += usize::from(simplex.has_used_interior());
    }
    assert!(interior_optima > 150, "{interior_optima}");
}

#[test]
fn sifting_finds_the_optimum_of_wide_programs() {
    for seed in 0..12 {
        let rng = &mut Rng::with_seed(seed);
        let column = |rng: &mut Rng| Column { cost: rng.i16(-1..400).into(), lower: 0.0, upper: rng.i8(1..3).into() };
        let mut columns: Vec<Column> = (0..2000).map(|_| column(rng)).collect();
        let mut row = |index: usize| {
            let terms = (0..2000).filter(|_| rng.u8(..6) == 0).map(|column| (1.0, column)).collect();
            Row::new(terms, 3.0, if index.is_multiple_of(2) { 3.0 } else { INFINITY })
        };
        let mut rows: Vec<Row> = (0..25).map(&mut row).collect();
        let mut simplex = Simplex::new(columns.iter().copied(), &rows);
        for _ in 0..2 {
            let status = simplex.solve(Limits::NONE);
            check(&simplex, status, &columns, &rows, seed);
            (0..5).for_each(|_| edit(&mut simplex, &mut columns, &mut rows, rng));
        }
    }
}

#[test]
fn a_huge_bound_is_a_bound_and_spoils_no_small_value() {
    for huge in [1e16, 1e30, 1e150] {
        let column = |cost| Column { cost, lower: -huge, upper: huge };
        let mut simplex = Simplex::new([column(-1.0), column(0.0)], &[Row::at_most(vec![(1.0, 0), (-1.0, 1)], 0.0)]);
        assert_eq!((simplex.solve_precisely(Limits::NONE), simplex.value(0)), (Status::Optimal, huge));

        let rows = [(1.0, 0.5), (-1.0, 0.25)].map(|(sign, upper)| Row::at_most(vec![(1.0, 0), (sign, 1)], upper));
        let mut simplex = Simplex::new([column(-1.0), column(0.0)], &rows);
        assert_eq!((simplex.solve_precisely(Limits::NONE), simplex.value(0)), (Status::Optimal, 0.375));
    }
}

#[test]
fn a_snapshot_may_follow_a_change_of_rows() {
    let columns = [1.0, 2.0].map(|cost| Column { cost, lower: 0.0, upper: 10.0 });
    let at_least = |x: f64, y: f64, lower: f64| Row::new(vec![(x, 0), (y, 1)], lower, f64::INFINITY);
    let mut simplex =
        Simplex::new(columns, &[at_least(1.0, 3.0, 1.0), at_least(3.0, 1.0, 1.0), at_least(1.0, 1.0, 4.0)]);
    assert_eq!(simplex.solve(Limits::NONE), Status::Optimal);
    simplex.retain_rows(&[false, false, true]);
    let snapshot = simplex.snapshot();
    for (most, cost) in [(3.0, 5.0), (1.0, 7.0), (2.0, 6.0)] {
        simplex.set_bounds(0, 0.0, most);
        assert_eq!((simplex.solve(Limits::NONE), simplex.objective()), (Status::Optimal, cost));
        simplex.restore(&snapshot);
    }
}
