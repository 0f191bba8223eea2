//! Flat constraints read as expressions again: which columns are computed from others, and in which order.

use std::cell::OnceCell;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::Objective;
use super::chains::{Chain, find_chains};
use super::norms::{Norm, find_norms};
use crate::lp::Row;
use crate::model::FloatFunction::{Exp, Ln, Log2, Log10, Sqrt};
use crate::propagators::{Curve, FloatConstraint, Interval, Linear, Real, image, slopes};

/// A declared bound this near to the computed one, relatively, is taken to be that one, rounded.
const ROUNDING: f64 = 1e-9;

/// The ways in which the objective or a constraint gains by a change in a column.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Pressure {
    pub down: bool,
    pub up: bool,
}

impl Pressure {
    const DOWN: Self = Self { down: true, up: false };
    const BOTH: Self = Self { down: true, up: true };

    /// The sides that need a bound: 1 for below, and -1 for above.
    pub(super) fn signs(self) -> impl Iterator<Item = f64> {
        [(1.0, self.down), (-1.0, self.up)].into_iter().filter(|side| side.1).map(|side| side.0)
    }

    /// Takes on the pressure on something that changes with this column at these rates.
    fn add(&mut self, other: Self, rates: Interval) {
        self.down |= other.down && rates.max > 0.0 || other.up && rates.min < 0.0;
        self.up |= other.up && rates.max > 0.0 || other.down && rates.min < 0.0;
    }
}

pub struct ExpressionGraph<'a> {
    pub constraints: Vec<&'a FloatConstraint>,
    pub objective: Option<Objective>,
    /// By column.
    pub limits: &'a [Interval],
    /// Each computed column with the equation or the curve that gives it, after those that it reads.
    pub(super) definitions: Vec<(usize, &'a FloatConstraint)>,
    /// By column: its limits, without those that follow from its definition.
    pub(super) own_limits: Vec<Interval>,
    /// By column.
    pub(super) pressures: Vec<Pressure>,
    pub(super) norms: FxHashMap<usize, Norm>,
    chains: OnceCell<Vec<Chain<'a>>>,
}

impl<'a> ExpressionGraph<'a> {
    pub fn new(
        columns: &[Real],
        constraints: Vec<&'a FloatConstraint>,
        limits: &'a [Interval],
        objective: Option<Objective>,
    ) -> Self {
        let (definitions, others) = triangulate(columns, &constraints, objective);
        let (norms, pressures) = (find_norms(&constraints, columns), vec![Pressure::default(); columns.len()]);
        let mut this = Self {
            constraints,
            objective,
            limits,
            definitions,
            own_limits: limits.to_vec(),
            pressures,
            norms,
            chains: OnceCell::new(),
        };
        let ranges = this.drop_implied_limits();
        this.find_pressures(&others, &ranges);
        this
    }

    pub fn curves(&self) -> impl Iterator<Item = &'a Curve> {
        self.constraints.iter().filter_map(|it| it.curve())
    }

    pub(super) fn chains(&self) -> &[Chain<'a>] {
        self.chains.get_or_init(|| find_chains(&self.definitions, self.limits))
    }

    /// Returns the range of each column.
    fn drop_implied_limits(&mut self) -> Vec<Interval> {
        let mut ranges = self.limits.to_vec();
        for &(column, definition) in &self.definitions {
            let computed = match definition {
                &FloatConstraint::Curve(Curve { function, columns: [x, y, _] }) => {
                    image(function, ranges[x], ranges[y])
                }
                FloatConstraint::Linear(Linear { row, .. }) => Some(
                    rates(definition, column, &ranges)
                        .into_iter()
                        .fold(Interval::point(row.upper / own_coefficient(row, column)), |sum, (rate, it)| {
                            sum + rate * ranges[it]
                        }),
                ),
            };
            let Some(computed) = computed else { continue };
            let (limits, own) = (self.limits[column].widened(ROUNDING), &mut self.own_limits[column]);
            own.min = if limits.min <= computed.min { f64::NEG_INFINITY } else { own.min };
            own.max = if limits.max >= computed.max { f64::INFINITY } else { own.max };
            ranges[column] = ranges[column].intersection(computed).unwrap_or(ranges[column]);
        }
        ranges
    }

    /// `others` are the constraints that define nothing.
    fn find_pressures(&mut self, others: &[&FloatConstraint], ranges: &[Interval]) {
        let pressures = &mut self.pressures;
        self.objective.into_iter().for_each(|it| pressures[it.column].add(Pressure::DOWN, Interval::point(it.sign)));
        for constraint in others {
            match constraint.row().filter(|row| !row.is_equation()) {
                Some(row) => row.terms.iter().for_each(|it| pressures[it.1].add(Pressure::DOWN, Interval::point(it.0))),
                None => constraint.columns().into_iter().for_each(|column| pressures[column] = Pressure::BOTH),
            }
        }
        for &(column, definition) in self.definitions.iter().rev() {
            let Interval { min, max } = self.own_limits[column];
            pressures[column].add(Pressure { down: max.is_finite(), up: min.is_finite() }, Interval::point(1.0));
            let mut pressure = pressures[column];
            // A norm's own tangents hold it up, with no help from the sum below its root.
            if let Some(norm) = self.norms.get(&column).filter(|_| pressure.down) {
                norm.squares.iter().for_each(|square| pressures[square.1] = Pressure::BOTH);
                pressure.down = false;
            }
            rates(definition, column, ranges)
                .into_iter()
                .for_each(|(rate, input)| pressures[input].add(pressure, rate));
        }
    }

    /// Computes the defined columns from the others, and holds all to their limits. A column keeps its value where
    /// its function has none.
    pub fn evaluate(&self, point: &mut [f64]) {
        point.iter_mut().zip(self.limits).for_each(|(value, it)| *value = value.clamp(it.min, it.max));
        for &(column, definition) in &self.definitions {
            let limits = self.limits[column];
            let value = match definition {
                &FloatConstraint::Curve(Curve { function, columns: [x, y, _] }) => function.apply(point[x], point[y]),
                FloatConstraint::Linear(Linear { row, .. }) => {
                    let others = row.terms.iter().filter(|term| term.1 != column).map(|term| term.0 * point[term.1]);
                    let value = (row.upper - others.sum::<f64>()) / own_coefficient(row, column);
                    // Rounding errors are not to move a value off its limit.
                    let is_at_limit = point[column] == limits.min || point[column] == limits.max;
                    if is_at_limit && (value - point[column]).abs() < 1e-14 { point[column] } else { value }
                }
            };
            if value.is_finite() {
                point[column] = value.clamp(limits.min, limits.max);
            }
        }
    }
}

fn own_coefficient(definition: &Row, column: usize) -> f64 {
    definition.coefficient(column).expect("a definition has its column")
}

/// The columns that a definition reads, each after the rates at which the defined column changes with it.
pub(super) fn rates(definition: &FloatConstraint, column: usize, ranges: &[Interval]) -> Vec<(Interval, usize)> {
    match definition {
        FloatConstraint::Linear(Linear { row, .. }) => {
            let (own, others) = (own_coefficient(row, column), row.terms.iter().filter(|term| term.1 != column));
            others.map(|&(coefficient, input)| (Interval::point(-coefficient / own), input)).collect()
        }
        &FloatConstraint::Curve(Curve { function, columns: [x, y, _] }) => {
            let is_rising = matches!(function, Exp | Sqrt | Ln | Log2 | Log10);
            let unknown = if is_rising { Interval::NON_NEGATIVE } else { Interval::ALL };
            slopes(function, ranges[x], ranges[y]).unwrap_or([unknown; 2]).into_iter().zip([x, y]).collect()
        }
    }
}

/// The definitions in order, and the other constraints. A column that is in just one of the equations and curves
/// that are left can be computed last, so that one is taken away, and so on.
fn triangulate<'a>(
    columns: &[Real],
    constraints: &[&'a FloatConstraint],
    objective: Option<Objective>,
) -> (Vec<(usize, &'a FloatConstraint)>, Vec<&'a FloatConstraint>) {
    // By column: in how many it is, and the sum of their indices.
    let mut uses = vec![(0, 0); columns.len()];
    for (index, constraint) in constraints.iter().enumerate() {
        if constraint.row().is_none_or(|row| row.is_equation()) {
            constraint.columns().into_iter().for_each(|it| uses[it] = (uses[it].0 + 1, uses[it].1 + index));
        }
    }
    // MiniZinc declares the result of an expression after its operands, so the latest is the likeliest.
    let entry =
        |column: usize| (objective.is_some_and(|it| it.column == column), columns[column].view().base(), column);
    let mut queue: BinaryHeap<_> = (0..columns.len()).filter(|&column| uses[column].0 == 1).map(entry).collect();
    let (mut definitions, mut others) = (Vec::new(), constraints.iter().copied().map(Some).collect::<Vec<_>>());
    while let Some((.., column)) = queue.pop() {
        let (1, index) = uses[column] else { continue };
        if columns[column].is_continuous() && constraints[index].curve().is_none_or(|it| it.columns[2] == column) {
            definitions.extend(others[index].take().map(|definition| (column, definition)));
            for input in constraints[index].columns() {
                uses[input] = (uses[input].0 - 1, uses[input].1 - index);
                queue.extend((uses[input].0 == 1).then(|| entry(input)));
            }
        }
    }
    definitions.reverse();
    (definitions, others.into_iter().flatten().collect())
}
