//! Float rows and cuts as one linear program, which stays warm from solve to solve.
//!
//! Discrete columns are fixed in every solve, and go into the right-hand sides. A row with one continuous column
//! becomes a bound on it, so that a value there is exact. No answer of the simplex method is taken on trust: a point
//! is measured against the rows, and a refutation is added up from them as they were written, with no margin.

mod proof;
mod refinement;
mod strictness;

pub use proof::{Certificate, Need};

use crate::engine::Lit;
use crate::lp::{self, Driver, ExactSum, Limits, Row, Status};
use crate::model::Tolerances;
use crate::nonlinear::{Cut, Objective};
use crate::propagators::{Interval, Linear, Real};

/// The share of a row's magnitude that may be rounding error. Less would chase noise, and more would miss rows.
const NOISE: f64 = 1e-14;

/// The case to solve.
#[derive(Clone, Copy)]
pub struct Query<'a> {
    /// By column; a single value for a discrete one.
    pub limits: &'a [Interval],
    /// By column: bounds that a proof may use without a premise.
    pub given: &'a [Interval],
    /// Which conditions of rows hold.
    pub is_true: &'a dyn Fn(Lit) -> bool,
    /// A cost to beat by more than the gap, or infinity.
    pub best: f64,
    /// By how much a point may miss a constraint, relative to magnitudes above 1.
    pub precision: f64,
    /// Rows that cannot all hold are refuted only if they cannot come this near to it either.
    pub leeway: f64,
    /// Whether the rows only relax the problem, so that their optimum or their ray needs no proof.
    pub is_relaxation: bool,
    pub should_stop: &'a dyn Fn() -> bool,
}

pub enum Outcome {
    /// A vertex, and the proof that no point is better by more than the gap, if there is one.
    Point(Vec<f64>, Option<Certificate>),
    /// A point from which the cost falls without end.
    Unbounded(Vec<f64>),
    /// There is no point, or none below the cutoff.
    Refuted(Certificate),
    Undecided,
}

/// What a row is to the simplex method.
#[derive(Clone, Copy, PartialEq)]
enum Role {
    /// It has no continuous column.
    Check,
    /// With the coefficient and the column of its one continuous term.
    Bound(f64, usize),
    Row,
}

struct Line {
    linear: Linear,
    role: Role,
    /// For a cut: the limits within which it is valid.
    region: Vec<(usize, Interval)>,
    is_in_force: bool,
    /// How far a point is to keep from a strict row's edge.
    margin: f64,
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
    /// It knows a row by its line.
    driver: Driver<usize>,
    objective: Option<Objective>,
    /// The multiple of a line that was added to the objective, to give the simplex the costs of the terms.
    substitution: Option<(f64, usize)>,
    /// By column: the lower and the upper one.
    bounds: Vec<[Bound; 2]>,
    /// The simplex solves for steps from this point, magnified by the zoom.
    centre: Vec<f64>,
    zoom: f64,
    /// By how much a point may miss each row that is not strict.
    loosening: f64,
    tolerances: Tolerances,
}

impl Program {
    pub fn new<'a>(
        columns: &[Real],
        rows: impl IntoIterator<Item = &'a Linear>,
        objective: Option<Objective>,
        tolerances: Tolerances,
    ) -> Self {
        let mut this = Self {
            columns: columns.to_vec(),
            lines: Vec::new(),
            first_cut: 0,
            driver: Driver::default(),
            objective,
            substitution: None,
            bounds: Vec::new(),
            centre: Vec::new(),
            zoom: 1.0,
            loosening: 0.0,
            tolerances,
        };
        let free = lp::Column { cost: 0.0, lower: f64::NEG_INFINITY, upper: f64::INFINITY };
        this.driver.add_columns((0..columns.len()).filter(|&it| columns[it].is_continuous()).map(|it| (it, free)));
        rows.into_iter().for_each(|linear| this.add_line(linear.clone(), Vec::new()));
        this.first_cut = this.lines.len();
        objective.into_iter().for_each(|objective| this.set_costs(objective));
        this
    }

    /// With a cost on one column alone, nearly every pivot would be degenerate. So the equation that defines the
    /// objective is substituted for it.
    fn set_costs(&mut self, Objective { sign, column }: Objective) {
        let rows = self.driver.rows.iter().map(|row| (&self.lines[row.key].linear, row.key));
        let definitions = rows
            .filter(|(it, _)| it.row.is_equation() && it.condition == Lit::TRUE)
            .filter_map(|(it, index)| Some((-sign / it.row.coefficient(column)?, index)));
        self.substitution = definitions.max_by_key(|&(_, index)| self.lines[index].linear.row.terms.len());
        let costs = self.substitution.map_or(vec![(sign, column)], |(multiplier, index)| {
            let others = self.lines[index].linear.row.terms.iter().filter(|term| term.1 != column);
            others.map(|&(coefficient, other)| (multiplier * coefficient, other)).collect()
        });
        for (cost, column) in costs {
            self.driver.place(column).into_iter().for_each(|place| self.driver.simplex.set_cost(place, cost));
        }
    }

    fn add_line(&mut self, linear: Linear, region: Vec<(usize, Interval)>) {
        let mut continuous = linear.row.terms.iter().filter(|term| self.columns[term.1].is_continuous());
        let role = match [continuous.next(), continuous.next()] {
            [None, _] => Role::Check,
            [Some(&(coefficient, column)), None] => Role::Bound(coefficient, column),
            _ => Role::Row,
        };
        if role == Role::Row {
            self.driver.add_row(self.lines.len(), &linear.row, true);
        }
        self.lines.push(Line { linear, role, region, is_in_force: false, margin: 0.0 });
    }

    /// It takes part in every solve whose limits are within its region.
    pub fn add_cut(&mut self, Cut { row, region }: Cut) {
        let mut cut = Linear::always(row);
        cut.row.noise.absolute += cut.inexactness(&self.columns);
        self.add_line(cut, region);
    }

    /// Drops the cuts that are not valid within these limits, and those that the latest solve did without, except
    /// for the newest `spared`.
    pub fn prune_cuts(&mut self, limits: &[Interval], spared: usize) {
        let first_spared = self.lines.len().saturating_sub(spared);
        let mut is_kept: Vec<bool> = (0..self.lines.len()).map(|index| index >= first_spared).collect();
        self.driver.age_rows();
        let tight = self.driver.rows.iter().filter(|row| row.idle == 0).map(|row| row.key);
        tight.chain(self.bounds.drain(..).flatten().filter_map(|it| it.line)).for_each(|index| is_kept[index] = true);
        for (index, line) in self.lines.iter().enumerate() {
            is_kept[index] = index < self.first_cut || is_kept[index] && line.is_valid_within(limits);
        }
        self.driver.retire_rows(|row| !is_kept[row.key]);
        let mut verdicts = is_kept.into_iter();
        self.lines.retain(|_| verdicts.next() == Some(true));
        let keys = (0..self.lines.len()).filter(|&index| self.lines[index].role == Role::Row);
        self.driver.rows.iter_mut().zip(keys).for_each(|(row, key)| row.key = key);
    }

    pub fn start_by(&mut self, method: lp::ColdStart) {
        self.driver.simplex.start_by(method);
    }

    pub fn work(&self) -> u64 {
        self.driver.work()
    }

    pub fn iterations(&self) -> u64 {
        self.driver.simplex.iterations()
    }

    /// Solves to the precision of floats.
    pub fn solve(&mut self, query: Query) -> Outcome {
        match self.estimate(query) {
            refuted @ Outcome::Refuted(_) => refuted,
            _ => self.refine(query),
        }
    }

    /// Solves to the tolerances of the simplex method, so a point may miss the rows slightly, and a ray is unchecked.
    pub fn estimate(&mut self, query: Query) -> Outcome {
        for line in &mut self.lines {
            line.is_in_force = (query.is_true)(line.linear.condition) && line.is_valid_within(query.limits);
            line.margin = if line.linear.is_strict { self.tolerances.margin(line.linear.row.upper) } else { 0.0 };
        }
        (self.centre, self.zoom, self.loosening) = (self.origin(query), 1.0, 0.0);
        let cutoff = self.tolerances.cutoff(query.best);
        if let Some(certificate) = self.gather_bounds(query).into_iter().find(|it| it.refutes(cutoff)) {
            return Outcome::Refuted(certificate);
        }
        self.load();
        let offset = |(it, index): (f64, usize)| it * measure(&self.lines[index].linear.row, &self.centre).0;
        let cutoff_in_simplex = cutoff - self.substitution.map_or(0.0, offset);
        let limits = Limits { cutoff: cutoff_in_simplex, should_stop: query.should_stop, ..Limits::NONE };
        self.driver.simplex.allow_fresh_start();
        let status = self.driver.simplex.solve(limits);
        let point = self.point();
        let may_refute = status != Status::Optimal || self.driver.simplex.objective() >= cutoff_in_simplex;
        match (may_refute.then(|| self.certificate(status, query, cutoff)).flatten(), status) {
            (Some(certificate), _) if certificate.refutes(cutoff) => Outcome::Refuted(certificate),
            (_, Status::Optimal) => Outcome::Point(point, None),
            (_, Status::Unbounded) => Outcome::Unbounded(point),
            _ => Outcome::Undecided,
        }
    }

    /// The values of the discrete columns, and zero for the others.
    fn origin(&self, query: Query) -> Vec<f64> {
        let columns = self.columns.iter().zip(query.limits);
        columns.map(|(real, it)| if real.is_continuous() { 0.0 } else { it.min }).collect()
    }

    /// What a step from the point may add to a line's sum, and the rounding error in that.
    fn room(&self, line: &Line, point: &[f64]) -> (Interval, f64) {
        let row = &line.linear.row;
        let (excess, size) = measure(row, point);
        let (room, noise) = (-excess, NOISE * size);
        if line.linear.is_strict {
            // Among large values, the margin would be lost in rounding.
            let margin = if line.margin > 0.0 { line.margin.max(2.0 * strictness::doubt(row, size)) } else { 0.0 };
            return (Interval::new(f64::NEG_INFINITY, room - margin), noise.min(0.25 * margin));
        }
        let own =
            noise + row.noise.relative * size + row.noise.absolute.min(self.tolerances.feasibility * (1.0 + size));
        let loosening = if self.loosening > 0.0 { self.loosening + own } else { 0.0 };
        (Interval::new(if row.is_equation() { room - loosening } else { f64::NEG_INFINITY }, room + loosening), noise)
    }

    /// Takes the bounds from the limits and from the short rows. Returns a sum of rows for each conflict among those.
    fn gather_bounds(&mut self, query: Query) -> Vec<Certificate> {
        self.bounds.clear();
        self.bounds.extend(query.limits.iter().map(|it| [it.min, it.max].map(|value| Bound { value, line: None })));
        self.driver.charge(10 * (self.columns.len() + self.lines.len()));
        let (origin, mut conflicts) = (self.origin(query), Vec::new());
        for (index, line) in self.lines.iter().enumerate().filter(|(_, line)| line.is_in_force) {
            let room = || self.room(line, &origin).0;
            match line.role {
                Role::Check => {
                    let is_met =
                        if line.linear.is_strict { line.holds_strictly(&origin) } else { room().contains(0.0) };
                    let is_above = line.linear.is_strict || room().max < 0.0;
                    conflicts.extend((!is_met).then(|| vec![(if is_above { 1.0 } else { -1.0 }, index)]));
                }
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
            conflicts.extend(self.cancelling(1.0, lower).or(self.cancelling(-1.0, upper)).map(|it| vec![it]));
        }
        let certificates = conflicts.into_iter().filter_map(|it| self.add_up(it, query)).collect();
        // Bounds that cross by a hair meet at the one that has to be kept.
        for (bounds, limits) in self.bounds.iter_mut().zip(query.limits).filter(|it| is_crossed(it.0)) {
            let is_firm = bounds[0].line.is_none_or(|index| self.lines[index].linear.is_strict);
            let value = bounds[usize::from(!is_firm)].value.clamp(limits.min, limits.max);
            bounds.iter_mut().for_each(|bound| bound.value = value);
        }
        certificates
    }

    /// Gives the simplex the program over steps from the centre.
    fn load(&mut self) {
        let (centre, zoom) = (&self.centre, self.zoom);
        self.driver.take_bounds(|column| Some(self.bounds[column].map(|it| (it.value - centre[column]) * zoom).into()));
        for place in 0..self.driver.rows.len() {
            let line = &self.lines[self.driver.rows[place].key];
            let (room, noise) = if line.is_in_force { self.room(line, centre) } else { (Interval::ALL, 0.0) };
            // A row that is tight but for rounding is to stay as it is.
            let is_tight = |end: f64| zoom > 1.0 && end.abs() <= 0.5 * noise;
            let [lower, upper] = [room.min, room.max].map(|end| if is_tight(end) { 0.0 } else { end * zoom });
            self.driver.simplex.set_row_bounds(place, lower, upper);
            self.driver.charge(6 * line.linear.row.terms.len());
        }
    }

    /// The simplex's solution to what was loaded, within the bounds.
    fn point(&self) -> Vec<f64> {
        let mut point = self.centre.clone();
        for (column, step) in self.driver.values() {
            let [lower, upper] = self.bounds[column];
            point[column] = (point[column] + step / self.zoom).max(lower.value).min(upper.value);
        }
        point
    }
}

impl Line {
    fn is_valid_within(&self, limits: &[Interval]) -> bool {
        self.region.iter().all(|&(column, range)| range.min <= limits[column].min && limits[column].max <= range.max)
    }
}

/// By how much a row's sum exceeds its upper side, and the sum of the magnitudes in that.
fn measure(row: &Row, point: &[f64]) -> (f64, f64) {
    let mut sum = ExactSum::default();
    row.terms.iter().for_each(|&(coefficient, column)| sum.add(coefficient * point[column]));
    sum.add(-row.upper);
    (sum.value(), sum.size)
}
