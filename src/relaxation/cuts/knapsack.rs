//! A sum of rows as a mixed-integer knapsack: each variable is measured from its nearest bound, a variable bound
//! included, so that it is never negative (Marchand and Wolsey, "Aggregation and mixed integer rounding to solve MIPs",
//! 2001). With variable bounds, rounding such a knapsack gives flow covers.

use super::implications::{NEAR, VariableBound};
use super::round::{Round, RowState};
use crate::lp::{Accumulator, Row};

#[derive(Clone, Copy, PartialEq)]
pub enum Source {
    Column(usize),
    /// A row's activity.
    Row(usize),
}

/// `sign * (source - bound)`, which is never negative.
#[derive(Clone, Copy, PartialEq)]
pub struct Quantity {
    pub source: Source,
    pub sign: f64,
    bound: VariableBound,
}

#[derive(Clone, Copy)]
pub struct Item {
    pub weight: f64,
    pub quantity: Quantity,
    /// In the relaxation's solution.
    pub value: f64,
    /// Infinite if it has no upper bound.
    pub range: f64,
}

impl Item {
    /// `coefficient * source`, measured from the nearer bound. Returns the item and that bound.
    fn between(coefficient: f64, source: Source, value: f64, (lower, upper): (f64, f64)) -> Option<(Self, f64)> {
        let (sign, bound) = if value - lower <= upper - value { (1.0, lower) } else { (-1.0, upper) };
        let quantity = Quantity { source, sign, bound: VariableBound::constant(bound) };
        let item = Self {
            weight: sign * coefficient,
            quantity,
            value: (sign * (value - bound)).max(0.0),
            range: upper - lower,
        };
        bound.is_finite().then_some((item, bound))
    }

    /// Measures it from its other bound, and returns what that adds to the capacity.
    pub fn complement(&mut self) -> f64 {
        self.quantity.bound.constant += self.quantity.sign * self.range;
        (self.quantity.sign, self.weight, self.value) = (-self.quantity.sign, -self.weight, self.range - self.value);
        self.weight * self.range
    }
}

/// How a knapsack takes the integers that act as flows.
#[derive(Clone, Copy, PartialEq)]
pub enum Flows {
    Integral,
    /// They can then cancel, and take variable bounds.
    Continuous,
}

/// `integers + continuous <= capacity`.
#[derive(Clone, Default)]
pub struct Knapsack {
    pub integers: Vec<Item>,
    pub continuous: Vec<Item>,
    pub capacity: f64,
    /// Bounds the rounding errors of each step that works on it.
    pub margin: f64,
}

impl Knapsack {
    /// `terms` is the sum of these multiples of active rows; all is taken times `sign`.
    pub fn new(
        terms: &[(f64, usize)],
        multipliers: &[(f64, usize)],
        sign: f64,
        flows: Flows,
        round: &mut Round,
    ) -> Option<Self> {
        round.charge(200 + 50 * (terms.len() + multipliers.len()));
        let mut this = Self::default();
        let (mut size, mut noise) = (0.0, 0.0);
        for &(multiplier, index) in multipliers {
            let (row, RowState { activity, reach, .. }) = (&round.pool.rows[index], round.rows[index]);
            let (item, side) = Item::between(-sign * multiplier, Source::Row(index), activity, (row.lower, row.upper))?;
            this.capacity += sign * multiplier * side;
            size += multiplier.abs() * (reach + side.abs());
            noise += multiplier.abs() * (row.noise.absolute + row.noise.relative * reach);
            let items = if row.is_integral { &mut this.integers } else { &mut this.continuous };
            items.extend((item.range > 0.0).then_some(item));
        }
        let mut has_bounds = true;
        for &(coefficient, column) in terms {
            let is_integer = round.pool.columns[column].is_integral
                && (flows == Flows::Integral || !round.implications.is_flow(column));
            if is_integer && !round.implications.rests_on_variable_bound(column, round.pool, &round.values) {
                round.sum.add_term(sign * coefficient, column);
                continue;
            }
            let item = nearest_bound(sign * coefficient, column, round);
            let VariableBound { constant, factor, partner } = item.quantity.bound;
            has_bounds &= constant.is_finite();
            round.sum.add_term(sign * coefficient * factor, partner);
            this.capacity -= sign * coefficient * constant;
            size += coefficient.abs() * (constant.abs() + factor.abs());
            this.continuous.push(item);
        }
        for (coefficient, column) in round.sum.take_terms() {
            let bounds = (round.pool.columns[column].lower, round.pool.columns[column].upper);
            let (item, bound) = Item::between(coefficient, Source::Column(column), round.values[column], bounds)?;
            this.capacity -= coefficient * bound;
            this.integers.extend((item.range > 0.0).then_some(item));
        }
        this.margin = Accumulator::error_rate(multipliers.len()) * size + noise;
        this.capacity += this.margin;
        (has_bounds && this.capacity.is_finite()).then_some(this)
    }

    /// The continuous items that a cut keeps; those with a positive weight can only tighten the knapsack.
    pub fn relieving(&self) -> impl Iterator<Item = &Item> {
        self.continuous.iter().filter(|item| item.weight < 0.0)
    }

    pub fn efficacy(&self) -> f64 {
        let items = || self.integers.iter().chain(&self.continuous);
        let violation = items().map(|item| item.weight * item.value).sum::<f64>() - self.capacity;
        violation / items().map(|item| item.weight * item.weight).sum::<f64>().sqrt().max(1e-9)
    }

    /// Offers it as a cut over the columns.
    pub fn offer(&self, round: &mut Round) -> bool {
        let (mut upper, mut size) = (self.capacity + self.margin, self.capacity.abs());
        for item in self.integers.iter().chain(&self.continuous).filter(|item| item.weight != 0.0) {
            let Quantity { source, sign, bound: VariableBound { constant, factor, partner } } = item.quantity;
            let weight = sign * item.weight;
            let reach = match source {
                Source::Column(column) => {
                    round.sum.add_term(weight, column);
                    round.reach(column)
                }
                Source::Row(index) => {
                    round.sum.add(weight, &round.pool.rows[index].terms);
                    round.program.add_work(3 * round.pool.rows[index].terms.len());
                    round.rows[index].reach
                }
            };
            round.sum.add_term(-weight * factor, partner);
            upper += weight * constant;
            size += weight.abs() * (reach + constant.abs() + factor.abs());
        }
        let rounding = Accumulator::error_rate(self.integers.len() + self.continuous.len()) * size;
        let terms = round.sum.take_terms();
        terms.len() <= 2 * round.max_terms() && round.offer(Row::at_most(terms, upper + rounding))
    }
}

/// The term as an item, measured from the nearest of its bounds. Among equally near ones it prefers that which lets
/// a cut drop the item, and then a variable bound.
fn nearest_bound(coefficient: f64, column: usize, round: &Round) -> Item {
    let (it, value) = (&round.pool.columns[column], round.values[column]);
    let [from_below, from_above] = [(1.0, it.lower), (-1.0, it.upper)].map(|(sign, bound)| {
        let simple = (sign * (value - bound), VariableBound::constant(bound));
        let variable = round.implications.nearest_bound(column, sign, &round.values);
        let (distance, bound) = variable.filter(|it| it.0 <= simple.0 + NEAR).unwrap_or(simple);
        let quantity = Quantity { source: Source::Column(column), sign, bound };
        Item { weight: sign * coefficient, quantity, value: distance.max(0.0), range: f64::INFINITY }
    });
    let lead = from_above.value - from_below.value;
    if lead > NEAR || lead >= -NEAR && coefficient > 0.0 { from_below } else { from_above }
}
