//! One valid inequality from any multiples of the rows, and the inferences that follow from it.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;

use super::pool::Pool;
use crate::engine::{Atom, Context, Domains, Explainer, Lit, Outcome, Priority, Propagator, Subscriptions};
use crate::propagators::{FloatBounds, FloatConstraint, FloatSystem, Interval, Row, RowKind, Weighted, WideInequality};

/// Sums of weighted bounds stay below 2 to this power.
const MAX_BITS: f64 = 118.0;

/// Each is a propagator that runs once, and explains until backtracking.
pub type Certificates = Rc<RefCell<Vec<Box<dyn Propagator>>>>;

/// Stands for all certificates in the engine, and passes each request on to the right one.
pub struct Registry(pub Certificates);

impl Propagator for Registry {
    fn priority(&self) -> Priority {
        Priority::Last
    }

    fn subscribe(&self, _: &mut Subscriptions) {}

    fn propagate(&mut self, _: &mut Context) -> Outcome {
        Ok(())
    }

    fn explain(&mut self, tag: u32, needed: Atom, why: &mut Explainer) {
        let [delegate, tag] = why.recall(tag);
        self.0.borrow_mut()[delegate as usize].explain(tag as u32, needed, why);
    }
}

/// Adds up rows of integers exactly.
#[derive(Default)]
pub struct Accumulator {
    /// By column.
    weights: Vec<i128>,
    used: Vec<usize>,
}

impl Accumulator {
    pub fn add(&mut self, factor: i128, terms: &[(f64, usize)]) {
        for &(coefficient, column) in terms {
            if self.weights.len() <= column {
                self.weights.resize(column + 1, 0);
            }
            if self.weights[column] == 0 {
                self.used.push(column);
            }
            self.weights[column] += factor * i128::from(coefficient as i64);
        }
    }

    /// The weights with their columns.
    pub fn drain(&mut self) -> impl Iterator<Item = (i128, usize)> {
        self.used.drain(..).map(|column| (std::mem::take(&mut self.weights[column]), column)).filter(|term| term.0 != 0)
    }
}

/// The sum of the rows times their multipliers, where a negative one takes the row's lower side.
pub fn combine(
    multipliers: &[(f64, usize)],
    pool: &Pool,
    domains: &Domains,
    sum: &mut Accumulator,
) -> Option<Box<dyn Propagator>> {
    let sides = multipliers.iter().map(|&(multiplier, index)| {
        let row = &pool.rows[index];
        (multiplier, &row.terms[..], if multiplier > 0.0 { row.upper } else { row.lower })
    });
    let sides: Vec<Side> = sides.filter(|side| side.2.is_finite() && side.0.is_finite()).collect();
    match multipliers.iter().all(|&(_, index)| pool.rows[index].is_integral) {
        true => Some(Box::new(combine_exactly(&sides, pool, domains, sum)?)),
        false => Some(Box::new(combine_outward(&sides, pool, domains)?)),
    }
}

/// A multiplier, terms, and the bound on their sum.
type Side<'a> = (f64, &'a [(f64, usize)], f64);

fn combine_exactly(sides: &[Side], pool: &Pool, domains: &Domains, sum: &mut Accumulator) -> Option<WideInequality> {
    // Explanations go back to the root's bounds.
    let magnitude = |column| {
        [pool.base(column), pool.base(column).mirror()]
            .map(|it| domains.root_lower(it).abs() as f64)
            .iter()
            .sum::<f64>()
            + 1.0
    };
    let reach = |&(multiplier, terms, bound): &Side| {
        multiplier.abs() * terms.iter().fold(bound.abs(), |reach, it| reach + it.0.abs() * magnitude(it.1))
    };
    let factor =
        Some((MAX_BITS - sides.iter().map(reach).sum::<f64>().log2()).floor().exp2()).filter(|it| it.is_finite())?;
    let mut bound = 0;
    for &(multiplier, terms, side) in sides {
        let multiplier = (multiplier * factor) as i128;
        sum.add(multiplier, terms);
        bound += multiplier * i128::from(side as i64);
    }
    let terms = sum.drain().map(|(weight, column)| match pool.base(column) {
        base if weight > 0 => Weighted { base, weight },
        base => {
            bound -= weight * i128::from(base.mirror_sum());
            Weighted { base: base.mirror(), weight: -weight }
        }
    });
    let mut terms: Vec<Weighted> = terms.collect();
    terms.sort_unstable_by_key(|term| -term.weight);
    Some(WideInequality::new(Lit::TRUE, &terms, bound))
}

/// The rounding error of each coefficient, times its variable's magnitude at the root, goes into the bound.
fn combine_outward(sides: &[Side], pool: &Pool, domains: &Domains) -> Option<FloatBounds> {
    let (mut sums, mut bound) = (BTreeMap::new(), Interval::point(0.0));
    for &(multiplier, terms, side) in sides {
        bound = bound + Interval::point(multiplier) * Interval::point(side);
        for &(coefficient, column) in terms {
            let sum = sums.entry(column).or_insert(Interval::point(0.0));
            *sum = *sum + Interval::point(multiplier) * Interval::point(coefficient);
        }
    }
    let (mut terms, mut columns) = (Vec::new(), Vec::new());
    for (column, sum) in sums {
        let (real, range) = (pool.columns[column], pool.columns[column].root_interval(domains));
        // For a variable of one sign, the end of the coefficient that weakens the row costs nothing.
        let coefficient = if range.min >= 0.0 {
            sum.min
        } else if range.max <= 0.0 {
            sum.max
        } else {
            sum.middle()
        };
        if range.min < 0.0 && range.max > 0.0 {
            bound = bound - (sum - Interval::point(coefficient)) * range;
        }
        terms.extend((coefficient != 0.0).then_some((coefficient, columns.len())));
        columns.push(real);
    }
    let row = FloatConstraint::Row(Row { condition: Lit::TRUE, terms, kind: RowKind::AtMost, rhs: bound.max });
    bound.max.is_finite().then(|| FloatBounds::new(&row, &FloatSystem { columns, constraints: Vec::new() }, 0.0))
}
