//! The driver's certificate at a leaf: a bound on the cost or a refutation, and the rows and limits that it needs.

use super::{Bound, Line, Program, Query, Role};
use crate::engine::Lit;
use crate::lp::{self, ExactSum, Extent, Limits, Problem, Row, Status, Term, Terms};
use crate::nonlinear::Objective;

/// A limit of the query that a certificate needs.
#[derive(Clone, Copy)]
pub struct Need {
    pub column: usize,
    pub is_upper: bool,
    /// What the floor loses for each unit by which the limit gives way.
    pub weight: f64,
}

pub struct Certificate {
    /// No point costs less. A ray bounds the constant 0 instead.
    pub floor: f64,
    /// For a ray: the floor that the leeway can account for.
    pub(super) allowance: Option<f64>,
    /// Of the rows that it adds up.
    pub conditions: Vec<Lit>,
    pub needs: Vec<Need>,
    /// The multiples of the lines that it adds up, and what they leave of the columns.
    pub(super) multipliers: Terms,
    pub(super) terms: Vec<Term>,
}

impl Certificate {
    /// By how much the floor could fall, and still leave no point below the cutoff.
    pub fn surplus(&self, cutoff: f64) -> f64 {
        self.floor - self.allowance.map_or(cutoff, f64::next_up)
    }

    pub fn refutes(&self, cutoff: f64) -> bool {
        self.surplus(cutoff) >= 0.0
    }

    pub fn needs_limit_of(&self, column: usize) -> bool {
        self.needs.iter().any(|need| need.column == column)
    }
}

/// The program at the latest query.
struct Leaf<'a> {
    lines: &'a [Line],
    bounds: &'a [[Bound; 2]],
    centre: &'a [f64],
    zoom: f64,
    objective: Option<Objective>,
    substitution: Option<(f64, usize)>,
    query: Query<'a>,
}

impl Problem for Leaf<'_> {
    fn row(&self, index: usize) -> Option<&Row> {
        self.lines[index].is_in_force.then_some(&self.lines[index].linear.row)
    }

    fn extent(&self, column: usize) -> Extent {
        let (given, [lower, upper]) = (self.query.given[column], self.bounds[column]);
        Extent { root: (given.min, given.max), here: (lower.value, upper.value) }
    }

    fn value(&self, column: usize, step: f64) -> f64 {
        self.centre[column] + step / self.zoom
    }

    fn goal(&self) -> Option<(f64, usize)> {
        self.objective.map(|it| (it.sign, it.column))
    }

    fn goal_row(&self) -> Option<(f64, usize)> {
        self.substitution
    }
}

/// The multiple of a bound's line that cancels a term in its column.
fn cancelling(coefficient: f64, bound: Bound, lines: &[Line]) -> Option<(f64, usize)> {
    let Role::Bound(own, _) = lines[bound.line?].role else { return None };
    Some((-coefficient / own, bound.line?))
}

/// Takes the objective's own term out of a sum. If the sum has too little of it, its bound makes up for the rest.
fn take_goal(terms: &mut Vec<Term>, Objective { sign, column }: Objective) -> Term {
    let own = terms.extract_if(.., |term| term.column == column).last();
    let own = own.unwrap_or(Term { coefficient: 0.0, error: 0.0, column });
    if sign * own.coefficient < -0.5 {
        return own;
    }
    terms.push(Term { coefficient: own.coefficient + sign, error: own.error + f64::EPSILON, column });
    Term { coefficient: -sign, error: 0.0, column }
}

impl Leaf<'_> {
    /// The sum with the lines added that set its columns' most favourable bounds, and so without those columns.
    fn with_bound_lines(&self, mut sum: lp::Certificate) -> lp::Certificate {
        for term in std::mem::take(&mut sum.terms) {
            let bound = self.bounds[term.column][usize::from(term.coefficient < 0.0)];
            let Some((multiplier, index)) = cancelling(term.coefficient, bound, self.lines) else {
                sum.terms.push(term);
                continue;
            };
            let row = &self.lines[index].linear.row;
            let error = 2.0 * (term.error / term.coefficient.abs() + row.noise.relative + f64::EPSILON);
            let noise = multiplier.abs() * (error * row.upper.abs() + (1.0 + error) * row.noise.absolute);
            sum.bound += multiplier * row.upper + noise + f64::EPSILON * sum.bound.abs();
            let others = row.terms.iter().filter(|it| it.1 != term.column).map(|it| (multiplier * it.0, it.1));
            sum.terms.extend(others.map(|(it, column)| Term { coefficient: it, error: error * it.abs(), column }));
            sum.multipliers.push((multiplier, index));
        }
        sum.terms.sort_by_key(|term| term.column);
        sum.terms.dedup_by(|next, kept| {
            if next.column == kept.column {
                kept.coefficient += next.coefficient;
                kept.error += next.error + f64::EPSILON * kept.coefficient.abs();
            }
            next.column == kept.column
        });
        sum
    }

    /// Takes each column to its most favourable bound. `None` if one has none.
    fn read(&self, sum: &lp::Certificate, objective: Option<Objective>) -> Option<Certificate> {
        let mut sum = sum.clone();
        let goal = objective.map(|objective| take_goal(&mut sum.terms, objective));
        let lp::Certificate { terms, bound, multipliers, .. } = self.with_bound_lines(sum);
        let (scale, error) = goal.map_or((1.0, 0.0), |it| (it.coefficient.abs(), it.error));
        let (mut total, mut needs) = (ExactSum::default(), Vec::new());
        total.add(-bound);
        for &term @ Term { coefficient, column, .. } in &terms {
            let (limits, is_upper) = (self.query.limits[column], coefficient < 0.0);
            total.add(term.at(if is_upper { limits.max } else { limits.min }));
            let need = Need { column, is_upper, weight: (coefficient.abs() + term.error) / (scale - error) };
            // Of a discrete column, two lines may have left nothing but their errors.
            needs.extend(
                [need]
                    .into_iter()
                    .chain((term.error > coefficient.abs()).then_some(Need { is_upper: !is_upper, ..need })),
            );
        }
        let floor = (total.value() - 4.0 * f64::EPSILON * total.size) / scale;
        let floor = floor - 2.0 * error / scale * floor.abs();
        let lines = || multipliers.iter().map(|it| &self.lines[it.1]);
        for &(column, range) in lines().flat_map(|line| &line.region) {
            let ends = [(false, range.min), (true, range.max)].into_iter().filter(|end| end.1.is_finite());
            needs.extend(ends.map(|(is_upper, _)| Need { column, is_upper, weight: f64::INFINITY }));
        }
        // Leeway is not to make room for a strict row.
        let leeway = if lines().any(|line| line.linear.is_strict) { 0.0 } else { self.query.leeway };
        let allowance = objective.is_none().then(|| leeway * multipliers.iter().map(|it| it.0.abs()).sum::<f64>());
        let conditions = lines().map(|line| line.linear.condition).filter(|&it| it != Lit::TRUE).collect();
        floor.is_finite().then_some(Certificate { floor, allowance, conditions, needs, multipliers, terms })
    }
}

impl Program {
    fn with_leaf<T>(&mut self, query: Query, then: impl FnOnce(&Leaf, &mut lp::Driver<usize>) -> T) -> T {
        let Self { ref lines, ref bounds, ref centre, zoom, objective, substitution, ref mut driver, .. } = *self;
        driver.charge(20 * bounds.len());
        then(&Leaf { lines, bounds, centre, zoom, objective, substitution, query }, driver)
    }

    /// From the simplex's latest answer, refined until it refutes the cutoff if that can be had.
    pub(super) fn certificate(&mut self, status: Status, query: Query, cutoff: f64) -> Option<Certificate> {
        let objective = match status {
            Status::Infeasible => None,
            Status::Optimal | Status::CutOff => Some(self.objective?),
            _ => return None,
        };
        let (mut latest, limits) = (None, Limits { should_stop: query.should_stop, ..Limits::NONE });
        self.with_leaf(query, |leaf, driver| {
            driver.certify(leaf, (status, true), limits, |sum| {
                latest = leaf.read(sum, objective).or(latest.take());
                latest.as_ref().is_some_and(|it| it.refutes(cutoff) || it.allowance.is_some() && it.floor > 0.0)
            })
        });
        latest
    }

    /// These multiples of lines, as a refutation.
    pub(super) fn add_up(&mut self, multipliers: Terms, query: Query) -> Option<Certificate> {
        self.with_leaf(query, |leaf, driver| leaf.read(&driver.add_up(multipliers, leaf), None))
    }

    pub(super) fn confirm_ray(&mut self, query: Query) -> bool {
        self.with_leaf(query, |leaf, driver| driver.confirm_ray(leaf))
    }

    pub(super) fn cancelling(&self, coefficient: f64, bound: Bound) -> Option<(f64, usize)> {
        cancelling(coefficient, bound, &self.lines)
    }
}
