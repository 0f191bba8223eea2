//! Mixed-integer rounding and cover cuts, on a row or on a combination of rows (which gives Gomory's cuts).

use crate::engine::{Base, Domains};
use crate::relaxation::certificate::Accumulator;
use crate::relaxation::pool::{Expression, Pool};

/// The multiplier 1 of a combination becomes this integer.
const UNIT: f64 = (1 << 24) as f64;
/// A rounded cut is scaled down until its divisor weighs at most this.
const MAX_STEP: i128 = 600;
const MAX_NUMBER: i128 = 1 << 60;
const MAX_DIVISORS: usize = 6;

/// An integer that is never negative.
#[derive(Clone, Copy)]
enum Quantity {
    /// How far a base is above its bound at the root.
    Above(Base, i64),
    /// How far a row is below its upper side.
    Slack(usize),
}

#[derive(Clone, Copy)]
struct Item {
    weight: i128,
    quantity: Quantity,
    /// In the relaxation's solution.
    value: f64,
    range: Option<i128>,
}

/// `items <= capacity`.
#[derive(Clone)]
pub struct Knapsack {
    items: Vec<Item>,
    capacity: i128,
}

impl Item {
    /// The same term, measured from the other bound; the capacity changes by what is returned with it.
    fn complement(self) -> Option<(Self, i128)> {
        let (Quantity::Above(base, lower), range) = (self.quantity, self.range?) else { return None };
        let quantity = Quantity::Above(base.mirror(), base.mirror_sum() - lower - range as i64);
        Some((Self { weight: -self.weight, quantity, value: range as f64 - self.value, ..self }, -self.weight * range))
    }
}

impl Knapsack {
    /// The combination of rows, with each variable measured from the bound that is nearer to its value.
    pub fn new(
        multipliers: &[(f64, usize)],
        pool: &Pool,
        values: &[f64],
        domains: &Domains,
        sum: &mut Accumulator,
    ) -> Option<Self> {
        let unit = if multipliers.len() == 1 && multipliers[0].0.abs() == 1.0 { 1.0 } else { UNIT };
        multipliers.iter().all(|&(it, row)| pool.rows[row].is_integral && it.abs() < UNIT).then_some(())?;
        let mut this = Self { items: Vec::new(), capacity: 0 };
        for &(multiplier, index) in multipliers {
            let (factor, row) = ((multiplier * unit).round() as i128, &pool.rows[index]);
            sum.add(factor, &row.terms);
            this.capacity += factor * row.upper as i128;
            if row.lower < row.upper {
                this.items.push(Item {
                    weight: factor,
                    quantity: Quantity::Slack(index),
                    value: row.upper - row.activity(values),
                    range: None,
                });
            }
        }
        for (weight, column) in sum.drain().collect::<Vec<_>>() {
            let (base, value) = (pool.base(column), values[column]);
            let (lower, upper) = (domains.lower(base), domains.upper(base));
            (weight.abs() < MAX_NUMBER && lower.abs().max(upper.abs()) < 1 << 40).then_some(())?;
            let item = Item {
                weight,
                quantity: Quantity::Above(base, lower),
                value: value - lower as f64,
                range: Some((upper - lower).into()),
            };
            let (item, shift) = if 2.0 * item.value > (upper - lower) as f64 { item.complement()? } else { (item, 0) };
            this.capacity += shift - weight * i128::from(lower);
            this.items.extend((lower < upper).then_some(item));
        }
        (this.capacity.abs() < MAX_NUMBER).then_some(this)
    }

    fn efficacy(&self) -> f64 {
        let violation =
            self.items.iter().map(|item| item.weight as f64 * item.value).sum::<f64>() - self.capacity as f64;
        violation / self.items.iter().map(|item| (item.weight as f64).powi(2)).sum::<f64>().sqrt().max(1.0)
    }

    /// The best rounding, by the weight of an item that is away from its bound.
    pub fn rounded(&self) -> Option<Self> {
        let mut divisors: Vec<i128> = self
            .items
            .iter()
            .filter(|item| item.value > 1e-3 && item.weight.abs() > 1)
            .map(|it| it.weight.abs())
            .collect();
        divisors.sort_unstable_by_key(|divisor| -divisor);
        divisors.dedup();
        let cuts = divisors.into_iter().take(MAX_DIVISORS).filter_map(|divisor| self.rounded_by(divisor));
        cuts.map(|cut| (cut.efficacy(), cut)).filter(|it| it.0 > 0.0).max_by(|a, b| a.0.total_cmp(&b.0)).map(|it| it.1)
    }

    fn rounded_by(&self, divisor: i128) -> Option<Self> {
        let remainder = self.capacity.rem_euclid(divisor);
        let step = divisor - remainder;
        // A superadditive function, and then a second rounding that keeps the numbers small.
        let shrink = (step / MAX_STEP).max(1);
        let round =
            |it: i128| (it.div_euclid(divisor) * step + (it.rem_euclid(divisor) - remainder).max(0)).div_euclid(shrink);
        let items =
            self.items.iter().map(|item| Item { weight: round(item.weight), ..*item }).filter(|item| item.weight != 0);
        (remainder > 0).then(|| Self { items: items.collect(), capacity: round(self.capacity) })
    }

    /// Items that overflow together when full: some of them must stay below their range.
    pub fn cover(&self) -> Option<Self> {
        let (mut items, mut capacity) = (Vec::new(), self.capacity);
        for &item in &self.items {
            let (item, shift) = if item.weight < 0 { item.complement()? } else { (item, 0) };
            capacity += shift;
            items.extend(item.range.map(|range| (item, range)));
        }
        let missing = |&(item, range): &(Item, i128)| (range as f64 - item.value) / (item.weight * range) as f64;
        items.sort_by(|a, b| missing(a).total_cmp(&missing(b)));
        let mut overflow = -capacity;
        let count = 1 + items.iter().position(|(item, range)| {
            overflow += item.weight * range;
            overflow > 0
        })?;
        let heaviest = items[..count].iter().map(|it| it.0.weight).max().filter(|&weight| weight > 0)?;
        let capacity = items[..count].iter().map(|it| it.1).sum::<i128>() - (overflow + heaviest - 1) / heaviest;
        // An item that is at least as heavy can stand in for any of the cover.
        let extended = items.iter().enumerate().filter(|(index, it)| *index < count || it.0.weight >= heaviest);
        Some(Self { items: extended.map(|(_, it)| Item { weight: 1, ..it.0 }).collect(), capacity })
            .filter(|cut| cut.efficacy() > 0.0)
    }

    /// The cut over the columns again, as `expression <= 0`.
    pub fn expression(&self, pool: &Pool, sum: &mut Accumulator) -> Option<Expression> {
        self.items.iter().all(|item| item.weight.abs() < 1 << 40).then_some(())?;
        let mut expression = Expression::of([], -self.capacity);
        for item in &self.items {
            match item.quantity {
                Quantity::Above(base, lower) => {
                    let sign = if base == base.canonical() { 1 } else { -1 };
                    sum.add(sign * item.weight, pool.find(base).map(|column| (1.0, column)).as_slice());
                    expression.constant +=
                        item.weight * i128::from(if sign > 0 { 0 } else { base.mirror_sum() } - lower);
                }
                Quantity::Slack(row) => {
                    sum.add(-item.weight, &pool.rows[row].terms);
                    expression.constant += item.weight * pool.rows[row].upper as i128;
                }
            }
        }
        expression.terms.extend(sum.drain().map(|(weight, column)| (weight, pool.base(column))));
        Some(expression)
    }
}
