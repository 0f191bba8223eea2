//! The revised simplex method, over a program that changes between solves.
//!
//! Row `i` reads `terms + logical = 0`. The structural variables come first, and then the logical ones. A solve runs
//! the dual method until the basis is feasible, and then, if costs had to be shifted or perturbed for that, the
//! primal method on the true costs.

mod basis;
mod cold_start;
mod corrections;
mod crossover;
mod dual;
mod editing;
mod primal;
mod ratio_test;
mod sifting;
mod state;

use fastrand::Rng;

use super::matrix::{Entry, Matrix};
use super::vector::SparseVector;
pub use cold_start::ColdStart;
use cold_start::Phase;
use ratio_test::RatioTest;
use state::{Place, State};

/// The dual and the primal method take at most this many turns each before a solve gives up.
const MAX_ROUNDS: usize = 12;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Optimal,
    /// [`Simplex::ray`] shows why.
    Infeasible,
    /// The values are feasible, and the objective has no lower bound.
    Unbounded,
    /// The duals show that the objective cannot get below the cutoff.
    CutOff,
    /// Out of iterations, or asked to stop. The next solve goes on from here.
    Interrupted,
    /// Rounding errors kept it from an answer.
    GaveUp,
}

#[derive(Clone, Copy)]
pub struct Limits<'a> {
    pub iterations: u64,
    /// In the units of [`Simplex::work`].
    pub work: u64,
    /// An objective above this is of no interest.
    pub cutoff: f64,
    pub should_stop: &'a dyn Fn() -> bool,
}

impl Limits<'_> {
    pub const NONE: Limits<'static> =
        Limits { iterations: u64::MAX, work: u64::MAX, cutoff: f64::INFINITY, should_stop: &|| false };
}

/// By how much a value may pass its bound, and a reduced cost may have the wrong sign.
#[derive(Clone, Copy)]
struct Tolerances {
    primal: f64,
    dual: f64,
}

impl Tolerances {
    /// Loose enough to leave a choice of stable pivots.
    const USUAL: Self = Self { primal: 1e-7, dual: 1e-7 };
    const TIGHT: Self = Self { primal: 1e-10, dual: 1e-10 };
}

/// Bounds and a basis to come back to, while the rows and columns stay the same.
pub struct Snapshot(State);

#[derive(Clone)]
pub struct Simplex {
    matrix: Matrix,
    structural_count: usize,
    /// By variable: its true value is this times its scaled one.
    scales: Vec<f64>,
    /// By variable, scaled, and times `cost_scale`.
    costs: Vec<f64>,
    cost_scale: f64,
    state: State,
    tolerances: Tolerances,
    cold_start: ColdStart,
    phase: Phase,
    has_used_interior: bool,
    /// Whether rows or columns have changed since the last solve.
    is_edited: bool,
    /// Whether dual feasibility has yet to be reached since then.
    needs_phase_one: bool,
    /// The size of the matrix when it was last scaled.
    scaled_size: usize,
    /// The leaving row of the inverse, and the entries of non-basic variables in that row of the tableau.
    inverse_row: SparseVector,
    pivot_row: Vec<Entry>,
    /// The entering column of the tableau.
    pivot_column: SparseVector,
    /// Room for a product with the matrix, for one with the inverse, and for the update of the weights.
    by_column: SparseVector,
    by_row: SparseVector,
    weight_update: SparseVector,
    ratio_test: RatioTest,
    /// Turns `inverse_row` into the ray.
    ray_sign: f64,
    /// The variable that nothing blocked, and the way in which it moved.
    unblocked: (usize, f64),
    rng: Rng,
    iterations: u64,
    work: u64,
    /// The work when the basis was last factorised, and what that took.
    factorised_at: u64,
    factorisation_work: u64,
}

impl Simplex {
    pub fn iterations(&self) -> u64 {
        self.iterations
    }

    /// Arithmetic operations so far, roughly. The count does not depend on the clock.
    pub fn work(&self) -> u64 {
        self.work
    }

    pub fn row_count(&self) -> usize {
        self.matrix.rows.len()
    }

    /// Solves from the latest basis.
    pub fn solve(&mut self, limits: Limits) -> Status {
        let mut limits = Limits {
            iterations: self.iterations.saturating_add(limits.iterations),
            work: self.work.saturating_add(limits.work),
            cutoff: limits.cutoff * self.cost_scale,
            ..limits
        };
        if self.is_edited {
            let old_scale = self.cost_scale;
            self.take_in_edits();
            limits.cutoff *= self.cost_scale / old_scale;
        }
        let status = self.solve_in_phases(limits);
        self.collect_work();
        status
    }

    fn pivot_to_optimum(&mut self, limits: Limits) -> Status {
        let was_altered = self.state.has_altered_costs;
        if was_altered {
            self.restore_costs();
        }
        if self.needs_phase_one {
            self.needs_phase_one = !self.reach_dual_feasibility(limits);
        } else if was_altered {
            self.make_dual_feasible();
        }
        self.sift(limits);
        for _ in 0..MAX_ROUNDS {
            match self.run_dual(limits) {
                Status::Optimal if self.state.has_altered_costs => self.restore_costs(),
                status => return status,
            }
            if self.is_dual_feasible() {
                return Status::Optimal;
            }
            match self.run_primal(limits) {
                Status::Optimal => self.make_dual_feasible(),
                status => {
                    // The basis is not dual feasible, so the next solve has to mend it.
                    self.state.has_altered_costs = true;
                    return status;
                }
            }
        }
        Status::GaveUp
    }

    /// Solves, and confirms the answer on a fresh factorisation, with tolerances near the rounding error. Where
    /// those cannot be met, an optimum to the usual ones stands.
    pub fn solve_precisely(&mut self, limits: Limits) -> Status {
        let status = self.solve(limits);
        if matches!(status, Status::Interrupted | Status::CutOff) {
            return status;
        }
        self.refresh();
        let status = self.solve(limits);
        if status != Status::Optimal {
            return status;
        }
        let snapshot = self.snapshot();
        self.tolerances = Tolerances::TIGHT;
        self.refresh();
        let iterations = self.iterations;
        match self.solve(Limits { iterations: limits.iterations.min(1000 + self.row_count() as u64), ..limits }) {
            Status::Optimal if self.iterations > iterations => self.refactorise(),
            Status::Optimal => {}
            _ => self.restore(&snapshot),
        }
        self.tolerances = Tolerances::USUAL;
        self.list_infeasible();
        Status::Optimal
    }

    /// Drops the rounding errors that have gathered.
    pub fn refresh(&mut self) {
        self.refactorise();
        self.make_dual_feasible();
    }

    fn is_at_limit(&mut self, limits: Limits) -> bool {
        self.collect_work();
        self.iterations >= limits.iterations
            || self.work >= limits.work
            || self.iterations % 64 == 63 && (limits.should_stop)()
    }

    fn collect_work(&mut self) {
        self.work += std::mem::take(&mut self.state.factor.work) as u64;
    }

    pub fn snapshot(&mut self) -> Snapshot {
        // Else it would hold the factors and the scales of rows that are gone.
        if self.is_edited {
            self.take_in_edits();
            self.needs_phase_one = !self.reach_dual_feasibility(Limits::NONE);
        }
        self.work += self.state.size() as u64;
        Snapshot(self.state.clone())
    }

    pub fn restore(&mut self, snapshot: &Snapshot) {
        self.state.clone_from(&snapshot.0);
        self.work += self.state.size() as u64;
    }

    /// The objective at the current basis. Until a dual solve ends, it estimates a lower bound.
    pub fn objective(&self) -> f64 {
        self.state.objective / self.cost_scale
    }

    /// A column's value. It may pass a bound by the tolerance.
    #[inline]
    pub fn value(&self, column: usize) -> f64 {
        self.state.value(column) * self.scales[column]
    }

    pub fn is_basic(&self, column: usize) -> bool {
        self.state.places[column] == Place::Basic
    }

    /// Whether the row's logical variable is basic, so that the solution would stand without the row.
    pub fn is_slack(&self, row: usize) -> bool {
        self.is_basic(self.structural_count + row)
    }

    /// The duals that are not zero, each with its row. The costs less these multiples of the rows are the reduced
    /// costs, so a positive dual takes its row's lower side.
    pub fn duals(&self) -> impl Iterator<Item = (f64, usize)> {
        let dual = |row: usize| {
            let logical = self.structural_count + row;
            (self.state.costs[logical] - self.state.reduced_costs[logical]) / (self.scales[logical] * self.cost_scale)
        };
        (0..self.row_count())
            .filter(|&row| !self.is_slack(row))
            .map(move |row| (dual(row), row))
            .filter(|it| it.0 != 0.0)
    }

    /// After [`Status::Infeasible`]: multiples of the rows, signed as the duals are, whose sum no values within
    /// the bounds can satisfy.
    pub fn ray(&self) -> impl Iterator<Item = (f64, usize)> {
        self.unscaled_inverse_row(self.ray_sign)
    }

    /// Multiples of the rows whose sum has a coefficient of 1 for this basic column, and of 0 for the others.
    pub fn tableau_multipliers(&mut self, column: usize) -> impl Iterator<Item = (f64, usize)> {
        debug_assert!(self.is_basic(column) && !self.is_edited);
        self.compute_inverse_row(self.state.positions[column]);
        self.collect_work();
        self.unscaled_inverse_row(self.scales[column])
    }

    fn unscaled_inverse_row(&self, factor: f64) -> impl Iterator<Item = (f64, usize)> {
        let unscale = move |(row, value): Entry| {
            (factor * value / self.scales[self.structural_count + row as usize], row as usize)
        };
        self.inverse_row.entries().filter(|entry| entry.1.abs() > 1e-13).map(unscale)
    }
}
