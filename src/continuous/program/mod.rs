//! Float rows and cuts as one linear program, which stays warm from solve to solve.
//!
//! Discrete columns are fixed in every solve, and go into the right-hand sides. A row with one continuous column
//! becomes a bound on it, so that a value there is exact. No answer of the simplex method is taken on trust: a point
//! is measured against the rows, and a refutation is added up from them.

mod certificate;
mod refinement;
mod sum;

pub use certificate::{Certificate, Need};

use crate::engine::Lit;
use crate::lp::{self, Limits, Simplex, Status};
use crate::model::Tolerances;
use crate::nonlinear::{Cut, Objective};
use crate::propagators::{Interval, Real, Row, RowKind};
use sum::Sum;

/// The share of a row's largest term that may be rounding error. Less would chase noise, and more would miss rows.
const NOISE: f64 = 2e-14;

/// The case to solve.
#[derive(Clone, Copy)]
pub struct Query<'a> {
    /// By column; a single value for a discrete one.
    pub limits: &'a [Interval],
    /// Which conditions of rows hold.
    pub is_true: &'a dyn Fn(Lit) -> bool,
    /// A cost to beat by more than the gap, or infinity.
    pub best: f64,
    /// By how much a point may miss a constraint, relative to magnitudes above 1.
    pub precision: f64,
    /// Rows that cannot all hold are refuted only if they cannot come this near to it either.
    pub leeway: f64,
    pub should_stop: &'a dyn Fn() -> bool,
}

pub enum Outcome {
    /// A vertex, and a bound on the cost if the duals give one.
    Optimal(Vec<f64>, Option<Certificate>),
    /// A point from which the cost falls without end.
    Unbounded(Vec<f64>),
    /// There is no point, or none below the cutoff.
    Refuted(Certificate),
    Undecided,
}

/// What a row is to the simplex method.
#[derive(Clone, Copy)]
enum Role {
    /// It has no continuous column.
    Check,
    /// With the coefficient and the column of its one continuous term.
    Bound(f64, usize),
    Row,
}

struct Line {
    row: Row,
    role: Role,
    /// For a cut: the limits within which it is valid.
    region: Vec<(usize, Interval)>,
    is_in_force: bool,
}

/// One side of a column's range, and the line that sets it unless the query's limit does.
#[derive(Clone, Copy)]
struct Bound {
    value: f64,
    line: Option<usize>,
}

pub struct Program {
    columns: Vec<Real>,
    /// The model's rows, and then the cuts.
    lines: Vec<Line>,
    first_cut: usize,
    /// By row of the simplex: its line.
    simplex_lines: Vec<usize>,
    simplex: Simplex,
    objective: Option<Objective>,
    /// The multiple of a line that was taken from the objective, to give the simplex the costs of the terms.
    substitution: Option<(f64, usize)>,
    /// By column: the lower and the upper one.
    bounds: Vec<[Bound; 2]>,
    tolerances: Tolerances,
    /// Work outside the simplex, in its units.
    work: u64,
}

impl Program {
    pub fn new<'a>(
        columns: &[Real],
        rows: impl IntoIterator<Item = &'a Row>,
        objective: Option<Objective>,
        tolerances: Tolerances,
    ) -> Self {
        let free = lp::Column { cost: 0.0, lower: f64::NEG_INFINITY, upper: f64::INFINITY };
        let mut this = Self {
            columns: columns.to_vec(),
            lines: Vec::new(),
            first_cut: 0,
            simplex_lines: Vec::new(),
            simplex: Simplex::new(columns.iter().map(|_| free), []),
            objective,
            substitution: None,
            bounds: Vec::new(),
            tolerances,
            work: 0,
        };
        rows.into_iter().for_each(|row| this.add_line(row.clone(), Vec::new()));
        this.first_cut = this.lines.len();
        objective.into_iter().for_each(|objective| this.set_costs(objective));
        this
    }

    /// With a cost on one column alone, nearly every pivot would be degenerate. So the equation that defines the
    /// objective is substituted for it.
    fn set_costs(&mut self, Objective { sign, column }: Objective) {
        let equations = self.simplex_lines.iter().map(|&index| (&self.lines[index].row, index));
        let definitions = equations
            .filter(|(row, _)| row.kind == RowKind::Equal && row.condition == Lit::TRUE)
            .filter_map(|(row, index)| Some((sign / row.terms.iter().find(|term| term.1 == column)?.0, index)));
        self.substitution = definitions.max_by_key(|&(_, index)| self.lines[index].row.terms.len());
        let Some((multiplier, index)) = self.substitution else { return self.simplex.set_cost(column, sign) };
        for &(coefficient, other) in &self.lines[index].row.terms {
            if other != column && self.columns[other].is_continuous() {
                self.simplex.set_cost(other, -multiplier * coefficient);
            }
        }
    }

    fn add_line(&mut self, row: Row, region: Vec<(usize, Interval)>) {
        let terms: Vec<(f64, usize)> =
            row.terms.iter().copied().filter(|it| self.columns[it.1].is_continuous()).collect();
        let role = match terms[..] {
            [] => Role::Check,
            [(coefficient, column)] => Role::Bound(coefficient, column),
            _ => {
                self.simplex.add_row(&lp::Row { terms, lower: f64::NEG_INFINITY, upper: f64::INFINITY });
                self.simplex_lines.push(self.lines.len());
                Role::Row
            }
        };
        self.lines.push(Line { row, role, region, is_in_force: false });
    }

    /// It takes part in every solve whose limits are within its region.
    pub fn add_cut(&mut self, Cut { terms, rhs, region }: Cut) {
        self.add_line(Row { condition: Lit::TRUE, terms, kind: RowKind::AtMost, rhs }, region);
    }

    /// Drops the cuts that are not valid within these limits, and those that the latest solve did without, except
    /// for the newest `spared`.
    pub fn prune_cuts(&mut self, limits: &[Interval], spared: usize) {
        let first_spared = self.lines.len().saturating_sub(spared);
        let mut is_kept: Vec<bool> = (0..self.lines.len()).map(|index| index >= first_spared).collect();
        let tight = self.simplex_lines.iter().enumerate().filter(|&(row, _)| !self.simplex.is_slack(row));
        let bounding = self.bounds.iter().flatten().filter_map(|bound| bound.line);
        tight.map(|(_, &index)| index).chain(bounding).for_each(|index| is_kept[index] = true);
        for (index, line) in self.lines.iter().enumerate() {
            is_kept[index] = index < self.first_cut || is_kept[index] && line.is_valid_within(limits);
        }
        let kept_rows: Vec<bool> = self.simplex_lines.iter().map(|&index| is_kept[index]).collect();
        if kept_rows.contains(&false) {
            self.simplex.retain_rows(&kept_rows);
        }
        let mut verdicts = is_kept.into_iter();
        self.lines.retain(|_| verdicts.next() == Some(true));
        self.simplex_lines = (0..self.lines.len()).filter(|&it| matches!(self.lines[it].role, Role::Row)).collect();
        self.bounds.clear();
    }

    pub fn work(&self) -> u64 {
        self.work + self.simplex.work()
    }

    pub fn iterations(&self) -> u64 {
        self.simplex.iterations()
    }

    /// Solves to the precision of floats.
    pub fn solve(&mut self, query: Query) -> Outcome {
        match self.estimate(query) {
            refuted @ Outcome::Refuted(_) => refuted,
            _ => self.refine(query),
        }
    }

    /// Solves to the tolerances of the simplex method, so a point may miss the rows slightly.
    pub fn estimate(&mut self, query: Query) -> Outcome {
        for line in &mut self.lines {
            line.is_in_force = (query.is_true)(line.row.condition) && line.is_valid_within(query.limits);
        }
        let origin = self.origin(query);
        if let Some(certificate) = self.gather_bounds(query, &origin, 0.0) {
            return Outcome::Refuted(certificate);
        }
        self.load(&origin, 1.0, 0.0);
        let offset = self.substitution.map_or(0.0, |(it, index)| -it * measure(&self.lines[index].row, &origin).0);
        let cutoff = self.tolerances.cutoff(query.best);
        let limits = Limits { cutoff: cutoff - offset, should_stop: query.should_stop, ..Limits::NONE };
        let status = self.simplex.solve(limits);
        let point = self.point(&origin, 1.0);
        match (self.certificate(status, query, &point), status) {
            (Some(certificate), _) if certificate.refutes(cutoff) => Outcome::Refuted(certificate),
            (certificate, Status::Optimal) => Outcome::Optimal(point, certificate),
            (_, Status::Unbounded) => Outcome::Unbounded(point),
            _ => Outcome::Undecided,
        }
    }

    /// The values of the discrete columns, and zero for the others.
    fn origin(&self, query: Query) -> Vec<f64> {
        self.columns
            .iter()
            .zip(query.limits)
            .map(|(real, it)| if real.is_continuous() { 0.0 } else { it.min })
            .collect()
    }

    /// What a step from the point may add to a row's sum, if the row may be missed by `loosening`; and the rounding
    /// error in that.
    fn room(&self, row: &Row, point: &[f64], loosening: f64) -> (Interval, f64) {
        let (excess, magnitude) = measure(row, point);
        let (room, noise) = (-excess, NOISE * magnitude);
        let loosening = if loosening > 0.0 { loosening + self.inexactness(row) + noise } else { 0.0 };
        let room = match row.kind {
            RowKind::AtMost => Interval::new(f64::NEG_INFINITY, room + loosening),
            RowKind::Equal => Interval::new(room - loosening, room + loosening),
            // Among large values, the usual margin would be lost in rounding.
            RowKind::Less => {
                Interval::new(f64::NEG_INFINITY, room - (3.0 * noise - self.tolerances.feasibility).max(0.0))
            }
        };
        (room, noise)
    }

    /// By how much the discrete terms can differ from the numbers that they stand for.
    fn inexactness(&self, row: &Row) -> f64 {
        row.terms.iter().map(|&(coefficient, column)| coefficient.abs() * self.columns[column].error()).sum()
    }

    /// Takes the bounds from the limits and from the short rows. Returns a refutation if those have one.
    fn gather_bounds(&mut self, query: Query, origin: &[f64], loosening: f64) -> Option<Certificate> {
        self.bounds.clear();
        self.bounds.extend(query.limits.iter().map(|it| [it.min, it.max].map(|value| Bound { value, line: None })));
        self.work += 10 * (self.columns.len() + self.lines.len()) as u64;
        // The multiplier and the line of each row that seems not to hold.
        let mut suspects = Vec::new();
        for (index, line) in self.lines.iter().enumerate().filter(|(_, line)| line.is_in_force) {
            let room = || self.room(&line.row, origin, loosening).0;
            match line.role {
                Role::Check => suspects.extend((!room().contains(0.0)).then(|| (room().max.signum(), index))),
                Role::Bound(coefficient, column) => {
                    let room = if coefficient > 0.0 { room() } else { -room() };
                    let [lower, upper] = &mut self.bounds[column];
                    let [min, max] =
                        [room.min, room.max].map(|it| Bound { value: it / coefficient.abs(), line: Some(index) });
                    *lower = if min.value > lower.value { min } else { *lower };
                    *upper = if max.value < upper.value { max } else { *upper };
                }
                Role::Row => {}
            }
        }
        let is_crossed = |[lower, upper]: &[Bound; 2]| lower.value > upper.value;
        for [lower, upper] in self.bounds.iter().copied().filter(is_crossed) {
            let (index, side) = lower.line.map(|it| (it, 1.0)).or(upper.line.map(|it| (it, -1.0)))?;
            if let Role::Bound(coefficient, _) = self.lines[index].role {
                suspects.push((side / coefficient, index));
            }
        }
        let mut certificates = suspects.into_iter().filter_map(|suspect| self.add_up([suspect], None, query, origin));
        let refutation = certificates.find(|certificate| certificate.refutes(f64::INFINITY));
        // Bounds that cross by a hair meet at the one that has to be kept.
        for bounds in self.bounds.iter_mut().filter(|bounds| is_crossed(bounds)) {
            let is_firm = bounds[0].line.is_none_or(|index| self.lines[index].row.kind == RowKind::Less);
            let value = bounds[usize::from(!is_firm)].value;
            bounds.iter_mut().for_each(|bound| bound.value = value);
        }
        refutation
    }

    /// Gives the simplex the program over steps from `centre`, magnified by `zoom`.
    fn load(&mut self, centre: &[f64], zoom: f64, loosening: f64) {
        for (column, (bounds, centre)) in self.bounds.iter().zip(centre).enumerate() {
            let [lower, upper] = bounds.map(|bound| (bound.value - centre) * zoom);
            self.simplex.set_bounds(column, lower, upper);
        }
        for (row, line) in self.simplex_lines.iter().map(|&index| &self.lines[index]).enumerate() {
            let (room, noise) =
                if line.is_in_force { self.room(&line.row, centre, loosening) } else { (Interval::ALL, 0.0) };
            // A row that is tight but for rounding is to stay as it is.
            let is_tight = |end: f64| zoom > 1.0 && end.abs() <= noise;
            let [lower, upper] = [room.min, room.max].map(|end| if is_tight(end) { 0.0 } else { end * zoom });
            self.simplex.set_row_bounds(row, lower, upper);
            self.work += 6 * line.row.terms.len() as u64;
        }
    }

    /// The simplex's solution to what was loaded, within the bounds.
    fn point(&self, centre: &[f64], zoom: f64) -> Vec<f64> {
        let value = |(column, [lower, upper]): (usize, &[Bound; 2])| {
            (centre[column] + self.simplex.value(column) / zoom).max(lower.value).min(upper.value)
        };
        self.bounds.iter().enumerate().map(value).collect()
    }
}

impl Line {
    fn is_valid_within(&self, limits: &[Interval]) -> bool {
        self.region.iter().all(|&(column, range)| range.min <= limits[column].min && limits[column].max <= range.max)
    }
}

/// By how much a row's sum exceeds its right-hand side, and the greatest magnitude in that.
fn measure(row: &Row, point: &[f64]) -> (f64, f64) {
    let products = row.terms.iter().map(|&(coefficient, column)| coefficient * point[column]);
    let sum: Sum = products.chain([-row.rhs]).collect();
    (sum.total(), sum.largest)
}
