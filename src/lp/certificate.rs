//! One inequality that every solution meets, from the kernel's multipliers (Neumaier and Shcherbina, "Safe bounds in
//! linear and mixed-integer linear programming", 2004).
//!
//! The rows are added up anew, with a bound on each error. What is left of a coefficient that should have cancelled is
//! charged to its column's bounds. Where that costs too much, or a bound is missing, the sum is taken without rounding,
//! and the multipliers are refined until less is left (Gleixner, Steffy and Wolter, "Iterative refinement for linear
//! programming", 2016).

use super::{Driver, ExactSum, Limits, Row, Status, Terms};

/// In a rounded sum, a coefficient below this share of its terms goes into the bound: no node would make it matter.
const ROUGHLY_CANCELLED: f64 = 1e-9;
/// A missing bound blocks a certificate until the coefficient is below this share of its terms. The rest is then
/// charged as for a bound at the `HORIZON`, which is beyond all integers.
pub(super) const CANCELLED: f64 = 1e-25;
const HORIZON: f64 = 1e19;
/// No refinement lessens the noise of the rows. On a column that has cancelled, it is weighed by this magnitude at
/// most, plus twice the value: the optimum moves with the noise at the optimum, not with that at far bounds.
const NEARBY: f64 = 1e3;
/// A row that adds this little, relative to the one that adds most, is left out at first. That is always valid.
const NEGLIGIBLE: f64 = 1e-12;
/// Each round gains some twelve digits, and bounds go up to 1e308.
const MAX_ROUNDS: usize = 30;
/// Refinement gives up after this many rounds that did not halve what is lost.
const MAX_STALLS: usize = 4;

/// The bounds of a column.
#[derive(Clone, Copy)]
pub struct Extent {
    /// Those that hold wherever the certificate will be used.
    pub root: (f64, f64),
    /// Those of the latest solve.
    pub here: (f64, f64),
}

/// The program that the kernel stands for, in its client's terms.
pub trait Problem {
    /// `None` if it is not in force.
    fn row(&self, key: usize) -> Option<&Row>;
    fn extent(&self, column: usize) -> Extent;
    /// The column's value in the latest solve, if the kernel has this one for it.
    fn value(&self, _column: usize, in_kernel: f64) -> f64 {
        in_kernel
    }
    /// The column to minimise, after its sign.
    fn goal(&self) -> Option<(f64, usize)>;
    /// The multiple of an equation that turns the goal into the kernel's costs, if those differ.
    fn goal_row(&self) -> Option<(f64, usize)>;
}

/// A term whose coefficient is known to within the error, which is less than half of it.
#[derive(Clone, Copy)]
pub struct Term {
    pub coefficient: f64,
    pub error: f64,
    pub column: usize,
}

impl Term {
    /// The least that it can be where its column has this value.
    #[inline]
    pub fn at(self, value: f64) -> f64 {
        (self.coefficient - self.error.copysign(value)) * value
    }
}

/// `terms <= bound`, for every solution within the root's bounds.
#[derive(Clone, Default)]
pub struct Certificate {
    pub terms: Vec<Term>,
    /// Infinite if it shows nothing.
    pub bound: f64,
    /// The part of the bound that is owed to coefficients which did not quite cancel.
    pub loss: f64,
    /// The multiples of the rows that it adds up, by their keys.
    pub multipliers: Terms,
}

/// The bound at which a term with this coefficient is least.
fn least_end(coefficient: f64, (lower, upper): (f64, f64)) -> f64 {
    if coefficient > 0.0 { lower } else { upper }
}

impl Certificate {
    /// With the sum of the sides, and no terms yet. Also returns the relative noise in the terms.
    fn of_sides(multipliers: Terms, problem: &impl Problem) -> (Self, f64) {
        let (mut bound, mut size, mut relative) = (0.0, 0.0, 0.0_f64);
        for (multiplier, row) in multipliers.iter().filter_map(|it| Some((it.0, problem.row(it.1)?))) {
            let (side, noise) = (multiplier * row.side(multiplier), multiplier.abs() * row.noise.absolute);
            bound += side + noise;
            size += 3.0 * (side.abs() + noise) + bound.abs();
            relative = relative.max(row.noise.relative);
        }
        (Self { terms: Vec::new(), bound: bound + f64::EPSILON * size, loss: 0.0, multipliers }, relative)
    }

    /// Moves a term to the other side, where it is at least this.
    fn absorb(&mut self, least: f64) {
        let margin = 1e-6 * least.abs() + if least == 0.0 { 0.0 } else { f64::EPSILON * self.bound.abs() };
        self.bound += margin - least;
        self.loss += least.abs();
    }

    fn checked(self) -> Self {
        let is_sound = self.bound.is_finite() && self.terms.iter().all(|term| term.coefficient.is_finite());
        if is_sound { self } else { Self { bound: f64::INFINITY, loss: f64::INFINITY, ..Self::default() } }
    }
}

impl Driver<usize> {
    /// From the kernel's latest answer: a refutation if it was `Infeasible`, and otherwise a bound on the goal. It is
    /// refined until it `is_enough`, or cannot be improved. If it `may_move`, the kernel may end on a better basis.
    pub fn certify(
        &mut self,
        problem: &impl Problem,
        (status, may_move): (Status, bool),
        limits: Limits,
        mut is_enough: impl FnMut(&Certificate) -> bool,
    ) -> Certificate {
        let goal_row = problem.goal_row().filter(|_| status != Status::Infeasible);
        let mut multipliers = self.multipliers(status);
        let weight = |&(multiplier, place): &(f64, usize)| {
            let row = problem.row(self.rows[place].key).filter(|row| row.side(multiplier).is_finite());
            row.map_or(0.0, |row| (multiplier * row.terms[0].0).abs())
        };
        let least = NEGLIGIBLE * multipliers.iter().map(weight).fold(0.0, f64::max);
        multipliers.retain(|it| weight(it) > least);
        let by_key = multipliers.iter().map(|&(multiplier, place)| (multiplier, self.rows[place].key));
        let rough = self.add_up(by_key.chain(goal_row).collect(), problem);
        if is_enough(&rough) {
            return rough;
        }
        let mut refinement = Refinement::new(self, problem, status, &multipliers);
        let (mut certificate, mut start, mut has_moved) = (rough, None, false);
        let (mut least_loss, mut stalls) = (f64::INFINITY, 0);
        for _ in 0..MAX_ROUNDS {
            let round = refinement.add_up(self, goal_row);
            let loss = round.offenders.iter().map(|it| it.0).fold(0.0, f64::max);
            stalls += usize::from(loss >= 0.5 * least_loss);
            (certificate, least_loss) = (round.certificate, least_loss.min(loss));
            if is_enough(&certificate) || round.offenders.is_empty() || stalls > MAX_STALLS {
                break;
            }
            start.get_or_insert_with(|| self.simplex.snapshot());
            has_moved |= may_move && status == Status::Optimal && stalls > 1;
            let worst: Vec<usize> = round.offenders.iter().filter(|it| it.0 >= 1e-3 * loss).map(|it| it.1).collect();
            let limits = Limits { iterations: 100 + self.rows.len() as u64, cutoff: f64::INFINITY, ..limits };
            let corrections = self.simplex.correct_duals(&round.residuals, &worst, has_moved, limits);
            corrections.into_iter().for_each(|(dual, place)| refinement.multipliers[place].add(-dual));
        }
        start.iter().filter(|_| !has_moved).for_each(|start| self.simplex.restore(start));
        certificate
    }

    /// The sum of these multiples of the rows, by their keys, in floating point.
    pub fn add_up(&mut self, multipliers: Terms, problem: &impl Problem) -> Certificate {
        for (multiplier, row) in multipliers.iter().filter_map(|it| Some((it.0, problem.row(it.1)?))) {
            self.sum.add(multiplier, &row.terms);
            self.charge(9 + 3 * row.terms.len());
        }
        let (mut certificate, noise) = Certificate::of_sides(multipliers, problem);
        for (coefficient, size, column) in self.sum.drain_with_sizes() {
            let term = Term { coefficient, error: (f64::EPSILON + noise) * size, column };
            if coefficient.abs() > 2.0 * term.error + ROUGHLY_CANCELLED * size {
                certificate.terms.push(term);
            } else {
                let (lower, upper) = problem.extent(column).root;
                certificate.absorb(term.at(lower).min(term.at(upper)));
            }
        }
        certificate.checked()
    }
}

/// Multipliers in any precision.
struct Refinement<'a, P> {
    problem: &'a P,
    goal: Option<(f64, usize)>,
    /// By place in the kernel.
    multipliers: Vec<ExactSum>,
    values: Vec<f64>,
}

struct Round {
    certificate: Certificate,
    /// The reduced cost of each of the kernel's variables.
    residuals: Vec<f64>,
    /// The kernel's columns that weaken the certificate, each after what it loses by them.
    offenders: Terms,
}

impl<'a, P: Problem> Refinement<'a, P> {
    fn new(driver: &Driver<usize>, problem: &'a P, status: Status, first: &[(f64, usize)]) -> Self {
        let mut multipliers = vec![ExactSum::default(); driver.rows.len()];
        first.iter().for_each(|&(multiplier, place)| multipliers[place].add(multiplier));
        let values = driver.values().map(|(column, value)| problem.value(column, value)).collect();
        Self { problem, goal: problem.goal().filter(|_| status != Status::Infeasible), multipliers, values }
    }

    /// The sum without rounding.
    fn add_up(&mut self, driver: &mut Driver<usize>, goal_row: Option<(f64, usize)>) -> Round {
        let (problem, count, mut of_goal_row) = (self.problem, self.values.len(), ExactSum::default());
        let (mut sums, mut used, mut work) = (Vec::<ExactSum>::new(), Vec::new(), 20 * count);
        of_goal_row.add(goal_row.map_or(0.0, |it| it.0));
        let rows = self.multipliers.iter_mut().zip(driver.rows.iter().map(|row| row.key));
        for (multiplier, key) in rows.chain(goal_row.map(|it| (&mut of_goal_row, it.1))).filter(|it| it.0.size > 0.0) {
            let Some(row) = problem.row(key) else {
                multiplier.cancel();
                continue;
            };
            // A multiplier of the wrong sign is an error, which the next round sees in the columns.
            if row.side(multiplier.value()).is_infinite() {
                multiplier.cancel();
            }
            for &(coefficient, column) in &row.terms {
                sums.resize_with(sums.len().max(column + 1), ExactSum::default);
                sums[column].add_multiple(coefficient, multiplier);
            }
            used.extend(Some((multiplier.value(), key)).filter(|it| it.0 != 0.0));
            work += 20 * row.terms.len();
        }
        driver.charge(work);
        let (certificate, noise) = Certificate::of_sides(used, problem);
        let residuals = std::iter::repeat_n(0.0, count).chain(self.multipliers.iter().map(ExactSum::value)).collect();
        let mut round = Round { certificate, residuals, offenders: Vec::new() };
        for (column, sum) in sums.iter().enumerate().filter(|it| it.1.size > 0.0) {
            self.take_column(column, driver.place(column), sum, noise, &mut round);
        }
        round.certificate = round.certificate.checked();
        round
    }

    fn take_column(&self, column: usize, place: Option<usize>, sum: &ExactSum, noise: f64, round: &mut Round) {
        let (Extent { root, here }, coefficient) = (self.problem.extent(column), sum.value());
        let value = place.map_or(0.0, |place| self.values[place]).max(here.0).min(here.1);
        let reach = (NEARBY + 2.0 * value.abs()).min(root.1.max(-root.0));
        let horizon = HORIZON.max(1e3 * value.abs()).copysign(-coefficient);
        let end = |bounds: (f64, f64)| match least_end(coefficient, bounds) {
            end if end.is_infinite() && coefficient.abs() <= CANCELLED * sum.size => horizon,
            end => end,
        };
        let loss = |bounds: (f64, f64)| (coefficient * (value - end(bounds))).abs();
        let (rounding, noise) = (f64::EPSILON * sum.size, noise * sum.size);
        let has_cancelled = coefficient.abs() <= 4.0 * (rounding + noise);
        let is_absorbed = has_cancelled && (loss(root) <= 4.0 * (rounding + noise) * reach || end(here) == horizon);
        let error = 2.0 * f64::EPSILON * coefficient.abs() + if has_cancelled { 0.0 } else { noise };
        let (term, certificate) = (Term { coefficient, error, column }, &mut round.certificate);
        if has_cancelled && noise > 0.0 {
            certificate.bound = (certificate.bound + noise * reach).next_up();
        }
        if is_absorbed {
            certificate.absorb(term.at(end(root)))
        } else {
            certificate.terms.push(term)
        }
        let Some(place) = place else { return };
        let goal = self.goal.filter(|goal| goal.1 == column);
        round.residuals[place] = coefficient + goal.map_or(0.0, |goal| goal.0);
        let loss = loss(if is_absorbed { root } else { here });
        if goal.is_none() && loss > rounding * value.abs() {
            round.offenders.push((loss, place));
        }
    }
}
