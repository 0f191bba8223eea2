//! Presolve and cuts keep every vertex of small mixed-integer programs, for every value of their integers.

use fastrand::Rng;

use crate::engine::{Engine, Layout, View};
use crate::lp::{self, Limits, Simplex, Status};
use crate::model::{IntSet, key_of};
use crate::propagators::{FloatConstraint, FloatInequality, FloatSystem, Linear, Real, Scaled};
use crate::relaxation::pool::Pool;
use crate::relaxation::{Linearization, Relaxation};

const CASES: u64 = 4000;

/// The integers come first, and the last column is the cost.
#[derive(Debug, Default)]
struct Mip {
    bounds: Vec<(f64, f64)>,
    integer_count: usize,
    rows: Vec<lp::Row>,
}

impl Mip {
    fn add(&mut self, terms: impl IntoIterator<Item = (f64, usize)>, upper: f64, is_equation: bool) {
        let terms = terms.into_iter().filter(|term| term.0 != 0.0).collect();
        self.rows.push(lp::Row::comparing(terms, upper, is_equation));
    }

    /// Has the shapes that the separators look for: knapsacks, packings, fixed charges and balances.
    fn random(rng: &mut Rng) -> Self {
        let (integers, continuous) = (rng.usize(2..7), if rng.u8(..3) == 0 { 0 } else { rng.usize(1..7) });
        let mut this = Self { integer_count: integers, ..Self::default() };
        for column in 0..integers + continuous {
            let lower = if rng.u8(..5) == 0 { -2.0 } else { 0.0 };
            this.bounds.push(match column {
                0..2 if rng.u8(..3) == 0 => (lower, lower + 3.0),
                _ if column < integers => (0.0, 1.0),
                _ => (lower, [7.5, 20.0, f64::INFINITY][rng.usize(..3)]),
            });
        }
        let (count, unit) = (this.bounds.len(), [1.0, 1.0, 0.1, 0.25][rng.usize(..4)]);
        for column in integers..count {
            if rng.u8(..3) > 0 {
                this.add([(1.0, column), (-f64::from(rng.u8(3..30)), rng.usize(..integers))], 0.0, false);
            }
            if column + 2 < count && rng.bool() {
                this.add([(1.0, column), (1.0, column + 1), (-1.0, column + 2)], unit * f64::from(rng.u8(1..9)), true);
            }
        }
        for _ in 0..rng.usize(1..6) {
            let (kind, sign) = (rng.u8(..4), if rng.u8(..3) == 0 { -1.0 } else { 1.0 });
            let mut coefficient = |column: usize| match kind {
                _ if rng.u8(..3) == 0 || kind < 2 && column >= integers => 0.0,
                0 => sign,
                1 | 2 => sign * unit * f64::from(rng.u8(1..12)),
                _ => unit * f64::from(rng.i8(-6..7)),
            };
            let terms: Vec<(f64, usize)> = (0..count).map(|column| (coefficient(column), column)).collect();
            let upper = sign * if kind == 0 { 1.0 } else { unit * f64::from(rng.u8(3..20)) };
            this.add(terms, upper, rng.u8(..10) == 0);
        }
        let costs = (0..count).map(|it| (f64::from(rng.i8(if this.bounds[it].1.is_finite() { -9 } else { 1 }..9)), it));
        this.add(costs.collect::<Vec<_>>().into_iter().chain([(-1.0, count)]), 0.0, true);
        this.bounds.push((f64::NEG_INFINITY, f64::INFINITY));
        this
    }

    /// For each value of the integers, the best points in some random directions.
    fn vertices(&self, rng: &mut Rng) -> Vec<Vec<f64>> {
        let mut assignments = vec![Vec::new()];
        for &(lower, upper) in &self.bounds[..self.integer_count] {
            let extended =
                |start: Vec<f64>| (lower as i32..=upper as i32).map(move |it| [&start[..], &[it.into()]].concat());
            assignments = assignments.into_iter().flat_map(extended).collect();
        }
        let columns = self.bounds.iter().map(|&(lower, upper)| lp::Column { cost: 0.0, lower, upper: upper.min(1e3) });
        let (mut simplex, mut vertices) = (Simplex::new(columns, &self.rows), Vec::new());
        for assignment in assignments.iter().flat_map(|it| [it; 4]) {
            assignment.iter().enumerate().for_each(|(column, &value)| simplex.set_bounds(column, value, value));
            (self.integer_count..self.bounds.len()).for_each(|column| simplex.set_cost(column, rng.f64() - 0.3));
            if simplex.solve(Limits::NONE) == Status::Optimal {
                vertices.push((0..self.bounds.len()).map(|column| simplex.value(column)).collect());
            }
        }
        vertices
    }

    fn system(&self, engine: &mut Engine) -> FloatSystem {
        let column = |(index, &(lower, upper)): (usize, &(f64, f64))| match index < self.integer_count {
            true if (lower, upper) == (0.0, 1.0) => Real::Discrete(Scaled::exactly(engine.domains.new_bool().into())),
            true => Real::Discrete(Scaled::exactly(
                engine.domains.new_int(&IntSet::range(lower as i64, upper as i64), Layout::Lazy),
            )),
            false => Real::Continuous(
                engine.domains.new_int(&IntSet::range(key_of(lower), key_of(upper)), Layout::Continuous),
            ),
        };
        let row = |row: &lp::Row| FloatConstraint::Linear(Linear::always(row.clone()));
        FloatSystem {
            columns: self.bounds.iter().enumerate().map(column).collect(),
            constraints: self.rows.iter().map(row).collect(),
        }
    }
}

/// After all the work at the root, twice. `None` if that has refuted the program.
fn strengthened(system: &FloatSystem, engine: &mut Engine) -> Option<Relaxation> {
    for linear in system.rows() {
        linear
            .row
            .sides()
            .try_for_each(|it| engine.add_propagator(FloatInequality::new(linear, it, system, 1e-9)))
            .ok()?;
    }
    engine.propagate().ok()?;
    let cost = system.columns.last().map(|real| real.view());
    let mut relaxation = Relaxation::new(&Linearization::default(), system, cost, true, engine).ok()?;
    for is_again in [false, true] {
        if is_again {
            relaxation.restart(engine).ok()?;
        }
        while engine.propagate().and_then(|()| relaxation.strengthen(engine, u64::MAX, &|| false)).ok()? {}
    }
    Some(relaxation)
}

#[test]
fn the_root_keeps_every_vertex() {
    let (mut cuts, mut definitions) = (0, 0);
    for seed in 0..CASES {
        let (mut rng, mut engine) = (Rng::with_seed(seed), Engine::new());
        let mip = Mip::random(&mut rng);
        let (system, vertices) = (mip.system(&mut engine), mip.vertices(&mut rng));
        let Some(relaxation) = strengthened(&system, &mut engine) else {
            assert!(vertices.is_empty(), "seed {seed}: {mip:?}");
            continue;
        };
        let pool = &relaxation.pool;
        (cuts, definitions) = (cuts + relaxation.counters().cuts, definitions + pool.definitions.len());
        for vertex in vertices {
            let is_within = |value: f64, lower: f64, upper: f64| lower - 1e-5 <= value && value <= upper + 1e-5;
            let mut values = vec![f64::NAN; pool.columns.len()];
            for (real, &value) in system.columns.iter().zip(&vertex) {
                let (view, interval): (View, _) = (real.view(), real.interval(&engine.domains));
                assert!(is_within(value, interval.min, interval.max), "seed {seed}: {vertex:?} of {mip:?}");
                let of_base = if engine.domains.is_continuous(view.base()) {
                    value
                } else {
                    (value - view.offset() as f64) / view.scale() as f64
                };
                pool.find(view.base()).into_iter().for_each(|it| values[it] = Pool::orient(view.base(), of_base));
            }
            for (column, &value) in pool.columns.iter().zip(&values) {
                assert!(is_within(value, column.lower, column.upper), "seed {seed}: {column:?} at {values:?}");
            }
            for row in pool.rows.iter().filter(|row| !row.terms.is_empty()) {
                assert!(is_within(row.activity(&values), row.lower, row.upper), "seed {seed}: {row:?} at {values:?}");
            }
        }
    }
    assert!(cuts > CASES / 4 && definitions > CASES as usize / 2, "{cuts} cuts and {definitions} definitions");
}
