//! Sparse Gaussian elimination in rational numbers.

use std::collections::{BTreeMap, BTreeSet};

use num_rational::BigRational;
use num_traits::Zero;
use rustc_hash::FxHashMap;

/// A number for each column.
pub type Sum = BTreeMap<usize, BigRational>;

#[derive(Clone, Copy)]
pub enum Coefficient {
    Whole(i64),
    /// It stands for the shortest decimal that reads as this float, so that 0.1 is a third of 0.3.
    Decimal(f64),
}

fn whole(value: i64) -> BigRational {
    BigRational::from_integer(value.into())
}

impl Coefficient {
    pub fn rounded(self) -> f64 {
        match self {
            Self::Whole(value) => value as f64,
            Self::Decimal(value) => value,
        }
    }

    /// `None` unless it is finite.
    pub fn exactly(self) -> Option<BigRational> {
        let text = match self {
            Self::Whole(value) => return Some(whole(value)),
            Self::Decimal(value) => format!("{value:e}"),
        };
        let (digits, exponent) = text.split_once('e')?;
        let places = digits.split_once('.').map_or(0, |(_, fraction)| fraction.len() as i32);
        Some(whole(digits.replace('.', "").parse().ok()?) * whole(10).pow(exponent.parse::<i32>().ok()? - places))
    }
}

/// Values for the columns, given that of one, that make the sums zero if any do. Those left out are zero. `None` if
/// it is stopped.
pub fn solve_equations(mut sums: Vec<Sum>, given: (usize, i64), should_stop: &dyn Fn() -> bool) -> Option<Sum> {
    // Each gives a column in terms of those that had no definition before it.
    let (mut definitions, mut ranks) = (Vec::<(usize, Sum)>::new(), FxHashMap::default());
    sums.sort_by_key(Sum::len);
    for mut sum in sums {
        let mut due: BTreeSet<usize> = sum.keys().filter_map(|column| ranks.get(column).copied()).collect();
        while let Some((column, definition)) = due.pop_first().map(|rank| &definitions[rank]) {
            (!should_stop()).then_some(())?;
            let Some(factor) = sum.remove(column).filter(|it| !it.is_zero()) else { continue };
            for (other, weight) in definition {
                *sum.entry(*other).or_default() += &factor * weight;
                due.extend(ranks.get(other));
            }
        }
        sum.retain(|_, weight| !weight.is_zero());
        let column = sum.keys().copied().find(|&column| column != given.0);
        if let Some((column, pivot)) = column.and_then(|column| sum.remove_entry(&column)) {
            ranks.insert(column, definitions.len());
            definitions.push((column, sum.into_iter().map(|(other, weight)| (other, -weight / &pivot)).collect()));
        }
    }
    let mut values = Sum::from([(given.0, whole(given.1))]);
    for (column, definition) in definitions.into_iter().rev() {
        values.insert(column, value_of(&definition, &values));
    }
    Some(values)
}

pub fn value_of(sum: &Sum, values: &Sum) -> BigRational {
    sum.iter().filter_map(|(column, weight)| Some(weight * values.get(column)?)).sum()
}
